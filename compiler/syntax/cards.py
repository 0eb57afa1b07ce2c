"""Netlist text → cards, each a head, positional values and `key=value` pairs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import islice
from typing import Any

from ..base import limits
from ..base.faults import Faults, InputError, LimitError, Location, Source
from .tree import Map, Node, Scalar, Seq

_COMMENT = re.compile(r'"[^"]*"|(?P<comment>^\s*\*.*|;.*|(?<!\S)\$(?!\S).*|(?<!\S)//.*)')
# A word that starts with $ also starts a comment, unless it stands where a node must, or is named
# as tools name nodes.
_DOLLAR = re.compile(r'(\s*(?:[.+][^"$]*\s|(?:[^\s"$]+\s+){4,})?)(\$(?![A-Za-z]_).*)')


def _uncommented(raw: str) -> str:
    line = _COMMENT.sub(lambda match: " " * len(match[0]) if match["comment"] else match[0], raw)
    dollar = "$" in line and _DOLLAR.fullmatch(line)
    return dollar[1] + " " * len(dollar[2]) if dollar else line


@dataclass(frozen=True)
class Card:
    head: Scalar
    text: str
    start: int

    @property
    def keyword(self) -> str:
        return self.head.text.lower()

    def parse(self, faults: Faults) -> tuple[list[Node], Map]:
        """The positional values, and the pairs with their keys as written."""
        from lark import UnexpectedInput

        try:
            tree = _parser().parse(self.text)
        except UnexpectedInput as error:
            token = getattr(error, "token", None)
            found = getattr(error, "char", None) or str(token)
            start = self.start + (error.pos_in_stream or 0)
            cause = f"unexpected '{found}' in this card" if found else "this card ends too early"
            remedy = "close each bracket, brace and quote, and give each `key=` a value"
            raise InputError.about(
                cause, remedy, Location(self.head.location.source, start, start + 1)
            ) from None
        return self._body(tree.children[1], self.head.location, faults, 0)

    def _span(self, start: int, end: int) -> Location:
        return Location(self.head.location.source, self.start + start, self.start + end)

    def _body(self, body: Any, at: Location, faults: Faults, depth: int) -> tuple[list[Node], Map]:
        if depth > limits.NESTING:
            raise LimitError.about(
                f"brackets are nested more than {limits.NESTING} deep", "flatten them", at
            )
        positional: list[Node] = []
        entries: dict[str, Node] = {}
        keys: dict[str, Location] = {}
        seen = set()
        for child in body.children:
            if getattr(child, "data", None) != "assignment":
                positional.append(self._value([child], faults, depth))
                continue
            key, *words = child.children
            name = key[:-1].strip()
            place = self._span(key.start_pos, key.start_pos + len(name))
            if name.lower() in seen:
                faults.error(f"the key '{name}' is repeated", "keep one of them", place)
            seen.add(name.lower())
            entries[name] = self._value(words, faults, depth)
            keys[name] = place
        return positional, Map(entries, at, keys)

    def _value(self, words: list[Any], faults: Faults, depth: int) -> Node:
        groups = [word for word in words if not isinstance(word, str)]
        if not groups:
            quoted = len(words) == 1 and words[0].type != "ATOM"
            start, end = words[0].start_pos + quoted, words[-1].end_pos - quoted
            text = self.text[start:end]
            start += len(text) - len(text.lstrip())
            return Scalar(text.strip(), self._span(start, start + len(text.strip())), spice=True)
        bracket, body = groups[0].children
        at = self._span(bracket.start_pos, bracket.end_pos)
        positional, pairs = self._body(body, at, faults, depth + 1)
        if len(words) > 1 or (positional and pairs.entries):
            remedy = (
                "write a list as [a b], a record as [x=1 y=2], "
                "and a list of records as [[x=1] [x=2]]"
            )
            raise InputError.about("these brackets are neither one list nor one record", remedy, at)
        return pairs if pairs.entries else Seq(tuple(positional), at)


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(
        files(__package__).joinpath("netlist.lark").read_text("utf-8"), parser="lalr", start="card"
    )


def split_cards(source: Source, skip_title: bool) -> list[Card]:
    """The cards, measured against the limits before any is parsed."""
    cards = list(islice(_scan(source, skip_title), limits.CARDS + 1))
    if len(cards) > limits.CARDS:
        cause = f"the netlist has more than {limits.CARDS} cards"
        raise LimitError.about(cause, "use subcircuits for what repeats", cards[-1].head.location)
    for card in cards:
        if (
            len(card.text) > limits.CARD_CHARACTERS
            and len(" ".join(card.text.split())) > limits.CARD_CHARACTERS
        ):
            cause = f"this card is longer than {limits.CARD_CHARACTERS} characters"
            raise LimitError.about(cause, "split it, or thin out its table", card.head.location)
    return cards


def _scan(source: Source, skip_title: bool) -> Iterator[Card]:
    """Comments and `+` become spaces, so positions stay true."""
    lines: list[str] = []
    start = position = 0
    # The added last line flushes the card before it.
    for number, raw in enumerate([*source.text.split("\n"), ".end"]):
        line = _uncommented(raw)
        words = [] if skip_title and number == 0 else line.split(maxsplit=1)
        if lines and (not words or words[0].startswith("+")):
            lines.append(line.replace("+", " ", 1))
        elif words:
            if lines:
                head = lines[0].split(maxsplit=1)[0]
                at = Location(
                    source, start + lines[0].index(head), start + lines[0].index(head) + len(head)
                )
                yield Card(Scalar(head, at, spice=True), "\n".join(lines), start)
            lines = [line]
            start = position
        position += len(raw) + 1
