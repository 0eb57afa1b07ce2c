"""The TDR and the eye of sampled data, against the circuits that the data stands for."""

import re

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import pbtl
from benchmarks.trials import data_trials
from conftest import FAULTS, quietly, read_csv, two_port

DATA = FAULTS / "data"


@pytest.mark.parametrize(
    ("file", "edge", "lowest", "highest"),
    [
        ("board.s2p", "50ps", 42.5, 50),
        ("beatty.s2p", "50ps", 25, 50),
        ("beatty_from_1ghz.s2p", "50ps", 25, 50),
        ("handheld.s1p", "1.2ns", 50, 75),
        ("ac_from_10khz.s2p", "50ps", 45, 50),
    ],
)
def test_the_tdr_of_a_file(cli, tmp_path, file, edge, lowest, highest):
    summary = cli("run", DATA / file, "--rise-time", edge, "--json", "-o", "x").json
    assert (summary["tdr_min_ohm"], summary["tdr_max_ohm"]) == pytest.approx(
        (lowest, highest), abs=0.15
    )
    assert read_csv(tmp_path / "x" / "tdr.csv")["z_ohm"][0] == pytest.approx(50, abs=0.05)


def test_the_window_holds_a_far_fault(cli):
    result = cli(
        "run",
        DATA / "far_fault.s1p",
        "--rise-time",
        "50ps",
        "--limit",
        "tdr_max_ohm <= 55",
        "--json",
        status=1,
    )
    assert result.json["tdr_max_ohm"] == pytest.approx(74, abs=1)


@pytest.mark.parametrize("file", ["cable_201.s2p", "cable_log.s2p"])
def test_a_phase_that_wraps_between_points(file):
    assert quietly(pbtl.read_touchstone(DATA / file).eye, "16 Gb/s").heights_v == pytest.approx(
        [0.61], rel=0.03
    )


def test_a_circuit_and_its_own_file_agree():
    circuit = pbtl.run(FAULTS / "circuits" / "ac.yaml")
    data = pbtl.run(circuit.network)
    assert (
        np.abs(np.interp(circuit.time, data.time, data.tdr[0]) - circuit.tdr[0])[
            circuit.time < 2e-9
        ].max()
        < 0.1
    )
    assert (data.metrics["tdr_min_ohm"], data.metrics["tdr_max_ohm"]) == pytest.approx(
        (45, 50.3), abs=0.4
    )
    height = pbtl.compile(FAULTS / "circuits" / "ac.yaml").eye(16e9).heights_v
    assert circuit.network.eye(16e9).heights_v == pytest.approx(height, rel=0.01)


def test_brunn_can_be_chosen_and_is_then_in_doubt(cli):
    summary = cli("run", DATA / "board.s2p", "--rise-time", "50ps", "--dc", "brunn", "--json").json
    assert summary["tdr_min_ohm"] < 40
    assert summary["tdr_doubt_ohm"] > 2


def test_a_step_too_coarse_is_said_and_meets_no_limit(build):
    line = {"type": "pbtl", "nodes": ["a", "b"], "delay": "2.3 ns", "z0": 40}
    grid = {"start": "250 MHz", "stop": "50 GHz", "step": "250 MHz"}
    model = build(
        {"frequency": grid, "ports": [{"node": n, "z0": 50} for n in "ab"], "elements": [line]}
    )
    with pytest.warns(pbtl.PbtlWarning, match="uncertain by about"):
        result = pbtl.run(model.network(), limits=["tdr_max_ohm <= 56"])
    assert not result.passed


def two_lines(first, second):
    lines = [
        {"type": "pbtl", "nodes": nodes, "delay": delay, "z0": z0}
        for nodes, (delay, z0) in ((["a", "m"], first), (["m", "b"], second))
    ]
    return pbtl.compile(two_port(lines))


def test_the_doubt_of_an_eye_is_about_the_size_of_its_error():
    model = two_lines(("3.41 ns", 33), ("1.17 ns", 68))
    with pytest.warns(pbtl.PbtlWarning, match="too far apart") as caught:
        eye = model.network(frequency=np.linspace(1e7, 40e9, 200)).eye("10 Gb/s")
    doubt = float(re.search(r"about (\d+) mV", str(caught[0].message))[1]) / 1e3
    assert 0.5 < doubt / abs(eye.heights_v[0] - model.eye("10 Gb/s").heights_v[0]) < 4


