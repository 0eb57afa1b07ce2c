"""Circuits found from data, and parts added to a fit.

Longer trials are in benchmarks/trials/synthesis_trials.py.
"""

import numpy as np
import pytest

import pbtl
from conftest import data_file, quietly, two_port
from pbtl.analysis.fit.quality import Overlay
from pbtl.analysis.fit.target import Target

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


def test_an_interruption_keeps_the_circuit_that_progress_showed():
    def progress(done, parts, error):
        if error < 0.01:
            raise KeyboardInterrupt

    result = quietly(pbtl.synthesize, hidden().network(), progress=progress)
    assert result.summary()["stopped"] == "interrupted"
    assert result.rms < 0.012


def test_max_parts_is_kept_on_a_symmetric_path():
    line = {"type": "pbtl", "delay": "22 ps", "z0": 44, **LOSS}
    parts = [line, {"type": "open_stub", "delay": "9 ps", "z0": 70, **LOSS}, line]
    chain = {"type": "chain", "nodes": ["a", "b"], "parts": parts}
    data = pbtl.compile(two_port([chain], frequency=BAND)).network()
    result = quietly(pbtl.synthesize, data, max_parts=2, time_limit=2)
    assert len(result.summary()["parts"]) == 2


def test_rounded_frequencies_do_not_alias_a_short_line():
    line = {"type": "pbtl", "nodes": ["a", "m"], "delay": "40 ps", "z0": 40}
    resistor = {"type": "resistor", "nodes": ["m", "b"], "value": 0.2}
    grid = {"start": 0, "stop": "5 GHz", "points": 100}
    exact = pbtl.compile(two_port([line, resistor], frequency=grid)).network()
    rounded = np.vectorize(lambda x, digits: float(f"{x:.{digits}g}"))
    s = rounded(exact.s.real, 7) + 1j * rounded(exact.s.imag, 7)
    result = quietly(pbtl.synthesize, pbtl.Network(rounded(exact.frequency, 9), s, exact.z0))
    assert result.model.params["line1_delay"] == pytest.approx(40e-12, rel=0.01)


def coupled_lines(delays, order):
    """Unlike lines side by side, with their ports in some order."""
    count = len(delays)
    z0 = 44 + 2 * np.arange(count)
    apart = np.abs(np.subtract.outer(range(count), range(count)))
    l_own, c_own = np.array(delays) * z0, np.array(delays) / z0
    inductance = np.sqrt(np.outer(l_own, l_own)) * 0.2**apart
    capacitance = np.sqrt(np.outer(c_own, c_own)) * np.select([apart == 0, apart == 1], [1, -0.12])
    nodes = [f"{end}{k}" for end in "ab" for k in range(count)]
    matrices = {"l": inductance, "c": capacitance, "r_skin": 0.8 * np.eye(count)}
    line = {"type": "multiline", "nodes": nodes, "length": "1 m", "tand": 0.01, **matrices}
    ports = [{"node": nodes[k], "z0": 50} for k in order]
    grid = {"start": 0, "stop": "5 GHz", "points": 100}
    return pbtl.compile({"frequency": grid, "ports": ports, "elements": [line]}).network()


def test_a_bus_comes_back_as_coupled_lines():
    result = quietly(pbtl.synthesize, coupled_lines([40e-12] * 8, range(16)))
    assert result.rms < 1e-4
    assert [element.type for element in result.model.circuit.elements] == ["multiline"]
    delays = [result.model.params[f"line{k}_delay"] for k in range(1, 9)]
    assert delays == pytest.approx([40e-12] * 8, rel=1e-3)


def test_a_long_noisy_bus_with_its_ports_in_any_order_comes_back():
    delays = [400e-12, 430e-12, 380e-12, 410e-12, 390e-12]
    data = coupled_lines(delays, [0, 5, 6, 1, 2, 7, 8, 3, 4, 9])
    noise = 1e-3 * np.random.default_rng(0).normal(size=(*data.s.shape, 2)) @ [1, 1j]
    result = quietly(pbtl.synthesize, pbtl.Network(data.frequency, data.s + noise, data.z0))
    found = [result.model.params[f"line{k}_delay"] for k in range(1, 6)]
    assert found == pytest.approx(delays, rel=2e-3)


def test_one_wrong_entry_among_many_is_not_said_to_hold():
    data = coupled_lines([40e-12] * 8, range(16))
    wrong = data.s.copy()
    wrong[50:, 3, 2] += 0.14
    target = Target("", (), data.frequency, data.s, np.ones(data.s.shape), {}, 0.0, data.z0)
    assert 2.3e9 < Overlay(target, wrong, wrong).holds_to() < 2.6e9


@pytest.mark.long
def test_a_measured_board_gets_no_stub_and_its_resonance_gets_no_cause():
    diagnosis = quietly(pbtl.diagnose, data_file("skrf-stepped/P1-MSL_Stepped_140-P2.s2p"))
    assert "stub" not in {part["kind"][-4:] for part in diagnosis.synthesis.summary()["parts"]}
    _, profile = quietly(diagnosis.synthesis.model.tdr, rise_time="100 ps")
    assert np.min(profile) < 28
    notch = min(diagnosis.resonances, key=lambda r: abs(r.f_hz - 6.4e9))
    assert (notch.cause, notch.place_s) == ("unknown", None)
    assert "Position (mm)" not in diagnosis.report()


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
