"""The figures of many designs as one compiled graph, from the values at the panels' nodes.

The metrics and the limits are those of `run`. Only the steps that are slow in a graph are taken
another way: the TDR's transform, the peaks of crosstalk, and the search for notches.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import jax
import jax.numpy as jnp
import numpy as np

from ...runtime.solver.batches import BatchSolver
from ...runtime.solver.expansion import Expansion
from ...runtime.solver.grids import Nodes
from ...runtime.xla.executables import compiled_for_one_core
from ..channels.channel import Index
from ..circuits.simulation import Simulation, wave_map
from ..measure.metrics import Response, Sampling
from ..measure.notches import find_notches, turning_points_by_blocks

# Takes a sampling, S, the port impedances, and NumPy or JAX. It gives a row for each design.
Figures = Callable[[Sampling, Response, Any, Any], Any]
DESIGNS_AT_ONCE = 16  # with more, the curves of one call no longer stay in the CPU's cache
_MOST_FAILING = 0.25  # a panel that fails its check for a larger share is solved at every point
_WORTH_COMPILING = 4000  # designs that repay compiling their figures
_KEPT_SETTINGS = 4  # of one circuit, whose programs are remembered
_KEPT_PROGRAMS = 8  # for each of those


@dataclass
class _Earlier:
    """What the sweeps of one circuit with the same settings share."""

    designs: int = 0
    programs: dict[Hashable, Any] = field(default_factory=dict)


_earlier: WeakKeyDictionary[Simulation, dict[str, _Earlier]] = WeakKeyDictionary()


def programs_for(simulation: Simulation, settings: str, designs: int) -> dict[Hashable, Any] | None:
    """Where a sweep keeps its programs; None while it and those before it are too short for any."""
    known = _earlier.setdefault(simulation, {})
    if settings not in known and len(known) >= _KEPT_SETTINGS:
        known.clear()
    earlier = known.setdefault(settings, _Earlier())
    earlier.designs += designs
    return earlier.programs if earlier.designs >= _WORTH_COMPILING else None


class _GraphSampling(Sampling):
    def tdr(self, s: Response, z0: Any, xp: Any = np) -> Any:
        near = self.meter.near
        step = self.edge.step_by_products(s.values([(near, near)], "edge")[..., 0, :], xp)
        return self.edge.impedance_of_step(step, z0[..., near, None], xp)

    def over_band(
        self, s: Response, groups: Sequence[Sequence[Index]], xp: Any
    ) -> tuple[Any, dict[tuple[Index, ...], Any]]:
        assert isinstance(s, Expansion)
        entries = [(self.meter.far, self.meter.near), *self.meter.couplings]
        squares = s.squares(entries, "band")
        highest = {}
        for group in dict.fromkeys(map(tuple, groups)):
            summed = sum(squares[entries.index(entry)] for entry in group)
            highest[group] = (summed / squares[-1]).max((0, 1))
        return s.in_order(squares[:1] / squares[-1], "band")[:, 0], highest

    def notches(self, power: Any, xp: Any) -> tuple[Any, ...]:
        places, is_whole = turning_points_by_blocks(power, xp)
        found = find_notches(self.meter.band, power, xp, places)
        return tuple(xp.where(is_whole, figure, np.nan) for figure in found)


class CompiledFigures:
    """The figures of designs that share a sampling and a level of delay.

    `programs` holds compiled code from earlier sweeps with the same circuit and settings.
    """

    def __init__(
        self,
        solver: BatchSolver,
        level: int,
        sampling: Sampling,
        figures: Figures,
        first: tuple[np.ndarray, np.ndarray],
        programs: dict[Hashable, Any],
    ) -> None:
        """`first` has the packed fields and the port impedances of a few designs. They show which
        panels are better solved at every point.
        """
        self._rows, self._columns = np.transpose(solver.entries)
        self._capacity = min(solver.capacity, DESIGNS_AT_ONCE)
        fields, z0 = (each[: self._capacity] for each in first)
        known = solver.nodes(level)
        assert known
        panels = known[0].panels
        whole = panels.spread(solver.solver.frequency)
        passed = known[0].passing(whole, fields, self._scale(z0), len(fields))
        failing = tuple(np.flatnonzero(1 - passed.mean(0) > _MOST_FAILING).tolist())
        self._nodes = Nodes(solver.solver, panels.without(failing), solver.entries, self._capacity)
        key = sampling.edge, level, failing
        if key not in programs:
            if len(programs) >= _KEPT_PROGRAMS:
                programs.clear()
            program = partial(_program, self._nodes, solver.entries, sampling, figures)
            programs[key] = compiled_for_one_core(
                program, self._solved(fields, z0), solver.solver.engine.device
            )
        self._program = programs[key]

    def _scale(self, z0: np.ndarray) -> np.ndarray:
        return wave_map(z0)[0][:, self._rows, self._columns]

    def _solved(self, fields: np.ndarray, z0: np.ndarray) -> list[np.ndarray]:
        """The program's arguments. The last design fills a batch that is not full."""
        every = np.minimum(np.arange(self._capacity), len(fields) - 1)
        z0 = z0[every]
        return [*self._nodes.points.solve(fields[every], self._scale(z0), 0.0, len(every)), z0]

    def __call__(self, fields: np.ndarray, z0: np.ndarray) -> np.ndarray:
        """A row for each design. It holds a NaN if the design needs the whole grid."""
        spans = [slice(at, at + self._capacity) for at in range(0, len(fields), self._capacity)]
        found = [self._program(self._solved(fields[span], z0[span]))[0] for span in spans]
        return np.concatenate(found)[: len(fields)]


def _program(
    nodes: Nodes,
    entries: list[Index],
    sampling: Sampling,
    figures: Figures,
    z: jax.Array,
    transfers: jax.Array,
    z0: jax.Array,
) -> Any:
    parts = {name: sampling.frequency[index] for name, index in sampling.parts.items()}
    s = Expansion(nodes, parts, entries, z, transfers)
    own = _GraphSampling(sampling.meter, sampling.edge, parts["nyquist"][0], 0)
    found = figures(own, s, z0, jnp)
    return jnp.where(s.trusted[:, None], found, np.nan)
