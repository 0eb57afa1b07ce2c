"""How an element type is declared. Its schema, its checks and its netlist card all follow from this."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..circuit import Range
from ..tree import Map
from ..units import Dimension

if TYPE_CHECKING:
    from ..part import Part

ANY = Range()
POSITIVE = Range(low=sys.float_info.min, wording="above zero")
NOT_NEGATIVE = Range(low=0, wording="zero or more")


@dataclass(frozen=True)
class Quantity:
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


Field = Quantity | Structure
# Turns a classic card into a record: it is given `record(pairs, *slots)` and the card's key=value pairs.
CardReader = Callable[[Callable[..., Map], Map], Map]


@dataclass(frozen=True)
class ElementType:
    name: str
    doc: str
    pins: tuple[int, ...]  # the numbers of nodes that it may have; empty for any
    fields: Mapping[str, Field]
    build: Callable[[Part], None]
    required: tuple[str, ...] = ()
    letter: str = ""  # of its classic SPICE card; every type also has the card Y<name>
    from_card: CardReader | None = None
    self_contained: bool = False  # it is no mistake to leave one of its nodes unconnected


def reference(name: str) -> dict[str, Any]:
    return {"$ref": f"#/$defs/{name}"}


def word(doc: str, *choices: str) -> Structure:
    return Structure(doc, {"enum": list(choices)} if choices else reference("name"))


def list_of(name: str, doc: str, **bounds: int) -> Structure:
    return Structure(doc, {"type": "array", "items": reference(name), **bounds})
