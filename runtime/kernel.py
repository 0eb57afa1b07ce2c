"""The compiled unit: a plan's tables and coefficients → the impedance matrix at one block of frequencies.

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

from .adjoint import pull_back
from .derivative import with_adjoint
from .front import Abcd, eliminate
from .kinds import Coefficients, cell_matrices
from .loops import one_kernel
from .split import Split


class Layout(NamedTuple):
    """The static part of a plan."""

    kinds: tuple[str, ...]
    width: int
    reciprocal: bool


class Packing(NamedTuple):
    """How a flat vector unfolds into the coefficients, the scale and the offset."""

    tree: Any
    shapes: tuple[tuple[int, ...], ...]


class Tables(NamedTuple):
    order: Any
    steps: tuple[Any, Any]
    outputs: Any


def _first_front(width: int, blocks: Split | None, points: int) -> Split:
    """The blocks' matrix in the first slots, and a helper load alone in each of the others."""
    used = 0 if blocks is None else len(blocks.re)
    helpers = jnp.broadcast_to(np.diag(np.arange(width) >= used).astype(float)[..., None], (width, width, points))
    if blocks is None:
        return Split(helpers, jnp.zeros_like(helpers))
    if used == width:
        return blocks
    return blocks.map(lambda part: jnp.pad(part, ((0, width - used), (0, width - used), (0, 0)))) + helpers


def _outputs(front: Split, tables: Tables) -> Split:
    return front.map(lambda part: part.at[tables.outputs[:, None], tables.outputs].get(mode="promise_in_bounds"))


def _last_front(layout: Layout, tables: Tables, coefficients: Coefficients, blocks: Split | None, f: Any) -> Split:
    cells = cell_matrices(layout.kinds, coefficients, f)
    first = _first_front(layout.width, blocks, len(f))
    return one_kernel(eliminate, layout.reciprocal, cells, first, tables.order, tables.steps)


# The caller runs blocks on all cores, so XLA should not also split each kernel over them.
@partial(jax.jit, static_argnums=(0, 1), compiler_options={"xla_disable_hlo_passes": "cpu-parallel-task-assigner"})
def solve_block(layout: Layout, packing: Packing, tables: Tables, packed: Any, blocks: Split | None, f: Any) -> Any:
    """scale·Z + offset at the output nodes, shaped (frequencies, outputs, outputs). Z is in units of Z_UNIT."""
    parts = lax.split(packed, [math.prod(shape) for shape in packing.shapes])
    coefficients, (scale, offset) = packing.tree.unflatten(map(jnp.reshape, parts, packing.shapes))
    z = _outputs(_last_front(layout, tables, coefficients, blocks, f), tables) * scale[..., None] + offset[..., None]
    return jnp.moveaxis(lax.complex(z.re, z.im), -1, 0)


@partial(jax.jit, static_argnums=0)
def solve_blocks(
    layout: Layout, tables: Tables, varied: Coefficients, fixed: Coefficients, blocks: Split | None, f: Any
) -> Split:
    """Z for each row of `f` and `blocks`, with frequency last. It is differentiable in `varied`."""

    def merged(varied: Coefficients, fixed: Coefficients) -> Coefficients:
        return tuple({**a, **b} for a, b in zip(varied, fixed, strict=True))

    def forward(varied: Coefficients, constants: Any) -> Split:
        tables, fixed, blocks, f = constants
        return _last_front(layout, tables, merged(varied, fixed), blocks, f)

    def backward(varied: Coefficients, constants: Any, cotangent: Split) -> Coefficients:
        tables, fixed, blocks, f = constants

        def physics(varied: Coefficients) -> Abcd:
            return cell_matrices(layout.kinds, merged(varied, fixed), f)

        cells, physics_back = jax.vjp(physics, varied)
        first = _first_front(layout.width, blocks, len(f))
        return physics_back(one_kernel(pull_back, layout.reciprocal, cells, first, *tables[:2], cotangent))[0]

    def one(block: tuple[Split | None, Any]) -> Split:
        return _outputs(with_adjoint(forward, backward, varied, (tables, fixed, *block)), tables)

    return lax.map(one, (blocks, f))
