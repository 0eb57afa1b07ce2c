"""Sections one after another, as on a drawing.

Conductors of one name continue, and one that ends is open.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..base.faults import InputError
from ..base.units import NUMBER, RESISTANCE
from ..expressions.expr import Expr, apply, total
from ..ir import cells
from ..ir.circuit import Section
from ..syntax.tree import Scalar
from .builder import Builder
from .element_type import ElementType
from .fields import Field, ValueField, list_of, word
from .joints import open_end_length
from .line_doubts import warn_if_too_long
from .lines import LINE_LENGTH
from .multiline import connect_section, effective_er

SLICE_FIELDS: dict[str, Field] = {
    "section": word("the name of its cross-section"),
    "length": LINE_LENGTH,
}


class Slice(NamedTuple):
    section: Section
    length: Expr


def _fringe(section: Section, name: str) -> Expr | None:
    """The fringing capacitance of a conductor's open end: its capacitance for a metre, times the
    length by which a strip seems longer.
    """
    index = section.conductors.index(name)
    planes = section.drawing.planes
    shape = next(shape for shape in section.drawing.shapes if shape.conductor == index)
    if not planes:
        return None
    gaps = [apply("max", shape.y0 - plane, plane - shape.y1) for plane in planes]
    height = apply("min", gaps[0], gaps[-1])
    to_ground = total(section.matrices["c"][index])
    return to_ground * open_end_length(shape.x1 - shape.x0, height, effective_er(section, index))


def _open_end(builder: Builder, node: str, fringe: Expr) -> None:
    """A resistor in series with the capacitance loses power as f², as a small opening radiates."""
    row = (
        [cells.series(builder.owner, builder.value("radiation"))]
        if builder.has("radiation")
        else []
    )
    builder.connect(
        [*row, cells.shunt(builder.owner, capacitance=fringe * builder.value("fringe"))], node, None
    )


def _path(builder: Builder) -> None:
    instance = builder.instance
    slices: list[Slice] = []
    taps: dict[int, Scalar] = {}
    for record in builder.record.maps("slices"):
        if tap := record.scalar("tap"):
            if taps.setdefault(len(slices), tap) is not tap:
                raise InputError.about(
                    "this place already has a tap", "keep one of them", tap.location
                )
        elif used := record.scalar("section"):
            length = replace(builder, record=record, fields=SLICE_FIELDS).value("length")
            slices.append(Slice(instance.section(used), length))
        else:
            raise InputError.about(
                "this slice has no section", "write {section: name, length: 1 mm}", record.location
            )
    if not slices or not taps:
        raise builder.fault(
            f"'{builder.name}' needs a slice and a tap", "add {tap: name} where it is to be joined"
        )
    warn_if_too_long(builder, slices)
    before: dict[str, str] = {}
    fringed = False
    for place in range(len(slices) + 1):
        sides = [item.section for item in slices[max(place - 1, 0) : place + 1]]
        names = dict.fromkeys(name for section in sides for name in section.conductors)
        if tap := taps.get(place):
            nodes = {
                name: instance.node(replace(tap, text=f"{tap.text}.{name}"), connections=2)
                for name in names
            }
        else:
            nodes = {name: builder.inner_node() for name in names}
            for name in names:
                own = [section for section in sides if name in section.conductors]
                if len(own) == 1 and (fringe := _fringe(own[0], name)):
                    _open_end(
                        replace(builder, owner=f"{builder.owner}.{name}"), nodes[name], fringe
                    )
                    fringed = True
        if place:
            section, length = slices[place - 1]
            ends = [side[name] for side in (before, nodes) for name in section.conductors]
            connect_section(replace(builder, name=f"{builder.name}.{place}"), section, length, ends)
        before = nodes
    for key in () if fringed else ("fringe", "radiation"):
        builder.warn_unused(key, "where no conductor ends over a plane, away from a tap")


PATH = ElementType(
    "path",
    "Sections in a row. A tap named t gives each conductor c at that place the node t.c.",
    (0,),
    {
        "slices": list_of(
            "slice_or_tap",
            "{section, length} for each stretch, and {tap: name} between",
            minItems=1,
        ),
        "fringe": ValueField(
            NUMBER, "multiplies the capacitance of each conductor's open end", default=1
        ),
        "radiation": ValueField(
            RESISTANCE, "in series with that capacitance, for what the end radiates", default=0
        ),
    },
    _path,
    ("slices",),
)
