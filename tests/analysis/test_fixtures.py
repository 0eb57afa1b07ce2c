"""A known device between synthetic fixtures."""

import numpy as np
import pytest

import pbtl
from benchmarks.trials import data_trials
from conftest import FAULTS, quietly

DATA = FAULTS / "data"

HARMONIC = np.arange(1, 1001) * 40e6
LOSS = {
    "er": 3.4,
    "tand": 0.006,
    "dielectric": "djordjevic_sarkar",
    "alpha_c": 2,
    "conductor": "causal",
}


def launch(z0=52):
    return [
        {"type": "pbtl", "length": "4 mm", "z0": 49, **LOSS},
        {"type": "capacitor", "value": "25 fF", "to": 0},
        {"type": "pbtl", "length": "22 mm", "z0": z0, **LOSS},
    ]


DEVICE = [
    {"type": "pbtl", "length": "6 mm", "z0": 52, **LOSS},
    {"type": "open_stub", "delay": "9 ps", "z0": 70},
    {"type": "pbtl", "length": "5 mm", "z0": 41, **LOSS},
    {"type": "pbtl", "length": "4 mm", "z0": 52, **LOSS},
]


def network(parts, f=HARMONIC, pair=False):
    """A pair is two such lines as 1-2 and 3-4, with a capacitor between them at each end."""
    lines = ("p", "n")[: 1 + pair]
    elements = [
        {"type": "chain", "nodes": [f"{line}a", f"{line}b"], "parts": parts} for line in lines
    ]
    if pair and parts is not DEVICE:
        elements += [
            {"type": "capacitor", "nodes": [f"p{end}", f"n{end}"], "value": "8 fF"} for end in "ab"
        ]
    ports = [{"node": line + end, "z0": 50} for line in lines for end in "ab"]
    return pbtl.compile(
        {"frequency": {"start": 0, "stop": 40e9, "points": 2}, "ports": ports, "elements": elements}
    ).network(frequency=f)


def error(result, pair=False):
    f = result.network.frequency
    return np.abs(result.network.s - network(DEVICE, f, pair).s)[f <= 0.8 * f[-1]].max()


@pytest.mark.parametrize("pair", [False, True])
def test_the_device_comes_back(pair):
    whole, thru = (
        network([*launch(), *middle, *launch()[::-1]], pair=pair) for middle in (DEVICE, [])
    )
    result = quietly(pbtl.deembed, whole, thru, pairs="1,3:2,4" if pair else None)
    assert np.abs(result.network.s - network(DEVICE, pair=pair).s).max() < 0.002
    assert result.warnings == []


@pytest.mark.parametrize(
    "f", [np.linspace(10e6, 40e9, 801), np.geomspace(1e6, 40e9, 1601), np.linspace(0, 40e9, 801)]
)
def test_an_awkward_grid_needs_no_warning(f):
    whole, thru = (network([*launch(), *middle, *launch()[::-1]], f) for middle in (DEVICE, []))
    result = quietly(pbtl.deembed, whole, thru)
    assert error(result) < 0.01
    assert np.array_equal(result.network.frequency, f)
    assert result.warnings == []


def test_unequal_fixtures_get_a_warning_and_given_ones_are_exact(cli, tmp_path):
    files = {
        "whole": [*launch(), *DEVICE, *launch(47)[::-1]],
        "thru": [*launch(), *launch()[::-1]],
        "a": launch(),
        "b": launch(47),
    }
    for name, parts in files.items():
        pbtl.write_touchstone(network(parts), tmp_path / f"{name}.s2p")
    assert (
        "the fixture on side 2 is not the one"
        in cli("deembed", "whole.s2p", "--fixture", "thru.s2p").stderr
    )
    assert (
        cli("deembed", "whole.s2p", "--left", "a.s2p", "--right", "b.s2p", "-o", "o").stderr == ""
    )
    assert (
        np.abs(pbtl.read_touchstone(tmp_path / "o" / "dut.s2p").s - network(DEVICE).s).max() < 1e-6
    )


