"""A known device between synthetic fixtures."""

import numpy as np
import pytest

import pbtl
from conftest import quietly

HARMONIC = np.arange(1, 1001) * 40e6
LOSS = {"er": 3.4, "tand": 0.006, "dielectric": "djordjevic_sarkar", "alpha_c": 2, "conductor": "causal"}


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
    elements = [{"type": "chain", "nodes": [f"{line}a", f"{line}b"], "parts": parts} for line in lines]
    if pair and parts is not DEVICE:
        elements += [{"type": "capacitor", "nodes": [f"p{end}", f"n{end}"], "value": "8 fF"} for end in "ab"]
    ports = [{"node": line + end, "z0": 50} for line in lines for end in "ab"]
    return pbtl.compile(
        {"frequency": {"start": 0, "stop": 40e9, "points": 2}, "ports": ports, "elements": elements}
    ).network(frequency=f)


def error(result, pair=False):
    f = result.network.frequency
    return np.abs(result.network.s - network(DEVICE, f, pair).s)[f <= 0.8 * f[-1]].max()


@pytest.mark.parametrize("pair", [False, True])
def test_the_device_comes_back(pair):
    whole, thru = (network([*launch(), *middle, *launch()[::-1]], pair=pair) for middle in (DEVICE, []))
    result = quietly(pbtl.deembed, whole, thru, pairs="1,3:2,4" if pair else None)
    assert np.abs(result.network.s - network(DEVICE, pair=pair).s).max() < 0.002
    assert result.warnings == []


@pytest.mark.parametrize("f", [np.linspace(10e6, 40e9, 801), np.geomspace(1e6, 40e9, 1601), np.linspace(0, 40e9, 801)])
def test_an_awkward_grid_is_resampled_and_said_to_be(f):
    whole, thru = (network([*launch(), *middle, *launch()[::-1]], f) for middle in (DEVICE, []))
    result = quietly(pbtl.deembed, whole, thru)
    assert error(result) < 0.01
    assert np.array_equal(result.network.frequency, f)
    assert any("was resampled" in line for line in result.warnings) == (f[0] > 0)


def test_unequal_fixtures_get_a_warning_and_given_ones_are_exact(cli, tmp_path):
    files = {
        "whole": [*launch(), *DEVICE, *launch(47)[::-1]],
        "thru": [*launch(), *launch()[::-1]],
        "a": launch(),
        "b": launch(47),
    }
    for name, parts in files.items():
        pbtl.write_touchstone(network(parts), tmp_path / f"{name}.s2p")
    assert "the fixture on side 2 is not the one" in cli("deembed", "whole.s2p", "--fixture", "thru.s2p").stderr
    assert cli("deembed", "whole.s2p", "--left", "a.s2p", "--right", "b.s2p", "-o", "o").stderr == ""
    assert np.abs(pbtl.read_touchstone(tmp_path / "o" / "dut.s2p").s - network(DEVICE).s).max() < 1e-6
