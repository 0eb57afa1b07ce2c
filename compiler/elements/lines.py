"""PBTL segments and stubs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from .. import cells
from ..circuit import GROUND, Cell
from ..expr import apply
from ..tree import Map
from ..units import LENGTH, LIGHT_SPEED, RESISTANCE, TIME
from .declaration import POSITIVE, ElementType, Field, Quantity, list_of, word
from .lumped import capacitance, inductance
from .materials import MATERIAL, line_cell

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
    "delay": Quantity(TIME, "in place of length: the delay at a permittivity of er", plausible=(0, 1e-3), usual="ps"),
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
    length = part.value("length") if part.has("length") else part.value("delay") * LIGHT_SPEED
    if part.has("delay"):
        length /= apply("sqrt", part.value("er"))
    result = [line_cell(part, length, part.value("z0"))]
    for end, place in (("a", 0), ("b", 9)):
        if part.has(f"l_{end}"):
            result.insert(place, cells.series(part.owner, inductance=part.value(f"l_{end}")))
        if part.has(f"c_{end}"):
            result.insert(place, cells.shunt(part.owner, capacitance=part.value(f"c_{end}")))
    return result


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
