"""Peaks and dips of a sampled curve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...runtime.irl import decibels

# Crosstalk below this is of no account, and in data it is mostly noise.
QUIET_DB = -90.0


@dataclass(frozen=True)
class Peak:
    f_hz: float
    level_db: float
    depth_db: float  # how far it stands out from its surroundings
    q: float


def noise_level(s: np.ndarray) -> float:
    """The RMS of any noise on a smooth curve, from its fourth differences."""
    return float(np.median(np.abs(np.diff(s, 4))) / 7) if len(s) > 20 else 0.0


class Summit(NamedTuple):
    place: int
    prominence: float  # over the higher of the two valleys that part it from higher ground


def summits(y: np.ndarray, least: float) -> list[Summit]:
    """The maxima that stand out by `least`.

    SciPy's find_peaks is the same, but takes over a second to import.
    """
    steps = np.flatnonzero(np.diff(y))
    rises = y[steps + 1] > y[steps]
    turns = np.flatnonzero(rises[1:] != rises[:-1])
    places = np.concatenate([[0], (steps[turns] + 1 + steps[turns + 1]) // 2, [len(y) - 1]])
    levels = y[places].tolist()
    valleys = np.maximum(_valleys_before(levels), _valleys_before(levels[::-1])[::-1])
    return [
        Summit(int(place), float(rise))
        for place, rise in zip(places, y[places] - valleys, strict=True)
        if rise >= least
    ]


def _valleys_before(levels: list[float]) -> list[float]:
    """The lowest level between each level and the last one before it that was higher."""
    found: list[float] = []
    stack: list[tuple[float, float]] = []
    for level in levels:
        lowest = level
        while stack and stack[-1][0] <= level:
            lowest = min(lowest, stack.pop()[1])
        stack.append((level, lowest))
        found.append(lowest)
    return found


def width_at(x: np.ndarray, y: np.ndarray, place: int, level: float) -> float:
    """The width of a maximum: the distance between the points on either side where `y` falls to
    `level`.
    """
    ends = []
    for xs, ys in ((x[place::-1], y[place::-1]), (x[place:], y[place:])):
        first = int(np.argmax(ys <= level))
        ends.append(
            np.interp(level, ys[[first, first - 1]], xs[[first, first - 1]]) if first else xs[-1]
        )
    return float(ends[1] - ends[0])


def resonances_in(
    f: np.ndarray, s: np.ndarray, kind: str, prominence_db: float = 3.0
) -> list[Peak]:
    """The dips of an "il" or "rl" entry, or the peaks of any other, refined between grid points."""
    dip = kind in ("il", "rl")
    level = decibels(s)
    # Near a zero |S|² is a parabola, and near a pole its inverse is.
    bowl = 10 ** (level / 10 * (1 if dip else -1))
    peaks = []
    noise = noise_level(s)
    power = np.abs(s) ** 2 * (-1 if dip else 1)
    for place, depth in summits(-level if dip else level, prominence_db):
        top = level[place] + depth if dip else level[place]
        if top < QUIET_DB or 10 ** (top / 20) * (1 - 10 ** (-depth / 20)) < 8 * noise:
            continue
        a, b, _ = np.polyfit(
            (f[place - 1 : place + 2] - f[place]) / f[place], bowl[place - 1 : place + 2], 2
        )
        centre = float(f[place] * (1 - b / (2 * a)) if a > 0 else f[place])
        # The width is taken where the power is halfway between the extreme and its surroundings.
        width = width_at(
            f, power, place, power[place] - 10 ** (top / 10) * (1 - 10 ** (-depth / 10)) / 2
        )
        peaks.append(Peak(centre, float(level[place]), float(depth), centre / width))
    return peaks


def looked_closer(peak: Peak, f: np.ndarray, s: np.ndarray, kind: str) -> Peak:
    """A peak measured again on a fine grid around it."""
    sign = -1 if kind in ("il", "rl") else 1
    power = np.abs(s) ** 2
    place = int(np.argmax(sign * power))
    if place in (0, len(f) - 1):
        return peak
    level = float(decibels(s[place]))
    around = peak.level_db - sign * peak.depth_db
    inside = sign * power > sign * (power[place] + 10 ** (around / 10)) / 2
    outside = np.flatnonzero(~inside)
    low = outside[outside < place].max(initial=0)
    high = outside[outside > place].min(initial=len(f) - 1)
    left, middle, right = (power[place - 1 : place + 2] + 1e-300) ** -sign
    curvature = left - 2 * middle + right
    centre = f[place] + (f[place + 1] - f[place]) * (
        (left - right) / (2 * curvature) if curvature > 0 else 0
    )
    return Peak(float(centre), level, abs(level - around), float(centre / (f[high - 1] - f[low])))
