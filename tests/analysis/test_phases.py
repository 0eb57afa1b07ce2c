"""Sweeps whose phase turns by more than half a cycle between points, and files with odd grids."""

import numpy as np
import pytest

import dense
import pbtl
from conftest import FAULTS, quietly, two_port
from pbtl.analysis.sampled.phase import unwrapped_from_dc

DATA = FAULTS / "data"
SEGMENTED = np.concatenate(
    [np.arange(1, 50) * 20e6, np.arange(2, 10) * 0.5e9, np.arange(5, 31, 1.3) * 1e9]
)


def lossy_line(f, length):
    """47 ohm, with an er of 3.2 and the skin effect. Also the er that its phase shows."""
    gamma = 2j * np.pi * f * np.sqrt(3.2) / dense.C0 + np.sqrt(2j * f / 1e9) * 0.4
    return pbtl.Network(f, dense.line_s(gamma * length, 47), 50), (
        gamma.imag * dense.C0 / (2 * np.pi * f)
    ) ** 2


@pytest.mark.parametrize("seed", range(12))
def test_no_turn_is_lost_on_any_kind_of_grid(seed):
    rng = np.random.default_rng(seed)
    grids = np.geomspace(10 ** rng.uniform(3, 7), 40e9, 201), SEGMENTED, np.arange(1, 80) * 0.17e9
    f = grids[seed % 3]
    phase = -2 * np.pi * f * rng.uniform(0.3e-9, 5e-9) - rng.uniform(0, 2) * np.sqrt(f / 10e9)
    wave = np.exp(1j * phase - np.sqrt(f / 10e9)) + 1e-3 * rng.normal(size=(len(f), 2)) @ [1, 1j]
    assert np.abs(unwrapped_from_dc(f, wave) - phase).max() < 0.1


def test_the_total_permittivity_of_data_and_of_a_circuit_on_a_coarse_grid():
    file = DATA / "log_line_100mm.s2p"
    design = quietly(pbtl.compare, file, file, length="100mm").summary()["designs"][0]
    assert design["er_total"] == pytest.approx(3.37, abs=0.005)
    line = {"type": "pbtl", "nodes": ["a", "b"], "length": "300 mm", "z0": 50, "er": 3.2}
    assert pbtl.compare(two_port([line])).summary()["designs"][0]["er_total"] == pytest.approx(
        3.2, rel=1e-6
    )


@pytest.mark.parametrize(
    ("files", "lengths"),
    [
        (["log_line_100mm.s2p"], ["100mm"]),
        (["log_pair_50mm.s2p", "log_pair_150mm.s2p"], ["50mm", "150mm"]),
    ],
)
def test_a_line_from_a_log_sweep(files, lengths):
    found = pbtl.extract_line([DATA / name for name in files], lengths)
    assert found.table["er_eff"][-1] == pytest.approx(3.364, abs=0.001)
    assert found.table["zc_re"][-1] == pytest.approx(47.5, abs=0.2)
    assert (found.values["circuit_rms"] < 0.01, found.warnings) == (True, [])


def test_lines_from_a_segmented_sweep():
    short, er = lossy_line(SEGMENTED, 0.08)
    long, _ = lossy_line(SEGMENTED, 0.25)
    for found in (
        pbtl.extract_line([long], [0.25]),
        pbtl.extract_line([short, long], [0.08, 0.25]),
    ):
        np.testing.assert_allclose(found.table["er_eff"], er, rtol=1e-6)
    tau = pbtl.extract_polynomial(long, 0.25, form="annex93a").values["tau"]
    assert tau == pytest.approx(1e6 * np.sqrt(3.2) / dense.C0, rel=1e-3)


def test_a_sweep_of_something_else_than_frequency_is_refused(write):
    assert "a sweep of time" in pbtl.check(DATA / "time_sweep.s2p")[0].cause
    assert "a sweep of power" in pbtl.check(write("# dBm S DB R 50\n1 -3 0\n", "x.s1p"))[0].cause
    assert (
        "both 'mhz' and 'ghz'"
        in pbtl.check(write("# MHz S DB GHz R 50\n1 -3 0\n", "x.s1p"))[0].cause
    )


def test_a_point_where_two_segments_meet_is_dropped(write):
    with pytest.warns(pbtl.PbtlWarning, match="1 GHz is repeated"):
        network = pbtl.read_touchstone(DATA / "segment_joint.s2p")
    assert len(network.frequency) == 110
    expected = dense.line_s(2j * np.pi * network.frequency * 150e-12, 56)
    # The file's line also has a little skin effect.
    np.testing.assert_allclose(network.s, expected, atol=0.07)
    assert network.s[network.frequency == 1e9, 1, 0] == pytest.approx(
        expected[network.frequency == 1e9, 1, 0], abs=0.02
    )
    noisy = quietly(
        pbtl.read_touchstone, write("# GHz S RI\n1 0.1 0\n2 0.2 0\n2 0.201 0\n3 0.3 0\n", "x.s1p")
    )
    assert noisy.s.ravel().tolist() == [0.1, 0.2, 0.3]
    [fault] = pbtl.check(write("# GHz S RI\n1 0.1 0\n2 0.2 0\n2 0.5 0\n", "x.s1p"))
    assert (fault.severity, fault.location.line) == ("error", 4)
