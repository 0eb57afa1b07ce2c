"""The records of a cross-section → a drawing whose numbers are expressions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, starmap
from typing import NamedTuple

from ..base import limits
from ..base.faults import LimitError, Location
from ..base.units import CONDUCTANCE, LENGTH
from ..expressions.expr import Expr
from ..field_solvers.section.shapes import DIELECTRIC, REFERENCE, THIN, Drawing, Shape
from ..formulas.permittivity import Medium
from ..ir.cells import ONE, ZERO
from ..ir.circuit import Range
from ..syntax.tree import Map
from .builder import Builder
from .fields import POSITIVE, Field, ValueField, list_of, record_of, values_field, word
from .media import FILLING, read_medium
from .places import COORDINATE, ROUGHNESS, size
from .rows import ROW_FIELDS, pin_name, placed_pins
from .traces import SHORT_FORMS, TRACE_FIELDS, Microstrip, on_stackup, short_form

# Nearer than this, in m, two things touch, whatever rounding has done to their coordinates.
APART = Range(low=1e-10, wording="above zero")
_FLUSH = Range(low=-1e-13, wording="zero or more")
CONDUCTIVITY = CONDUCTANCE.per(LENGTH)
_PLACE: dict[str, Field] = {
    "x": values_field("its left and right", 2, 2),
    "y": values_field("its bottom and top", 2, 2),
    "centre": values_field("in their place, for a circle: its x and y", 2, 2),
    "radius": size("of a circle"),
}
DIELECTRIC_FIELDS: dict[str, Field] = {
    **_PLACE,
    **FILLING,
    "conductivity": ValueField(
        CONDUCTIVITY, "a loss that does not rise with frequency, in S/m", default=0
    ),
}
CONDUCTOR_FIELDS: dict[str, Field] = {
    "name": word("gnd is the reference; shapes of one name are joined"),
    **_PLACE,
}
PIN_ROW_FIELDS: dict[str, Field] = {
    **ROW_FIELDS,
    "width": size("of each pin"),
    "y": values_field("their bottom and top", 2, 2),
}
SECTION_FIELDS: dict[str, Field] = {
    "planes": values_field("the heights of infinite ground planes", 0, 2),
    "dielectrics": list_of(
        "dielectric", "layers, blocks and circles; a later one covers an earlier one"
    ),
    "conductors": list_of("conductor", "boxes, thin strips and circles"),
    "rows": list_of("pin_row", "a box for each pin in a row of the pinout"),
    **{
        name: record_of(name, f"in place of planes and conductors: a {name.replace('_', ' ')}")
        for name in SHORT_FORMS
    },
    "trace": record_of("trace", "in their place: a trace or a pair on a layer of a stack-up"),
    "roughness": ROUGHNESS,
    "sigma": ValueField(
        CONDUCTIVITY,
        "the conductivity of all the metal",
        POSITIVE,
        5.8e7,
        plausible=(1e3, math.inf),
        usual="MS/m",
    ),
}


_FORMS = {**SHORT_FORMS, "trace": TRACE_FIELDS}


class Drawn(NamedTuple):
    drawing: Drawing
    names: list[str]  # for each conductor's shape
    places: list[Location]
    media: list[Medium]  # for each dielectric's shape; those come first
    roughness: Expr
    microstrip: Microstrip | None = None


def _part(section: Builder, record: Map, fields: dict[str, Field]) -> Builder:
    return replace(section, record=record, fields=fields)


def _placed(part: Builder, may_be_layer: bool) -> Shape:
    given = {key for key in _PLACE if part.has(key)}
    x, y, centre = (
        part.each_value(part.record.entries.get(key), COORDINATE, key)
        for key in ("x", "y", "centre")
    )
    if given == {"centre", "radius"}:
        r = part.value("radius")
        return Shape(
            "circle",
            centre[0] - r,
            centre[0] + r,
            centre[1] - r,
            centre[1] + r,
            0,
            ONE,
            ZERO,
            ZERO,
            inset=ZERO,
        )
    if given != {"x", "y"} and not (may_be_layer and given == {"y"}):
        layer = ", or y alone for a layer" if may_be_layer else ""
        raise part.fault(
            f"this shape in '{part.name}' is not complete",
            f"give x and y, or centre and radius{layer}",
        )
    part.require(y[1] - y[0], _FLUSH, f"the height of this shape in '{part.name}'", LENGTH, "y")
    if x:
        part.require(x[1] - x[0], APART, f"the width of this shape in '{part.name}'", LENGTH, "x")
    left, right = x or (ZERO, ZERO)
    return Shape("box" if x else "layer", left, right, y[0], y[1], 0, ONE, ZERO, ZERO, inset=ZERO)


def _filled(shape: Shape, medium: Medium) -> Shape:
    return shape._replace(conductor=DIELECTRIC, er=medium.er, tand=medium.tand)


def _traces(section: Builder, form: str, further: list[tuple[Shape, Medium]]) -> Drawn:
    """Further dielectrics lie over those of the form."""
    others = (key for key in ("planes", "conductors", "rows", *_FORMS) if key != form)
    if stray := next(filter(section.has, others), None):
        raise section.fault(
            f"'{section.name}' has both `{form}` and `{stray}`", "keep one of them", stray
        )
    part = _part(section, section.record.map(form), _FORMS[form])
    if part.has("top_width") and any(shape.form == "circle" for shape, _ in further):
        cause = "an etched trace cannot be drawn with a round dielectric"
        raise part.fault(cause, "remove `top_width`, or draw a box", "top_width")
    traces = on_stackup(part) if form == "trace" else short_form(part)
    roughness = traces.roughness
    if roughness.is_zero:
        roughness = section.value("roughness")
    else:
        section.warn_unused("roughness", "where the trace has its own")
    dielectrics = [*traces.dielectrics, *further]
    drawing = Drawing((*starmap(_filled, dielectrics), *traces.metal), traces.planes)
    names = ["p", "n"] if len(traces.metal) == 2 else ["s"]
    places = [section.record.location] * len(names)
    media = [medium for _, medium in dielectrics]
    return Drawn(drawing, names, places, media, roughness, traces.microstrip)


def encloses(outer: Shape, inner: Shape) -> bool:
    """Whether the middle of `inner` lies in `outer`, which is the larger both ways, at the file's
    own values.
    """
    a, b = Drawing((outer, inner), ()).nominal().shapes
    return (
        bool(a._replace(hollow=False).holds(*b.centre))
        and a.x1 - a.x0 > b.x1 - b.x0
        and a.y1 - a.y0 > b.y1 - b.y0
    )


def _with_shields(metal: list[Shape], names: list[str]) -> tuple[list[Shape], list[str]]:
    """A gnd shape that encloses a signal conductor is its shield: a thin circle, or four walls
    outside a box.
    """
    signals = [shape for shape in metal if shape.conductor != REFERENCE]
    shapes = []
    walls = []
    for shape in metal:
        if shape.conductor != REFERENCE or not any(encloses(shape, signal) for signal in signals):
            shapes.append(shape)
        elif shape.form == "circle":
            shapes.append(shape._replace(hollow=True))
        else:
            outside = shape.shrunk((shape.x0 - shape.x1 + shape.y0 - shape.y1) * (THIN / 2))
            shapes.append(outside._replace(y1=shape.y0))
            walls += [
                outside._replace(y0=shape.y1),
                outside._replace(x1=shape.x0),
                outside._replace(x0=shape.x1),
            ]
    return [*shapes, *walls], [*names, *["gnd"] * len(walls)]


def _conductors(section: Builder) -> Iterator[tuple[str, Shape, Location]]:
    """Those of `conductors`, and then the pins of `rows`."""
    for record in section.record.maps("conductors"):
        shape = _placed(_part(section, record, CONDUCTOR_FIELDS), False)
        yield record.text("name"), shape, record.location
    for record in section.record.maps("rows"):
        part = _part(section, record, PIN_ROW_FIELDS)
        half = part.value("width") / 2
        low, high = part.each_value(record.entries["y"], COORDINATE, "y")
        part.require(high - low, _FLUSH, f"the height of this row in '{part.name}'", LENGTH, "y")
        for pin, x in placed_pins(part):
            shape = Shape("box", x - half, x + half, low, high, 0, ONE, ZERO, ZERO, inset=ZERO)
            yield pin_name(part, pin), shape, record.location


def _check_count(section: Builder, count: int) -> None:
    if count > limits.SHAPES:
        raise LimitError.about(
            f"'{section.name}' has more than {limits.SHAPES} shapes",
            "leave out far ones",
            section.record.location,
        )


def read_drawing(section: Builder) -> Drawn:
    at = section.record.location
    _check_count(
        section, sum(len(section.record.items(key)) for key in ("conductors", "dielectrics"))
    )
    parts = [
        _part(section, record, DIELECTRIC_FIELDS) for record in section.record.maps("dielectrics")
    ]
    dielectrics = [
        (_placed(part, True)._replace(conductivity=part.value("conductivity")), read_medium(part))
        for part in parts
    ]
    if form := next(filter(section.has, _FORMS), None):
        return _traces(section, form, dielectrics)
    drawn = list(islice(_conductors(section), limits.SHAPES + 1))
    _check_count(section, len(drawn) + len(dielectrics))
    names = ["gnd" if name.lower() in ("gnd", "0") else name for name, _, _ in drawn]
    signals = [name for name in dict.fromkeys(names) if name != "gnd"]
    metal = [
        shape._replace(conductor=signals.index(name) if name in signals else REFERENCE)
        for (_, shape, _), name in zip(drawn, names, strict=True)
    ]
    metal, names = _with_shields(metal, names)
    planes = section.each_value(section.record.entries.get("planes"), COORDINATE, "planes")
    rising = tuple(sorted(planes, key=lambda plane: plane.value))
    places = [place for _, _, place in drawn] + [at] * (len(names) - len(drawn))
    drawing = Drawing((*starmap(_filled, dielectrics), *metal), rising)
    media = [medium for _, medium in dielectrics]
    return Drawn(drawing, names, places, media, section.value("roughness"))
