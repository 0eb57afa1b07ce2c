"""Connectors of many lanes: their figures, limits, sweeps, diagnosis and report."""

import re

import numpy as np
import pytest
import yaml

import pbtl
from conftest import EXAMPLES, read_csv

# Its lanes differ: one has a wider neighbour, one a capacitor, and one is at the row's end.
CONNECTOR = """\
frequency: {start: 100 MHz, stop: 24 GHz, step: 100 MHz}
params:
  load: {value: 150 fF, min: 10 fF, max: 300 fF}
pinout:
  A: G X+ X- G Y+ Y- G Z+ Z-
sections:
  pins:
    rows: [{row: A, pitch: 0.6 mm, width: 0.45 mm, y: [0 mm, 0.2 mm]}]
ports:
  - {each: signals, name: "in_{pin}", node: "in.{pin}", z0: 42.5 ohm}
  - {each: signals, name: "out_{pin}", node: "out.{pin}", z0: 42.5 ohm}
pairs: pinout
elements:
  - type: path
    name: pin
    slices: [{tap: in}, {section: pins, length: 5 mm}, {tap: mid}, {section: pins, length: 5 mm}, {tap: out}]
  - {each: grounds, type: inductor, nodes: ["in.{pin}", 0], value: 30 pH}
  - {each: grounds, type: inductor, nodes: ["out.{pin}", 0], value: 50 pH}
  - {type: capacitor, nodes: [in.A5, in.A6], value: load}
"""
ENDS = {name: [f"in_{name}", f"out_{name}"] for name in "XYZ"}


@pytest.fixture(scope="module")
def model():
    return pbtl.compile(yaml.safe_load(CONNECTOR))


@pytest.fixture(scope="module")
def alone(model):
    """The metrics of each lane when it is the path."""
    return {name: pbtl.run(model, thru=ends).metrics for name, ends in ENDS.items()}


def test_each_lane_has_the_figures_of_its_own_path(model, alone):
    result = pbtl.run(model)
    summary = result.summary()
    assert [lane["name"] for lane in summary["lanes"]] == ["X", "Y", "Z"]
    assert next(iter(result.lanes)) == summary["worst_lane"] == "Y"
    for name, metrics in result.lanes.items():
        assert metrics == pytest.approx({key: alone[name][key] for key in metrics})
    assert summary["irl_db"] == pytest.approx(alone["X"]["irl_db"])
    assert summary["worst_irl_db"] == pytest.approx(alone["Y"]["irl_db"])
    assert summary["worst_tdr_min_ohm"] == pytest.approx(
        min(x["tdr_min_ohm"] for x in alone.values())
    )
    power = np.abs(result.network.s) ** 2
    fext = max((power[:, 4, 0] + power[:, 4, 2]).max(), (power[:, 1, 3] + power[:, 1, 5]).max())
    assert result.lanes["Y"]["psfext_db"] == pytest.approx(10 * np.log10(fext))
    assert re.findall(r"^  ([XYZ]) ", str(result), re.MULTILINE) == list(result.lanes)


def test_its_touchstone_file_has_the_same_lanes(model, tmp_path):
    first = pbtl.run(model)
    again = pbtl.run(first.save(tmp_path)[0], thru=[1, 4], rise_time="50 ps", f_max="24 GHz")
    for name, metrics in again.lanes.items():
        assert metrics["psnext_db"] == pytest.approx(first.lanes[name]["psnext_db"])
    assert list(again.lanes) == list(first.lanes)


