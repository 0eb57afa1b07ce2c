"""Calibration, against circuits whose faults are built from plain parts."""

import json

import numpy as np
import pytest

import pbtl
from conftest import EXAMPLES, data_file, quick_jit, quietly, two_port
from pbtl.analysis.calibration.search import Search
from pbtl.analysis.fit.target import Reference, make_target

GRID = {"start": "0.5 GHz", "stop": "30 GHz", "points": 60}


def drawing(more=0.0, er=3.5):
    """Two unlike strips, one of which runs on as a stub."""
    a = {"name": "a", "x": [-0.5e-3 - more, -0.1e-3 + more], "y": [0.2e-3, 0.2e-3]}
    b = {"name": "b", "x": [0.15e-3 - more, 0.45e-3 + more], "y": [0.2e-3, 0.2e-3]}
    board = {"planes": [0], "dielectrics": [{"y": [0, 0.2e-3], "er": er, "tand": 0.01}]}
    slices = [
        {"tap": "near"},
        {"section": "both", "length": "run"},
        {"tap": "far"},
        {"section": "one", "length": "stub"},
    ]
    nodes = "near.a", "far.a", "near.b", "far.b"
    return {
        "name": "strips",
        "frequency": GRID,
        "params": {"run": "5 mm", "stub": "2 mm"},
        "sections": {"both": {**board, "conductors": [a, b]}, "one": {**board, "conductors": [a]}},
        "ports": [{"node": node, "z0": 50} for node in nodes],
        "elements": [{"type": "path", "name": "p", "slices": slices}],
    }


@pytest.fixture(scope="module")
def truth():
    built = drawing(more=15e-6, er=3.56)
    built["elements"] += [
        {"type": "capacitor", "nodes": ["far.a", 0], "value": "9 fF + stub * 2 fF/mm"},
        {"type": "capacitor", "nodes": ["near.a", "near.b"], "value": "4 fF"},
    ]
    return pbtl.compile(built)


def solved(truth, **design):
    return truth.network(design), design


@pytest.fixture(scope="module")
def result(truth):
    designs = [{"stub": 1.6e-3}, {"stub": 2.6e-3}, {"stub": 2e-3, "run": 7e-3}]
    return pbtl.calibrate(drawing(), [solved(truth, **design) for design in designs])


def test_a_design_between_the_references_is_predicted_within_its_band(truth, result):
    design = {"stub": 2.2e-3, "run": 5.8e-3}
    wanted = np.asarray(truth.s(design))
    predicted = result.predict(design)
    assert np.abs(pbtl.compile(drawing()).s(design) - wanted).max() > 0.1
    assert np.abs(predicted.s - wanted).max() < 0.006
    level = 20 * np.log10(np.abs(wanted))
    assert ((predicted.low_db <= level) & (level <= predicted.high_db)).mean() > 0.85
    assert np.median(predicted.high_db - predicted.low_db) < 1


def test_the_file_is_the_same_circuit_with_the_same_params_and_warns_outside(result, tmp_path):
    result.save(tmp_path)
    model = pbtl.compile(tmp_path / "calibrated.yaml")
    assert model.params == pbtl.compile(drawing()).params
    assert np.abs(model.s({"run": 6e-3}) - result.model.s({"run": 6e-3})).max() < 1e-12
    with pytest.warns(pbtl.PbtlWarning, match="calibrated with 'stub' from 1.6 mm to 2.6 mm"):
        model.s({"stub": "3 mm"})
    summary = json.loads((tmp_path / "calibration.json").read_text("utf-8"))
    for reference in summary["references"]:
        assert reference["rms"] < reference["left_out"]["rms"] < reference["rms_before"] / 3
    assert summary["next_design"]["run"] == 7e-3
    assert "band" in (tmp_path / "report.html").read_text("utf-8")


def test_calibrating_again_replaces_the_corrections_and_names_a_wrong_reference(
    truth, result, tmp_path
):
    result.save(tmp_path)
    mislabelled = truth.network({"stub": 1.2e-3, "run": 9e-3}), {"stub": 2e-3}
    good = [solved(truth, stub=stub) for stub in (1.8e-3, 2.2e-3)]
    with pytest.warns(pbtl.PbtlWarning):
        again = pbtl.calibrate(tmp_path / "calibrated.yaml", [*good, mislabelled])
    assert not again.passed
    assert sum("far worse than the rest" in line for line in again.warnings) == 1
    again.save(tmp_path / "again")
    assert (tmp_path / "again" / "calibrated.yaml").read_text("utf-8").count("calibration:") == 1


