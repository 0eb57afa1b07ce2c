"""The edges of shapes, cut where they meet, and what lies on each side of each piece."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .shapes import DIELECTRIC, THIN, Shape, box_gaps

AIR = -1
_PARALLEL = 1e-9  # radians
_BOTTOM, _RIGHT, _TOP, _LEFT = range(4)


class Piece(NamedTuple):
    """A stretch of one edge, which runs anticlockwise round its shape as t goes from 0 to 1."""

    shape: int
    edge: int
    start: Any
    stop: Any
    inside: int  # the shapes on its two sides, or AIR
    outside: int


def points_on(shape: Shape, edge: int, t: Any) -> tuple[Any, Any]:
    if shape.form == "circle":
        x, y = shape.centre
        return x + shape.radius * np.sin(2 * np.pi * t), y - shape.radius * np.cos(2 * np.pi * t)
    corners = shape.corners
    (xa, ya), (xb, yb) = corners[edge], corners[(edge + 1) % 4]
    return xa + (xb - xa) * t, ya + (yb - ya) * t


def angle(y: Any, x: Any) -> Any:
    """arctan2, which keeps the slope that an imaginary part carries."""
    turn = np.arctan2(y.real, x.real)
    if not (np.iscomplexobj(x) or np.iscomplexobj(y)):
        return turn
    return turn + 1j * (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)


def _edges(shape: Shape) -> Sequence[int]:
    if shape.form == "circle" or shape.is_strip:
        return (_BOTTOM,)
    return (_BOTTOM, _TOP) if shape.form == "layer" else range(4)


def _chord(centre: Any, square: Any) -> list[Any]:
    return [centre - square**0.5, centre + square**0.5] if square.real > 0 else []


def _crossings(shape: Shape, edge: int, other: Shape, slack: float) -> Iterator[Any]:
    """Where an edge meets the edges of another shape, at any angle."""
    (x, y), (x_end, y_end) = (points_on(shape, edge, t) for t in (0, 1))
    dx = x_end - x
    dy = y_end - y
    for (xa, ya), (xb, yb) in pairwise([*other.corners, other.corners[0]]):
        length = np.hypot((xb - xa).real, (yb - ya).real)
        cross = dx * (yb - ya) - dy * (xb - xa)
        if abs(cross.real) > _PARALLEL * length * np.hypot(dx.real, dy.real):
            along_other = ((xa - x) * dy - (ya - y) * dx) / cross
            if -slack <= along_other.real * length <= length + slack:
                yield ((xa - x) * (yb - ya) - (ya - y) * (xb - xa)) / cross


def _line_cuts(shape: Shape, edge: int, other: Shape, slack: float) -> list[Any]:
    if shape.inset or other.inset:
        return list(_crossings(shape, edge, other, slack))
    level = edge in (_BOTTOM, _TOP)
    first, last = np.transpose([points_on(shape, edge, t) for t in (0, 1)]).T
    along, across = (0, 1) if level else (1, 0)
    spans = (other.x0, other.x1), (other.y0, other.y1)
    if other.form == "circle":
        places = _chord(
            other.centre[along], other.radius**2 - (first[across] - other.centre[across]) ** 2
        )
    elif spans[across][0].real - slack <= first[across].real <= spans[across][1].real + slack:
        places = list(spans[along])
    else:
        places = []
    return [(place - first[along]) / (last[along] - first[along]) for place in places]


def _circle_cuts(shape: Shape, other: Shape) -> list[Any]:
    x, y = shape.centre
    r = shape.radius
    if other.form == "circle":
        dx, dy = other.centre[0] - x, other.centre[1] - y
        if (square := dx**2 + dy**2).real <= (1e-9 * r.real) ** 2:
            return []
        share = (square + r**2 - other.radius**2) / (2 * square)
        offsets = [
            (share * dx - k * dy, share * dy + k * dx) for k in _chord(0, r**2 / square - share**2)
        ]
    else:
        offsets = [
            (dx, level - y)
            for level in (other.y0, other.y1)
            for dx in _chord(0, r**2 - (level - y) ** 2)
        ]
        offsets += [
            (side - x, dy)
            for side in (other.x0, other.x1)
            for dy in _chord(0, r**2 - (side - x) ** 2)
        ]
    turns = [angle(dx, -dy) / (2 * np.pi) for dx, dy in offsets]
    return [t + (t.real < 0) for t in turns]


def _cuts(
    shape: Shape, others: Sequence[Shape], edge: int, marks: Sequence[Any], slack: float
) -> list[Any]:
    found = [0.0, 1.0]
    for other in others:
        found += (
            _circle_cuts(shape, other)
            if shape.form == "circle"
            else _line_cuts(shape, edge, other, slack)
        )
    if shape.form == "layer":
        start, stop = (points_on(shape, edge, t)[0] for t in (0, 1))
        found += [(x - start) / (stop - start) for x in marks]
    xa, ya = points_on(shape, edge, 0.0)
    xb, yb = points_on(shape, edge, 0.25)
    least = slack / (4 * np.hypot((xb - xa).real, (yb - ya).real))
    cuts = [0.0]
    for t in sorted(found, key=lambda t: t.real):
        if cuts[-1].real + least < t.real < 1 - least:
            cuts.append(t)
    return [*cuts, 1.0]


def pieces(shapes: Sequence[Shape], marks: Sequence[Any], slack: float) -> Iterator[Piece]:
    """Each stretch of boundary once.

    Layers are also cut at the x of `marks`. What is nearer than `slack` touches.
    """
    touching = box_gaps(shapes) <= 4 * slack

    def topmost(x: float, y: float, near: list[int]) -> int:
        return next((k for k in reversed(near) if shapes[k].holds(x, y)), AIR)

    for index, shape in enumerate(shapes):
        if (shape.y1 - shape.y0).real <= slack and shape.conductor == DIELECTRIC:
            continue
        # A circle is also cut where it is level with another shape's side, however far that is.
        near = np.flatnonzero(touching[index] | (shape.form == "circle")).tolist()
        others = [shapes[k] for k in near if k != index]
        sheets = [(k, shapes[k]) for k in near if shapes[k].is_sheet]
        for edge in _edges(shape):
            for start, stop in pairwise(_cuts(shape, others, edge, marks, slack)):
                middle = ((start + stop) / 2).real
                (x, y), (xa, ya), (xb, yb) = (
                    np.real(points_on(shape, edge, middle + d)) for d in (0, -1e-3, 1e-3)
                )
                nx, ny = np.array([yb - ya, xa - xb]) * (slack / np.hypot(xb - xa, yb - ya))
                inside = topmost(x - nx, y - ny, near)
                outside = topmost(x + nx, y + ny, near)
                under_strip = any(
                    k != index
                    and (k > index or not shape.is_sheet)
                    and sheet.lies_along(x, y, slack)
                    for k, sheet in sheets
                )
                if shape.is_sheet:
                    shown = all(
                        k == AIR or shapes[k].conductor == DIELECTRIC for k in (inside, outside)
                    )
                else:
                    shown = inside == index > outside and (
                        outside == AIR or shapes[outside].conductor == DIELECTRIC
                    )
                    under_strip &= shape.conductor == DIELECTRIC
                if shown and not under_strip:
                    yield Piece(index, edge, start, stop, inside, outside)


def area(shapes: Sequence[Shape]) -> Any:
    """The area of some pieces of metal together, counting once what they share.

    It is ½·∮(x·dy − y·dx) round their outline.
    """
    total = sum(np.pi * THIN * (2 * shape.radius) ** 2 for shape in shapes if shape.hollow)
    solid = [shape for shape in shapes if not shape.hollow]
    size = max((abs(x.real) for s in solid for x in (s.x0, s.x1, s.y0, s.y1)), default=0)
    for piece in pieces(solid, (), 1e-10 * size):
        shape = solid[piece.shape]
        xa, ya = points_on(shape, piece.edge, piece.start)
        xb, yb = points_on(shape, piece.edge, piece.stop)
        total = total + (xa * yb - xb * ya) / 2
        if shape.form == "circle":
            turn = 2 * np.pi * (piece.stop - piece.start)
            # Between the chord and its arc.
            total = total + shape.radius**2 * (turn - np.sin(turn)) / 2
    return total
