"""The slope of every entry of Z in every param, from one solve.

After the elimination, a pass back through the steps gives the voltage V and current I at both ends
of every cell, for a unit current into each output. A change in a cell's matrix T then changes Z, by
Tellegen's theorem, by

    dZ[i, j] = Iᵢ·(dT·wⱼ)₀ − Vᵢ·(dT·wⱼ)₁

where wⱼ is (V, I) at the cell's far end, and Vᵢ and Iᵢ are at its near end in the transposed
circuit. For a shunt, that is −Vᵢ·dY·Vⱼ.

In the pass back, a is the current into each slot that has the same effect as all that was attached
later. With the symbols of adjoint.py, a step's run draws k·(v·a) − τ·a_target from its taps, and
its far end stands at x·(r₀, r₁) − (0, a_target), where x = τ·(v·a) + z·a_target.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...compiler.planning.plan import Group, Plan, padded, rows_together
from ..physics.kinds import Coefficients, cell_matrices, physics_of
from ..physics.matrices import Cells
from ..xla.executables import runner
from ..xla.loops import once, row, stored, walk
from ..xla.split import Split, short_sum
from .engine import TILE_POINTS, Engine, tiled
from .front import across, attach, masks, probe, product, spread, unpack, update
from .kernel import Layout, Tables, Tile, at_outputs, first_front

_MOST_TILES = 4  # that a thread takes at once
_RESULT_BYTES = 2**20  # that one call may return, so that they stay in the core's cache
_TOP, _BOTTOM = np.eye(2)[:, :, None, None]


class Shape(NamedTuple):
    layout: Layout
    pairs: Layout  # the same kinds, with a row for each pair of a cell and a param that it uses
    params: int


class Pairs(NamedTuple):
    table: Any  # for each: its place among the pairs' rows, its cell's row, and its param
    count: Any
    lookups: Coefficients


def _zeros(*shape: int) -> Split:
    return Split(jnp.zeros(shape), jnp.zeros(shape))


def _applied(cell: Cells, state: Split) -> Split:
    """[[A, B], [C, A]] times (V, I). The state is shaped (2, excitations, frequencies)."""
    return state * cell.diagonal + (state * cell.off[:, None]).map(lambda part: lax.rev(part, (0,)))


def _states(
    layout: Layout, tables: Tables, cells: Cells, tile: Tile, scratch: Any
) -> tuple[Split, Any]:
    """The last front, and `scratch` with the near and far state of each cell."""
    width = layout.width
    records, states = scratch

    def advance(state: Any, numbered: Any) -> Any:
        front, records = state
        step = unpack(numbered[1])
        column, line = probe(front, step, layout.reciprocal)
        change = update(product(cells, tables.order, step), across(column, step), step)
        vectors = (line,) if layout.reciprocal else (line, column)
        return attach(front, change, column, line, step), stored(
            records, (vectors, change[:3]), numbered[0]
        )

    def retreat(state: Any, numbered: Any) -> Any:
        def carry(state: Any, index: Any) -> Any:
            far, states = state
            cell = row(cells, index)
            near = once(_applied(cell, far) * once(1 / cell.scale))
            return near, stored(states, (near, far), index)

        currents, states = state
        step = unpack(numbered[1])
        vectors, (k, transfer, impedance) = once(row(records, numbered[0]))
        old = masks(width, step)[1]
        at_target = once(row(currents, jnp.maximum(step.target, 0)) * (step.target >= 0))
        count = len(tables.outputs)
        seen = [
            short_sum(currents[:, i * count : (i + 1) * count] * once(v * old)[:, None], 0)
            for i, v in enumerate(vectors)
        ]
        voltage = once(jax.tree.map(lambda *parts: jnp.concatenate(parts), *seen))
        drawn, x = once(
            (voltage * k - at_target * transfer, voltage * transfer + at_target * impedance)
        )
        # The transposed circuit draws where this one senses.
        sides = [
            spread(width, step, weights) for weights in (step.weights, step.senses)[: len(vectors)]
        ]
        taps = (
            sides[0][:, None]
            if layout.reciprocal
            else once(jnp.repeat(jnp.stack(sides, 1), count, 1))
        )
        far = x * step.far[:, None, None] - at_target * _BOTTOM
        states = walk(carry, (far, states), tables.order, step.stop - 1, step.first - 1, -1)[1]
        return currents * old[:, None] - drawn * taps[..., None], states

    numbered = np.arange(len(tables.steps[0]), dtype=np.int32), tables.steps
    front, records = walk(advance, (first_front(width, tile), records), numbered, 0, tables.count)
    driven = jnp.tile(tables.outputs, 1 if layout.reciprocal else 2)
    unit = (np.arange(width, dtype=np.int32)[:, None] == driven)[..., None] * jnp.ones(len(tile.f))
    states = walk(retreat, (Split(unit, 0 * unit), states), numbered, tables.count - 1, -1, -1)[1]
    return front, (records, states)


def _changes(shape: Shape, lookups: Coefficients, fields: Any, tangents: Any, f: Any) -> Cells:
    """dT for each pair, with no scale."""

    def matrices(fields: Any) -> Cells:
        return cell_matrices(
            shape.pairs.kinds, once(shape.pairs.prepare(shape.pairs.unpack(fields), lookups)), f
        )

    cells, slopes = jax.jvp(matrices, (fields,), (tangents,))
    inverse, ratio = once((1 / cells.scale, slopes.scale / cells.scale))
    diagonal = (slopes.diagonal - cells.diagonal * ratio) * inverse
    return once(Cells(diagonal, (slopes.off - cells.off * ratio[:, None]) * inverse[:, None], None))


def solve_slopes(
    shape: Shape,
    tables: Tables,
    lookups: Coefficients,
    pairs: Pairs,
    tiles: Tile,
    count: Any,
    numbers: Any,
) -> tuple[Split, Split]:
    """Z, shaped (tiles, outputs, outputs, frequencies), and its slopes, with the params on an axis
    before those.

    `numbers` are the packed fields of the cells, then those of the pairs, and then the slopes of
    the latter.
    """
    layout = shape.layout
    outputs = len(tables.outputs)
    points = tiles.f.shape[1]
    sizes = [
        sum(group.rows * len(group.fields) for group in each.groups)
        for each in (layout, shape.pairs)
    ]

    def solve(
        tables: Tables, lookups: Coefficients, pairs: Pairs, tiles: Tile, count: Any, numbers: Any
    ) -> Any:
        fields, paired, tangents = jnp.split(numbers, np.cumsum(sizes))
        coefficients = once(layout.prepare(layout.unpack(fields), lookups))

        def add_tile(index: Any, state: Any) -> Any:
            def add_pair(slopes: Split, pair: Any) -> Split:
                near, far = row(scratch[1], pair[1])
                moved = once(_applied(row(changes, pair[0]), far[:, :outputs]))
                change = near[1, -outputs:, None] * moved[0] - near[0, -outputs:, None] * moved[1]
                start = pair[2], index, *[np.int32(0)] * 3

                def added(whole: Any, part: Any) -> Any:
                    before = lax.dynamic_slice(
                        whole, start, (1, 1, *part.shape), allow_negative_indices=False
                    )
                    return lax.dynamic_update_slice(
                        whole, before + part, start, allow_negative_indices=False
                    )

                return jax.tree.map(added, slopes, once(change))

            z, slopes, scratch = state
            tile = once(row(tiles, index))
            front, scratch = _states(
                layout, tables, cell_matrices(layout.kinds, coefficients, tile.f), tile, scratch
            )
            changes = _changes(shape, pairs.lookups, paired, tangents, tile.f)
            slopes = walk(add_pair, slopes, pairs.table, 0, pairs.count)
            return stored(z, at_outputs(front, tables), index), slopes, scratch

        sides = 1 if layout.reciprocal else 2
        rows = sum(group.rows for group in layout.groups)
        steps = len(tables.steps[0])
        records = (_zeros(steps, layout.width, points),) * sides, (_zeros(steps, points),) * 3
        states = (_zeros(rows, 2, sides * outputs, points),) * 2
        z = _zeros(len(tiles.f), outputs, outputs, points)
        return lax.fori_loop(
            0, count, add_tile, (z, _zeros(shape.params, *z.re.shape), (records, states))
        )[:2]

    return layout.compiled(
        lambda every: solve(*every), (tables, lookups, pairs, tiles, count, numbers)
    )


class Slopes:
    """An engine's Z and its slopes in the params `names`.

    Small counts are padded to `least`, to share a kernel.
    """

    def __init__(self, engine: Engine, names: Sequence[str], least: int = 8) -> None:
        self.engine = engine
        self.count = len(names)
        plan = engine.plan
        groups: list[Group] = []
        lookups = []
        table = []
        places = []
        params = []
        first_row = first_field = 0
        for group, tables in zip(plan.groups, plan.tables, strict=True):
            together = rows_together(group.kind)
            own = _pairs(plan, first_row, group.rows, names, together)
            if own or (not groups and group is plan.groups[-1]):
                fewest = least if physics_of(group.kind).pull_back else 2 if together == 1 else 1
                size = together * padded(len(own) // together, fewest, 2)
                rows, used = np.array(
                    [*own, *((k % together, 0) for k in range(size - len(own)))]
                ).T
                start = sum(other.rows for other in groups)
                table += [
                    (start + i, first_row + cell, param) for i, (cell, param) in enumerate(own)
                ]
                places += [
                    first_field + field * group.rows + rows for field in range(len(group.fields))
                ]
                params += [used] * len(group.fields)
                groups.append(group._replace(rows=size))
                lookups.append({name: column[rows] for name, column in tables.items()})
            first_row = first_row + group.rows
            first_field = first_field + group.rows * len(group.fields)
        self._places = np.concatenate(places)
        self._params = np.concatenate(params)
        self._shape = Shape(
            engine.layout,
            engine.layout._replace(groups=tuple(groups)),
            padded(len(names), least, 2),
        )
        whole = np.zeros((sum(group.rows for group in groups), 3), np.int32)
        whole[: len(table)] = np.reshape(table, (-1, 3))
        steps = padded(len(plan.steps.first), least, 1)
        longer, own_lookups = engine.constants
        # Each step has a record here, so spare ones are not free.
        shorter = longer._replace(
            steps=engine.place(tuple(np.asarray(part)[:steps] for part in longer.steps))
        )
        self._constants = (
            shorter,
            own_lookups,
            engine.place(Pairs(whole, np.int32(len(table)), tuple(lookups))),
        )
        self._size = first_field + 2 * len(self._places)
        tile_bytes = 16 * TILE_POINTS * self._shape.params * len(plan.outputs) ** 2
        self._capacity = max(1, min(_MOST_TILES, _RESULT_BYTES // tile_bytes))

    def shares(self, f: np.ndarray, blocks: np.ndarray | None) -> list[Share]:
        """Some frequencies, in as many calls as they need."""
        shares = []
        size = self._capacity * TILE_POINTS
        for start in range(0, len(f), size):
            count = np.int32(math.ceil(min(size, len(f) - start) / TILE_POINTS))
            arguments = (
                *self._constants,
                *self.engine.place((tiled(f, blocks, start, self._capacity), count)),
            )
            run = runner(
                solve_slopes, self._shape, (*arguments, np.zeros(self._size)), self.engine.device
            )
            shares.append(Share(run, jax.tree.leaves(arguments), self.count, int(count), start))
        return shares

    def numbers(self, fields: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """What each share takes, from a design's packed fields and their (params, fields)
        slopes.
        """
        return np.concatenate([fields, fields[self._places], slopes[self._params, self._places]])


class Share(NamedTuple):
    run: Any
    arguments: list[Any]
    params: int
    tiles: int
    start: int  # its first point

    def __call__(self, numbers: np.ndarray) -> tuple[Split, Split]:
        """Z as (tiles, outputs, outputs, frequencies), and its slopes with the params first."""
        re, im, slope_re, slope_im = self.run([*self.arguments, numbers])
        return Split(re, im)[: self.tiles], Split(slope_re, slope_im)[: self.params, : self.tiles]


def _pairs(
    plan: Plan, first: int, count: int, names: Sequence[str], together: int
) -> list[tuple[int, int]]:
    """Each of some rows that a run uses, counted from `first`, with the index of each param that it
    depends on.

    Rows that are evaluated `together` stay side by side.
    """
    index = {name: i for i, name in enumerate(names)}
    used = set(plan.order.tolist())
    return [
        (row - first + k, i)
        for row in range(first, first + count, together)
        if row in used
        for i in sorted(index[name] for name in plan.rows[row].params if name in index)
        for k in range(together)
    ]
