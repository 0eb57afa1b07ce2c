"""Solve a circuit at a few frequencies, and interpolate all the others on Chebyshev panels.

An impedance cannot be interpolated directly, since a resonance makes it arbitrarily sharp. But

    Z(f) = N(f) / D(f)

where D is the determinant of the whole circuit. N and D are sums of products of the cells' ABCD
entries. They have no poles, and their phase turns no faster than 2π·f times the sum of all delays.
On a short enough panel each is therefore a polynomial, to rounding error. Both are interpolated,
and then divided.

Panels shrink toward DC, where the skin effect goes as √f and D may have a multiple zero.

A worked case. An open stub of delay T and admittance 1 hangs on a load of 1. With θ = 2π·f·T:

    Z = 1 / (1 + j·tan θ)       N = cos θ       D = cos θ + j·sin θ

For T = 100 ps, θ moves by _TURN = 8.5 radians in 13.5 GHz. So one panel of 32 nodes can span 27
GHz, and give all 2700 points of a 10 MHz grid there, with its five notches.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

ORDER = 32  # nodes in a panel
# The most radians from a panel's middle to its end; the last coefficient of exp(jx) is then 5e-15.
_TURN = 8.5
_RATIO = 3.0  # the largest ratio of a panel's upper end to its lower
_LEAST_POINTS = 48  # a panel with fewer grid points would save too little to be worth its nodes
LEVELS_IN_OCTAVE = 8  # of delay; designs of one level share their panels
_ERROR_IN_TAILS = 10.0  # the error of a panel is taken as this many times its last coefficients
_ABSOLUTE = 2e-10  # the error allowed in an interpolated entry
_RELATIVE = 1e-9  # and the error allowed as a share of the entry's own size
_ROUNDING = 1e-14  # of the determinant's size; no error can be under this
_SAME_POSITIONS = 4e-15  # two panels whose points differ by less than this share their weights

_ANGLES = np.pi * (np.arange(ORDER)[::-1] + 0.5) / ORDER
_NODES = np.cos(_ANGLES)
_TO_COEFFICIENTS = (
    np.cos(np.arange(ORDER)[:, None] * _ANGLES) * np.r_[1, [2] * (ORDER - 1)][:, None] / ORDER
)
# From the values at the nodes, this gives the last two coefficients and the values near both ends.
MEASURES = np.vstack([_ERROR_IN_TAILS * _TO_COEFFICIENTS[-2:], np.eye(ORDER)[[2, -3]] / 2])
_COMPLEX_MEASURES = MEASURES.astype(complex)


def level_of(delay: Any) -> Any:
    """The level of a delay in seconds.

    Delays are rounded up to levels, so that like designs share panels.
    """
    return np.ceil(LEVELS_IN_OCTAVE * np.log2(np.fmin(np.fmax(delay, 1e-13), 1.0))).astype(int)


def node_weights(x: np.ndarray) -> np.ndarray:
    """(ORDER, points): from the values at a panel's nodes to those at `x`, from −1 to 1."""
    return _TO_COEFFICIENTS.T @ np.polynomial.chebyshev.chebvander(x, ORDER - 1).T


class Piece(NamedTuple):
    """The points of a grid that lie in one panel."""

    span: slice
    panel: int
    weights: np.ndarray  # (ORDER, points): from the values at the panel's nodes


class Spread(NamedTuple):
    """How a rising grid follows from the nodes."""

    pieces: list[Piece]
    direct: np.ndarray  # its points that are nodes themselves
    nodes: np.ndarray  # which those are

    def cut(self, most: int) -> Spread:
        """The same spread, in pieces of at most `most` points."""
        pieces = []
        known: dict[int, list[np.ndarray]] = {}
        for span, panel, weights in self.pieces:
            if id(weights) not in known:
                known[id(weights)] = [
                    w.copy() for w in np.array_split(weights, math.ceil(weights.shape[1] / most), 1)
                ]
            start = span.start
            for part in known[id(weights)]:
                stop = start + part.shape[1]
                pieces.append(Piece(slice(start, stop), panel, part))
                start = stop
        return self._replace(pieces=pieces)


