"""What every extraction gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.units import Dimension


class Plot(NamedTuple):
    title: str
    x_title: str
    y_title: str
    curves: Mapping[str, tuple[np.ndarray, np.ndarray]]
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Extraction:
    kind: str
    figures: dict[str, tuple[float, Dimension | None]]  # the headline values, in SI
    table: dict[str, np.ndarray] = field(repr=False)
    circuit: dict[str, Any] = field(repr=False)  # a document in the YAML format
    plots: list[Plot] = field(repr=False)

    @property
    def values(self) -> dict[str, float]:
        return {name: float(value) for name, (value, _) in self.figures.items()}


def two_port_document(
    name: str, f: np.ndarray, z0: Any, params: Mapping[str, Any], elements: list[Any]
) -> dict[str, Any]:
    """A circuit between nodes a and b, over the band of `f`."""
    ports = [
        {"name": node, "node": node, "z0": float(z)}
        for node, z in zip("ab", np.broadcast_to(z0, 2), strict=True)
    ]
    grid = {"start": float(f[0]), "stop": float(f[-1]), "points": max(len(f), 401)}
    head = {
        "format": 1,
        "name": name,
        "frequency": grid,
        "fitted_band": {"start": grid["start"], "stop": grid["stop"]},
    }
    return {**head, "params": dict(params), "ports": ports, "elements": elements}
