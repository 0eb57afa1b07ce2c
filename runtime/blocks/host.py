"""One design of a block plan, solved by NumPy on all cores, a tile of frequencies at a time.

Until the last step, helper loads damp every resonance of the part built so far. So that part's
front is smooth, and on a fine grid it is interpolated too. Each point then costs only one step.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np

from ...compiler.base.threads import core_count, in_parallel
from ...compiler.planning.block_plan import BlockPlan, BlockStep, Cascade
from ..physics.kinds import physics_of
from ..solver.grids import Blocks, Overflow
from ..xla.executables import runner
from .chains import LONGEST, chain_matrix
from .ends import PlainCells
from .steps import Crossing, advanced, at_outputs, plain_cells
from .tables import (
    Table,
    chebyshev_nodes,
    chebyshev_weights,
    interpolated,
    size_and_tail,
    slice_lengths,
    tail_weights,
)

Store = Callable[[slice, np.ndarray], None]  # takes some points, and a matrix for each
_CELL_POINTS = 64  # frequencies in one call of the plain cells' kernel, for a wide circuit
# Entries of the widest matrix in a tile. With fewer, threads wait for Python's lock; with more,
# they wait for memory.
_TILE_ENTRIES = 130_000
_BATCH_POINTS = 12  # the fewest points that are interpolated in one pass over a table
_TABLE_BYTES = 2**29  # the most that one step's table may take
_FRONT_NODES = 32  # in a panel of the damped front
_FRONT_TAIL = 1e-13  # the last coefficients that it may have; the last step magnifies its error
_FRONT_RATIO = 20.0  # of a panel's upper end to its lower
_FIRST_PANEL = 0.2  # of the band
_RETRY = 1.5  # on the width after some points are solved in full, so that panels are tried again
_WORTH_DAMPING = 6e4  # the least cost of a step at which a panel repays its overhead
_MOST_FAILURES = 4  # panels in a row; the part built so far then has sharp resonances of its own


class Tabulated(NamedTuple):
    table: Table
    chains: np.ndarray  # at its nodes

    def at(self, f: np.ndarray) -> np.ndarray:
        nodes, weights = self.table.weights(f)
        return np.asarray(interpolated(weights, self.chains[nodes], np))


def _spans(count: int, size: int) -> list[slice]:
    """Equal shares of `count` points, of at most `size`, and as many for each core."""
    cores = core_count()
    ends = np.linspace(0, count, cores * math.ceil(count / (cores * size)) + 1).astype(int)
    return [slice(start, stop) for start, stop in pairwise(np.unique(ends).tolist())]


def tabulated(
    step: BlockStep, cascade: Cascade | None, f: np.ndarray, room: float = 1.0
) -> Tabulated | None:
    """A table for some rising frequencies, which also serves lines `room` times as long.

    None where the step has no slices, or must be crossed by waves.
    """
    if cascade is None or step.slices[0].bundle.tables or step.via_field:
        return None
    with np.errstate(all="ignore"):
        radians = room * slice_lengths(step, cascade, f[-1]).sum()
    if not radians < LONGEST * len(f) + 1e3:
        return None

    def fill(nodes: np.ndarray, chains: np.ndarray, span: slice) -> None:
        with np.errstate(all="ignore"):
            chains[span] = chain_matrix(step, cascade, nodes[span], np)[0]

    for finer in (radians, 1.5 * radians + 20):
        table = Table(f, finer, bool(cascade.onset.any() or cascade.levelling.any()))
        shape = len(table.nodes), 2 * step.conductors, 2 * step.conductors
        if 16 * math.prod(shape) > _TABLE_BYTES:
            break
        chains = np.empty(shape, complex)
        at_once = max(1, _TILE_ENTRIES // chains[0].size)
        in_parallel(partial(fill, table.nodes, chains), _spans(len(chains), at_once))
        with np.errstate(all="ignore"):
            growth, error = table.excess(chains, np)
        if not growth <= 1:
            break
        if error <= 1:
            return Tabulated(table, chains)
    return None


def _ellipse_height(tail: float) -> float:
    """The distance from a panel to the nearest pole, in half widths, from its last coefficients."""
    return math.sinh(-math.log(min(max(tail, 1e-16), 0.1)) / _FRONT_NODES)


def host_cells(
    plan: BlockPlan, fields: np.ndarray, f: np.ndarray, size: int, device: Any
) -> PlainCells:
    """The plain cells' matrices from their packed fields, computed `size` frequencies at a time."""
    example = plan.tables, fields, np.zeros(size)
    run = runner(plain_cells, plan.groups, example, device)
    given = jax.tree.leaves(example[:2])
    grids = np.resize(f, (math.ceil(len(f) / size), size))
    parts = zip(*(run([*given, grid.copy()]) for grid in grids), strict=True)
    return PlainCells(*(np.concatenate(part)[: len(f)] for part in parts))


def is_smooth(plan: BlockPlan) -> bool:
    has_tables = any(piece.bundle.tables for step in plan.steps for piece in step.slices)
    has_vias = any(step.via_field for step in plan.steps)
    return not (has_tables or has_vias) and all(
        physics_of(group.kind).smooth for group in plan.groups
    )


