"""The compiled unit: a plan's tables and coefficients → the impedance matrix at tiles of
frequencies.

Only shapes are compiled in. Values, topology and frequencies are all data.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...compiler.planning.plan import Group, rows_together
from ..physics.kinds import Coefficients, cell_matrices, coefficient_cotangents, physics_of
from ..xla.loops import once, one_kernel, row
from ..xla.split import Split, short_sum
from .adjoint import Scratch, pull_back
from .derivative import with_adjoint
from .front import eliminate


class Layout(NamedTuple):
    """The static part of a plan."""

    groups: tuple[Group, ...]
    width: int
    reciprocal: bool

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(group.kind for group in self.groups)

    @property
    def has_multilines(self) -> bool:
        return any(rows_together(kind) > 1 for kind in self.kinds)

    def compiled(self, function: Callable[..., Any], *args: Any) -> Any:
        """Call `function` as one native kernel where XLA can make one.

        It cannot with multilines, whose sums go to a library outside the kernel.
        """
        return function(*args) if self.has_multilines else one_kernel(function, *args)

    def unpack(self, vector: Any) -> list[dict[str, Any]]:
        """The fields of each kind, from `Plan.packed_fields`."""
        columns = iter(
            lax.split(vector, [group.rows for group in self.groups for _ in group.fields])
        )
        return [{name: next(columns) for name in group.fields} for group in self.groups]

    def prepare(self, fields: Sequence[Mapping[str, Any]], lookups: Coefficients) -> Coefficients:
        each = zip(self.kinds, fields, lookups, strict=True)
        return tuple(physics_of(kind).prepare({**own, **tables}) for kind, own, tables in each)


class Tables(NamedTuple):
    """A plan's steps, of which the first `count` are real."""

    order: Any
    steps: tuple[Any, Any]
    count: Any
    outputs: Any


class Tile(NamedTuple):
    """A few frequencies, and the matrix of the plan's blocks at them if it has any.

    Tiles stack on a first axis.
    """

    f: Any
    blocks: Split | None


def first_front(width: int, tile: Tile) -> Split:
    """The blocks' matrix in the first slots, and a helper load alone in each of the others."""
    blocks = tile.blocks
    points = len(tile.f)
    used = 0 if blocks is None else len(blocks.re)
    helpers = jnp.broadcast_to(
        np.diag(np.arange(width) >= used).astype(float)[..., None], (width, width, points)
    )
    if blocks is None:
        return Split(helpers, jnp.zeros_like(helpers))
    if used == width:
        return blocks
    return (
        blocks.map(lambda part: jnp.pad(part, ((0, width - used), (0, width - used), (0, 0))))
        + helpers
    )


def at_outputs(front: Split, tables: Tables) -> Split:
    rows = front.map(lambda part: part.at[tables.outputs].get(mode="promise_in_bounds"))
    return rows.map(lambda part: part.at[:, tables.outputs].get(mode="promise_in_bounds"))


def _spread(cotangent: Split, tables: Tables, width: int) -> Split:
    """The transpose of `at_outputs`: each slot takes the cotangents of the outputs that it
    holds.
    """
    holds = (np.arange(width, dtype=np.int32) == tables.outputs[:, None]).astype(float)
    rows = once(short_sum(cotangent[:, None] * holds[:, :, None, None], 0))
    return once(short_sum(rows[:, :, None] * holds[None, :, :, None], 1))


def _eliminated(
    layout: Layout, tables: Tables, coefficients: Coefficients, tile: Tile
) -> tuple[Split, Split]:
    cells = cell_matrices(layout.kinds, coefficients, tile.f)
    front = first_front(layout.width, tile)
    return eliminate(layout.reciprocal, cells, front, tables.order, tables.steps, tables.count)


