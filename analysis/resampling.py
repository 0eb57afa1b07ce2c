"""Sampled S-parameters between their points, and below the first one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..compiler.faults import InputError

_LOWEST_POINTS = 10


def entry_delays(f: np.ndarray, s: np.ndarray) -> np.ndarray:
    """The mean group delay of each entry, weighted by its power."""
    if len(f) < 2:
        return np.zeros(s.shape[1:])
    turn = s[1:] * s[:-1].conj()
    weight = np.abs(turn)
    span = (weight * np.diff(f)[:, None, None]).sum(0)
    return -(weight * np.angle(turn)).sum(0) / (2 * np.pi * np.maximum(span, 1e-300))


def longest_delay(f: np.ndarray, s: np.ndarray) -> float:
    """The longest delay among the entries that carry real power. A reflection's counts half."""
    power = (np.abs(s) ** 2).mean(0)
    delays = entry_delays(f, s) * (1 - np.eye(s.shape[1]) / 2)
    return float(delays[power >= 0.01 * power.max()].max(initial=0))


def extrapolate_to_dc(f: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points from DC up to the first frequency (Brunn, IEEE 802.3ap, February 2005).

    Straight lines are fitted to the magnitude and the unwrapped phase of the ten lowest points. The phase at DC is
    then moved to the nearest multiple of π, which makes the value real and keeps any whole turns below the data.
    """
    low, shape = f[:_LOWEST_POINTS], s.shape[1:]
    samples = s[:_LOWEST_POINTS].reshape(len(low), -1)
    phase = np.unwrap(np.angle(samples), axis=0)
    size_dc, phase_dc = (np.polyfit(low / low[-1], y, 1)[1] for y in (np.abs(samples), phase))
    size_dc = np.clip(size_dc, 0, np.maximum(1, np.abs(samples[0])))
    phase_dc = np.round(phase_dc / np.pi) * np.pi
    count = int(np.clip(np.abs(phase[0] - phase_dc).max() / 0.05, 8, 4000))
    share = np.arange(count)[:, None] / count
    values = (size_dc + share * (np.abs(samples[0]) - size_dc)) * np.exp(
        1j * (phase_dc + share * (phase[0] - phase_dc))
    )
    values[0] = values[0].real
    return share[:, 0] * f[0], values.reshape(count, *shape)


def interpolator(f: np.ndarray, s: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Local cubics through each entry with its delay taken out, so that a fast-turning phase loses no magnitude."""
    from scipy.interpolate import Akima1DInterpolator

    if len(f) < 2:
        raise InputError.about("one frequency is too few to interpolate", "use data with a sweep of frequencies")
    turn = 2j * np.pi * entry_delays(f, s)
    if f[0] > 0:
        below, values = extrapolate_to_dc(f, s)
        f, s = np.concatenate([below, f]), np.concatenate([values, s])
    slow = np.ascontiguousarray(s * np.exp(turn * f[:, None, None]))
    spline = Akima1DInterpolator(f / f[-1], slow.view(float), method="makima")
    return lambda g: np.ascontiguousarray(spline(g / f[-1])).view(complex) * np.exp(-turn * g[:, None, None])
