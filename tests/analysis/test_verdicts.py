"""A limit is met only where the data shows it, and a fitted circuit knows its band."""

import numpy as np
import pytest

import pbtl
from conftest import BASELINE, FAULTS, HEAD, data_file, quietly, read_csv
from pbtl.analysis.channels.soundness import quality_scores

CIRCUITS = FAULTS / "circuits"
NO_NOTCH_BELOW = "notch_hz >= 48GHz"


def test_a_lower_limit_forbids_any_notch_below_it(cli):
    assert cli("run", CIRCUITS / "no_notch.yaml", "--limit", NO_NOTCH_BELOW, "--json").json[
        "passed"
    ]
    summary = cli(
        "run", CIRCUITS / "two_notches.yaml", "--limit", NO_NOTCH_BELOW, "--json", status=1
    ).json
    assert (summary["first_notch_hz"], summary["notch_hz"]) == pytest.approx((20e9, 50e9), rel=2e-3)
    assert summary["limits"][0]["margin"] == pytest.approx(-28e9, rel=2e-3)


def test_sweep_yield_and_optimize_judge_alike(build):
    text = (CIRCUITS / "two_notches.yaml").read_text().replace("12.5 ps", "t")
    model = build(text + "params: {t: {value: 12.5 ps, min: 1 ps, max: 14 ps, tolerance: 1 ps}}")
    assert model.sweep(
        {"t": [12.5e-12, 2e-12]}, limits=[NO_NOTCH_BELOW]
    ).passed.values.tolist() == [0, 1]
    assert model.estimate_yield([NO_NOTCH_BELOW], samples=8)[0]["yield"] == 0
    result = quietly(pbtl.optimize, model, limits=[NO_NOTCH_BELOW])
    assert result.passed
    assert result.params["t"] < 1 / (4 * 48e9)


@pytest.mark.parametrize("limit", ["notch_hz >= 48GHz", "irl_db <= -5"])
def test_a_limit_beyond_the_data_is_never_met(cli, limit):
    result = cli("run", FAULTS / "data" / "board.s2p", "--limit", limit, status=1)
    assert "CANNOT JUDGE" in result.stdout


def test_a_fitted_circuit_records_its_band_and_only_moves_what_is_named(cli, write, tmp_path):
    params = (
        "params: {z: {value: 60, min: 40, max: 90}, t: {value: 50 ps, min: 40 ps, max: 60 ps}}\n"
    )
    file = write(HEAD + params + "elements: [{type: pbtl, nodes: [a, b], delay: t, z0: z}]")
    data = pbtl.compile(file).network({"z": 70.0}, frequency=[1e9, 2e9, 3e9, 4e9, 5e9])
    pbtl.write_touchstone(data, tmp_path / "to_5ghz.s2p")
    assert cli("fit", file, "to_5ghz.s2p", "--only", "z", "-o", "fit", "--json").json["params"] == {
        "z": pytest.approx(70)
    }
    warnings = cli("run", "fit/fitted.yaml", "--json").json["warnings"]
    assert any("fitted from 1 GHz to 5 GHz" in warning for warning in warnings)
    assert pbtl.compile("fit/fitted.yaml").s(frequency=[2e9]).shape == (1, 2, 2)


def test_tables_of_designs(cli, tmp_path):
    assert (
        "thousands"
        in cli("sweep", BASELINE, "--designs", CIRCUITS / "thousands.csv", status=2).stderr
    )
    cli("sweep", BASELINE, "--designs", CIRCUITS / "units_row.csv", "-o", "x")
    table = read_csv(tmp_path / "x" / "sweep.csv")
    assert table["aic_stub"].tolist() == pytest.approx([0.8e-3, 1.2e-3])
    assert table["Remarks"].tolist() == ["short", "as built"]


def test_diagnose_moves_a_narrow_notch_rightly_and_blames_no_ripple_on_a_line():
    model = pbtl.compile(CIRCUITS / "launch_modes.yaml")
    result = model.diagnose()
    [move] = [item for item in result.resonances[-1].params if item["param"] == "f3"]
    assert move["hz_per_unit"] * model.params["f3"] / 100 == pytest.approx(64e6, rel=0.02)
    assert [echo.cause for echo in result.echoes if 200e-12 < echo.t_s < 500e-12] == [None, None]


