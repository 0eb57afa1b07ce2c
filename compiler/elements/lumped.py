"""Resistors, inductors, capacitors, junctions and mutual inductance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from .. import cells
from ..circuit import GROUND, Range
from ..faults import InputError
from ..tree import Map
from ..units import CAPACITANCE, CONDUCTANCE, INDUCTANCE, NUMBER, RESISTANCE
from .declaration import CardReader, ElementType, Quantity, list_of

if TYPE_CHECKING:
    from ..part import Part


def capacitance(doc: str) -> Quantity:
    return Quantity(CAPACITANCE, doc, default=0, plausible=(0, 0.01), usual="fF")


def inductance(doc: str) -> Quantity:
    return Quantity(INDUCTANCE, doc, default=0, plausible=(0, 0.01), usual="pH")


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


def _capacitor(part: Part) -> None:
    a, b = sorted(part.nodes, key=lambda node: node == GROUND)
    if b == GROUND:
        part.connect([cells.shunt(part.owner, capacitance=part.value("value"))], a, None)
    else:
        part.connect([cells.series_capacitor(part.owner, part.value("value"))], a, b)


def _junction(part: Part) -> None:
    shunt = cells.shunt(part.owner, part.value("g"), part.value("c"))
    part.connect([shunt, cells.series(part.owner, part.value("r"), part.value("l"))], *part.nodes)


RESISTOR = ElementType(
    "resistor",
    "A resistor.",
    (2,),
    {"value": Quantity(RESISTANCE, "resistance, such as 50 ohm")},
    lambda part: part.connect([cells.series(part.owner, resistance=part.value("value"))], *part.nodes),
    ("value",),
    "R",
    _two_and_value("r"),
)
INDUCTOR = ElementType(
    "inductor",
    "An inductor. Its first node is the dotted one.",
    (2,),
    {"value": replace(inductance("inductance, such as 20 pH"), default=None)},
    lambda part: part.frame.magnetics.add_inductor(part),
    ("value",),
    "L",
    _two_and_value("l"),
)
CAPACITOR = ElementType(
    "capacitor",
    "A capacitor.",
    (2,),
    {"value": replace(capacitance("capacitance, such as 5 fF"), default=None)},
    _capacitor,
    ("value",),
    "C",
    _two_and_value("c"),
)
JUNCTION = ElementType(
    "junction",
    "The parasitics of a discontinuity: a shunt at the first node, then a series part to the second.",
    (2,),
    {
        "c": capacitance("shunt capacitance"),
        "g": Quantity(CONDUCTANCE, "shunt conductance", default=0),
        "l": inductance("series inductance"),
        "r": Quantity(RESISTANCE, "series resistance", default=0),
    },
    _junction,
)
MUTUAL = ElementType(
    "mutual",
    "Magnetic coupling of two inductors: M = k·√(L1·L2).",
    (0,),
    {
        "inductors": list_of("name", "the names of two inductors", minItems=2, maxItems=2),
        "k": Quantity(NUMBER, "coupling coefficient", Range(-1, 1, "between -1 and 1")),
    },
    lambda part: part.frame.magnetics.add_mutual(part),
    ("inductors", "k"),
    "K",
    _two_and_value("k", "inductors", "k"),
)
