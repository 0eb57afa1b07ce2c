"""Wherever two routes lead to one figure, they agree on seeded random inputs.

docs/how-it-works/accuracy.md lists every such pair. Those inside the solver are in tests/runtime.
"""

import base64

import jax
import numpy as np
import pytest

import dense
import pbtl
from conftest import FAULTS, quick_jit, quietly, two_port
from pbtl.analysis.measure.mask import Mask
from pbtl.analysis.measure.metrics import Conditions
from pbtl.analysis.sweep.study import Recipe, Study
from pbtl.tuning.bench import Bench

CIRCUITS = FAULTS / "circuits"
EQUALIZERS = [
    None,
    pbtl.Equalizer(dfe=3),
    pbtl.Equalizer("auto", "auto", 2),
    pbtl.Equalizer([0.8, -0.2], dfe=[0.02]),
]


def random_channel(seed, longest=3e-9, **more):
    """Mismatched lossy lines with a stub between them. Every other one has a blocking capacitor."""
    rng = np.random.default_rng(seed)
    loss = {"tand": rng.uniform(0, 0.002), "alpha_c": rng.uniform(0, 0.5)}
    parts = [
        {"type": "pbtl", "delay": "t", "z0": rng.uniform(35, 70), **loss},
        {"type": "open_stub", "delay": rng.uniform(1e-12, 6e-12), "z0": 70},
        *[{"type": "capacitor", "value": "100 nF"}] * (seed % 2),
        {
            "type": "pbtl",
            "delay": rng.uniform(0.02, 0.2) * longest,
            "z0": rng.uniform(40, 60),
            **loss,
        },
    ]
    chain = {"type": "chain", "nodes": ["a", "b"], "parts": parts}
    return pbtl.compile(two_port([chain], params={"t": rng.uniform(0.05, 0.8) * longest}, **more))


