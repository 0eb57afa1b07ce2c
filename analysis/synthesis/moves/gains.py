"""Estimates of how much a change would lower the cost, without a refit.

A refit would move the present values to make up for what they can. So each change is first
projected off the span of the present slopes, and only what is left of it counts.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..refit import Variables
from ..sketch import Sketch
from ..solver import Solution
from .edits import Place

_SPACING = 0.07  # of places along a line, in periods of the top frequency
_MOST_PLACES = 120  # on one conductor, which bounds the time for a long line
_PRIOR = 1e-3  # of the cost is charged for moving a value by one step
CUT_PENALTY = 0.3  # a place inside a line needs a cut, and so one more value, which lowers its rank


class Proposal(NamedTuple):
    """A change that may be worth trying. `make` builds its sketch."""

    gain: float  # in cost
    added: int  # values
    family: str
    make: Callable[[], Sketch]


class GainEstimator:
    """Estimates gains around one solution."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.variables = Variables(solution.sketch)
        jacobian = self.variables.jacobian(solution)
        # A value can go only a few steps before the slopes no longer hold.
        self._prior = _PRIOR * solution.cost + 1e-14
        self.covariance = np.linalg.inv(jacobian @ jacobian.T + self._prior * np.eye(len(jacobian)))
        levels, axes = np.linalg.eigh(self.covariance)
        self._span = (axes * np.sqrt(np.maximum(levels, 0))).T @ jacobian
        self._weight = solution.samples.weight * solution.samples.scale
        residual = solution.residual.ravel().view(float)
        self._residual = residual - self._span.T @ (self._span @ residual)

    def _inner(self, changes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = (
            np.ascontiguousarray(changes * self._weight).reshape(-1, self._weight.size).view(float)
        )
        size = np.einsum("ij,ij->i", rows, rows) - ((rows @ self._span.T) ** 2).sum(1)
        return (rows @ self._residual).reshape(changes.shape[:-2]), np.maximum(size, 0).reshape(
            changes.shape[:-2]
        )

    def of_slopes(
        self, slopes: np.ndarray, step: float, signed: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The gain and the best amount, for slopes of Z shaped (…, entries, frequencies)."""
        along, size = self._inner(slopes)
        amount = -along / (size + self._prior / step**2)
        amount = amount if signed else np.maximum(amount, 0)
        return -amount * along, amount

    def of_changes(self, changes: np.ndarray) -> np.ndarray:
        """The gain of whole changes in Z."""
        along, size = self._inner(changes)
        return -2 * along - size


class Stations(NamedTuple):
    """Places along one conductor."""

    places: list[Place]
    delays: np.ndarray  # from its start
    # For each of its lanes: (places, V and I, driven port, frequencies).
    states: dict[int, np.ndarray]
    phi: np.ndarray  # (places, V and I, frequencies)
    psi: np.ndarray
    inverse: np.ndarray


def stations(solution: Solution, index: int, spacing: float = _SPACING) -> Stations:
    """The places along conductor `index` at which a part could be added, and the states there."""
    sketch = solution.sketch
    own = solution.conductors[index]
    row = sketch.conductors[index]
    cavity = sketch.is_cavity(index)
    spacing = max(spacing, sketch.delay_of(row) / _MOST_PLACES)
    places = []
    delays = []
    angles = []
    impedances = []
    for n in range(1 if cavity else 0, len(row) + 1):
        if n == len(row) and (cavity or sketch.mirrored or row[-1].kind == "load"):
            break
        shares = [0.0]
        delay = 0.0
        section = own.sections[min(n, len(row) - 1)]
        if n < len(row) and row[n].kind == "line":
            delay = sketch.values[row[n].strength]
            middle = sketch.mirrored and n == len(row) - 1
            count = max(1, round(delay / spacing / (2 if middle else 1)))
            shares = (
                [k / (2 * count) for k in range(count + 1)]
                if middle
                else [k / count for k in range(count)]
            )
        for share in shares:
            places.append(Place(index, n, share))
            delays.append(sketch.delay_of(row[:n]) + share * delay)
            angles.append(solution.medium.gamma(section.keys[1]) * share * delay)
            impedances.append(section.z)
    starts = [place.position for place in places]
    z = np.array(impedances)[:, None, None]
    grow = np.exp(np.array(angles))[:, None]
    cosh, sinh = (grow + 1 / grow) / 2, (grow - 1 / grow) / 2

    def along(states: np.ndarray) -> np.ndarray:
        v, i = states[starts, 0], states[starts, 1]
        return np.stack([cosh * v - sinh * z * i, cosh * i - sinh / z * v], axis=1)

    lanes = {
        lane: along(solution.states[lane])
        for lane, item in enumerate(sketch.lanes)
        if item.conductor == index
    }
    phi, psi = (along(each[:, :, None])[:, :, 0] for each in (own.phi, own.psi))
    return Stations(places, np.array(delays), lanes, phi, psi, own.inverse)


def best_apart(
    gains: np.ndarray, delays: np.ndarray, count: int = 2, apart: float = 0.2
) -> list[int]:
    """The places with the most gain, no two of which are neighbours."""
    chosen: list[int] = []
    for index in np.argsort(-gains, kind="stable"):
        if len(chosen) == count or not gains[index] > 0:
            break
        if all(abs(delays[index] - delays[other]) > apart for other in chosen):
            chosen.append(int(index))
    return chosen
