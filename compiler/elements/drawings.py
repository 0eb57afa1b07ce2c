"""The records of a cross-section → a drawing whose numbers are expressions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ..base import limits
from ..base.faults import LimitError, Location
from ..base.units import CONDUCTANCE, LENGTH, NUMBER
from ..field_solvers.section.shapes import DIELECTRIC, REFERENCE, THIN, Drawing, Shape
from ..ir.cells import ONE, ZERO
from ..ir.circuit import Range
from ..syntax.tree import Map
from .builder import Builder
from .fields import POSITIVE, Field, ValueField, list_of, record_of, values_field, word
from .material_fields import MATERIAL
from .places import COORDINATE, size
from .rows import ROW_FIELDS, pin_name, placed_pins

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
_FILLING: dict[str, Field] = {
    "material": word("the name of a material, for its er and tand"),
    "er": ValueField(NUMBER, "relative permittivity", POSITIVE),
    "tand": ValueField(NUMBER, "loss tangent", default=0),
}
DIELECTRIC_FIELDS: dict[str, Field] = {
    **_PLACE,
    **_FILLING,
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
TRACE_FIELDS: dict[str, Field] = {
    "width": size("of a trace"),
    "height": size("of its underside above the plane"),
    "thickness": size("of a trace", 0),
    **_FILLING,
}
_GAP: dict[str, Field] = {"gap": size("between the edges of the two traces")}
_ABOVE: dict[str, Field] = {
    "above": size("from the top of a trace to the upper plane; by default its height")
}
SHORT_FORMS: dict[str, dict[str, Field]] = {
    "microstrip": TRACE_FIELDS,
    "microstrip_pair": {**TRACE_FIELDS, **_GAP},
    "stripline": {**TRACE_FIELDS, **_ABOVE},
    "stripline_pair": {**TRACE_FIELDS, **_ABOVE, **_GAP},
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
    "sigma": ValueField(
        CONDUCTIVITY,
        "the conductivity of all the metal",
        POSITIVE,
        5.8e7,
        plausible=(1e3, math.inf),
        usual="MS/m",
    ),
}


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
            "circle", centre[0] - r, centre[0] + r, centre[1] - r, centre[1] + r, 0, ONE, ZERO, ZERO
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
    return Shape("box" if x else "layer", left, right, y[0], y[1], 0, ONE, ZERO, ZERO)


def _filled(part: Builder, shape: Shape) -> Shape:
    for key in MATERIAL.keys() - _FILLING.keys():
        if part.find(key):
            cause = (
                f"the '{key}' of this material has no effect in a section, "
                "which takes only its er and tand"
            )
            part.instance.faults.warn(
                cause, "give er and tand here instead", part.record.where("material")
            )
    conductivity = part.value("conductivity") if "conductivity" in part.fields else ZERO
    return shape._replace(
        conductor=DIELECTRIC,
        er=part.value("er"),
        tand=part.value("tand"),
        conductivity=conductivity,
    )


def _short_form(section: Builder, form: str) -> tuple[Drawing, list[str]]:
    if stray := next(
        filter(
            section.has,
            (key for key in ("planes", "conductors", "rows", *SHORT_FORMS) if key != form),
        ),
        None,
    ):
        raise section.fault(
            f"'{section.name}' has both `{form}` and `{stray}`", "keep one of them", stray
        )
    part = _part(section, section.record.map(form), SHORT_FORMS[form])
    width = part.value("width")
    height = part.value("height")
    top = height + part.value("thickness")
    planes = [ZERO]
    if "above" in part.fields:
        planes.append(top + (part.value("above") if part.has("above") else height))
    board = _filled(part, Shape("layer", ZERO, ZERO, ZERO, planes[1] if planes[1:] else height))
    half = part.value("gap") / 2 if "gap" in part.fields else None
    spans = [(-half - width, -half), (half, half + width)] if half else [(width / -2, width / 2)]
    traces = [
        Shape("box", *span, height, top, index, ONE, ZERO, ZERO) for index, span in enumerate(spans)
    ]
    return Drawing((board, *traces), tuple(planes)), ["p", "n"] if half else ["s"]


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
            shape = Shape("box", x - half, x + half, low, high, 0, ONE, ZERO, ZERO)
            yield pin_name(part, pin), shape, record.location


def _check_count(section: Builder, count: int) -> None:
    if count > limits.SHAPES:
        raise LimitError.about(
            f"'{section.name}' has more than {limits.SHAPES} shapes",
            "leave out far ones",
            section.record.location,
        )


def read_drawing(section: Builder) -> tuple[Drawing, list[str], list[Location]]:
    """The drawing, and for each conductor's shape in it a name and a place in the file."""
    at = section.record.location
    _check_count(
        section, sum(len(section.record.items(key)) for key in ("conductors", "dielectrics"))
    )
    parts = [
        _part(section, record, DIELECTRIC_FIELDS) for record in section.record.maps("dielectrics")
    ]
    dielectrics = [_filled(part, _placed(part, True)) for part in parts]
    if form := next(filter(section.has, SHORT_FORMS), None):
        drawing, names = _short_form(section, form)
        # Further dielectrics, such as a solder mask, lie over the board.
        layered = (drawing.shapes[0], *dielectrics, *drawing.shapes[1:])
        return drawing._replace(shapes=layered), names, [at] * len(names)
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
    return Drawing((*dielectrics, *metal), rising), names, places
