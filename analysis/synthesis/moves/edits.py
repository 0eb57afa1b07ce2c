"""Changes to the structure of a sketch."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ..sketch import Coupling, End, Lane, Part, Sketch

_NONE = 1e-7  # a strength under this is no part at all
_LUMPED = 0.03  # of a period: a stub this short is a capacitor to about 1%
_SUMMED = ("c", "l", "r", "g", "block")


class Place(NamedTuple):
    """Before the part at `position` of a conductor, or a share of the way along it if it is a
    line.
    """

    conductor: int
    position: int
    share: float = 0.0


def split(sketch: Sketch, place: Place) -> tuple[Sketch, int]:
    """The sketch with a line cut at `place`, and the index of the part that follows the cut."""
    row = sketch.conductors[place.conductor]
    if not place.share:
        return sketch, place.position
    line = row[place.position]
    new = Part("line", sketch.next_number)
    delay = sketch.values[line.strength]
    if sketch.mirrored and place.position == len(row) - 1:
        # The middle line's first piece stands on both sides of it.
        values = {
            line.strength: delay * place.share,
            new.strength: delay * max(1 - 2 * place.share, 0),
        }
    else:
        values = {line.strength: delay * place.share, new.strength: delay * (1 - place.share)}
    if (line.number, "tand") in sketch.values and not sketch.is_cavity(place.conductor):
        values[new.number, "tand"] = sketch.values[line.number, "tand"]
    row = (*row[: place.position + 1], new, *row[place.position + 1 :])
    return sketch.with_row(place.conductor, row).with_values(values), place.position + 1


def inserted(
    sketch: Sketch, place: Place, kind: str, values: Mapping[str, float]
) -> tuple[Sketch, Part]:
    sketch, index = split(sketch, place)
    row = sketch.conductors[place.conductor]
    part = Part(kind, sketch.next_number)
    is_middle = sketch.mirrored and place.share == 0.5 and index == len(row) - 1
    row = (*row[:index], part) if is_middle else (*row[:index], part, *row[index:])
    own = {(part.number, name): value for name, value in values.items()}
    return sketch.with_row(place.conductor, row).with_values(own), part


def replaced(sketch: Sketch, part: Part, kind: str, values: Mapping[str, float]) -> Sketch:
    """The sketch with a new part of this kind and these values in the place of `part`."""
    conductor, index = sketch.place_of(part.number)
    sketch, _ = inserted(sketch, Place(conductor, index + 1), kind, values)
    return removed(sketch, part)


def removed(sketch: Sketch, part: Part) -> Sketch:
    conductor, index = sketch.place_of(part.number)
    row = sketch.conductors[conductor]
    heir = next((other for other in row[index + 1 :] if other.kind == "line"), None)
    if part.kind == "line" and heir:
        for name in ("z", "tand") if sketch.is_cavity(conductor) else ("z",):
            if (part.number, name) in sketch.values and (heir.number, name) not in sketch.values:
                sketch = sketch.with_values({(heir.number, name): sketch.values[part.number, name]})
    if sketch.mirrored and index == len(row) - 1 > 0:
        # The two parts beside the middle become one.
        before = row[index - 1].strength
        sketch = sketch.with_values({before: 2 * sketch.values[before]})
    return sketch.with_row(conductor, (*row[:index], *row[index + 1 :]))


def is_removable(sketch: Sketch, part: Part) -> bool:
    conductor, index = sketch.place_of(part.number)
    row = sketch.conductors[conductor]
    if sketch.is_cavity(conductor):
        return 0 < index < len(row) - 1 and (
            part.kind != "line" or sum(other.kind == "line" for other in row) > 1
        )
    return part.kind != "load" and len(row) > 1


def coupled(sketch: Sketch, kind: str, links: tuple[tuple[End, End], ...], value: float) -> Sketch:
    coupling = Coupling(kind, sketch.next_number, links)
    return replace(sketch, couplings=(*sketch.couplings, coupling)).with_values(
        {(coupling.number, kind): value}
    )


def uncoupled(sketch: Sketch, coupling: Coupling) -> Sketch:
    others = tuple(other for other in sketch.couplings if other != coupling)
    return replace(sketch, couplings=others).without_value((coupling.number, coupling.kind))


def with_cavity(sketch: Sketch, delay: float, tand: float, via: float, end: float) -> Sketch:
    """The sketch with a new cavity: a line between two vias, with a capacitance `end` at each end
    unless that is zero.
    """
    kinds = ("l", "c", "line", "c", "l") if end else ("l", "line", "l")
    row = tuple(Part(kind, sketch.next_number + i) for i, kind in enumerate(kinds))
    values = {part.strength: {"l": via, "c": end, "line": delay}[part.kind] for part in row}
    values[row[len(row) // 2].number, "tand"] = tand
    lanes = (*sketch.lanes, Lane(len(sketch.conductors), ()))
    return replace(sketch, conductors=(*sketch.conductors, row), lanes=lanes).with_values(values)


def without_cavity(sketch: Sketch, conductor: int) -> Sketch:
    """The sketch without one cavity. Cavities come after the paths, each with one lane."""
    sketch, gone = sketch.with_row(conductor, ()), sketch.lanes.index(Lane(conductor, ()))

    def moved(end: End) -> End:
        return (end[0] - 1, end[1]) if end[0] > gone else end

    couplings = tuple(
        c._replace(links=tuple((moved(a), moved(b)) for a, b in c.links)) for c in sketch.couplings
    )
    lanes = (
        *sketch.lanes[:gone],
        *(Lane(lane.conductor - 1, ()) for lane in sketch.lanes[gone + 1 :]),
    )
    return replace(
        sketch, conductors=tuple(filter(None, sketch.conductors)), lanes=lanes, couplings=couplings
    )


def tidied(sketch: Sketch) -> Sketch:
    """The same circuit, without the parts and values that have no effect."""
    while (simpler := _one_less(sketch)) is not None:
        sketch = simpler
    return sketch


def _one_less(sketch: Sketch) -> Sketch | None:
    used = {end[1] for coupling in sketch.couplings for end in coupling.links[0]}
    for coupling in sketch.couplings:
        if abs(sketch.values[coupling.number, coupling.kind]) < _NONE * 1e-2:
            return uncoupled(sketch, coupling)
    for key, value in sketch.values.items():
        if key[0] == 0 and value == 0:
            return sketch.without_value(key)
    for conductor, row in enumerate(sketch.conductors):
        if sketch.is_cavity(conductor) and used.isdisjoint(part.number for part in row):
            return without_cavity(sketch, conductor)
        for part, after in zip(row, (*row[1:], None), strict=True):
            idle = (
                part.number not in used
                if part.kind == "tap"
                else sketch.values[part.strength] < _NONE
            )
            if idle and is_removable(sketch, part):
                return removed(sketch, part)
            if (
                part.kind == "open_stub"
                and (reach := sketch.values[part.number, "reach"]) < _LUMPED
            ):
                return replaced(sketch, part, "c", {"c": sketch.values[part.strength] * reach})
            if (
                after
                and after.kind == part.kind
                and after.number not in used
                and _adds_on(sketch, part, after)
            ):
                share = 0.5 if sketch.mirrored and after == row[-1] else 1
                total = sketch.values[part.strength] + share * sketch.values[after.strength]
                return removed(sketch.with_values({part.strength: total}), after)
    return None


def _adds_on(sketch: Sketch, part: Part, after: Part) -> bool:
    """Whether two neighbours of one kind act as a single part whose value is their sum."""
    if part.kind != "line":
        return part.kind in _SUMMED
    sources = sketch.sources(sketch.place_of(part.number)[0])
    return sources[part.number] == sources[after.number]
