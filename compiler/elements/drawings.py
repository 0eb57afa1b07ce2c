"""The records of a cross-section → a drawing whose numbers are expressions."""

from __future__ import annotations

import math
from dataclasses import replace

from ..base.units import CONDUCTANCE, LENGTH, NUMBER
from ..field_solvers.section.shapes import DIELECTRIC, REFERENCE, THIN, Drawing, Shape
from ..ir.cells import ONE, ZERO
from ..ir.circuit import Range
from ..syntax.tree import Map
from .builder import Builder
from .fields import (
    ANY,
    NOT_NEGATIVE,
    POSITIVE,
    Field,
    ValueField,
    list_of,
    record_of,
    values_field,
    word,
)
from .material_fields import MATERIAL

# Nearer than this, in m, two things touch, whatever rounding has done to their coordinates.
APART = Range(low=1e-10, wording="above zero")
_FLUSH = Range(low=-1e-13, wording="zero or more")
CONDUCTIVITY = CONDUCTANCE.per(LENGTH)
COORDINATE = ValueField(LENGTH, "a coordinate", ANY, plausible=(0, 0.02), usual="mm")


def size(doc: str, default: float | None = None) -> ValueField:
    return ValueField(
        LENGTH, doc, POSITIVE if default is None else NOT_NEGATIVE, default, "", (0, 0.02), "mm"
    )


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
        (key for key in ("planes", "conductors", *SHORT_FORMS) if key != form and section.has(key)),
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


def read_drawing(section: Builder) -> tuple[Drawing, list[str]]:
    """The drawing, and the name of each conductor's shape in it."""
    parts = [
        _part(section, record, DIELECTRIC_FIELDS) for record in section.record.maps("dielectrics")
    ]
    dielectrics = [_filled(part, _placed(part, True)) for part in parts]
    if form := next(filter(section.has, SHORT_FORMS), None):
        drawing, names = _short_form(section, form)
        # Further dielectrics, such as a solder mask, lie over the board.
        layered = (drawing.shapes[0], *dielectrics, *drawing.shapes[1:])
        return drawing._replace(shapes=layered), names
    parts = [
        _part(section, record, CONDUCTOR_FIELDS) for record in section.record.maps("conductors")
    ]
    names = [
        "gnd" if part.record.text("name").lower() in ("gnd", "0") else part.record.text("name")
        for part in parts
    ]
    signals = [name for name in dict.fromkeys(names) if name != "gnd"]
    metal = [
        _placed(part, False)._replace(
            conductor=signals.index(name) if name in signals else REFERENCE
        )
        for part, name in zip(parts, names, strict=True)
    ]
    metal, names = _with_shields(metal, names)
    planes = section.each_value(section.record.entries.get("planes"), COORDINATE, "planes")
    rising = tuple(sorted(planes, key=lambda plane: plane.value))
    return Drawing((*dielectrics, *metal), rising), names
