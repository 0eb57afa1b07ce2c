"""Compiled code is used only by the processor, the JAX and the source that made it, and only if it
is whole.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import pbtl.compiler
from pbtl.compiler.base import version
from pbtl.runtime.xla import cache, executables


@pytest.fixture
def traces(tmp_path, monkeypatch):
    """A function that runs a small kernel as a new process would, and tells whether that had to
    trace it.
    """
    monkeypatch.setenv("PBTL_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        traced = []

        def kernel(factor, x):
            traced.append(True)
            return factor * x

        monkeypatch.setattr(executables, "_runners", {})
        version.code_digest.cache_clear()
        [result] = executables.runner(kernel, 3.0, (np.zeros(2),), jax.devices()[0])([np.ones(2)])
        assert result.tolist() == [3, 3]
        return bool(traced)

    assert (run(), run()) == (True, False)
    yield run
    version.code_digest.cache_clear()


def test_another_processor_with_the_same_host_name(traces, monkeypatch):
    older = cache.processor().replace("avx2", "").replace("AVX2", "") + " older"
    monkeypatch.setattr(cache, "processor", lambda: older)
    assert traces()


@pytest.mark.skipif("AVX2" not in cache.processor(), reason="this processor has no AVX2 to hide")
def test_a_processor_is_known_by_its_instructions():
    if "X86_V3" not in cache.processor().split():
        pytest.skip("NumPy has no AVX2 here that could be switched off")
    script = "from pbtl.runtime.xla.cache import processor; print(processor())"
    environment = {**os.environ, "NPY_DISABLE_CPU_FEATURES": "X86_V3 AVX2"}
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        != cache.processor() + "\n"
    )


def test_another_jaxlib(traces, monkeypatch):
    monkeypatch.setattr(cache, "jaxlib", SimpleNamespace(__version__="0.0.1"))
    assert traces()


def test_another_model_of_device(traces, monkeypatch):
    monkeypatch.setattr(executables, "_model_of", lambda device: ("another",))
    assert traces()


def test_edited_physics_in_the_compilers_folder(traces, monkeypatch, tmp_path):
    copy = Path(shutil.copytree(pbtl.compiler.__path__[0], tmp_path / "compiler"))
    monkeypatch.setattr(pbtl.compiler, "__path__", [str(copy)])
    assert not traces()
    [file] = copy.rglob("bj_forms.py")
    file.write_text(file.read_text("utf-8").replace("-10.037e-4", "-11e-4"), "utf-8")
    assert traces()


@pytest.mark.parametrize(
    "damage", [lambda code: b"", lambda code: code[:-9], lambda code: code[:99] + b"?" + code[100:]]
)
def test_a_damaged_kernel_is_rebuilt(damage, traces, tmp_path):
    [entry] = (tmp_path / "cache").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert (traces(), traces()) == (True, False)


def test_an_entry_that_is_renamed_is_not_used(tmp_path):
    store = cache.Store(tmp_path, "kernel")
    store.put("a", b"first")
    [first] = tmp_path.iterdir()
    store.put("b", b"second")
    [second] = set(tmp_path.iterdir()) - {first}
    first.replace(second)
    assert store.get("b") is None


def test_a_damaged_graph_of_jax_is_rebuilt(tmp_path):
    script = """
import sys, pathlib, jax
from pbtl.runtime.xla.setup import configure
configure()
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
hits = []
jax.monitoring.register_event_listener(lambda event, **_: hits.append(event.endswith("cache_hits")))
for damage in (False, False, True, False):
    for entry in pathlib.Path(sys.argv[1]).iterdir() if damage else ():
        entry.write_bytes(entry.read_bytes()[:-5])
    hits.clear()
    jax.clear_caches()
    print(jax.jit(lambda x: 3 * x)(2.0), any(hits))
"""
    environment = {**os.environ, "PBTL_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output(
        [sys.executable, "-W", "error", "-c", script, tmp_path], env=environment, text=True
    )
    assert output.split() == ["6.0", "False", "6.0", "True", "6.0", "False", "6.0", "True"]
