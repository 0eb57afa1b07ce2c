"""Sketches that have a part less than a given one, or a part of another kind in its place."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..sketch import MEDIUM, SERIES, Key, Part, Sketch
from .edits import is_removable, removed, replaced, uncoupled, without_cavity
from .gains import GainEstimator

_SHORT = 0.15  # of a period: a line that a lumped part may stand for
_AS_LONG = 0.1  # two delays that differ by a smaller share are taken as equal
_RUINED = (2, 5)  # a rebuild takes out from two to four parts
_LOSSLESS_TRAP = 0.01  # the damping under which a trap's stub needs no loss of its own
# A stub shorter than this share of a period has no resonance in the band, and may be a capacitor.
_SHORT_STUB = 0.2
_LARGE_C = 0.03  # a larger capacitor may be a short stub
_TRIAL_REACH = 0.15  # the delay of that stub
_TRIAL_C = 0.17  # and about its capacitance over the band, for a unit of admittance


def _without(sketch: Sketch, key: Key) -> tuple[float, Callable[[Sketch], Sketch]] | None:
    """How to do without one value: what it would have to equal, and the edit that then takes it
    out.

    None if the sketch cannot do without it.
    """
    number, name = key
    if coupling := next((c for c in sketch.couplings if c.number == number), None):
        return 0.0, partial(uncoupled, coupling=coupling)
    if number == MEDIUM:
        return 0.0, partial(Sketch.without_value, key=key)
    conductor, index = sketch.place_of(number)
    part = sketch.conductors[conductor][index]
    if key == part.strength:
        return (0.0, partial(removed, part=part)) if is_removable(sketch, part) else None
    if name == "z" or (name == "tand" and not sketch.is_cavity(conductor)):
        inherited = sketch.without_value(key).sources(conductor)[number][name == "tand"]
        default = 1.0 if name == "z" else 0.0
        return sketch.values.get(inherited or (-1, ""), default), partial(
            Sketch.without_value, key=key
        )
    return None


def removals(gains: GainEstimator, count: int, most: float) -> Iterator[Sketch]:
    """Up to `count` sketches with one value less, the cheapest first.

    In each, the other values have moved to make up for the loss. None is expected to add more than
    `most` to the cost.
    """
    sketch = gains.solution.sketch
    variables = gains.variables
    covariance = gains.covariance
    options = []
    for index, key in enumerate(variables.keys):
        if found := _without(sketch, key):
            values = variables.values(variables.start)
            values[index] = found[0]
            change = variables.scaled(values)[index] - variables.start[index]
            options.append((change**2 / covariance[index, index], index, change, found[1]))
    for cost, index, change, take_out in sorted(options, key=lambda option: option[:2])[:count]:
        if cost > most:
            return
        move = covariance[index] * change / covariance[index, index]
        x = np.clip(variables.start + move, variables.low, variables.high)
        yield take_out(
            sketch.with_values(dict(zip(variables.keys, variables.values(x).tolist(), strict=True)))
        )


def exchanges(sketch: Sketch) -> Iterator[tuple[tuple[str, int], Sketch]]:
    """Sketches with one part exchanged for a similar kind, or with two neighbours swapped.

    Each has a label, so that one which failed is not tried in every round.
    """
    yield from _shifted_stubs(sketch)
    if sketch.causal:
        yield ("causal", 0), replace(sketch, causal=False).with_values({(MEDIUM, "er_slope"): 0.0})
    elif (MEDIUM, "tand") in sketch.values or (MEDIUM, "skin") in sketch.values:
        plain = sketch.without_value((MEDIUM, "er_slope")).without_value((MEDIUM, "tand_slope"))
        yield ("causal", 0), replace(plain, causal=True)
    for conductor, row in enumerate(sketch.conductors):
        if sketch.is_cavity(conductor):
            yield ("no cavity", row[0].number), without_cavity(sketch, conductor)
            continue
        sources = sketch.sources(conductor)
        for index, part in enumerate(row):
            z_key = sources[part.number][0]
            for kind, values in _alike(sketch, part, sketch.values[z_key] if z_key else 1.0):
                yield (kind, part.number), replaced(sketch, part, kind, values)
            if index and part.kind != "load" and not (sketch.mirrored and index == len(row) - 1):
                before = row[index - 1]
                lines = [p for p in (before, part) if p.kind == "line"]
                differ = (part.kind in SERIES) != (before.kind in SERIES)
                if (not lines and differ) or (
                    len(lines) == 1 and sketch.values[lines[0].strength] < _SHORT
                ):
                    swapped = (*row[: index - 1], part, before, *row[index + 1 :])
                    yield ("swap", part.number), sketch.with_row(conductor, swapped)


def _shifted_stubs(sketch: Sketch) -> Iterator[tuple[tuple[str, int], Sketch]]:
    """By Kuroda's identities, a stub can move past two lines as long as itself with no change in S.

    This undoes such a move: the two lines go, and the line on the stub's other side grows by as
    much. The stub takes the capacitance that they had in excess.
    """
    values = sketch.values
    for conductor, row in enumerate(() if sketch.mirrored else sketch.conductors):
        keys = sketch.sources(conductor)
        for parts in (way[k : k + 4] for way in (row, row[::-1]) for k in range(len(row) - 3)):
            if [part.kind for part in parts] != ["line", "line", "open_stub", "line"]:
                continue
            *pair, stub, other = parts
            reach = values[stub.number, "reach"]
            if any(abs(values[line.strength] / reach - 1) > _AS_LONG for line in pair):
                continue
            *z, z_other = (values.get(keys[x.number][0] or (-1, ""), 1.0) for x in (*pair, other))
            changed = {
                stub.strength: values[stub.strength] + 1 / z[0] + 1 / z[1] - 2 / z_other,
                other.strength: values[other.strength] + 2 * reach,
                (other.number, "z"): z_other,
            }
            shorter = removed(removed(sketch.with_values(changed), pair[0]), pair[1])
            yield ("shift", stub.number), shorter


def ruined(sketch: Sketch, rng: np.random.Generator) -> Sketch:
    """The sketch without a few of its parts other than lines, so that the search can put others in
    their place.
    """
    spare = [
        part
        for part in sketch.parts
        if part.kind not in ("line", "tap") and is_removable(sketch, part)
    ]
    count = min(len(spare), int(rng.integers(*_RUINED)))
    first = int(rng.integers(len(spare) - count + 1))
    chosen = (
        range(first, first + count) if rng.random() < 0.5 else rng.permutation(len(spare))[:count]
    )
    for part in (spare[index] for index in chosen):
        if is_removable(sketch, part):
            sketch = removed(sketch, part)
    return sketch


def _alike(sketch: Sketch, part: Part, z: float) -> Iterator[tuple[str, dict[str, float]]]:
    """The kinds and values of parts that behave much like `part`, which stands on a line of
    impedance `z`.
    """
    own = {name: value for (number, name), value in sketch.values.items() if number == part.number}
    if part.kind == "trap":
        reach = 0.25 / own["f"]
        stub = {"y": own["c"] / reach * np.pi**2 / 8, "reach": reach}
        yield (
            "open_stub",
            stub if own["damping"] < _LOSSLESS_TRAP else {**stub, "tand": min(own["damping"], 1)},
        )
    if part.kind in ("trap", "tank") and own["f"] > 1:
        name = part.strength[1]
        yield name, {name: own[name]}
    if part.kind == "open_stub" and own["reach"] < _SHORT_STUB:
        yield "c", {"c": own["y"] * own["reach"]}
    if part.kind == "c" and own["c"] > _LARGE_C:
        yield "open_stub", {"y": own["c"] / _TRIAL_C, "reach": _TRIAL_REACH}
    if part.kind == "line" and own["delay"] < _SHORT and "z" in own and is_removable(sketch, part):
        yield ("l", {"l": own["delay"] * z}) if z > 1 else ("c", {"c": own["delay"] / z})
