"""PBTL segments and stubs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from .. import cells
from ..circuit import GROUND, Cell
from ..expr import apply
from ..faults import InputError
from ..tree import Map
from ..units import LENGTH, LIGHT_SPEED, RESISTANCE, TIME
from .declaration import POSITIVE, ElementType, Field, Quantity, list_of, word
from .lumped import capacitance, inductance
from .materials import MATERIAL, line_cell, nominal_er

if TYPE_CHECKING:
    from ..part import Part

LINE_LENGTH = Quantity(LENGTH, "physical length, such as 1.2 mm", plausible=(0, 0.35), usual="mm")
# What a segment takes from the element around it, unless it says otherwise.
SHARED: dict[str, Field] = {
    "z0": Quantity(RESISTANCE, "characteristic impedance, such as 85 ohm", POSITIVE),
    "material": word("the name of a material; fields given here override it"),
    **MATERIAL,
}
SEGMENT: dict[str, Field] = {
    "length": LINE_LENGTH,
    "delay": Quantity(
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


def segment_cells(part: Part) -> list[Cell]:
    """A segment with its junction parasitics, in the order of the main paper's equation 7."""
    if part.has("length") == part.has("delay"):
        raise part.fault(f"'{part.name}' needs either a length or a delay", "give one, such as length: 1.2 mm")
    if part.has("length"):
        length = part.value("length")
    else:
        length = part.value("delay") * LIGHT_SPEED / apply("sqrt", nominal_er(part))
    row = []
    if part.has("c_a"):
        row.append(cells.shunt(part.owner, capacitance=part.value("c_a")))
    if part.has("l_a"):
        row.append(cells.series(part.owner, inductance=part.value("l_a")))
    row.append(line_cell(part, length, part.value("z0")))
    if part.has("l_b"):
        row.append(cells.series(part.owner, inductance=part.value("l_b")))
    if part.has("c_b"):
        row.append(cells.shunt(part.owner, capacitance=part.value("c_b")))
    return row


def row_cells(part: Part, key: str) -> list[Cell]:
    return [cell for segment in part.children(key, SEGMENT, SHARED) for cell in segment_cells(segment)]


def connect_line(part: Part, run: list[Cell]) -> None:
    """Place cells between [a, b], or between [a, a_ref, b, b_ref]."""
    if len(part.nodes) == 2:
        part.connect(run, part.nodes[0], part.nodes[1])
    else:
        part.connect(run, part.nodes[:2], part.nodes[2:])


def _stub(end: str | None) -> Callable[[Part], None]:
    def build(part: Part) -> None:
        if not part.has("segments"):
            part.connect(segment_cells(part), part.nodes[0], end)
        elif stray := next((key for key in SEGMENT if key not in SHARED and part.has(key)), None):
            raise part.fault(f"'{part.name}' has both `segments` and `{stray}`", "move it into a segment", stray)
        else:
            part.connect(row_cells(part, "segments"), part.nodes[0], end)

    return build


def _t_card(record: Callable[..., Map], pairs: Map) -> Map:
    card = record(pairs, "*nodes")
    for same in (("zo", "z0"), ("td", "delay", "f")):
        given = [key for key in same if key in card]
        if len(given) > 1:
            raise InputError.about(
                f"'{given[0]}' and '{given[1]}' give the same value", "keep one of them", card.where(given[1])
            )
    renamed = {{"zo": "z0", "td": "delay"}.get(key, key): node for key, node in card.entries.items()}
    if (frequency := card.scalar("f")) and "td" not in card:
        renamed["delay"] = replace(frequency, text=f"({card.text('nl', '0.25')}) / ({frequency.text})")
        return replace(card, entries=renamed).without("f", "nl")
    return replace(card, entries=renamed)


_STUB: dict[str, Field] = {
    **SEGMENT,
    "length": replace(LINE_LENGTH, plausible=(0, 0.09)),
    "segments": list_of("segment", "in place of one length: segments in a row, starting at the node", minItems=1),
}

PBTL = ElementType(
    "pbtl",
    "A uniform transmission-line segment.",
    (2, 4),
    SEGMENT,
    lambda part: connect_line(part, segment_cells(part)),
    letter="T",
    from_card=_t_card,
)
OPEN_STUB = ElementType("open_stub", "A line from a node, open at its far end.", (1,), _STUB, _stub(None))
SHORT_STUB = ElementType("short_stub", "A line from a node, shorted at its far end.", (1,), _STUB, _stub(GROUND))
