"""Members that a Model had when it was a Simulation itself.

They now lead to the parts that it holds.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from ..analysis.circuits.params import ParamChecker
from ..analysis.circuits.simulation import Simulation
from ..analysis.circuits.touchstone_blocks import TouchstoneBlocks

T = TypeVar("T", bound=type)

_OF_SIMULATION = (
    "checker data device device_name engine host_entries in_blocks method nudges of_circuit plan "
    "solver_of timing with_modes"
)
# Each attribute, and the path to it from a model.
_ATTRIBUTES = {
    **{name: f"simulation.{name}" for name in _OF_SIMULATION.split()},
    "data_blocks": "simulation.data.for_solver",
    "f_limit": "simulation.data.f_limit",
}
# Each method, with the path to the part that now has it.
_METHODS: dict[str, tuple[str, Callable[..., Any]]] = {
    "blocks": ("simulation.data", TouchstoneBlocks.matrix),
    "delay": ("simulation", Simulation.delay),
    "graph_s": ("simulation", Simulation.graph_s),
    "host_s": ("simulation", Simulation.host_s),
    "note_design": ("simulation", Simulation.note_design),
    "note_use": ("simulation", Simulation.note_use),
    "overflow": ("simulation", Simulation.overflow),
    "port_impedances": ("simulation", Simulation.port_impedances),
    "require_data": ("simulation.data", TouchstoneBlocks.require),
    "require_physical": ("simulation.checker", ParamChecker.require_physical),
    "solver": ("simulation", Simulation.solver),
    "validator": ("simulation.checker", ParamChecker.validator),
    "values": ("simulation.checker", ParamChecker.values),
}


def _passed_on(path: str, method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: Any, *args: Any, **kwargs: Any) -> Any:
        return method(attrgetter(path)(self), *args, **kwargs)

    return call


def _require_finite(self: Any, s: np.ndarray, f: np.ndarray) -> None:
    if not np.isfinite(s.sum()):
        raise self.overflow(f[np.isfinite(s).reshape(-1, len(f)).all(0).argmin()])


def with_released_members(model: T) -> T:
    for name, path in _ATTRIBUTES.items():
        setattr(model, name, property(attrgetter(path)))
    for name, (path, method) in _METHODS.items():
        setattr(model, name, _passed_on(path, method))
    model.require_finite = _require_finite  # type: ignore[attr-defined]
    return model
