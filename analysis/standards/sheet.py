"""A standard's YAML file, with all that it extends, as values that its schema has checked."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from ... import schemas
from ...compiler.base import limits
from ...compiler.base.faults import Faults, InputError, Location, Source, suggest
from ...compiler.base.literals import read_quantity
from ...compiler.base.text import read_source
from ...compiler.base.units import NUMBER, TIME, UNITS, rounded, show
from ...compiler.syntax.structure import Checker
from ...compiler.syntax.tree import Map, Scalar, Seq, named_path
from ...compiler.syntax.yaml_reader import read_yaml

# The shipped standards, by the name of their schema.
SHIPPED = {"standard": ("kr4", "ck_kr"), "eye_standard": ("pcie5", "pcie6")}
_PURPOSES = {"standard": "COM", "eye_standard": "a statistical eye"}
# Each of these top-level keys belongs to one kind of file alone.
_KIND_OF_KEY = {
    **dict.fromkeys(("elements", "ports", "frequency"), "circuit"),
    **dict.fromkeys(("transmitter", "package", "error_rate"), "standard"),
    **dict.fromkeys(("ber", "presets"), "eye_standard"),
}
_NONE = ("none", "null", "~")
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}
# Units that circuits do not have: how each may be written, and its size.
_SUFFIXES = {
    "V": {"mV": 1e-3, "uV": 1e-6, "µV": 1e-6, "V": 1.0},
    "dB": {"dB": 1.0},
    "UI": {"mUI": 1e-3, "UI": 1.0},
    "V^2/GHz": {"V^2/GHz": 1.0, "V²/GHz": 1.0, "V2/GHz": 1.0, "V^2/Hz": 1e9, "V²/Hz": 1e9},
    "count": {"UI": 1.0},
    "": {},
}
_OF_RATE = re.compile(r"(?:([\d.]+)\s*[*×]?\s*)?f_?b(?:\s*([*×/])\s*([\d.]+))?", re.IGNORECASE)
_MOST_VALUES = 1000  # on one grid
_ON_GRID = 1e-6  # of a step, by which rounding may miss a grid's end


@dataclass(frozen=True)
class Sheet:
    """One mapping of the file, with its part of the schema."""

    record: Map
    schema: dict[str, Any]
    title: str = "the standard"
    symbol_rate: float = math.nan  # what `fb` and a UI stand for

    @property
    def description(self) -> str:
        return " ".join(self.record.text("description").split())

    def has(self, key: str) -> bool:
        """A key that is `none` counts as absent, which is how a file drops what it extends."""
        return key in self.record and self.record.text(key, "?").lower() not in _NONE

    def fault(self, key: str, cause: str, remedy: str) -> InputError:
        return InputError.about(cause, remedy, self.record.where(key))

    def _field(self, key: str) -> dict[str, Any]:
        known = self.schema.get("properties", {})
        field: dict[str, Any] = known.get(key) or self.schema["additionalProperties"]
        if not self.has(key):
            remedy = f"add `{key}`: {field['description']}"
            raise self.fault(key, f"{self.title} has no '{key}'", remedy)
        return field

    def part(self, key: str) -> Sheet:
        field = self._field(key)
        if not isinstance(self.record.entries[key], Map):
            cause = f"'{key}' must be a mapping of keys to values"
            raise self.fault(key, cause, "write {key: value, …}, or none")
        return Sheet(self.record.map(key), field, f"'{key}'", self.symbol_rate)

    def parts(self, key: str) -> Iterator[Sheet]:
        for record in self.record.maps(key):
            item = self._field(key)["items"]
            yield Sheet(record, item, f"this item of '{key}'", self.symbol_rate)

    def value(self, key: str, default: float | None = None) -> float:
        if default is not None and not self.has(key):
            return default
        field = self._field(key)
        scalar = self.record.scalar(key)
        assert scalar
        return self._number(scalar, key, field)

    def optional(self, key: str) -> float | None:
        return self.value(key) if self.has(key) else None

    def count(self, key: str) -> int:
        return int(self.value(key))

    def truth(self, key: str) -> bool:
        text = self.record.text(key, "false").lower()
        if text not in _TRUTHS:
            raise self.fault(key, f"'{key}' cannot be '{text}'", "write true or false")
        return _TRUTHS[text]

    def values(self, key: str) -> tuple[float, ...]:
        """One value, a list of them, or a grid from `min` to `max`."""
        field = self._field(key)
        node = self.record.entries[key]
        if isinstance(node, Map):
            return self._grid(node, key, field)
        if not self.record.scalars(key):
            raise self.fault(key, f"'{key}' has no value", f"give {field['description']}")
        return tuple(self._number(item, key, field) for item in self.record.scalars(key))

    def _grid(self, grid: Map, key: str, field: dict[str, Any]) -> tuple[float, ...]:
        ends = grid.scalars("min") + grid.scalars("max") + grid.scalars("step")
        if len(ends) < 3:
            raise self.fault(key, f"'{key}' is not a whole grid", "give `min`, `max` and `step`")
        low, high = (self._number(end, key, field) for end in ends[:2])
        step = self._in_si(ends[2], key, field["unit"])
        steps = (high - low) / step if step > 0 else -1
        if not 0 <= steps < _MOST_VALUES or abs(steps - round(steps)) > _ON_GRID:
            cause = f"steps of {step:g} do not lead from {low:g} up to {high:g}"
            remedy = f"give a step that divides the range into at most {_MOST_VALUES} values"
            raise InputError.about(cause, remedy, ends[2].location)
        return tuple(round(low + index * step, 12) + 0.0 for index in range(round(steps) + 1))

    def _number(self, scalar: Scalar, key: str, field: dict[str, Any]) -> float:
        return checked(self._in_si(scalar, key, field["unit"]), key, field, scalar.location)

    def _in_si(self, scalar: Scalar, key: str, unit: str) -> float:
        return in_si(scalar.text, key, unit, self.symbol_rate, scalar.location)


def in_si(text: str, key: str, unit: str, symbol_rate: float, at: Location | None = None) -> float:
    """A value in one of the schema's units. A frequency may be a multiple of `fb`."""
    text = text.strip()
    what = f"'{key}'"
    if ":" in text:
        remedy = "write a grid as {min: -0.2, max: 0, step: 0.02}"
        raise InputError.about(f"{what}: '{text[:60]}' is not a number", remedy, at)
    if unit == "Hz" and (multiple := _OF_RATE.fullmatch(text)):
        before, after = (read_quantity(x or "1", NUMBER, what, at) for x in multiple.group(1, 3))
        if multiple[2] == "/":
            return symbol_rate * before / after if after else math.inf
        return symbol_rate * before * after
    if unit not in _SUFFIXES:
        return read_quantity(text, UNITS[unit].dimension, what, at)
    if unit == "UI" and text.endswith("s"):
        return read_quantity(text, TIME, what, at) * symbol_rate
    suffix = next((each for each in _SUFFIXES[unit] if text.endswith(each)), "")
    return read_quantity(text.removesuffix(suffix), NUMBER, what, at) * _SUFFIXES[unit].get(
        suffix, 1
    )


