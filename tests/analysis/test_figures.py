"""Each printed figure against a plain calculation, on a circuit with no symmetry and unequal
ports.
"""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

import dense
import pbtl
from conftest import quietly
from pbtl.analysis.eyes.patterns import prbs13, prbs13q

LOSS = {"er": 3.1, "tand": 0.01, "alpha_c": 2.0}
CIRCUIT = {
    "frequency": {"start": 0.1e9, "stop": 60e9, "points": 600},
    "ports": [{"node": node, "z0": z0} for node, z0 in zip("abcd", (42, 71, 55, 93), strict=True)],
    "elements": [
        {"type": "pbtl", "name": "t1", "nodes": ["a", "m"], "length": 4e-3, "z0": 48, **LOSS},
        {
            "type": "open_stub",
            "name": "s1",
            "nodes": ["m"],
            "length": 1.5e-3,
            "z0": 160,
            **LOSS,
            "tand": 0.03,
        },
        {"type": "pbtl", "name": "t2", "nodes": ["m", "b"], "length": 7e-3, "z0": 63, **LOSS},
        {
            "type": "open_stub",
            "name": "s2",
            "nodes": ["b"],
            "length": 0.9e-3,
            "z0": 90,
            **LOSS,
            "tand": 0.001,
        },
        {"type": "pbtl", "name": "t3", "nodes": ["c", "n"], "length": 2e-3, "z0": 57, **LOSS},
        {"type": "pbtl", "name": "t4", "nodes": ["n", "d"], "length": 5e-3, "z0": 80, **LOSS},
        {"type": "capacitor", "name": "k", "nodes": ["m", "n"], "value": 9e-15},
    ],
}


def db(s):
    return 20 * np.log10(np.abs(s))


@pytest.fixture(scope="module")
def result():
    return pbtl.run(CIRCUIT)


def test_levels(result):
    [at_nyquist] = dense.solve(CIRCUIT, [16e9])
    band = dense.solve(CIRCUIT, result.network.frequency)
    expected = {
        "il_nyquist_db": db(at_nyquist[1, 0]),
        "rl_nyquist_db": db(at_nyquist[0, 0]),
        "crosstalk_db": db(band[:, :2, 2:]).max(),
        "max_singular_value": np.linalg.norm(band, 2, axis=(1, 2)).max(),
    }
    assert {name: result.summary()[name] for name in expected} == pytest.approx(expected, abs=1e-7)
    other = pbtl.run(CIRCUIT, thru=[4, 3], fb="20 GBd").metrics
    [at_10] = dense.solve(CIRCUIT, [10e9])
    assert (other["il_nyquist_db"], other["rl_nyquist_db"]) == pytest.approx(
        (db(at_10[2, 3]), db(at_10[3, 3]))
    )


def test_irl(result):
    f = 1e7 * np.arange(1, 2401)
    s = np.abs(dense.solve(CIRCUIT, f))
    x = np.pi * f / 32e9
    weight = (np.sin(x) / x) ** 2 / (1 + (f / 9.46e9) ** 4) / (1 + (f / 24e9) ** 8)
    assert result.metrics["irl_db"] == pytest.approx(
        10 * np.log10(np.mean(weight * (s[:, 0, 0] + s[:, 1, 1]) ** 2 / 4))
    )


def test_delay_skew_and_group_delay(result):
    def slopes(f):
        """The group delay of each path in ps, and the power that passes."""
        below, above = (dense.solve(CIRCUIT, f + step)[:, [1, 3], [0, 2]] for step in (-1e3, 1e3))
        return np.angle(below / above) / (2 * np.pi * 2e3) * 1e12, np.abs(below * above)

    group, power = slopes(np.linspace(0.15e9, 15.95e9, 159))
    first, second = np.average(group, 0, power)
    summary = result.summary()
    drawn = result._results.delays
    assert (summary["delay_s"] * 1e12, summary["skew_s"] * 1e12) == pytest.approx(
        (first, first - second), rel=1e-3
    )
    low = drawn.frequency < 20e9
    np.testing.assert_allclose(
        drawn.group_delay[low] * 1e12, slopes(drawn.frequency[low])[0][:, 0], rtol=1e-3
    )


