"""Where a circuit leaves a voltage or a current undetermined: parts that float, and loops of
shorts.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from ..expressions.expr import Expr
from ..ir.circuit import CURRENT, GROUND, Branch, Cell, Circuit, Taps
from .folding import plain_node


class _Groups:
    """Disjoint sets of nodes."""

    def __init__(self) -> None:
        self._parent: dict[Hashable, Hashable] = {}

    def root(self, node: Hashable) -> Hashable:
        while (parent := self._parent.setdefault(node, node)) != node:
            self._parent[node] = node = self._parent[parent]
        return node

    def join(self, nodes: Iterable[Hashable]) -> bool:
        """False if they were all one group already."""
        first, *others = {self.root(node) for node in nodes}
        for other in others:
            self._parent[other] = first
        return bool(others)


def _is_series(cell: Cell) -> bool:
    unused_shunt = (
        cell.shape == "shunt"
        and not cell.pole
        and cell.fields["g"].is_zero
        and cell.fields["c"].is_zero
    )
    return cell.shape == "series" or unused_shunt


def floating_nodes(circuit: Circuit) -> list[str]:
    """One node of each part whose voltage to ground nothing sets.

    A load there draws no current, and settles it.
    """
    return [node for node, driven in _islands(circuit).items() if not driven]


def driven_islands(circuit: Circuit) -> set[str]:
    """One node of each part whose voltage to ground only controlled sources set."""
    return {node for node, driven in _islands(circuit).items() if driven}


def _islands(circuit: Circuit) -> dict[str, bool]:
    groups = _Groups()
    groups.join(
        [
            GROUND,
            *(port.node for port in circuit.ports),
            *(n for part in circuit.sampled for n in part.nodes),
        ]
    )
    crossings: list[list[str]] = []
    for branch in circuit.branches:
        if branch.sense is not None:
            left, sense = ([*dict(taps), GROUND][:2] for taps in (branch.left, branch.sense))
            # A source of voltage is a path between its two nodes, as a wire is.
            if sense[0].endswith(CURRENT) and sense[0].startswith(f"{branch.cells[0].owner}\n"):
                groups.join(left)
                groups.join(sense)
            crossings += [left, sense]
            continue
        in_series = all(map(_is_series, branch.cells))
        if (
            in_series
            and plain_node(branch.left)
            and (branch.right is None or plain_node(branch.right))
        ):
            groups.join(branch.nodes)
            continue
        for taps in filter(None, (branch.left, branch.right)):
            nodes = [node for node, _ in taps]
            balanced = abs(sum(weight for _, weight in taps)) < 1e-12
            groups.join(nodes if balanced else [*nodes, GROUND])
    chosen: dict[Hashable, str] = {}
    for branch in circuit.branches:
        for node in branch.nodes:
            chosen.setdefault(groups.root(node), node)
    chosen.pop(groups.root(GROUND), None)
    driven = {
        groups.root(node)
        for pair in crossings
        if len(set(map(groups.root, pair))) > 1
        for node in pair
    }
    return {node: root in driven for root, node in chosen.items()}


def _series_values(cell: Cell) -> list[Expr] | None:
    """The values that are all zero when the cell is a plain wire. None if it never is one."""
    if cell.pole:
        return None
    values = (
        [cell.fields["length"]] if cell.shape == "line" else [cell.fields["r"], cell.fields["l"]]
    )
    return values if all(value.params or value.is_zero for value in values) else None


def shorting_params(circuit: Circuit) -> frozenset[str]:
    """The params that can close a loop of shorts by being zero.

    The loop's current is then undetermined.
    """

    def end(taps: Taps) -> Hashable:
        return plain_node(taps) or taps or GROUND

    groups = _Groups()
    closing = []
    wires: list[tuple[Branch, list[Expr]]] = []
    for branch in circuit.branches:
        values = _series_values(branch.cells[0]) if branch.sense is None else None
        if values is not None and branch.right is not None:
            wires.append((branch, values))
            if not groups.join([end(branch.left), end(branch.right)]):
                closing.append(end(branch.left))
    looped = {groups.root(node) for node in closing}
    used = (
        value.params
        for branch, values in wires
        if groups.root(end(branch.left)) in looped
        for value in values
    )
    return frozenset[str]().union(*used)
