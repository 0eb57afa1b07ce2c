import json
import re

import numpy as np
import pytest
import skrf

import pbtl
from conftest import BASELINE, CASES, HEAD, read_csv


def read_with_skrf(path):
    network = skrf.Network()
    network.read_touchstone(str(path))
    return network


def test_run_writes_what_the_api_computes(cli, tmp_path, baseline):
    summary = cli("run", BASELINE, "--set", "aic_stub=0.8mm", "-o", "results", "--json").json
    folder = tmp_path / "results"
    params = {"aic_stub": 0.8e-3}
    assert sorted(path.name for path in folder.iterdir()) == [
        "pcie5_baseline.s4p",
        "report.html",
        "summary.json",
        "tdr.csv",
    ]
    assert json.loads((folder / "summary.json").read_text()) == summary
    assert (summary["irl_db"], summary["irl_f_max_hz"]) == (
        pytest.approx(float(baseline.irl(params))),
        24e9,
    )
    tdr = read_csv(folder / "tdr.csv")
    assert tdr.dtype.names[:2] == ("t_s", "z_ohm")
    np.testing.assert_allclose(tdr["z_ohm"], baseline.tdr(params)[1], atol=1e-8)
    np.testing.assert_allclose(
        read_with_skrf(folder / "pcie5_baseline.s4p").s, baseline.s(params), atol=1e-11
    )
    assert not re.search(
        r"<(script|link)[^>]*(src|href)=\"?http", (folder / "report.html").read_text("utf-8")
    )


@pytest.mark.parametrize("z0", [[50], [50, 50], [50, 75], [85] * 3, [42.5, 85, 85, 85, 100]])
def test_touchstone_output_reads_back_in_scikit_rf(tmp_path, z0):
    s = np.random.default_rng(0).normal(size=(3, len(z0), len(z0), 2)) @ [1, 1j]
    names = [f"port {i}" for i in range(len(z0))]
    pbtl.write_touchstone(
        pbtl.Network([0, 1e9, 2e9], s, z0, names), path := tmp_path / f"x.s{len(z0)}p"
    )
    network = read_with_skrf(path)
    np.testing.assert_allclose(network.s, s, atol=1e-11)
    assert (network.port_names, network.z0[0].tolist()) == (names, z0)


def test_check_and_compile(cli, write, tmp_path):
    assert cli("check", BASELINE, "--json").json == {"ok": True, "faults": []}
    summary = cli("compile", CASES / "chain.yaml", "--device", "cpu", "--json").json
    assert (summary["segments"], summary["lumped_parts"], summary["front_width"]) == (44, 20, 2)
    assert not list(tmp_path.iterdir())
    bad = write(HEAD + "elements: [{type: pbtl, nodes: [a, b], lenght: 1 mm, z0: 50}]")
    result = cli("check", bad, "--json", status=2)
    assert f"{bad}:3:40: error" in result.stderr
    assert (result.json["faults"][0]["line"], result.json["faults"][0]["column"]) == (3, 40)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "aic_stb=1mm"], "did you mean 'aic_stub'"),
        (["--set", "aic_stub=1GHz"], "is a length"),
        (["--set", "aic_stub=-1mm"], "zero or more"),
        (["--set", "aic_stub"], "NAME=VALUE"),
        (["--set", "aic_stub=1000"], "units"),
        (["--device", "gpu:7"], "no device"),
        (["--thru", "1,9"], "no port 9"),
        (["--rise-time", "0"], "above zero"),
    ],
)
def test_bad_flags_write_nothing(cli, tmp_path, flags, message):
    assert message in cli("run", BASELINE, *flags, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_tdr_that_has_not_converged_is_flagged(cli, write):
    ringing = write(HEAD + "elements: [{type: pbtl, nodes: [a, b], length: 20 mm, z0: 20 kohm}]")
    assert "rings" in cli("run", ringing, "--json").json["warnings"][0]


def test_a_slow_command_says_what_it_is_doing(monkeypatch, capsys):
    import time

    from pbtl.cli import progress
    from pbtl.compiler.base.activity import doing

    def shown(text):
        seen = ""
        deadline = time.monotonic() + 30
        while text not in seen and time.monotonic() < deadline:
            seen += capsys.readouterr().err
        return text in seen

    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.01)
    watch = progress.Watch()
    try:
        with doing("solving a cross-section"):
            assert shown("solving a cross-section (")
        with progress.Progress("designs") as count:
            count(3, 8)
            assert shown("3 of 8 designs (")
    finally:
        watch.stop()
