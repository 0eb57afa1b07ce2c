"""A circuit while it is being found: conductors as rows of parts, and couplings between them.

Frequency is in units of the top of the band, time in its reciprocal, and impedance in that of the
first port.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

Key = tuple[int, str]  # the number of a part, and one of its fields
End = tuple[int, int]  # the index of a lane, and the number of a part on it
MEDIUM = 0  # the number under which the material that all lines share has its values
STUBS = ("open_stub", "short_stub")
RESONATORS = ("trap", "tank")  # a series RLC to ground, and a parallel RLC in the path
SERIES = ("l", "r", "block", "tank")


class Range(NamedTuple):
    """The bounds of one kind of value, in the units of a sketch."""

    low: float
    high: float
    step: float  # a change that matters; in the logarithm, for a value that is never zero
    log: bool = False


RANGES = {
    "delay": Range(0, 1e4, 0.1),
    # What can be built: against a port of 50 ohm, lines of 4 to 300 ohm, and stubs of 6 to 200.
    "z": Range(0.08, 6, 0.3, True),
    "y": Range(0.25, 8, 0.3),  # a stub's admittance
    "reach": Range(0.005, 100, 0.05, True),  # a stub's delay
    "tand": Range(0, 0.5, 0.01),
    "tand_slope": Range(0, 1, 0.01),
    "skin": Range(0, 10, 0.03),  # nepers in a unit of delay, at the top of the band
    "er_slope": Range(-0.6, 0.5, 0.02),  # as a share of er
    "c": Range(0, 1e4, 0.1),
    "l": Range(0, 1e4, 0.1),
    "r": Range(0, 1e4, 0.1),
    "g": Range(0, 1e4, 0.1),
    "block": Range(0, 1e4, 0.1),  # one over a series capacitance
    "f": Range(1e-3, 3, 0.03, True),
    "damping": Range(1e-5, 30, 1, True),  # one over Q
    "load": Range(1e-4, 1e6, 1, True),
    "k": Range(-0.95, 0.95, 0.1),
}
# The field whose being zero makes a part vanish.
STRENGTHS = {"line": "delay", "trap": "c", "tank": "l"} | dict.fromkeys(STUBS, "y")


class Part(NamedTuple):
    # One of line, STUBS or RESONATORS, c, l, r, g, block, load, or tap: a point that a capacitor
    # couples to.
    kind: str
    number: int

    @property
    def strength(self) -> Key:
        return self.number, STRENGTHS.get(self.kind, self.kind)


class Lane(NamedTuple):
    """One use of a conductor: a path between two ports, a path from one port to its load, or with
    none, a cavity.
    """

    conductor: int
    ports: tuple[int, ...]


class Coupling(NamedTuple):
    kind: str  # c, between taps; or k, between inductors
    number: int
    links: tuple[tuple[End, End], ...]  # that share the value


@dataclass(frozen=True, eq=False)
class Sketch:
    """A structure and its values.

    A line with no `z` of its own takes that of the line before it, or of the port. In a cavity,
    `tand` is handed on in the same way.
    """

    conductors: tuple[tuple[Part, ...], ...]
    lanes: tuple[Lane, ...]
    values: Mapping[Key, float]
    couplings: tuple[Coupling, ...] = ()
    mirrored: bool = False  # the one conductor is half a path, and its last part is the middle
    causal: bool = False  # the material is Djordjevic and Sarkar's, with a causal conductor

    @property
    def parts(self) -> Iterator[Part]:
        return (part for conductor in self.conductors for part in conductor)

    @property
    def part_count(self) -> int:
        rows = map(self.row, range(len(self.conductors)))
        return sum(part.kind != "tap" for row in rows for part in row) + len(self.couplings)

    @cached_property
    def next_number(self) -> int:
        return 1 + max(
            [
                *(part.number for part in self.parts),
                *(coupling.number for coupling in self.couplings),
            ]
        )

    def is_cavity(self, conductor: int) -> bool:
        return not next(lane for lane in self.lanes if lane.conductor == conductor).ports

    def row(self, conductor: int) -> tuple[Part, ...]:
        """All the parts of a conductor from end to end, with the second half of a mirrored one."""
        parts = self.conductors[conductor]
        return (*parts, *parts[-2::-1]) if self.mirrored else parts

    def sources(self, conductor: int) -> dict[int, tuple[Key | None, Key]]:
        """For each line and stub, the keys that hold its z (None for the port's) and its tand."""
        found = {}
        z = None
        tand = (MEDIUM, "tand")
        cavity = self.is_cavity(conductor)
        for kind, number in self.conductors[conductor]:
            if kind == "line" and (number, "z") in self.values:
                z = number, "z"
            own = (number, "tand") if (number, "tand") in self.values else tand
            found[number] = (z, own)
            tand = own if cavity else tand
        return found

    def with_values(self, values: Mapping[Key, float]) -> Sketch:
        return replace(self, values={**self.values, **values})

    def without_value(self, key: Key) -> Sketch:
        return replace(
            self, values={other: value for other, value in self.values.items() if other != key}
        )

    def with_row(self, conductor: int, parts: tuple[Part, ...]) -> Sketch:
        """A copy with other parts on one conductor.

        The values and couplings of dropped parts go too.
        """
        conductors = (*self.conductors[:conductor], parts, *self.conductors[conductor + 1 :])
        numbers = {MEDIUM, *(part.number for row in conductors for part in row)}
        couplings = tuple(c for c in self.couplings if all(end[1] in numbers for end in c.links[0]))
        numbers |= {coupling.number for coupling in couplings}
        values = {key: value for key, value in self.values.items() if key[0] in numbers}
        return replace(self, conductors=conductors, couplings=couplings, values=values)

    def place_of(self, number: int) -> tuple[int, int]:
        """The conductor that has this part, and its index there."""
        rows = enumerate(self.conductors)
        return next(
            (c, i) for c, row in rows for i, part in enumerate(row) if part.number == number
        )

    def delay_to(self, number: int) -> float:
        """The delay from the start of a part's conductor to that part."""
        conductor, index = self.place_of(number)
        return self.delay_of(self.conductors[conductor][:index])

    def delay_of(self, parts: tuple[Part, ...]) -> float:
        return sum(self.values[part.strength] for part in parts if part.kind == "line")
