"""SPICE's one-letter cards, each as the record of an element type. Every type also has the card Y<type>."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..base.faults import InputError
from .tree import Map, Scalar, Seq

# It is given `record(pairs, *slots)`, which puts the card's positional values in those slots, and its key=value pairs.
CardReader = Callable[[Callable[..., Map], Map], Map]


class ClassicCard(NamedTuple):
    type: str
    read: CardReader


def _two_and_value(letter: str, pair: str = "nodes", value: str = "value") -> CardReader:
    """`R1 a b 50`, or `R1 a b r=50`."""

    def read(record: Callable[..., Map], pairs: Map) -> Map:
        keys = [key for key in pairs.entries if key.lower() in (letter, value)]
        if len(keys) > 1:
            raise InputError.about("the value is given twice", "keep one of them", pairs.where(keys[1]))
        if keys:
            return record(pairs.without(keys[0]).updated({value: pairs.entries[keys[0]]}), f"*{pair}")
        return record(pairs, f"*{pair}", value)

    return read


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


def _x_card(record: Callable[..., Map], pairs: Map) -> Map:
    return record(Map({"params": pairs}, pairs.location), "*nodes", "use")


def _source(by_current: bool) -> CardReader:
    def read(record: Callable[..., Map], pairs: Map) -> Map:
        return record(pairs, "*nodes", *(("control", "gain") if by_current else ("gain",)))

    return read


def _joined(value: Scalar, op: str, factor: Scalar) -> Scalar:
    return replace(value, text=f"({value.text}) {op} ({factor.text})")


def with_options(record: Map) -> list[Map]:
    """A card's record, with `m` applied, and with the parts that LTspice's rser, lser, rpar and cpar stand for."""
    kind, name = record.text("type"), record.scalars("name")[0]
    options = {key: x for key in _PARASITICS.get(kind, ()) if (x := record.scalar(key))}
    records, nodes = [record.without(*options)], record.items("nodes")
    for key, value in options.items() if len(nodes) == 2 else ():
        ends = nodes
        if key.endswith("ser"):
            inner, (start, stop) = replace(name, text=f"{name.text}#{key}"), records[0].items("nodes")
            records[0], ends = records[0].updated({"nodes": Seq((start, inner), name.location)}), (inner, stop)
        head = {
            "type": replace(name, text=CLASSIC_CARDS[key[0].upper()].type),
            "name": replace(name, text=f"{name.text}_{key}"),
        }
        records.append(Map({**head, "nodes": Seq(ends, name.location), "value": value}, value.location))
    if kind not in _MULTIPLIED or not (count := record.scalar("m")):
        return records
    scaled = []
    for each in records:
        key, op = _MULTIPLIED[each.text("type")]
        value = each.scalar(key) or count
        scaled.append(each.without("m").updated({key: _joined(value, op, count)} if key in each else {}))
    return scaled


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
