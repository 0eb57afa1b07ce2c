"""Interpolation, the layout for accelerators, and slopes from node states: each against the plain
solve.
"""

import re

import jax
import numpy as np
import pytest

import dense
import pbtl
from benchmarks.trials import interpolation_trials
from conftest import CASES, EXAMPLES, quick_jit, quietly
from pbtl.analysis.circuits.sensitivity import Sensitivity
from pbtl.analysis.measure.compliance import gather_limits
from pbtl.analysis.measure.metrics import Conditions
from pbtl.runtime.solver.engine import Points
from pbtl.studies import open_designs, open_study

CONNECTOR = CASES / "connector.yaml"
STUBS = {"stub": np.array([0.4e-3, 1.1e-3, 60e-3])}


@pytest.fixture
def solved(monkeypatch):
    """How many frequencies each call of the solver takes."""
    counts = []
    solve = Points.solve

    def counting(self, *arguments):
        counts.append(len(self.frequency))
        return solve(self, *arguments)

    monkeypatch.setattr(Points, "solve", counting)
    return counts


def test_few_frequencies_are_solved_unless_all_are_asked_for(solved):
    s = pbtl.compile(CONNECTOR).s()
    assert sum(solved) < 400
    np.testing.assert_allclose(s, pbtl.compile(CONNECTOR, every_point=True).s(), atol=1e-11, rtol=0)
    assert solved[-1] == 6400


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_interpolate_to_rounding_error(seed):
    error, relative, _ = interpolation_trials.trial(seed)
    assert error < 1e-9
    assert relative < 1e-8


def test_frequencies_in_any_order():
    model = pbtl.compile(CONNECTOR)
    order = np.random.default_rng(0).integers(6400, size=5000)
    np.testing.assert_allclose(
        model.s(frequency=model.frequency[order]), np.asarray(model.s())[order], atol=1e-11
    )


def test_panels_that_are_too_wide_are_caught(monkeypatch, solved):
    exact = pbtl.compile(CONNECTOR, every_point=True)
    monkeypatch.setattr("pbtl.runtime.solver.panels._TURN", 22.0)
    model = pbtl.compile(CONNECTOR)
    np.testing.assert_allclose(model.s(), exact.s(), atol=1e-9, rtol=0)
    assert sum(solved) > 6400 + 3000
    np.testing.assert_allclose(
        model.sweep(STUBS).to_array(), exact.sweep(STUBS).to_array(), rtol=1e-7
    )


def test_interpolated_gradients_and_a_traced_value_that_outgrows_the_panels():
    model, exact = (pbtl.compile(CONNECTOR, every_point=every) for every in (False, True))
    weights = np.random.default_rng(0).normal(size=(6400, 4, 4, 2)) @ [1, 1j]
    both = quick_jit(jax.value_and_grad(lambda x: (model.s({"stub": x}) * weights).real.sum()))
    for stub in (1.1e-3, 60e-3):
        y = [
            (np.asarray(exact.s({"stub": stub + h})) * weights).real.sum() for h in (-1e-9, 0, 1e-9)
        ]
        assert both(stub) == pytest.approx((y[1], (y[2] - y[0]) / 2e-9), rel=1e-6)


def test_the_wide_layout_gives_the_same_results():
    tiles, wide = (
        pbtl.compile(EXAMPLES / "pcie5_baseline.yaml", layout=name) for name in ("tiles", "wide")
    )
    stubs = {"aic_stub": np.array([0.5e-3, 0.9e-3, 1.4e-3])}
    f = np.linspace(0, 60e9, 50)
    np.testing.assert_allclose(wide.s(stubs, frequency=f), tiles.s(stubs, frequency=f), atol=1e-11)
    a, b = (model.sweep(stubs, limits=["notch_hz >= 45GHz"]).to_array() for model in (tiles, wide))
    np.testing.assert_allclose(b, a, rtol=1e-7)
    slope = quick_jit(jax.grad(lambda x: wide.s({"aic_stub": x}, frequency=f).real.sum()))(1e-3)
    y = [tiles.s({"aic_stub": 1e-3 + h}, frequency=f).real.sum() for h in (-1e-9, 1e-9)]
    assert slope == pytest.approx(float(y[1] - y[0]) / 2e-9, rel=1e-6)


