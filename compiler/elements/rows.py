"""Rows of pins: where the pins of a pinout stand, for a section or for posts."""

from __future__ import annotations

from dataclasses import replace

from ..base.faults import InputError, suggest
from ..expressions.expr import Expr
from ..ir.pinout import GROUPS, Pin, Pinout
from ..syntax.tree import Map, Scalar, find_name
from .builder import Builder
from .fields import Field, word
from .places import COORDINATE, size

ROW_FIELDS: dict[str, Field] = {
    "row": word("the name of a row of the pinout"),
    "of": word("which of its pins; by default all", *GROUPS),
    "pitch": size("from one place in the row to the next"),
    "offset": replace(COORDINATE, doc="where the middle of the row is, across it", default=0),
    "name": word('what each is called, such as "{pin}_pad"; by default its pin'),
}


def require_pinout(pinout: Pinout | None, record: Map, key: str) -> Pinout:
    if pinout is None:
        remedy = "add one, such as pinout: {A: G T+ T- G}"
        raise InputError.about(f"`{key}` needs a pinout", remedy, record.where(key))
    if not pinout.pins:
        raise InputError(())  # its own fault is already reported
    return pinout


def find_row(pinout: Pinout, name: Scalar) -> str:
    if (row := find_name(name, pinout.places)) is None:
        remedy = suggest(name.text, pinout.places, "rows")
        raise InputError.about(f"the pinout has no row '{name.text}'", remedy, name.location)
    return row


def placed_pins(part: Builder) -> list[tuple[Pin, Expr]]:
    """The pins that a record of ROW_FIELDS chooses, each with the middle of its place."""
    pinout = require_pinout(part.instance.pinout, part.record, "row")
    row = find_row(pinout, part.record.scalars("row")[0])
    group = part.record.text("of", "pins")
    if not (pins := pinout.group(group, row)):
        raise part.fault(f"the row '{row}' has no {group}", "remove this entry", "row")
    pitch = part.value("pitch")
    offset = part.value("offset")
    return [(pin, offset + pitch * pinout.from_middle(pin)) for pin in pins]


def pin_name(part: Builder, pin: Pin) -> str:
    """The name of a pin's conductor. Only gnd is one name for many."""
    template = part.record.text("name", "{pin}")
    if "{pin}" not in template and template.lower() not in ("gnd", "0"):
        remedy = f'write "{{pin}}_{template}", or gnd to make them the reference'
        raise part.fault(f"the name '{template}' would join all these pins", remedy, "name")
    return template.replace("{pin}", pin.name)


def pin_nodes(part: Builder, pin: Pin) -> tuple[str, ...]:
    """A row's `nodes`, for one of its pins."""
    named = (
        replace(x, text=x.text.replace("{pin}", pin.name)) for x in part.record.scalars("nodes")
    )
    return tuple(map(part.instance.node, named))