def test_a_limit_is_not_met_where_the_circuit_does_not_hold(build):
    line = "elements: [{type: pbtl, nodes: [a, b], delay: t, z0: 50}]\nparams: {t: 50 ps}\n"
    fitted = build(HEAD + line + "fitted_band: {start: 10 MHz, stop: 7 GHz}")
    limits = ["eye_height_v >= 0.5", "irl_db <= -20", "il_nyquist_db >= -1"]
    result = quietly(pbtl.run, fitted, eye_rate="32Gb/s", fb="10GBd", limits=limits)
    assert ["undecided" in limit for limit in result.summary()["limits"]] == [True, True, False]
    assert quietly(pbtl.run, fitted, eye_rate="8Gb/s", limits=limits[:1]).passed
    assert not quietly(
        fitted.sweep, {"t": [5e-11]}, eye_rate="32Gb/s", limits=limits[:1]
    ).passed.values.any()


def test_nor_where_a_section_is_too_large_for_it(build):
    drawn = "sections: {w: {microstrip: {width: 10 mm, height: 5 mm, er: 4.4}}}\n"
    drawn += "elements: [{type: multiline, section: w, length: 9 mm, nodes: [a, b]}]"
    result = quietly(
        pbtl.run, quietly(build, HEAD + drawn), eye_rate="32Gb/s", limits=["eye_height_v >= 0.5"]
    )
    assert result.metrics["eye_height_v"] > 0.5
    assert (
        "above 7.15 GHz the section 'w' is too large" in result.summary()["limits"][0]["undecided"]
    )


def test_the_scores_cover_every_port():
    from skrf.calibration.deembedding import IEEEP370_FD_QM

    f = np.arange(1, 4001) * 1e7
    paths = np.kron(np.diag([1] * 6 + [1.08] * 2), [[0, 1], [1, 0]])
    data = pbtl.Network(f, np.exp(-2j * np.pi * f * 1e-10)[:, None, None] * paths, 50)
    scores = quality_scores(data)
    assert (scores["passivity"]["value"], scores["passivity"]["ports"]) == (
        pytest.approx(20, abs=0.02),
        16,
    )
    with pytest.warns(pbtl.PbtlWarning, match="not passive"):
        pbtl.eye(data, "10Gb/s", ports="15,16")
    noise = np.random.default_rng(0).normal(size=(40, 4, 4, 2)) @ [2e-3, 2e-3j]
    small = pbtl.Network(f[::100], data.s[::100, 2:6, 2:6] + noise, 50)
    for name, score in IEEEP370_FD_QM().check_se_quality(small.to_skrf()).items():
        assert quality_scores(small)[name] == {
            **score,
            "value": pytest.approx(score["value"]),
            "ports": 4,
        }


def test_gain_at_one_point_of_a_long_grid_is_seen():
    cards = (
        "x\nV1 a 0 portnum 1 z0 50\nR1 a 0 50\nL1 a m 10u\nC1 m n 0.0253303f\nR2 n 0 -40\n"
        ".sp lin 6401 1g 65g\n.end"
    )
    with pytest.warns(pbtl.PbtlWarning, match="is active.* at 10 GHz"):
        pbtl.compile_text(cards, "netlist")


@pytest.mark.parametrize("name", ["NEXT1", "FEXT2"])
def test_a_crosstalk_file_has_no_through_path_to_judge_its_pairs_by(name):
    data = pbtl.read_touchstone(data_file(f"pychopmarg/example2_{name}.s4p"), "1,3:2,4")
    assert data.port_names == ("D1_3", "D2_4")
    assert pbtl.read_touchstone(data_file(f"pychopmarg/example2_{name}.s4p")).path() == (0, 1)


def test_nor_has_a_made_up_one():
    f = np.arange(1, 101) * 1e8
    couplings = np.array([[0, 1, 20, 0], [1, 0, 0, 20], [20, 0, 0, 1], [0, 20, 1, 0]])
    data = pbtl.Network(f, 1e-12j * f[:, None, None] * couplings, 50)
    assert pbtl.mixed_mode(data, "1,3:2,4").s[-1, 1, 0] == pytest.approx(0.01j)
    with pytest.raises(pbtl.InputError, match="do not show in its data"):
        pbtl.mixed_mode(data, "auto")
