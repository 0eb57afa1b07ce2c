"""One design of a circuit, as a channel: the analyses then treat it as they treat data."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..channels.arguments import frequency_array
from ..channels.channel import Channel, Trusted
from ..channels.sparameters import SParameters
from .params import Params
from .simulation import Simulation


class Design(Channel):
    """A circuit with its params set. They are checked here."""

    def __init__(self, simulation: Simulation, params: Params | None = None) -> None:
        self._simulation = simulation
        self._values = simulation.checker.values(simulation.checker.design(params), 0)
        self.name = simulation.name
        self.port_names = simulation.port_names
        self.frequency = simulation.circuit.frequency
        self.z0 = simulation.port_impedances(self._values).copy()
        self.trusted = Trusted(simulation.circuit.fitted_band, simulation.circuit.ceiling)

    @cached_property
    def s(self) -> np.ndarray:  # type: ignore[override]
        return self._simulation.host_s(self._values, self._simulation.solver(self.frequency))

    def sample(self, frequency: Any) -> np.ndarray:
        return self._simulation.host_s(
            self._values, self._simulation.solver(frequency_array(frequency))
        )

    @property
    def f_limit(self) -> float:
        return self._simulation.data.f_limit

    @cached_property
    def delay(self) -> float:
        return float(self._simulation.delay(self._values))

    @property
    def sources(self) -> Sequence[SParameters]:
        return self._simulation.data.networks

    @cached_property
    def low_band(self) -> np.ndarray:
        return self.sample(self.frequency[-1] * np.geomspace(1e-4, 1, 64))

    @cached_property
    def with_modes(self) -> Channel:
        wider = self._simulation.with_modes
        return self if wider is self._simulation else Design(wider, dict(self._values))

    def require_valid(self, f_max: float) -> None:
        self._simulation.checker.require_physical(self._values, f_max)

    def note_use(self, low: float, high: float) -> None:
        self._simulation.note_use(low, high)

    def path_length(self, near: int, far: int) -> float | None:
        return self._simulation.timing.path_length(near, far, self._values)
