"""Attach one block step to the front: the impedance matrix Z of the part built so far.

The near ends of the step have V = P·x + p·J and I = Q·x + q·J (see ends.py). If they stand on the
front's nodes n, and currents J₀ are driven into the front, then V = Z[n, :]·J₀ − Z[n, n]·I, so

    (P + Z[n, n]·Q)·x = Z[n, :]·J₀ − (p + Z[n, n]·q)·J

One pivoted solve gives x, and with it every voltage for every current: the new front.

A step that does not touch the front has leads at both ends, and needs no product with Z at all.

A line with no reference carries no net current, and its two ends may differ by any common voltage.
That is one more equation and one more unknown.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...compiler.planning.block_plan import BlockStep, Contacts, Joint
from ..physics.matrices import LEAK
from ..xla.linear import solve
from .ends import Loads, PlainCells, Seen, loads_of, substituted


def across(z: Any, contacts: Contacts, axis: int, xp: Any) -> Any:
    """Weighted sums of the rows (axis −2) or of the columns (axis −1)."""
    total = None
    for nodes, weights in zip(*contacts, strict=True):
        term = z if np.array_equal(nodes, np.arange(z.shape[axis])) else xp.take(z, nodes, axis)
        if (weights != 1).any():
            term = term * (weights if axis == -1 else weights[:, None])
        total = term if total is None else total + term
    return total


def _side_by_side(first: Any, second: Any, xp: Any) -> Any:
    """Two parts that do not touch, as one matrix."""
    if not first.shape[-1]:
        return second
    more = second.shape[-1]
    top = xp.pad(first, ((0, 0), (0, 0), (0, more)))
    return xp.concatenate([top, xp.pad(second, ((0, 0), (0, 0), (first.shape[-1], 0)))], -2)


def _with_diagonal(matrix: Any, values: Any, first: int, xp: Any) -> Any:
    """`matrix` with `values` added along the diagonal that starts in the column `first`."""
    rows = np.arange(values.shape[-1])
    if xp is np:
        matrix[:, rows, first + rows] += values
        return matrix
    return matrix + values[..., None] * np.eye(len(rows), matrix.shape[-1], first)


def _solved(equations: Any, drive: Any, common: Any, seen: Seen, xp: Any) -> tuple[Any, Any]:
    """The unknowns for which `equations` equal `drive`, in its columns and then those of J.

    `common` is the column by which a floating line's common voltage enters the equations, or None.
    That voltage is the second result.
    """
    count = equations.shape[-2]
    if common is not None:
        loads = seen.loads
        net = xp.concatenate([loads.i, -loads.t], -1)[:, None]
        if seen.x is not None:
            net = substituted(net, seen.x, xp)
        equations = xp.concatenate([equations, net], -2)
        drive = xp.pad(drive, ((0, 0), (0, 1), (0, 0)))
    matrix = equations[..., :count]
    if common is not None:
        matrix = xp.concatenate([matrix, xp.pad(common, ((0, 0), (0, 1)))[..., None]], -1)
    if equations.shape[-1] > count:
        drive = xp.concatenate([drive, -equations[..., count:]], -1)
    found = solve(matrix, drive, xp)
    return found[:, :count], None if common is None else found[:, count:]


def _far_voltages(seen: Seen, unknowns: Any, xp: Any) -> Any:
    loads = seen.loads
    if seen.x is None:
        x = xp.take(unknowns, loads.outer, -2)
    else:
        x = substituted(xp.take(seen.x, loads.outer, -2), unknowns, xp)
    return _with_diagonal(x * loads.t[..., None], loads.z, x.shape[-1] - len(loads.outer), xp)


def _standing_alone(near: Loads, seen: Seen, floating: bool, xp: Any) -> Any:
    """The impedance matrix of the outer nodes at both ends. A near lead has i·V + v·I = t·J."""
    equations = near.i[..., None] * seen.volts + near.v[..., None] * seen.amps
    drive = np.eye(near.v.shape[-1])[:, near.outer] * near.t[:, None]
    unknowns, common = _solved(equations, drive, near.i if floating else None, seen, xp)
    x = substituted(xp.take(seen.volts - seen.amps, near.outer, -2), unknowns, xp)
    if floating:
        x = x + common
    nearer = _with_diagonal(x * near.t[..., None], near.z, 0, xp)
    if not len(seen.loads.outer):
        return nearer
    return xp.concatenate([nearer, _far_voltages(seen, unknowns, xp)], -2)


def _joined(z: Any, joint: Joint, seen: Seen, cells: PlainCells, floating: bool, xp: Any) -> Any:
    if len(joint.opened):
        helpers = xp.broadcast_to(np.diag(1 / joint.opened), (len(z), *[len(joint.opened)] * 2))
        z = _side_by_side(z, helpers, xp)
    shunt = sum((cells.c[:, rows] for rows in joint.shunts), xp.zeros_like(seen.loads.v))
    shunt = shunt - joint.release * (1 - LEAK)
    is_shunted = len(joint.shunts) or joint.release.any()
    amps = seen.amps + shunt[..., None] * seen.volts if is_shunted else seen.amps
    columns = across(z, joint.draws, -1, xp)
    drops = columns @ amps
    equations = seen.volts + across(drops, joint.senses, -2, xp)
    kept = Contacts(joint.kept[None], np.ones((1, len(joint.kept))))
    staying = across(z, kept, -1, xp)
    common_drops = common_column = None
    if floating:
        common_drops = columns @ shunt[..., None]
        common_column = 1 + across(common_drops, joint.senses, -2, xp)[..., 0]
    drive = across(staying, joint.senses, -2, xp)
    unknowns, common = _solved(equations, drive, common_column, seen, xp)

    lost = substituted(across(drops, kept, -2, xp), unknowns, xp)
    if floating and is_shunted:
        lost = lost + across(common_drops, kept, -2, xp) * common
    before = across(staying, kept, -2, xp)
    if not (added := len(seen.loads.outer)):
        return before - lost
    top = xp.pad(before, ((0, 0), (0, 0), (0, added))) - lost
    return xp.concatenate([top, _far_voltages(seen, unknowns, xp)], -2)


def attached(z: Any, step: BlockStep, seen: Seen, cells: PlainCells, xp: Any) -> Any:
    """The front after a step."""
    if isinstance(step.near, Joint):
        return _joined(z, step.near, seen, cells, step.floating, xp)
    own = _standing_alone(loads_of(step.near, cells, xp), seen, step.floating, xp)
    return _side_by_side(z, own, xp)
