"""Resistors, inductors, capacitors, junctions and mutual inductance."""

from __future__ import annotations

from dataclasses import replace

from ..base.units import CAPACITANCE, CONDUCTANCE, INDUCTANCE, NUMBER, RESISTANCE
from ..ir import cells
from ..ir.circuit import GROUND, Range
from .builder import Builder
from .element_type import ElementType
from .fields import ValueField, list_of, word


def capacitance(doc: str) -> ValueField:
    return ValueField(CAPACITANCE, doc, default=0, plausible=(0, 0.01), usual="fF")


def inductance(doc: str) -> ValueField:
    return ValueField(INDUCTANCE, doc, default=0, plausible=(0, 0.01), usual="pH")


def _capacitor(builder: Builder) -> None:
    a, b = sorted(builder.nodes, key=lambda node: node == GROUND)
    if b == GROUND:
        builder.connect([cells.shunt(builder.owner, capacitance=builder.value("value"))], a, None)
    else:
        builder.connect([cells.series_capacitor(builder.owner, builder.value("value"))], a, b)


def _junction(builder: Builder) -> None:
    shunt = cells.shunt(builder.owner, builder.value("g"), builder.value("c"))
    builder.connect(
        [shunt, cells.series(builder.owner, builder.value("r"), builder.value("l"))], *builder.nodes
    )


_SIGNED = {"allow_negative": word("true lets its value be below zero", "false", "true")}
RESISTOR = ElementType(
    "resistor",
    "A resistor.",
    (2,),
    {"value": ValueField(RESISTANCE, "resistance, such as 50 ohm"), **_SIGNED},
    lambda builder: builder.connect(
        [cells.series(builder.owner, resistance=builder.value("value"))], *builder.nodes
    ),
    ("value",),
)
INDUCTOR = ElementType(
    "inductor",
    "An inductor. Its first node is the dotted one.",
    (2,),
    {"value": replace(inductance("inductance, such as 20 pH"), default=None), **_SIGNED},
    lambda builder: builder.instance.inductors.append(builder),
    ("value",),
)
CAPACITOR = ElementType(
    "capacitor",
    "A capacitor.",
    (2,),
    {"value": replace(capacitance("capacitance, such as 5 fF"), default=None), **_SIGNED},
    _capacitor,
    ("value",),
)
JUNCTION = ElementType(
    "junction",
    "The parasitics of a discontinuity: a shunt at the first node, "
    "then a series part to the second.",
    (2,),
    {
        "c": capacitance("shunt capacitance"),
        "g": ValueField(CONDUCTANCE, "shunt conductance", default=0),
        "l": inductance("series inductance"),
        "r": ValueField(RESISTANCE, "series resistance", default=0),
    },
    _junction,
)
MUTUAL = ElementType(
    "mutual",
    "Magnetic coupling of two inductors: M = k·√(L1·L2).",
    (0,),
    {
        "inductors": list_of("name", "the names of two inductors", minItems=2, maxItems=2),
        "k": ValueField(NUMBER, "coupling coefficient", Range(-1, 1, "between -1 and 1")),
    },
    lambda builder: builder.instance.mutuals.append(builder),
    ("inductors", "k"),
)
