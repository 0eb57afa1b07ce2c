"""The located syntax tree that both languages are parsed into.

Scalars stay text until their field is known.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..base.faults import Location

# Joins the name of a subcircuit to that of one which a netlist defines inside it.
PRIVATE = "/"
# A record that `each` made keeps its pin under this key, which no file can have.
PIN_KEY = "\npin"
# A word that `each` fills in.
PLACEHOLDER = r"\{(pin|next|pair|plus|minus)\}"


@dataclass(frozen=True, slots=True)
class Scalar:
    text: str
    location: Location
    spice: bool = False  # SPICE's suffixes apply, and names ignore case
    # It is a length on a card that takes plain numbers, so 10m is ten millimetres.
    in_metres: bool = False


@dataclass(frozen=True, slots=True)
class Seq:
    items: tuple[Node, ...]
    location: Location


@dataclass(frozen=True, slots=True)
class Map:
    entries: Mapping[str, Node]
    location: Location
    keys: Mapping[str, Location] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def scalar(self, key: str) -> Scalar | None:
        node = self.entries.get(key)
        return node if isinstance(node, Scalar) else None

    def text(self, key: str, default: str = "") -> str:
        node = self.scalar(key)
        return node.text if node else default

    def map(self, key: str) -> Map:
        node = self.entries.get(key)
        return node if isinstance(node, Map) else Map({}, self.location)

    def items(self, key: str) -> tuple[Node, ...]:
        node = self.entries.get(key)
        return (
            node.items
            if isinstance(node, Seq)
            else (node,)
            if isinstance(node, Scalar) and node.text
            else ()
        )

    def maps(self, key: str) -> Iterator[Map]:
        return (item for item in self.items(key) if isinstance(item, Map))

    def scalars(self, key: str) -> list[Scalar]:
        return [item for item in self.items(key) if isinstance(item, Scalar)]

    def where(self, key: str) -> Location:
        """The place of a key, or of the map if it has none."""
        return self.keys.get(key, self.location)

    def updated(
        self, entries: Mapping[str, Node], keys: Mapping[str, Location] | None = None
    ) -> Map:
        return Map({**self.entries, **entries}, self.location, {**self.keys, **(keys or {})})

    def without(self, *keys: str) -> Map:
        return replace(
            self, entries={key: node for key, node in self.entries.items() if key not in keys}
        )


Node = Scalar | Seq | Map


def find_name(name: Scalar, known: Mapping[str, object]) -> str | None:
    """The key that `name` refers to."""
    if name.text in known:
        return name.text
    return (
        next((key for key in known if key.lower() == name.text.lower()), None)
        if name.spice
        else None
    )


def named_path(name: Scalar) -> Path:
    """A path as a file names it: relative to that file, with either kind of slash."""
    return name.location.source.path.parent / name.text.replace("\\", "/")


def scalars_under(node: Node, key: str) -> Iterator[Scalar]:
    """Every value of `key`, at any depth."""
    if isinstance(node, Map):
        if found := node.scalar(key):
            yield found
        for child in node.entries.values():
            yield from scalars_under(child, key)
    elif isinstance(node, Seq):
        for child in node.items:
            yield from scalars_under(child, key)
