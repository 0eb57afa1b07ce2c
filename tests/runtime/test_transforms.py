"""The model under JAX's transformations, and what is compiled when."""

import logging
import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import pbtl
from conftest import BASELINE, CASES, quick_jit, two_port

SMALL = """\
frequency: {start: 0, stop: 40 GHz, points: 41}
params: {stub: 1.2 mm, z: 60 ohm, er: 3, loss: 2, c: 30 fF, k: 0.3, zp: 45 ohm, tand: 0.01, half: stub / 2}
ports: [{name: a, node: a, z0: zp}, {name: b, node: b, z0: 50}]
elements:
  - {type: pbtl, nodes: [a, m], length: 3 mm + half, z0: z, er: er, er_slope: -1e-3 /GHz * er, alpha_c: loss, c_b: c}
  - {type: open_stub, nodes: [m], length: stub, z0: sqrt(z * 90 ohm), er: er, tand: tand}
  - {type: inductor, name: l1, nodes: [m, b], value: 50 pH}
  - {type: inductor, name: l2, nodes: [n, 0], value: 80 pH}
  - {type: capacitor, nodes: [n, a], value: c}
  - {type: mutual, inductors: [l1, l2], k: k}
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("small") / "small.yaml"
    path.write_text(SMALL)
    return pbtl.compile(path)


@pytest.mark.parametrize("result", ["s", "irl", "tdr"])
def test_both_modes_of_autodiff_match_finite_differences(model, result):
    names = list(model.params)
    start = np.array(list(model.params.values()))

    def loss(x):
        params = dict(zip(names, x * start, strict=True))
        y = model.tdr(params, "b")[1] if result == "tdr" else getattr(model, result)(params)
        return (y.real * np.cos(np.arange(y.size)).reshape(y.shape) + y.imag).sum()

    ones = np.ones(len(start))
    differences = np.array(
        [(loss(ones + 1e-5 * e) - loss(ones - 1e-5 * e)) / 2e-5 for e in np.eye(len(start))]
    )
    value, gradient = jax.jit(jax.value_and_grad(loss))(ones)
    assert value == pytest.approx(float(loss(ones)), rel=1e-11)
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(quick_jit(jax.jacfwd(loss))(ones), gradient, rtol=1e-8, atol=1e-10)


def test_batches_equal_single_runs(model):
    stubs = np.array([0.5e-3, 1e-3, 2e-3])
    impedances = np.array([40.0, 70.0])
    single = np.array([[model.s({"stub": stub, "z": z}) for z in impedances] for stub in stubs])
    np.testing.assert_array_equal(model.s({"stub": stubs[:, None], "z": impedances}), single)
    np.testing.assert_allclose(
        jax.jit(model.s)({"stub": stubs[:, None], "z": impedances}), single, atol=1e-12
    )
    np.testing.assert_allclose(
        jax.vmap(lambda x: model.s({"stub": x, "z": 40}))(stubs), single[:, 0], atol=1e-12
    )
    np.testing.assert_allclose(
        jax.vmap(lambda x: model.tdr({"stub": x})[1])(stubs), model.tdr({"stub": stubs})[1]
    )


@pytest.mark.long
def test_transformations_nest(model):
    def irl(stub):
        return model.irl({"stub": stub * 1e-3})

    x = jnp.array([0.7, 1.3])
    h = 1e-3
    y = [np.array([irl(float(value) + k * h) for value in x]) for k in (-1, 0, 1)]
    slopes = (y[2] - y[0]) / (2 * h)
    np.testing.assert_allclose(quick_jit(jax.vmap(jax.grad(irl)))(x), slopes, rtol=1e-5)
    np.testing.assert_allclose(
        quick_jit(jax.grad(lambda x: jax.vmap(irl)(x).sum()))(x), slopes, rtol=1e-5
    )
    assert quick_jit(jax.hessian(irl))(0.7) == pytest.approx(
        (y[0] - 2 * y[1] + y[2])[0] / h**2, rel=1e-4
    )


def test_a_model_with_no_traced_param_works_inside_jit(model):
    assert jax.jit(lambda x: x * model.irl())(2.0) == pytest.approx(2 * float(model.irl()))


def test_a_perfect_match_has_a_finite_irl_and_gradient(build):
    model = build(
        two_port([{"type": "pbtl", "nodes": ["a", "b"], "length": "x", "z0": 50}], params={"x": 0})
    )
    value, gradient = jax.value_and_grad(lambda x: model.irl({"x": x}))(0.0)
    assert value < -200
    assert np.isfinite(gradient)


def test_the_graph_does_not_grow_with_the_circuit(build):
    def size(count):
        parts = [
            {"type": kind, "length": f"x * {i + 1}", "z0": 50}
            for i in range(count)
            for kind in ("pbtl", "open_stub")
        ]
        model = build(
            two_port([{"type": "chain", "nodes": ["a", "b"], "parts": parts}], params={"x": "1 um"})
        )
        return (
            jax.jit(jax.grad(lambda x: model.s({"x": x}).real.sum()))
            .lower(1e-6)
            .as_text()
            .count("stablehlo.")
        )

    assert size(200) <= 1.05 * size(20)


def test_a_changed_value_never_recompiles(write, caplog):
    text = (CASES / "connector.yaml").read_text()
    pbtl.compile(write(text)).s()
    with jax.log_compiles(), caplog.at_level(logging.WARNING):
        edited = pbtl.compile(write(text.replace("z0: 87.7", "z0: 70")))
        edited.s({"stub": 1e-3}), edited.irl(), edited.tdr()
    assert "XLA compilation" not in caplog.text


@pytest.mark.parametrize("transform", [lambda f: f, jax.grad])
def test_the_graph_exports_for_cuda_with_no_host_callback(baseline, transform):
    def loss(stub):
        params = {"aic_stub": stub}
        return (
            baseline.irl(params) + jnp.abs(baseline.s(params)).sum() + baseline.tdr(params)[1].sum()
        )

    exported = jax.export.export(jax.jit(transform(loss)), platforms=["cuda"])(1e-3)
    assert exported.platforms == ("cuda",)
    # Every callback is a custom call.
    assert "custom_call" not in exported.mlir_module()


def test_compiled_code_is_cached_on_disk(tmp_path):
    script = f"import pbtl; print(pbtl.compile({str(BASELINE)!r}).irl())"
    environment = {**os.environ, "PBTL_CACHE_DIR": str(tmp_path), "JAX_LOG_COMPILES": "1"}
    runs = [
        subprocess.run(
            [sys.executable, "-c", script], env=environment, capture_output=True, text=True
        )
        for _ in "12"
    ]
    assert ["tracing" in run.stderr.lower() for run in runs] == [True, False]
    assert runs[0].stdout == runs[1].stdout


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"stubb": 1e-3}, "did you mean 'stub'"),
        ({"stub": "3 GHz"}, "is a length"),
        ({"stub": -1e-3}, "must be zero or more"),
        ({"er": np.array([2, -1])}, "er = -1"),
        ({"stub": np.nan}, "not finite"),
        ({"stub": 1j}, "real number"),
        ({"stub": np.ones(2) / 1e3, "z": np.ones(3)}, "do not broadcast"),
    ],
)
def test_bad_params_are_refused(model, params, message):
    with pytest.raises(pbtl.InputError, match=message):
        model.s(params)


def test_a_derived_param_follows_unless_it_is_set(model):
    assert model.derived == {"half": 0.6e-3}
    np.testing.assert_array_equal(
        model.s({**model.params, "stub": "2 mm"}), model.s({"stub": 2e-3, "half": 1e-3})
    )
    assert np.abs(model.s({"half": 1e-3}) - model.s()).max() > 0.01
