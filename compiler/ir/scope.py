"""Params in scope: those of the circuit, and those of each subcircuit instance within it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Set
from dataclasses import replace

from ..base.faults import Faults, InputError
from ..base.units import LENGTH, NUMBER, TIME, Dimension
from ..expressions.expr import param
from ..expressions.values import BROKEN, Reading, Value
from ..syntax.tree import Map, Node, Scalar, find_name
from .circuit import Param


class Scope:
    """Names → values, each read when first used.

    Only the outermost scope's names become params of the model.
    """

    def __init__(
        self,
        declared: Mapping[str, tuple[Scalar, Scope | None]],
        faults: Faults,
        outer: Scope | None = None,
    ):
        self._declared = declared
        self._faults = faults
        self._outer = outer
        self._values: dict[str, Value] = {}
        self._open: list[str] = []
        self._uses: dict[str, set[Dimension]] = outer._uses if outer else {}
        for name in declared:
            self._resolve(name)

    def read(self, scalar: Scalar) -> Value:
        with self._faults.collect():
            try:
                return Reading(scalar, self.find, self._names, self._settle, self._faults).value()
            except RecursionError:
                cause = "this value depends on too long a chain of params that are defined after it"
                raise InputError.about(
                    cause, "define each param before its use", scalar.location
                ) from None
        return BROKEN

    def read_as(self, scalar: Scalar, dimension: Dimension, what: str) -> Value:
        value = self.read(scalar)
        if value.dimension not in (None, dimension):
            remedy = (
                f"give it in {dimension.symbol}, with any prefix"
                if dimension.symbol
                else "leave out the unit"
            )
            cause = f"{what} must be {dimension}, but '{scalar.text}' is {value.dimension}"
            self._faults.error(cause, remedy, scalar.location)
            return BROKEN
        if value.milli and dimension == LENGTH and not scalar.in_metres:
            cause = "as a length, the suffix 'm' is a millimetre to SPICE and a metre as a unit"
            self._faults.error(cause, "write 1mm for a millimetre, or 1 for a metre", value.milli)
            return BROKEN
        self._settle(value, dimension)
        return value

    def describe(self, name: str, declaration: Node, slopes: Set[str]) -> Param:
        """A param of the outermost scope. Call this last, when its uses have shown its dimension.

        `slopes` are the params that some field uses as a slope per hertz.
        """
        value = self._values[name]
        uses = self._uses.get(name, set())
        record = declaration if isinstance(declaration, Map) else Map({}, declaration.location)
        dimension = value.dimension or (next(iter(uses)) if len(uses) == 1 else None)
        extras = {}
        for key in ("min", "max", "tolerance", "sigma"):
            if scalar := record.scalar(key):
                relative = key in ("tolerance", "sigma") and scalar.text.endswith("%")
                wanted = NUMBER if relative else dimension
                extra = (
                    self.read_as(scalar, wanted, f"the {key} of '{name}'")
                    if wanted
                    else self.read(scalar)
                )
                extras[key] = extra.expr.value * (abs(value.expr.value) if relative else 1)
                dimension = dimension if relative else dimension or extra.dimension
        written = self._declared[name][0]
        slope = dimension == TIME and (
            name in slopes or bool(re.search(r"/ *[kMGT]?Hz$", written.text))
        )
        result = Param(name, value.expr, dimension, written.location, slope=slope, **extras)
        self._check(result, record)
        return result

    def _check(self, p: Param, record: Map) -> None:
        low = -math.inf if p.min is None else p.min
        high = math.inf if p.max is None else p.max
        if low >= high:
            self._faults.error(
                f"the min of '{p.name}' is not below its max",
                "swap or widen them",
                record.where("min"),
            )
        elif p.value < low or p.value > high:
            cause = f"'{p.name}' is {p.show(p.value)}, outside its own min and max"
            self._faults.error(cause, "move the value or the bound", p.location)
        if p.tolerance is not None and p.sigma is not None:
            remedy = "keep `tolerance` for a uniform spread, or `sigma` for a normal one"
            self._faults.error(f"'{p.name}' has two spreads", remedy, record.where("sigma"))
        for key, spread in (("tolerance", p.tolerance), ("sigma", p.sigma)):
            if spread is not None and spread < 0:
                self._faults.error(
                    f"the {key} of '{p.name}' is negative", "drop the sign", record.where(key)
                )

    def _names(self) -> list[str]:
        return [*self._declared, *(self._outer._names() if self._outer else ())]

    def _settle(self, value: Value, dimension: Dimension) -> None:
        for name in value.bare:
            self._uses.setdefault(name, set()).add(dimension)

    def find(self, reference: Scalar) -> Value | None:
        name = find_name(reference, self._declared)
        # `length: length` in a subcircuit's params means the circuit's.
        if name is None or (self._outer and self._open[-1:] == [name]):
            return self._outer.find(reference) if self._outer else None
        if name in self._open:
            loop = " → ".join([*self._open[self._open.index(name) :], name])
            raise InputError.about(
                f"params depend on each other: {loop}", "give one a number", reference.location
            )
        return self._resolve(name)

    def _resolve(self, name: str) -> Value:
        if name not in self._values:
            scalar, written_in = self._declared[name]
            self._open.append(name)
            try:
                value = (written_in or self).read(scalar)
            finally:
                self._open.pop()
            if self._outer is None and value is not BROKEN:
                bare = value.bare if value.dimension else value.bare | {name}
                value = replace(value, expr=param(name, value.expr), bare=bare)
            self._values[name] = value
        return self._values[name]


def declared_value(declaration: Node) -> Scalar:
    """The value of `name: 1 mm` or of `name: {value: 1 mm, …}`."""
    if isinstance(declaration, Scalar):
        return declaration
    return (isinstance(declaration, Map) and declaration.scalar("value")) or Scalar(
        "", declaration.location
    )
