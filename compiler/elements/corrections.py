"""The `calibration` record: small corrections to a drawn circuit, which `calibrate` writes.

A correction's value may be a list. That is its value in the middle of the `ranges`, and then its
change from there to the upper end of each range that is not a single value.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ..base.faults import InputError, suggest
from ..base.units import CAPACITANCE, CONDUCTANCE, INDUCTANCE, LENGTH, NUMBER, RESISTANCE, Dimension
from ..expressions.expr import Expr, apply, total
from ..field_solvers.section.shapes import DIELECTRIC, Drawing, Shape
from ..ir.cells import ZERO
from ..ir.circuit import Branch, Bundle, Matrix, Range, Term
from ..syntax.tree import Map, Scalar, Seq
from .builder import Builder
from .fields import ANY, Field, Structure, ValueField, frequency, list_of, reference, word

# Past this many half ranges from the middle, a correction is held level.
FARTHEST = 2.0
ENDS = ("near", "far")
LOSSES = ("r", "g")
_STALE = "if the drawing has changed, calibrate it again"
_PAIR = {"type": "array", "items": reference("name"), "minItems": 2, "maxItems": 2}
_RANGE = {**_PAIR, "items": reference("value")}
# The dimension of each correction, for each thing that it may be to.
OF_CONDUCTORS = dict.fromkeys(("wider", "thicker", "deeper"), LENGTH)
OF_DIELECTRICS = dict.fromkeys(("er", "tand"), NUMBER)
OF_ENDS = {"l": INDUCTANCE, "c": CAPACITANCE, "r": RESISTANCE, "g": CONDUCTANCE}
OF_LINES = {"longer": LENGTH, **{key: OF_ENDS[key].per(LENGTH) for key in "crg"}}
_VALUES = {
    "wider": "added to the width of conductors",
    "thicker": "added on top of them",
    "deeper": "added under them",
    "er": "the share by which the permittivity of dielectrics is higher",
    "tand": "added to their loss tangent",
    "longer": "added to the length of a line",
    "l": "in series at a line's end",
    "c": "across a line's end; along a line it rises as f², to this value at f_ref",
    "r": "in series; it rises as f², to this value at f_ref",
    "g": "across; it rises as f², to this value at f_ref",
}
CORRECTION_FIELDS: dict[str, Field] = {
    "sections": list_of("name", "the sections whose `conductors` are changed"),
    "dielectrics": list_of("name", "each is a section and a place among its own, such as pins.1"),
    "line": word("a multiline, some posts, or a slice of a path such as connector.3"),
    "end": word("of the line; with none, the correction is along it", *ENDS),
    "conductors": list_of("name", "each is corrected by itself"),
    "between": Structure("pairs of conductors", {"type": "array", "items": _PAIR}),
    **{
        key: Structure(doc, {"type": ["array", "string", "number"], "items": reference("value")})
        for key, doc in _VALUES.items()
    },
}
CALIBRATION_FIELDS: dict[str, Field] = {
    "f_ref": frequency("where the corrections that rise with frequency are given", 1e9),
    "ranges": Structure(
        "the lowest and the highest value of each param among the references",
        {"type": "object", "additionalProperties": _RANGE},
    ),
    "corrections": list_of("correction", "to sections, to lines, and to the ends of lines"),
}


class Calibration:
    """Reads the record, and applies it."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._records = [
            replace(builder, record=record, fields=CORRECTION_FIELDS)
            for record in builder.record.maps("corrections")
        ]

    @cached_property
    def _ranges(self) -> dict[str, tuple[Expr, float, float]]:
        scope = self._builder.instance.scope
        record = self._builder.record.map("ranges")
        found = {}
        for name in record.entries:
            param = scope.read(Scalar(name, record.where(name)))
            low, high = (
                scope.read_as(x, param.dimension, f"'{name}'") if param.dimension else scope.read(x)
                for x in record.scalars(name)
            )
            if high.expr.value < low.expr.value:
                cause = f"the range of '{name}' falls"
                raise InputError.about(cause, "swap its ends", record.where(name))
            found[name] = param.expr, low.expr.value, high.expr.value
        return found

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {name: (low, high) for name, (_, low, high) in self._ranges.items()}

    @cached_property
    def _places(self) -> list[Expr]:
        """Where the design is in each range, from −1 to 1."""
        places = (
            (param - (low + high) / 2) / ((high - low) / 2)
            for param, low, high in self._ranges.values()
            if high > low
        )
        return [apply("min", apply("max", place, -FARTHEST), FARTHEST) for place in places]

    def _values(
        self, part: Builder, allowed: Mapping[str, Dimension], what: str
    ) -> dict[str, Expr]:
        if stray := next((key for key in _VALUES if part.has(key) and key not in allowed), None):
            raise part.fault(f"{what} cannot have `{stray}`", f"use {', '.join(allowed)}", stray)
        return {key: self._value(part, key, allowed[key]) for key in allowed if part.has(key)}

    def _value(self, part: Builder, key: str, dimension: Dimension) -> Expr:
        items = Seq(part.record.items(key), part.record.where(key))
        numbers = part.each_value(items, ValueField(dimension, "", ANY), key)
        if len(numbers) not in (1, 1 + len(self._places)):
            remedy = f"give one, or one and then a change for each of {len(self._places)} range(s)"
            raise part.fault(f"`{key}` has {len(numbers)} values", remedy, key)
        value, *changes = numbers
        if key in LOSSES:
            part.require(value, Range(low=0, wording="zero or more"), f"'{key}'", dimension, key)
        if not changes or (key in LOSSES and value.is_zero):
            return value
        change = total(list(map(Expr.__mul__, changes, self._places)))
        # The amplitude of a loss is what varies evenly, so the loss never falls below zero.
        return value * (change / (value * 2) + 1) ** 2 if key in LOSSES else value + change

    def corrected(self, section: str, drawing: Drawing, conductors: Sequence[str]) -> Drawing:
        shapes = list(drawing.shapes)
        layers = [k for k, shape in enumerate(shapes) if shape.conductor == DIELECTRIC]
        for part in self._records:
            if section in _texts(part, "sections"):
                moves = self._values(part, OF_CONDUCTORS, "a correction to conductors")
                chosen = _texts(part, "conductors")
                for k, shape in enumerate(shapes):
                    if shape.conductor >= 0 and conductors[shape.conductor] in chosen:
                        shapes[k] = _grown(shape, moves)
            for name in part.record.scalars("dielectrics"):
                owner, _, number = name.text.rpartition(".")
                if owner != section:
                    continue
                if number not in map(str, range(1, len(layers) + 1)):
                    cause = f"the section '{section}' has no dielectric {number}"
                    raise InputError.about(cause, _STALE, name.location)
                moves = self._values(part, OF_DIELECTRICS, "a correction to dielectrics")
                shape = shapes[k := layers[int(number) - 1]]
                shapes[k] = shape._replace(
                    er=shape.er * (moves.get("er", ZERO) + 1),
                    tand=apply("max", shape.tand + moves.get("tand", ZERO), 0.0),
                )
        return drawing._replace(shapes=tuple(shapes))

    def check_sections(self, conductors: Mapping[str, Sequence[str]]) -> None:
        """`conductors` has those of each section. A correction to nothing is an error."""
        for part in self._records:
            if sum(map(part.has, ("sections", "dielectrics", "line"))) != 1:
                cause = "a correction needs one of `sections`, `dielectrics` and `line`"
                raise part.fault(cause, "give exactly one")
            named = [name.rpartition(".")[0] for name in _texts(part, "dielectrics")]
            for name in [*_texts(part, "sections"), *named]:
                if name not in conductors:
                    raise part.fault(f"there is no section '{name}'", _STALE)
            known = {name for section in _texts(part, "sections") for name in conductors[section]}
            for name in _texts(part, "conductors") if part.has("sections") else ():
                if name not in known:
                    raise part.fault(f"these sections have no conductor '{name}'", _STALE)

    def correct_lines(self, branches: list[Branch]) -> None:
        lines: dict[str, list[int]] = {}
        for index, branch in enumerate(branches):
            if bundle := branch.cells[0].bundle:
                lines.setdefault(bundle.name, []).append(index)
        records: dict[str, list[Builder]] = {}
        for part in filter(lambda part: part.has("line"), self._records):
            if (name := part.record.text("line")) not in lines:
                remedy = f"{suggest(name, lines, 'lines')}; {_STALE}"
                raise part.fault(f"there is no line '{name}'", remedy, "line")
            records.setdefault(name, []).append(part)
        for name, parts in records.items():
            changed = self._corrected_line([branches[index] for index in lines[name]], parts)
            for index, branch in zip(lines[name], changed, strict=True):
                branches[index] = branch

    def _corrected_line(self, branches: list[Branch], parts: list[Builder]) -> Iterator[Branch]:
        cells = [branch.cells[0] for branch in branches]
        names = [cell.conductor for cell in cells]
        bundle = cells[0].bundle
        assert bundle
        longer = ZERO
        sums: dict[tuple[str, str], list[list[Expr]]] = {}
        for part in parts:
            end = part.record.text("end")
            values = self._values(
                part, OF_ENDS if end else OF_LINES, "an end" if end else "a line with no `end`"
            )
            longer += values.pop("longer", ZERO)
            for key, value in values.items():
                matrix = sums.setdefault((end, key), [[ZERO] * len(names) for _ in names])
                _stamp(matrix, part, names, value)
        matrices = {key: tuple(map(tuple, matrix)) for key, matrix in sums.items()}
        near, far = (self._joint(end, matrices, bundle) for end in ENDS)
        terms = (*bundle.terms, *self._terms("", "crg", matrices))
        bundle = replace(bundle, terms=terms, ends=(near, far))
        for branch, cell in zip(branches, cells, strict=True):
            length = apply("max", cell.fields["length"] + longer, 0.0)
            reached_by = cell.reached_by | bundle.params | length.params
            cell = replace(cell, fields={"length": length}, bundle=bundle, reached_by=reached_by)
            yield replace(branch, cells=(cell,))

    def _terms(
        self, end: str, keys: Sequence[str], matrices: Mapping[tuple[str, str], Matrix]
    ) -> tuple[Term, ...]:
        at = (self._builder.value("f_ref"),)
        own = (key for key in keys if (end, key) in matrices)
        return tuple(Term(f"rising_{key}", matrices[end, key], at) for key in own)

    def _joint(
        self, end: str, matrices: Mapping[tuple[str, str], Matrix], line: Bundle
    ) -> Bundle | None:
        plain = {key: matrices[end, key] for key in "lc" if (end, key) in matrices}
        terms = self._terms(end, LOSSES, matrices)
        return Bundle(plain, ZERO, floating=line.floating, terms=terms) if plain or terms else None