def test_an_echo_that_comes_320_symbols_late(cli):
    arguments = (
        "run",
        CIRCUITS / "late_echo.yaml",
        "--eye-rate",
        "32Gb/s",
        "--limit",
        "eye_height_v >= 850mV",
    )
    assert cli(*arguments, "--json", status=1).json["eye_height_v"] == pytest.approx(
        7 / 9, abs=1e-4
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_eye_of_a_sweep_of_run_and_of_eye(seed):
    model = random_channel(seed)
    modulation = "pam4" if seed == 2 else "nrz"
    conditions = {"eye_rate": f"20Gb/s:{modulation}", "equalizer": EQUALIZERS[seed]}
    height = min(model.eye("20Gb/s", modulation, equalizer=EQUALIZERS[seed]).heights_v)
    assert pbtl.run(model, **conditions).metrics["eye_height_v"] == height > 0
    swept = model.sweep({"t": [model.params["t"]]}, **conditions).eye_height_v
    assert float(swept[0]) == pytest.approx(height, abs=1e-3)


def test_a_swept_design_that_rings_for_long_gets_the_whole_pattern():
    trap = [{"type": "capacitor", "nodes": ["a", "m"], "value": "c"}]
    trap += [{"type": "inductor", "nodes": ["m", 0], "value": "2.5e-21 / c"}]
    model = pbtl.compile(
        two_port(
            [*trap, {"type": "resistor", "nodes": ["a", "b"], "value": 1}], params={"c": 1e-12}
        )
    )
    values = [3e-14, 3e-15]
    heights = [model.eye("32Gb/s", params={"c": c}).heights_v[0] for c in values]
    np.testing.assert_allclose(
        model.sweep({"c": values}, eye_rate="32Gb/s").eye_height_v, heights, atol=1e-3
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_file_as_an_element_and_the_same_file_in_run(seed, tmp_path):
    grid = {"start": "50 MHz", "stop": "25 GHz", "step": "50 MHz"}
    pbtl.write_touchstone(
        random_channel(2 * seed, 1e-9, frequency=grid).network(), tmp_path / "x.s2p"
    )
    element = {"type": "touchstone", "nodes": ["a", "m"], "file": tmp_path / "x.s2p"}
    wire = {"type": "resistor", "nodes": ["m", "b"], "value": "r"}
    circuit = pbtl.compile(two_port([element, wire], frequency=grid, params={"r": 0}))
    data = quietly(pbtl.run, tmp_path / "x.s2p", eye_rate="20Gb/s").metrics
    assert quietly(pbtl.run, circuit, eye_rate="20Gb/s").metrics == pytest.approx(data, rel=1e-4)
    swept = quietly(circuit.sweep, {"r": [0.0]}, eye_rate="20Gb/s")
    assert {name: float(swept[name][0]) for name in data} == pytest.approx(data, rel=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_metrics_of_run_a_sweep_the_tuner_and_the_model(seed):
    document = dense.random_circuit(seed + 60)
    document["frequency"] = {"start": 1e8, "stop": 40e9, "points": 800}
    document["ports"] = [{"node": f"n{k}", "z0": z0} for k, z0 in ((0, 50), (8, 60), (4, 45))]
    document["params"] = {"c": 3e-14}
    document["elements"].append({"type": "capacitor", "nodes": ["n3", "n6"], "value": "c"})
    model = quietly(pbtl.compile, document)
    result = quietly(pbtl.run, model, params={"c": 5e-14}, thru=(1, 2))
    swept = quietly(model.sweep, {"c": [5e-14]}, thru=(1, 2))
    assert {name: float(swept[name][0]) for name in result.metrics} == pytest.approx(
        result.metrics, rel=1e-6
    )
    assert float(model.irl({"c": 5e-14}, ports=(1, 2))) == pytest.approx(
        result.metrics["irl_db"], abs=1e-9
    )
    np.testing.assert_allclose(model.tdr({"c": 5e-14})[1], result.tdr[0], rtol=1e-6)
    tuned = quietly(Bench, model, None, Conditions(thru=(1, 2)), Mask()).design({"c": 5e-14})[
        "figures"
    ]
    assert all(f"{label}" in str(result) and text in str(result) for label, text in tuned)


def test_the_metrics_that_an_optimiser_traces_and_those_of_a_sweep():
    model = random_channel(4, 0.3e-9)
    study = Study(
        Recipe(model.circuit, (), None, ("t",), {}, Conditions(eye_rate="20Gb/s"), Mask(), False),
        model,
    )
    traced = quick_jit(lambda t: study.trace({"t": t}, study.nominal.delay)[0])(model.params["t"])
    swept = study.evaluate({"t": np.array([model.params["t"]])})
    assert {name: float(x) for name, x in traced.items()} == pytest.approx(
        {k: x[0] for k, x in swept.items()}, abs=1e-3
    )


@pytest.mark.parametrize("seed", range(2))
def test_pairs_of_a_circuit_and_of_its_data(seed):
    document = dense.random_circuit(seed + 70)
    document["ports"] = [{"node": f"n{k}", "z0": 40 + 3 * k} for k in (0, 3, 5, 8)]
    data = quietly(pbtl.mixed_mode, quietly(pbtl.compile, document).network(), "1,3:2,4").select(
        [1, 2]
    )
    np.testing.assert_allclose(
        quietly(pbtl.compile, {**document, "pairs": "1,3:2,4"}).s(), data.s, atol=1e-9
    )


def test_a_second_derivative_that_a_section_cannot_give_is_an_error():
    model = pbtl.compile(CIRCUITS / "curvature.yaml")
    post = {"at": [0, 0], "z": ["0.1 mm", "h"], "radius": "0.1 mm"}
    posts = pbtl.compile(
        two_port([{"type": "posts", "nodes": ["a", "b"], "posts": [post]}], params={"h": "1 mm"})
    )
    for function in (
        lambda w: model.s({"w": w})[2, 0, 0].real,
        lambda h: posts.s({"h": h})[2, 0, 0].imag,
    ):
        with pytest.raises(pbtl.InputError, match="no second derivative"):
            jax.eval_shape(jax.jacfwd(jax.jacfwd(function)), 2e-4)


@pytest.mark.parametrize("count", [np.int64(2), np.uint8(2), np.array(2), 2.0])
def test_a_number_of_taps_of_any_type(count):
    model = random_channel(0, 0.3e-9)
    chosen = model.eye(np.float32(2e10), equalizer=pbtl.Equalizer(dfe=count)).equalizer
    assert (chosen.dfe_taps, max(np.abs(chosen.dfe)) < 0.2) == (2, True)


def test_the_tuner_compares_under_one_edge_and_draws_the_worst_coupling():
    lines = [
        {"type": "pbtl", "nodes": [f"{k}a", f"{k}b"], "delay": "90 ps", "z0": 35} for k in "xy"
    ]
    couplings = [
        {"type": "capacitor", "nodes": [f"x{end}", f"y{end}"], "value": f"c{end}"} for end in "ab"
    ]
    lossy = [{**line, "tand": 0.05} for line in lines]
    ports = [{"node": node, "z0": 50} for node in ("xa", "xb", "ya", "yb")]
    model = pbtl.compile(two_port([*lossy, *couplings], ports=ports, params={"ca": 2e-14, "cb": 0}))
    bench = quietly(
        Bench, model, model.network(frequency=np.arange(1, 401) * 25e6), Conditions(), Mask()
    )

    def points(curve):
        return np.frombuffer(base64.b64decode(curve["points"]), "<f4").reshape(2, -1)

    ours, theirs = (
        points(curves["tdr"][0])
        for curves in (bench.design({})["curves"], bench.describe()["reference"])
    )
    assert np.abs(np.interp(ours[0], *theirs) - ours[1]).max() < 0.5
    for values in ({}, {"ca": 0.0, "cb": 2e-14}):
        design = bench.design(values)
        drawn = max(points(curve)[1].max() for curve in design["curves"]["crosstalk"])
        assert dict(design["figures"])["Worst crosstalk"] == f"{drawn:.2f} dB"
