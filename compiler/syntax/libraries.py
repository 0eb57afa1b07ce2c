"""The sections of a library file, each between `.lib name` and `.endl`."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.faults import InputError, suggest
from .cards import Card
from .tree import Scalar


def sections_of(cards: Sequence[Card]) -> tuple[list[Card], dict[str, list[Card]]]:
    """The cards outside any section, and those of each.

    With no `.endl` ahead, `.lib file` is LTspice's include.
    """
    outside: list[Card] = []
    sections: dict[str, list[Card]] = {}
    current = outside
    last = max((k for k, card in enumerate(cards) if card.keyword == ".endl"), default=-1)
    for index, card in enumerate(cards):
        words = card.text.split()
        if (
            card.keyword == ".lib"
            and len(words) == 2
            and current is outside
            and index < last
            and "." not in words[1]
        ):
            current = sections.setdefault(words[1].lower(), [])
        elif card.keyword == ".endl" and current is not outside:
            current = outside
        else:
            current.append(card)
    return outside, sections


def section_named(cards: Sequence[Card], name: Scalar) -> list[Card]:
    sections = sections_of(cards)[1]
    if name.text.lower() not in sections:
        raise InputError.about(
            f"the library has no section '{name.text}'",
            suggest(name.text, sections, "sections"),
            name.location,
        )
    return sections[name.text.lower()]
