"""A cross-section as plain numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

DIELECTRIC = -2
REFERENCE = -1
_NUMBERS = ("x0", "x1", "y0", "y1", "er", "tand", "conductivity", "inset")
# The thickness that a thin strip is given for its resistance, as a share of its width. For a
# shield, it is a share of the diameter.
THIN = 0.02
# A strip that is wider than this many gaps to its nearest neighbour gets no thicker.
_WIDEST_THIN = 25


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
    # For a circle: it is a thin round shield, and leaves what it encloses as it is.
    hollow: bool = False
    inset: Any = 0.0  # of each end of a box's top, which makes it a trapezoid

    @property
    def corners(self) -> tuple[tuple[Any, Any], ...]:
        """Anticlockwise, from the bottom left."""
        top = (self.x1 - self.inset, self.y1), (self.x0 + self.inset, self.y1)
        return (self.x0, self.y0), (self.x1, self.y0), *top

    @property
    def slant(self) -> Any:
        """How far each side moves in, for a unit of height."""
        return self.inset / (self.y1 - self.y0) if self.inset else 0.0

    @property
    def centre(self) -> tuple[Any, Any]:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    @property
    def radius(self) -> Any:
        return (self.x1 - self.x0) / 2

    @property
    def is_strip(self) -> bool:
        return self.form == "box" and bool(
            (self.y1 - self.y0).real <= 1e-7 * (self.x1 - self.x0).real
        )

    @property
    def is_sheet(self) -> bool:
        """Whether it is metal with no thickness, so that the field reaches both its sides."""
        return self.conductor != DIELECTRIC and (self.is_strip or self.hollow)

    def lies_along(self, x: float, y: float, slack: float) -> bool:
        """Whether a point is within `slack` of this sheet."""
        if self.hollow:
            return bool(abs(self._from_centre(x, y) - self.radius.real) < slack)
        return bool(self._replace(y0=self.y0 - slack, y1=self.y1 + slack).holds(x, y))

    def _from_centre(self, x: Any, y: Any) -> Any:
        return np.hypot((x - self.centre[0]).real, (y - self.centre[1]).real)

    def holds(self, x: Any, y: Any) -> Any:
        if self.form == "circle":
            return (self._from_centre(x, y) < self.radius.real) & (not self.hollow)
        inward = (self.slant * (y - self.y0)).real
        between = (self.x0.real + inward < x.real) & (x.real < self.x1.real - inward)
        across = True if self.form == "layer" else between
        return across & (self.y0.real < y.real) & (y.real < self.y1.real)

    def shrunk(self, depth: Any) -> Shape:
        return self._replace(
            x0=self.x0 + depth, x1=self.x1 - depth, y0=self.y0 + depth, y1=self.y1 - depth
        )

    def worn(self, depth: Any) -> Shape:
        """The shape with its surface moved `depth` into the metal.

        A shield's current flows on its inside, so a shield grows.
        """
        shrunk = self.shrunk(-depth if self.hollow else depth)
        if not self.inset:
            return shrunk
        more = depth * ((1 + self.slant**2) ** 0.5 + self.slant - 1)
        inset = self.inset - 2 * depth * self.slant
        return shrunk._replace(x0=shrunk.x0 + more, x1=shrunk.x1 - more, inset=inset)

    def distance_to(self, x: Any, y: Any) -> Any:
        """The distance from points to this shape, which is zero inside it.

        A shield is only its outline.
        """
        if self.form == "circle":
            beyond = (
                (x - self.centre[0]) ** 2 + (y - self.centre[1]) ** 2 + 1e-30
            ) ** 0.5 - self.radius
            return np.where(beyond.real > 0, beyond, -beyond if self.hollow else 0)
        return (
            _beyond(self.x0, self.x1, x) ** 2 + _beyond(self.y0, self.y1, y) ** 2 + 1e-30
        ) ** 0.5


def _beyond(low: Any, high: Any, at: Any) -> Any:
    return np.where(at.real < low.real, low - at, np.where(at.real > high.real, at - high, 0))


def box_gaps(shapes: Sequence[Shape]) -> np.ndarray:
    """The distance between the boxes round each two shapes. A layer's box has no ends."""
    x0, x1, y0, y1 = np.real([shape[1:5] for shape in shapes]).reshape(-1, 4).T
    is_finite = np.array([shape.form != "layer" for shape in shapes])
    across = np.maximum(x0[:, None] - x1, 0) * np.outer(is_finite, is_finite)
    up = np.maximum(y0[:, None] - y1, 0)
    return np.asarray(np.hypot(across + across.T, up + up.T))