def checked(value: float, key: str, field: dict[str, Any], at: Location | None = None) -> float:
    """The ranges are wide. They catch a value that was copied without its unit."""
    unit = field["unit"]
    low, high = field["range"]

    def text(number: float) -> str:
        if unit in _SUFFIXES:
            return f"{rounded(number, 5)} {unit.removesuffix('count')}".rstrip()
        return show(number, UNITS[unit].dimension)

    if not low <= value <= high:
        cause = f"'{key}' must be from {text(low)} to {text(high)}, but is {text(value)}"
        remedy = "correct it" if unit in ("", "count") else "give its unit; a bare number is SI"
        raise InputError.about(cause, remedy, at)
    if unit == "count" and value % 1:
        raise InputError.about(f"'{key}' must be a whole number", "correct it", at)
    return value


def open_sheet(name: str | os.PathLike[str], kind: str) -> tuple[Sheet, tuple[Path, ...]]:
    """The standard of this name or in this file, and the user's files that it was read from."""
    faults = Faults()
    paths: list[Path] = []
    document = _document(_source(name, Path(name), kind, paths, None), kind, paths, faults)
    kinds = {_KIND_OF_KEY[key] for key in document.entries if key in _KIND_OF_KEY}
    if kinds and kind not in kinds:
        raise _other_kind(str(name), kind, document.location)
    document = Checker(kind, faults).check(document)
    faults.raise_errors()
    sheet = Sheet(document, schemas.load(kind))
    return replace(sheet, symbol_rate=sheet.value("symbol_rate")), tuple(paths)


