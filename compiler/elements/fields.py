"""The kinds of field that a record can have. Its schema and its checks follow from them."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..base.units import FREQUENCY, Dimension
from ..ir.circuit import Range

ANY = Range()
POSITIVE = Range(low=sys.float_info.min, wording="above zero")
NOT_NEGATIVE = Range(low=0, wording="zero or more")


@dataclass(frozen=True)
class ValueField:
    """A field that holds a value with a unit, or an expression."""

    dimension: Dimension
    doc: str
    range: Range = NOT_NEGATIVE
    default: float | None = None
    slope: str = ""  # the field that adds to this one, per hertz
    # A bare number outside this span was probably meant in `usual` units.
    plausible: tuple[float, float] = (0, math.inf)
    usual: str = ""


@dataclass(frozen=True)
class Structure:
    """Any other field, with its piece of JSON Schema."""

    doc: str
    schema: Mapping[str, Any]


Field = ValueField | Structure


def reference(name: str) -> dict[str, Any]:
    return {"$ref": f"#/$defs/{name}"}


def word(doc: str, *choices: str) -> Structure:
    return Structure(doc, {"enum": list(choices)} if choices else reference("name"))


def switch(doc: str) -> Structure:
    """An editor reads `true` as a boolean, and Python writes it with a capital."""
    return Structure(doc, {"enum": ["true", "false", "True", "False", True, False]})


def list_of(name: str, doc: str, **bounds: int) -> Structure:
    return Structure(doc, {"type": "array", "items": reference(name), **bounds})


def table_field(doc: str, columns: int) -> Structure:
    row = {
        "type": "array",
        "items": reference("value"),
        "minItems": columns + 1,
        "maxItems": columns + 1,
    }
    return Structure(doc, {"type": "array", "items": row, "minItems": 2})


def values_field(doc: str, least: int, most: int) -> Structure:
    return list_of("value", doc, minItems=least, maxItems=most)


def record_of(name: str, doc: str) -> Structure:
    return Structure(doc, reference(name))


def frequency(doc: str, default: float) -> ValueField:
    return ValueField(FREQUENCY, doc, POSITIVE, default, plausible=(500, math.inf), usual="GHz")
