"""Sections that are interpolated over the ranges of their params."""

import pickle

import jax
import numpy as np
import pytest

import pbtl
from pbtl.compiler.elements import sections

PAIR = {
    "frequency": {"start": "1 GHz", "stop": "30 GHz", "points": 30},
    "params": {
        "width": "0.2 mm",
        "er": 3.5,
        "height": "0.15 mm",
        "gap": "2 * width",
        "length": "5 mm",
    },
    "sections": {
        "pair": {
            "microstrip_pair": {
                "width": "width",
                "gap": "gap",
                "height": "height",
                "er": "er",
                "tand": 0.01,
            }
        }
    },
    "ports": [{"node": node, "z0": 40 + 5 * k} for k, node in enumerate("abcd")],
    "elements": [
        {"type": "multiline", "section": "pair", "length": "length", "nodes": list("abcd")}
    ],
}
RANGES = {"width": (0.15e-3, 0.3e-3), "er": (3, 4.2)}


@pytest.fixture(autouse=True)
def as_blocks(monkeypatch):
    """Blocks need no compiling."""
    monkeypatch.setenv("PBTL_PLAN", "blocks")


def test_an_interpolated_model_is_close_keeps_to_its_ranges_and_exports():
    exact = pbtl.compile(PAIR)
    quick = exact.interpolated(RANGES)
    design = {"width": 0.273e-3, "er": 3.11, "length": 7e-3}
    assert np.abs(quick.s(design) - exact.s(design)).max() < 1e-3
    copied = pbtl.Model(pickle.loads(pickle.dumps(quick.circuit)))
    np.testing.assert_allclose(copied.s(design), quick.s(design), atol=1e-12)
    with pytest.raises(pbtl.InputError, match="where it was interpolated"):
        quick.s({"width": 0.31e-3})
    for held in ("height", "gap"):
        with pytest.raises(pbtl.InputError, match=f"has no param '{held}'"):
            quick.s({held: 0.2e-3})
    with pytest.raises(pbtl.InputError, match="these are not ranges"):
        exact.interpolated({"er": (4, 3)})
    exported = jax.export.export(jax.jit(lambda x: quick.s({"width": x})), platforms=["cuda"])(2e-4)
    assert "callback" not in exported.mlir_module()


def test_a_long_sweep_solves_few_sections_and_heeds_what_is_set(monkeypatch):
    slices = [{"tap": "t"}, {"section": "pair", "length": "1 mm"}]
    joins = [{"type": "resistor", "nodes": [f"t.{leg}", "a"], "value": 900} for leg in "pn"]
    stub = [{"type": "path", "slices": slices}, *joins]
    model = pbtl.compile({**PAIR, "elements": [*PAIR["elements"], *stub]})
    solves = []
    solve = sections.solve_section
    monkeypatch.setattr(sections, "solve_section", lambda x: solves.append(x) or solve(x))
    widths = np.linspace(*RANGES["width"], 60)
    swept = model.sweep(
        {"width": widths},
        params={"height": "0.12 mm"},
        thru=[1, 3],
        rise_time="100 ps",
        full_s=True,
    )
    assert len(solves) < 20
    exact = model.s({"width": widths[17], "height": 0.12e-3})
    assert 0 < np.abs(swept["s"].values[17] - exact).max() < 1e-3
