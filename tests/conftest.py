import gc
import json
import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest
import yaml

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
FAULTS = ROOT / "tests" / "faults"
EXAMPLES = ROOT / "examples"
BASELINE = EXAMPLES / "pcie5_baseline.yaml"
DATA = Path(os.environ.get("PBTL_TEST_DATA", ROOT.parent / "shared" / "data"))
GRID = {"start": "1 GHz", "stop": "64 GHz", "points": 40}
HEAD = """\
frequency: {start: 1 GHz, stop: 40 GHz, points: 40}
ports: [{name: a, node: a, z0: 50 ohm}, {name: b, node: b, z0: 50 ohm}]
"""
OPTIMISED = {"test_docs.py", "test_python.py", "test_tune.py", "test_sweep.py", "test_diagnose.py"}
# A job that a shell started in the background ignores Ctrl-C.
INTERRUPTIBLE = (
    "import signal, pbtl.cli; signal.signal(signal.SIGINT, signal.default_int_handler); "
    "pbtl.cli.main()"
)


def pytest_configure(config):
    # Workers inherit these. A quick compile matters more here than the fastest code.
    os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=1")
    # Idle BLAS threads would take another worker's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Tests start many processes, and each would otherwise compile pbtl's source again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
    # One cache for the run and its workers, and never the user's own.
    if not hasattr(config, "workerinput"):
        folder = os.environ["PBTL_CACHE_DIR"] = tempfile.mkdtemp(prefix="pbtl-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_traceback_in_locations_limit", 0)
    # Tracing makes millions of small objects, and the default threshold has Python scan them over
    # and over.
    gc.set_threshold(100_000, 50, 100)


@pytest.fixture(autouse=True)
def unoptimised_code(request, monkeypatch):
    """Without optimisation XLA compiles three times faster, and its code runs 15 times slower.

    That pays in every file but those that solve many designs.
    """
    import jax

    from pbtl.runtime.xla import executables

    is_off = request.path.name not in OPTIMISED
    if is_off:
        monkeypatch.setitem(executables._CPU_OPTIONS, "xla_backend_optimization_level", 0)
        monkeypatch.setitem(executables._CPU_OPTIONS, "xla_cpu_use_fusion_emitters", False)
    jax.config.update("jax_disable_most_optimizations", is_off)


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public data file {name} is absent; point PBTL_TEST_DATA at its folder")
    return DATA / name


def read_csv(path):
    return np.genfromtxt(
        path, delimiter=",", names=True, deletechars="", encoding="utf-8", dtype=None
    )


def two_port(elements, z0=50, **more):
    ports = [{"name": name, "node": name, "z0": z0} for name in "ab"]
    return {"frequency": GRID, "ports": ports, "elements": elements, **more}


def quietly(function, *args, **kwargs):
    """For circuits that are odd on purpose."""
    import pbtl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pbtl.PbtlWarning)
        return function(*args, **kwargs)


def quick_jit(function):
    """For a graph that runs only a few times, where optimising its machine code would take most of
    the test.
    """
    import jax

    return jax.jit(
        function,
        compiler_options={
            "xla_backend_optimization_level": 0,
            "xla_cpu_use_fusion_emitters": False,
        },
    )


@pytest.fixture
def write(tmp_path):
    def write(content, name="circuit.yaml"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False),
            "utf-8",
        )
        return path

    return write


@pytest.fixture
def build(write):
    import pbtl

    return lambda content, name="circuit.yaml": pbtl.compile(write(content, name))


@pytest.fixture(scope="session")
def baseline():
    import pbtl

    return pbtl.compile(BASELINE)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in this process, from an empty folder.

    With --json, `.json` holds its summary.
    """
    from typer.testing import CliRunner

    from pbtl.cli import app

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(
            app, [str(argument) for argument in arguments], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        result.json = json.loads(result.stdout) if "--json" in arguments else None
        return result

    return run


@pytest.fixture(scope="module")
def browser():
    """One Chromium for a whole file of tests, which can reach nothing but this machine."""
    sync_api = pytest.importorskip("playwright.sync_api")
    program = shutil.which(os.environ.get("PBTL_TEST_BROWSER", "chromium"))
    if not program:
        pytest.skip("Chromium is not installed")
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    flags = [offline, "--disable-gpu", "--disable-software-rasterizer"]
    with sync_api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=flags)
        yield chromium
        chromium.close()
