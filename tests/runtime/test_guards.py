"""Derivatives where the circuit is degenerate, and state that a caller might disturb."""

import os
import subprocess
import sys

import jax
import numpy as np
import pytest

import pbtl
from conftest import EXAMPLES, FAULTS, quick_jit, quietly

STARTER = EXAMPLES / "starter.yaml"


def test_a_floating_circuit_has_finite_slopes_that_agree():
    model = quietly(pbtl.compile, FAULTS / "circuits" / "floating.yaml")
    weights = np.random.default_rng(0).normal(size=(len(model.frequency), 2, 2))

    def loss(t):
        return (model.s({"t": t * 1e-12}).real * weights).sum()

    expected = float(loss(100.001) - loss(99.999)) / 2e-3
    for mode in (jax.jacfwd, jax.grad):
        assert quick_jit(mode(loss))(100.0) == pytest.approx(expected, rel=1e-5)
    assert quietly(pbtl.fit, model, FAULTS / "data" / "floating.s2p").params[
        "t"
    ] * 1e12 == pytest.approx(103, abs=1e-3)


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.grad])
def test_the_slope_at_a_loop_of_shorts(mode):
    model = pbtl.compile(FAULTS / "circuits" / "zero_l.yaml")
    assert quick_jit(mode(lambda t: model.s({"t": t})[0, 1, 0].imag))(0.0) == pytest.approx(
        -np.pi * 1e7, rel=1e-4
    )


def test_a_slope_that_is_not_finite_is_never_taken_as_flat():
    line = {"type": "pbtl", "nodes": ["a", "b"], "delay": "20 ps", "z0": "50 + sqrt(x - x)"}
    ports = [{"node": node, "z0": 50} for node in "ab"]
    params = {"x": {"value": 1, "min": 0.5, "max": 2}}
    grid = {"start": 1e9, "stop": 9e9, "points": 9}
    model = pbtl.compile({"frequency": grid, "params": params, "ports": ports, "elements": [line]})
    with pytest.raises(pbtl.InputError, match="derivative of the circuit is not finite"):
        pbtl.optimize(model, minimize="irl_db")


def test_float64_turned_off_later():
    model = pbtl.compile(STARTER)
    expected = np.asarray(model.s())
    with jax.enable_x64(False):
        np.testing.assert_array_equal(pbtl.compile(STARTER).s(), expected)
        with pytest.raises(pbtl.InputError, match="float64"):
            jax.grad(lambda x: model.irl({"stub": x}))(1e-3)


def test_arrays_that_pass_in_and_out_are_copies():
    model = pbtl.compile(STARTER)
    f = np.array([1e9, 2e9])
    expected = np.asarray(model.s(frequency=f))
    model.z0[0] = 1
    model.frequency[0] = 1
    f[0] = 30e9
    np.testing.assert_array_equal(model.s(frequency=[1e9, 2e9]), expected)
    assert model.z0.tolist() == [85, 85]


def test_a_named_device_is_kept_under_jit():
    script = (
        "import sys, jax, pbtl; model = pbtl.compile(sys.argv[1], device='cpu:1'); "
        "print([d.id for d in jax.jit(lambda x: model.s({'stub': x}, "
        "frequency=[1e9]))(1e-3).devices()])"
    )
    environment = {**os.environ, "XLA_FLAGS": "--xla_force_host_platform_device_count=2"}
    assert (
        subprocess.check_output(
            [sys.executable, "-c", script, STARTER], env=environment, text=True
        ).strip()
        == "[1]"
    )
