"""A deck's own functions, from `.func`.

Each use is replaced by the body, so later stages know nothing of them.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

from ..base import limits
from ..base.faults import InputError
from .cards import Card
from .tree import Map, Node, Scalar, Seq

_DEFINITION = re.compile(r"\s*\.\w+\s+([^\W\d]\w*)\s*\(([\w\s,]*)\)\s*=?\s*(\S.*?)\s*", re.DOTALL)
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_NOT_VALUES = {
    "name",
    "nodes",
    "pins",
    "node",
    "ref",
    "use",
    "file",
    "description",
    "control",
    "inductors",
    "globals",
}


def defines_function(card: Card) -> bool:
    """HSPICE defines one with `.param f(x) = …`."""
    return card.keyword == ".func" or (
        card.keyword == ".param" and bool(_DEFINITION.fullmatch(card.text))
    )


class Functions:
    def __init__(self) -> None:
        self._known: dict[str, tuple[list[str], str]] = {}

    def define(self, card: Card) -> None:
        match = _DEFINITION.fullmatch(card.text)
        if not match or "=" in match[3]:
            raise InputError.about(
                "this is not one function", "write .func f(x, y) {x * y}", card.head.location
            )
        entry = match[2].lower().replace(",", " ").split(), match[3].strip("'\"")
        if self._known.setdefault(match[1].lower(), entry) != entry:
            raise InputError.about(
                f"the function '{match[1]}' is defined twice", "rename one", card.head.location
            )

    def expanded(self, node: Node) -> Node:
        if not self._known:
            return node
        if isinstance(node, Map):
            return node.updated(
                {key: self.expanded(x) for key, x in node.entries.items() if key not in _NOT_VALUES}
            )
        if isinstance(node, Seq):
            return replace(node, items=tuple(map(self.expanded, node.items)))
        text = node.text
        for _ in range(limits.EXPRESSION_CHARACTERS):
            calls = (
                m
                for m in re.finditer(_NAME.pattern + r"(?=\s*\()", text)
                if m[0].lower() in self._known
            )
            if (call := next(calls, None)) is None:
                return replace(node, text=text)
            if len(text := self._substituted(node, text, call)) > limits.EXPRESSION_CHARACTERS:
                break
        raise InputError.about(
            "this grows too long as its functions are put in",
            "see if one calls itself",
            node.location,
        )

    def _substituted(self, at: Scalar, text: str, call: re.Match[str]) -> str:
        names, body = self._known[call[0].lower()]
        depth = 0
        start = text.index("(", call.end())
        cuts = [start]
        for place, letter in enumerate(text[start:], start):
            depth += (letter == "(") - (letter == ")")
            if depth == 0 or (letter == "," and depth == 1):
                cuts.append(place)
            if depth == 0:
                break
        values = [value for a, b in pairwise(cuts) if (value := text[a + 1 : b].strip())]
        if depth or len(values) != len(names):
            raise InputError.about(
                f"{call[0]} takes {len(names)} value(s)",
                "check its commas and brackets",
                at.location,
            )
        given = {name: f"({value})" for name, value in zip(names, values, strict=True)}
        body = _NAME.sub(lambda name: given.get(name[0].lower(), name[0]), body)
        return f"{text[: call.start()]}({body}){text[cuts[-1] + 1 :]}"
