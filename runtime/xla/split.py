"""Complex arrays as separate real and imaginary parts, which XLA vectorises and its complex type
does not.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
from jax import lax


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Split:
    re: Any
    im: Any

    def map(self, function: Callable[[Any], Any]) -> Split:
        return Split(function(self.re), function(self.im))

    def __add__(self, other: Any) -> Split:
        if isinstance(other, Split):
            return Split(self.re + other.re, self.im + other.im)
        return Split(self.re + other, self.im)

    def __sub__(self, other: Split) -> Split:
        return Split(self.re - other.re, self.im - other.im)

    def __mul__(self, other: Any) -> Split:
        if isinstance(other, Split):
            return Split(
                self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re
            )
        return Split(self.re * other, self.im * other)

    def __getitem__(self, index: Any) -> Split:
        return Split(self.re[index], self.im[index])

    def conj(self) -> Split:
        return Split(self.re, -self.im)


def short_sum(array: Split, axis: int) -> Split:
    return array.map(lambda part: added(part, axis))


def added(array: Any, axis: int) -> Any:
    """A sum by plain additions.

    They vectorise better than a reduction, and XLA gives a large reduction to a library that
    `one_kernel` cannot call.
    """
    axis, count = axis % array.ndim, array.shape[axis]
    if count <= 12:
        terms = [array[(slice(None),) * axis + (i,)] for i in range(count)]
        return sum(terms[1:], terms[0])
    half = count // 2
    low, high, odd = lax.split(array, [half, half, count % 2], axis)
    total = added(low + high, axis)
    return total + odd.squeeze(axis) if count % 2 else total
