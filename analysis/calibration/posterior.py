"""The likeliest corrections given the references, by damped Gauss-Newton steps.

The prior is that each correction is normal about zero, with its likely size. A loss is that size
times the square of such a number, so that it is never negative. In a design with the `terms` t,
the corrections are t·weights, where the first term is one and the others follow the params.

What the circuit cannot match is taken as noise, whose level is learned for each reference along the
band. So a stretch that no such circuit can match, as where a housing resonates, counts for less.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...compiler.base.threads import in_parallel
from .slopes import Linearised, SlopeSolver

# An error counts as its size over this power of the entry's. At one, that would be as in dB.
_RELATIVE = 0.7
_QUIETEST = 0.01  # an entry counts no more once it is under this size
_INDEPENDENT = 20  # errors are smooth, so each entry counts as this many points
_NOISE_SPAN = 0.2  # of the band, over which the noise is averaged
_OF_MEAN_NOISE = 0.3  # is added at every frequency
_LEAST_NOISE = 1e-3
_FIRST_LOSS = 0.15
_FADE_ORDER = 6  # above a narrowed band, weights fall as this power of frequency
_DAMPING_UP = 5.0
_DAMPING_DOWN = 3.0
_TRIES = 5  # of one step
HELD = 1e10  # the precision of a weight that is to stay as it is


@dataclass
class Data:
    """One reference, thinned to the points that are fitted."""

    design: Linearised
    terms: np.ndarray
    f: np.ndarray
    s: np.ndarray  # (frequencies, entries)
    counts: np.ndarray  # (entries,) zero for one that was not measured
    noise: np.ndarray  # (frequencies,) the variance of a weighted error


def error_weights(s: np.ndarray, power: float = _RELATIVE) -> np.ndarray:
    return (np.abs(s) ** 2 + _QUIETEST**2) ** (-power / 2)


class _Local(NamedTuple):
    """One reference's errors, and their slopes as `Unknowns.response` gives them."""

    errors: np.ndarray
    slopes: np.ndarray
    factors: np.ndarray  # from those slopes to the ones in the free corrections


