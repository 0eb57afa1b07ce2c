"""The elimination as an accelerator needs it: every frequency at once, and no loop whose length is
data.

Runs are padded to one length with wires, and multiplied side by side. Under `vmap` the designs join
the frequencies as a parallel axis, and the steps stay as they are. Derivatives are JAX's own.
"""

from __future__ import annotations

from functools import partial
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
    """The cells, the runs twice over, and two fronts."""
    return 8 * (7 * len(plan.rows) + 18 * len(plan.steps.first) + 4 * plan.width**2)


@partial(jax.jit, static_argnums=0)
def solve_wide(
    layout: Layout, tables: Tables, runs: Any, coefficients: Coefficients, tile: Tile
) -> Split:
    """Z, shaped (outputs, outputs, frequencies)."""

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
