"""Functions of many values that only NumPy can run, such as a field solver, with their exact
slopes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import singledispatch
from typing import Any

import numpy as np

# Im g(x + jh)/h is the slope of g, with no difference taken, so h can be far below any value.
_STEP = 1e-40
_KEPT = 256  # results that are remembered


class HostFunction:
    """`compute` maps a vector to `size` values, and must also take one with a tiny imaginary
    part.

    The values are some matrices in a row. Each has one of `tolerances`: the error that an
    interpolation may leave in it, as a share of its largest entry.
    """

    def __init__(
        self,
        compute: Callable[[np.ndarray], np.ndarray],
        size: int,
        tolerances: Sequence[float] = (1e-6,),
    ) -> None:
        self._compute = compute
        self._tolerances = np.array(tolerances)
        self.size = size
        self._known: dict[bytes, np.ndarray] = {}

    def _remembered(self, x: np.ndarray) -> np.ndarray:
        if (found := self._known.get(key := x.tobytes())) is None:
            if len(self._known) >= _KEPT:
                self._known = {}
            with np.errstate(all="ignore"):
                found = self._known[key] = self._compute(x)
        return found

    def values(self, x: Any) -> np.ndarray:
        return self._remembered(np.asarray(x, float))

    def allowed_error(self, values: np.ndarray, looseness: float = 1.0) -> np.ndarray:
        largest = np.abs(values).reshape(len(self._tolerances), -1).max(1)
        return np.repeat(largest * self._tolerances * looseness, self.size // len(largest))

    def slopes(self, x: Any, direction: np.ndarray) -> np.ndarray:
        size = np.abs(direction).max()
        return self._remembered(x + 1j * _STEP * (direction / size)).imag * (size / _STEP)

    def jacobian(self, x: Any, columns: np.ndarray) -> np.ndarray:
        """The slopes of the function's values in the chosen inputs, shaped (columns, values)."""
        return np.array([self.slopes(x, direction) for direction in np.eye(len(x))[columns]])


@singledispatch
def call(inputs: Any, function: HostFunction, moving: np.ndarray) -> Any:
    """The function along a last axis.

    Only the inputs `moving` can change. The runtime adds a version for JAX.
    """
    result = np.empty((*inputs.shape[:-1], function.size), inputs.dtype)
    for index in np.ndindex(inputs.shape[:-1]):
        x = inputs[index]
        result[index] = function.values(x.real)
        if x.imag.any():
            result[index] += 1j * function.slopes(x.real, x.imag)
    return result
