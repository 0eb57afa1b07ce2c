"""PBTL segments and stubs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..base.units import LENGTH, LIGHT_SPEED, RESISTANCE, TIME
from ..expressions.expr import apply
from ..ir import cells
from ..ir.circuit import GROUND, Cell
from .builder import Builder
from .element_type import ElementType
from .fields import POSITIVE, Field, ValueField, list_of, word
from .lumped import capacitance, inductance
from .material_fields import MATERIAL
from .materials import line_cell, nominal_er

LINE_LENGTH = ValueField(LENGTH, "physical length, such as 1.2 mm", plausible=(0, 0.35), usual="mm")
# What a segment takes from the element around it, unless it says otherwise.
SHARED: dict[str, Field] = {
    "z0": ValueField(RESISTANCE, "characteristic impedance, such as 85 ohm", POSITIVE),
    "material": word("the name of a material; fields given here override it"),
    **MATERIAL,
}
SEGMENT: dict[str, Field] = {
    "length": LINE_LENGTH,
    "delay": ValueField(
        TIME,
        "in place of length: the delay at a permittivity of er, or of a table's first row",
        plausible=(0, 1e-3),
        usual="ps",
    ),
    **SHARED,
    "c_a": capacitance("shunt capacitance at the first end"),
    "l_a": inductance("series inductance at the first end, inside c_a"),
    "l_b": inductance("series inductance at the second end, inside c_b"),
    "c_b": capacitance("shunt capacitance at the second end"),
}


def segment_cells(builder: Builder) -> list[Cell]:
    """A segment with its junction parasitics, in the order of the main paper's equation 7."""
    if builder.has("length") == builder.has("delay"):
        raise builder.fault(
            f"'{builder.name}' needs either a length or a delay", "give one, such as length: 1.2 mm"
        )
    if builder.has("length"):
        length = builder.value("length")
    else:
        length = builder.value("delay") * LIGHT_SPEED / apply("sqrt", nominal_er(builder))
    row = []
    if builder.has("c_a"):
        row.append(cells.shunt(builder.owner, capacitance=builder.value("c_a")))
    if builder.has("l_a"):
        row.append(cells.series(builder.owner, inductance=builder.value("l_a")))
    row.append(line_cell(builder, length, builder.value("z0")))
    if builder.has("l_b"):
        row.append(cells.series(builder.owner, inductance=builder.value("l_b")))
    if builder.has("c_b"):
        row.append(cells.shunt(builder.owner, capacitance=builder.value("c_b")))
    return row


def row_cells(builder: Builder, key: str) -> list[Cell]:
    return [
        cell
        for segment in builder.children(key, SEGMENT, SHARED)
        for cell in segment_cells(segment)
    ]


def connect_line(builder: Builder, run: list[Cell]) -> None:
    """Place cells between [a, b], or between [a, a_ref, b, b_ref]."""
    if len(builder.nodes) == 2:
        builder.connect(run, builder.nodes[0], builder.nodes[1])
    else:
        builder.connect(run, builder.nodes[:2], builder.nodes[2:])


def _stub(end: str | None) -> Callable[[Builder], None]:
    def build(builder: Builder) -> None:
        if not builder.has("segments"):
            builder.connect(segment_cells(builder), builder.nodes[0], end)
        elif stray := next(
            (key for key in SEGMENT if key not in SHARED and builder.has(key)), None
        ):
            raise builder.fault(
                f"'{builder.name}' has both `segments` and `{stray}`",
                "move it into a segment",
                stray,
            )
        else:
            builder.connect(row_cells(builder, "segments"), builder.nodes[0], end)

    return build


_STUB: dict[str, Field] = {
    **SEGMENT,
    "length": replace(LINE_LENGTH, plausible=(0, 0.09)),
    "segments": list_of(
        "segment", "in place of one length: segments in a row, starting at the node", minItems=1
    ),
}

PBTL = ElementType(
    "pbtl",
    "A uniform transmission-line segment.",
    (2, 4),
    SEGMENT,
    lambda builder: connect_line(builder, segment_cells(builder)),
)
OPEN_STUB = ElementType(
    "open_stub", "A line from a node, open at its far end.", (1,), _STUB, _stub(None)
)
SHORT_STUB = ElementType(
    "short_stub", "A line from a node, shorted at its far end.", (1,), _STUB, _stub(GROUND)
)
