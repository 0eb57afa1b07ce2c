"""`pairs`: differential ports in place of the single-ended ones, with all else terminated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..base.faults import InputError, suggest
from ..elements.builder import Builder
from ..elements.rows import require_pinout
from ..ir import cells
from ..ir.circuit import Pairing, Port
from ..syntax.tree import Map
from .instance import Instance


class _Pair(NamedTuple):
    plus: int
    minus: int
    differential: str  # the names of its two ports
    common: str
    lane: str = ""


def _from_pinout(document: Map, top: Instance, ports: Sequence[Port]) -> list[_Pair]:
    """The ports that one `each` made for the two legs of a pair. card_B2 and card_B3 give
    card_T0.
    """
    pinout = require_pinout(top.pinout, document, "pairs")
    made = {(id(port.location), port.pin): index for index, port in enumerate(ports)}
    pairs = []
    for location in {id(port.location): None for port in ports}:
        for lane, (plus, minus) in pinout.pairs.items():
            if {(location, plus.name), (location, minus.name)} <= made.keys():
                legs = made[location, plus.name], made[location, minus.name]
                name = lane.join(ports[legs[0]].name.rsplit(plus.name, 1))
                pairs.append(_Pair(*legs, name, f"common_{name}", lane))
    if not pairs:
        remedy = "give the pinout pairs such as T0+ T0-, and make their ports with `each: signals`"
        raise InputError.about(
            "no port is on a pair of the pinout", remedy, document.where("pairs")
        )
    return pairs


def _listed(document: Map, ports: Sequence[Port]) -> list[_Pair]:
    at = document.entries["pairs"].location
    names = [port.name for port in ports]
    groups = [
        [word.strip() for word in pair.split(",")] for pair in document.text("pairs").split(":")
    ]
    if any(len(group) != 2 for group in groups):
        remedy = 'write plus,minus for each port, as in "1,3:2,4"; or the word pinout'
        raise InputError.about("this is not a list of pairs", remedy, at)

    def index(word: str) -> int:
        if word in names:
            return names.index(word)
        if word.isascii() and word.isdigit() and 1 <= int(word[:9]) <= len(ports):
            return int(word) - 1
        raise InputError.about(f"there is no port '{word}'", suggest(word, names, "ports"), at)

    pairs = [(index(plus), index(minus)) for plus, minus in groups]
    return [_Pair(a, b, f"D{a + 1}_{b + 1}", f"C{a + 1}_{b + 1}") for a, b in pairs]


def paired(document: Map, top: Instance, ports: Sequence[Port]) -> tuple[Pairing, ...]:
    """A differential port and a common one for each pair. The common ones are terminated.

    As for data, both conductors of a pair are taken against the mean of their two impedances.
    """
    at = document.entries["pairs"].location
    is_pinout = document.text("pairs").lower() == "pinout"
    pairs = _from_pinout(document, top, ports) if is_pinout else _listed(document, ports)
    used = {port for pair in pairs for port in (pair.plus, pair.minus)}
    if len(used) < 2 * len(pairs):
        raise InputError.about("a port is in two pairs", "use each port once", at)
    builder = Builder(document, {}, top, "pairs", "")
    found = []
    for pair in pairs:
        a = ports[pair.plus]
        b = ports[pair.minus]
        node = builder.inner_node()
        if a.node == b.node:
            raise InputError.about(
                f"'{a.name}' and '{b.name}' are on one node", "pair ports on different nodes", at
            )
        builder.connect([cells.series("")], (a.node, b.node), node)
        common = Port(pair.common, builder.inner_node(), (a.z0 + b.z0) / 4, a.location)
        builder.connect([cells.series("")], {a.node: 0.5, b.node: 0.5}, common.node)
        builder.connect([cells.shunt("", cells.ONE / common.z0)], common.node, None)
        differential = Port(pair.differential, node, a.z0 + b.z0, a.location, 2, pair.lane)
        found.append(Pairing(a.node, b.node, differential, common))
    for port in (port for number, port in enumerate(ports) if number not in used):
        builder.connect([cells.shunt("", cells.ONE / port.z0)], port.node, None)
    return tuple(found)
