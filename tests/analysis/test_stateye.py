"""The statistical eye, against closed forms and a run of random symbols."""

from statistics import NormalDist

import pytest

import pbtl
from benchmarks.trials.bit_by_bit import at_contour
from conftest import CASES, EXAMPLES, two_port

DEPTH = -NormalDist().inv_cdf(2e-12)  # half of the symbols are on each side of the threshold


@pytest.mark.parametrize("modulation", ["nrz", "pam4"])
def test_random_symbols_err_as_often_as_the_contour_says(modulation):
    # About 300 errors are expected at each place, so chance alone gives 6%.
    assert at_contour(6, modulation, 2e-3, 200_000) == pytest.approx([1] * 4, abs=0.22)


@pytest.fixture(scope="module")
def wire():
    line = {"type": "pbtl", "nodes": ["a", "b"], "length": "10 mm", "z0": 100, "er": 1}
    return pbtl.compile(two_port([line], z0=100))


def test_noise_closes_a_perfect_eye_by_its_depth(wire):
    result = pbtl.stateye(wire, "16 Gb/s", swing="800 mV", noise="10 mV")
    assert result.height_v == pytest.approx(0.8 - 2 * DEPTH * 0.01, rel=3e-3)


@pytest.mark.parametrize("random", [0.02, 0.003])
def test_jitter_narrows_a_perfect_eye_by_its_depth(random, wire):
    result = pbtl.stateye(wire, "16 Gb/s", random_jitter=random, dual_dirac="3.125 ps")
    # An error needs a transition, and the Dirac on that side.
    depth = -NormalDist().inv_cdf(4e-12)
    assert result.width_ui == pytest.approx(1 - 2 * (0.05 + depth * random), abs=2 / 128)


def test_the_best_preset_is_chosen_and_limits_set_the_status(cli, write):
    link = pbtl.compile(CASES / "link.yaml")
    best = pbtl.stateye(link, standard="pcie5")
    assert best.height_v > pbtl.stateye(link, standard="pcie5", preset="p4").height_v
    assert best.height_v == pbtl.stateye(link, standard="pcie5", preset=best.eye.preset).height_v
    strict = write(f"extends: {EXAMPLES / 'link_eye.yaml'}\nlimits: {{height: 0.5 V}}")
    printed = cli("stateye", CASES / "link.yaml", "--standard", strict, "--preset", "P7", status=1)
    assert "MISSES the limit of 500 mV" in printed.stdout
    assert "meets the limit of 0.250 UI" in printed.stdout
    assert "not a test of compliance" in printed.stdout


def test_a_closed_eye_gives_its_least_error_rate():
    result = pbtl.stateye(EXAMPLES / "channel.yaml", "32 Gb/s")
    assert (result.height_v, result.width_ui, result.summary()["closed"]) == (0, 0, True)
    assert 0.01 < result.eye.least_ber < 0.5
    assert "closed" in str(result)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "needs a data rate"),
        ({"standard": "kr4"}, "not a standard for a statistical eye"),
        ({"standard": "pcie6", "preset": "P1"}, "no preset 'P1'"),
        ({"rate": "8G", "ber": 12}, "'ber' must be from"),
    ],
)
def test_bad_settings_are_refused(arguments, words, wire):
    with pytest.raises(pbtl.InputError, match=words):
        pbtl.stateye(wire, **arguments)