def lesser(a: Any, b: Any) -> Any:
    """The minimum, which keeps the slope that an imaginary part carries."""
    return np.where(np.real(a) <= np.real(b), a, b)[()]


class Drawing(NamedTuple):
    """Later shapes cover earlier ones, so the conductors come last."""

    shapes: tuple[Shape, ...]
    planes: tuple[Any, ...]  # their heights, rising

    @property
    def signals(self) -> int:
        return 1 + max(shape.conductor for shape in self.shapes)

    @property
    def is_floating(self) -> bool:
        """Whether it has neither a plane nor a reference conductor."""
        return not self.planes and all(shape.conductor != REFERENCE for shape in self.shapes)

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
        return Drawing(
            tuple(shape._replace(**{key: next(rest) for key in _NUMBERS}) for shape in self.shapes),
            planes,
        )

    def nominal(self) -> Drawing:
        """A drawing of expressions, at the values that its file gives."""
        return self.with_numbers(number.value for number in self.numbers)

    def clearance(self, shape: Shape, x: Any, y: Any) -> Any:
        """The distance from a point of a conductor to the nearest other conductor or plane."""
        others = [s for s in self.shapes if s.conductor not in (DIELECTRIC, shape.conductor)]
        distances = [other.distance_to(x, y) for other in others]
        if shape.conductor != REFERENCE:
            distances += [((y - plane) ** 2) ** 0.5 for plane in self.planes]
        return extremes(distances)[0]

    def surroundings(self) -> list[Drawing]:
        """For each shape, a drawing of only the conductors that can bear on its `clearance`."""
        gaps = box_gaps(self.shapes)
        sizes = np.array([np.hypot((s.x1 - s.x0).real, (s.y1 - s.y0).real) for s in self.shapes])
        conductors = np.array([shape.conductor for shape in self.shapes])
        gaps[(conductors == DIELECTRIC) | (conductors == conductors[:, None])] = np.inf
        near = gaps <= ((gaps + sizes).min(1) + sizes)[:, None]
        return [self._replace(shapes=tuple(compress(self.shapes, row))) for row in near]

    def metal(self) -> Drawing:
        """The conductors alone, with each thin strip given the thickness that its resistance is
        taken at.
        """
        shapes = []
        for shape, around in zip(self.shapes, self.surroundings(), strict=True):
            if shape.conductor == DIELECTRIC:
                continue
            if shape.is_strip:
                # A very wide strip must not grow into its neighbours.
                across = (shape.x0, shape.centre[0], shape.x1)
                nearest = extremes(around.clearance(shape, x, shape.y0) for x in across)[0]
                half = THIN * lesser(shape.radius, _WIDEST_THIN * nearest / 2)
                shape = shape._replace(y0=shape.y0 - half, y1=shape.y1 + half)
            shapes.append(shape)
        return Drawing(tuple(shapes), self.planes)

    def upside_down(self) -> Drawing:
        shapes = tuple(shape._replace(y0=-shape.y1, y1=-shape.y0) for shape in self.shapes)
        return Drawing(shapes, tuple(-plane for plane in reversed(self.planes)))

    def bounds(self) -> tuple[Any, Any, Any, Any]:
        """The box that holds the planes and the shapes, leaving out infinite layers."""
        finite = [shape for shape in self.shapes if shape.form != "layer"]
        xs = [x for shape in finite for x in (shape.x0, shape.x1)]
        ys = [*self.planes, *(y for shape in finite for y in (shape.y0, shape.y1))]
        return *extremes(xs), *extremes(ys)


def extremes(values: Iterable[Any]) -> tuple[Any, Any]:
    rising = sorted(values, key=lambda value: value.real)
    return rising[0], rising[-1]
