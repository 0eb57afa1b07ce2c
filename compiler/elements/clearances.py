"""The gaps between the conductors of a drawing, as expressions of the params."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.host_functions import HostFunction
from ..expressions.expr import Expr, apply, outputs_of
from ..field_solvers.section.shapes import DIELECTRIC, REFERENCE, Drawing, Shape, box_gaps
from ..ir.cells import ZERO
from .drawings import encloses

# In a drawing with more shapes, each has an expression for only its nearest neighbours.
_FEW_SHAPES = 40
_NEIGHBOURS = 4


class Gap(NamedTuple):
    size: Expr
    between: str
    shapes: tuple[int, ...]  # the conductors' shapes at it; a fault is placed at the first
    is_to_reference: bool


def _gap(a: Shape, b: Shape) -> Expr:
    """The distance between two boxes or circles. A circle counts as a point with a margin."""
    for shield, other in ((a, b), (b, a)):
        if shield.hollow and encloses(shield, other):
            return shield.radius - _farthest(other, *shield.centre)

    def core(shape: Shape) -> tuple[Shape, Expr]:
        return (
            (shape.shrunk(shape.radius), shape.radius) if shape.form == "circle" else (shape, ZERO)
        )

    a, first = core(a)
    b, second = core(b)
    across = apply("max", a.x0 - b.x1, b.x0 - a.x1)
    up = apply("max", a.y0 - b.y1, b.y0 - a.y1)
    across_out = apply("max", across, 0)
    up_out = apply("max", up, 0)
    overlap = apply("min", apply("max", across, up), 0)
    return apply("sqrt", across_out * across_out + up_out * up_out) + overlap - first - second


def _farthest(shape: Shape, x: Expr, y: Expr) -> Expr:
    """The distance from a point to the far side of a box or a circle."""
    core = shape.shrunk(shape.radius) if shape.form == "circle" else shape
    across = apply("max", core.x1 - x, x - core.x0)
    up = apply("max", core.y1 - y, y - core.y0)
    # The tiny term gives the root a slope where the two have one centre.
    return apply("sqrt", across * across + up * up + 1e-30) + (
        shape.radius if shape.form == "circle" else ZERO
    )


def _near_pairs(metal: Sequence[Shape]) -> np.ndarray:
    """Which gaps get an expression: to each shape's nearest neighbours, and to its return."""
    conductors = np.array([shape.conductor for shape in metal])
    chosen = conductors != conductors[:, None]
    if len(metal) <= _FEW_SHAPES:
        return np.asarray(chosen)
    gaps = np.where(chosen, box_gaps(metal), np.inf)
    near = np.zeros_like(chosen) | [shape.hollow for shape in metal]
    np.put_along_axis(near, np.argsort(gaps)[:, :_NEIGHBOURS], True, 1)
    returns = np.where(conductors == REFERENCE, gaps, np.inf).argmin(1)
    near[np.arange(len(metal)), returns] = True
    return np.asarray(chosen & (near | near.T))


def _least_gap(pairs: np.ndarray, is_round: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """The least of `_gap` over some pairs of shapes, from the four sides of each."""
    x0, x1, y0, y1 = sides.real.reshape(-1, 4).T
    radius = (x1 - x0) / 2 * is_round
    a, b = pairs
    both = radius[a] + radius[b]
    across = np.maximum(x0[a] - x1[b], x0[b] - x1[a]) + both
    up = np.maximum(y0[a] - y1[b], y0[b] - y1[a]) + both
    gaps = np.hypot(np.maximum(across, 0), np.maximum(up, 0)) - both
    return np.array([gaps.min()], sides.dtype)


def clearances(drawing: Drawing, names: Sequence[str]) -> Iterator[Gap]:
    """`names` are those of the conductors' shapes."""
    metal = [shape for shape in drawing.shapes if shape.conductor != DIELECTRIC]
    nominal = drawing.nominal()
    near = _near_pairs([shape for shape in nominal.shapes if shape.conductor != DIELECTRIC])
    for i, j in np.argwhere(np.triu(near)).tolist():
        a = metal[i]
        b = metal[j]
        shapes = (i, j) if b.conductor == REFERENCE else (j, i)
        between = f"'{names[i]}' and '{names[j]}'"
        yield Gap(_gap(a, b), between, shapes, REFERENCE in (a.conductor, b.conductor))
    for index, shape in enumerate(metal):
        for side, plane in enumerate(drawing.planes if shape.conductor != REFERENCE else ()):
            size = plane - shape.y1 if side or nominal.is_inverted else shape.y0 - plane
            yield Gap(size, f"'{names[index]}' and the plane", (index,), True)
    # A param may still bring far shapes together.
    conductors = np.array([shape.conductor for shape in metal])
    far = np.array(np.nonzero(np.triu(~near & (conductors != conductors[:, None]))))
    sides = [side for shape in metal for side in (shape.x0, shape.x1, shape.y0, shape.y1)]
    if far.size and any(side.params for side in sides):
        is_round = np.array([shape.form == "circle" for shape in metal])
        [least] = outputs_of(HostFunction(partial(_least_gap, far, is_round), 1), sides)
        yield Gap(least, "two conductors", (), False)
