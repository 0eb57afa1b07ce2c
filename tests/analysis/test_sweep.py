import json
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray
from scipy.stats import norm

import dense
import pbtl
from conftest import BASELINE, CASES, EXAMPLES, HEAD, INTERRUPTIBLE, quietly, read_csv
from pbtl.analysis.measure.notches import deepest_notch
from pbtl.analysis.sweep import study

DIVIDER = f"""{HEAD}
params: {{r: {{value: 10 ohm, tolerance: 50%}}, extra: {{value: 2 ohm, sigma: 0.1 ohm}}}}
elements: [{{type: resistor, nodes: [a, b], value: r + extra}}]
"""


def test_the_notch_follows_the_quarter_wave_law_and_rows_equal_single_runs(cli, tmp_path):
    cli("sweep", BASELINE, "--vary", "aic_stub=0.4mm:1.7mm:200", "-o", "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "report.html",
        "sweep.csv",
        "sweep.json",
        "sweep.nc",
    ]
    rows = read_csv(tmp_path / "out" / "sweep.csv")
    inside = rows[rows["aic_stub"] > 0.8e-3]
    law = dense.C0 / (4 * inside["aic_stub"] * np.sqrt(2.5 - 2.59e-12 * inside["notch_hz"]))
    np.testing.assert_allclose(inside["notch_hz"], law, rtol=1e-3)
    for row in rows[::66]:
        single = cli(
            "run", BASELINE, "--set", f"aic_stub={float(row['aic_stub'])!r}", "--json"
        ).json
        assert {name: row[name] for name in rows.dtype.names[1:]} == pytest.approx(
            {n: single[n] for n in rows.dtype.names[1:]}, rel=1e-8
        )
    np.testing.assert_array_equal(
        xarray.load_dataset(tmp_path / "out" / "sweep.nc")["irl_db"], rows["irl_db"]
    )


def test_a_grid_with_full_s_equals_the_model(cli, write, tmp_path):
    text = (
        (CASES / "connector.yaml")
        .read_text()
        .replace("points: 6400", "points: 64")
        .replace("z0: 87.7", "z0: z")
    )
    path = write(text.replace("{stub: 0.0012}", "{stub: 0.0012, z: 80}"))
    model = pbtl.compile(path)
    stubs = np.geomspace(1e-3, 4e-3, 3)
    impedances = np.array([70.0, 90.0])
    expected = model.s({"stub": stubs[:, None], "z": impedances})
    swept = model.sweep({"stub": stubs, "z": ["70 ohm", "90 ohm"]}, full_s=True)
    assert swept["s"].dims[:2] == ("stub", "z")
    np.testing.assert_allclose(swept["s"], expected, atol=1e-10)
    np.testing.assert_allclose(
        swept["irl_db"], model.irl({"stub": stubs[:, None], "z": impedances}), atol=1e-9
    )
    cli("sweep", path, "--vary", "stub=1mm:4mm:3:log", "--vary", "z=70,90", "--full-s", "-o", "out")
    stored = xarray.load_dataset(tmp_path / "out" / "sweep.nc")
    np.testing.assert_allclose(stored["s_re"] + 1j * stored["s_im"], expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_solving_the_fixed_part_once_changes_nothing(seed, build):
    document = dense.random_circuit(seed, nodes=12, extra=10)
    element = [e for e in document["elements"] if "length" in e][seed % 3]
    document["params"] = {"x": 1e-3, "z": 50}
    element["length"] = "x"
    document["ports"][0]["z0"] = "z"
    model = quietly(build, document)
    swept = quietly(model.sweep, designs={"x": [0, 2e-3], "z": [40, 60]}, full_s=True)
    np.testing.assert_allclose(
        swept["s"], model.s({"x": np.array([0, 2e-3]), "z": np.array([40, 60])}), atol=1e-9
    )


def test_designs_from_a_table_with_limits(cli, write, tmp_path):
    table = write("r (kohm),extra\n0.01,0\n50 ohm,50\n", "designs.csv")
    summary = cli(
        "sweep",
        write(DIVIDER),
        "--designs",
        table,
        "--limit",
        "il_nyquist_db >= -3",
        "-o",
        "out",
        "--json",
        status=1,
    ).json
    rows = read_csv(tmp_path / "out" / "sweep.csv")
    np.testing.assert_allclose(rows["il_nyquist_db"], 20 * np.log10([100 / 110, 100 / 200]))
    assert (summary["passed"], rows["passed"].tolist()) == (1, [1, 0])


def test_a_notch_is_refined_between_points_and_its_absence_is_marked():
    f = np.arange(1.0, 30)
    assert deepest_notch(f, 1e-3 * (f - 12.3) ** 2 + 1e-4) == pytest.approx((12.3, -40, 1))
    assert deepest_notch(f, 1 / f) == pytest.approx((29, -10 * np.log10(29), 0))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--vary", "aic_stb=1mm:2mm:5"], "did you mean 'aic_stub'"),
        (["--vary", "aic_stub=1GHz:2GHz:5"], "is a length"),
        (["--vary", "aic_stub=-1mm:2mm:5"], "zero or more"),
        (["--vary", "aic_stub=0.4:1.7mm:5"], "only one end"),
        (["--vary", "aic_stub=1mm:2mm"], "not a range"),
        (["--vary", "aic_stub=1mm:2mm:1000000", "--vary", "z_pad=80:90:1000000"], "GB of disk"),
        (["--vary", "aic_stub=1mm,2mm", "--set", "aic_stub=1mm"], "both set and varied"),
        (["--vary", "aic_stub=1mm,2mm", "--limit", "irl <= -28"], "did you mean 'irl_db'"),
        ([], "needs either"),
    ],
)
def test_bad_sweeps_are_refused_before_any_work(cli, tmp_path, flags, message):
    assert message in cli("sweep", BASELINE, *flags, status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["sobol", "random"])
