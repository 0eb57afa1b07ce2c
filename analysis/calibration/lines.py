"""A circuit as coupled lines and plain branches, and their numbers in one design."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.faults import InputError, LimitError
from ...compiler.ir.circuit import Branch, Circuit, Taps
from ...compiler.planning.block_plan import BlockPlan, BlockStep, Cascade, Contacts, Leads, Slice
from ...compiler.planning.cell_rows import numbered_cells
from ...compiler.planning.planner import terminated
from ...runtime.blocks.chains import immittances
from ...runtime.blocks.ends import PlainCells
from ...runtime.blocks.host import host_cells

_MOST_UNKNOWNS = 700  # a dense solve of more, at every frequency, takes longer than a field solver
_CELL_POINTS = 256


class Line(NamedTuple):
    name: str
    conductors: tuple[str, ...]
    near: np.ndarray  # (conductors, nodes): the weights of the nodes in each end's voltage
    far: np.ndarray
    floating: bool
    currents: slice  # where its far ends' currents are among the unknowns


class Plain(NamedTuple):
    rows: list[int]  # of its cells
    near: np.ndarray  # (1, nodes)
    far: np.ndarray | None  # None for an open end
    currents: slice


class Numbers(NamedTuple):
    """One design, with the sections' corrections at one setting."""

    cascades: list[Cascade]  # for each line
    fields: np.ndarray  # of the plain cells


class Topology:
    """The unknowns are the voltages of the nodes, and then a current for each conductor."""

    def __init__(self, circuit: Circuit, device: Any) -> None:
        self._device = device
        branches = terminated(circuit)
        self._nodes = {node: k for k, node in enumerate(dict.fromkeys(_nodes_of(branches)))}
        self.nodes = self.size = len(self._nodes)
        self.ports = [self._nodes[port.node] for port in circuit.ports]
        bundles: dict[Any, list[Branch]] = {}
        for branch in branches:
            bundles.setdefault(branch.cells[0].bundle, []).append(branch)
        plain = bundles.pop(None)
        self.lines = [self._line(own) for own in bundles.values()]
        used = [cell for branch in plain for cell in branch.cells]
        groups, row = numbered_cells(used)
        self.plain = [self._plain(branch, [row[cell] for cell in branch.cells]) for branch in plain]
        if self.size > _MOST_UNKNOWNS:
            cause = f"'{circuit.name}' has {self.size} nodes and conductors, too many to calibrate"
            remedy = f"draw only the few pairs that were solved, to keep within {_MOST_UNKNOWNS}"
            raise LimitError.about(cause, remedy)
        # Each line is a step of its own. This plan only holds numbers, and is never walked.
        self._plan = BlockPlan(
            cells=groups,
            order=np.array([row[cell] for cell in used], np.int32),
            steps=tuple(map(_step, bundles.values())),
            width=0,
            outputs=Contacts(np.zeros((0, 0), int), np.zeros((0, 0))),
        )

    def _weights(self, terminals: Sequence[Taps | None]) -> np.ndarray:
        matrix = np.zeros((len(terminals), self.nodes))
        for row, taps in zip(matrix, terminals, strict=True):
            for node, weight in taps or ():
                row[self._nodes[node]] = weight
        return matrix

    def _new_unknowns(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)

    def _line(self, branches: list[Branch]) -> Line:
        bundle = branches[0].cells[0].bundle
        assert bundle
        currents = self._new_unknowns(len(branches))
        if bundle.floating:  # its two ends may differ by a common voltage
            self._new_unknowns(1)
        return Line(
            bundle.name,
            tuple(branch.cells[0].conductor for branch in branches),
            self._weights([branch.left for branch in branches]),
            self._weights([branch.right for branch in branches]),
            bundle.floating,
            currents,
        )

    def _plain(self, branch: Branch, rows: list[int]) -> Plain:
        far = None if branch.right is None else self._weights([branch.right])
        return Plain(rows, self._weights([branch.left]), far, self._new_unknowns(far is not None))

    def numbers(self, values: Mapping[str, float]) -> Numbers:
        """This solves each section that the values change."""
        cascades = [Cascade(*(x[0] for x in each)) for each in self._plan.cascades(values) if each]
        return Numbers(cascades, self._plan.packed_fields(values)[0])

    def for_a_metre(self, numbers: Numbers, f: np.ndarray) -> list[np.ndarray]:
        """Z and Y of each line, shaped (2, frequencies, conductors, conductors)."""
        return [
            np.array(immittances(step, piece._replace(lengths=np.ones(step.conductors)), f, np))
            for step, piece in zip(self._plan.steps, numbers.cascades, strict=True)
        ]

    def cells(self, numbers: Numbers, f: np.ndarray) -> PlainCells:
        return host_cells(self._plan, numbers.fields, f, _CELL_POINTS, self._device)


def require_drawn(circuit: Circuit) -> None:
    """Refuse a circuit that calibration has no corrections for, or no slopes of."""
    if not (circuit.sections and any(cell.bundle for cell in circuit.cells)):
        cause = f"'{circuit.name}' is not drawn: it has no line with a section"
        raise InputError.about(cause, "use `pbtl fit` to move its params")
    if circuit.via_fields or not circuit.is_reciprocal:
        cause = f"'{circuit.name}' has a Touchstone element, a via field or a controlled source"
        raise InputError.about(cause, "calibrate the drawn part alone, against data of that part")


def _nodes_of(branches: Sequence[Branch]) -> list[str]:
    return [node for branch in branches for node in branch.nodes]


def _step(branches: list[Branch]) -> BlockStep:
    cells = [branch.cells[0] for branch in branches]
    assert cells[0].bundle
    places = tuple(cell.place for cell in cells)
    piece = Slice(cells[0].bundle, places, tuple(cell.fields["length"] for cell in cells))
    leads = Leads(np.zeros((0, len(cells)), int), np.zeros((2, len(cells))), np.zeros(0, int))
    return BlockStep(leads, (piece,), leads)
