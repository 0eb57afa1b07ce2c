"""Electrostatics by finite volumes on a graded grid, in a plane or about an axis.

Any number may carry a tiny imaginary step, which gives the slopes of the results.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from ..base.units import EPSILON0
from ..formulas.barrels import SLACK

FREE = -1  # a node that is on no conductor
_FIRST_CELL = 2e-6
_GROWTH = 1.35
_FROM_AN_EDGE = _FIRST_CELL * (_GROWTH ** np.arange(1, 60) - 1) / (_GROWTH - 1)


def _steps(length: Any) -> np.ndarray:
    return np.asarray(_FROM_AN_EDGE[length.real - SLACK * 10 > _FROM_AN_EDGE])


def graded(start: Any, edges: Iterable[Any], stop: Any) -> np.ndarray:
    """Nodes from `start` to `stop`, with cells that grow away from each edge between them.

    A new cell starts with no length, so results move continuously with the edges.
    """
    kept: list[Any] = []
    for edge in sorted(edges, key=lambda x: x.real):
        if [start, *kept][-1].real + SLACK < edge.real < stop.real - SLACK:
            kept.append(edge)
    parts = [[start], kept[0] - _steps(kept[0] - start)[::-1]]
    for low, high in pairwise(kept):
        steps = _steps((high - low) / 2)
        parts += [[low], low + steps, [(low + high) / 2], high - steps[::-1]]
    return np.concatenate([*parts, [kept[-1]], kept[-1] + _steps(stop - kept[-1]), [stop]])


def within(nodes: np.ndarray, low: Any, high: Any) -> np.ndarray:
    return np.asarray((nodes.real > low.real - SLACK) & (nodes.real < high.real + SLACK))


def _links(x: np.ndarray, y: np.ndarray, er: np.ndarray, is_round: bool) -> list[np.ndarray]:
    """The capacitance between neighbours in x, and between neighbours in y, in units of ε0."""
    dx = np.diff(x)
    dy = np.diff(y)[:, None]

    def girth(share: float) -> Any:
        return 2 * np.pi * (x[:-1] + share * dx) if is_round else 1.0

    half = np.pad(er * dy / 2 * girth(0.5) / dx, ((1, 1), (0, 0)))
    inner, outer = (er * dx / 2 * girth(share) / dy for share in (0.25, 0.75))
    return [half[:-1] + half[1:], np.pad(inner, ((0, 0), (0, 1))) + np.pad(outer, ((0, 0), (1, 0)))]


def _at_nodes(along_x: np.ndarray, along_y: np.ndarray, sign: int) -> np.ndarray:
    """The sum over the links at each node. Those that start there are multiplied by `sign`."""
    shape = (*along_x.shape[:-1], along_y.shape[-1])
    total = np.zeros(shape, np.result_type(along_x, along_y))
    total[..., 1:] += along_x
    total[..., :-1] += sign * along_x
    total[..., 1:, :] += along_y
    total[..., :-1, :] += sign * along_y
    return total


def solve_volumes(
    x: np.ndarray, y: np.ndarray, er: np.ndarray, owners: np.ndarray, driven: int, is_round: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Maxwell's matrix of the first `driven` conductors, and the potential with each at one volt.

    `owners` gives each node's conductor, shaped (y, x). `er` is that of each cell, or broadcasts to
    it, and is zero past a magnetic wall. With `is_round`, x is the distance from an axis.
    """
    from scipy.linalg import cho_solve_banded, cholesky_banded

    along_x, along_y = _links(x, y, er, is_round)
    total = _at_nodes(along_x.real, along_y.real, 1)
    is_free = (owners == FREE) & (total > 0)
    bands = np.zeros((len(x) + 1, owners.size), order="F")
    bands[0] = np.where(is_free, total, 1).ravel()
    bands[1] = np.pad(-along_x.real * (is_free[:, 1:] & is_free[:, :-1]), ((0, 0), (0, 1))).ravel()
    bands[-1, : -len(x)] = (-along_y.real * (is_free[1:] & is_free[:-1])).ravel()
    factor = cholesky_banded(bands, overwrite_ab=True, lower=True, check_finite=False)

    def charges(volts: np.ndarray) -> np.ndarray:
        return _at_nodes(along_x * np.diff(volts, axis=-1), along_y * np.diff(volts, axis=-2), -1)

    def cancelling(stray: np.ndarray) -> np.ndarray:
        sides = -(stray * is_free).reshape(driven, -1).T
        return cho_solve_banded((factor, True), sides, check_finite=False).T.reshape(stray.shape)

    held = 1.0 * (owners == np.arange(driven)[:, None, None])
    volts = held + cancelling(charges(held).real)
    if np.iscomplexobj(along_x):
        volts = volts + 1j * cancelling(charges(volts).imag)
    return EPSILON0 * np.einsum("ayx,byx->ab", volts, charges(volts)), volts
