"""Bring the numbers of a circuit with controlled sources near one, which the elimination needs to
keep its digits.

A state-space model has nodes with a farad to ground, and sources with gains of 1e10.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np

from ..ir.circuit import Branch, Cell
from .folding import plain_node
from .plan import Z_UNIT


def _grounded(branch: Branch) -> str | None:
    """The node, if this is a plain R, L or C between one node and ground."""
    cell = branch.cells[0]
    if cell.kind != "basic" or cell.pole or cell.shape == "line":
        return None
    if cell.shape == "shunt":
        return plain_node(branch.left) if branch.right is None else None
    return plain_node(branch.left or branch.right) if () in (branch.left, branch.right) else None


def _admittance(cell: Cell, omega: float) -> float:
    v = {name: cell.fields[name].value for name in "rlgc"}
    size = (
        abs(v["g"] + 1j * omega * v["c"])
        if cell.shape == "shunt"
        else 1 / (abs(v["r"] + 1j * omega * v["l"]) or np.inf)
    )
    return float(size * Z_UNIT)


def _scaled(cell: Cell, factor: float) -> Cell:
    """A cell with its admittance multiplied by `factor`."""
    powers = {"g": 1, "c": 1, "r": -1, "l": -1}
    return replace(
        cell,
        fields={
            **cell.fields,
            **{k: cell.fields[k] * factor**power for k, power in powers.items()},
        },
    )


def balanced(branches: Sequence[Branch], keep: Set[str], band: np.ndarray) -> list[Branch]:
    """The branches with their nodes' equations scaled to like sizes.

    That is possible where a node has only sources and lumped parts to ground: all the currents
    drawn from it are scaled alike.
    """
    omega = np.pi * band[-1]
    sizes = defaultdict[str, float](float)
    fixed = set(keep)
    for branch in (branch for branch in branches if branch.sense is None):
        if node := _grounded(branch):
            sizes[node] += _admittance(branch.cells[0], omega)
        else:
            fixed.update(branch.nodes)
    factors = {node: 1 / size for node, size in sizes.items() if size and node not in fixed}
    found = []
    for branch in branches:
        [cell] = branch.cells
        if branch.sense is not None:
            size = abs(cell.fields["g"].value) * Z_UNIT or 1.0
            left = tuple(
                (node, weight * size * factors.get(node, 1)) for node, weight in branch.left
            )
            branch = replace(branch, cells=(_scaled(cell, 1 / size),), left=left)
        elif (node := _grounded(branch)) in factors:
            branch = replace(branch, cells=(_scaled(cell, factors[node]),))
        found.append(branch)
    return found
