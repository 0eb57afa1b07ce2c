"""Warnings about nodes that lead nowhere, which are nearly always misspelt."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ..base.faults import suggest
from ..flat.circuit import GROUND, Port
from .instance import Flat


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

    def likely(node: str, otherwise: str) -> str:
        remedy = suggest(node, (other for other in flat.node_locations if other != node), "nodes")
        return f"{otherwise}; {remedy}" if remedy.endswith("?") else otherwise

    for port in ports:
        if port.node not in neighbours and sum(other.node == port.node for other in ports) == 1:
            cause = f"no element touches the node '{port.node}' of port '{port.name}'"
            flat.faults.error(cause, likely(port.node, "connect it"), flat.node_locations[port.node])
    loose = [node for node in flat.node_locations if flat.connections[node] == 1 and node in neighbours]
    for node in loose[:20]:
        remedy = likely(node, "connect it, or use an open_stub if the open end is meant")
        flat.faults.warn(f"the node '{node}' is floating: only one pin touches it", remedy, flat.node_locations[node])
    reached.discard(GROUND)
    cut_off = [e for e in flat.elements if e.nodes and reached.isdisjoint(e.nodes)] if ports else []
    if cut_off:
        more = f", nor have {len(cut_off) - 1} more" if len(cut_off) > 1 else ""
        cause = f"'{cut_off[0].name}' is floating: it has no path to any port{more}"
        flat.faults.warn(cause, "connect or remove it", cut_off[0].location)
