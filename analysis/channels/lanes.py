"""The lanes of a connector: the paths of its pairs, each with a name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...compiler.ir.circuit import Circuit

FEWEST_LANES = 3  # fewer pairs are read well enough from their curves
_PAIRED = re.compile(r"(?i)diff\w*|D\d+_\d+")


class Lane(NamedTuple):
    name: str
    near: int  # the indices of its two ports
    far: int


def lanes_of_pinout(circuit: Circuit) -> list[Lane]:
    """Each pair of the pinout that has a port at two ends. With no `pairs`, each leg is a lane."""
    if circuit.pinout is None:
        return []
    names = {pin.name: pin.label for pin in circuit.pinout.pins if pin.pair}
    ends: dict[str, list[int]] = defaultdict(list)
    for index, port in enumerate(circuit.ports):
        if port.pin in circuit.pinout.pairs and port.conductors == 2:
            ends[port.pin].append(index)
        elif port.pin in names or port.pin in circuit.pinout.pairs:
            ends[names.get(port.pin, port.pin)].append(index)
    return [Lane(name, *ports) for name, ports in ends.items() if len(ports) == 2]


def lanes_by_name(port_names: Sequence[str], partners: Callable[[], list[int]]) -> list[Lane]:
    """The through paths, if the ports' names show them to be pairs.

    They are differential ports, or else the two ends of each share a name, as card_T0 and board_T0
    do.
    """
    endings = [name.partition("_")[2] for name in port_names]
    is_paired = all(map(_PAIRED.fullmatch, port_names))
    is_named = all(ending and endings.count(ending) == 2 for ending in endings)
    if len(port_names) < 2 * FEWEST_LANES or not (is_paired or is_named):
        return []
    leads_to = partners()
    paths = [
        (near, far) for near, far in enumerate(leads_to) if near < far and leads_to[far] == near
    ]
    if 2 * len(paths) < len(port_names):
        return []
    if is_paired:
        return [Lane(f"lane{number}", *path) for number, path in enumerate(paths, 1)]
    lanes = [Lane(endings[near], near, far) for near, far in paths if endings[near] == endings[far]]
    return lanes if len(lanes) == len(paths) else []
