"""The TDR and the eye of sampled data, against the circuits that the data stands for."""

import re

import numpy as np
import pytest

import data_trials
import pbtl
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
    assert (summary["tdr_min_ohm"], summary["tdr_max_ohm"]) == pytest.approx((lowest, highest), abs=0.15)
    assert read_csv(tmp_path / "x" / "tdr.csv")["z_ohm"][0] == pytest.approx(50, abs=0.05)


def test_the_window_holds_a_far_fault(cli):
    result = cli(
        "run", DATA / "far_fault.s1p", "--rise-time", "50ps", "--limit", "tdr_max_ohm <= 55", "--json", status=1
    )
    assert result.json["tdr_max_ohm"] == pytest.approx(74, abs=1)


@pytest.mark.parametrize("file", ["cable_201.s2p", "cable_log.s2p"])
def test_a_phase_that_wraps_between_points(file):
    assert quietly(pbtl.read_touchstone(DATA / file).eye, "16 Gb/s").heights_v == pytest.approx([0.61], rel=0.03)


def test_a_circuit_and_its_own_file_agree():
    circuit = pbtl.run(FAULTS / "circuits" / "ac.yaml")
    data = pbtl.run(circuit.network)
    assert np.abs(np.interp(circuit.time, data.time, data.tdr[0]) - circuit.tdr[0])[circuit.time < 2e-9].max() < 0.1
    assert (data.metrics["tdr_min_ohm"], data.metrics["tdr_max_ohm"]) == pytest.approx((45, 50.3), abs=0.4)
    height = pbtl.compile(FAULTS / "circuits" / "ac.yaml").eye(16e9).heights_v
    assert circuit.network.eye(16e9).heights_v == pytest.approx(height, rel=0.01)


def test_brunn_can_be_chosen_and_is_then_in_doubt(cli):
    summary = cli("run", DATA / "board.s2p", "--rise-time", "50ps", "--dc", "brunn", "--json").json
    assert summary["tdr_min_ohm"] < 40
    assert summary["tdr_doubt_ohm"] > 2


def test_a_step_too_coarse_is_said_and_meets_no_limit(build):
    line = {"type": "pbtl", "nodes": ["a", "b"], "delay": "2.3 ns", "z0": 40}
    grid = {"start": "250 MHz", "stop": "50 GHz", "step": "250 MHz"}
    model = build({"frequency": grid, "ports": [{"node": n, "z0": 50} for n in "ab"], "elements": [line]})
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


def test_random_channels_are_right_or_warned(tmp_path):
    models = [data_trials.compile_channel(tmp_path, blocked=True, causal=False)]
    for seed in (2, 5, 7):
        kind, *results = data_trials.trial(models, seed)
        assert all(error <= 1 or warned for error, warned in results), kind
