"""The fitted, the drawn and the calibrated circuit against our openEMS solutions."""

import numpy as np
import pytest
from scipy.signal import find_peaks

import pbtl
from conftest import EXAMPLES

FOLDER = EXAMPLES / "fullwave"


@pytest.fixture(scope="module")
def model():
    return pbtl.compile(FOLDER / "fitted.yaml")


def db(s):
    return 20 * np.log10(np.abs(np.asarray(s)))


def test_the_reference_is_passive_and_reciprocal_to_a_thousandth():
    s = pbtl.read_touchstone(FOLDER / "reference.s4p").s
    assert np.linalg.svd(s, compute_uv=False).max() < 1.001
    assert np.abs(s - s.mT).max() < 1e-3


def test_the_fit_is_within_half_of_the_papers_errors(model):
    reference = pbtl.read_touchstone(FOLDER / "reference.s4p")
    f = reference.frequency
    ours = db(model.s())
    theirs = db(reference.s)
    rmse = np.sqrt(np.mean((ours - theirs) ** 2, axis=0))
    assert rmse[1, 0] < 0.4
    assert max(rmse[0, 0], rmse[1, 1]) < 1.5
    assert max(rmse[3, 0], rmse[2, 1]) < 3
    assert abs(f[ours[:, 1, 0].argmin()] - f[theirs[:, 1, 0].argmin()]) < 0.08e9
    for centre in (11.3e9, 22.4e9, 32.9e9, 41.9e9):
        near = np.abs(f - centre) < 0.8e9
        assert (
            abs(f[near][ours[near, 3, 0].argmax()] - f[near][theirs[near, 3, 0].argmax()]) < 0.11e9
        )


@pytest.mark.parametrize("stub_mm", [0.8, 1.3])
def test_notches_of_unseen_stubs_are_predicted(model, stub_mm):
    f, re, im = np.loadtxt(FOLDER / f"stub_{stub_mm}mm.csv", delimiter=",", skiprows=1).T
    predicted = f[db(model.s({"stub": stub_mm * 1e-3}))[:, 1, 0].argmin()]
    assert predicted == pytest.approx(f[np.hypot(re, im).argmin()], rel=0.03)


def test_diagnose_names_the_causes(model):
    diagnosis = model.diagnose()
    found = diagnosis.resonances
    assert [r.order for r in found if (r.cause, r.kind) == ("ground_pin", "half-wave cavity")] == [
        1,
        2,
        3,
        4,
    ]
    assert diagnosis.echoes[0].cause == "tx1.pad_stub"  # the path runs through coupled inductors
    nearest = [min(found, key=lambda r, f=f: abs(r.f_hz - f)) for f in (11.3e9, 22.4e9, 35.35e9)]
    expected = [
        ("ground_pin", "half-wave cavity", 1),
        ("ground_pin", "half-wave cavity", 2),
        ("tx1.pad_stub", "quarter-wave stub", 1),
    ]
    assert [(r.cause, r.kind, r.order) for r in nearest] == expected


def features(f, s):
    """The notch, and the first four peaks of FEXT."""
    peaks = find_peaks(db(s[:, 3, 0]), prominence=4, height=-38)[0][:4]
    return f[[db(s[:, 1, 0]).argmin(), *peaks]]


CHANGED = {"stub": 1.2e-3, "er_housing": 3.1, "pin_low": 0.5e-3, "pin_length": 6.8e-3}


def test_the_drawing_predicts_the_notch_and_the_cavities_of_both_connectors():
    model = pbtl.compile(FOLDER / "drawn.yaml")
    for solution, values in (("changed", CHANGED), ("reference", {})):
        data = pbtl.read_touchstone(FOLDER / f"{solution}.s4p")
        s = np.asarray(model.s(values))
        assert features(data.frequency, s) == pytest.approx(
            features(data.frequency, data.s), rel=0.05
        )


def test_the_calibration_predicts_a_design_that_it_never_saw():
    data = pbtl.read_touchstone(FOLDER / "unseen2.s4p")
    design = {"stub": 1.2e-3, "er_housing": 3.0, "pin_low": 0.6e-3, "pin_length": 6.2e-3}
    s = np.asarray(pbtl.compile(FOLDER / "calibrated.yaml").s(design, frequency=data.frequency))
    assert np.sqrt(np.mean(np.abs(s - data.s) ** 2)) < 0.025
    assert features(data.frequency, s) == pytest.approx(features(data.frequency, data.s), rel=0.03)
