"""A cross-section as plain numbers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

DIELECTRIC, REFERENCE = -2, -1
_NUMBERS = ("x0", "x1", "y0", "y1", "er", "tand", "conductivity")
THIN = 0.02  # of its width: the thickness that a thin strip is given for its resistance


class Shape(NamedTuple):
    """A box, the circle inside a square one, or a layer, whose x is of no account."""

    form: str
    x0: Any
    x1: Any
    y0: Any
    y1: Any
    conductor: int = DIELECTRIC  # or the index of a signal conductor, or REFERENCE
    er: Any = 1.0
    tand: Any = 0.0
    conductivity: Any = 0.0

    @property
    def centre(self) -> tuple[Any, Any]:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    @property
    def radius(self) -> Any:
        return (self.x1 - self.x0) / 2

    @property
    def is_strip(self) -> bool:
        return self.form == "box" and bool((self.y1 - self.y0).real <= 1e-7 * (self.x1 - self.x0).real)

    @property
    def area(self) -> Any:
        return (self.x1 - self.x0) * (self.y1 - self.y0) * (np.pi / 4 if self.form == "circle" else 1)

    def holds(self, x: Any, y: Any) -> Any:
        if self.form == "circle":
            return np.hypot((x - self.centre[0]).real, (y - self.centre[1]).real) < self.radius.real
        across = True if self.form == "layer" else (self.x0.real < x.real) & (x.real < self.x1.real)
        return across & (self.y0.real < y.real) & (y.real < self.y1.real)

    def shrunk(self, depth: Any) -> Shape:
        return self._replace(x0=self.x0 + depth, x1=self.x1 - depth, y0=self.y0 + depth, y1=self.y1 - depth)

    def thickened(self) -> Shape:
        half = THIN * self.radius if self.is_strip else 0
        return self._replace(y0=self.y0 - half, y1=self.y1 + half)


class Drawing(NamedTuple):
    """Later shapes cover earlier ones, so the conductors come last."""

    shapes: tuple[Shape, ...]
    planes: tuple[Any, ...]  # their heights, rising

    @property
    def signals(self) -> int:
        return 1 + max(shape.conductor for shape in self.shapes)

    @property
    def is_inverted(self) -> bool:
        """Whether it hangs below its only plane."""
        first = next(shape for shape in self.shapes if shape.conductor == 0)
        return len(self.planes) == 1 and bool(first.y0.real < self.planes[0].real)

    @property
    def numbers(self) -> list[Any]:
        return [*self.planes, *(getattr(shape, key) for shape in self.shapes for key in _NUMBERS)]

    def with_numbers(self, numbers: Iterable[Any]) -> Drawing:
        rest = iter(numbers)
        planes = tuple(next(rest) for _ in self.planes)
        return Drawing(tuple(shape._replace(**{key: next(rest) for key in _NUMBERS}) for shape in self.shapes), planes)

    def upside_down(self) -> Drawing:
        shapes = tuple(shape._replace(y0=-shape.y1, y1=-shape.y0) for shape in self.shapes)
        return Drawing(shapes, tuple(-plane for plane in reversed(self.planes)))

    def bounds(self) -> tuple[Any, Any, Any, Any]:
        """Of the planes and the shapes that are not layers."""
        finite = [shape for shape in self.shapes if shape.form != "layer"]
        xs = [x for shape in finite for x in (shape.x0, shape.x1)]
        ys = [*self.planes, *(y for shape in finite for y in (shape.y0, shape.y1))]
        return *extremes(xs), *extremes(ys)


def extremes(values: Iterable[Any]) -> tuple[Any, Any]:
    rising = sorted(values, key=lambda value: value.real)
    return rising[0], rising[-1]