def kind_of_file(path: Path) -> str:
    """The name of a YAML file's schema, by its keys or by those of a file that it extends.

    It is "stackups" for the part of a circuit that has those, and no ports or elements.
    """
    with suppress(InputError):
        for _ in range(limits.NESTING):
            document = read_yaml(read_source(path, limits.CIRCUIT_BYTES), Faults())
            if key := next((key for key in _KIND_OF_KEY if key in document), None):
                return _KIND_OF_KEY[key]
            base = document.scalar("extends")
            if base is None:
                return "stackups" if "stackups" in document else "circuit"
            for kind, names in SHIPPED.items():
                if base.text.lower() in names:
                    return kind
            path = named_path(base)
    return "circuit"


def _other_kind(name: str, kind: str, at: Location | None) -> InputError:
    cause = f"'{name}' is not a standard for {_PURPOSES[kind]}"
    return InputError.about(cause, f"use {' or '.join(SHIPPED[kind])}, or a file like them", at)


def _source(name: Any, path: Path, kind: str, paths: list[Path], at: Location | None) -> Source:
    if isinstance(name, str) and name.lower() in SHIPPED[kind]:
        own = f"{name.lower()}.yaml"
        text = files(__package__).joinpath(own).read_text("utf-8")
        return Source(Path(own), text, text)
    if any(str(name).lower() in names for names in SHIPPED.values()) and not path.is_file():
        raise _other_kind(str(name), kind, at)
    if not path.suffix and not os.path.isfile(path):
        remedy = suggest(str(name), SHIPPED[kind], "shipped standards")
        raise InputError.about(f"there is no standard '{name}'", remedy, at)
    if path.suffix.lower() in (".xls", ".xlsx", ".mat"):
        remedy = f"write its values in a YAML file that starts with `extends: {SHIPPED[kind][0]}`"
        raise InputError.about(f"'{name}' is a spreadsheet, which pbtl cannot read", remedy, at)
    source = read_source(path, limits.CIRCUIT_BYTES, at)
    if any(os.path.samefile(path, earlier) for earlier in paths) or len(paths) > limits.NESTING:
        raise InputError.about(f"'{name}' extends itself", "break the cycle", at)
    paths.append(path)
    return source


def _document(source: Source, kind: str, paths: list[Path], faults: Faults) -> Map:
    document = read_yaml(source, faults)
    if "name" not in document:
        document = document.updated({"name": Scalar(source.path.stem, document.location)})
    base = document.scalar("extends")
    if base is None:
        return document
    inherited = _source(base.text, named_path(base), kind, paths, base.location)
    return _merged(_document(inherited, kind, paths, faults).without("description"), document)


def _merged(base: Map, changes: Map) -> Map:
    """Mappings are merged key by key. A list or a value replaces what the base has."""
    entries = {}
    for key, new in changes.entries.items():
        old = base.entries.get(key)
        if isinstance(old, Map) and isinstance(new, Map):
            new = _merged(old, new)
        elif isinstance(old, Seq) and isinstance(new, Scalar) and new.text.lower() in _NONE:
            base = base.without(key)
            continue
        entries[key] = new
    return replace(base.updated(entries, changes.keys), location=changes.location)