class Panels:
    """The panels that cover some rising frequencies, for circuits up to a level of delay.

    A stretch with few frequencies gets no panel, and is solved at every point.
    """

    def __init__(self, f: np.ndarray, level: int) -> None:
        widest = _TURN / (math.pi * 2.0 ** (level / LEVELS_IN_OCTAVE))
        ends = []
        # From the top down, so that what is left over lies where the points are few.
        stop = len(f)
        while stop >= _LEAST_POINTS:
            start = int(np.searchsorted(f, max(f[stop - 1] - widest, f[stop - 1] / _RATIO)))
            if stop - start >= _LEAST_POINTS and f[start] < f[stop - 1]:
                ends.append((f[start], f[stop - 1]))
                stop = start
            else:
                stop = min(start, stop - 1)
        self._f = f
        self._place(*np.array(ends[::-1]).reshape(-1, 2).T)

    def _place(self, low: np.ndarray, high: np.ndarray) -> None:
        self.low = low
        self.high = high
        self.count = len(low)
        self._direct = self._f[self.panel_of(self._f) < 0]
        inner = (high + low)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        self.nodes = np.concatenate([inner.ravel(), self._direct])

    def without(self, panels: Sequence[int]) -> Panels:
        """These panels, but with some of them solved at every point."""
        others = copy(self)
        others._place(np.delete(self.low, list(panels)), np.delete(self.high, list(panels)))
        return others

    def node_of(self, f: np.ndarray) -> np.ndarray:
        """The node at each of some frequencies that lie in no panel."""
        return self.count * ORDER + np.searchsorted(self._direct, f)

    def panel_of(self, f: np.ndarray) -> np.ndarray:
        """The panel that holds each frequency, or −1."""
        index = np.searchsorted(self.high, f)
        return np.where(f >= np.append(self.low, np.inf)[index], index, -1)

    def spread(self, f: np.ndarray) -> Spread:
        """How to interpolate to `f`, which rises and is among the frequencies that the panels were
        made for.
        """
        panels = self.panel_of(f)
        pieces = []
        before = weights = np.zeros(0)
        for panel in np.unique(panels[panels >= 0]):
            span = slice(
                np.searchsorted(f, self.low[panel]), np.searchsorted(f, self.high[panel], "right")
            )
            x = (2 * f[span] - self.low[panel] - self.high[panel]) / (
                self.high[panel] - self.low[panel]
            )
            # On an even grid most panels are alike, and one table of weights then stays in the
            # cache.
            if len(x) != len(before) or np.abs(x - before).max() > _SAME_POSITIONS:
                before = x
                weights = node_weights(x)
            pieces.append(Piece(span, int(panel), weights))
        direct = np.flatnonzero(panels < 0)
        return Spread(pieces, direct, self.node_of(f[direct]))

    def rise(self, poles: int) -> np.ndarray:
        """A power of f at the panels' nodes, by which `determinant` is multiplied.

        The product of the transfers has a zero at DC for each cell with a pole there. This takes
        them out.
        """
        return (self.nodes[: self.count * ORDER].reshape(-1, ORDER) / self.high[:, None]) ** poles

    def determinant(self, transfers: Any, rise: np.ndarray, xp: Any = np) -> Any:
        """D at the panels' nodes, (…, panels, ORDER), to a factor for each panel."""
        inner = transfers[..., : self.count * ORDER].reshape(
            *transfers.shape[:-1], self.count, ORDER
        )
        return xp.abs(inner[..., -1:]) * rise / inner


def least_determinant(values: Any, xp: Any = np) -> Any:
    """For each panel, the square of the least |D| at which the quotients can be trusted; infinite
    if nowhere.

    `values` is (…, panels, ORDER, columns), with each N and then D. The last two coefficients
    measure each one's error.
    """
    measures = xp.abs(_COMPLEX_MEASURES @ values)
    tails = measures[..., 0, :] + measures[..., 1, :]
    sizes = measures[..., 2, :] + measures[..., 3, :]
    return least_trusted(tails, sizes, xp)


def least_trusted(tails: Any, sizes: Any, xp: Any = np) -> Any:
    """The square of the least |D| that can be trusted, from the error and the size of each N and
    then of D, along the last axis.
    """
    # A small entry, such as far crosstalk, must be right against its own size too.
    resolved = (tails <= _RELATIVE * sizes + _ROUNDING * sizes[..., -1:]).all(-1)
    return xp.where(resolved, (tails.max(-1) / _ABSOLUTE) ** 2, np.inf)
