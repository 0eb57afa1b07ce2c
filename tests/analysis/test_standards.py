"""A standard's file gives the same values however it is saved, or an error at its place."""

from dataclasses import replace

import jsonschema
import pytest
import yaml

import pbtl
from conftest import EXAMPLES, ROOT
from pbtl.analysis.standards.com_file import load_standard
from pbtl.analysis.standards.eye import load_eye_standard

SHIPPED = ROOT / "analysis" / "standards"
CK = (SHIPPED / "ck_kr.yaml").read_text("utf-8")


@pytest.mark.parametrize(
    "saved",
    [
        CK.replace("\n", "\r\n").encode("utf-8-sig"),
        CK.encode("utf-16"),
        CK.replace("\n    ", "\n\t\t").replace("\n  ", "\n\t").encode(),
        CK.replace("-0.", "−0.").replace(" ohm", "\u00a0Ω").encode(),
        yaml.safe_dump(yaml.safe_load(CK)).encode(),
        CK.replace("0.413 V", "413mV")
        .replace("fb/2.5", "21.25 GHz")
        .replace("-1:", "c(-1):")
        .encode(),
    ],
    ids=["windows", "utf-16", "tabs", "word processor", "dumped", "other spellings"],
)
def test_any_way_of_saving_gives_the_same(saved, tmp_path):
    (tmp_path / "saved.yaml").write_bytes(saved)
    found = load_standard(tmp_path / "saved.yaml")
    shipped = load_standard("ck_kr")
    assert found.transmitter.amplitude == pytest.approx(0.413)
    assert found.transmitter.tap_values == shipped.transmitter.tap_values
    assert replace(found, transmitter=shipped.transmitter) == shipped


def test_a_file_changes_only_what_it_names(write):
    write("extends: ck_kr\nsymbol_rate: 50 GBd\nctle: {gain: {min: -2}}", "sheets/base.yaml")
    text = "extends: sheets/base.yaml\ndfe: {floating: none}\nerl: none\nlimits: {erl: none}"
    found = load_standard(write(text, "mine.yaml"))
    assert (found.name, found.ctle.zero, found.ctle.gains_db) == ("mine", 20e9, (-2, -1, 0))
    assert (found.dfe.span, found.erl, found.limits) == (12, None, {"com_db": 3})
    assert found.package == load_standard("ck_kr").package
    assert len(found.files) == 2


def test_settings_on_the_limit_of_the_main_tap_count():
    taps = load_standard("kr4").transmitter.settings
    assert (taps[:, 1] == 0.62).sum() == 10


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("symbol_rate: 53.125", "must be from 100 MHz"),
        ("package: {c_d: 1.2e-4}", "give its unit"),
        ("package: {cases: [{tx: 12, rx: 12 mm, next: 12 mm}]}", "but is 12 m"),
        ("package: {cases: [{tx: 12 mm}]}", "has no 'rx'"),
        ("jitter: {randon: 0.01}", "did you mean 'random'"),
        ("transmitter: {taps: {-1: [-0.34:0.02:0]}}", "write a grid as"),
        ("transmitter: {taps: {0: 0.5}}", "not the place of a tap"),
        ("transmitter: {taps: {+1: 0}}", "given twice"),
        ("transmitter: {least_main_tap: 0.9, taps: {-1: -0.2}}", "no setting"),
        ("ctle: {gain: {step: 3}}", "do not lead"),
        ("ctle: {zero: fb/0}", "must be from"),
        ("dfe: {max: 0.1}", "under its `min`"),
        ("dfe: {floating: {last: 15}}", "do not fit"),
        ("levels: 2.5", "whole number"),
        ("erl: none", "has a limit but no values"),
        ("erl:", "must be a mapping"),
        ("limits: {com: }", "is not a number"),
        ("error_rate: 0,0001", "is not a number"),
    ],
)
def test_a_fault_is_shown_at_its_line(line, words, write):
    with pytest.raises(pbtl.InputError, match=words) as caught:
        load_standard(write(f"extends: ck_kr\n{line}\n", "mine.yaml"))
    assert "mine.yaml:2:" in str(caught.value)


def test_a_file_that_is_cut_short_is_refused(write):
    lines = CK.splitlines(keepends=True)
    for count in range(len(lines)):
        with pytest.raises(pbtl.InputError):
            load_standard(write("".join(lines[:count])))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ck-kr", "did you mean 'ck_kr'"),
        ("pcie5", "not a standard for COM"),
        (EXAMPLES / "link_eye.yaml", "not a standard for COM"),
        ("sheet.xlsx", "spreadsheet"),
    ],
)
def test_other_names_get_a_remedy(name, words):
    with pytest.raises(pbtl.InputError, match=words):
        load_standard(name)


def test_a_cycle_is_refused(write):
    with pytest.raises(pbtl.InputError, match="extends itself"):
        load_standard(write("extends: mine.yaml", "mine.yaml"))


def test_the_shipped_files_follow_their_schemas():
    kinds = {"standard": ["kr4", "ck_kr"], "eye_standard": ["pcie5", "pcie6"]}
    for kind, names in kinds.items():
        for name in names:
            text = (SHIPPED / f"{name}.yaml").read_text("utf-8")
            jsonschema.validate(yaml.load(text, yaml.BaseLoader), pbtl.schema(kind))


def test_presets_have_their_levels():
    pcie5 = load_eye_standard("pcie5")
    pre, main, post = pcie5.presets["P7"]
    run = pre + main + post
    assert abs(pre) + main + abs(post) == pytest.approx(1)
    assert (pre + main - post) / run == pytest.approx(10 ** (6 / 20))
    assert (-pre + main + post) / run == pytest.approx(10 ** (3.5 / 20))
    assert (pre, post) == pytest.approx((-0.1, -0.2), abs=0.002)
    assert not any([pcie5.ctles, pcie5.dfe_limits, pcie5.limits, pcie5.random_jitter])


def test_check_knows_a_standard_from_a_circuit(write):
    assert (
        pbtl.check(EXAMPLES / "link_standard.yaml") == pbtl.check(EXAMPLES / "link_eye.yaml") == []
    )
    [fault] = pbtl.check(write(f"extends: {EXAMPLES / 'link_standard.yaml'}\nlevels: 1"))
    assert "'levels' must be from 2" in fault.cause
    with pytest.raises(pbtl.InputError, match="not a standard for COM"):
        load_standard(EXAMPLES / "link.yaml")
