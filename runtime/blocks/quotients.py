"""A few entries on a fine grid, from solves at the nodes of panels.

The front interpolates N and D, where D is the circuit's determinant. With many conductors that
turns too fast to be of use. But only the few resonances near a panel make an entry sharp there, and
all entries share them. So a polynomial D of low degree is fitted on each panel, such that the upper
Chebyshev coefficients of every N = D·Z vanish. The last ones are left out of the fit, and measure
its error. A panel that fails is tried at half the width, and is then solved at every point.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..solver.panels import LEVELS_IN_OCTAVE, ORDER, Panels, Spread, least_determinant, level_of

_TERMS = 13  # of D
_FITTED = slice(ORDER - 12, ORDER - 2)  # the coefficients of each N that are made small
_WIDTHS = 2  # that are tried
_LEAST_SAVING = 2.5  # points for each node; with fewer, a failure would cost too much
_FEWEST_ENTRIES = 3  # with fewer, the fit has hardly more equations than unknowns
_MOST_ENTRIES = 24  # that are fitted; more only repeat the same resonances
_ECHO = 4.0  # times the longest delay: an entry is first taken to turn as two round trips do
_AT_NODES = chebvander(chebpts1(ORDER), ORDER - 1)
_TO_FITTED = np.linalg.inv(_AT_NODES)[_FITTED]


@lru_cache(maxsize=16)
def _layout(grid: bytes, level: int) -> tuple[Panels, Spread]:
    f = np.frombuffer(grid)
    panels = Panels(f, level)
    return panels, panels.spread(f)


def _denominators(z: np.ndarray) -> np.ndarray:
    """D at the nodes, from z shaped (panels, ORDER, entries)."""
    some = z[..., :: 1 + z.shape[-1] // _MOST_ENTRIES]
    some = some / (np.abs(some).max(1, keepdims=True) + 1e-300)
    equations = _TO_FITTED @ (some.mT[..., None] * _AT_NODES[:, :_TERMS])
    right = np.linalg.svd(equations.reshape(len(z), -1, _TERMS), full_matrices=False)[2]
    return right[:, -1].conj() @ _AT_NODES[:, :_TERMS].T


def from_few_points(
    solve: Callable[[np.ndarray], np.ndarray], f: np.ndarray, entries: int, delay: float
) -> np.ndarray:
    """`solve` gives (frequencies, entries) at any rising frequencies, and `f` rises too."""
    result = np.empty((len(f), entries), complex)
    left = np.arange(len(f))
    level = int(level_of(_ECHO * delay))
    for _ in range(_WIDTHS if entries >= _FEWEST_ENTRIES else 0):
        panels, spread = _layout(f[left].tobytes(), level)
        if _LEAST_SAVING * len(panels.nodes) > len(left):
            break
        order = np.argsort(panels.nodes)
        z = np.empty((len(order), entries), complex)
        z[order] = solve(panels.nodes[order])
        if not np.isfinite(z).all():
            break
        result[left[spread.direct]] = z[spread.nodes]
        inner = z[: panels.count * ORDER].reshape(panels.count, ORDER, entries)
        d = _denominators(inner)[..., None]
        values = np.concatenate([inner * d, d], -1)
        least = least_determinant(values)
        failed = [left[:0]]
        for span, panel, weights in spread.pieces:
            both = (weights.T @ values[panel].view(float)).view(complex)
            if np.abs(both[:, -1]).min() ** 2 > least[panel]:
                result[left[span]] = both[:, :-1] / both[:, -1:]
            else:
                failed.append(left[span])
        left = np.concatenate(failed)
        level += LEVELS_IN_OCTAVE
        if not len(left):
            return result
    result[left] = solve(f[left])
    return result
