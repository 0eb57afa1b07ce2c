"""Controlled sources, and the ammeters whose currents control them.

All are built from one thing: a current drawn from one pair of nodes by the voltage across another.
A source of voltage gets a node of its own, whose voltage stands for its current, and whose sum of
currents is its equation.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..base.faults import Faults, suggest
from ..base.units import CONDUCTANCE, NUMBER, RESISTANCE, Dimension
from ..expressions.expr import Expr, const
from ..ir import cells
from ..ir.circuit import CURRENT, Branch
from ..syntax.tree import find_name
from .builder import Builder, Terminal, taps_of
from .element_type import ElementType
from .fields import ANY, Field, ValueField, word

# The amperes that one volt on such a node stands for. It is near 1/Z_UNIT, and is not round, so
# that it cancels no value in the circuit exactly.
_SIEMENS = 0.01371
_OF_VOLTAGE = ("ammeter", "vcvs", "ccvs")
# What turns each source's gain into a conductance. A controlling current is read as a voltage on
# such a node, and a voltage is set by a current into one. Each of those brings one factor.
_GAIN_TO_CONDUCTANCE = {"vccs": 1.0, "vcvs": _SIEMENS, "cccs": _SIEMENS, "ccvs": _SIEMENS**2}


def _draw(builder: Builder, left: Terminal, sense: Terminal, conductance: Expr) -> None:
    """Add a current of `conductance` times the voltage across `sense`, drawn through `left`."""
    if taps_of(left) and taps_of(sense):
        cell = cells.shunt(builder.owner, conductance)
        builder.instance.branches.append(Branch((cell,), taps_of(left), None, taps_of(sense)))


def _control(source: Builder, meters: dict[str, Builder]) -> str:
    written = source.record.scalars("control")[0]
    full = replace(written, text=source.instance.prefix + written.text)
    if not (name := find_name(full, meters)):
        cause = f"there is no ammeter or voltage source '{written.text}'"
        raise source.fault(cause, suggest(full.text, meters, "ammeters"), "control")
    return name


def connect_sources(sources: Sequence[Builder], faults: Faults) -> None:
    """Add the branches of all the sources, once every source is known.

    An ammeter that controls nothing becomes a plain wire.
    """
    meters = {
        source.name: source for source in sources if source.record.text("type") in _OF_VOLTAGE
    }
    controls = {}
    for source in (source for source in sources if source.has("control")):
        with faults.collect():
            controls[source.name] = _control(source, meters)
    read = set(controls.values())
    for source in sources:
        kind = source.record.text("type")
        output = source.nodes[:2]
        own = source.name + CURRENT
        if kind == "ammeter" and source.name not in read:
            source.connect([cells.series(source.owner)], *output)
            continue
        if kind in _OF_VOLTAGE:
            _draw(source, output, own, const(_SIEMENS))
            _draw(source, own, output, const(-_SIEMENS))
            if output[0] == output[1]:
                faults.error(
                    f"both nodes of '{source.name}' are one",
                    "give it two",
                    source.record.where("nodes"),
                )
        if kind == "ammeter" or (source.has("control") and source.name not in controls):
            continue
        sense: Terminal = (
            controls[source.name] + CURRENT if source.has("control") else source.nodes[2:]
        )
        gain = source.value("gain") * _GAIN_TO_CONDUCTANCE[kind]
        _draw(source, own if kind in _OF_VOLTAGE else output, sense, gain)


def _source(name: str, doc: str, gain: Dimension | None, by_current: bool = False) -> ElementType:
    fields: dict[str, Field] = (
        {"gain": ValueField(gain, "its output over its control", ANY)} if gain else {}
    )
    if by_current:
        fields["control"] = word("the ammeter, or source of voltage, whose current controls it")
    pins = (2,) if by_current or not gain else (4,)
    return ElementType(
        name,
        doc,
        pins,
        fields,
        lambda builder: builder.instance.sources.append(builder),
        tuple(fields),
    )


AMMETER = _source(
    "ammeter",
    "A wire whose current, from its first node to its second, can control a source.",
    None,
)
VCVS = _source(
    "vcvs", "A voltage across its first two nodes, set by that across the other two.", NUMBER
)
VCCS = _source(
    "vccs",
    "A current through it from its first node to its second, "
    "set by the voltage across the other two.",
    CONDUCTANCE,
)
CCVS = _source("ccvs", "A voltage across its nodes, set by a current.", RESISTANCE, True)
CCCS = _source(
    "cccs", "A current through it from its first node to its second, set by another.", NUMBER, True
)
CONTROLLED = {kind.name for kind in (VCVS, VCCS, CCVS, CCCS)}
