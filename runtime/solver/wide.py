"""The elimination as an accelerator needs it: every frequency at once, and no loop whose length is
data.

Runs are padded to one length with wires, and multiplied side by side. Under `vmap` the designs join
the frequencies as a parallel axis, and the steps stay as they are. Derivatives are JAX's own.
"""

from __future__ import annotations

from functools import partial
from operator import itemgetter
from typing import Any

import jax
import numpy as np
from jax import lax

from ...compiler.planning.plan import Plan
from ..physics.kinds import Coefficients, cell_matrices
from ..xla.loops import without_hints
from ..xla.split import Split
from .front import Abcd, across, attach, begin, cascade, probe, unpack, update
from .kernel import Layout, Tables, Tile, at_outputs, first_front


def padded_runs(plan: Plan) -> np.ndarray:
    """(longest run, steps): the rows of each run, followed by that of a wire."""
    first = plan.steps.first
    stop = plan.steps.stop
    index = first + np.arange((stop - first).max())[:, None]
    return np.where(index < stop, plan.order[np.minimum(index, stop - 1)], 0).astype(np.int32)


def bytes_for_a_point(plan: Plan) -> int:
    """What a gradient holds: the cells with their records, the runs after each of their cells, and
    the front after each step. A plain solve holds several times less.
    """
    steps = len(plan.steps.first)
    longest = int((plan.steps.stop - plan.steps.first).max())
    return 8 * (40 * len(plan.rows) + steps * (40 + 20 * longest + 4 * plan.width**2))


@partial(jax.jit, static_argnums=0)
def solve_wide(
    layout: Layout, tables: Tables, runs: Any, coefficients: Coefficients, tiles: Tile
) -> Split:
    """Z, shaped (tiles, outputs, outputs, frequencies).

    A gradient solves each tile again, so that it holds the records of only one.
    """
    solve = partial(_solve_tile, layout, tables, runs, coefficients)
    if len(tiles.f) == 1:
        return solve(jax.tree.map(itemgetter(0), tiles))[None]
    return lax.map(jax.checkpoint(solve), tiles)


def _solve_tile(
    layout: Layout, tables: Tables, runs: Any, coefficients: Coefficients, tile: Tile
) -> Split:
    def extend(products: Abcd, rows: Any) -> tuple[Abcd, None]:
        return jax.vmap(cascade, (0, None, 0))(products, cells, rows), None

    def advance(front: Split, item: tuple[Abcd, Any]) -> tuple[Split, None]:
        run = item[0]
        step = unpack(item[1])
        column, line = probe(front, step, layout.reciprocal)
        return attach(front, update(run, across(column, step), step), column, line, step), None

    with without_hints():
        cells = cell_matrices(layout.kinds, coefficients, tile.f)
        products = lax.scan(extend, jax.vmap(begin, (None, 0))(cells, runs[0]), runs[1:])[0]
        front = lax.scan(advance, first_front(layout.width, tile), (products, tables.steps))[0]
    return at_outputs(front, tables)
