"""The compiled unit: a plan's tables and coefficients → the impedance matrix at one block of frequencies.

Only shapes are compiled in. Values, topology and frequencies are all data.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..compiler.plan import Steps
from .adjoint import pull_back
from .derivative import with_adjoint
from .front import Abcd, eliminate
from .kinds import Coefficients, cell_matrices
from .split import Split


class Layout(NamedTuple):
    """The static part of a plan."""

    kinds: tuple[str, ...]
    width: int
    reciprocal: bool


class Tables(NamedTuple):
    order: Any
    steps: Steps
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
    return eliminate(cells, _first_front(layout.width, blocks, len(f)), tables.order, tables.steps, layout.reciprocal)


@partial(jax.jit, static_argnums=0)
def solve_block(layout: Layout, tables: Tables, coefficients: Coefficients, blocks: Split | None, f: Any) -> Split:
    """The impedance matrix of the output nodes, shaped (outputs, outputs, frequencies), in units of Z_UNIT."""
    return _outputs(_last_front(layout, tables, coefficients, blocks, f), tables)


@partial(jax.jit, static_argnums=0)
def solve_blocks(
    layout: Layout, tables: Tables, varied: Coefficients, fixed: Coefficients, blocks: Split | None, f: Any
) -> Split:
    """`solve_block` along the first axis of `f` and `blocks`, differentiable in the coefficients in `varied`."""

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
        return physics_back(pull_back(cells, first, tables.order, tables.steps, layout.reciprocal, cotangent))[0]

    def one(block: tuple[Split | None, Any]) -> Split:
        return _outputs(with_adjoint(forward, backward, varied, (tables, fixed, *block)), tables)

    return lax.map(one, (blocks, f))
