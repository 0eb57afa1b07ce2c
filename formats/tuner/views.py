"""One design as the tuner draws it: plain lists that go into JSON."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis.circuits.simulation import Simulation
from ...analysis.measure.compliance import Judge
from ..report.curves import PlottedEntry, db_curve, thinned
from ..report.drawing import draw_circuit
from ..report.masks import plot_of

_POINTS = 700  # more than one for each pixel
_MOST_PARTS = 400  # a larger circuit is not drawn, since it could not be read


def _curve(name: str, x: np.ndarray, y: np.ndarray) -> dict[str, Any]:
    """A curve for the page: its x and then its y as 32-bit floats, which are far quicker to write
    than decimals.
    """
    x, y = thinned(x, y, _POINTS)
    both = np.array([x, np.clip(y, -300, 1e5)], "<f4")
    return {"name": name, "points": base64.b64encode(both.tobytes()).decode()}


def curves(
    shown: Sequence[PlottedEntry], f: np.ndarray, s: np.ndarray, time: np.ndarray, tdr: np.ndarray
) -> dict[str, list[dict[str, Any]]]:
    """The curves of each plot, by the plot's key. Frequency is in GHz, and time in ps."""
    found: dict[str, list[dict[str, Any]]] = {}
    for entry in shown:
        found.setdefault(entry.kind, []).append(
            _curve(entry.label, *db_curve(f, s[:, entry.row, entry.column]))
        )
    return {**found, "tdr": [_curve("TDR", time * 1e12, tdr)]}


def limit_lines(judge: Judge) -> dict[str, list[dict[str, Any]]]:
    found: dict[str, list[dict[str, Any]]] = {}
    for line in judge.mask.lines:
        curve = _curve(line.name, line.x * (1e12 if line.on == "tdr" else 1e-9), line.y)
        found.setdefault(plot_of(line, judge), []).append(curve)
    return found


def sketch(simulation: Simulation, values: Mapping[str, float]) -> list[dict[str, Any]]:
    """The traces of the reports' drawing.

    A circuit with too many parts to follow a slider has none.
    """
    if len(simulation.circuit.branches) > _MOST_PARTS:
        return []
    return [
        {
            **{key: trace.get(key) for key in ("name", "x", "y", "text")},
            "weak": trace["line"]["dash"] == "dot",
            "symbols": trace.get("marker", {}).get("symbol", []),
        }
        for trace in draw_circuit(simulation, values, {}).traces
    ]