def test_notches(result):
    first, deepest = (
        minimize_scalar(lambda ghz: db(dense.solve(CIRCUIT, [ghz * 1e9])[0, 1, 0]), bounds=span)
        for span in ((26, 31), (45, 50))
    )
    assert result.metrics["first_notch_hz"] == pytest.approx(first.x * 1e9, rel=2e-4)
    assert result.metrics["notch_hz"] == pytest.approx(deepest.x * 1e9, rel=2e-4)
    assert result.metrics["notch_db"] == pytest.approx(deepest.fun, abs=0.5)


def test_a_notch_between_two_points_has_its_own_place_and_depth():
    f = np.linspace(1e9, 20e9, 20)
    through = np.minimum(np.abs(0.03 + 0.1j * (f / 1e9 - 9.3)), 0.9)
    metrics = quietly(
        pbtl.run, pbtl.Network(f, through[:, None, None] * [[0j, 1], [1, 0]], 50)
    ).metrics
    assert (metrics["notch_hz"], metrics["notch_db"]) == pytest.approx((9.3e9, db(0.03)))


def test_the_tdr_of_each_port(result):
    step = 40e6
    sigma = 20e-12 / 2.5631
    f = step * (np.arange(2750) + 0.5)
    s = dense.solve(CIRCUIT, f)
    [dc] = dense.solve(CIRCUIT, [0.0])
    turns = np.exp(2j * np.pi * f * result.time[:, None] - 2 * (np.pi * sigma * f) ** 2)
    for port, z0 in enumerate((42, 71, 55, 93)):
        rho = dc[port, port].real / 2 + (turns * s[:, port, port] / f).imag.sum(1) * step / np.pi
        z = z0 * (1 + rho) / (1 - rho)
        np.testing.assert_allclose(result.tdr[port], z, atol=0.03)
        if port == 0:
            extremes = result.metrics["tdr_min_ohm"], result.metrics["tdr_max_ohm"]
            assert extremes == pytest.approx((z.min(), z.max()), abs=0.03)


def test_margins_of_lines_and_limits(result, write):
    lines = "[{of: rl, max: [[1 GHz, -3], [9 GHz, -7]]}, {of: il, min: [[1 GHz, -2], [9 GHz, -2]]}]"
    mask = write(f"lines: {lines}\nlimits: [tdr_min_ohm >= 30]", "mask.yaml")
    f = result.network.frequency[9:90]
    s = db(dense.solve(CIRCUIT, f))
    room = -3 - 4 * (f - 1e9) / 8e9 - np.maximum(s[:, 0, 0], s[:, 1, 1])
    limit, rl, il = pbtl.run(CIRCUIT, mask=mask).summary()["limits"]
    assert (rl["margin"], rl["f_hz"]) == pytest.approx((room.min(), f[room.argmin()]))
    assert (il["margin"], limit["margin"]) == pytest.approx(
        (s[:, 1, 0].min() + 2, result.metrics["tdr_min_ohm"] - 30)
    )


def test_total_permittivity():
    line = {"type": "pbtl", "nodes": ["a", "b"], "length": 3e-3, "z0": 48, "er": 3.1}
    [design] = pbtl.compare(
        {**CIRCUIT, "ports": CIRCUIT["ports"][:2], "elements": [line]}
    ).summary()["designs"]
    assert (design["er_total"], design["length_m"]) == pytest.approx((3.1, 3e-3))


