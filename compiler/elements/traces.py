"""The drawing of a trace or a pair, from a short form or from a layer of a stack-up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from ..base.units import LENGTH
from ..expressions.expr import Expr, total
from ..field_solvers.section.shapes import DIELECTRIC, Shape
from ..formulas.permittivity import Medium
from ..ir.boards import Layer
from ..ir.cells import ONE, ZERO
from ..ir.circuit import Range
from .builder import Builder
from .fields import Field, record_of, switch, word
from .media import FILLING, are_same, read_medium
from .places import ROUGHNESS, size
from .stackups import find_layer

MASK_FIELDS: dict[str, Field] = {"thickness": size("on the board and on the copper"), **FILLING}
_STRIP: dict[str, Field] = {
    "width": size("of a trace, at its base"),
    "top_width": size("of an etched trace; by default its width"),
    "dispersion": switch("whether a microstrip's effective er rises with frequency"),
}
_IN_A_FORM: dict[str, Field] = {
    **_STRIP,
    "height": size("of its underside above the plane"),
    "thickness": size("of a trace", 0),
    **FILLING,
    "roughness": ROUGHNESS,
}
_GAP: dict[str, Field] = {"gap": size("between the bases of two traces")}
_MASK: dict[str, Field] = {"mask": record_of("solder_mask", "a solder mask: {thickness, er}")}
_ABOVE: dict[str, Field] = {
    "above": size("from the top of a trace to the upper plane; by default its height")
}
SHORT_FORMS: dict[str, dict[str, Field]] = {
    "microstrip": {**_IN_A_FORM, **_MASK},
    "microstrip_pair": {**_IN_A_FORM, **_MASK, **_GAP},
    "stripline": {**_IN_A_FORM, **_ABOVE},
    "stripline_pair": {**_IN_A_FORM, **_ABOVE, **_GAP},
}
TRACE_FIELDS: dict[str, Field] = {
    "stackup": word("the name of its stack-up"),
    "layer": word("the name of a signal layer"),
    **_STRIP,
    "gap": size("between the bases of two traces, which makes it a pair"),
}
_NO_WIDER = Range(low=-1e-13, wording="zero or more")


class Microstrip(NamedTuple):
    """What its dispersion follows from."""

    width: Expr
    gap: Expr | None
    height: Expr
    er: Expr
    is_dispersive: bool | None  # None where the file does not say


class Traces(NamedTuple):
    dielectrics: list[tuple[Shape, Medium]]
    metal: list[Shape]
    planes: tuple[Expr, ...]
    microstrip: Microstrip | None
    roughness: Expr


def _shape(form: str, *sides: Expr, conductor: int = DIELECTRIC, inset: Expr = ZERO) -> Shape:
    left, right, low, high = sides
    return Shape(form, left, right, low, high, conductor, ONE, ZERO, ZERO, inset=inset)


def _metal(part: Builder, is_pair: bool, height: Expr, thickness: Expr) -> list[Shape]:
    width = part.value("width")
    inset = ZERO
    if part.has("top_width") and thickness.value == 0:
        part.warn_unused("top_width", "on a trace of no thickness")
    elif part.has("top_width"):
        inset = (width - part.value("top_width")) / 2
        part.require(inset * 2, _NO_WIDER, "the width less the top_width", LENGTH, "top_width")
    half = part.value("gap") / 2 if is_pair else None
    spans = [(-half - width, -half), (half, half + width)] if half else [(width / -2, width / 2)]
    return [
        _shape("box", *span, height, height + thickness, conductor=index, inset=inset)
        for index, span in enumerate(spans)
    ]


def _mask_shapes(surface: Expr, thickness: Expr, metal: Sequence[Shape]) -> list[Shape]:
    """A coat of one thickness on the board, and on the top and the sides of each trace."""
    shapes = [_shape("layer", ZERO, ZERO, surface, surface + thickness)]
    for trace in metal:
        height = trace.y1 - trace.y0
        if not height.is_zero:
            slant = ZERO if trace.inset.is_zero else trace.inset / height
            wider = thickness * (slant * slant + 1) ** 0.5
            inset = ZERO if slant.is_zero else slant * (height + thickness)
            sides = trace.x0 - wider, trace.x1 + wider, trace.y0, trace.y1 + thickness
            shapes.append(_shape("box", *sides, inset=inset))
    return shapes


def _microstrip(
    part: Builder, is_pair: bool, height: Expr, er: Expr, by_default: bool | None
) -> Microstrip:
    said = part.word("dispersion", "") == "true" if part.has("dispersion") else by_default
    return Microstrip(part.value("width"), part.value("gap") if is_pair else None, height, er, said)


def short_form(part: Builder) -> Traces:
    """`part` has the fields of one of SHORT_FORMS."""
    is_pair = "gap" in part.fields
    height = part.value("height")
    metal = _metal(part, is_pair, height, part.value("thickness"))
    medium = read_medium(part)
    roughness = part.value("roughness")
    if "above" in part.fields:
        upper = metal[0].y1 + (part.value("above") if part.has("above") else height)
        board = _shape("layer", ZERO, ZERO, ZERO, upper)
        return Traces([(board, medium)], metal, (ZERO, upper), None, roughness)
    dielectrics = [(_shape("layer", ZERO, ZERO, ZERO, height), medium)]
    if part.has("mask"):
        mask = replace(part, record=part.record.map("mask"), fields=MASK_FIELDS)
        coat = read_medium(mask)
        dielectrics += [(x, coat) for x in _mask_shapes(height, mask.value("thickness"), metal)]
    strip = _microstrip(part, is_pair, height, medium.er, None)
    return Traces(dielectrics, metal, (ZERO,), strip, roughness)


def _until_a_plane(layers: Sequence[Layer]) -> list[Layer]:
    return list(takewhile(lambda layer: layer.kind != "plane", layers))


def on_stackup(part: Builder) -> Traces:
    """`part` has TRACE_FIELDS. A trace under the lowest plane is drawn upside down."""
    stackup = part.instance.stackup(part.record.scalars("stackup")[0])
    index = find_layer(stackup, part.record.scalars("layer")[0], "signal")
    planes = stackup.of_kind("plane")
    own = stackup.layers[index]
    under = _until_a_plane(stackup.layers[index + 1 :])
    over = _until_a_plane(stackup.layers[:index][::-1])
    if index > planes[-1]:
        under, over = over, under
    is_pair = part.has("gap")
    height = total([layer.thickness for layer in under])
    metal = _metal(part, is_pair, height, own.thickness)

    dielectrics: list[tuple[Shape, Medium]] = []
    level = surface = ZERO
    for layer in (*under[::-1], own, *over):
        top = level + layer.thickness
        if layer.medium and layer.kind == "mask":
            coated = [] if own.medium else metal
            dielectrics += [
                (x, layer.medium) for x in _mask_shapes(surface, layer.thickness, coated)
            ]
        elif layer.medium and not layer.thickness.is_zero:
            if dielectrics and are_same(dielectrics[-1][1], layer.medium):
                level = dielectrics.pop()[0].y0
            dielectrics.append((_shape("layer", ZERO, ZERO, level, top), layer.medium))
            surface = top
        level = top
    if planes[0] < index < planes[-1]:
        return Traces(dielectrics, metal, (ZERO, level), None, own.roughness)
    er = height / total([x.thickness / x.medium.er for x in under if x.medium])
    strip = _microstrip(part, is_pair, height, er, True)
    return Traces(dielectrics, metal, (ZERO,), strip, own.roughness)
