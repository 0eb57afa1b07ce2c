"""Refit a sketch's values: Levenberg-Marquardt within bounds.

SciPy's bounded solver takes an SVD at each step, and would be most of the time of a search.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from .samples import Samples
from .sketch import RANGES, Sketch
from .solver import Solution

_LEAST_COUPLED_L = 1e-4  # a coupled inductor may not vanish, since k is a share of it
_MOST_COUPLING = 0.99  # just short of perfect coupling, which is singular
# The work of a solve is counted as parts times points. A coupling costs as much as this many parts,
# and the overheads of a call are counted as further parts and points.
_PARTS_IN_COUPLING = 6
_OVERHEAD_PARTS = 8
_OVERHEAD_POINTS = 700
_FIRST_DAMPING = 1e-3
_LEAST_DAMPING = 1e-8
_DAMPING_UP = 6  # after a step that made the cost worse
_DAMPING_DOWN = 4  # after a step that made it better
_TRIES_OF_STEP = 6
# Each value is damped by a share of its own curvature, as Marquardt did, and by a share of the
# error, so that a value with almost no effect cannot leap.
_BY_CURVATURE = 1e-2
_BY_ERROR = 0.05
_SLOW_STEPS = 2  # in a row end a refit


class Variables:
    """A sketch's values as the search moves them: in steps that matter, and in logarithms where
    they cannot be zero.
    """

    def __init__(self, sketch: Sketch) -> None:
        self.keys = list(sketch.values)
        low, high, self.step, log = np.transpose([RANGES[name] for _, name in self.keys])
        self.log = log > 0
        links = [(c.number, link) for c in sketch.couplings if c.kind == "k" for link in c.links]
        degrees = Counter(end for _, link in links for end in link)
        for number, (a, b) in links:
            # Within these bounds, the inductors together can never store negative energy.
            index = self.keys.index((number, "k"))
            high[index] = min(high[index], _MOST_COUPLING / np.sqrt(degrees[a] * degrees[b]))
            low[index] = -high[index]
            low[[self.keys.index((end[1], "l")) for end in (a, b)]] = _LEAST_COUPLED_L
        self.bounds = low, high
        self.low, self.high = self.scaled(low), self.scaled(high)
        self.start = self.scaled(np.clip(list(sketch.values.values()), low, high))

    def scaled(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.log, np.log(np.where(self.log, values, 1)), values) / self.step

    def values(self, x: np.ndarray) -> np.ndarray:
        return np.where(self.log, np.exp(np.where(self.log, x * self.step, 0)), x * self.step)

    def jacobian(self, solution: Solution) -> np.ndarray:
        return solution.jacobian * self.factors(solution)[:, None]

    def factors(self, solution: Solution) -> np.ndarray:
        return np.where(self.log, list(solution.sketch.values.values()), 1) * self.step


class Refitter:
    """Solves and refits sketches, and counts the work that this takes.

    `work` counts arithmetic and not time, so that a search ends at the same place on every machine.
    """

    def __init__(self) -> None:
        self.work = 0.0

    def solve(self, sketch: Sketch, samples: Samples) -> Solution:
        parts = sum(len(sketch.row(lane.conductor)) for lane in sketch.lanes)
        parts += _PARTS_IN_COUPLING * len(sketch.couplings)
        self.work += (parts + _OVERHEAD_PARTS) * (samples.s.size + _OVERHEAD_POINTS)
        with np.errstate(all="ignore"):
            return Solution(sketch, samples)

    def refit(
        self, sketch: Sketch, samples: Samples, steps: int, tolerance: float = 2e-3
    ) -> Solution:
        """The sketch with better values.

        A step that gains less than the share `tolerance` is slow.
        """
        variables = Variables(sketch)

        def at(x: np.ndarray) -> Solution:
            return self.solve(
                sketch.with_values(
                    dict(zip(variables.keys, variables.values(x).tolist(), strict=True))
                ),
                samples,
            )

        x = variables.start
        damping = _FIRST_DAMPING
        slow = 0
        best = at(x)
        for _ in range(steps if np.isfinite(best.cost) else 0):
            with np.errstate(all="ignore"):
                jacobian = best.jacobian
                factors = variables.factors(best)
            gradient = jacobian @ best.residual.ravel().view(float) * factors
            hessian = jacobian @ jacobian.T * np.outer(factors, factors)
            if not np.isfinite(hessian).all():
                break
            metric = _BY_CURVATURE * hessian.diagonal() + np.sqrt(best.cost) * _BY_ERROR + 1e-12
            for _ in range(_TRIES_OF_STEP):
                moved = _bounded_step(x, gradient, hessian + np.diag(damping * metric), variables)
                if (trial := at(moved)).cost < best.cost:
                    break
                damping *= _DAMPING_UP
            else:
                break
            slow = slow + 1 if trial.cost > best.cost * (1 - tolerance) else 0
            x = moved
            best = trial
            damping = max(damping / _DAMPING_DOWN, _LEAST_DAMPING)
            if slow == _SLOW_STEPS:
                break
        return best


def _bounded_step(
    x: np.ndarray, gradient: np.ndarray, hessian: np.ndarray, variables: Variables
) -> np.ndarray:
    """The values after one Newton step.

    Those that would pass a bound are held on it, and the others are solved for again.
    """
    low, high = variables.low, variables.high
    free = ~(((x <= low) & (gradient > 0)) | ((x >= high) & (gradient < 0)))
    step = np.zeros(len(x))
    for _ in range(3):
        step[free] = 0
        rows = hessian[free]
        step[free] = np.linalg.solve(rows[:, free], -gradient[free] - rows @ step)
        held = np.clip(x + step, low, high) - x
        if not (outside := np.abs(held - step) > 1e-12).any():
            break
        step = held
        free = free & ~outside
    return np.clip(x + step, low, high)
