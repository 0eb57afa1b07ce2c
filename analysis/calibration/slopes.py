"""S of a circuit with corrections, and its slope in each of them.

The main solver keeps only the ports' voltages, and hundreds of slopes would each cost it a solve.
This one keeps every voltage and current. By reciprocity, those give all the slopes at once:

    δZ[a, b] = ∫ (Iₐᵀ·δZ·I_b − Vₐᵀ·δY·V_b) dx

where V and I are along a line while the port a or b is driven. The figures that a user sees are
computed afterwards, by the main solver.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compiler.elements.corrections import ENDS
from ...compiler.formulas.line_laws import LAWS
from ...compiler.planning.plan import Z_UNIT
from ...runtime.blocks.chains import electrical_length, short_chain
from ...runtime.blocks.ends import PlainCells
from ...runtime.physics.matrices import LEAK
from ..circuits.simulation import wave_map
from .candidates import OfLine
from .lines import Line, Numbers, Topology

_RADIANS_IN_A_PIECE = 0.7  # of a line; Simpson's rule then gives its integrals to under 1%
_ENTRIES_AT_ONCE = 3_000_000  # of the largest array
_LOWEST = 1e-6  # of the top frequency; at DC itself, a loop of perfect conductors is singular


class Linearised(NamedTuple):
    """One design near one setting of the sections' corrections."""

    numbers: Numbers
    at: np.ndarray  # that setting
    # For each of those corrections: two settings' numbers, and how far apart they are.
    changes: Sequence[tuple[Numbers, Numbers, float]]
    z0: np.ndarray


class _Group(NamedTuple):
    """The corrections of one kind at one place."""

    key: str
    columns: np.ndarray  # among all the corrections
    directions: np.ndarray  # (corrections, conductors)
    sizes: np.ndarray


class _Crossed(NamedTuple):
    """What the slopes need of one line."""

    piece: np.ndarray  # the chain matrix of one of its pieces
    pieces: int
    joints: list[np.ndarray]
    for_a_metre: np.ndarray
    lengths: np.ndarray


