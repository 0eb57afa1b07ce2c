"""A connector's pin map."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

GROUND_LABEL = "G"
GROUPS = ("pins", "signals", "grounds")


class Pin(NamedTuple):
    row: str
    place: int  # as the specification numbers it
    label: str  # GROUND_LABEL, a leg such as T0+, or a single signal

    @property
    def name(self) -> str:
        return f"{self.row}{self.place}"

    @property
    def is_ground(self) -> bool:
        return self.label == GROUND_LABEL

    @property
    def pair(self) -> str:
        """The pair that it is a leg of, or an empty text."""
        return self.label[:-1] if self.label.endswith(("+", "-")) else ""


@dataclass(frozen=True)
class Pinout:
    pins: tuple[Pin, ...]  # row by row
    places: Mapping[str, range]  # of each row in order, with those that have no pin

    def group(self, name: str, row: str | None = None) -> list[Pin]:
        """The pins of one of GROUPS, in one row or in all."""
        return [
            pin
            for pin in self.pins
            if row in (None, pin.row) and (name == "pins" or pin.is_ground == (name == "grounds"))
        ]

    @cached_property
    def pairs(self) -> dict[str, tuple[Pin, Pin]]:
        """The plus and the minus leg of each pair."""
        by_label = {pin.label: pin for pin in self.pins}
        names = dict.fromkeys(pin.pair for pin in self.pins if pin.pair)
        return {name: (by_label[f"{name}+"], by_label[f"{name}-"]) for name in names}

    @cached_property
    def _by_name(self) -> dict[str, Pin]:
        return {pin.name: pin for pin in self.pins}

    def pin_in(self, name: str) -> Pin | None:
        """The pin that the name of a part or a conductor mentions last, as beam.B2_pad does B2."""
        words = re.findall(r"[^\W_]+", name)
        return next((self._by_name[word] for word in words[::-1] if word in self._by_name), None)

    def words(self, row: str) -> list[str]:
        """A row as it is written."""
        places = self.places[row]
        labels = {pin.place: pin.label for pin in self.group("pins", row)}
        span = [] if places == range(1, len(places) + 1) else [f"({places[0]}..{places[-1]})"]
        return [*span, *(labels.get(place, ".") for place in places)]

    def from_middle(self, pin: Pin) -> float:
        """How many pitches a pin is from the middle of its row."""
        places = self.places[pin.row]
        return places.index(pin.place) - (len(places) - 1) / 2
