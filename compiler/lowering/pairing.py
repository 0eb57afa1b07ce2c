"""`pairs`: differential ports in place of the single-ended ones, with all else terminated."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.faults import InputError, suggest
from ..elements.builder import Builder
from ..ir import cells
from ..ir.circuit import Port
from ..syntax.tree import Map
from .instance import Instance


def paired(
    document: Map, top: Instance, ports: Sequence[Port]
) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
    """The differential ports, and the common ones, which are terminated.

    As for data, both conductors of a pair are taken against the mean of their two impedances.
    """
    at = document.entries["pairs"].location
    names = [port.name for port in ports]
    groups = [
        [word.strip() for word in pair.split(",")] for pair in document.text("pairs").split(":")
    ]
    if any(len(group) != 2 for group in groups):
        raise InputError.about(
            "this is not a list of pairs", 'write plus,minus for each port, as in "1,3:2,4"', at
        )

    def index(word: str) -> int:
        if word in names:
            return names.index(word)
        if word.isascii() and word.isdigit() and 1 <= int(word[:9]) <= len(ports):
            return int(word) - 1
        raise InputError.about(f"there is no port '{word}'", suggest(word, names, "ports"), at)

    pairs = [(index(plus), index(minus)) for plus, minus in groups]
    used = {port for pair in pairs for port in pair}
    if len(used) < 2 * len(pairs):
        raise InputError.about("a port is in two pairs", "use each port once", at)
    builder = Builder(document, {}, top, "pairs", "")
    found = []
    commons = []
    for plus, minus in pairs:
        a = ports[plus]
        b = ports[minus]
        node = builder.inner_node()
        if a.node == b.node:
            raise InputError.about(
                f"'{a.name}' and '{b.name}' are on one node", "pair ports on different nodes", at
            )
        builder.connect([cells.series("")], (a.node, b.node), node)
        commons.append(
            common := Port(
                f"C{plus + 1}_{minus + 1}", builder.inner_node(), (a.z0 + b.z0) / 4, a.location
            )
        )
        builder.connect([cells.series("")], {a.node: 0.5, b.node: 0.5}, common.node)
        builder.connect([cells.shunt("", cells.ONE / common.z0)], common.node, None)
        found.append(Port(f"D{plus + 1}_{minus + 1}", node, a.z0 + b.z0, a.location, 2))
    for port in (port for number, port in enumerate(ports) if number not in used):
        builder.connect([cells.shunt("", cells.ONE / port.z0)], port.node, None)
    return tuple(found), tuple(commons)