def test_the_slopes_are_those_of_differences(truth):
    simulation = pbtl.compile(drawing()).simulation
    target = make_target(simulation, Reference(truth.network()), {}, (), {}, ())
    posterior = Search(simulation, [target], lambda share: None)._posterior
    solver = posterior.unknowns.solver
    [data] = posterior.data
    x, step = np.random.default_rng(0).normal(size=(2, solver.count)) * [[0.3], [1e-6]]
    s, slopes = solver(data.design, x, data.f)
    change = solver(data.design, x + step, data.f)[0] - s
    assert np.abs(slopes @ step - change).max() < 0.01 * np.abs(change).max()


def test_corrections_are_the_plain_parts_that_they_name():
    import jax

    corrected = drawing()
    corrected["calibration"] = {
        "ranges": {"run": ["4 mm", "6 mm"]},
        "corrections": [
            {"sections": ["both", "one"], "conductors": ["a", "b"], "wider": "30 um"},
            {"dielectrics": ["both.1", "one.1"], "er": 0.02},
            {"line": "p.1", "end": "far", "conductors": ["a"], "c": ["9 fF", "2 fF"]},
            {"line": "p.1", "end": "near", "between": [["a", "b"]], "c": "4 fF"},
            {"line": "p.2", "longer": "0.1 mm"},
        ],
    }
    plain = drawing(more=15e-6, er=3.57)
    plain["elements"] += [
        {"type": "capacitor", "nodes": ["far.a", 0], "value": "10 fF"},
        {"type": "capacitor", "nodes": ["near.a", "near.b"], "value": "4 fF"},
    ]
    model = pbtl.compile(corrected)
    wanted = pbtl.compile(plain).s({"run": 5.5e-3, "stub": 2.1e-3})
    assert np.abs(model.s({"run": 5.5e-3}) - wanted).max() < 1e-7
    slope = quick_jit(jax.grad(lambda run: model.s({"run": run})[20, 1, 0].real))(5.5e-3)
    ends = np.asarray(model.s({"run": 5.5e-3 + np.array([-1e-8, 1e-8])}))[:, 20, 1, 0].real
    assert slope == pytest.approx(np.diff(ends)[0] / 2e-8, rel=1e-5)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"line": "p.3", "longer": "1 um"}, "there is no line 'p.3'"),
        ({"line": "p.1", "end": "far", "conductors": ["z"], "c": "1 fF"}, "no conductor 'z'"),
        ({"line": "p.1", "wider": "1 um"}, "cannot have `wider`"),
        ({"line": "p.1", "longer": ["1 um", "2 um"]}, "has 2 values"),
        ({"dielectrics": ["one.2"], "er": 0.1}, "has no dielectric 2"),
        ({"sections": ["gone"], "conductors": ["a"], "wider": "1 um"}, "no section 'gone'"),
    ],
)
def test_a_correction_to_nothing_is_an_error(record, message):
    with pytest.raises(pbtl.InputError, match=message):
        pbtl.compile({**drawing(), "calibration": {"corrections": [record]}})


def test_references_that_do_not_suit_are_refused(truth):
    data = truth.network()
    narrow = pbtl.Network(data.frequency[:30], data.s[:30], data.z0, name="narrow")
    cases = [
        ([data.select([1, 2, 3])], "has 3 ports"),
        ([data, narrow], "'narrow' has another band"),
        ([(data, {"stbu": 1e-3})], "stbu"),
        ([], "needs a reference"),
    ]
    model = pbtl.compile(drawing())
    for references, message in cases:
        with pytest.raises(pbtl.InputError, match=message):
            pbtl.calibrate(model, references)
    line = {"type": "pbtl", "nodes": ["a", "b"], "delay": "9 ps", "z0": 60}
    with pytest.raises(pbtl.InputError, match="is not drawn"):
        pbtl.calibrate(two_port([line]), data.select([1, 2]))


def test_a_section_with_no_reference_is_calibrated():
    def wires(more):
        conductors = [
            {"name": name, "centre": [x, 0], "radius": 0.1e-3 + more}
            for name, x in (("s", 0), ("g", 0.5e-3))
        ]
        nodes = ["a", 0, "b", 0]
        line = {"type": "multiline", "section": "w", "length": "8 mm", "nodes": nodes}
        return two_port([line], 150, frequency=GRID, sections={"w": {"conductors": conductors}})

    result = pbtl.calibrate(wires(0), pbtl.compile(wires(8e-6)).network())
    [reference] = result.summary()["references"]
    assert reference["rms"] < 1e-3 < reference["rms_before"] / 10


def test_the_measured_stepped_line_from_its_drawing(cli):
    data = data_file("skrf-stepped/P1-MSL_Stepped_140-P2.s2p")
    summary = quietly(cli, "calibrate", EXAMPLES / "stepped_line.yaml", data, "--json").json
    [reference] = summary["references"]
    assert reference["rms"] < 0.035 < reference["rms_before"] / 10
