"""Power sums, ccICN, mode conversion, delays and equalised eyes, each against a plain
calculation.
"""

import jax
import numpy as np
import pytest
from scipy.signal import lfilter

import pbtl
from conftest import EXAMPLES, quick_jit, quietly
from pbtl.analysis.eyes.patterns import prbs13
from pbtl.analysis.measure.mask import Mask
from pbtl.analysis.measure.metrics import Conditions
from pbtl.analysis.sweep.study import Recipe, Study

F = np.arange(1, 2401) * 10e6


def three_pairs(near, far):
    """Paths 1-2, 3-4 and 5-6.

    `near` and `far` are the levels into port 2 from each of the others, in dB.
    """
    s = np.zeros((len(F), 6, 6), complex)
    s[:, [1, 3, 5], [0, 2, 4]] = 0.9
    s[:, [3, 5], 1] = 10 ** (np.array(near) / 20)
    s[:, [2, 4], 1] = 1j * 10 ** (np.array(far) / 20)
    return pbtl.Network(F, s + s.mT + 0.01 * np.eye(6), 85)


def test_ccicn_has_the_check_values_and_aggressors_add_in_power(write):
    one = quietly(pbtl.run, three_pairs([-50, -300], [-300, -50]), ccicn_loss="20,6").metrics
    assert (one["ccicn_next_v"], one["ccicn_fext_v"]) == pytest.approx(
        (874.57e-6, 505.43e-6), abs=0.006e-6
    )
    mask = write(
        "lines: [{of: psnext, max: [[1 GHz, -45 dB], [9 GHz, -45 dB]]}]\nlimits: "
        "[ccicn_fext_v <= 0.5 mV]"
    )
    two = quietly(pbtl.run, three_pairs([-50, -50], [-44, -60]), ccicn_loss=(20, 6), mask=mask)
    assert two.metrics["psnext_db"] == pytest.approx(-50 + 10 * np.log10(2))
    assert two.metrics["psfext_db"] == pytest.approx(10 * np.log10(10**-4.4 + 1e-6))
    assert two.metrics["ccicn_next_v"] == pytest.approx(874.57e-6 * 2**0.5, rel=1e-5)
    margins = [limit["margin"] for limit in two.summary()["limits"]]
    assert margins == pytest.approx([5e-4 - two.metrics["ccicn_fext_v"], 5 - 10 * np.log10(2)])


def test_the_slopes_of_ccicn_and_of_the_eye_match_differences_of_a_sweep(baseline):
    conditions = Conditions(ccicn_loss=(20, 6), eye_rate="32Gb/s", equalizer=pbtl.Equalizer(dfe=2))
    study = Study(
        Recipe(baseline.circuit, (), None, ("aic_stub",), {}, conditions, Mask(), False), baseline
    )
    names = ("ccicn_next_v", "ccicn_fext_v", "eye_height_v")

    def figures(x):
        metrics = study.trace({"aic_stub": x}, study.nominal.delay)[0]
        return [metrics[name] for name in names]

    swept = study.evaluate({"aic_stub": 1.1e-3 + np.array([-1e-9, 1e-9])})
    slopes = np.array(quick_jit(jax.jacfwd(figures))(1.1e-3))
    assert slopes == pytest.approx([np.diff(swept[name])[0] / 2e-9 for name in names], rel=1e-4)


def test_skew_makes_mode_conversion_in_a_circuit_in_its_sweep_and_in_its_data():
    lines = [
        {"type": "pbtl", "nodes": [f"{k}a", f"{k}b"], "delay": delay, "z0": 50}
        for k, delay in (("p", "late"), ("n", "50 ps"))
    ]
    circuit = {
        "frequency": {"start": "20 MHz", "stop": "50 GHz", "step": "20 MHz"},
        "params": {"late": "53 ps"},
        "ports": [{"node": node, "z0": 50} for node in ("pa", "pb", "na", "nb")],
        "elements": lines,
    }
    paired = pbtl.compile({**circuit, "pairs": "1,3:2,4"})
    expected = 20 * np.log10(np.sin(np.pi * 50e9 * 3e-12))
    data = pbtl.compile(circuit).network()
    results = [
        pbtl.run(paired),
        pbtl.run(data, pairs="1,3:2,4"),
        quietly(pbtl.run, pbtl.mixed_mode(data, "1,3:2,4")),
    ]
    for found in (result.summary() for result in results):
        assert found["mode_conversion_db"] == pytest.approx(expected)
        assert (found["delay_s"] * 1e12, found["skew_s"] * 1e12) == pytest.approx((51.5, 3))
        assert "crosstalk_db" not in found
    assert float(paired.sweep({"late": [53e-12, 51e-12]}).mode_conversion_db[0]) == pytest.approx(
        expected
    )
    assert "<h3>Mode conversion</h3>" in results[1].report()
    assert results[1].summary()["ieee370"]["passivity"]["value"] == 100


