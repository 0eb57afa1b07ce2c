"""Members that a Model had when it was a Simulation itself.

They now lead to the parts that it holds.
"""

from __future__ import annotations

from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T", bound=type)

_OF_SIMULATION = (
    "checker data delay device device_name engine graph_s host_s method note_use nudges "
    "of_circuit overflow plan "
    "port_impedances solver timing with_modes"
)
_HOMES = {
    **{name: f"simulation.{name}" for name in _OF_SIMULATION.split()},
    **{name: f"simulation.checker.{name}" for name in ("require_physical", "validator", "values")},
    "blocks": "simulation.data.matrix",
    "data_blocks": "simulation.data.for_solver",
    "f_limit": "simulation.data.f_limit",
    "require_data": "simulation.data.require",
}


def _require_finite(self: Any, s: np.ndarray, f: np.ndarray) -> None:
    if not np.isfinite(s.sum()):
        raise self.overflow(f[np.isfinite(s).reshape(-1, len(f)).all(0).argmin()])


def with_released_members(model: T) -> T:
    for name, home in _HOMES.items():
        setattr(model, name, property(attrgetter(home)))
    model.require_finite = _require_finite  # type: ignore[attr-defined]
    return model
