"""How corrections may vary with the params: the terms that each design has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...compiler.elements.corrections import FARTHEST
from ...compiler.ir.circuit import Circuit, Param

_SLOPE = 0.3  # over a param's scale, a correction is likely to change by this share of its size
_SCALE = 0.3  # of its value, for a param that has no bounds
_CURVATURE = 0.1  # the same share for what no straight line gives, far from every reference


class Terms:
    """The first term is one. The others are the directions in which the references differ."""

    def __init__(self, circuit: Circuit, designs: Sequence[Mapping[str, float]]) -> None:
        self._defaults = {
            name: param.value
            for name, param in circuit.params.items()
            if not param.derived or all(name in design for design in designs)
        }
        self.names = list(self._defaults)
        self._known = np.array([self.vector(design) for design in designs])
        self.low = self._known.min(0)
        self.high = self._known.max(0)
        self._middle = (self.low + self.high) / 2
        self.half = (self.high - self.low) / 2
        own = [_scale(circuit.params[n], x) for n, x in zip(self.names, self._middle, strict=True)]
        self.scales = np.maximum(self.half, own)
        self._slopes = _SLOPE / np.where(self.scales, self.scales, np.inf)
        _, sizes, directions = np.linalg.svd(
            (self._known - self._middle) * self._slopes, full_matrices=False
        )
        self._directions = directions[sizes > 1e-9] * (self.half > 0)
        self.count = 1 + len(self._directions)

    def vector(self, design: Mapping[str, float]) -> np.ndarray:
        return np.array([design.get(name, value) for name, value in self._defaults.items()])

    def of(self, design: Mapping[str, float]) -> np.ndarray:
        moved = np.clip(
            self.vector(design) - self._middle, *np.outer([-1, 1], FARTHEST * self.half)
        )
        return np.concatenate([[1], self._directions @ (moved * self._slopes)])

    def unexplained(self, design: Mapping[str, float]) -> float:
        """The variance of a correction in this design, of which the references say nothing."""
        vector = self.vector(design)
        moved = (vector - self._middle) * self._slopes
        along = self.of(design)[1:] @ self._directions
        nearest = (((vector - self._known) * self._slopes / _SLOPE) ** 2).sum(1).min()
        return float(((moved - along) ** 2).sum() + _CURVATURE**2 * (1 - np.exp(-nearest)))

    def in_ranges(self, weights: np.ndarray) -> np.ndarray:
        """From the weights of the terms to the value in the middle and the change over each half
        range that is not zero.
        """
        changes = (self._directions * self._slopes * self.half).T @ weights[1:]
        return np.vstack([weights[0], changes[self.half > 0]])


def _scale(param: Param, value: float) -> float:
    if param.min is not None and param.max is not None:
        return (param.max - param.min) / 2
    return _SCALE * abs(value)