def test_the_modes_and_their_impedances():
    network = pbtl.compile(CIRCUIT).network(frequency=[7e9])
    modes = pbtl.mixed_mode(network, "1,3:2,4")
    assert modes.z0.tolist() == [97, 164, 24.25, 41]
    root = np.sqrt(network.z0)
    z = root[:, None] * np.linalg.solve(np.eye(4) - network.s[0], np.eye(4) + network.s[0]) * root
    voltages = np.array([[1, 0, -1, 0], [0, 1, 0, -1], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5]])
    z = voltages @ z @ voltages.T / np.sqrt(np.outer(modes.z0, modes.z0))
    np.testing.assert_allclose(
        modes.s[0], (z - np.eye(4)) @ np.linalg.inv(z + np.eye(4)), atol=1e-9
    )


def echo_channel(f, taps):
    return sum(size * np.exp(-2j * np.pi * f * delay) for delay, size in taps)


@pytest.mark.parametrize(("modulation", "rate"), [("nrz", 20e9), ("pam4", 40e9)])
def test_an_eye_against_a_sum_of_pulses(modulation, rate):
    ui = 50e-12
    samples = 64
    swing = 0.8
    sigma = 25e-12 / 2.5631
    taps = [(100e-12, 0.7), (135e-12, 0.09), (220e-12, -0.04)]
    f = np.linspace(0, 200e9, 4001)
    s = np.zeros((len(f), 2, 2), complex)
    s[:, 1, 0] = s[:, 0, 1] = echo_channel(f, taps)
    eye = pbtl.Network(f, s, [40, 90]).eye(rate, modulation, swing=swing, rise_time=25e-12)

    assert eye.unit_interval_s == pytest.approx(ui, abs=0)
    symbols = prbs13() if modulation == "nrz" else prbs13q()
    t = np.arange(12 * samples) * ui / samples
    pulse = sum(
        size * (ndtr((t - d + ui / 2) / sigma) - ndtr((t - d - ui / 2) / sigma)) for d, size in taps
    )
    volts = swing * np.sqrt(90 / 40) * (symbols / symbols.max() - 0.5)
    wave = sum(
        np.outer(np.roll(volts, k), part) for k, part in enumerate(pulse.reshape(-1, samples))
    ).ravel()
    traces = wave.take(
        samples * np.arange(len(symbols))[:, None] + np.arange(samples, 3 * samples), mode="wrap"
    )
    levels = [traces[symbols == level] for level in range(symbols.max() + 1)]
    gaps = np.array([upper.min(0) - lower.max(0) for lower, upper in pairwise(levels)])
    best = gaps.min(0).argmax()
    assert eye.heights_v == pytest.approx(gaps[:, best], rel=1e-3)

    middle = (levels[0].max(0) + levels[1].min(0))[best] / 2
    width = ((levels[0].max(0) < middle) & (levels[1].min(0) > middle)).sum() * ui / samples
    assert eye.widths_s[0] == pytest.approx(width, abs=ui / samples)
    volts, _, opens, shuts = eye.marks[0]
    inside = np.flatnonzero((levels[0].max(0) < middle) & (levels[1].min(0) > middle))[[0, -1]]
    assert volts == pytest.approx(middle, abs=1e-3)
    assert np.array([opens, shuts]) / ui == pytest.approx(inside / samples - 1, abs=0.08)
    assert eye.volts[eye.density.any(1)][[0, -1]] == pytest.approx(
        (wave.min(), wave.max()), abs=0.01
    )
    means, spreads = np.array([(level[:, best].mean(), level[:, best].std()) for level in levels]).T
    assert eye.snr == pytest.approx((np.diff(means) / (spreads[1:] + spreads[:-1])).min(), rel=1e-3)
    before = np.flatnonzero(np.sign(wave[1:]) != np.sign(wave[:-1]))
    crossings = (before + wave[before] / (wave[before] - wave[before + 1])) % samples
    assert eye.jitter_rms_s == pytest.approx(crossings.std() * ui / samples, rel=0.01, abs=0)
