"""A block plan as JAX operations.

A trace cannot see its design. So it takes the tables of the file's own with room to spare, checks
them as it runs, and crosses every line by waves if they fall short.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...compiler.base.threads import one_blas_thread
from ...compiler.planning.block_plan import BlockPlan, BlockStep, Cascade
from ..solver.engine import Method, is_traced
from ..solver.grids import Blocks
from ..xla.loops import batch_maximum
from .chains import LONGEST, chain_matrix, halvings_for
from .host import tabulated
from .steps import Crossing, advanced, at_outputs, plain_cells
from .tables import Table, interpolated, slice_lengths

# Entries of the widest matrix in a tile, on a CPU and on an accelerator.
_TILE_ENTRIES = {False: 400_000, True: 16_000_000}
_ROOM = 1.3  # on the lengths that a trace cannot see
_MOST_NODES = 400  # with more, a table's dense weights would cost more than they save
_RECORD_BYTES = 2**29  # that a gradient may keep; past that, it solves each tile again
_RECORDS_IN_A_STEP = 10  # matrices that a gradient keeps


def _table_like(
    step: BlockStep, cascade: Cascade | None, f: np.ndarray
) -> tuple[Table, int] | None:
    """A table for designs like this one, and how often their slices are halved."""
    with one_blas_thread():
        known = tabulated(step, cascade, f, _ROOM)
    if cascade is None or known is None or len(known.table.nodes) > _MOST_NODES:
        return None
    return known.table, int(halvings_for(_ROOM * slice_lengths(step, cascade, f[-1]).max()))


def traced_solve(
    plan: BlockPlan, values: Mapping[str, Any], f: np.ndarray, blocks: Blocks | None, method: Method
) -> Any:
    """The impedance matrix of the outputs at some rising frequencies."""
    count = math.ceil(len(f) / max(1, _TILE_ENTRIES[method.wide] // plan.widest**2))
    tiles = np.minimum(np.arange(count * math.ceil(len(f) / count)), len(f) - 1).reshape(count, -1)
    first = blocks.at(f)[0][tiles] if blocks else None
    cascades = plan.cascades(values, jnp)
    fields = plan.fields(values, jnp)
    seen = plan.cascades({name: value for name, value in values.items() if not is_traced(value)})

    chains: list[Any] = []
    weights: list[Any] = []
    excess = []
    for step, cascade, nominal in zip(plan.steps, cascades, seen, strict=True):
        known = None if method.every_point else _table_like(step, nominal, f)
        chain = None
        if known and cascade:
            table, halvings = known
            chain, longest = chain_matrix(step, cascade, table.nodes, jnp, halvings)
            excess += [longest / LONGEST, *table.excess(lax.stop_gradient(chain), jnp)]
        chains.append(chain)
        weights.append(known and known[0].weights(f)[1][tiles])

    def solve_tile(chains: list[Any], tile: tuple[Any, Any, list[Any]]) -> Any:
        points, z, weights = tile
        own = [
            None if chain is None else interpolated(each, chain, jnp)
            for each, chain in zip(weights, chains, strict=True)
        ]
        cells = plain_cells(plan.groups, plan.tables, fields, points)
        z = advanced(z, map(Crossing, plan.steps, cascades, own), cells, points, jnp)
        return at_outputs(z, plan, jnp)

    def solve(chains: list[Any]) -> Any:
        records = 16 * _RECORDS_IN_A_STEP * len(plan.steps) * len(f) * plan.widest**2
        by_waves = any(c is None and s.slices for c, s in zip(chains, plan.steps, strict=True))
        each: Any = partial(solve_tile, chains)
        if by_waves or records > _RECORD_BYTES:
            each = jax.checkpoint(each)
        return lax.map(each, (f[tiles], first, weights))

    if excess:
        failed = batch_maximum(~(jnp.stack(excess) <= 1).all())
        z = lax.cond(failed, lambda _: solve([None] * len(chains)), solve, chains)
    else:
        z = solve(chains)
    return z.reshape(-1, *z.shape[2:])[: len(f)]
