"""When the echoes in one entry of sampled data arrive."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...compiler.base import limits
from ...runtime.tdr import RISE_TIME, edge_spectrum

# The entry at any frequencies in its band.
Entry = Callable[[np.ndarray], np.ndarray]
# A step in ρ that counts as an echo, under edges of 1, 4 and 16 times the fastest. Loss spreads a
# late one out.
_ECHOES = ((1, 0.002), (4, 0.004), (16, 0.01))
# A grid is even if _EVEN_SHARE of its steps are within this share of the median step.
_SAME_STEP = 1e-3
_EVEN_SHARE = 0.95
_QUIET_SHARE = 0.3  # of the times are taken to hold only noise
_ABOVE_NOISE = 8  # times that noise is an echo
_WRAPPED = 0.02  # of the span, at its end, may be what wrapped round from before zero


def even_step(f: np.ndarray) -> float:
    """The step of a grid that is even, a few points apart; else zero."""
    steps = np.diff(f)
    step = float(np.median(steps))
    return step if np.mean(np.abs(steps - step) < _SAME_STEP * step) > _EVEN_SHARE else 0.0


def _steps_in_time(
    curve: Entry, f: np.ndarray, slowings: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and for each slowing of the edge, the size of the step that arrives at each."""
    rise = max(1 / f[-1], RISE_TIME)
    span = min(
        1.25 / (even_step(f) or np.ptp(f) / (len(f) - 1) / 3), limits.EDGES_IN_WINDOW * rise / 3
    )
    grid = np.arange(int(span / rise) + 1) / span
    h = curve(np.minimum(np.maximum(grid, min(0.02 / span, f[f > 0][0] * 1e3)), f[-1]))
    count = 8 * len(grid)
    # A smooth end to the band keeps one echo from ringing into the times around it.
    windows = [edge_spectrum(grid, 1.5 * slowing * rise) for slowing in slowings]
    sizes = np.array(
        [np.abs(np.fft.irfft(h * w, count)) / np.fft.irfft(w, count)[0] for w in windows]
    )
    return np.arange(count) * (span / count), sizes


def last_echo(curve: Entry, f: np.ndarray) -> float:
    """The time of the last reflection that stands out from the noise."""
    time, sizes = _steps_in_time(curve, f, tuple(slowing for slowing, _ in _ECHOES))
    last = 0.0
    for size, (slowing, least) in zip(sizes, _ECHOES, strict=True):
        is_peak = (size >= np.roll(size, 1)) & (size >= np.roll(size, -1))
        # What lies at the very end of the span is the early half of an echo at zero.
        early = time > time[-1] - 3 * slowing * max(1 / f[-1], RISE_TIME) - _WRAPPED * time[-1]
        noise = np.quantile(size, _QUIET_SHARE)
        found = time[is_peak & ~early & (size > max(least, _ABOVE_NOISE * noise))]
        last = max(last, float(found.max(initial=0)))
    return last


def arrival(curve: Entry, f: np.ndarray) -> float:
    """The time of the largest step: a through path's delay, even where its phase wraps between
    points.
    """
    time, [size] = _steps_in_time(curve, f, (1,))
    peak = float(time[size.argmax()])
    return peak if peak < (1 - _WRAPPED) * time[-1] else 0.0