def test_the_equalised_eye_is_that_of_a_receiver_that_decides_bit_by_bit():
    """The channel and the CTLE are real poles and a zero, run as recursive filters on a fine grid
    of time.
    """
    baud = 10e9
    samples = 512
    taps = (-0.03, 0.8, -0.17)
    poles = (1.1e9, 3e9, 6e9, 14e9)
    zero = 2e9
    f = np.linspace(0, 100e9, 4001)
    through = 1 / ((1 + 1j * f / poles[0]) * (1 + 1j * f / poles[1]))
    data = pbtl.Network(f, through[:, None, None] * [[0, 1], [1, 0]], 50)
    equalizer = pbtl.Equalizer(taps, (-3, [zero], poles[2:]), 3)
    eye = data.eye(baud, rise_time=1e-13, equalizer=equalizer)

    bits = np.tile(prbs13() - 0.5, 2)[-8191 - 100 :]
    wave = np.repeat(np.convolve(bits, taps, "same"), samples)
    step = 1 / (baud * samples)
    for pole in poles:
        decay = np.exp(-2 * np.pi * pole * step)
        wave = lfilter([1 - decay], [1, -decay], wave)
    wave = (wave + np.gradient(wave, step) / (2 * np.pi * zero)) * 10 ** (-3 / 20)
    heights = []
    for phase in range(samples // 2, 2 * samples, 8):
        decided = list(bits[:50])
        seen = []
        for sample in wave[50 * samples + phase :: samples][: len(bits) - 54].tolist():
            seen.append(
                sample
                - sum(weight * decided[-lag] for lag, weight in enumerate(eye.equalizer.dfe, 1))
            )
            decided.append(0.5 if seen[-1] > 0 else -0.5)
        ones = bits[50:-4] > 0
        heights.append(np.min(seen, where=ones, initial=9) - np.max(seen, where=~ones, initial=-9))
    assert eye.heights_v[0] == pytest.approx(max(heights), rel=0.02)
    assert data.eye(
        baud, rise_time=1e-13, equalizer=pbtl.Equalizer(taps, equalizer.ctle)
    ).heights_v[0] < 0.8 * max(heights)


def test_a_chosen_ctle_undoes_a_pole_and_the_setting_is_told():
    """A pole at a tenth of the CTLE's first is undone by a zero that gives 20 dB."""
    f = np.linspace(0, 100e9, 4001)
    data = pbtl.Network(f, (1 / (1 + 1j * f / 0.25e9))[:, None, None] * [[0, 1], [1, 0]], 50)
    chosen = data.eye(10e9, equalizer=pbtl.Equalizer(ctle="auto", dfe=[0.002])).equalizer
    assert chosen.zeros == pytest.approx((2.5e9 * 10 ** (chosen.gain_db / 20),))
    assert str(chosen) == "CTLE of -20 dB at DC, zeros 250 MHz, poles 2.5 GHz, 10 GHz; DFE 2 mV"


def test_a_channel_of_30_db_opens_and_the_metric_is_the_same_eye():
    model = pbtl.compile(EXAMPLES / "channel.yaml")
    equalizer = pbtl.Equalizer("auto", "auto", 3)
    metrics = pbtl.run(model, eye_rate="32 Gb/s", equalizer=equalizer).metrics
    assert metrics["il_nyquist_db"] == pytest.approx(-30, abs=0.5)
    assert model.eye("32 Gb/s").closed
    assert (
        0.03
        < metrics["eye_height_v"]
        == pytest.approx(model.eye("32 Gb/s", equalizer=equalizer).heights_v[0], rel=0.01)
    )
