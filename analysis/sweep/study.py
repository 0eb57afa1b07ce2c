"""What is computed for each design of a sweep, and how."""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.faults import InputError, warn
from ...compiler.base.version import results_digest
from ...compiler.expressions.program import Scalars
from ...compiler.flat.circuit import Circuit
from ...runtime.solver.entries import EntrySolver
from ...runtime.tdr import window_for
from ...runtime.xla.threads import core_count, in_parallel
from ..channels.network import Network
from ..channels.reduction import Reduction
from ..channels.simulation import Simulation, wave_map
from ..measure.compliance import Judge
from ..measure.mask import Mask
from ..measure.metrics import METRICS, Conditions, Entries, Meter, Sampling
from ..sampled.doubt import check_tdr
from .designs import Designs

Batch = dict[str, np.ndarray]
_CHECKED_AT_ONCE = 2_000_000  # values


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that a worker on another machine needs."""

    circuit: Circuit
    networks: tuple[Network, ...]
    device: str | None
    varied: tuple[str, ...]
    fixed: dict[str, float]
    conditions: Conditions
    mask: Mask
    keep_s: bool


class Group(NamedTuple):
    rows: np.ndarray  # of its designs in a batch
    designs: list[Scalars]
    sampling: Sampling


class Study:
    def __init__(self, recipe: Recipe, simulation: Simulation | None = None) -> None:
        self.recipe = recipe
        self.simulation = simulation or Simulation(recipe.circuit, recipe.networks, recipe.device)
        self.nominal = self.simulation.channel(recipe.fixed)
        self.meter = Meter(self.nominal, recipe.conditions)
        self.judge = Judge(recipe.mask, self.meter)
        self._solvers: dict[Sampling, EntrySolver] = {}
        self._preparing = threading.Lock()

    @property
    def columns(self) -> list[str]:
        """The metrics, then the margin of each limit and whether all are met."""
        margins = [f"margin_{number}" for number in range(1, len(self.judge.limits) + 1)]
        return [*self.meter.names, *margins, "passed"] if margins else self.meter.names

    @property
    def s_bytes(self) -> int:
        return 16 * len(self.meter.band) * len(self.recipe.circuit.ports) ** 2 if self.recipe.keep_s else 0

    @cached_property
    def _reduction(self) -> Reduction:
        return Reduction(self.simulation, self.recipe.varied, self.recipe.fixed)

    def check(self, designs: Designs) -> None:
        """Refuse, before any work, a design that is not physical."""
        circuit, recipe = self.recipe.circuit, self.recipe
        used = set().union(*(cell.params for cell in circuit.cells), *(port.z0.params for port in circuit.ports))
        taken = {*METRICS, *self.columns, "design", "frequency", "s", "to_port", "from_port"}
        for name in taken.intersection(designs.remarks):
            raise InputError.about(f"the column '{name}' has the name of a result", "rename the column")
        for name in recipe.varied:
            if name in recipe.fixed:
                raise InputError.about(f"'{name}' is both set and varied", "keep one of them")
            if name in taken:
                raise InputError.about(f"the param '{name}' has the name of a result", "rename the param")
            if name not in used:
                warn(f"nothing in the circuit uses '{name}'")
        check_tdr(self.nominal, self.meter.near, self.meter.sampling(self.nominal.delay).edge)
        step = max(1, _CHECKED_AT_ONCE // (len(circuit.requirements) + len(circuit.branches) + 1))
        for start in range(0, designs.count, step):
            values = {**recipe.fixed, **designs.rows(start, start + step)}
            self.simulation.require_physical(values, self.meter.reach)
            self.meter.sampling(float(self.simulation.delay(values).max()))

    def fingerprint(self, designs: Designs) -> str:
        """Equal only for runs that must give equal results."""
        recipe, digest = self.recipe, hashlib.sha256(results_digest().encode())
        digest.update(recipe.circuit.source.text.encode(errors="replace"))
        for file in recipe.circuit.files:
            digest.update(file.read_bytes())
        arrays = [*designs.values.values(), *(part for line in recipe.mask.lines for part in (line.x, line.y))]
        for array in arrays:
            digest.update(repr(array.shape).encode() + array.tobytes())
        lines = [(line.on, line.upper) for line in recipe.mask.lines]
        settings = recipe.varied, designs.grid, recipe.fixed, recipe.conditions, recipe.mask.scalars, lines
        digest.update(repr((*settings, recipe.keep_s, self.columns)).encode())
        return digest.hexdigest()[:16]

    def _solver(self, sampling: Sampling) -> EntrySolver:
        with self._preparing:
            if sampling not in self._solvers:
                ports = range(len(self.recipe.circuit.ports))
                entries = list(product(ports, ports)) if self.recipe.keep_s else self.judge.needed
                self._solvers[sampling] = EntrySolver(self._reduction.solver(sampling.frequency), entries)
        return self._solvers[sampling]

    def _groups(self, rows: Batch) -> Iterator[Group]:
        """The designs, in groups that share a grid and fit one call."""
        values: dict[str, Any] = {**{name: np.float64(value) for name, value in self.recipe.fixed.items()}, **rows}
        table = np.stack(np.broadcast_arrays(*values.values()), axis=-1)
        delays = np.broadcast_to(self.simulation.delay(values), len(table))
        windows = np.array([window_for(delay, self.meter.rise_time) for delay in delays])
        for window in np.unique(windows):
            members = np.flatnonzero(windows == window)
            sampling = self.meter.sampling(delays[members[0]])
            size = min(self._solver(sampling).capacity, math.ceil(len(members) / core_count()))
            for index in np.split(members, range(size, len(members), size)):
                yield Group(index, [Scalars(tuple(values), vector) for vector in table[index]], sampling)

    def _solve(self, group: Group) -> tuple[Entries, np.ndarray]:
        solver = self._solver(group.sampling)
        z0 = np.array([self.simulation.port_impedances(values) for values in group.designs])
        s = solver([(values, *wave_map(z)) for values, z in zip(group.designs, z0, strict=True)])
        self.simulation.require_finite(s, group.sampling.frequency)
        return dict(zip(solver.entries, s.swapaxes(0, 1), strict=True)), z0

    def response(self, row: Batch) -> tuple[Sampling, Entries, np.ndarray]:
        """The grid, S and port impedances of one design, for plots."""
        (group,) = self._groups(row)
        s, z0 = self._solve(group)
        return group.sampling, {entry: curves[0] for entry, curves in s.items()}, z0[0]

    def trace(self, varied: Mapping[str, Any], delay: float) -> tuple[dict[str, Any], Any]:
        """The metrics and the margins as JAX operations, for designs up to this delay."""
        values, sampling = {**self.recipe.fixed, **varied}, self.meter.sampling(delay)
        s = jnp.moveaxis(self.simulation.graph_s(values, self._solver(sampling).solver), 0, -1)
        z0 = self.simulation.port_impedances(values, jnp)
        metrics = sampling.measure(s, z0, jnp)
        return metrics, jnp.array([gaps.min() for _, gaps in self.judge.clearances(sampling, s, z0, metrics, jnp)])

    @cached_property
    def least_margins(self) -> np.ndarray:
        """What each margin must reach: zero, or the data's doubt, or infinity where the data cannot judge."""
        edge = self.meter.sampling(self.nominal.delay).edge
        doubt = check_tdr(self.nominal, self.meter.near, edge)
        least = [doubt if unit == "ohm" else 0.0 for _, unit in self.judge.limits]
        return np.where(list(map(bool, self.judge.gaps)), np.inf, least)

    def _passed(self, margins: list[np.ndarray]) -> np.ndarray:
        return np.asarray((np.array(margins) >= self.least_margins[:, None]).all(0))

    def evaluate(self, rows: Batch) -> Batch:
        groups = list(self._groups(rows))
        count, points, ports = sum(len(g.rows) for g in groups), len(self.meter.band), len(self.recipe.circuit.ports)
        table = np.empty((len(self.columns), count))
        full = np.empty((count if self.recipe.keep_s else 0, points, ports, ports), complex)

        def fill(group: Group) -> None:
            s, z0 = self._solve(group)
            metrics = group.sampling.measure(s, z0)
            margins = [gaps.min(-1) for _, gaps in self.judge.clearances(group.sampling, s, z0, metrics)]
            table[:, group.rows] = [*metrics.values(), *margins, *([self._passed(margins)] if margins else [])]
            for (row, column), curves in s.items() if self.recipe.keep_s else ():
                full[group.rows, :, row, column] = curves[:, :points]

        in_parallel(fill, groups)
        return {**dict(zip(self.columns, table, strict=True)), **({"s": full} if self.recipe.keep_s else {})}


def slopes_of(function: Callable[[Any], Any]) -> Callable[[np.ndarray], np.ndarray]:
    """The Jacobian, one column at a time, so that memory does not grow with the params."""
    columns = jax.jit(lambda x: jax.lax.map(lambda e: jax.jvp(function, (x,), (e,))[1], jnp.eye(len(x))))

    def slopes(x: np.ndarray) -> np.ndarray:
        with jax.enable_x64(True):
            found = np.asarray(columns(x)).T
        if not np.isfinite(found).all():
            remedy = "keep the params away from a point where an expression has no slope, as sqrt has none at zero"
            raise InputError.about("a derivative of the circuit is not finite", remedy)
        return found

    return slopes
