"""The notches of a through path: dips that stand out on both sides.

Frequency is the last axis of `power`.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...runtime.irl import FLOOR

NOTCH_PROMINENCE_DB = 3.0  # a dip must stand out by this much on both sides; less is ripple
_PROMINENCE = 10 ** (NOTCH_PROMINENCE_DB / 10)
_TOP_OF_BAND = 0.95  # past this share of the band, a dip may have had no room to rise again
_BLOCK = 16  # points, of which more than two are seldom extremes


def find_notches(
    f: np.ndarray, power: Any, xp: Any = np, places: Any = None
) -> tuple[Any, Any, Any, Any]:
    """The frequency and level of the deepest notch, whether there is one, and the frequency of the
    first.

    With no notch, the lowest point stands in for the deepest, and the first is where the band is
    known to have none. `places` are indices in order, among which are all the curve's extremes.
    """
    if places is None and xp is np:
        places = _turning_points(power)
    turns = power if places is None else xp.take_along_axis(power, places, -1)
    # A point that stands out has a dip at or below it that does too, so the lowest such point is
    # that dip.
    rising, falling = (
        xp.maximum.accumulate(turns[..., ::way], axis=-1)[..., ::way] for way in (1, -1)
    )
    dips = turns * _PROMINENCE < xp.minimum(rising, falling)
    found = dips.any(-1)
    deepest = xp.argmin(xp.where(dips | ~found[..., None], turns, np.inf), axis=-1)

    fallen = xp.logical_or.accumulate(turns * _PROMINENCE < rising, axis=-1)
    since = xp.where(fallen, turns, np.inf)
    recovered = xp.logical_or.accumulate(
        turns > _PROMINENCE * xp.minimum.accumulate(since, axis=-1), axis=-1
    )
    both = xp.stack([deepest, xp.argmin(xp.where(recovered, np.inf, since), axis=-1)], axis=-1)
    place, level = _refined(
        f, power[..., None, :], both if places is None else xp.take_along_axis(places, both, -1), xp
    )
    may_be_notch = fallen[..., -1] & (place[..., 1] > _TOP_OF_BAND * f[-1])
    return (
        place[..., 0],
        level[..., 0],
        found * 1.0,
        xp.where(recovered[..., -1] | may_be_notch, place[..., 1], f[-1]),
    )


def deepest_notch(f: np.ndarray, power: Any, xp: Any = np) -> tuple[Any, Any, Any]:
    return find_notches(f, power, xp)[:3]


def _turning_points(power: np.ndarray) -> np.ndarray:
    """The indices of each curve's ends and extremes, which are all that decide a notch.

    The last fills the row.
    """
    curves = power.reshape(-1, power.shape[-1])
    falls = curves[:, 1:] < curves[:, :-1]
    each = [np.flatnonzero(turns) + 1 for turns in falls[:, 1:] != falls[:, :-1]]
    places = np.full((len(each), 2 + max(map(len, each))), power.shape[-1] - 1)
    for row, found in zip(places, each, strict=True):
        row[0] = 0
        row[1 : 1 + len(found)] = found
    return places.reshape(*power.shape[:-1], -1)


def turning_points_by_blocks(power: Any, xp: Any) -> tuple[Any, Any]:
    """The curve's ends and the first and last extreme in each block of points, and whether those
    are all its extremes.

    The shapes do not depend on the values, so this can be compiled.
    """
    count = power.shape[-1]
    blocks = math.ceil(count / _BLOCK)
    # With frequency first, the curves lie side by side in the CPU's vectors.
    curves = xp.moveaxis(power, -1, 0)
    others = [(0, 0)] * (power.ndim - 1)
    curves = xp.pad(curves, [(1, blocks * _BLOCK - count + 1), *others], "edge")
    falls = curves[1:] < curves[:-1]
    turns = (falls[1:] != falls[:-1]).reshape(blocks, _BLOCK, *curves.shape[1:]) * 1.0
    within = np.arange(1.0, _BLOCK + 1).reshape(-1, *[1] * (power.ndim - 1))
    first = (_BLOCK - (turns * within[::-1]).max(1)) % _BLOCK
    last = xp.maximum((turns * within).max(1) - 1, 0)
    starts = _BLOCK * np.arange(blocks).reshape(-1, 1, *[1] * (power.ndim - 1))
    places = (xp.stack([first, last], 1) + starts).reshape(-1, *curves.shape[1:])
    places = xp.pad(places, [(1, 1), *others], constant_values=(0, count))
    places = xp.minimum(places, count - 1).astype(int)
    return xp.moveaxis(places, 0, -1), turns.sum(1).max(0) <= 2


def _refined(f: np.ndarray, power: Any, lowest: Any, xp: Any) -> tuple[Any, Any]:
    """Near a zero |S|² is a parabola, which gives its place and its level in dB between the grid's
    points.
    """
    around = xp.clip(lowest[..., None] + np.arange(-1, 2), 0, len(f) - 1)
    f0, f1, f2 = xp.moveaxis(xp.asarray(f)[around], -1, 0)
    p0, p1, p2 = xp.moveaxis(xp.take_along_axis(power, around, -1), -1, 0)
    inside = (f0 < f1) & (f1 < f2)
    left, right = xp.where(inside, f1 - f0, 1), xp.where(inside, f2 - f1, 1)
    curve = ((p2 - p1) / right + (p0 - p1) / left) / (left + right)
    slope = (p2 - p1) / right - curve * right
    bowl = inside & (curve > 0)
    shift = xp.where(bowl, -slope / (2 * xp.where(bowl, curve, 1)), 0)
    # Where the parabola dips below zero, the grid is too coarse to say more than "at least this
    # deep".
    floor = p1 + slope * shift / 2
    return f1 + shift, 10 * xp.log10(xp.where(floor > 0, floor, p1) + FLOOR)
