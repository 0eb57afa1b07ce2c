import numpy as np
import pytest
from scipy.special import erfc, ndtr

import dense
import pbtl
from conftest import CASES, two_port

SIGMA = 20e-12 / 2.5631031


def test_against_an_ngspice_transient():
    t, z = pbtl.compile(CASES / "stubbed.yaml").tdr()
    table = np.loadtxt(CASES / "stubbed.tdr.csv", delimiter=",", skiprows=1)
    assert np.abs(np.interp(table[:, 0], t, z) - table[:, 1]).max() < 0.1


@pytest.mark.parametrize(
    ("length", "rise_time"), [(0.01, 20e-12), (0.3, 20e-12), (0.01, 4e-12), (0.3, 1e-9)]
)
def test_a_mismatched_line_gives_the_bounce_diagram(build, length, rise_time):
    t, z = build(two_port([{"type": "pbtl", "nodes": ["a", "b"], "length": length, "z0": 75}])).tdr(
        rise_time=rise_time
    )
    trip = 2 * length / dense.C0
    g = 0.2
    steps = [g] + [-(1 - g * g) * g ** (2 * n - 1) for n in range(1, 30)]
    rho = sum(step * ndtr((t - n * trip) / (rise_time / 2.5631031)) for n, step in enumerate(steps))
    assert t[-1] > trip
    np.testing.assert_allclose(z, 50 * (1 + rho) / (1 - rho), atol=1e-3)


@pytest.mark.parametrize("farads", [1e-12, 1e-10, 1e-9, 220e-9])
def test_a_blocking_capacitor_charges_without_wrapping_around(build, farads):
    t, z = build(two_port([{"type": "capacitor", "nodes": ["a", "b"], "value": farads}])).tdr()
    tau = 100 * farads
    rho = (
        ndtr(t / SIGMA)
        - np.exp(SIGMA**2 / (2 * tau**2) - t / tau) * erfc((SIGMA / tau - t / SIGMA) / 2**0.5) / 2
    )
    np.testing.assert_allclose((z - 50) / (z + 50), rho, atol=2e-5)


def test_an_open_end_is_large_and_finite(build):
    ports = [{"node": "a", "z0": 50}]
    _, z = build(
        {
            **two_port([{"type": "open_stub", "nodes": ["a"], "length": "3 mm", "z0": 50}]),
            "ports": ports,
        }
    ).tdr()
    assert np.isfinite(z).all()
    assert z[-1] > 1e6


def test_a_longer_setting_lengthens_the_window(build):
    model = build(
        two_port(
            [{"type": "pbtl", "nodes": ["a", "b"], "length": "x", "z0": 75}], params={"x": "1 mm"}
        )
    )
    assert model.tdr({"x": 0.2})[0][-1] > 0.4 / dense.C0 > model.tdr()[0][-1]


def test_an_edge_too_fast_for_a_sloped_material_is_refused(baseline):
    assert np.isfinite(baseline.tdr(rise_time="10 ps")[1]).all()
    with pytest.raises(pbtl.InputError, match="slower edge"):
        baseline.tdr(rise_time=2e-12)


def test_a_network_gives_the_same_figures_as_its_model(baseline):
    network = baseline.network()
    assert network.irl() == pytest.approx(float(baseline.irl()), abs=1e-9)
    t, z = network.tdr("tx1_bb", 25e-12)
    assert np.abs(z - np.interp(t, *baseline.tdr(port=2, rise_time=25e-12))).max() < 0.05
