"""The phase of sampled data, and its delay.

Everything that reads a phase goes through `unwrapped_phase`.

Unwrapping point by point loses a turn wherever the phase moves by over half a turn in one step, as
it does at the top of a log or segmented sweep. So the sweep is taken in stretches of about one step
size. The delay that the lower stretches show is taken out of each before it is unwrapped.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# A stretch ends where the step has grown by this factor.
_STEP_GROWTH = 1.5
# The delay below is used across a step of up to this many times the band that it was measured over.
_LONGEST_PREDICTION = 4.0
# With no other clue, the phase may lead by this share of a turn in each step. More is read as a
# delay.
_LARGEST_LEAD = 0.1
# A delay is clear if this many steps follow it to this many radians, RMS.
_FEWEST_STEPS = 4
# The scatter of the phase about its straight line; more means that no one delay describes it.
_LARGEST_SCATTER = 0.25


class _Measured(NamedTuple):
    delay: float
    band: float  # over which it was measured, in Hz


def unwrapped_phase(f: np.ndarray, wave: np.ndarray, delay: float | None = None) -> np.ndarray:
    """The continuous phase of `wave`, in radians. It starts within half a turn of zero.

    Evenly spaced points fix a delay only up to a multiple of 1/step. `delay`, in s, is an estimate
    that settles this. Without it, the earliest causal delay is taken.
    """
    steps = np.diff(f)
    turns = wave[1:] * wave[:-1].conj()
    advances = np.zeros(len(steps))
    below = None  # the delay of the last points that showed one clearly
    start = 0
    while start < len(steps):
        wider = np.flatnonzero(steps[start:] > _STEP_GROWTH * steps[start])
        stretch = slice(start, start + wider[0] if len(wider) else len(steps))
        if (clear := _clear_delay(f[: start + 1], turns[:start], advances[:start])) is not None:
            below = clear
        if below is not None and steps[start] <= _LONGEST_PREDICTION * below.band:
            expected = below.delay
        else:
            expected = _own_delay(steps[stretch], turns[stretch], delay)
        predicted = -2 * np.pi * expected * steps[stretch]
        advances[stretch] = predicted + np.angle(turns[stretch] * np.exp(-1j * predicted))
        start = stretch.stop
    return np.angle(wave[0]) + np.concatenate([[0], np.cumsum(advances)])


def _clear_delay(f: np.ndarray, turns: np.ndarray, advances: np.ndarray) -> _Measured | None:
    """The delay over the top octave of what is already unwrapped.

    None if noise or several echoes blur it.
    """
    if len(turns) < _FEWEST_STEPS:
        return None
    first = min(int(np.searchsorted(f, f[-1] / 2)), len(turns) - _FEWEST_STEPS)
    steps = np.diff(f[first:])
    delay = _weighted_delay(steps, turns[first:], advances[first:])
    power = np.abs(turns[first:])
    scatter = power @ (advances[first:] + 2 * np.pi * delay * steps) ** 2
    return (
        _Measured(delay, float(f[-1] - f[first]))
        if scatter < _LARGEST_SCATTER**2 * power.sum()
        else None
    )


def _own_delay(steps: np.ndarray, turns: np.ndarray, estimate: float | None) -> float:
    """The delay that a stretch shows by itself: of those that fit, the nearest to `estimate`, or
    the earliest.
    """
    step = float(np.median(steps))
    cycles = -float(np.angle(turns.sum())) / (2 * np.pi)
    if estimate is not None:
        return (cycles + round(estimate * step - cycles)) / step
    return (cycles + 1 if cycles < -_LARGEST_LEAD else cycles) / step


def _weighted_delay(steps: np.ndarray, turns: np.ndarray, advances: np.ndarray) -> float:
    power = np.abs(turns)
    span = float((power * steps).sum())
    return -float((power * advances).sum()) / (2 * np.pi * span) if span else 0.0


def mean_delay(f: np.ndarray, s: np.ndarray, delay: float | None = None) -> float:
    """The group delay in s, averaged over the band by the power that passes.

    `delay` is as in `unwrapped_phase`.
    """
    return _weighted_delay(np.diff(f), s[1:] * s[:-1].conj(), np.diff(unwrapped_phase(f, s, delay)))


def unwrapped_from_dc(f: np.ndarray, wave: np.ndarray, delay: float | None = None) -> np.ndarray:
    """`unwrapped_phase`, on the branch that would reach zero at DC, even if the data starts many
    turns later.
    """
    phase = unwrapped_phase(f, wave, delay)
    if len(f) < 2:
        return phase
    lowest = slice(0, max(2, len(f) // 10))
    at_dc = np.polyfit(f[lowest] / f[-1], phase[lowest], 1)[1]
    return phase - 2 * np.pi * np.round(at_dc / (2 * np.pi))
