"""SPICE's one-letter cards, each as the record of an element type.

Every type also has the card Y<type>.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..base.faults import InputError
from ..base.literals import PLAIN_QUANTITY, read_literal
from .tree import Map, Node, Scalar, Seq

# It is given `record(pairs, *slots)`, which puts the card's positional values in those slots, and
# its key=value pairs.
CardReader = Callable[[Callable[..., Map], Map], Map]


class ClassicCard(NamedTuple):
    type: str
    read: CardReader


def _two_and_value(letter: str, pair: str = "nodes", value: str = "value") -> CardReader:
    """`R1 a b 50`, or `R1 a b r=50`."""

    def read(record: Callable[..., Map], pairs: Map) -> Map:
        keys = [key for key in pairs.entries if key.lower() in (letter, value)]
        if len(keys) > 1:
            raise InputError.about(
                "the value is given twice", "keep one of them", pairs.where(keys[1])
            )
        if keys:
            return record(
                pairs.without(keys[0]).updated({value: pairs.entries[keys[0]]}), f"*{pair}"
            )
        return record(pairs, f"*{pair}", value)

    return read


def _t_card(record: Callable[..., Map], pairs: Map) -> Map:
    """The delay is TD, or else NL wavelengths at the frequency F.

    With HSPICE's L, either is for one metre.
    """
    card = record(pairs, "*nodes")
    for same in (("zo", "z0"), ("td", "delay"), ("delay", "f")):
        if all(key in card for key in same):
            cause = f"'{same[0]}' and '{same[1]}' give the same value"
            raise InputError.about(cause, "keep one of them", card.where(same[1]))
    renamed = {
        {"zo": "z0", "td": "delay"}.get(key, key): node for key, node in card.entries.items()
    }
    if frequency := card.scalar("f"):
        renamed["delay"] = replace(
            frequency, text=f"({card.text('nl', '0.25')}) / ({frequency.text})"
        )
        del renamed["f"]
        renamed.pop("nl", None)
    if (length := card.scalar("l")) and isinstance(delay := renamed.get("delay"), Scalar):
        if PLAIN_QUANTITY.fullmatch(length.text):
            length = replace(
                length, text=repr(read_literal(length.text, length.location, True).value)
            )
        renamed["delay"] = _joined(delay, "*", length)
        del renamed["l"]
    return replace(card, entries=renamed)


def idle_options(kind: str, pairs: Map) -> dict[str, str]:
    """The keys of a card that have no effect, each with the warning for it."""
    keys = {key.lower(): key for key in pairs.entries}
    idle = {
        keys[key]: f"{what} has no effect on S-parameters"
        for key, what in _IDLE_OPTIONS.items()
        if key in keys
    }
    if kind == "pbtl" and "td" in keys:
        idle |= {
            keys[key]: "as in ngspice, TD counts, and F and NL do not"
            for key in ("f", "nl")
            if key in keys
        }
    return {} if kind == "subcircuit" else idle


def _x_card(record: Callable[..., Map], pairs: Map) -> Map:
    return record(Map({"params": pairs}, pairs.location), "*nodes", "use")


def _source(by_current: bool) -> CardReader:
    def read(record: Callable[..., Map], pairs: Map) -> Map:
        return record(pairs, "*nodes", *(("control", "gain") if by_current else ("gain",)))

    return read


def _joined(value: Scalar, op: str, factor: Scalar) -> Scalar:
    return replace(value, text=f"({value.text}) {op} ({factor.text})")


def with_options(record: Map) -> list[Map]:
    """A card's record, with `m` applied, and with the parts that LTspice's rser, lser, rpar and
    cpar stand for.
    """
    kind = record.text("type")
    name = record.scalars("name")[0]
    options = {key: x for key in _PARASITICS.get(kind, ()) if (x := record.scalar(key))}
    records = [record.without(*options)]
    nodes = record.items("nodes")
    for key, value in options.items() if len(nodes) == 2 else ():
        ends = nodes
        if key.endswith("ser"):
            inner = replace(name, text=f"{name.text}#{key}")
            start, stop = records[0].items("nodes")
            records[0] = records[0].updated({"nodes": Seq((start, inner), name.location)})
            ends = (inner, stop)
        head = {
            "type": replace(name, text=CLASSIC_CARDS[key[0].upper()].type),
            "name": replace(name, text=f"{name.text}_{key}"),
        }
        records.append(
            Map({**head, "nodes": Seq(ends, name.location), "value": value}, value.location)
        )
    if kind not in _MULTIPLIED or not (count := record.scalar("m")):
        return records
    scaled = []
    for each in records:
        key, op = _MULTIPLIED[each.text("type")]
        value = each.scalar(key) or count
        scaled.append(
            each.without("m").updated({key: _joined(value, op, count)} if key in each else {})
        )
    return scaled


def with_multiplied_mutuals(
    elements: Sequence[Node], multipliers: Mapping[str, Scalar]
) -> list[Node]:
    """The elements with each k grown by √m.

    As in ngspice, `m` divides an inductance but not its mutuals.

    `multipliers` has the `m` of each inductor that has one, by its name in lower case.
    """
    result = []
    for record in elements:
        if (
            isinstance(record, Map)
            and record.text("type") == "mutual"
            and (k := record.scalar("k"))
        ):
            for name in record.scalars("inductors"):
                if count := multipliers.get(name.text.lower()):
                    k = _joined(k, "*", replace(count, text=f"sqrt({count.text})"))
            record = record.updated({"k": k})
        result.append(record)
    return result


_IDLE_OPTIONS = {"ic": "an initial condition", "noise": "noise", "noisy": "noise"}
_PARASITICS = {"inductor": ("rser", "rpar", "cpar"), "capacitor": ("rser", "lser", "rpar", "cpar")}
_MULTIPLIED = {"resistor": ("value", "/"), "inductor": ("value", "/"), "capacitor": ("value", "*")}
_MULTIPLIED |= dict.fromkeys(("vccs", "cccs"), ("gain", "*"))
CLASSIC_CARDS = {
    "T": ClassicCard("pbtl", _t_card),
    "R": ClassicCard("resistor", _two_and_value("r")),
    "L": ClassicCard("inductor", _two_and_value("l")),
    "C": ClassicCard("capacitor", _two_and_value("c")),
    "K": ClassicCard("mutual", _two_and_value("k", "inductors", "k")),
    "E": ClassicCard("vcvs", _source(False)),
    "G": ClassicCard("vccs", _source(False)),
    "F": ClassicCard("cccs", _source(True)),
    "H": ClassicCard("ccvs", _source(True)),
    "X": ClassicCard("subcircuit", _x_card),
}
