import numpy as np
import pytest
from scipy.special import ndtri

import pbtl
from conftest import BASELINE, two_port
from pbtl.analysis.eyes.patterns import prbs13, prbs13q

F = np.linspace(0, 400e9, 8001)


def channel(through, crosstalk=0):
    s = np.zeros((len(F), 3, 3), complex)
    s[:, 1, 0] = through
    s[:, 1, 2] = crosstalk
    return pbtl.Network(F, s, 50)


def test_patterns():
    assert "".join(map(str, prbs13q()[:46])) == "1031320220111130103121231210012102121023131112"
    windows = np.lib.stride_tricks.sliding_window_view(np.tile(prbs13(), 2), 13)[:8191]
    assert len(np.unique(windows, axis=0)) == 8191


def test_an_ideal_channel():
    ideal = channel(np.exp(-2j * np.pi * F * 1e-9))
    nrz = ideal.eye("32 Gb/s", swing="800 mV")
    pam4 = ideal.eye(64e9, "pam4")
    assert (nrz.heights_v, nrz.widths_s) == (
        pytest.approx([0.8], abs=1e-4),
        pytest.approx([31.25e-12], rel=1e-3, abs=0),
    )
    assert nrz.jitter_rms_s < 1e-14
    assert pam4.heights_v == pytest.approx([1 / 3] * 3, abs=1e-4)
    # The middle eye is narrowest where an edge goes three quarters of the way to its threshold's
    # far side.
    sigma = 0.25 / 2.5631
    assert pam4.widths_s[1] / 31.25e-12 == pytest.approx(1 - 2 * sigma * ndtri(0.75), abs=2e-3)


def test_one_rc_pole(build):
    """With a sharp edge, the height is 1 − 2·exp(−T/τ), and the crossings spread by −τ·ln(1 −
    exp(−T/τ)).
    """
    model = build(two_port([{"type": "junction", "nodes": ["a", "b"], "c": "1.2 pF"}]))
    eye = model.eye("16G", rise_time=3e-12)
    tau = 30e-12
    period = 62.5e-12
    assert eye.heights_v[0] == pytest.approx(1 - 2 * np.exp(-period / tau), abs=0.02)
    assert eye.widths_s[0] == pytest.approx(
        period + tau * np.log(1 - np.exp(-period / tau)), rel=0.005, abs=0
    )


def test_a_known_echo_and_an_aggressor():
    echo = channel(0.7 + 0.1 * np.exp(-2j * np.pi * F * 5 / 32e9), 0.05)
    eye = echo.eye(32e9)
    assert (eye.heights_v[0], eye.snr) == pytest.approx((0.6, 7), rel=1e-3)
    assert echo.eye(32e9, aggressors=[3]).heights_v[0] == pytest.approx(0.55, rel=1e-3)


def test_a_closed_eye_is_closed():
    eye = channel(0.5 + 0.3 * np.exp(-2j * np.pi * F * 2 / 16e9)).eye(32e9, "pam4")
    assert (eye.closed, eye.heights_v, eye.widths_s) == (True, [0] * 3, [0] * 3)


def test_the_command_warns_of_a_narrow_band(cli):
    summary = cli(
        "eye", BASELINE, "--rate", "32Gb/s,144Gbps", "--aggressors", "tx2_aic", "--json"
    ).json
    assert [eye["closed"] for eye in summary["eyes"]] == [False, True]
    assert ["too narrow for 144" in warning for warning in summary["warnings"]] == [True]
    assert "give its unit" in cli("eye", BASELINE, "--rate", "32", status=2).stderr
