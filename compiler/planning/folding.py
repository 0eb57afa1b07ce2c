"""Fold cascades and stubs into runs, each of which becomes one ABCD product."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

from ..ir.circuit import Branch, Cell, Taps

# A stop band grows a product exponentially, and two poles in one product can make it vanish.
MAX_RUN_CELLS = 24
MAX_RUN_POLES = 1


@dataclass(frozen=True)
class Graph:
    runs: list[Branch]
    shunts: dict[str, list[Cell]]  # cells to ground, waiting for a run to carry them
    # Further runs. Each batch of them is attached at once, and in order.
    batches: Sequence[Sequence[Branch]] = ()
    # Nodes that only the whole circuit settles, so they keep their helper loads to the end.
    late: Set[str] = frozenset()
    uneven: bool = False  # no two helper loads are alike, so that no round value can cancel them


def plain_node(taps: Taps | None) -> str | None:
    """The node, if this terminal is one node against ground."""
    return taps[0][0] if taps and len(taps) == 1 and taps[0][1] == 1 else None


def fits(cells: tuple[Cell, ...]) -> bool:
    return len(cells) <= MAX_RUN_CELLS and sum(cell.pole for cell in cells) <= MAX_RUN_POLES


def turned(run: Branch) -> Branch:
    """The same run seen from its other end. Cells are symmetric, so only their order changes."""
    assert run.right is not None
    return Branch(run.cells[::-1], run.right, run.left)


def fold(branches: Iterable[Branch], keep: Set[str]) -> Graph:
    """Remove every node outside `keep` that merely joins two runs or ends one."""
    runs: dict[Branch, None] = {}
    touching: dict[str, dict[Branch, None]] = defaultdict(dict)
    shunts: dict[str, list[Cell]] = defaultdict(list)
    pinned = set(keep)

    def add(run: Branch) -> None:
        if not run.left and run.right:
            run = turned(run)
        if run.left:
            runs[run] = None
            for node in run.nodes:
                touching[node][run] = None

    def remove(run: Branch) -> None:
        del runs[run]
        for node in run.nodes:
            touching[node].pop(run, None)

    for branch in branches:
        node = plain_node(branch.left)
        if (
            node is not None
            and branch.right is None
            and all(c.shape == "shunt" for c in branch.cells)
        ):
            shunts[node].extend(branch.cells)
            continue
        add(branch)
        for taps in (branch.left, branch.right):
            if taps and plain_node(taps) is None:
                pinned.update(node for node, _ in taps)

    queue = list(touching)[::-1]
    while queue:
        node = queue.pop()
        here = list(touching[node]) if len(touching[node]) <= 2 else []
        if node in pinned or not here or any(run.nodes.count(node) > 1 for run in here):
            continue
        inward = [run for run in here if run.right]
        if not inward:
            continue
        near = inward[0] if plain_node(inward[0].right) == node else turned(inward[0])
        cells = (*near.cells, *shunts.get(node, ()))
        end = None
        for other in here:
            if other is not inward[0]:
                onward = other if plain_node(other.left) == node else turned(other)
                cells = (*cells, *onward.cells)
                end = onward.right
        if fits(cells):
            for run in here:
                remove(run)
            shunts.pop(node, None)
            merged = Branch(cells, near.left, end)
            add(merged)
            queue.extend(merged.nodes)
    return Graph(list(runs), dict(shunts))
