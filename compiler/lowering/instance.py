"""Flatten the hierarchy. An instance is one use of a subcircuit, or the top level."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import TypeVar

import numpy as np

from ..base import limits
from ..base.faults import Faults, InputError, LimitError, Location, suggest
from ..elements import ELEMENTS
from ..elements.builder import Builder
from ..elements.corrections import Calibration
from ..elements.sources import CONTROLLED
from ..ir.boards import Stackup
from ..ir.circuit import GROUND, Branch, Ceiling, Element, Requirement, Sampled, Section
from ..ir.pinout import Pinout
from ..ir.scope import Scope, declared_value
from ..syntax.tree import PIN_KEY, PLACEHOLDER, PRIVATE, Map, Scalar, find_name, scalars_under

T = TypeVar("T")
# Nodes that the compiler makes have this in their names, and users' nodes cannot.
INNER = "\n"


@dataclass
class Flat:
    """What all instances in a circuit add to."""

    document: Map
    faults: Faults
    scope: Scope
    elements: list[Element] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    sampled: list[Sampled] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    inductors: list[Builder] = field(default_factory=list)
    mutuals: list[Builder] = field(default_factory=list)
    sources: list[Builder] = field(default_factory=list)
    negatives: set[Location] = field(default_factory=set)
    ceilings: list[Ceiling] = field(default_factory=list)
    connections: Counter[str] = field(default_factory=Counter)
    node_locations: dict[str, Location] = field(default_factory=dict)
    names: dict[str, Location] = field(default_factory=dict)
    instantiated: set[str] = field(default_factory=set)
    sections: dict[str, Section] = field(default_factory=dict)
    stackups: dict[str, Stackup] = field(default_factory=dict)
    trace_sections: dict[object, Section] = field(default_factory=dict)
    calibration: Calibration | None = None
    band: np.ndarray = field(default_factory=lambda: np.zeros(0))
    pinout: Pinout | None = None
    incomplete: bool = False  # some element could not be built
    serial: count[int] = field(default_factory=count)
    generated: set[str] = field(default_factory=set)  # the names given to records that have none

    @cached_property
    def global_nodes(self) -> set[str]:
        return {name.text for name in self.document.scalars("globals")}

    @cached_property
    def written_names(self) -> set[str]:
        return {name.text.lower() for name in scalars_under(self.document, "name")}


class Instance:
    def __init__(
        self,
        flat: Flat,
        scope: Scope,
        prefix: str = "",
        outer: Instance | None = None,
        use: str = "",
    ) -> None:
        self.flat = flat
        self.scope = scope
        self.prefix = prefix
        self.faults = flat.faults
        self.branches = flat.branches
        self.top_scope = flat.scope
        self.band = flat.band
        self.pinout = flat.pinout
        self.sampled = flat.sampled
        self.inductors = flat.inductors
        self.mutuals = flat.mutuals
        self.sources = flat.sources
        self.negatives = flat.negatives
        self.ceilings = flat.ceilings
        self.trace_sections = flat.trace_sections
        self.calibration = flat.calibration
        self._within: tuple[str, ...] = (*outer._within, use) if outer else ()
        self._pins: dict[str, str] = {}
        self.has_sources = False

    def require(self, requirement: Requirement) -> None:
        self.flat.requirements.append(requirement)

    def node(self, name: Scalar, connections: int = 1) -> str:
        if name.text.lower() in (GROUND, "gnd"):
            return GROUND
        if not name.text or INNER in name.text:
            raise InputError.about("a node needs a name on one line", "give it one", name.location)
        if self.pinout and (word := re.search(PLACEHOLDER, name.text)):
            remedy = "add `each: pins`, `signals`, `grounds` or `pairs` to this port or element"
            raise InputError.about(f"nothing fills in {word[0]}", remedy, name.location)
        node = self._pins.get(
            name.text, name.text if name.text in self.flat.global_nodes else self.prefix + name.text
        )
        self.flat.connections[node] += connections
        self.flat.node_locations.setdefault(node, name.location)
        return node

    def inner_node(self, owner: str) -> str:
        return f"{owner}{INNER}{next(self.flat.serial)}"

    def material(self, name: Scalar) -> Map:
        materials = self.flat.document.map("materials")
        key = find_name(name, materials.entries)
        if key is None:
            remedy = suggest(name.text, materials.entries, "materials")
            self.faults.error(f"unknown material '{name.text}'", remedy, name.location)
        return materials.map(key or "")

    def _built(self, kind: str, built: Mapping[str, T], name: Scalar) -> T:
        declared = self.flat.document.map(f"{kind}s").entries
        key = find_name(name, declared)
        if key is None:
            remedy = suggest(name.text, declared, f"{kind}s")
            raise InputError.about(f"unknown {kind} '{name.text}'", remedy, name.location)
        if key not in built:
            raise InputError(())  # its own fault is already reported
        return built[key]

    def section(self, name: Scalar) -> Section:
        section = self._built("section", self.flat.sections, name)
        self.ceilings.append(section.ceiling)
        return section

    def stackup(self, name: Scalar) -> Stackup:
        return self._built("stackup", self.flat.stackups, name)

    def claim(self, record: Map, otherwise: str) -> str:
        """The full name of a record, which must be new.

        One with no name gets `otherwise`, made unlike any other.
        """
        name = record.scalar("name")
        if name is None or not name.text:
            return self._generated(otherwise)
        full = self.prefix + name.text
        key = full.lower() if name.spice else full
        # A netlist's name and a YAML file's may meet in one circuit.
        key = full if full in self.flat.names else key
        if key in self.flat.names:
            cause = (
                f"the name '{name.text}' is taken; "
                f"it is first used on line {self.flat.names[key].line}"
            )
            self.faults.error(cause, "give each element its own name", name.location)
        self.flat.names.setdefault(key, name.location)
        self.flat.names.setdefault(full, name.location)
        return full

    def _generated(self, name: str) -> str:
        def is_taken(name: str) -> bool:
            parts = name.lower().split(".")
            endings = (".".join(parts[start:]) for start in range(len(parts)))
            return name in self.flat.generated or not self.flat.written_names.isdisjoint(endings)

        while is_taken(name):
            name += "_"
        self.flat.generated.add(name)
        return name

    def pin_count(self, record: Map) -> int:
        """The fewest nodes that this element can have."""
        if record.text("type") == "subcircuit":
            return len(self._definition(record)[1].scalars("pins"))
        return min(ELEMENTS[record.text("type")].pins, default=2)

    def add_all(self, owner: Map) -> None:
        self.has_sources = any(
            record.text("type") in CONTROLLED for record in owner.maps("elements")
        )
        for number, record in enumerate(owner.maps("elements"), 1):
            if "to" in record:
                self.faults.error(
                    "`to` is for parts of a chain", "list both nodes in `nodes`", record.where("to")
                )
            ending = f"_{record.text(PIN_KEY)}" if PIN_KEY in record else number
            self.add(record, self.claim(record, f"{self.prefix}{record.text('type')}{ending}"))

    def add(self, record: Map, name: str, nodes: tuple[str, ...] | None = None) -> None:
        kind = ELEMENTS[record.text("type")]
        if key := next((key for key in ("each", "row") if key in record), None):
            remedy = "put `each` on the whole chain"
            self.faults.error(f"a part of a chain cannot have `{key}`", remedy, record.where(key))
        if len(self.flat.elements) >= limits.ELEMENTS or len(self.branches) >= 5 * limits.ELEMENTS:
            raise too_many_elements(record.location)
        with self.faults.collect():
            if nodes is None:
                # A subcircuit's pin is no connection of its own, and a T card's free end is SPICE's
                # open stub.
                open_ended = (
                    kind.name == "pbtl" and "delay" in record and record.scalars("type")[0].spice
                )
                weight = 2 if open_ended or kind.self_contained else 1
                if kind.name == "subcircuit":
                    weight = 0
                nodes = tuple(self.node(node, weight) for node in record.scalars("nodes"))
            builder = Builder(record, kind.fields, self, name, name, nodes)
            if kind.pins and len(nodes) not in kind.pins:
                remedy = f"give it {' or '.join(map(str, kind.pins))}; ground is node 0"
                raise builder.fault(
                    f"the {kind.name} '{name}' has {len(nodes)} node(s)", remedy, "nodes"
                )
            if len(nodes) == 2 and nodes[0] == nodes[1]:
                self.faults.warn(
                    f"both ends of '{name}' are on one node",
                    "check its nodes",
                    record.where("nodes"),
                )
            self.flat.elements.append(Element(name, kind.name, nodes, record.location))
            kind.build(builder)
            return
        self.flat.incomplete = True

    def _definition(self, record: Map) -> tuple[str, Map]:
        subcircuits = self.flat.document.map("subcircuits")
        name = record.scalar("use") or Scalar("", record.location)
        key = find_name(name, subcircuits.entries)
        if key is None:
            private = [
                key
                for key in subcircuits.entries
                if key.lower().endswith(f"{PRIVATE}{name.text.lower()}")
            ]
            if len(private) == 1:
                cause = (
                    f"'{name.text}' is defined inside '{private[0].rpartition(PRIVATE)[0]}', "
                    "where SPICE keeps it"
                )
                self.faults.warn(cause, "move its definition out to the top level", name.location)
                return private[0], subcircuits.map(private[0])
            remedy = suggest(name.text, subcircuits.entries, "subcircuits")
            raise InputError.about(f"unknown subcircuit '{name.text}'", remedy, name.location)
        return key, subcircuits.map(key)

    def instantiate(self, builder: Builder) -> None:
        use, body = self._definition(builder.record)
        self.flat.instantiated.add(use)
        pins = body.scalars("pins")
        if use in self._within:
            raise builder.fault(f"the subcircuit '{use}' contains itself", "break the cycle", "use")
        if len(self._within) >= limits.NESTING:
            raise LimitError.about(
                f"subcircuits nest more than {limits.NESTING} deep", "flatten them", body.location
            )
        if len(pins) != len(builder.nodes):
            remedy = f"give a node for each of its pins: {', '.join(pin.text for pin in pins)}"
            raise builder.fault(
                f"'{builder.name}' has {len(builder.nodes)} node(s), and '{use}' {len(pins)}",
                remedy,
                "nodes",
            )
        grounded = [pin.text.lower() in (GROUND, "gnd") for pin in pins]
        if len(
            {pin.text for pin, is_ground in zip(pins, grounded, strict=True) if not is_ground}
        ) < grounded.count(False):
            raise InputError.about(
                "a pin is repeated", "give each pin its own name", body.where("pins")
            )
        for pin, given_node, is_ground in zip(pins, builder.nodes, grounded, strict=True):
            if is_ground and given_node != GROUND:
                cause = (
                    f"the pin '{pin.text}' of '{use}' is ground itself, as in ngspice, "
                    f"so '{given_node}' is not joined"
                )
                self.faults.warn(
                    cause,
                    "rename the pin if it is to be a return of its own",
                    builder.record.where("nodes"),
                )

        declared: dict[str, tuple[Scalar, Scope | None]] = {
            name: (declared_value(node), None) for name, node in body.map("params").entries.items()
        }
        given = builder.record.map("params")
        for written, node in given.entries.items():
            value = declared_value(node)
            if name := find_name(replace(value, text=written), declared):
                declared[name] = value, self.scope
                self._check_siblings(name, value, declared)
            else:
                remedy = suggest(written, declared, f"params of '{use}'")
                self.faults.error(f"'{use}' has no param '{written}'", remedy, given.where(written))
        inner = Instance(
            self.flat, Scope(declared, self.faults, self.scope), f"{builder.name}.", self, use
        )
        inner._pins = {pin.text: node for pin, node in zip(pins, builder.nodes, strict=True)}
        inner.add_all(body)

    def _check_siblings(self, name: str, value: Scalar, declared: Mapping[str, object]) -> None:
        words = re.findall(r"(?<![\w.])[^\W\d]\w*", value.text) if value.spice else []
        for word in words:
            sibling = find_name(replace(value, text=word), declared)
            given = self.scope.find(replace(value, text=word))
            if sibling not in (None, name) and given is not None:
                cause = (
                    f"'{word}' here is the caller's, "
                    f"but ngspice takes the subcircuit's own '{sibling}'"
                )
                self.faults.warn(cause, "rename one of the two params", value.location)


def too_many_elements(at: Location) -> InputError:
    cause = (
        f"the circuit has more than {limits.ELEMENTS} elements once its subcircuits are expanded"
    )
    return LimitError.about(cause, "use fewer, longer segments", at)
