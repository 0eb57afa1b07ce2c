"""Circuits found from data, and parts added to a fit.

Longer trials are in benchmarks/trials/synthesis_trials.py.
"""

import numpy as np
import pytest

import pbtl
from conftest import data_file, quietly, two_port

BAND = {"start": "50 MHz", "stop": "40 GHz", "points": 400}
LOSS = {"tand": 0.008}


def hidden(stub="9 ps"):
    parts = [
        {"type": "pbtl", "delay": "22 ps", "z0": 44, **LOSS},
        {"type": "open_stub", "delay": stub, "z0": 70, **LOSS},
        {"type": "pbtl", "delay": "35 ps", "z0": 61, **LOSS},
    ]
    return pbtl.compile(
        two_port([{"type": "chain", "nodes": ["a", "b"], "parts": parts}], frequency=BAND)
    )


@pytest.fixture(scope="module")
def found():
    return quietly(pbtl.synthesize, hidden().network())


def test_a_stub_comes_back_as_a_stub_and_predicts_a_shorter_one(found):
    assert found.passed
    assert found.rms < 0.005
    assert len(found.model.params) <= 9
    assert found.model.params["stub1_delay"] == pytest.approx(9e-12, rel=0.01)
    assert (
        np.abs(
            found.model.s({"stub1_delay": "6.5 ps"}, frequency=found.data.frequency)
            - hidden("6.5 ps").s()
        ).max()
        < 0.03
    )


def test_the_same_data_gives_the_same_file_which_is_clean_and_bounded(found, tmp_path):
    assert quietly(pbtl.synthesize, hidden().network()).text == found.text
    found.save(tmp_path)
    assert pbtl.check(tmp_path / "circuit.yaml") == []
    params = pbtl.compile(tmp_path / "circuit.yaml").circuit.params.values()
    assert all(p.min is not None and p.max is not None for p in params)


def test_a_one_port_is_found():
    elements = [
        {"type": "pbtl", "nodes": ["a", "b"], "delay": "30 ps", "z0": 65},
        {"type": "resistor", "nodes": ["b", 0], "value": 20},
    ]
    data = pbtl.compile(
        {"frequency": BAND, "ports": [{"node": "a", "z0": 50}], "elements": elements}
    ).network()
    result = quietly(pbtl.synthesize, data)
    assert result.rms < 0.005
    assert len(result.model.params) <= 4


@pytest.mark.parametrize("kind", ["amplifier", "noise"])
def test_data_that_no_passive_circuit_matches_fails_plainly(kind, cli, tmp_path):
    network = hidden().network()
    s = (
        network.s * [[1, 0.01], [8, 1]]
        if kind == "amplifier"
        else np.random.default_rng(0).normal(size=(400, 2, 2)) / 4
    )
    pbtl.write_touchstone(pbtl.Network(network.frequency, s + 0j, network.z0), tmp_path / "x.s2p")
    result = cli("synthesize", "x.s2p", "--time-limit", "1", "-o", "o", status=1)
    assert "do not rely on it" in result.stdout
    assert (tmp_path / "o" / "circuit.yaml").exists()


def test_an_interruption_keeps_the_best_so_far():
    calls = []

    def progress(*state):
        calls.append(state)
        if state[1] >= 3 and state[2] < 0.004:
            raise KeyboardInterrupt

    result = quietly(pbtl.synthesize, hidden().network(), progress=progress)
    assert result.summary()["stopped"] == "interrupted"
    assert (
        np.abs(result.model.s(frequency=result.data.frequency) - result.data.s).mean()
        < result.rms
        < 0.7
    )


def test_max_parts_is_kept():
    assert (
        len(
            quietly(pbtl.synthesize, hidden().network(), max_parts=2, time_limit=2).summary()[
                "parts"
            ]
        )
        <= 3
    )


def test_a_real_via_is_matched():
    result = quietly(pbtl.synthesize, data_file("ketupa/via.s2p"), time_limit=10)
    assert result.rms < 0.005
    assert len(result.model.params) < 20


def test_diagnosing_data_names_the_place_and_a_change_that_works():
    diagnosis = quietly(pbtl.diagnose, hidden().network())
    [notch] = [r for r in diagnosis.resonances if r.kind == "quarter-wave stub"]
    assert notch.f_hz == pytest.approx(0.25 / 9e-12, rel=0.01)
    assert notch.place_s == pytest.approx(22e-12, rel=0.03)
    assert notch.remedy.startswith("set stub1_delay to about ")
    assert 0.25 / (float(notch.remedy.split()[-2]) * 1e-12) == pytest.approx(42e9, rel=0.03)


def test_a_poor_fit_names_the_missing_part_and_grow_adds_it(write, tmp_path):
    lines = [
        {"type": "pbtl", "name": "near", "nodes": ["a", "m"], "delay": "t1", "z0": 44, **LOSS},
        {"type": "pbtl", "name": "far", "nodes": ["m", "b"], "delay": "t2", "z0": 61, **LOSS},
    ]
    bounds = {"min": "15 ps", "max": "45 ps"}
    params = {"t1": {"value": "22 ps", **bounds}, "t2": {"value": "35 ps", **bounds}}
    circuit = write(two_port(lines, frequency=BAND, params=params))
    data = hidden().network()
    poor = quietly(pbtl.fit, circuit, data, starts=1)
    assert not poor.passed
    assert "an open stub of 9 ps and 70 ohm at the" in poor.advice
    better = quietly(pbtl.fit, circuit, data, starts=1, grow=True, folder=tmp_path / "o")
    assert better.rms < 1e-4
    assert len(better.added) == 1
    assert np.abs(pbtl.compile(tmp_path / "o" / "fitted.yaml").s() - data.s).max() < 1e-3


def test_couplings_among_three_paths_say_which_they_join():
    elements = [{"type": "capacitor", "nodes": ["m2", "m3"], "value": "50 fF"}]
    for i in (1, 2, 3):
        elements.append(
            {"type": "pbtl", "nodes": [f"a{i}", f"m{i}"], "delay": f"{20 + i} ps", "z0": 40 + i}
        )
        elements.append({"type": "pbtl", "nodes": [f"m{i}", f"b{i}"], "delay": "10 ps", "z0": 56})
    ports = [{"node": f"{end}{i}", "z0": 50} for i in (1, 2, 3) for end in "ab"]
    grid = {"start": "100 MHz", "stop": "20 GHz", "points": 100}
    result = pbtl.synthesize(
        pbtl.compile({"frequency": grid, "ports": ports, "elements": elements}).network()
    )
    assert result.rms < 1e-6
    assert (
        result.text.count("coupling of")
        == result.text.count("electric coupling of path2 to path3")
        == 1
    )