def test_the_steps_on_a_gpu_do_not_grow_with_the_designs():
    model = pbtl.compile(CONNECTOR, layout="wide")
    study = open_study(
        model, open_designs(model, STUBS, None), None, Conditions(), gather_limits(None)
    )
    sampling = study.meter.sampling(study.nominal.delay)
    function = jax.jit(jax.vmap(lambda vector: study.one_design(sampling, ("stub",), vector)))

    def loops(designs):
        text = jax.export.export(function, platforms=["cuda"])(
            np.full((designs, 1), 1e-3)
        ).mlir_module()
        assert "custom_call" not in text
        assert "optimization_barrier" not in text
        # Each loop only compares its counter with a constant.
        ends = re.findall(
            r"cond \{\s*%\S+ = stablehlo.compare LT, %iterArg\w*, (%c\w*), .*\s*stablehlo.return",
            text,
        )
        assert len(ends) == text.count("stablehlo.while") > 0
        return ends, text.count("stablehlo.")

    assert loops(3) == loops(500)


@pytest.mark.parametrize("seed", range(3))
def test_slopes_from_node_states(seed, tmp_path):
    """Every value is a param, a port's impedance too.

    One circuit has a block that is not reciprocal.
    """
    document = dense.random_circuit(seed + 40)
    f = np.array([1e8, 7e9, 33e9])
    params = document["params"] = {"zp": document["ports"][0]["z0"]}
    document["ports"][0]["z0"] = "zp"
    for element in document["elements"]:
        for key in element.keys() & {"length", "z0", "er", "tand", "alpha_c", "value", "k"}:
            if element[key]:
                params[f"{element['name']}_{key}"] = element[key]
                element[key] = f"abs({element['name']}_{key})"
    if seed == 0:
        pbtl.write_touchstone(
            pbtl.Network([0, 60e9], [[[0.1, 0.05], [0.8, 0.2j]]] * 2, 50), tmp_path / "x.s2p"
        )
        document["elements"].append(
            {"type": "touchstone", "nodes": ["n1", "n5"], "file": tmp_path / "x.s2p"}
        )
    model = quietly(pbtl.compile, document)
    x = np.array(list(params.values()))
    ports = len(model.z0)
    index, rows, columns = np.indices((len(f), ports, ports)).reshape(3, -1)
    sensitivity = Sensitivity(model, model.engine, list(params))
    s, slopes = sensitivity.entries(f[index], rows, columns, sensitivity.design(x, {}, x))
    np.testing.assert_allclose(s, np.ravel(model.s(frequency=f)), atol=1e-11)
    for name, slope in zip(params, slopes, strict=True):
        lower, upper = (
            np.ravel(model.s({name: params[name] * (1 + h)}, frequency=f)) for h in (-1e-6, 1e-6)
        )
        np.testing.assert_allclose(
            slope, (upper - lower) / 2e-6, rtol=1e-5, atol=1e-7, err_msg=name
        )


def test_a_circuit_of_about_the_same_size_compiles_nothing(monkeypatch):
    def fit(count):
        parts = [{"type": "pbtl", "delay": "9 ps", "z0": f"z + {k}"} for k in range(count)]
        model = pbtl.compile(
            {
                "frequency": {"start": 1e9, "stop": 30e9, "points": 30},
                "params": {"z": {"value": 50, "min": 30, "max": 70}},
                "ports": [{"node": node, "z0": 50} for node in "ab"],
                "elements": [{"type": "chain", "nodes": ["a", "b"], "parts": parts}],
            }
        )
        return pbtl.fit(model, model.network({"z": 55.0}), starts=1).params["z"]

    fit(2)
    monkeypatch.setattr(jax, "jit", None)
    assert fit(4) == pytest.approx(55)
