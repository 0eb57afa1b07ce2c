"""A step's conductors as seen from their near ends, with their far ends loaded.

Each far end has a lead: plain cells, and then a load, into which a current J may be driven. With an
unknown x for each conductor, the far end of the line has

    V = v·x + t·J       I = i·x − t·J       where v + i = 1

and the load's node has the voltage t·x + z·J. The chain matrix carries V and I to the near end.

That loses digits on a very lossy line, where it grows as exp(α·l). Such a line is crossed by its
scattering matrix, which is bounded, but costs a solve for each slice at each frequency.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import numpy as np

from ...compiler.planning.block_plan import BlockStep, Cascade, Leads
from ..physics.matrices import LEAK
from ..vias.ladder import via_scattering
from ..xla.linear import solve
from ..xla.loops import batch_maximum
from .chains import electrical_length, halvings_for, immittances, over_slices, short_chain

_MOST_HALVINGS = 17  # 100,000 wavelengths


class PlainCells(NamedTuple):
    """The cells' matrices [[a, b], [c, a]] / scale. Each is shaped (frequencies, rows)."""

    a: Any
    b: Any
    c: Any
    scale: Any


class Loads(NamedTuple):
    """v and i for each conductor, and t and z for the `outer` ones, along a last axis."""

    v: Any
    i: Any
    t: Any
    z: Any
    outer: np.ndarray


class Seen(NamedTuple):
    """V and I at the near ends. Their columns are the unknowns, and then the currents J."""

    volts: Any
    amps: Any
    loads: Loads
    x: Any = None  # in those columns too; None if the unknowns are x itself


def loads_of(leads: Leads, cells: PlainCells, xp: Any) -> Loads:
    # The top row of the product, with a unit resistor on the line's side, gives z.
    a = d = scale = xp.ones((len(cells.a), leads.loads.shape[1]))
    b = c = 0 * a
    for rows in leads.cells:
        diagonal, upper, lower, factor = (part[:, rows] for part in cells)
        a, b = a * diagonal + b * lower, a * upper + b * diagonal
        c, d = c * diagonal + d * lower, c * upper + d * diagonal
        scale = scale * factor
    volts, amps = leads.loads + LEAK * leads.loads[::-1]
    v = a * volts + b * amps
    i = c * volts + d * amps
    inverse = 1 / (v + i)
    outer = leads.outer
    t = (scale * inverse)[:, outer]
    return Loads(v * inverse, i * inverse, t, ((b + d) * inverse)[:, outer], outer)


def _diagonal(own: Any, driven: Any, outer: np.ndarray, xp: Any) -> Any:
    """The matrix that takes x and J to own·x + driven·J."""
    eye = np.eye(own.shape[-1])
    return xp.concatenate([eye * own[:, None], eye[:, outer] * driven[:, None]], -1)


def seen_directly(loads: Loads, xp: Any) -> Seen:
    """For a step that has no slices."""
    v, i, t, _, outer = loads
    return Seen(_diagonal(v, t, outer, xp), _diagonal(i, -t, outer, xp), loads)


def seen_through_chain(chain: Any, loads: Loads, xp: Any) -> Seen:
    count = chain.shape[-1] // 2
    of_volts = chain[..., :count]
    of_amps = chain[..., count:]
    both = of_volts * loads.v[:, None] + of_amps * loads.i[:, None]
    if len(loads.outer):
        driven = xp.take(of_volts - of_amps, loads.outer, -1) * loads.t[:, None]
        both = xp.concatenate([both, driven], -1)
    return Seen(both[:, :count], both[:, count:], loads)


def substituted(matrix: Any, unknowns: Any, xp: Any) -> Any:
    """`matrix` in other columns, given its unknowns in those. The currents J stay the last."""
    count = unknowns.shape[-2]
    result = matrix[..., :count] @ unknowns
    if currents := matrix.shape[-1] - count:
        if xp is np:
            result[..., -currents:] += matrix[..., count:]
        else:
            result = result.at[..., -currents:].add(matrix[..., count:])
    return result


def _scattering(z: Any, y: Any, xp: Any) -> tuple[Any, Any]:
    """The reflection and the transmission of one slice, against unit resistors."""
    square = z @ y
    halvings = halvings_for(electrical_length(square, xp), xp)
    halvings = halvings if xp is np else batch_maximum(halvings)
    share = xp.where(halvings <= _MOST_HALVINGS, 0.5**halvings, np.nan)
    a, b, c = short_chain(z * share, y * share, square * share**2, xp)
    half = solve(a + b + c + a.mT, xp.broadcast_to(np.eye(z.shape[-1]), z.shape), xp)
    state = (a + b - c - a.mT) @ half, 2 * half

    def doubled(state: tuple[Any, Any]) -> tuple[Any, Any]:
        back, through = state
        inner = solve(np.eye(z.shape[-1]) - back @ back, through, xp)
        return back + through @ back @ inner, through @ inner

    if xp is np:
        for _ in range(int(halvings) if np.isfinite(share) else 0):
            state = doubled(state)
        return state

    def turn(state: Any, done: Any) -> tuple[Any, None]:
        return jax.lax.cond(
            done < halvings, jax.checkpoint(doubled), lambda same: same, state
        ), None

    return jax.lax.scan(turn, state, np.arange(float(_MOST_HALVINGS)))[0]


def _via_waves(step: BlockStep, piece: Cascade, f: Any, xp: Any) -> list[Any]:
    """A via field's S in four blocks: near to near, far to near, near to far, and far to far."""
    field = step.via_field
    assert field
    numbers = field.unpacked(piece.vias)
    # A diagnosis stretches a part by its lengths, which for a whole field is to scale frequency.
    s = via_scattering(field, numbers, f * (piece.lengths.sum() / numbers.lengths.sum()), xp)
    places = np.array(step.slices[0].places)
    ends = [places, places + len(places)][:: -1 if step.slices[0].is_turned else 1]
    return [s[:, rows[:, None], columns] for rows in ends for columns in ends]


def seen_through_waves(step: BlockStep, cascade: Cascade, f: Any, loads: Loads, xp: Any) -> Seen:
    """The unknowns are the waves V + I that enter the near ends."""
    count = step.conductors
    entering = np.eye(count, count + len(loads.outer))

    def crossed(state: tuple[Any, Any], piece: Cascade) -> tuple[Any, Any]:
        leaving, x = state
        if step.via_field:
            back, returning, through, far_back = _via_waves(step, piece, f, xp)
        else:
            back, through = far_back, returning = _scattering(*immittances(step, piece, f, xp), xp)
        echo = far_back @ leaving
        drive = xp.concatenate([through, echo[..., count:]], -1)
        onward = solve(np.eye(count) - echo[..., :count], drive, xp)
        leaving = returning @ substituted(leaving, onward, xp)
        padded = xp.pad(back, ((0, 0), (0, 0), (0, len(loads.outer))))
        return leaving + padded, substituted(x, onward, xp)

    leaving = _diagonal(loads.v - loads.i, 2 * loads.t, loads.outer, xp) + 0j
    start = leaving, xp.zeros_like(leaving) + entering
    leaving, x = over_slices(crossed, start, cascade, xp)
    return Seen((entering + leaving) / 2, (entering - leaving) / 2, loads, x)