def solve_points(
    layout: Layout,
    tables: Tables,
    lookups: Coefficients,
    places: Any,
    tiles: Tile,
    count: Any,
    designs: Any,
) -> tuple[Any, Any]:
    """scale·Z + offset at some `places` of the flattened front, and the product of the transfers.

    Z is in Z_UNIT.

    A row of `designs` is 1 if it is to be solved, then the scales, the offsets and the packed
    fields. The results are shaped (designs, tiles, frequencies, places) and (designs, tiles,
    frequencies), and hold the first `count` tiles.
    """

    def solve(
        tables: Tables, lookups: Coefficients, places: Any, tiles: Tile, count: Any, designs: Any
    ) -> Any:
        def add_design(design: Any, results: Any) -> Any:
            own = once(row(designs, design))
            _, scale, offset, fields = jnp.split(own, np.cumsum([1, len(places), len(places)]))
            coefficients = once(layout.prepare(layout.unpack(fields), lookups))

            def add_tile(index: Any, results: Any) -> Any:
                tile = once(row(tiles, index))
                front, transfers = _eliminated(layout, tables, coefficients, tile)
                z = front.map(
                    lambda part: (
                        part.reshape(-1, len(tile.f)).at[places].get(mode="promise_in_bounds")
                    )
                )
                z = once(z * scale[:, None] + offset[:, None])
                new = lax.complex(z.re, z.im).T, lax.complex(transfers.re, transfers.im)
                return tuple(
                    _placed(whole, part, design, index)
                    for whole, part in zip(results, new, strict=True)
                )

            return lax.fori_loop(0, count, add_tile, results)

        shape = len(designs), *tiles.f.shape
        empty = jnp.zeros((*shape, len(places)), complex), jnp.zeros(shape, complex)
        return lax.fori_loop(0, designs[:, 0].sum().astype(count.dtype), add_design, empty)

    return layout.compiled(
        lambda every: solve(*every), (tables, lookups, places, tiles, count, designs)
    )


def _placed(whole: Any, part: Any, first: Any, second: Any) -> Any:
    start = first, second, *[np.int32(0)] * part.ndim
    return lax.dynamic_update_slice(whole, part[None, None], start, allow_negative_indices=False)


def _merged(varied: Coefficients, fixed: Coefficients) -> Coefficients:
    return tuple({**a, **b} for a, b in zip(varied, fixed, strict=True))


def _forward(
    layout: Layout, varied: Coefficients, constants: tuple[Tables, Coefficients, Tile]
) -> tuple[Split, Split]:
    tables, fixed, tiles = constants

    def solve(tile: Tile) -> tuple[Split, Split]:
        front, transfers = _eliminated(layout, tables, _merged(varied, fixed), once(tile))
        return at_outputs(front, tables), transfers

    return lax.map(solve, tiles)


def _backward(layout: Layout, varied: Coefficients, constants: Any, cotangent: Any) -> Coefficients:
    """The cotangents of `varied`, with a last axis that is still to be summed."""
    tables, fixed, tiles = constants
    coefficients = _merged(varied, fixed)

    def add_tile(state: tuple[Coefficients, Scratch], item: Any) -> tuple[Any, None]:
        total, scratch = state
        tile, (last, of_log) = once(item)
        cells = cell_matrices(layout.kinds, coefficients, tile.f)
        first = first_front(layout.width, tile)
        both = _spread(last, tables, layout.width), of_log
        of_cells, scratch = pull_back(
            layout.reciprocal, cells, first, tables.order, tables.steps, both, scratch
        )
        parts = coefficient_cotangents(layout.kinds, coefficients, varied, tile.f, of_cells)
        return (jax.tree.map(jnp.add, total, parts), scratch), None

    lanes = jax.tree.map(lambda x: jnp.zeros((*x.shape, tiles.f.shape[1])), varied)
    rows = sum(len(next(iter(kind.values()))) for kind in coefficients)
    scratch = Scratch.empty(
        layout.reciprocal, rows, len(tables.steps[0]), layout.width, tiles.f.shape[1]
    )
    return lax.scan(add_tile, (lanes, scratch), (tiles, cotangent))[0][0]


@partial(jax.jit, static_argnums=0)
def solve_tiles(
    layout: Layout, tables: Tables, varied: Coefficients, fixed: Coefficients, tiles: Tile
) -> tuple[Split, Split]:
    """Z, shaped (tiles, outputs, outputs, frequencies), and the product of the transfers.

    Both are differentiable in the coefficients in `varied`.
    """

    def adjoint(varied: Coefficients, constants: Any, result: Any, cotangent: Any) -> Coefficients:
        # Where the product is not used, it may have overflowed.
        unused = (cotangent[1].re == 0) & (cotangent[1].im == 0)
        of_log = (cotangent[1] * result[1].conj()).map(lambda part: jnp.where(unused, 0, part))
        backward = partial(_backward, layout)
        # A VJP that JAX derives sums over frequency, which one native function cannot hold.
        if all(physics_of(kind).pull_back for kind in layout.kinds):
            backward = partial(one_kernel, backward)
        lanes = backward(varied, constants, (cotangent[0], of_log))
        return jax.tree.map(lambda x: x.sum(-1), lanes)

    return with_adjoint(
        partial(layout.compiled, partial(_forward, layout)), adjoint, varied, (tables, fixed, tiles)
    )