def test_data_that_ends_early_is_continued_with_its_delay():
    model = two_lines(("0.41 ns", 45), ("0.17 ns", 56))
    eye = quietly(model.network(frequency=np.linspace(0, 16e9, 1001)).eye, "20 Gb/s")
    assert eye.heights_v == pytest.approx(model.eye("20 Gb/s").heights_v, rel=0.01)


@pytest.mark.parametrize("seed", [2, 5, 7])
def test_random_channels_are_right_or_warned(seed):
    results, over_spline = data_trials.channel_trial(
        [data_trials.compile_channel(blocked=True, causal=False)], seed
    )
    assert all(error <= 1 or warned for error, warned, _ in results.values())
    assert over_spline <= 1


def test_a_clean_file_between_its_points():
    model = pbtl.compile(FAULTS / "circuits" / "between_points.yaml")
    assert complex(model.s(frequency=[34.43e9])[0, 1, 0]) == pytest.approx(
        -0.534 + 0.427j, abs=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_resampling_is_never_worse_than_a_plain_spline(seed):
    rng = np.random.default_rng(seed)
    delay = rng.uniform(0.5e-9, 2.5e-9)
    z0 = rng.uniform(40, 60)
    loss = rng.uniform(0.02, 0.2)

    def exact(f):
        pad = data_trials.shunt(f, 60e-15)
        return data_trials.as_s(pad @ data_trials.line(f, delay, z0, loss) @ pad)

    f = (np.arange(400) + [1, 0.5, 0.3, 0][seed]) * 50e6
    between = f[:-1] + 30e6
    error = np.abs(pbtl.Network(f, exact(f), 50).sample(between) - exact(between)).max()
    assert error <= np.abs(CubicSpline(f, exact(f))(between) - exact(between)).max()
    assert error < 0.003


def test_rounding_does_not_move_a_curve():
    f = np.arange(200) * 50e6
    s = np.exp(-2j * np.pi * f * 1e-9)[:, None, None]
    rounded = s * (1 + 2e-16 * np.random.default_rng(0).normal(size=s.shape))
    low = np.linspace(1e6, 5e8, 50)
    np.testing.assert_allclose(
        pbtl.Network(f, rounded, 50).sample(low), pbtl.Network(f, s, 50).sample(low), atol=1e-7
    )


def as_element(file, start):
    element = {"type": "touchstone", "nodes": ["a", "b"], "file": file}
    return two_port([element], frequency={"start": start, "stop": "10 GHz", "points": 101})


def test_an_element_is_carried_to_dc_and_says_when_that_is_a_guess(tmp_path):
    true = pbtl.compile(
        two_port(
            [{"type": "pbtl", "nodes": ["a", "b"], "delay": "0.3 ns", "z0": 42, "tand": 0.001}]
        )
    )
    pbtl.write_touchstone(true.network(frequency=np.arange(1, 1001) * 10e6), tmp_path / "x.s2p")
    model = pbtl.compile(as_element(tmp_path / "x.s2p", 0))
    np.testing.assert_allclose(model.s(), true.s(frequency=model.frequency), atol=1e-3)
    coarse = two_lines(("1.41 ns", 33), ("1.17 ns", 68)).network(
        frequency=np.arange(1, 41) * 0.27e9
    )
    pbtl.write_touchstone(coarse, tmp_path / "x.s2p")
    with pytest.warns(pbtl.PbtlWarning, match="S of 'x' is uncertain"):
        pbtl.compile(as_element(tmp_path / "x.s2p", "1 GHz"))


@pytest.mark.parametrize("end", ["short_stub", "open_stub"])
def test_a_cable_that_reflects_all_has_a_certain_tdr(end):
    cable = {"type": end, "nodes": ["a"], "delay": "2 ns", "z0": 50}
    grid = {"start": "20 MHz", "stop": "50 GHz", "step": "20 MHz"}
    model = pbtl.compile(
        {"frequency": grid, "ports": [{"node": "a", "z0": 50}], "elements": [cable]}
    )
    result = pbtl.run(model.network())
    assert (result.warnings, np.interp(2e-9, result.time, result.tdr[0])) == (
        [],
        pytest.approx(50, abs=0.05),
    )
