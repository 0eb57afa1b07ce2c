"""The Python API: its examples, its notebook, and what only Python can do."""

import dataclasses
import doctest
import html
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray

import pbtl
import reference
from conftest import EXAMPLES, HEAD, quietly, read_csv
from pbtl.analysis.measure.metrics import Conditions

STARTER = EXAMPLES / "starter.yaml"
WITH_EXAMPLES = [
    (name, item)
    for name, item in reference.documented()
    if ">>>" in inspect.getdoc(item) or "." not in name
]


@pytest.fixture
def beside_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("beside_examples")
@pytest.mark.parametrize(("name", "item"), WITH_EXAMPLES, ids=[name for name, _ in WITH_EXAMPLES])
def test_docstring_examples(name, item):
    test = doctest.DocTestParser().get_doctest(
        inspect.getdoc(item), {"pbtl": pbtl, "np": np}, name, None, None
    )
    failed, tried = quietly(doctest.DocTestRunner().run, test)
    assert tried
    assert not failed


def test_the_reference_page_is_current():
    assert reference.PAGE.read_text("utf-8") == reference.page(), "run `make reference`"


@pytest.mark.usefixtures("beside_examples")
def test_the_notebook_runs_and_shows_plots(monkeypatch):
    monkeypatch.chdir("examples")
    cells = json.loads(Path("tour.ipynb").read_text("utf-8"))["cells"]
    names = {}
    shown = []
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        *body, last = "".join(cell["source"]).splitlines()
        exec("\n".join(body), names)
        value = eval(last, names)
        if isinstance(value, pbtl.Result):
            shown.append(html.unescape(value._repr_html_()).count('<div class="plot">'))
    assert len(shown) >= 4
    assert min(shown) > 0


def test_a_result_is_what_its_command_prints_and_writes(cli, tmp_path):
    result = pbtl.run(pbtl.compile(STARTER), params={"stub": "1 mm"}, limits=["irl_db <= -60"])
    printed = cli(
        "run", STARTER, "--set", "stub=1mm", "--limit", "irl_db <= -60", "-o", "a", status=1
    ).stdout
    assert printed.startswith(str(result))
    assert not result.passed
    for file in map(Path, result.save("b")):
        assert file.read_bytes() == (tmp_path / "a" / file.name).read_bytes()


def test_a_sweep_in_memory_saves_what_a_streamed_one_does(tmp_path):
    vary = {"stub": [1e-3, 1.4e-3, 0.5e-3]}
    pbtl.sweep(STARTER, vary, full_s=True).save(tmp_path / "a")
    pbtl.sweep(STARTER, vary, full_s=True, folder=tmp_path / "b")
    np.testing.assert_array_equal(
        read_csv(tmp_path / "a" / "sweep.csv"), read_csv(tmp_path / "b" / "sweep.csv")
    )
    a, b = (xarray.load_dataset(tmp_path / name / "sweep.nc", engine="h5netcdf") for name in "ab")
    xarray.testing.assert_equal(a, b)


def test_circuits_from_memory(write):
    text = HEAD + "elements: [{type: pbtl, nodes: [a, b], length: 2 mm, z0: 70}]"
    np.testing.assert_array_equal(pbtl.compile_text(text).s(), pbtl.compile(write(text)).s())
    with pytest.raises(pbtl.InputError, match=r"circuit.yaml:3:\d+: error: unknown key 'lenght'"):
        pbtl.compile_text(text.replace("length", "lenght"))
    with pytest.raises(pbtl.InputError, match="cannot hold None"):
        pbtl.compile({"name": None})


def test_messages_name_keywords_in_python_and_flags_in_commands(cli):
    data = EXAMPLES / "fullwave" / "reference.s4p"
    with pytest.raises(pbtl.InputError, match="leave out `params`"):
        pbtl.run(data, params={"x": 1})
    assert "leave out --set" in cli("run", data, "--set", "x=1", status=2).stderr


@pytest.mark.parametrize(
    ("call", "wanted"),
    [
        (lambda: pbtl.compare([STARTER, STARTER]), "an argument of its own"),
        (lambda: pbtl.run(None), "a path, or a dict, or a Model, or a Network"),
        (lambda: pbtl.run(STARTER, params=[1e-3]), "as `params`.*a dict"),
        (lambda: pbtl.run(STARTER, limits=-28), "a list, each item text"),
        (lambda: pbtl.run(STARTER, rise_time=[1e-11]), "a number, or text with a unit"),
        (lambda: pbtl.eye(STARTER, "32G", equalizer={"dfe": 2}), "an Equalizer"),
        (lambda: pbtl.fit(STARTER, ("a.s2p", "b.s2p")), "as `references`"),
        (lambda: pbtl.sweep(STARTER, [1e-3]), "as `vary`"),
        (lambda: pbtl.compile(3), "a path, or a dict"),
        (lambda: pbtl.compile(STARTER).s(1e-3), "as `params`"),
        (lambda: pbtl.write_touchstone("a.s2p", "b.s2p"), "a Network"),
        (lambda: pbtl.extract_line("a.s2p", "1 mm"), "takes lists"),
    ],
)
def test_the_wrong_kind_of_argument_is_told_what_was_wanted(call, wanted):
    with pytest.raises(pbtl.InputError, match=f"(?s){wanted}") as caught:
        call()
    assert isinstance(caught.value, TypeError)


def test_a_function_that_takes_the_conditions_takes_them_all():
    """They are gathered by name, so one that a signature lacked would silently get its default."""
    names = {field.name for field in dataclasses.fields(Conditions)}
    functions = [pbtl.run, pbtl.compare, pbtl.sweep, pbtl.estimate_yield, pbtl.optimize, pbtl.tune]
    for function in [*functions, pbtl.Model.sweep, pbtl.Model.estimate_yield]:
        assert names <= inspect.signature(function).parameters.keys(), function
