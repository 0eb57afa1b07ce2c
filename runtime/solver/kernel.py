"""The compiled unit: a plan's tables and coefficients → the impedance matrix at tiles of frequencies.

Only shapes are compiled in. Values, topology and frequencies are all data.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..physics.kinds import Coefficients, cell_matrices, coefficient_cotangents
from ..xla.loops import once, one_kernel, row
from ..xla.split import Split, short_sum
from .adjoint import Scratch, pull_back
from .derivative import with_adjoint
from .front import eliminate


class Layout(NamedTuple):
    """The static part of a plan."""

    kinds: tuple[str, ...]
    width: int
    reciprocal: bool


class Packing(NamedTuple):
    """How a flat vector unfolds into the coefficients, the scale and the offset."""

    tree: Any
    shapes: tuple[tuple[int, ...], ...]

    def unfold(self, vector: Any) -> Any:
        parts = lax.split(vector, [math.prod(shape) for shape in self.shapes])
        return jax.tree.unflatten(self.tree, map(jnp.reshape, parts, self.shapes))


class Tables(NamedTuple):
    order: Any
    steps: tuple[Any, Any]
    outputs: Any


class Tile(NamedTuple):
    """A few frequencies, and the matrix of the plan's blocks at them if it has any. Tiles stack on a first axis."""

    f: Any
    blocks: Split | None


def _first_front(width: int, tile: Tile) -> Split:
    """The blocks' matrix in the first slots, and a helper load alone in each of the others."""
    blocks, points = tile.blocks, len(tile.f)
    used = 0 if blocks is None else len(blocks.re)
    helpers = jnp.broadcast_to(np.diag(np.arange(width) >= used).astype(float)[..., None], (width, width, points))
    if blocks is None:
        return Split(helpers, jnp.zeros_like(helpers))
    if used == width:
        return blocks
    return blocks.map(lambda part: jnp.pad(part, ((0, width - used), (0, width - used), (0, 0)))) + helpers


def _outputs(front: Split, tables: Tables) -> Split:
    rows = front.map(lambda part: part.at[tables.outputs].get(mode="promise_in_bounds"))
    return rows.map(lambda part: part.at[:, tables.outputs].get(mode="promise_in_bounds"))


def _spread(cotangent: Split, tables: Tables, width: int) -> Split:
    """The transpose of `_outputs`: each slot takes the cotangents of the outputs that it holds."""
    holds = (np.arange(width, dtype=np.int32) == tables.outputs[:, None]).astype(float)
    rows = once(short_sum(cotangent[:, None] * holds[:, :, None, None], 0))
    return once(short_sum(rows[:, :, None] * holds[None, :, :, None], 1))


def _last_front(layout: Layout, tables: Tables, coefficients: Coefficients, tile: Tile) -> Split:
    cells = cell_matrices(layout.kinds, coefficients, tile.f)
    return eliminate(layout.reciprocal, cells, _first_front(layout.width, tile), tables.order, tables.steps)


def _scaled_tiles(
    layout: Layout, tables: Tables, coefficients: Coefficients, mapping: Any, tiles: Tile, count: Any
) -> Any:
    def solve(index: Any, result: Any) -> Any:
        z = _outputs(_last_front(layout, tables, coefficients, once(row(tiles, index))), tables)
        z = z * mapping[0, ..., None] + mapping[1, ..., None]
        return lax.dynamic_update_index_in_dim(result, jnp.moveaxis(lax.complex(z.re, z.im), -1, 0), index, 0)

    return lax.fori_loop(0, count, solve, jnp.zeros(tiles.f.shape + mapping.shape[1:], complex))


_HOST_OPTIONS = {
    # The caller gives each core its own share of the work, so XLA should not spread it further.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    # XLA stops at 256 bits even where the CPU has more.
    "xla_cpu_prefer_vector_width": 512,
}
_on_one_core = partial(jax.jit, static_argnums=(0, 1), compiler_options=_HOST_OPTIONS)


@_on_one_core
def solve_share(layout: Layout, packing: Packing, tables: Tables, packed: Any, tiles: Tile, count: Any) -> Any:
    """scale·Z + offset for the first `count` tiles: (tiles, frequencies, outputs, outputs). Z is in units of Z_UNIT."""

    def unpack_and_solve(tables: Tables, packed: Any, tiles: Tile, count: Any) -> Any:
        coefficients, mapping = packing.unfold(packed)
        return _scaled_tiles(layout, tables, coefficients, mapping, tiles, count)

    return one_kernel(unpack_and_solve, tables, packed, tiles, count)