def test_a_long_fixture_on_a_harmonic_grid():
    result = pbtl.deembed(DATA / "long_data.s2p", DATA / "long_thru.s2p")
    assert (result.network.s[599, 1, 0], result.warnings) == (
        pytest.approx(0.783 - 0.570j, abs=1e-3),
        [],
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_result_is_never_worse_than_that_of_scikit_rf_alone(seed):
    from skrf.calibration.deembedding import IEEEP370_SE_NZC_2xThru

    whole, thru, bare, _ = data_trials.draw_fixtures(
        np.random.default_rng(seed), "one line", "harmonic"
    )
    whole_hertz = round(thru.frequency[0]) * np.arange(1, len(thru.frequency) + 1)
    in_skrf = [pbtl.Network(whole_hertz, network.s, 50).to_skrf() for network in (thru, whole)]
    theirs = IEEEP370_SE_NZC_2xThru(in_skrf[0]).deembed(in_skrf[1]).s
    assert (
        np.abs(pbtl.deembed(whole, thru).network.s - bare.s).max() <= np.abs(theirs - bare.s).max()
    )


def test_the_skew_of_a_fixture_is_removed_with_it():
    result = pbtl.deembed(DATA / "skew_data.s4p", DATA / "skew_thru.s4p", pairs="1,3:2,4")
    device = quietly(pbtl.run, result.network, pairs="1,3:2,4").summary()
    assert (device["mode_conversion_db"] < -60, abs(device["skew_s"]) < 1e-14, result.warnings) == (
        True,
        True,
        [],
    )
    assert result.summary()["fixture_conversion_db"] == pytest.approx(
        20 * np.log10(np.tan(np.pi * 20e9 * 2e-12)), abs=0.3
    )


def test_a_coupled_fixture_with_skew():
    whole, thru, bare, _ = data_trials.draw_fixtures(
        np.random.default_rng([13, 370]), "coupled pair", "harmonic"
    )
    with pytest.warns(pbtl.PbtlWarning, match="coupled legs that are not alike"):
        result = pbtl.deembed(whole, thru, pairs="1,2:3,4")
    assert np.abs(result.network.s - bare.s).max() < data_trials.ALLOWED_S


def test_a_fixture_that_converts_too_much_gets_ieee_370s_warning():
    thru = pbtl.read_touchstone(DATA / "skew_thru.s4p")
    later = np.exp(-2j * np.pi * np.outer(thru.frequency, [0, 0, 1e-12, 1e-12]))
    thru = pbtl.Network(thru.frequency, thru.s * later[:, None] * later[..., None], 50)
    with pytest.warns(pbtl.PbtlWarning, match="past IEEE 370's limit of -15 dB from 14"):
        pbtl.deembed(thru, thru, pairs="1,3:2,4")


def test_the_thru_of_one_leg_serves_all_legs():
    four = pbtl.deembed(DATA / "skew_data.s4p", DATA / "leg_thru.s2p", pairs="1,3:2,4").network
    own = pbtl.deembed(DATA / "skew_data.s4p", DATA / "skew_thru.s4p", pairs="1,3:2,4").network
    np.testing.assert_allclose(four.s[:, :2, :2], own.s[:, :2, :2], atol=1e-9)
    # Six ports, whose paths are 1-4, 2-5 and 3-6.
    data = pbtl.read_touchstone(DATA / "skew_data.s4p")
    six = pbtl.Network(data.frequency, np.kron(data.s[:, :2, :2], np.eye(3)), 50)
    found = pbtl.deembed(six, DATA / "leg_thru.s2p").network.s
    np.testing.assert_allclose(found, np.kron(own.s[:, :2, :2], np.eye(3)), atol=1e-9)


def test_a_fixture_on_one_side_only(cli, tmp_path):
    assert (
        cli("deembed", DATA / "behind_lead.s1p", "--left", DATA / "lead.s2p", "-o", "o").stderr
        == ""
    )
    np.testing.assert_allclose(
        pbtl.read_touchstone(tmp_path / "o" / "dut.s1p").s, 70 / 170, atol=1e-6
    )
    device = network(DEVICE)
    for side, parts in (("left", [*launch(), *DEVICE]), ("right", [*DEVICE, *launch()[::-1]])):
        np.testing.assert_allclose(
            pbtl.deembed(network(parts), **{side: network(launch())}).network.s, device.s, atol=1e-9
        )
    one_port = pbtl.deembed(
        network([*launch(), *DEVICE]).select([1]), network([*launch(), *launch()[::-1]])
    )
    np.testing.assert_allclose(one_port.network.s, device.select([1]).s, atol=0.002)


@pytest.mark.parametrize("gain", [10, 1.2])
def test_an_amplifier_is_meant_to_have_gain(gain, cli, tmp_path):
    lead = pbtl.read_touchstone(DATA / "lead.s2p").to_skrf()
    amplifier = lead.copy()
    amplifier.s = np.tile([[0.1, 0.01], [gain, -0.2]], (len(lead), 1, 1))
    pbtl.write_touchstone(
        pbtl.Network.from_skrf(lead**amplifier ** lead.flipped()), tmp_path / "x.s2p"
    )
    assert (
        cli(
            "deembed", "x.s2p", "--left", DATA / "lead.s2p", "--right", DATA / "lead.s2p", "-o", "o"
        ).stderr
        == ""
    )
    np.testing.assert_allclose(
        quietly(pbtl.read_touchstone, tmp_path / "o" / "dut.s2p").s, amplifier.s, atol=1e-8
    )


def test_taking_off_too_much_is_still_said():
    result = quietly(
        pbtl.deembed, DATA / "lead.s2p", left=DATA / "lead.s2p", right=DATA / "lead.s2p"
    )
    assert "too much was taken off" in result.warnings[-1]
