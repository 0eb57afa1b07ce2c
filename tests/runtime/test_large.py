"""Sizes at which XLA compiles a sum differently: many ports, long tables, and many lines of one
kind.
"""

import jax
import numpy as np
import pytest

import pbtl
from conftest import quick_jit, two_port

GRID = {"start": "1 GHz", "stop": "20 GHz", "points": 150}


def chain_of(parts):
    chain = {"type": "chain", "nodes": ["a", "b"], "parts": parts}
    return pbtl.compile(two_port([chain], frequency=GRID, params={"x": 1.0}))


def assert_gradient_matches_differences(model):
    def loss(x):
        return model.s({"x": x}).real[:, 0].sum()

    difference = (loss(1 + 1e-6) - loss(1 - 1e-6)) / 2e-6
    assert float(quick_jit(jax.grad(loss))(1.0)) == pytest.approx(float(difference), rel=1e-5)


def test_fourteen_ports_have_a_gradient_and_a_fit():
    elements = []
    for i in range(7):
        delay = "20e-12 * x" if i == 0 else (20 + i) * 1e-12
        elements.append({"type": "pbtl", "nodes": [f"a{i}", f"b{i}"], "delay": delay, "z0": 41 + i})
        elements.append(
            {"type": "capacitor", "nodes": [f"b{i}", f"a{(i + 1) % 7}"], "value": "50 fF"}
        )
    ports = [{"node": f"{end}{i}", "z0": 50} for i in range(7) for end in "ab"]
    model = pbtl.compile(
        {"frequency": GRID, "params": {"x": 1.0}, "ports": ports, "elements": elements}
    )
    assert_gradient_matches_differences(model)
    fitted = pbtl.fit(model, model.network({"x": 1.05}), only=["x"], starts=1)
    assert fitted.params["x"] == pytest.approx(1.05, rel=1e-6)


def test_a_table_of_thousands_of_rows_gives_back_the_curve_that_made_it():
    f = np.linspace(1e8, 3e10, 4500)
    shape = np.log((1e12 + 1j * f) / (1e3 + 1j * f))
    er = 3.2 + 0.03 * shape
    line = {"type": "pbtl", "length": "20 mm", "z0": 50, "dielectric": "djordjevic_sarkar"}
    line |= {"f_low": 1e3, "f_high": 1e12}
    tabulated = chain_of([line | {"table": np.c_[f, er.real, -er.imag / er.real].tolist()}])
    anchored = chain_of(
        [line | {"f_dielectric": f[0], "er": er[0].real, "tand": -er[0].imag / er[0].real}]
    )
    np.testing.assert_allclose(tabulated.s(), anchored.s(), atol=1e-9)


def test_seventy_causal_lines_have_a_gradient():
    line = {"type": "pbtl", "conductor": "causal", "alpha_c": "3 * x"}
    lines = [
        line | {"length": f"{0.2 + i / 1000}e-3 * x", "z0": f"{40 + i / 4} * x"} for i in range(70)
    ]
    assert_gradient_matches_differences(chain_of(lines))
