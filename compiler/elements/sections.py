"""A drawing → a checked section, whose matrices are expressions of the params."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import combinations

import numpy as np

from ..base import limits
from ..base.faults import LimitError, Location
from ..base.host_functions import HostFunction
from ..base.units import FREQUENCY, LENGTH, LIGHT_SPEED, show
from ..expressions.expr import Expr, apply, outputs_of
from ..field_solvers.section.matrices import Matrices, panel_count, solve_section
from ..field_solvers.section.shapes import DIELECTRIC, REFERENCE, Drawing, Shape
from ..ir.cells import ONE, ZERO
from ..ir.circuit import Matrix, Requirement, Section
from .builder import Builder
from .drawings import APART, encloses, read_drawing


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


def _clearances(drawing: Drawing, names: Sequence[str]) -> Iterator[tuple[Expr, str, int, bool]]:
    """Each gap, what it lies between, the index of a conductor's shape at it, and whether it is to
    the reference.
    """
    metal = [shape for shape in drawing.shapes if shape.conductor != DIELECTRIC]
    for (i, a), (j, b) in combinations(enumerate(metal), 2):
        if a.conductor != b.conductor:
            own = i if b.conductor == REFERENCE else j
            yield (
                _gap(a, b),
                f"'{names[i]}' and '{names[j]}'",
                own,
                REFERENCE in (a.conductor, b.conductor),
            )
    hangs = drawing.nominal().is_inverted
    for index, shape in enumerate(metal):
        for side, plane in enumerate(drawing.planes if shape.conductor != REFERENCE else ()):
            yield (
                plane - shape.y1 if side or hangs else shape.y0 - plane,
                f"'{names[index]}' and the plane",
                index,
                True,
            )


def _solved(drawing: Drawing, places: np.ndarray, size: int, inputs: np.ndarray) -> np.ndarray:
    """The last input is the least of all that must be above zero.

    Only a traced or a trial design gets here without.
    """
    if not inputs[-1].real >= APART.low or not np.isfinite(inputs).all():
        return np.full(size, np.nan, inputs.dtype) * (1 + 1j if np.iscomplexobj(inputs) else 1)
    if np.iscomplexobj(inputs) and not inputs[:-1].imag.any():
        return np.zeros(size, complex)  # only a slope is asked for, and there is none
    return np.ravel(solve_section(drawing.with_numbers(inputs[places])))


def build_section(builder: Builder) -> Section:
    name = builder.name
    record = builder.record
    if len(record.items("conductors")) + len(record.items("dielectrics")) > limits.SHAPES:
        raise LimitError.about(
            f"'{name}' has more than {limits.SHAPES} shapes", "leave out far ones", record.location
        )
    drawing, names = read_drawing(builder)
    signals = tuple(other for other in dict.fromkeys(names) if other != "gnd")
    if not signals:
        raise builder.fault(
            f"the section '{name}' has no signal conductor", "add one whose name is not gnd"
        )
    if "gnd" not in names and not drawing.planes:
        raise builder.fault(
            f"the section '{name}' has no reference", "add a plane, or name a conductor gnd"
        )
    if len(signals) > limits.CONDUCTORS:
        raise LimitError.about(
            f"'{name}' has over {limits.CONDUCTORS} conductors",
            "name more of them gnd",
            record.location,
        )
    places: list[Location] = [item.location for item in record.maps("conductors")]
    places += [record.location] * (len(names) - len(places))
    gaps = list(_clearances(drawing, names))
    for gap, between, index, _ in gaps:
        what = f"the gap between {between} in the section '{name}'"
        builder.instance.require(Requirement(gap, ZERO, APART, what, LENGTH, places[index]))
    spans = [s.x1 - s.x0 for s in drawing.shapes if s.form != "layer"]
    spans += [x for s in drawing.shapes for x in (s.y1 - s.y0 + 2 * APART.low, s.er)]
    least = _least([*(gap for gap, *_ in gaps), *spans])

    numbers = drawing.numbers
    nominal = drawing.nominal()
    inputs = [*dict.fromkeys(numbers), least]
    slowest = reduce(
        partial(apply, "max"), [s.er for s in drawing.shapes if s.conductor == DIELECTRIC], ONE
    )
    tem_limit = math.inf
    if least.value >= APART.low and np.isfinite([x.value for x in inputs]).all():
        tem_limit = _check_size(
            builder,
            nominal,
            [(index, gap.value) for gap, _, index, grounded in gaps if grounded],
            slowest.value,
        )
    count = len(signals)
    size = len(Matrices._fields) * count**2
    function = HostFunction(
        partial(_solved, nominal, np.array([inputs.index(x) for x in numbers]), size), size
    )
    outputs = np.reshape(np.array(outputs_of(function, inputs), object), (-1, count, count))
    matrices: dict[str, Matrix] = {
        key: tuple(map(tuple, m)) for key, m in zip(Matrices._fields, outputs, strict=True)
    }
    return Section(
        name,
        signals,
        drawing,
        matrices,
        builder.value("sigma"),
        slowest,
        record.location,
        tem_limit,
    )


def _least(values: list[Expr]) -> Expr:
    """The least of some expressions. Taking it by halves keeps the result shallow."""
    half = len(values) // 2
    return apply("min", _least(values[:half]), _least(values[half:])) if half else values[0]


def _check_size(
    builder: Builder, drawing: Drawing, returns: list[tuple[int, float]], er: float
) -> float:
    """Gives the frequency up to which the section is small enough for a TEM model."""
    if (panels := panel_count(drawing)) > limits.PANELS:
        cause = f"'{builder.name}' needs {panels} panels, and the limit is {limits.PANELS}"
        raise LimitError.about(
            cause, "leave out far shapes and very narrow gaps", builder.record.location
        )
    farthest = max(min(gap for other, gap in returns if other == index) for index, _ in returns)
    if len(drawing.planes) == 2:
        farthest = max(farthest, (drawing.planes[1] - drawing.planes[0]) / 2)
    limit = LIGHT_SPEED / (4 * farthest * er**0.5)
    if builder.instance.band.max(initial=0) > limit:
        cause = (
            f"the section '{builder.name}' is too large for a TEM model above "
            f"{show(limit, FREQUENCY, 3)}, "
            "where a conductor is a quarter of a wavelength from its return"
        )
        builder.instance.faults.warn(
            cause, "trust the results only below that", builder.record.location
        )
    return limit
