"""Shortest routes through a circuit's branches."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...compiler.ir.circuit import Branch

# A series capacitor under this couples two conductors; it does not carry a signal along one.
WEAK_CAPACITANCE = 100e-15
_SMALL_GROUP = 16  # nodes that are joined each to each


class Arrival(NamedTuple):
    time: float
    branch: Branch | None  # what it came through
    origin: str


def ends(branch: Branch) -> tuple[str, str]:
    """A branch's two nodes. An end that is open or grounded gets a name of its own."""
    near, far = (
        taps[0][0] if taps else f"\n{id(branch)}{side}"
        for side, taps in enumerate((branch.left, branch.right))
    )
    return near, far


def is_weak(branch: Branch) -> bool:
    """Whether it only couples: a small series capacitor, a mutual, or a line between two
    conductors.
    """
    if not branch.cells[0].owner:  # it belongs to a port
        return False
    if any(
        len(taps or ()) > 1 and sum(weight for _, weight in taps or ()) == 0
        for taps in (branch.left, branch.right)
    ):
        return True
    return any(
        cell.pole and cell.fields["series_c"].value < WEAK_CAPACITANCE for cell in branch.cells
    )


def through_mutuals(branches: Iterable[Branch]) -> list[list[str]]:
    """The pairs of nodes between which a mutual sits in a conductor.

    The signal passes straight through.
    """
    lumped = (
        branch for branch in branches if branch.cells[0].owner and branch.cells[0].shape != "line"
    )
    return [
        [node for node, _ in taps]
        for b in lumped
        for taps in (b.left, b.right or ())
        if len(taps) == 2
    ]


def abreast(branches: Iterable[Branch]) -> list[list[str]]:
    """The nodes that lie side by side at each end of each multiline."""
    groups: dict[object, list[str]] = defaultdict(list)
    for branch in (branch for branch in branches if branch.cells[0].bundle):
        for side, node in enumerate(ends(branch)):
            groups[branch.cells[0].bundle, side].append(node)
    return list(groups.values())


def arrivals(
    delays: Mapping[Branch, float], start: str, joined: Iterable[Sequence[str]] = ()
) -> dict[str, Arrival]:
    """The first arrival at each node that `start` reaches, earliest first.

    Nodes in a `joined` group are as one.
    """
    links: dict[str, list[tuple[str, float, Branch | None]]] = defaultdict(list)
    for branch, delay in delays.items():
        near, far = ends(branch)
        # The modes of a coupled pair serve both of its conductors.
        beyond = branch.right or ()
        if not branch.cells[0].owner:  # and both conductors of a pair lead to its port
            beyond *= len(branch.left)
        for a, b in zip(branch.left, beyond, strict=False) if len(branch.left) > 1 else ():
            links[a[0]].append((b[0], delay, branch))
            links[b[0]].append((a[0], delay, branch))
        links[near].append((far, delay, branch))
        links[far].append((near, delay, branch))
    for group in joined:
        # Through its first node alone, a large group needs few links.
        for index, node in enumerate(group):
            others = group[:1] if index and len(group) > _SMALL_GROUP else group
            links[node] += [(other, 0.0, None) for other in others]
    found: dict[str, Arrival] = {}
    queue = [(0.0, 0, start, Arrival(0.0, None, start))]
    pushed = 0
    while queue:
        time, _, node, arrival = heapq.heappop(queue)
        if node not in found:
            found[node] = arrival
            for other, delay, through in links[node]:
                heapq.heappush(
                    queue,
                    (
                        time + delay,
                        pushed := pushed + 1,
                        other,
                        Arrival(time + delay, through, node),
                    ),
                )
    return found


def route(found: Mapping[str, Arrival], end: str) -> list[tuple[str, Arrival]]:
    """Each node after the start, on the way to `end`."""
    steps = []
    while end in found and found[end].origin != end:
        steps.append((end, found[end]))
        end = found[end].origin
    return steps[::-1]
