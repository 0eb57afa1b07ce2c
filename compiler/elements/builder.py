"""What an element's `build` function works with: its checked fields, and a way to connect cells."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..base.faults import Faults, InputError, Location
from ..base.units import Dimension, show
from ..expressions.expr import Expr, const
from ..expressions.values import BROKEN
from ..ir import cells
from ..ir.boards import Stackup
from ..ir.circuit import GROUND, Branch, Ceiling, Cell, Range, Requirement, Sampled, Section, Taps
from ..ir.pinout import Pinout
from ..ir.scope import Scope
from ..syntax.tree import Map, Node, Scalar
from .fields import Field, ValueField
from .material_fields import MATERIAL

# One node against ground, a node and its reference, or any weighted sum of nodes.
Terminal = str | Sequence[str] | Mapping[str, float]


class Surroundings(Protocol):
    """What an element may ask of the circuit, or of the subcircuit instance, that it stands in."""

    prefix: str  # of the names inside it
    scope: Scope
    top_scope: Scope
    faults: Faults
    band: np.ndarray  # the circuit's frequencies
    pinout: Pinout | None
    branches: list[Branch]
    sampled: list[Sampled]
    inductors: list[Builder]
    mutuals: list[Builder]
    sources: list[Builder]
    negatives: set[Location]
    ceilings: list[Ceiling]
    has_sources: bool  # controlled ones, among its own elements
    trace_sections: dict[object, Section]  # those that traces have made, by their shape
    calibration: Any  # the file's Calibration, or None

    def require(self, requirement: Requirement) -> None: ...
    def node(self, name: Scalar, connections: int = 1) -> str: ...
    def inner_node(self, owner: str) -> str: ...
    def material(self, name: Scalar) -> Map: ...
    def section(self, name: Scalar) -> Section: ...
    def stackup(self, name: Scalar) -> Stackup: ...
    def claim(self, record: Map, otherwise: str) -> str: ...
    def pin_count(self, record: Map) -> int: ...
    def add(self, record: Map, name: str, nodes: tuple[str, ...] | None = None) -> None: ...
    def instantiate(self, builder: Builder) -> None: ...


@dataclass
class Builder:
    record: Map
    fields: Mapping[str, Field]
    instance: Surroundings
    name: str
    owner: str  # the element that this is, or is a segment of
    nodes: tuple[str, ...] = ()
    parent: Builder | None = None
    inherited: tuple[str, ...] = ()

    def has(self, key: str) -> bool:
        return key in self.record

    def fault(self, cause: str, remedy: str, key: str = "") -> InputError:
        return InputError.about(cause, remedy, self.record.where(key))

    def warn_unused(self, key: str, reason: str, remedy: str = "remove it") -> None:
        """Warn that this record has a field which nothing will read."""
        if self.has(key):
            self.instance.faults.warn(
                f"'{key}' has no effect {reason}", remedy, self.record.where(key)
            )

    def find(self, key: str) -> tuple[Node, Scope] | None:
        """The value of a field and its scope: from this record, from the material that it names, or
        likewise from the element around it.
        """
        if key in self.record:
            return self.record.entries[key], self.instance.scope
        if key in MATERIAL and (name := self.record.scalar("material")):
            material = self.instance.material(name)
            return (material.entries[key], self.instance.top_scope) if key in material else None
        return self.parent.find(key) if self.parent and key in self.inherited else None

    def word(self, key: str, default: str) -> str:
        found = self.find(key)
        return found[0].text.lower() if found and isinstance(found[0], Scalar) else default

    def value(self, key: str) -> Expr:
        field = self.fields[key]
        found = self.find(key)
        faults = self.instance.faults
        assert isinstance(field, ValueField)
        slope = self.value(field.slope) if field.slope else cells.ZERO
        if found is None or not isinstance(found[0], Scalar):
            if field.default is None:
                faults.error(
                    f"'{self.name}' has no '{key}'",
                    f"add `{key}`: {field.doc}",
                    self.record.location,
                )
                return BROKEN.expr
            result = const(field.default)
            at = self.record.where(field.slope)
            if slope.is_zero:
                return result
        else:
            scalar, scope = found[0], found[1]
            value = scope.read_as(scalar, field.dimension, f"'{key}'")
            result = value.expr
            at = scalar.location
            low, high = field.plausible
            odd = (
                value.dimension is None
                and not scalar.in_metres
                and result.value
                and (abs(result.value) < low or abs(result.value) > high)
            )
            # Rational models hold each state on one farad or one henry, which controlled sources
            # drive.
            if odd and not (key == "value" and result.value == 1 and self.instance.has_sources):
                cause = f"'{key}' has no unit, so it is {show(result.value, field.dimension)}"
                number = f"{result.value:g}"
                remedy = (
                    f"did you mean {number} {field.usual}? If not, "
                    f"write {number} {field.dimension.symbol}"
                )
                faults.warn(cause, remedy, at)
        allowed = Range() if self._may_be_negative(result) else field.range
        self.instance.require(
            Requirement(result, slope, allowed, f"'{key}' of '{self.name}'", field.dimension, at)
        )
        return result

    def _may_be_negative(self, value: Expr) -> bool:
        """A deck's R, L or C is taken as it is written, but a param still cannot be set below zero
        by mistake.
        """
        if "allow_negative" not in self.fields:
            return False
        in_deck = any(kind.spice for kind in self.record.scalars("type")) and value.value < 0
        if allowed := self.word("allow_negative", "true" if in_deck else "false") == "true":
            self.instance.negatives.add(self.record.location)
        return allowed

    def each_value(self, node: Node | None, field: ValueField, key: str) -> list[Expr]:
        """The items of a list of values."""
        records = (
            Map({key: item}, item.location, {key: item.location})
            for item in getattr(node, "items", ())
        )
        return [
            Builder(record, {key: field}, self.instance, self.name, self.owner).value(key)
            for record in records
        ]

    def require(
        self, expr: Expr, allowed: Range, what: str, dimension: Dimension, key: str = ""
    ) -> None:
        """Demand that a quantity which follows from several fields stays in a range."""
        self.instance.require(
            Requirement(expr, cells.ZERO, allowed, what, dimension, self.record.where(key))
        )

    def children(
        self, key: str, fields: Mapping[str, Field], inherited: Mapping[str, Field]
    ) -> list[Builder]:
        parts = []
        for number, record in enumerate(self.record.maps(key), 1):
            name = self.instance.claim(record, f"{self.name}.{key}{number}")
            parts.append(
                Builder(record, fields, self.instance, name, self.owner, (), self, tuple(inherited))
            )
        return parts

    def inner_node(self) -> str:
        return self.instance.inner_node(self.name)

    def connect(self, run: Sequence[Cell], near: Terminal, far: Terminal | None) -> None:
        """Add cells in cascade, a branch for each. A `far` of None is an open end."""
        left = taps_of(near)
        for cell in run[:-1]:
            right = taps_of(self.inner_node())
            self.instance.branches.append(Branch((cell,), left, right))
            left = right
        self.instance.branches.append(
            Branch(tuple(run[-1:]), left, None if far is None else taps_of(far))
        )

    def lay_out(
        self, items: list[Builder], in_series: Callable[[Builder], bool], first: str, last: str
    ) -> Iterator[tuple[Builder, str, str]]:
        """Each item that is not a tap, with the nodes before and after it on the way from `first`
        to `last`.
        """
        names: list[list[str]] = [[first]]
        placed = []
        for item in items:
            if tap := item.record.scalar("tap"):
                names[-1].append(self.instance.node(tap, connections=2))
                continue
            before = len(names) - 1
            if in_series(item):
                names.append([])
            placed.append((item, before, len(names) - 1))
        names[-1].append(last)
        points = [group[0] if group else self.inner_node() for group in names]
        for point, group in zip(points, names, strict=True):
            for alias in sorted(set(group) - {point}):
                self.connect([cells.series(self.owner)], point, alias)
        return ((item, points[before], points[after]) for item, before, after in placed)


def taps_of(terminal: Terminal) -> Taps:
    if isinstance(terminal, Mapping):
        pairs = list(terminal.items())
    else:
        pairs = (
            [(terminal, 1.0)]
            if isinstance(terminal, str)
            else list(zip(terminal, (1.0, -1.0), strict=True))
        )
    weights: dict[str, float] = {}
    for node, weight in pairs:
        weights[node] = weights.get(node, 0) + weight
    return tuple((node, weight) for node, weight in weights.items() if weight and node != GROUND)
