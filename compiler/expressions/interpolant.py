"""A costly function of a few params, replaced by a Chebyshev polynomial over their ranges."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from ..base.host_functions import HostFunction
from ..base.threads import in_parallel

_FIRST_NODES = 3  # along each param; each refinement halves their spacing, and keeps the old ones
_MOST_NODES = 17
_CHECKS = 4  # points that are solved only to measure the error
_SLACK = 1 + 1e-9  # of a range's half width, for rounding at its ends


class Interpolant(HostFunction):
    """It is NaN outside the ranges. JAX can trace it, so it needs no call back to the host."""

    def __init__(self, low: np.ndarray, high: np.ndarray, coefficients: np.ndarray) -> None:
        super().__init__(lambda x: self.at(x, np), coefficients.shape[-1])
        self._middle = (high + low) / 2
        self._half = (high - low) / 2
        self._coefficients = coefficients

    def __reduce__(self) -> tuple[Any, ...]:
        return Interpolant, (
            self._middle - self._half,
            self._middle + self._half,
            self._coefficients,
        )

    def at(self, x: Any, xp: Any) -> Any:
        """The params lie along the last axis of `x`."""
        t = (x - self._middle) / self._half
        basis = xp.where((xp.abs(t.real) <= _SLACK).all(-1, keepdims=True), 1.0, np.nan)
        for axis, count in enumerate(self._coefficients.shape[:-1]):
            terms = [xp.ones_like(t[..., axis]), t[..., axis]]
            while len(terms) < count:
                terms.append(2 * t[..., axis] * terms[-1] - terms[-2])
            basis = basis[..., None] * xp.stack(terms, -1)[..., None, :]
            basis = basis.reshape(*t.shape[:-1], -1)
        return basis @ self._coefficients.reshape(-1, self.size)


def interpolant_of(
    function: Callable[[np.ndarray], np.ndarray],
    low: np.ndarray,
    high: np.ndarray,
    allowed: Callable[[np.ndarray], np.ndarray],
    most_calls: int,
) -> Interpolant | None:
    """`allowed` gives the error that each value may have, from the values at some point.

    None if that takes more than `most_calls`, or if the function is not finite at some node.
    """
    known: dict[tuple[float, ...], np.ndarray] = {}

    def values_at(points: list[tuple[float, ...]]) -> np.ndarray:
        new = [t for t in points if t not in known]
        places = [(high + low) / 2 + (high - low) / 2 * np.array(t) for t in new]
        known.update(zip(new, in_parallel(function, places), strict=True))
        return np.array([known[t] for t in points])

    # The golden ratio spreads the checks evenly, and puts none on a node.
    turns = np.outer(
        np.arange(1, _CHECKS + 1), ((1 + 5**0.5) / 2) ** (1 / np.arange(1, len(low) + 1))
    )
    checks = np.cos(np.pi * (turns % 1))
    counts = [_FIRST_NODES] * len(low)
    while math.prod(counts) + _CHECKS <= most_calls and max(counts) <= _MOST_NODES:
        axes = [np.cos(np.pi * np.arange(count) / (count - 1)).round(15) for count in counts]
        coefficients = values_at(list(product(*axes))).reshape(*counts, -1)
        exact = values_at(list(map(tuple, checks)))
        if not (np.isfinite(coefficients).all() and np.isfinite(exact).all()):
            break
        for axis, nodes in enumerate(axes):
            to_terms = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, len(nodes) - 1))
            coefficients = np.moveaxis(np.tensordot(to_terms, coefficients, (1, axis)), 0, axis)
        found = Interpolant(low, high, coefficients)
        room = np.max(list(map(allowed, exact)), 0) + 1e-300
        if (
            np.abs(found.at((high + low) / 2 + (high - low) / 2 * checks, np) - exact) <= room
        ).all():
            return found
        tails = [(np.abs(coefficients.take(-1, axis)) / room).max() for axis in range(len(low))]
        roughest = int(np.argmax(tails))
        counts[roughest] = 2 * counts[roughest] - 1
    return None