def test_yield_against_a_closed_form(build, method):
    """S21 = 100/(100 + R), so the limit is R ≤ 14 ohm, and R is uniform over 7 to 17 with a little
    normal spread.
    """
    limit = f"il_nyquist_db >= {20 * np.log10(100 / 114)}"
    model = build(DIVIDER)
    summary, designs = model.estimate_yield([limit], samples=1000, method=method, seed=1)
    low, high = summary["interval_95"]
    assert low < 0.7 < high
    assert high - low == pytest.approx(2 * norm.ppf(0.975) * np.sqrt(0.21 / 1000), rel=0.1)
    assert float(designs["extra"].std()) == pytest.approx(0.1, rel=0.1)
    first, second = summary["limits"][0]["sensitivity"]
    assert (first["param"], second["param"]) == ("r", "extra")
    assert first["per_sigma"] == pytest.approx(-20 / np.log(10) / 112 * 5 / 3**0.5)
    assert model.sweep(designs={"r": designs["r"][:5], "extra": designs["extra"][:5]})[
        "irl_db"
    ].equals(designs["irl_db"][:5])


def test_the_yield_command_is_seeded(cli, write):
    arguments = "yield", write(DIVIDER), "--limit", "il_nyquist_db >= -1", "-n", 64, "--json"
    assert (
        cli(*arguments).json
        == cli(*arguments, "--min-yield", "99%", status=1).json
        != cli(*arguments, "--seed", 5).json
    )
    assert "needs limits" in cli("yield", write(DIVIDER), status=2).stderr


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def sweep_command(folder, *more):
    flags = "--vary", "stub=0.4mm:1.7mm:1200", "--json", "-o", folder, *more
    return [sys.executable, "-c", INTERRUPTIBLE, "sweep", CASES / "connector.yaml", *flags]


def batches(folder):
    return list(folder.glob(".resume-*/*.npz"))


@pytest.fixture(scope="module")
def plain_csv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    subprocess.run(sweep_command(folder), check=True, capture_output=True)
    return (folder / "sweep.csv").read_text()


def test_a_stopped_run_resumes_to_the_same_result(tmp_path, plain_csv):
    # Windows cannot send Ctrl-C to one child alone.
    for kill, count in ((sys.platform == "win32", 2), (True, 5)):
        with subprocess.Popen(
            sweep_command(tmp_path), stderr=subprocess.PIPE, text=True
        ) as process:
            wait_for(lambda count=count: len(batches(tmp_path)) >= count)
            if kill:
                process.kill()
            else:
                process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.stderr.read()
        assert not (tmp_path / "sweep.csv").exists()
    batches(tmp_path)[0].write_bytes(b"damaged")
    summary = json.loads(
        subprocess.run(sweep_command(tmp_path), check=True, capture_output=True).stdout
    )
    assert 0 < summary["resumed"] < 1200
    assert (tmp_path / "sweep.csv").read_text() == plain_csv
    assert not batches(tmp_path)


def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path, plain_csv):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    dask = [sys.executable, "-m", "dask"]
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    commands = [[*dask, "scheduler", "--port", str(port), *local]]
    commands += [[*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2
    processes = [
        subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for command in commands
    ]
    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        processes.append(
            sweep := subprocess.Popen(
                sweep_command(tmp_path, "--scheduler", address), stdout=subprocess.DEVNULL
            )
        )
        wait_for(lambda: len(batches(tmp_path)) >= 3)
        processes[1].kill()
        assert len(batches(tmp_path)) < 14
        assert sweep.wait(120) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert (tmp_path / "sweep.csv").read_text() == plain_csv


def test_batches_of_another_version_are_not_resumed(tmp_path, monkeypatch):
    def stop_early(done, total, resumed):
        if done >= 32:
            raise KeyboardInterrupt

    def sweep(progress=None):
        return pbtl.sweep(
            EXAMPLES / "starter.yaml", {"stub": "1mm:2mm:64"}, folder=tmp_path, progress=progress
        )

    for digest, resumed in (("another", 0), (study.results_digest(), 32)):
        with monkeypatch.context() as patch:
            patch.setattr(study, "results_digest", lambda digest=digest: digest)
            with pytest.raises(KeyboardInterrupt):
                sweep(stop_early)
        assert sweep().resumed == resumed