def is_worth_damping(plan: BlockPlan) -> bool:
    return len(plan.steps) > 1 and plan.cost > _WORTH_DAMPING * len(plan.steps)


class HostSolve:
    """`f` rises. With `every_point`, nothing is interpolated."""

    def __init__(
        self,
        plan: BlockPlan,
        values: Mapping[str, Any],
        f: np.ndarray,
        device: Any,
        blocks: Blocks | None,
        every_point: bool,
    ) -> None:
        self._plan = plan
        self._f = f
        self._device = device
        self._blocks = blocks
        self._fields = plan.packed_fields(values)[0]
        self._crossings = list(map(Crossing, plan.steps, plan.cascades(values)))
        self._tables = [
            None if every_point else tabulated(step, cascade, f)
            for step, cascade, _ in self._crossings
        ]
        self._tile = max(1, _TILE_ENTRIES // plan.widest**2)
        self._may_damp = not (every_point or blocks) and is_smooth(plan) and is_worth_damping(plan)

    def _cells(self, f: np.ndarray) -> PlainCells:
        size = _CELL_POINTS * (1 if self._tile <= _CELL_POINTS else 4)
        return host_cells(self._plan, self._fields, f, size, self._device)

    def _advance(
        self, steps: slice, f: np.ndarray, first: Callable[[np.ndarray], Any], store: Store
    ) -> None:
        """Take some steps at `f`, from the front that `first` gives."""

        def solve_batch(batch: slice) -> None:
            own = f[batch]
            chains = [known and known.at(own) for known in self._tables[steps]]
            whole = first(own), chains, self._cells(own), own
            for start in range(0, len(own), self._tile):
                tile = slice(start, min(start + self._tile, len(own)))
                z, chains, cells, points = jax.tree.map(lambda x, tile=tile: x[tile], whole)
                pairs = zip(self._crossings[steps], chains, strict=True)
                crossings = [crossing._replace(chain=chain) for crossing, chain in pairs]
                try:
                    with np.errstate(all="ignore"):
                        z = advanced(z, crossings, cells, points, np)
                except np.linalg.LinAlgError:
                    raise Overflow(points[0]) from None
                store(slice(batch.start + tile.start, batch.start + tile.stop), z)

        in_parallel(solve_batch, _spans(len(f), max(self._tile, _BATCH_POINTS)))

    def _first_front(self, f: np.ndarray) -> np.ndarray | None:
        return self._blocks.at(f)[0] if self._blocks else None

    def _damped_fronts(self, nodes: np.ndarray) -> np.ndarray:
        found: dict[int, np.ndarray] = {}
        self._advance(
            slice(-1), nodes, self._first_front, lambda span, z: found.update({span.start: z})
        )
        return np.concatenate([found[start] for start in sorted(found)])

    def _panels(self) -> Iterator[tuple[slice, np.ndarray | None, np.ndarray | None]]:
        """The points from the top down, each stretch with its nodes and their damped fronts if that
        saves work. How fast one panel's coefficients fall sets the width of the next.
        """
        f = self._f
        stop = len(f)
        width = _FIRST_PANEL * f[-1]
        failures = 0
        while stop and self._may_damp and failures < _MOST_FAILURES:
            high = f[stop - 1]
            reaches = (known.table.reach(high) for known in self._tables[:-1] if known)
            start = int(np.searchsorted(f, max(high - width, high / _FRONT_RATIO, *reaches)))
            if stop - start < 2 * _FRONT_NODES or f[start] == high:
                start = max(0, stop - 4 * _FRONT_NODES)
                yield slice(start, stop), None, None
                stop = start
                width *= _RETRY
                continue
            nodes = chebyshev_nodes(f[start], high, _FRONT_NODES)
            fronts = self._damped_fronts(nodes)
            with np.errstate(all="ignore"):
                tail = np.nan_to_num(size_and_tail(tail_weights(len(nodes)), fronts, np)[1], nan=1)
            width = (high - f[start]) * _ellipse_height(tail) / _ellipse_height(_FRONT_TAIL / 10)
            failures = 0 if tail <= _FRONT_TAIL else failures + 1
            if not failures:
                yield slice(start, stop), nodes, fronts
                stop = start
        if stop:
            yield slice(0, stop), None, None

    def solve(self, store: Store) -> None:
        """Hand `store` the impedance matrix of the outputs, in parts."""

        def store_outputs(offset: int, span: slice, z: np.ndarray) -> None:
            store(slice(offset + span.start, offset + span.stop), at_outputs(z, self._plan, np))

        def between(nodes: np.ndarray, fronts: np.ndarray, f: np.ndarray) -> Any:
            return interpolated(chebyshev_weights(f, nodes), fronts, np)

        for span, nodes, fronts in self._panels():
            keep = partial(store_outputs, span.start)
            if nodes is None or fronts is None:
                self._advance(slice(None), self._f[span], self._first_front, keep)
            else:
                self._advance(slice(-1, None), self._f[span], partial(between, nodes, fronts), keep)