@_on_one_core
def solve_entries(
    layout: Layout, packing: Packing, tables: Tables, packed: Any, slots: Any, tiles: Tile, count: Any
) -> Any:
    """The same at pairs of `slots`, for the first `count` rows of `packed`: (designs, pairs, tiles, frequencies)."""

    def solve(tables: Tables, packed: Any, slots: Any, tiles: Tile, count: Any) -> Any:
        places = slots[:, 0] * layout.width + slots[:, 1]

        # Designs are the inner loop, so a tile's blocks are read from memory once for all of them.
        def add_tile(index: Any, result: Any) -> Any:
            tile = once(row(tiles, index))

            def add_design(design: Any, result: Any) -> Any:
                coefficients, mapping = packing.unfold(once(row(packed, design)))
                front = _last_front(layout, tables, coefficients, tile)
                z = front.map(lambda part: part.reshape(-1, len(tile.f)).at[places].get(mode="promise_in_bounds"))
                z = once(z * mapping[0, :, None] + mapping[1, :, None])
                start = design.astype(index.dtype), 0, index, 0
                update = lax.complex(z.re, z.im)[None, :, None]
                return lax.dynamic_update_slice(result, update, start, allow_negative_indices=False)

            return lax.fori_loop(0, count, add_design, result)

        empty = jnp.zeros((len(packed), len(slots), *tiles.f.shape), complex)
        return lax.fori_loop(0, len(tiles.f), add_tile, empty)

    return one_kernel(solve, tables, packed, slots, tiles, count)


def _merged(varied: Coefficients, fixed: Coefficients) -> Coefficients:
    return tuple({**a, **b} for a, b in zip(varied, fixed, strict=True))


def _forward(layout: Layout, varied: Coefficients, constants: tuple[Tables, Coefficients, Tile]) -> Split:
    tables, fixed, tiles = constants
    return lax.map(
        lambda tile: _outputs(_last_front(layout, tables, _merged(varied, fixed), once(tile)), tables), tiles
    )


def _backward(layout: Layout, varied: Coefficients, constants: Any, cotangent: Split) -> Coefficients:
    """The cotangents of `varied`, with a last axis that is still to be summed."""
    tables, fixed, tiles = constants
    coefficients = _merged(varied, fixed)

    def add_tile(state: tuple[Coefficients, Scratch], item: tuple[Tile, Split]) -> tuple[Any, None]:
        (total, scratch), (tile, last) = state, once(item)
        cells, first = cell_matrices(layout.kinds, coefficients, tile.f), _first_front(layout.width, tile)
        of_cells, scratch = pull_back(
            layout.reciprocal, cells, first, tables.order, tables.steps, _spread(last, tables, layout.width), scratch
        )
        parts = coefficient_cotangents(layout.kinds, coefficients, varied, tile.f, of_cells)
        return (jax.tree.map(jnp.add, total, parts), scratch), None

    lanes = jax.tree.map(lambda x: jnp.zeros((*x.shape, tiles.f.shape[1])), varied)
    rows = sum(len(next(iter(kind.values()))) for kind in coefficients)
    scratch = Scratch.empty(layout.reciprocal, rows, len(tables.steps[0]), layout.width, tiles.f.shape[1])
    return lax.scan(add_tile, (lanes, scratch), (tiles, cotangent))[0][0]


@partial(jax.jit, static_argnums=0)
def solve_tiles(layout: Layout, tables: Tables, varied: Coefficients, fixed: Coefficients, tiles: Tile) -> Split:
    """Z, shaped (tiles, outputs, outputs, frequencies), and differentiable in the coefficients in `varied`."""

    def adjoint(varied: Coefficients, constants: Any, cotangent: Split) -> Coefficients:
        return jax.tree.map(lambda x: x.sum(-1), one_kernel(partial(_backward, layout), varied, constants, cotangent))

    return with_adjoint(partial(one_kernel, partial(_forward, layout)), adjoint, varied, (tables, fixed, tiles))
