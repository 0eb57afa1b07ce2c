"""`each`: a port or an element for every pin of a group, spelled out."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest

from ..base import limits
from ..base.faults import Faults, InputError, suggest
from ..elements.fields import Field, word
from ..elements.rows import find_row, require_pinout
from ..ir.pinout import GROUPS, Pinout
from ..syntax.tree import PIN_KEY, PLACEHOLDER, Map, Node, Scalar, Seq
from .instance import too_many_elements

EACH_FIELDS: dict[str, Field] = {
    "each": word("repeats it over the pinout; {pin} in a name is each pin", *GROUPS, "pairs"),
    "row": word("with `each`: only the pins of this row"),
}
# The keys whose values are names. In any other, braces are those of an expression.
_NAME_KEYS = ("name", "node", "ref", "nodes", "to", "tap", "inductors", "control", "file")


def spelled_out(document: Map, pinout: Pinout | None, faults: Faults) -> Map:
    """The document with no `each` left in it."""
    made = 0

    def repeated(owner: Map, key: str) -> Map:
        nonlocal made
        if key not in owner:
            return owner
        records: list[Node] = []
        for record in owner.maps(key):
            with faults.collect():
                copies = list(_copies(record, pinout))
                records += copies
                made += len(copies) if "each" in record else 0
            if made > limits.ELEMENTS:
                raise too_many_elements(record.location)
        return owner.updated({key: Seq(tuple(records), owner.entries[key].location)})

    bodies = document.map("subcircuits")
    inner = {name: repeated(bodies.map(name), "elements") for name in bodies.entries}
    document = document.updated({"subcircuits": bodies.updated(inner)})
    return repeated(repeated(document, "ports"), "elements")


def _copies(record: Map, pinout: Pinout | None) -> Iterator[Map]:
    used = {match[1]: at for at in _names(record) for match in re.finditer(PLACEHOLDER, at.text)}
    if "each" not in record:
        if "row" in record:
            raise InputError.about(
                "`row` has no effect without `each`", "add one", record.where("row")
            )
        yield record
        return
    pinout = require_pinout(pinout, record, "each")
    group = record.text("each")
    row = find_row(pinout, name) if (name := record.scalar("row")) else None
    if not (fillings := list(_fillings(pinout, group, row))):
        raise InputError.about(
            f"there are no {group} here", "remove this entry", record.where("each")
        )
    known = ("pair", "plus", "minus") if group == "pairs" else ("pin", "next")
    for at in _names(record):
        for written in re.findall(r"\{([^{}]*)\}", at.text):
            if written not in known:
                remedy = suggest(written, known, "words that it fills in")
                raise InputError.about(f"`each: {group}` has no {{{written}}}", remedy, at.location)
    if not used:
        remedy = f"put {{{known[0]}}} in its nodes, and in any name"
        raise InputError.about("`each` would repeat this unchanged", remedy, record.where("each"))
    plain = record.without("each", "row")
    if (name := plain.scalar("name")) and not re.search(PLACEHOLDER, name.text):
        plain = plain.updated({"name": replace(name, text=f"{name.text}_{{{known[0]}}}")})
    for filling in fillings:
        if used.keys() <= filling.keys():
            copy = _filled(plain, filling)
            assert isinstance(copy, Map)
            yield copy.updated({PIN_KEY: Scalar(filling[known[0]], record.location)})


def _fillings(pinout: Pinout, group: str, row: str | None) -> Iterator[dict[str, str]]:
    """What the words in braces stand for in each copy. The last pin of a row has no next."""
    if group == "pairs":
        for name, (plus, minus) in pinout.pairs.items():
            if row in (None, plus.row):
                yield {"pair": name, "plus": plus.name, "minus": minus.name}
        return
    pins = pinout.group(group, row)
    for pin, following in zip_longest(pins, pins[1:]):
        has_next = following and following.row == pin.row
        yield {"pin": pin.name, **({"next": following.name} if has_next else {})}


def _names(node: Node, key: str = "") -> Iterator[Scalar]:
    if isinstance(node, Scalar):
        yield from [node] * (key in _NAME_KEYS)
    elif isinstance(node, Seq):
        for item in node.items:
            yield from _names(item, key)
    else:
        for inner, value in node.entries.items():
            yield from _names(value, inner)


def _filled(node: Node, filling: Mapping[str, str], key: str = "") -> Node:
    if isinstance(node, Seq):
        return replace(node, items=tuple(_filled(item, filling, key) for item in node.items))
    if isinstance(node, Map):
        return node.updated({k: _filled(value, filling, k) for k, value in node.entries.items()})
    if key not in _NAME_KEYS:
        return node
    return replace(node, text=re.sub(PLACEHOLDER, lambda match: filling[match[1]], node.text))