def test_a_limit_names_one_lane_or_all(model, alone, write):
    bound = (alone["X"]["irl_db"] + alone["Y"]["irl_db"]) / 2
    mask = write(
        {
            "lines": [
                {"of": "rl", "lane": lane, "name": lane, "max": [[1e9, 0], [16e9, 0]]}
                for lane in ("all", "Z")
            ]
        },
        "mask.yaml",
    )
    limits = [f"{name}irl_db <= {bound}" for name in ("X.", "Y.", "worst_")]
    result = pbtl.run(model, limits=limits, mask=mask)
    margins = [limit["margin"] for limit in result.summary()["limits"]]
    reflections = 20 * np.log10(np.abs(np.diagonal(result.network.s[9:160], 0, 1, 2)).max(0))
    expected = [bound - alone[name]["irl_db"] for name in "XYY"]
    assert margins == pytest.approx([*expected, -reflections.max(), -reflections[[2, 5]].max()])
    assert [lane["passed"] for lane in result.summary()["lanes"]][:2] == [True, False]
    with pytest.warns(pbtl.PbtlWarning, match="checked on one path only.*such as Y.*worst_irl_db"):
        assert pbtl.run(model, limits=[f"irl_db <= {bound}"]).passed
    with pytest.raises(pbtl.InputError, match="there is no lane 'W'"):
        pbtl.run(model, limits=["W.irl_db <= 0"])
    with pytest.raises(pbtl.InputError, match="drop worst_"):
        pbtl.run(EXAMPLES / "starter.yaml", limits=["worst_irl_db <= 0"])


def test_a_sweep_has_the_worst_lane_and_a_fit_finds_the_load(model):
    swept = model.sweep({"load": [2e-14, 2e-13]}, limits=["Y.irl_db <= -30"])
    for index, load in enumerate((2e-14, 2e-13)):
        result = pbtl.run(model, params={"load": load})
        for name, value in result.metrics.items():
            assert swept[name].values[index] == pytest.approx(value, rel=1e-7), name
        assert swept["margin_1"].values[index] == pytest.approx(-30 - result.lanes["Y"]["irl_db"])
    fitted = pbtl.fit(model, model.network({"load": 6e-14}))
    assert fitted.params["load"] == pytest.approx(6e-14, rel=1e-5)


def test_the_diagnosis_names_the_grounds_and_its_tie_works(model, browser, tmp_path):
    diagnosis = pbtl.diagnose(model)
    [found] = [resonance for resonance in diagnosis.resonances if resonance.pins]
    # A half wave in 10 mm of air, lengthened by the inductors.
    assert 13e9 < found.f_hz < 15e9
    assert set(found.pins) <= {"A1", "A4", "A7"}
    assert 4 <= float(re.search(r"at ([\d.]+) mm from (in|out)\.A", found.remedy)[1]) <= 6
    tied = yaml.safe_load(CONNECTOR)
    tied["elements"].append(
        {
            "each": "grounds",
            "type": "inductor",
            "nodes": ["mid.{pin}", "mid.{next}"],
            "value": 1e-11,
        }
    )
    before, after = (
        np.abs(m.s(frequency=[found.f_hz])[0, 4, [0, 2]]).max() for m in (model, pbtl.compile(tied))
    )
    assert after < before / 3

    page = browser.new_page()
    errors = []
    page.on("pageerror", errors.append)
    for result, title in (
        (diagnosis, "the grounds that resonate"),
        (pbtl.run(model), "iRL of each lane"),
    ):
        (tmp_path / "report.html").write_text(result.report(), "utf-8")
        page.goto((tmp_path / "report.html").as_uri())
        figure = page.locator("figure", has_text=title)
        figure.locator(".scatterlayer .point").first.wait_for()
        assert figure.locator(".scatterlayer .point").count() == 9
    assert page.locator("figure", has_text="Peak FEXT").locator(".heatmaplayer image").count() == 1
    assert not errors


def test_two_rows_from_their_drawing_have_the_notch_and_cavities_of_the_field_solution():
    model = pbtl.compile(EXAMPLES / "fullwave" / "two_rows.yaml")
    table = read_csv(EXAMPLES / "fullwave" / "two_rows.csv")
    table = table[table["f_hz"] <= model.frequency[-1]]
    f = table["f_hz"]
    solved = np.array([table[f"{name}_re"] + 1j * table[f"{name}_im"] for name in model.port_names])
    drawn = np.asarray(model.s(frequency=f))[:, :, 0].T

    def features(column):
        crosstalk = (np.abs(column[[1, 2, 3, 5, 6, 7]]) ** 2).sum(0)
        peaks = [f[(crosstalk * (low < f) * (f < low + 9e9)).argmax()] for low in (5e9, 14e9)]
        return [f[np.abs(column[4]).argmin()], *peaks]

    assert features(drawn) == pytest.approx(features(solved), rel=0.05)
