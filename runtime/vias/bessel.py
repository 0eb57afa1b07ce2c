"""Iₙ(z)·exp(−z) and Kₙ(z)·exp(z), for n of 0 or 1 and z in the right half plane.

SciPy has them for plain values. JAX has none for a complex argument, so a trace takes a power
series near zero, and farther out an asymptotic series for I and a quadrature for K (Abramowitz and
Stegun, 9.6.10, 9.6.11, 9.7.1 and 9.6.23).
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

_I_SERIES_REACH = 16.0
_K_SERIES_REACH = 4.0
_TERMS = 36
_ASYMPTOTIC_TERMS = 16
_NODES = 16


def _series_weights(order: int) -> np.ndarray:
    return np.array([1 / (math.factorial(k) * math.factorial(k + order)) for k in range(_TERMS)])


def _power_series(order: int, weights: np.ndarray, z: Any, xp: Any) -> Any:
    return (z / 2) ** order * xp.polyval(weights[::-1] + 0j, z * z / 4)


def _split(z: Any, reach: float, xp: Any) -> tuple[Any, Any, Any]:
    """Each form gets a harmless argument where the other is used, so that no slope is NaN."""
    is_near = xp.abs(z) < reach
    return is_near, xp.where(is_near, z, reach), xp.where(is_near, reach, z)


def scaled_i(order: int, z: Any, xp: Any) -> Any:
    if xp is np:
        from scipy.special import ive

        return ive(order, z) * np.exp(-1j * z.imag)
    is_near, near, far = _split(z, _I_SERIES_REACH, xp)
    k = np.arange(1, _ASYMPTOTIC_TERMS)
    weights = np.cumprod([1, *(((2 * k - 1) ** 2 - 4 * order**2) / (8 * k))])
    asymptotic = xp.polyval(weights[::-1] + 0j, 1 / far) / xp.sqrt(2 * np.pi * far)
    series = _power_series(order, _series_weights(order), near, xp)
    return xp.where(is_near, series * xp.exp(-near), asymptotic)


@cache
def _quadrature(order: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.special import roots_genlaguerre

    nodes, weights = roots_genlaguerre(_NODES, order - 0.5)
    return nodes, weights / weights.sum()


def scaled_k(order: int, z: Any, xp: Any) -> Any:
    if xp is np:
        from scipy.special import kve

        return kve(order, z)
    is_near, near, far = _split(z, _K_SERIES_REACH, xp)
    digamma = np.cumsum([-np.euler_gamma, *(1 / np.arange(1, _TERMS + 1))])
    weights = _series_weights(order)
    means = (digamma[:_TERMS] + digamma[order : _TERMS + order]) / 2
    series = _power_series(order, weights * means, near, xp)
    series = series - xp.log(near / 2) * _power_series(order, weights, near, xp)
    series = 1 / near - series if order else series
    nodes, shares = _quadrature(order)
    roots = xp.sqrt(1 + nodes / (2 * far[..., None]))
    integral = xp.sqrt(np.pi / (2 * far)) * ((roots if order else 1 / roots) * shares).sum(-1)
    return xp.where(is_near, series * xp.exp(near), integral)