class SlopeSolver:
    """Corrections are in units of their likely sizes: those of the sections, then `candidates`."""

    def __init__(
        self, topology: Topology, sections: int, candidates: Sequence[OfLine], f_top: float
    ) -> None:
        self.topology = topology
        self.count = sections + len(candidates)
        self.entries = np.tril_indices(len(topology.ports))
        self._sections = sections
        self._f_top = f_top
        members: dict[tuple[int, str], dict[str, list[int]]] = {}
        for k, each in enumerate(candidates):
            members.setdefault((each.line, each.end), {}).setdefault(each.key, []).append(k)
        self._groups: dict[tuple[int, str], list[_Group]] = {}
        for (line, end), by_key in members.items():
            self._groups[line, end] = [
                _group(key, np.array(own), candidates, sections, topology.lines[line])
                for key, own in by_key.items()
            ]

    def __call__(
        self, design: Linearised, x: np.ndarray, f: np.ndarray, with_slopes: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lower triangle of S, (frequencies, entries), and its slopes along a further axis."""
        f = np.maximum(f, _LOWEST * self._f_top)
        largest = max(self.topology.size**2, len(self.entries[0]) * self.count)
        parts = np.array_split(f, min(len(f), math.ceil(len(f) * largest / _ENTRIES_AT_ONCE)))
        s, slopes = zip(
            *(self._solved(design, x, part, with_slopes) for part in parts), strict=True
        )
        return np.concatenate(s), np.concatenate(slopes)

    def _factor(self, key: str, end: str, f: np.ndarray) -> np.ndarray:
        """What turns a correction in SI into its part of Z or Y."""
        unit = Z_UNIT if key in "cg" else 1 / Z_UNIT
        if end and key in "lc":
            return 2j * math.pi * f * unit
        return LAWS[f"rising_{key}"].factor(f, [self._f_top], np) * unit

    def _added(self, line: int, end: str, x: np.ndarray, f: np.ndarray) -> np.ndarray:
        """The Z and Y that the corrections at one place add."""
        count = len(self.topology.lines[line].conductors)
        both = np.zeros((2, len(f), count, count), complex)
        for key, columns, directions, sizes in self._groups.get((line, end), ()):
            if key != "longer":
                matrix = (directions.T * (x[columns] * sizes)) @ directions
                both[int(key in "cg")] += self._factor(key, end, f)[:, None, None] * matrix
        return both

    def _solved(
        self, design: Linearised, x: np.ndarray, f: np.ndarray, with_slopes: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        topology = self.topology
        drawn = topology.for_a_metre(design.numbers, f)
        changes = [
            [
                (after - before) / step
                for before, after in zip(*(topology.for_a_metre(n, f) for n in pair), strict=True)
            ]
            for *pair, step in design.changes
        ]
        matrix = np.zeros((len(f), topology.size, topology.size), complex)
        self._stamp_plain(matrix, topology.cells(design.numbers, f))
        crossed = []
        for index, line in enumerate(topology.lines):
            own = drawn[index] + self._added(index, "", x, f)
            for amount, change in zip(x[: len(changes)] - design.at, changes, strict=True):
                own += amount * change[index]
            crossed.append(self._cross(matrix, index, line, own, design, x, f))
        drive = np.eye(topology.size, dtype=complex)[None, :, topology.ports]
        unknowns = np.linalg.solve(matrix, drive)
        scale, offset = (each[self.entries] for each in wave_map(design.z0))
        s = unknowns[:, topology.ports][:, *self.entries] * scale + offset
        slopes = np.zeros((*s.shape, self.count if with_slopes else 0), complex)
        for index, each in enumerate(crossed if with_slopes else ()):
            self._add_slopes(slopes, index, each, unknowns, [own[index] for own in changes], f)
        return s, slopes * scale[:, None]

    def _stamp_plain(self, matrix: np.ndarray, cells: PlainCells) -> None:
        for rows, near, far, currents in self.topology.plain:
            chain = np.eye(2)
            for a, b, c, scale in ([part[:, row] for part in cells] for row in rows):
                chain = chain @ (np.array([[a, b], [c, a]]) / scale).transpose(2, 0, 1)
            if far is None:
                [used] = np.nonzero(near[0])
                admittance = chain[:, 1:, :1] / chain[:, :1, :1]
                matrix[:, used[:, None], used] += admittance * np.outer(
                    near[0, used], near[0, used]
                )
            else:
                _stamp(matrix, chain, near, far, currents)

    def _cross(
        self,
        matrix: np.ndarray,
        index: int,
        line: Line,
        for_a_metre: np.ndarray,
        design: Linearised,
        x: np.ndarray,
        f: np.ndarray,
    ) -> _Crossed:
        lengths = design.numbers.cascades[index].lengths
        for group in self._groups.get((index, ""), ()):
            if group.key == "longer":
                lengths = np.maximum(lengths + x[group.columns] * group.sizes, 0)
        lengths = (lengths[:, None] + lengths) / 2
        whole = for_a_metre * lengths
        radians = electrical_length(whole[0] @ whole[1], np)
        halvings = math.ceil(math.log2(max(radians / _RADIANS_IN_A_PIECE, 2)))
        chain = piece = _chain(whole / 2**halvings)
        for _ in range(halvings):
            chain = chain @ chain
        joints = [_chain(self._added(index, end, x, f)) for end in ENDS]
        _stamp(matrix, joints[0] @ chain @ joints[1], line.near, line.far, line.currents)
        if line.floating:
            matrix[:, line.currents, line.currents.stop] = 1
            matrix[:, line.currents.stop, line.currents] = 1
        return _Crossed(piece, 2**halvings, joints, for_a_metre, lengths)

    def _add_slopes(
        self,
        slopes: np.ndarray,
        index: int,
        crossed: _Crossed,
        unknowns: np.ndarray,
        changes: list[np.ndarray],
        f: np.ndarray,
    ) -> None:
        line = self.topology.lines[index]
        volts = line.far @ unknowns[:, : self.topology.nodes]
        far = np.concatenate([volts, unknowns[:, line.currents]], 1)
        states = [crossed.joints[1] @ far]
        for _ in range(crossed.pieces):
            states.append(crossed.piece @ states[-1])
        near = crossed.joints[0] @ states[-1]
        rows, columns = self.entries

        for end, state in zip(ENDS, ((states[-1] + near) / 2, (far + states[0]) / 2), strict=True):
            volts, amps = np.split(state, 2, 1)
            for key, places, directions, sizes in self._groups.get((index, end), ()):
                seen = (directions @ (volts if key in "cg" else amps)).mT
                factor = self._factor(key, end, f)[:, None, None] * (-1 if key in "cg" else 1)
                slopes[..., places] = seen[:, rows] * seen[:, columns] * (factor * sizes)

        # The means along the line of I·Iᵀ and of −V·Vᵀ, each as a row.
        simpson = np.resize([2.0, 4.0], len(states))
        simpson[[0, -1]] = 1
        volts, amps = np.split(np.stack(states, -1).transpose(0, 2, 1, 3), 2, 2)
        means = [
            sign * ((x[:, rows] * simpson) @ x[:, columns].mT).reshape(len(f), len(rows), -1)
            for sign, x in ((1 / simpson.sum(), amps), (-1 / simpson.sum(), volts))
        ]

        def effect(both: np.ndarray) -> np.ndarray:
            z, y = both.reshape(2, len(f), -1, 1)
            return means[0] @ z + means[1] @ y

        for column, change in enumerate(changes):
            slopes[..., column : column + 1] += effect(change * crossed.lengths)
        for key, places, directions, sizes in self._groups.get((index, ""), ()):
            if key == "longer":
                slopes[..., places] = effect(crossed.for_a_metre) * sizes
                continue
            shapes = directions[:, :, None] * directions[:, None] * crossed.lengths
            seen = means[int(key in "cg")] @ shapes.reshape(len(shapes), -1).T
            slopes[..., places] = seen * (self._factor(key, "", f)[:, None, None] * sizes)


def _group(
    key: str, members: np.ndarray, candidates: Sequence[OfLine], first: int, line: Line
) -> _Group:
    directions = np.zeros((len(members), len(line.conductors)))
    for row, member in zip(directions, members, strict=True):
        conductors = list(candidates[member].conductors)
        row[conductors] = [1, -1][: len(conductors)]
    return _Group(key, first + members, directions, np.array([candidates[k].size for k in members]))


def _chain(both: np.ndarray) -> np.ndarray:
    """The chain matrix of a short piece, from its Z and Y."""
    a, b, c = short_chain(both[0], both[1], both[0] @ both[1], np)
    return np.block([[a, b], [c, a.mT]])


def _stamp(
    matrix: np.ndarray, chain: np.ndarray, near: np.ndarray, far: np.ndarray, currents: slice
) -> None:
    """Add an element's equations: its near voltages, and the currents that it takes from nodes."""
    count, nodes = near.shape
    [left] = np.nonzero(near.any(0))
    [right] = np.nonzero(far.any(0))
    of_volts = chain[..., :count] @ far[:, right]
    of_amps = chain[..., count:]
    matrix[:, currents, :nodes] += near
    matrix[:, currents, right] -= of_volts[:, :count]
    matrix[:, currents, currents] -= of_amps[:, :count] + LEAK * np.eye(count)
    matrix[:, left[:, None], right] += near[:, left].T @ of_volts[:, count:]
    matrix[:, left, currents] += near[:, left].T @ of_amps[:, count:]
    matrix[:, :nodes, currents] -= far.T
