"""Warnings about nodes that lead nowhere, which are nearly always misspelt."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import islice

from ..base.faults import suggest
from ..ir.circuit import GROUND, Element, Port
from .instance import INNER, Flat

_MOST_WARNINGS = 20  # more would hide the other faults


def check_connectivity(flat: Flat, ports: Sequence[Port]) -> None:
    neighbours: dict[str, list[Sequence[str]]] = defaultdict(list)
    groups: dict[object, list[str]] = defaultdict(list)
    for branch in flat.branches:
        groups[branch.cells[0].bundle or branch] += branch.nodes
    for group in [*groups.values(), *(part.nodes for part in flat.sampled)]:
        for node in group:
            neighbours[node].append(group)
    neighbours.pop(GROUND, None)
    reached = {port.node for port in ports}
    queue = list(reached)
    while queue:
        found = {node for group in neighbours.get(queue.pop(), ()) for node in group} - reached
        reached |= found
        queue.extend(found)

    def likely(node: str, otherwise: str, siblings: Sequence[str] = ()) -> str:
        """`siblings` are other pins of the same element, which are not what was meant."""
        others = (
            other
            for other in flat.node_locations
            if other not in (node, *siblings) and INNER not in other
        )
        remedy = suggest(node, others, "nodes")
        return f"{otherwise}; {remedy}" if remedy.endswith("?") else otherwise

    for port in ports:
        if port.node not in neighbours and sum(other.node == port.node for other in ports) == 1:
            cause = f"no element touches the node '{port.node}' of port '{port.name}'"
            flat.faults.error(
                cause, likely(port.node, "connect it"), flat.node_locations[port.node]
            )
    for element, nodes in islice(_loose_nodes(flat, neighbours).items(), _MOST_WARNINGS):
        remedy = "connect it, or use an open_stub if the open end is meant"
        cause = f"the node '{nodes[0]}' is floating: only one pin touches it"
        if element.type == "multiline":
            remedy = "connect it, or use a `path` if the open end is meant"
        if len(nodes) > 1:
            cause = (
                f"the nodes {', '.join(map(repr, nodes))} are floating: "
                f"only '{element.name}' touches them"
            )
            remedy = remedy.replace("connect it", "connect them")
        flat.faults.warn(
            cause, likely(nodes[0], remedy, element.nodes), flat.node_locations[nodes[0]]
        )
    reached.discard(GROUND)
    cut_off = [e for e in flat.elements if e.nodes and reached.isdisjoint(e.nodes)] if ports else []
    if cut_off:
        more = f", nor have {len(cut_off) - 1} more" if len(cut_off) > 1 else ""
        cause = f"'{cut_off[0].name}' is floating: it has no path to any port{more}"
        flat.faults.warn(cause, "connect or remove it", cut_off[0].location)


def _loose_nodes(flat: Flat, touched: Container[str]) -> dict[Element, list[str]]:
    """The user's nodes that only one element touches, by that element."""
    # An instance comes before the elements inside it, so the innermost element is the one that is
    # kept.
    owners = {node: element for element in flat.elements for node in element.nodes}
    loose: dict[Element, list[str]] = defaultdict(list)
    for node in flat.node_locations:
        if flat.connections[node] == 1 and node in touched and node in owners and INNER not in node:
            loose[owners[node]].append(node)
    return loose