def _texts(part: Builder, key: str) -> list[str]:
    return [name.text for name in part.record.scalars(key)]


def _grown(shape: Shape, moves: Mapping[str, Expr]) -> Shape:
    half = moves.get("wider", ZERO) / 2
    below, above = (moves.get(key, ZERO) for key in ("deeper", "thicker"))
    if shape.form == "circle":
        below = above = half
    return shape._replace(
        x0=shape.x0 - half, x1=shape.x1 + half, y0=shape.y0 - below, y1=shape.y1 + above
    )


def _stamp(matrix: list[list[Expr]], part: Builder, names: list[str], value: Expr) -> None:
    """Add the value on each of the record's conductors, and on the difference of each pair."""

    def place(name: Scalar) -> int:
        if name.text not in names:
            cause = f"'{part.record.text('line')}' has no conductor '{name.text}'"
            raise InputError.about(cause, suggest(name.text, names, "conductors"), name.location)
        return names.index(name.text)

    pairs = (Map({"of": pair}, pair.location) for pair in part.record.items("between"))
    groups = [[name] for name in part.record.scalars("conductors")]
    groups += [pair.scalars("of") for pair in pairs]
    if not groups:
        raise part.fault("this correction is to no conductor", "add `conductors` or `between`")
    for group in groups:
        signed = list(zip(map(place, group), (1.0, -1.0), strict=False))
        for i, of_row in signed:
            for j, of_column in signed:
                matrix[i][j] += value * (of_row * of_column)
