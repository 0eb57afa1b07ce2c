"""The costs of the layout for accelerators, counted on a CPU."""

import jax
import numpy as np
import pytest

import pbtl
from conftest import BASELINE, CASES, EXAMPLES
from pbtl.analysis.circuits.simulation import Simulation
from pbtl.analysis.sweep.study import Study
from pbtl.runtime.solver import engine, slopes

STARTER = EXAMPLES / "starter.yaml"


def counted(monkeypatch, owner, name):
    calls = []
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: calls.append(args) or original(*args))
    return calls


def test_a_batched_call_is_traced_once(monkeypatch):
    model = pbtl.compile(STARTER, layout="wide")
    traces = counted(monkeypatch, Simulation, "graph_s")
    stubs = np.array([0.5e-3, 0.9e-3])
    first = model.irl({"stub": stubs})
    count = len(traces)
    assert model.irl({"stub": stubs[::-1]})[::-1].tolist() == first.tolist()
    assert len(traces) == count > 0
    assert model.irl({"stub": stubs}, f_max="10 GHz")[0] != first[0]


def test_a_sweep_solves_few_more_designs_than_it_was_given(monkeypatch):
    monkeypatch.setattr(engine, "_UNKNOWN_MEMORY", 2**34)
    model = pbtl.compile(STARTER, layout="wide")
    sizes = []

    def stand_in(study, sampling, names):
        def figures(vectors):
            sizes.append(len(vectors))
            return np.ones((len(vectors), len(study.columns) + 1)), None

        return 512, figures

    monkeypatch.setattr(Study, "_wide_function", stand_in)
    model.sweep({"stub": "0.4mm:1.2mm:200"})
    assert sizes == [224]


@pytest.mark.parametrize(
    ("path", "name"), [(BASELINE, "aic_stub"), (CASES / "connector.yaml", "stub")]
)
def test_a_gradient_stays_within_the_memory(monkeypatch, path, name):
    monkeypatch.setattr(engine, "_UNKNOWN_MEMORY", memory := 2**30)
    model = pbtl.compile(path, layout="wide")
    gradient = jax.jit(jax.grad(lambda x: model.irl({name: x}).sum()))
    compiled = gradient.lower(np.full(64, 1e-3)).compile()
    assert memory / 40 < compiled.memory_analysis().temp_size_in_bytes < memory / 2


def test_a_fit_uses_the_layout(monkeypatch):
    data = pbtl.compile(STARTER).network({"stub": 0.9e-3}, frequency=np.linspace(1e9, 20e9, 40))
    monkeypatch.setattr(slopes.Slopes, "__init__", None)
    monkeypatch.setattr(engine.Points, "solve", None)
    fitted = pbtl.fit(pbtl.compile(STARTER, layout="wide"), data, free=["stub"])
    assert fitted.params["stub"] == pytest.approx(0.9e-3, rel=1e-6)
