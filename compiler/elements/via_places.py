"""Where the barrels of a via field stand, from its lists or from a pinout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.faults import LimitError, Location
from ..base.host_functions import HostFunction
from ..base.units import LENGTH
from ..expressions.expr import Expr, outputs_of
from ..ir.cells import ZERO
from ..ir.circuit import Requirement
from .builder import Builder
from .drawings import APART
from .fields import Field, list_of, switch, values_field, word
from .places import COORDINATE, size
from .rows import ROW_FIELDS, pin_name, pin_nodes, placed_pins

_BARREL: dict[str, Field] = {
    "from": word("the layer of its first end"),
    "to": word("the layer of its second end"),
    "stub": size("what a backdrill leaves past `to`; by default the barrel runs through", 0),
    "blind": switch("it ends at `to`, or `stub` past it, and the planes beyond are whole"),
}
VIA_FIELDS: dict[str, Field] = {
    "name": word("what a diagnosis calls it"),
    "at": values_field("its x and y", 2, 2),
    **_BARREL,
}
VIA_ROW_FIELDS: dict[str, Field] = {
    **ROW_FIELDS,
    "along": replace(COORDINATE, doc="the x of the row, whose pins are spread in y", default=0),
    **_BARREL,
    "nodes": list_of("name", 'the two ends of each, as in "a.{pin}"', minItems=2, maxItems=2),
}


class Barrel(NamedTuple):
    name: str
    at: list[Expr]
    location: Location
    part: Builder
    nodes: tuple[str, ...] = ()  # of a signal via


def read_barrels(builder: Builder) -> tuple[list[Barrel], list[Barrel]]:
    """The signal vias, and the grounds."""
    records = list(builder.record.maps("vias"))
    if len(builder.nodes) != 2 * len(records):
        cause = f"'{builder.name}' has {len(builder.nodes)} node(s), for {len(records)} via(s)"
        raise builder.fault(cause, "give the `from` ends in order, and then the `to` ends", "nodes")
    signals = []
    for index, record in enumerate(records):
        part = replace(builder, record=record, fields=VIA_FIELDS)
        at = part.each_value(record.entries["at"], COORDINATE, "at")
        name = record.text("name", str(index + 1))
        signals.append(
            Barrel(name, at, record.location, part, builder.nodes[index :: len(records)])
        )
    grounds = [
        Barrel(str(number), builder.each_value(at, COORDINATE, "grounds"), at.location, builder)
        for number, at in enumerate(builder.record.items("grounds"), 1)
    ]
    for record in builder.record.maps("rows"):
        part = replace(builder, record=record, fields=VIA_ROW_FIELDS)
        along = part.value("along")
        for pin, across in placed_pins(part):
            barrel = Barrel(pin_name(part, pin), [along, across], record.location, part)
            if pin.is_ground:
                grounds.append(barrel)
                continue
            if missing := next((key for key in ("from", "to", "nodes") if key not in record), None):
                raise part.fault(f"this row has signal pins, and no '{missing}'", "add it")
            signals.append(barrel._replace(nodes=pin_nodes(part, pin)))
    if not signals:
        raise builder.fault(f"'{builder.name}' has no signal via", "add one to `vias` or `rows`")
    if len(signals) > limits.CONDUCTORS or len(signals) + len(grounds) > limits.BARRELS:
        cause = f"a via field may have {limits.CONDUCTORS} signal vias, and {limits.BARRELS} in all"
        raise LimitError.about(
            cause, "split it where a row of grounds runs", builder.record.location
        )
    names = [via.name for via in signals]
    if twice := next((via for via in signals if names.count(via.name) > 1), None):
        raise twice.part.fault(f"two vias are called '{twice.name}'", "give each its own `name`")
    return signals, grounds


def _distances(pairs: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
    at = coordinates.real.reshape(-1, 2)
    return np.asarray(np.hypot(*(at[pairs[0]] - at[pairs[1]]).T))


def _least_distance(pairs: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
    return np.array([_distances(pairs, coordinates).min()], coordinates.dtype)


def require_apart(
    builder: Builder, signals: Sequence[Barrel], grounds: Sequence[Barrel], drill: Expr, clear: Expr
) -> None:
    """`drill` is the radius of a ground, and `clear` that of a signal's antipad or pad."""
    barrels = [*signals, *grounds]
    coordinates = [x for barrel in barrels for x in barrel.at]
    every = np.array(np.triu_indices(len(barrels), 1))
    wordings = (
        "the grounds {} and {}",
        "the antipad or pad of the via {} and the ground {}",
        "the antipads or pads of the vias {} and {}",
    )
    for count, wording in enumerate(wordings):
        pairs = every[:, (every < len(signals)).sum(0) == count]
        if not pairs.size:
            continue
        needed = clear * count + drill * (2 - count)
        nearest = _distances(pairs, np.array([x.value for x in coordinates])).argmin()
        a, b = (barrels[k] for k in pairs[:, nearest])
        distance = ((a.at[0] - b.at[0]) ** 2 + (a.at[1] - b.at[1]) ** 2) ** 0.5
        what = f"the gap between {wording.format(repr(a.name), repr(b.name))} of '{builder.name}'"
        builder.instance.require(
            Requirement(distance - needed, ZERO, APART, what, LENGTH, b.location)
        )
        # A param may still bring another two together.
        if pairs.shape[1] > 1 and any(x.params for x in coordinates):
            [least] = outputs_of(HostFunction(partial(_least_distance, pairs), 1), coordinates)
            what = f"the least gap between two vias of '{builder.name}'"
            builder.require(least - needed, APART, what, LENGTH)
