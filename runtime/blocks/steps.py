"""Walk the steps of a block plan at some frequencies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from ...compiler.planning.block_plan import BlockPlan, BlockStep, Cascade
from ...compiler.planning.plan import Group
from ..physics.kinds import Coefficients, cell_matrices
from ..solver.kernel import Layout
from ..xla.loops import without_hints
from .ends import PlainCells, loads_of, seen_directly, seen_through_chain, seen_through_waves
from .front import across, attached


class Crossing(NamedTuple):
    """A step in one design."""

    step: BlockStep
    cascade: Cascade | None
    chain: Any = None  # its chain matrix at the frequencies; with none, it is crossed by waves


def plain_cells(
    groups: tuple[Group, ...], lookups: Coefficients, fields: Any, f: Any
) -> PlainCells:
    """`fields` are those of `CellTable.fields`, or packed."""
    layout = Layout(groups, 0, True)
    if not isinstance(fields, list):
        fields = layout.unpack(fields)
    with without_hints():
        diagonal, off, scale = cell_matrices(layout.kinds, layout.prepare(fields, lookups), f)
    a, c, b = (lax.complex(x.re, x.im).T for x in (diagonal, off[:, 0], off[:, 1]))
    return PlainCells(a, b, c, scale.T)


def advanced(z: Any, crossings: Iterable[Crossing], cells: PlainCells, f: Any, xp: Any) -> Any:
    """The front after some steps. A `z` of None is an empty front."""
    z = xp.zeros((len(f), 0, 0), complex) if z is None else z
    for step, cascade, chain in crossings:
        loads = loads_of(step.far, cells, xp)
        if cascade is None:
            seen = seen_directly(loads, xp)
        elif chain is None:
            seen = seen_through_waves(step, cascade, f, loads, xp)
        else:
            seen = seen_through_chain(chain, loads, xp)
        z = attached(z, step, seen, cells, xp)
    return z


def at_outputs(z: Any, plan: BlockPlan, xp: Any) -> Any:
    return across(across(z, plan.outputs, -2, xp), plan.outputs, -1, xp)


def by_waves(plan: BlockPlan, values: Mapping[str, Any], f: Any, first: Any) -> Any:
    """The impedance matrix of the outputs as JAX operations, in which `f` may be traced too.

    `first` is the matrix of the Touchstone elements, if there are any.
    """
    cells = plain_cells(plan.groups, plan.tables, plan.fields(values, jnp), f)
    crossings = map(Crossing, plan.steps, plan.cascades(values, jnp))
    return at_outputs(advanced(first, crossings, cells, f, jnp), plan, jnp)
