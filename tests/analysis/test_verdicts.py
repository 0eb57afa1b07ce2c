"""A limit is met only where the data shows it, and a fitted circuit knows its band."""

import pytest

import pbtl
from conftest import BASELINE, FAULTS, HEAD, quietly, read_csv

CIRCUITS = FAULTS / "circuits"
NO_NOTCH_BELOW = "notch_hz >= 48GHz"


def test_a_lower_limit_forbids_any_notch_below_it(cli):
    assert cli("run", CIRCUITS / "no_notch.yaml", "--limit", NO_NOTCH_BELOW, "--json").json["passed"]
    summary = cli("run", CIRCUITS / "two_notches.yaml", "--limit", NO_NOTCH_BELOW, "--json", status=1).json
    assert (summary["first_notch_hz"], summary["notch_hz"]) == pytest.approx((20e9, 50e9), rel=2e-3)
    assert summary["limits"][0]["margin"] == pytest.approx(-28e9, rel=2e-3)


def test_sweep_yield_and_optimize_judge_alike(build):
    text = (CIRCUITS / "two_notches.yaml").read_text().replace("12.5 ps", "t")
    model = build(text + "params: {t: {value: 12.5 ps, min: 1 ps, max: 14 ps, tolerance: 1 ps}}")
    assert model.sweep({"t": [12.5e-12, 2e-12]}, limits=[NO_NOTCH_BELOW]).passed.values.tolist() == [0, 1]
    assert model.estimate_yield([NO_NOTCH_BELOW], samples=8)[0]["yield"] == 0
    result = quietly(pbtl.optimize, model, limits=[NO_NOTCH_BELOW])
    assert result.passed
    assert result.params["t"] < 1 / (4 * 48e9)


@pytest.mark.parametrize("limit", ["notch_hz >= 48GHz", "irl_db <= -5"])
def test_a_limit_beyond_the_data_is_never_met(cli, limit):
    result = cli("run", FAULTS / "data" / "board.s2p", "--limit", limit, status=1)
    assert "CANNOT JUDGE" in result.stdout


def test_a_fitted_circuit_records_its_band_and_only_moves_what_is_named(cli, write, tmp_path):
    params = "params: {z: {value: 60, min: 40, max: 90}, t: {value: 50 ps, min: 40 ps, max: 60 ps}}\n"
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
    assert "thousands" in cli("sweep", BASELINE, "--designs", CIRCUITS / "thousands.csv", status=2).stderr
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
