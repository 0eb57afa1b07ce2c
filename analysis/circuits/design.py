"""One design of a circuit, as a channel: the analyses then treat it as they treat data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...compiler.ir.settings import PortKey
from ..channels.arguments import frequency_array
from ..channels.channel import Channel, Index, Trusted, with_known_points
from ..channels.lanes import FEWEST_LANES, Lane, lanes_of_pinout
from ..channels.paths import through_partners
from ..channels.sparameters import SParameters
from .params import Params
from .simulation import Simulation

_WORTH_A_PLAN = 20  # unwanted ports that repay planning and compiling the circuit without them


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
        self.transmitters = simulation.circuit.transmitters

    @cached_property
    def s(self) -> np.ndarray:  # type: ignore[override]
        # As blocks, the common modes come at little cost, and most figures want them too.
        if self._simulation.in_blocks and self.with_modes is not self:
            return self.with_modes.s[:, : len(self.z0), : len(self.z0)]
        return self._simulation.host_s(self._values, self._simulation.solver(self.frequency))

    def sample(self, frequency: Any) -> np.ndarray:
        return self._simulation.host_s(
            self._values, self._simulation.solver(frequency_array(frequency))
        )

    def entries(self, f: np.ndarray, wanted: Iterable[Index]) -> dict[Index, np.ndarray]:
        """Points of the circuit's own grid are not solved again, if that has been solved."""
        wanted = list(wanted)
        if not self._simulation.in_blocks:
            return self._entries_by_front(f, wanted)
        f = frequency_array(f)
        if "s" not in vars(self):
            return self._simulation.host_entries(self._values, f, wanted)
        known = {(row, column): self.s[:, row, column] for row, column in wanted}
        solve = partial(self._simulation.host_entries, self._values)
        return with_known_points(solve, f, self.frequency, known)

    def _entries_by_front(self, f: np.ndarray, wanted: list[Index]) -> dict[Index, np.ndarray]:
        """The front's cost goes as the square of the ports, so it holds only those wanted."""
        ports = tuple(sorted({port for entry in wanted for port in entry}))
        if len(self.z0) - len(ports) < _WORTH_A_PLAN:
            return super().entries(f, wanted)
        narrower = Design(self._simulation.at_ports(ports), dict(self._values))
        own = {(row, column): (ports.index(row), ports.index(column)) for row, column in wanted}
        found = narrower.entries(f, own.values())
        return {entry: found[place] for entry, place in own.items()}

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
    def _pin_lanes(self) -> list[Lane]:
        return lanes_of_pinout(self._simulation.circuit)

    @property
    def lanes(self) -> list[Lane]:
        circuit = self._simulation.circuit
        if circuit.pinout and self._pin_lanes:
            return self._pin_lanes if len(circuit.pinout.pairs) >= FEWEST_LANES else []
        return super().lanes if circuit.pairings else []

    @cached_property
    def partners(self) -> list[int]:
        """A pinout says where each port leads, with no solve."""
        leads_to = {lane.near: lane.far for lane in self._pin_lanes}
        leads_to |= {far: near for near, far in leads_to.items()}
        if len(leads_to) < len(self.z0):
            return through_partners(self.low_band)
        return [leads_to[port] for port in range(len(self.z0))]

    def path(self, ports: Sequence[PortKey] | None = None) -> tuple[int, int]:
        if ports is None and self._pin_lanes:
            return self._pin_lanes[0].near, self._pin_lanes[0].far
        return super().path(ports)

    @cached_property
    def with_modes(self) -> Channel:
        wider = self._simulation.with_modes
        return self if wider is self._simulation else Design(wider, dict(self._values))

    def require_valid(self, f_max: float) -> None:
        self._simulation.checker.require_physical(self._values, f_max)

    def note_use(self, low: float, high: float) -> None:
        self._simulation.note_use(low, high)
        self._simulation.note_design(self._values)

    def path_length(self, near: int, far: int) -> float | None:
        return self._simulation.timing.path_length(near, far, self._values)
