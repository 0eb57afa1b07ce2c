"""Whether a circuit with sources or negative parts has one solution. A passive one always does."""

from __future__ import annotations

import numpy as np

from ..base.faults import InputError
from ..ir.circuit import Branch, Circuit, Taps
from .degeneracy import floating_nodes
from .plan import Z_UNIT

_NUDGE = 1e-13  # the share by which each term is moved at random
_WIRE_OHMS = 1e-5  # or a loop of wires, which is harmless, would count
_ANY_FREQUENCY = 0.3719  # of the band; not round, so that no designed resonance falls on it
_UNSETTLED = 0.01  # an unknown that a nudge moves by this share is not settled by the equations


def _equations(circuit: Circuit) -> list[tuple[object, object, complex]]:
    """The terms of the nodal matrix at one frequency, with a current for each series part.

    Lines are all alike.
    """
    entries: list[tuple[object, object, complex]] = []
    jw = 2j * np.pi * _ANY_FREQUENCY * (circuit.frequency[-1] or 1e9)

    def add(
        rows: Taps | tuple[tuple[Branch, int]],
        columns: Taps | tuple[tuple[Branch, int]],
        value: complex,
    ) -> None:
        entries.extend((row, column, a * b * value) for row, a in rows for column, b in columns)

    for port in circuit.ports:
        entries.append((port.node, port.node, Z_UNIT / port.z0.value))
    block_nodes = (node for part in circuit.sampled for node in part.nodes)
    for node in (*floating_nodes(circuit), *block_nodes):
        entries.append((node, node, 1))
    for branch in circuit.branches:
        cell = branch.cells[0]
        left = branch.left
        right = branch.right
        v = {name: expr.value for name, expr in cell.fields.items()}
        if cell.shape == "line":
            z = 0.1 + 0.9j
            for taps in (left, right or ()):
                add(taps, taps, 0.3j)
        elif cell.shape == "shunt":
            y = 1 / (jw * v["shunt_l"] + _WIRE_OHMS) if cell.pole else v["g"] + jw * v["c"]
            add(left, left if branch.sense is None else branch.sense, y * Z_UNIT)
            z = _WIRE_OHMS / Z_UNIT
        else:
            in_ohms = (
                1 / (jw * v["series_c"] + 1e-15)
                if cell.pole
                else v["r"] + jw * v["l"] or _WIRE_OHMS
            )
            z = (in_ohms) / Z_UNIT
        if right is not None:
            own = ((branch, 1),)
            across = (*left, *((node, -weight) for node, weight in right))
            add(across, own, 1)
            add(own, across, 1)
            add(own, own, -z)
    return entries


def require_solvable(circuit: Circuit) -> None:
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import splu

    entries = _equations(circuit)
    unknowns = {
        key: index
        for index, key in enumerate(dict.fromkeys(key for pair in entries for key in pair[:2]))
    }
    rows, columns = (np.array([unknowns[pair[side]] for pair in entries]) for side in (0, 1))
    values = np.array([entry[2] for entry in entries], complex)
    size = len(unknowns)
    for index in (rows, columns) * 2:
        largest = np.zeros(size)
        np.maximum.at(largest, index, np.abs(values))
        values /= np.where(largest > 0, largest, 1)[index]
    rng = np.random.default_rng(0)
    drive = rng.uniform(1, 2, size) + 0j

    def nudged() -> np.ndarray:
        matrix = coo_array(
            (values * (1 + _NUDGE * rng.normal(size=len(values))), (rows, columns)), (size, size)
        )
        return np.asarray(
            splu((matrix + diags_array(1e-40 * rng.uniform(1, 9, size))).tocsc()).solve(drive)
        )

    # What the equations settle hardly moves when their terms do, whatever its scale.
    first, *others = nudged(), nudged(), nudged()
    moves = np.abs(others - first).max(0) > _UNSETTLED * np.abs(first)
    loose = {key for key, index in unknowns.items() if moves[index]}
    if not loose:
        return
    places = {element.name: element.location for element in circuit.elements}
    touching = [
        b
        for b in circuit.branches
        if b.cells[0].owner in places and not loose.isdisjoint((b, *b.nodes))
    ]
    suspects = [
        b for b in touching if b.sense is not None or places[b.cells[0].owner] in circuit.negatives
    ]
    name = next((b.cells[0].owner for b in (*suspects, *touching)), circuit.elements[0].name)
    remedy = (
        "look for a loop of voltage sources, a node that only sources touch, "
        "or parts that cancel exactly"
    )
    raise InputError.about(
        f"the circuit is singular: nothing settles a voltage or a current at '{name}'",
        remedy,
        places[name],
    )
