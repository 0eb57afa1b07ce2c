"""The short cuts of a long sweep, against the whole grid."""

import numpy as np
import pytest

import pbtl
from conftest import BASELINE, GRID, quietly
from pbtl.analysis.circuits.design import Design
from pbtl.analysis.measure.notches import find_notches, turning_points_by_blocks
from pbtl.analysis.sweep import compiled
from pbtl.runtime.blocks.quotients import from_few_points
from pbtl.runtime.tdr import EdgeGrid

MASK = """
lines:
  - {of: rl, max: [[1 GHz, -20], [30 GHz, -5]]}
  - {of: tdr, min: [[0 ps, 60], [200 ps, 70]]}
"""


def test_compiled_figures_equal_single_runs_and_a_failed_check_falls_back(monkeypatch, write):
    monkeypatch.setattr(compiled, "_WORTH_COMPILING", 1)
    rows = []
    call = compiled.CompiledFigures.__call__

    def with_one_failure(self, fields, z0):
        found = call(self, fields, z0)
        rows.append(found.copy())
        found[0, 1:] = np.nan
        found[0, 0] = 99
        return found

    monkeypatch.setattr(compiled.CompiledFigures, "__call__", with_one_failure)
    model = pbtl.compile(BASELINE)
    designs = {"aic_stub": [0.5e-3, 0.9e-3, 1.2e-3, 1.6e-3], "z_pin": [70, 95, 84, 77]}
    under = {"mask": write(MASK, "mask.yaml"), "limits": ["notch_hz >= 35GHz"]}
    found = model.sweep(designs=designs, **under)
    assert np.isfinite(np.concatenate(rows)).all()
    for row in range(4):
        params = {name: values[row] for name, values in designs.items()}
        single = quietly(pbtl.run, model, params=params, **under)
        for name, value in single.metrics.items():
            assert found[name][row] == pytest.approx(value, rel=1e-9), name
        wanted = [each["margin"] for each in single.summary()["limits"]]
        margins = [float(found[f"margin_{number}"][row]) for number in (1, 2, 3)]
        assert margins == pytest.approx(wanted, rel=1e-8)


def test_blocks_find_the_same_notches_or_say_that_they_may_not():
    rng = np.random.default_rng(0)
    f = np.linspace(1e9, 50e9, 1003)
    delays = rng.uniform(5e-12, 300e-12, (40, 3, 1))
    echoes = rng.uniform(0.1, 0.6, delays.shape) * np.exp(2j * np.pi * f * delays)
    power = np.abs(1 + echoes.sum(1)) ** 2
    power[0, 500:504] *= [0.1, 1, 0.01, 1]
    places, is_whole = turning_points_by_blocks(power, np)
    assert not is_whole[0]
    assert is_whole[1:].all()
    assert np.array_equal(find_notches(f, power[1:], np, places[1:]), find_notches(f, power[1:]))


@pytest.mark.parametrize("t_stop", [0.3e-9, 1e-9])
def test_the_step_by_products_is_that_of_the_transform(t_stop):
    edge = EdgeGrid(20e-12, t_stop)
    s = 2j * np.pi * edge.frequency
    h = np.array([0.3 * np.exp(-s * 80e-12) / (1 + s * 40e-12), s * 1e-9 / (1 + s * 1e-9)])
    assert np.abs(edge.step_by_products(h) - edge.step_response(h)).max() < 1e-9


def test_fitted_denominators_save_solves_and_keep_a_kink_and_sharp_peaks():
    f = np.linspace(1e7, 50e9, 5000)
    solved = []

    def exact(f):
        solved.append(len(f))
        peaks = 1e7 / (f[:, None] - np.array([9.3e9 + 2e7j, 31.77e9 + 5e7j, 32.4e9 + 1e7j]))
        mixed = peaks @ np.array([[1, 2, -1, 0.5], [0.3, -1, 2, 1], [1, 1, 0.2, -2]])
        kink = np.abs(f / 45e9 - 1)[:, None] * [0, 0, 0, 0.01]
        return (mixed + kink) * np.exp(-2j * np.pi * f[:, None] * np.array([0, 3, 5, 7]) * 1e-11)

    found = from_few_points(exact, f, 4, 70e-12)
    assert sum(solved) < len(f) / 4
    assert np.abs(found - exact(f)).max() < 1e-9


def test_a_few_entries_of_many_ports_are_those_of_the_whole_matrix(build):
    rng = np.random.default_rng(1)
    nodes = [f"n{k}" for k in range(24)]
    ports = [{"name": node, "node": node, "z0": float(rng.uniform(40, 900))} for node in nodes]
    lines = [
        {"type": "pbtl", "nodes": nodes[k : k + 2], "length": 1e-3 + k * 1e-4, "z0": 60, "er": 2}
        for k in range(23)
    ]
    model = build({"frequency": GRID, "ports": ports, "elements": lines})
    design = Design(model.simulation)
    found = design.entries(model.frequency, [(9, 4), (4, 4)])
    assert model.simulation._narrower
    assert np.allclose(found[9, 4], design.s[:, 9, 4], atol=1e-12)
    assert np.allclose(found[4, 4], design.s[:, 4, 4], atol=1e-12)
