"""The notches of a through path: dips that stand out on both sides. Frequency is the last axis of `power`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...runtime.irl import FLOOR

NOTCH_PROMINENCE_DB = 3.0
_PROMINENCE = 10 ** (NOTCH_PROMINENCE_DB / 10)
_TOP_OF_BAND = 0.95  # past this share of the band, a dip may have had no room to rise again


def deepest_notch(f: np.ndarray, power: Any, xp: Any = np) -> tuple[Any, Any, Any]:
    """The frequency and level of the lowest notch, and whether there is one. With none, the lowest point stands in."""
    # A point that stands out has a dip at or below it that does too, so the lowest such point is that dip.
    rising, falling = (xp.maximum.accumulate(power[..., ::way], axis=-1)[..., ::way] for way in (1, -1))
    dips = power * _PROMINENCE < xp.minimum(rising, falling)
    found = dips.any(-1)
    lowest = xp.argmin(xp.where(dips | ~found[..., None], power, np.inf), axis=-1)
    return *_refined(f, power, lowest, xp), found * 1.0


def first_notch(f: np.ndarray, power: Any, xp: Any = np) -> Any:
    """The frequency of the first notch. With none, the frequency up to which the band is known to have none."""
    fallen = xp.logical_or.accumulate(power * _PROMINENCE < xp.maximum.accumulate(power, axis=-1), axis=-1)
    since = xp.where(fallen, power, np.inf)
    recovered = xp.logical_or.accumulate(power > _PROMINENCE * xp.minimum.accumulate(since, axis=-1), axis=-1)
    place = _refined(f, power, xp.argmin(xp.where(recovered, np.inf, since), axis=-1), xp)[0]
    may_be_notch = fallen[..., -1] & (place > _TOP_OF_BAND * f[-1])
    return xp.where(recovered[..., -1] | may_be_notch, place, f[-1])


def _refined(f: np.ndarray, power: Any, lowest: Any, xp: Any) -> tuple[Any, Any]:
    """Near a zero |S|² is a parabola, which gives its place and its level in dB between the grid's points."""
    around = xp.clip(lowest[..., None] + np.arange(-1, 2), 0, len(f) - 1)
    f0, f1, f2 = xp.moveaxis(xp.asarray(f)[around], -1, 0)
    p0, p1, p2 = xp.moveaxis(xp.take_along_axis(power, around, -1), -1, 0)
    inside = (f0 < f1) & (f1 < f2)
    left, right = xp.where(inside, f1 - f0, 1), xp.where(inside, f2 - f1, 1)
    curve = ((p2 - p1) / right + (p0 - p1) / left) / (left + right)
    slope = (p2 - p1) / right - curve * right
    bowl = inside & (curve > 0)
    shift = xp.where(bowl, -slope / (2 * xp.where(bowl, curve, 1)), 0)
    # Where the parabola dips below zero, the grid is too coarse to say more than "at least this deep".
    floor = p1 + slope * shift / 2
    return f1 + shift, 10 * xp.log10(xp.where(floor > 0, floor, p1) + FLOOR)
