"""What is computed for each design of a sweep, and how."""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.faults import InputError, warn
from ...compiler.base.threads import core_count, in_parallel, one_blas_thread
from ...compiler.base.version import results_digest
from ...compiler.expressions.program import Scalars
from ...compiler.ir.circuit import Circuit
from ...compiler.planning.plan import padded
from ...runtime.solver.batches import BatchSolver
from ...runtime.solver.engine import Method
from ...runtime.solver.panels import LEVELS_IN_OCTAVE
from ..channels.sparameters import SParameters
from ..circuits.design import Design
from ..circuits.interpolation import Ranges, interpolated
from ..circuits.reduction import Reduction
from ..circuits.simulation import Simulation, wave_map
from ..eyes.patterns import LENGTH
from ..measure.compliance import Judge
from ..measure.mask import Mask
from ..measure.metrics import METRICS, Conditions, Known, Meter, Response, Sampling, WithMargins
from ..measure.results import nominal_doubts
from .compiled import CompiledFigures, programs_for
from .designs import Designs
from .link_figures import LinkFigures, is_of_link

Batch = dict[str, np.ndarray]
_WIDE_DESIGNS = 512  # the most that are solved side by side on an accelerator
_MOST_WASTE = 4  # times the designs that are wanted
_CHECKED_AT_ONCE = 2_000_000  # values
_DESIGNS_FOR_A_CORE = 4  # with fewer, a circuit in blocks shares each design among the cores


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that a worker on another machine needs."""

    circuit: Circuit
    networks: tuple[SParameters, ...]
    device: str | None
    varied: tuple[str, ...]
    fixed: dict[str, float]
    conditions: Conditions
    mask: Mask
    keep_s: bool
    method: Method | None = None
    # The lowest and the highest value of each varied param, and how often a section may be solved
    # to interpolate it over those.
    ranges: Ranges | None = None
    most_solves: int = 0
    designs: int = 0  # how many there will be, if that is known
    looseness: float = 1.0  # on the error that an interpolated section may have
    margins_only: bool = False  # COM and ERL alone, which spares a long link its TDR's fine grid


class Group(NamedTuple):
    rows: np.ndarray  # of its designs in a batch
    designs: Scalars
    sampling: Sampling
    level: int  # of its panels


class Study:
    def __init__(self, recipe: Recipe, simulation: Simulation | None = None) -> None:
        self.recipe = recipe
        self.simulation = simulation or Simulation(
            recipe.circuit, recipe.networks, recipe.device, recipe.method
        )
        self.nominal = Design(self.simulation, recipe.fixed)
        self.meter = Meter(self.nominal, recipe.conditions)
        self.judge = Judge(recipe.mask, self.meter)
        self._solvers: dict[Sampling, BatchSolver] = {}
        self._wide: dict[Sampling, tuple[int, Callable[[np.ndarray], Any]]] = {}
        self._wide_sizes: set[int] = set()
        self._compiled: dict[tuple[Sampling, int], CompiledFigures | None] = {}
        self._preparing = threading.RLock()

    @property
    def metrics(self) -> list[str]:
        return [
            name for name in self.meter.names if is_of_link(name) or not self.recipe.margins_only
        ]

    @property
    def columns(self) -> list[str]:
        """The metrics, then the margin of each limit and whether all are met."""
        margins = [f"margin_{number}" for number in range(1, len(self.judge.limits) + 1)]
        return [*self.metrics, *margins, "passed"] if margins else self.metrics

    @property
    def s_bytes(self) -> int:
        return (
            16 * len(self.meter.band) * len(self.recipe.circuit.ports) ** 2
            if self.recipe.keep_s
            else 0
        )

    @cached_property
    def _solved(self) -> Simulation:
        """What solves the designs: with the common modes, and with interpolated sections."""
        recipe = self.recipe
        exact = self.simulation.with_modes
        if not recipe.ranges or exact.method.every_point:
            return exact
        circuit, _ = interpolated(
            exact.circuit, recipe.ranges, recipe.fixed, recipe.most_solves, recipe.looseness
        )
        return exact if circuit is exact.circuit else exact.of_circuit(circuit)

    @property
    def is_interpolated(self) -> bool:
        return self._solved is not self.simulation.with_modes

    def _delay(self, values: Mapping[str, Any]) -> np.ndarray:
        """The fringing at an open end adds delay, and must not have its section solved again."""
        return (self._solved if self.is_interpolated else self.simulation).delay(values)

    @cached_property
    def link(self) -> LinkFigures:
        """It has the circuit's own ports alone, and any interpolated sections."""
        own_ports = tuple(range(len(self.recipe.circuit.ports)))
        simulation = self._solved.at_ports(own_ports) if self.is_interpolated else self.simulation
        return LinkFigures(simulation, self.meter)

    @property
    def _is_one_by_one(self) -> bool:
        """A link's margin is worked out on the host, so it gains nothing from an accelerator."""
        return self._solved.in_blocks or (self.simulation.method.wide and bool(self.meter.link))

    @cached_property
    def _reduction(self) -> Reduction:
        return Reduction(self._solved, self.recipe.varied, self.recipe.fixed)

    @cached_property
    def _doubts(self) -> dict[str, float]:
        return nominal_doubts(self.nominal, self.meter)

    def check(self, designs: Designs) -> None:
        """Refuse, before any work, a design that is not physical."""
        circuit = self.recipe.circuit
        recipe = self.recipe
        used = set().union(
            *(cell.params for cell in circuit.cells), *(port.z0.params for port in circuit.ports)
        )
        taken = {*METRICS, *self.columns, "design", "frequency", "s", "to_port", "from_port"}
        for name in taken.intersection(designs.remarks):
            raise InputError.about(
                f"the column '{name}' has the name of a result", "rename the column"
            )
        for name in recipe.varied:
            if name in recipe.fixed:
                raise InputError.about(f"'{name}' is both set and varied", "keep one of them")
            if name in taken:
                raise InputError.about(
                    f"the param '{name}' has the name of a result", "rename the param"
                )
            if name not in used:
                warn(f"nothing in the circuit uses '{name}'")
        _ = self._doubts  # gives their warnings
        step = max(1, _CHECKED_AT_ONCE // (len(circuit.requirements) + len(circuit.branches) + 1))
        for start in range(0, designs.count, step):
            values = {**recipe.fixed, **designs.rows(start, start + step)}
            self.simulation.checker.require_physical(values, self.meter.reach)
            self.simulation.note_design(values)
            if not recipe.margins_only:
                self.meter.sampling(float(self._delay(values).max()))

    def fingerprint(self, designs: Designs) -> str:
        """Equal only for runs that must give equal results."""
        circuit = self.recipe.circuit
        digest = hashlib.sha256(results_digest().encode())
        digest.update(circuit.source.text.encode(errors="replace"))
        for file in circuit.files:
            digest.update(file.read_bytes())
        for array in designs.values.values():
            digest.update(repr(array.shape).encode() + array.tobytes())
        digest.update(repr((designs.grid, self._settings)).encode())
        return digest.hexdigest()[:16]

    @cached_property
    def _settings(self) -> str:
        """All but the circuit and the designs that bears on the figures."""
        recipe = self.recipe
        lines = [
            (line.on, line.upper, line.lane, line.x.tolist(), line.y.tolist())
            for line in recipe.mask.lines
        ]
        limits = recipe.mask.scalars, lines
        choices = recipe.keep_s, self.columns, self.simulation.method.every_point
        return repr((recipe.varied, recipe.fixed, recipe.conditions, limits, choices))

    @cached_property
    def _programs(self) -> dict[Hashable, Any] | None:
        """The compiled figures so far, or None if they are better computed by NumPy."""
        if self.recipe.keep_s or self.meter.eye or self.meter.link:
            return None
        return programs_for(self.simulation, self._settings, self.recipe.designs)

    def _shared_levels(self, solver: BatchSolver, levels: np.ndarray) -> np.ndarray:
        """Each level is compiled, so one serves an octave of delay, counted down from the ends of
        the params' ranges.
        """
        ends = {name: np.array(span) for name, span in (self.recipe.ranges or {}).items()}
        with np.errstate(all="ignore"):
            delay = self._reduction.engine.plan.packed_fields({**self.recipe.fixed, **ends})[1]
        top = solver.solver.level(np.max(delay))
        return top - (top - levels) // LEVELS_IN_OCTAVE * LEVELS_IN_OCTAVE

    def _solver(self, sampling: Sampling) -> BatchSolver:
        with self._preparing:
            if sampling not in self._solvers:
                solver = self._reduction.solver(sampling.frequency)
                self._solvers[sampling] = BatchSolver(solver, self._entries, sampling.parts)
        return self._solvers[sampling]

    @cached_property
    def _entries(self) -> list[tuple[int, int]]:
        kept = self._all_entries if self.recipe.keep_s else []
        return list(dict.fromkeys([*kept, *self.judge.needed]))

    @property
    def _all_entries(self) -> list[tuple[int, int]]:
        ports = range(len(self.recipe.circuit.ports))
        return list(product(ports, ports))

    def _groups(self, rows: Batch, eye_period: int | None = None) -> Iterator[Group]:
        """The designs, in groups that share a grid and fit one call.

        `eye_period` is as in `Meter.sampling`.
        """
        values: dict[str, Any] = {
            **{name: np.float64(value) for name, value in self.recipe.fixed.items()},
            **rows,
        }
        names = tuple(values)
        table = np.stack(np.broadcast_arrays(*values.values()), axis=-1).astype(float)
        delays = np.broadcast_to(self._delay(values), len(table))
        distinct, which = np.unique(delays, return_inverse=True)
        samplings = [self.meter.sampling(delay, eye_period) for delay in distinct.tolist()]
        for sampling in dict.fromkeys(samplings):
            members = np.flatnonzero(np.array([each is sampling for each in samplings])[which])
            if self._is_one_by_one:
                levels = np.zeros(len(members), int)
                size = 1
            elif self.simulation.method.wide:
                levels = np.zeros(len(members), int)
                size = self._wide_function(sampling, names)[0]
            else:
                solver = self._solver(sampling)
                total = self._reduction.engine.plan.packed_fields(Scalars(names, table[members]))[1]
                levels = np.broadcast_to(solver.solver.level(total), len(members))
                if self._programs is not None:
                    levels = self._shared_levels(solver, levels)
                size = min(solver.capacity, math.ceil(len(members) / core_count()))
            for level in np.unique(levels).tolist():
                alike = members[levels == level]
                for index in np.split(alike, range(size, len(alike), size)):
                    yield Group(index, Scalars(names, table[index]), sampling, level)

    def _fields(self, group: Group) -> np.ndarray:
        fields = self._reduction.engine.plan.packed_fields(group.designs)[0]
        return np.broadcast_to(fields, (len(group.rows), fields.shape[-1]))

    def _port_impedances(self, group: Group) -> np.ndarray:
        z0 = self._solved.port_impedances(group.designs)
        return np.broadcast_to(z0, (len(group.rows), z0.shape[-1]))

    def _solve(self, group: Group) -> tuple[Response, np.ndarray]:
        z0 = self._port_impedances(group)
        if self._is_one_by_one:
            design = Scalars(group.designs.names, group.designs.vector[0])
            found = self._solved.host_entries(design, group.sampling.frequency, self._entries)
            return Known({entry: s[None] for entry, s in found.items()}, group.sampling), z0
        return self._solver(group.sampling)(group.level, self._fields(group), *wave_map(z0)), z0

    def _figures(self, sampling: Sampling, s: Response, z0: Any, xp: Any) -> tuple[Any, Any]:
        """The figures of each design, and its S if that is kept.

        The figures' last axis holds the metrics, the margins, and whether the eye has settled.
        """
        metrics, settled = sampling.measure_and_check(s, z0, xp)
        margins = [gaps.min(-1) for _, gaps in self.judge.clearances(sampling, s, z0, metrics, xp)]
        full = s.values(self._all_entries, "band") if self.recipe.keep_s else None
        return xp.stack([*metrics.values(), *margins, 1.0 * settled], axis=-1), full

    def _wide_function(
        self, sampling: Sampling, names: tuple[str, ...]
    ) -> tuple[int, Callable[[np.ndarray], Any]]:
        """How many designs an accelerator takes at once, and `_figures` for that many, all computed
        there.
        """
        if sampling not in self._wide:
            solver = self._solver(sampling).solver
            size = min(
                _WIDE_DESIGNS, max(1, solver.engine.points_at_once // len(sampling.frequency))
            )
            self._wide[sampling] = (
                size,
                jax.jit(jax.vmap(partial(self.one_design, sampling, names))),
            )
        return self._wide[sampling]

    def _padded_size(self, count: int, most: int) -> int:
        """Each size is compiled once, so a size that was used before serves if it wastes little."""
        with self._preparing:
            known = [
                size for size in self._wide_sizes if count <= size <= min(most, _MOST_WASTE * count)
            ]
            size = min(known, default=min(most, padded(count)))
            self._wide_sizes.add(size)
        return size

    def one_design(
        self, sampling: Sampling, names: tuple[str, ...], vector: Any
    ) -> tuple[Any, Any]:
        """`_figures` as JAX operations."""
        values = dict(zip(names, vector, strict=True))
        s = jnp.moveaxis(self._solved.graph_s(values, self._solver(sampling).solver), 0, -1)
        return self._figures(
            sampling, Known(s, sampling, jnp), self._solved.port_impedances(values, jnp), jnp
        )

    def _evaluate_group(self, group: Group) -> tuple[np.ndarray, np.ndarray | None]:
        if self._is_one_by_one:
            return self._by_numpy(group)
        if self.simulation.method.wide:
            return self._on_accelerator(group)
        if self._programs is None:
            return self._by_numpy(group)
        return self._by_compiled_figures(group, self._programs), None

    def _by_numpy(self, group: Group) -> tuple[np.ndarray, np.ndarray | None]:
        with np.errstate(all="ignore"):
            s, z0 = self._solve(group)
            if self.meter.link:
                s = WithMargins(s, self.link.of_designs(group.designs.names, group.designs.vector))
            return self._figures(group.sampling, s, z0, np)

    def _by_compiled_figures(self, group: Group, programs: dict[Hashable, Any]) -> np.ndarray:
        """A design that fails a check in the graph is left to NumPy, which mends its panels."""
        solver = self._solver(group.sampling)
        designs = self._fields(group), self._port_impedances(group)
        key = group.sampling, group.level
        with self._preparing:
            if key not in self._compiled:
                self._compiled[key] = solver.nodes(group.level) and CompiledFigures(
                    solver,
                    group.level,
                    group.sampling,
                    lambda *arguments: self._figures(*arguments)[0],
                    designs,
                    programs,
                )
        if (compiled := self._compiled[key]) is None:
            return self._by_numpy(group)[0]
        figures = compiled(*designs)
        if len(failed := np.flatnonzero(np.isnan(figures).any(-1))):
            others = Scalars(group.designs.names, group.designs.vector[failed])
            figures[failed] = self._by_numpy(group._replace(rows=failed, designs=others))[0]
        return figures

    def _on_accelerator(self, group: Group) -> tuple[np.ndarray, np.ndarray | None]:
        size, function = self._wide_function(group.sampling, group.designs.names)
        size = self._padded_size(len(group.rows), size)
        vectors = group.designs.vector[np.minimum(np.arange(size), len(group.rows) - 1)]
        with jax.enable_x64(True):
            found = function(self.simulation.engine.place(vectors))
        return jax.tree.map(lambda array: np.asarray(array)[: len(group.rows)], found)

    def response(self, row: Batch) -> tuple[Sampling, Response, np.ndarray]:
        """The grid, S and port impedances of one design, for plots."""
        design = {**self.recipe.fixed, **{name: float(values[0]) for name, values in row.items()}}
        channel = Design(self.simulation.with_modes, design)
        sampling = self.meter.sampling(channel.delay)
        return (
            sampling,
            Known(np.moveaxis(channel.sample(sampling.frequency), 0, -1), sampling),
            channel.z0,
        )

    def trace(self, varied: Mapping[str, Any], delay: float) -> tuple[dict[str, Any], Any]:
        """The metrics and the margins as JAX operations, for designs up to this delay."""
        values = {**self.recipe.fixed, **varied}
        sampling = self.meter.sampling(delay, self._traced_eye_period)
        if self._solved.in_blocks:
            solver = self._solved.solver(sampling.frequency)
        else:  # a few slopes do not repay compiling the interpolation too
            solver = self._reduction.solver(sampling.frequency, every_point=True)
        s = Known(jnp.moveaxis(self._solved.graph_s(values, solver), 0, -1), sampling, jnp)
        z0 = self._solved.port_impedances(values, jnp)
        metrics = sampling.measure(s, z0, jnp)
        return metrics, jnp.array(
            [gaps.min() for _, gaps in self.judge.clearances(sampling, s, z0, metrics, jnp)]
        )

    @cached_property
    def _traced_eye_period(self) -> int | None:
        """A trace cannot go back for a longer period, so the nominal design decides."""
        if not self.meter.eye:
            return None
        sampling, s, z0 = self.response({})
        return None if sampling.measure_and_check(s, z0)[1] else LENGTH

    @cached_property
    def least_margins(self) -> np.ndarray:
        """What each margin must reach: zero, or the data's doubt, or infinity where it cannot be
        judged.
        """
        least = self.judge.least_margins(self._doubts)
        return np.where(list(map(bool, self.judge.gaps)), np.inf, least)

    def evaluate(self, rows: Batch) -> Batch:
        table, full = self._table(rows)
        if len(ringing := np.flatnonzero(table[-1] == 0)):
            ringing_rows = {name: values[ringing] for name, values in rows.items()}
            table[:, ringing] = self._table(ringing_rows, LENGTH)[0]
        found: list[Any] = list(table[:-1])
        if self.judge.limits:
            found.append(
                (table[len(self.metrics) : -1] >= self.least_margins[:, None]).all(0) * 1.0
            )
        return {
            **dict(zip(self.columns, found, strict=True)),
            **({"s": full} if self.recipe.keep_s else {}),
        }

    def _table(self, rows: Batch, eye_period: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """What `_figures` gives, with a column for each design; and S, if it is kept."""
        if self.recipe.margins_only:
            own = [(name, "") for name in self.metrics]
            figures = self.link.table({**self.recipe.fixed, **rows}, own, self.recipe.mask.scalars)
            return np.vstack([figures, np.ones(figures.shape[1])]), np.empty(0)
        groups = list(self._groups(rows, eye_period))
        count = sum(len(group.rows) for group in groups)
        points = len(self.meter.band)
        ports = len(self.recipe.circuit.ports)
        table = np.empty((len(self.meter.names) + len(self.judge.limits) + 1, count))
        full = np.empty((count if self.recipe.keep_s else 0, points, ports, ports), complex)

        def fill(group: Group) -> None:
            figures, s = self._evaluate_group(group)
            if np.isnan(figures).any():
                design = int(np.isnan(figures).any(-1).argmax())
                self.response({name: group.designs[name][design:] for name in group.designs})
                raise self.simulation.overflow(self.meter.band[-1])
            table[:, group.rows] = figures.T
            if s is not None:
                full[group.rows] = s.mT.reshape(-1, points, ports, ports)

        if self._solved.in_blocks and len(groups) < _DESIGNS_FOR_A_CORE * core_count():
            for group in groups:
                fill(group)
        else:
            is_dense = self._solved.in_blocks or self.meter.link
            with one_blas_thread() if is_dense else nullcontext():
                in_parallel(fill, groups)
        return table, full


def slopes_of(function: Callable[[Any], Any]) -> Callable[[np.ndarray], np.ndarray]:
    """The Jacobian, one column at a time, so that memory does not grow with the params."""
    columns = jax.jit(
        lambda x: jax.lax.map(lambda e: jax.jvp(function, (x,), (e,))[1], jnp.eye(len(x)))
    )

    def slopes(x: np.ndarray) -> np.ndarray:
        with jax.enable_x64(True):
            found = np.asarray(columns(x)).T
        if not np.isfinite(found).all():
            remedy = (
                "keep the params away from a point where an expression has no slope, "
                "as sqrt has none at zero"
            )
            raise InputError.about("a derivative of the circuit is not finite", remedy)
        return found

    return slopes