class Unknowns:
    """The free corrections. Each sets one of the solver's, or two that are mirror images."""

    def __init__(self, solver: SlopeSolver, members: np.ndarray, is_loss: np.ndarray) -> None:
        """`members` is (2, unknowns), and repeats a correction that has no image."""
        self.solver = solver
        self.members = members
        self.is_loss = is_loss
        self._second = 1.0 * (members[0] != members[1])

    def corrections(self, free: np.ndarray) -> np.ndarray:
        x = np.zeros(self.solver.count)
        x[self.members] = np.where(self.is_loss, free**2, free)
        return x

    def response(
        self, design: Linearised, free: np.ndarray, f: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """S, and its slope in each free correction's own value; for a loss, that is the square."""
        s, slopes = self.solver(design, self.corrections(free), f)
        return s, slopes[..., self.members[0]] + slopes[..., self.members[1]] * self._second

    def chain_rule(self, free: np.ndarray) -> np.ndarray:
        return np.where(self.is_loss, 2 * free, 1.0)


class Posterior:
    """`precision` is that of the prior, shaped as the weights: (terms, unknowns)."""

    def __init__(self, unknowns: Unknowns, data: Sequence[Data], precision: np.ndarray) -> None:
        self.unknowns = unknowns
        self.data = list(data)
        self.precision = precision
        self.centre = np.zeros_like(precision)  # of the prior
        self.weights = np.zeros_like(precision)
        self._damping = 1.0

    def revive_losses(self) -> None:
        """A loss that has fallen to zero has no slope, and could never rise again."""
        is_idle = self.unknowns.is_loss & (np.abs(self.weights[0]) < _FIRST_LOSS)
        self.weights[0, is_idle] = _FIRST_LOSS

    def _local(self, weights: np.ndarray, data: Data) -> _Local:
        free = data.terms @ weights
        s, slopes = self.unknowns.response(data.design, free, data.f)
        return _Local(s - data.s, slopes, self.unknowns.chain_rule(free))

    def _locals(self, weights: np.ndarray) -> list[_Local]:
        return in_parallel(lambda data: self._local(weights, data), self.data)

    def improve(
        self,
        steps: int,
        share_of_band: float = 1.0,
        learns_noise: bool = True,
        step_done: Callable[[], None] = lambda: None,
    ) -> None:
        """On a narrowed band, errors are not weighted, as a small entry may still be far off."""
        current = self._locals(self.weights)
        for _ in range(steps):
            scales = [
                _scale(data, local.errors, share_of_band, learns_noise)
                for data, local in zip(self.data, current, strict=True)
            ]
            gradient, hessian = self._normal(current, scales)
            cost = self._cost(self.weights, current, scales)
            for _ in range(_TRIES):
                weights = self.weights - _solved(hessian, self._damping, gradient)
                with np.errstate(all="ignore"):
                    trial = self._locals(weights)
                if self._cost(weights, trial, scales) < cost:
                    self.weights = weights
                    self._damping /= _DAMPING_DOWN
                    current = trial
                    break
                self._damping = max(self._damping, 1.0) * _DAMPING_UP
            else:
                self._damping = 1.0
                return
            step_done()

    def _cost(self, weights: np.ndarray, found: list[_Local], scales: list[np.ndarray]) -> float:
        errors = (local.errors * scale for local, scale in zip(found, scales, strict=True))
        prior = (self.precision * (weights - self.centre) ** 2).sum()
        return float(prior + sum(np.vdot(each, each).real for each in errors))

    def _normal(
        self, found: list[_Local], scales: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Half the gradient of the cost, and half its Hessian as Gauss and Newton take it."""

        def of_reference(k: int) -> tuple[np.ndarray, np.ndarray]:
            errors, slopes, factors = found[k]
            rows = (slopes * scales[k][..., None]).reshape(errors.size, -1)
            rows = np.vstack([rows.real, rows.imag])
            weighted = (errors * scales[k]).ravel()
            pull = np.concatenate([weighted.real, weighted.imag]) @ rows
            # A loss that the data pushes toward zero gains the curvature of its own square.
            bend = 2 * np.maximum(pull, 0) * self.unknowns.is_loss
            return pull * factors, rows.T @ rows * np.outer(factors, factors) + np.diag(bend)

        gradients, hessians = zip(*in_parallel(of_reference, range(len(found))), strict=True)
        terms = np.array([data.terms for data in self.data])
        hessian = np.einsum("ra,rb,rij->aibj", terms, terms, hessians, optimize=True)
        hessian = hessian.reshape(self.weights.size, -1) + np.diag(self.precision.ravel())
        return terms.T @ gradients + self.precision * (self.weights - self.centre), hessian

    def covariance(self, precision: np.ndarray) -> np.ndarray:
        """That of the weights under another prior, shaped (terms, unknowns, terms, unknowns)."""
        found = self._locals(self.weights)
        scales = [_scale(data, x.errors, 1.0) for data, x in zip(self.data, found, strict=True)]
        hessian = self._normal(found, scales)[1]
        # What is taken off may be HELD, which would swamp the rest in rounding.
        diagonal = np.maximum(hessian.diagonal() - self.precision.ravel(), 0) + precision.ravel()
        np.fill_diagonal(hessian, diagonal)
        return np.linalg.inv(hessian).reshape(*precision.shape, *precision.shape)


def _scale(
    data: Data, errors: np.ndarray, share_of_band: float, learns_noise: bool = True
) -> np.ndarray:
    """The factor on each error. This also updates the reference's noise."""
    weight = error_weights(data.s, _RELATIVE if share_of_band == 1 else 0.0) * data.counts
    faded = 1 / (1 + (data.f / (share_of_band * data.f[-1])) ** _FADE_ORDER)
    faded = faded if share_of_band < 1 else np.ones(len(data.f))
    if learns_noise:
        squares = (np.abs(errors * weight) ** 2).sum(1) / np.count_nonzero(data.counts) * faded**2
        nearness = np.exp(-(((data.f[:, None] - data.f) / (_NOISE_SPAN / 2 * data.f[-1])) ** 2))
        local = nearness @ squares / nearness.sum(1)
        data.noise = local + _OF_MEAN_NOISE * squares.mean() + _LEAST_NOISE**2
    return weight * (faded * np.sqrt(_INDEPENDENT / len(data.f) / data.noise))[:, None]


def _solved(hessian: np.ndarray, damping: float, gradient: np.ndarray) -> np.ndarray:
    from scipy.linalg import cho_factor, cho_solve

    factors = cho_factor(hessian + damping * np.eye(len(hessian)), overwrite_a=True)
    return cho_solve(factors, gradient.ravel()).reshape(gradient.shape)
