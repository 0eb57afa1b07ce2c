"""A few entries of S for several designs in one call, on the parts of a grid that each figure
reads.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .engine import Points
from .grids import Nodes, Solver
from .panels import ORDER, Spread

Index = tuple[int, int]  # row and column
_MOST_DESIGNS = 32  # in one call; more would no longer save overhead
_RESULT_BYTES = 30 * 2**20  # that one call may return
# Numbers that one call of NumPy makes: with fewer, threads wait for Python's lock.
_PIECE_SIZE = 240_000
# The same for one matrix product within it: with more, BLAS starts threads of its own.
_PRODUCT_SIZE = 30_000
_KEPT_LEVELS = 8  # of delay whose panels are remembered


class BatchSolver:
    """`parts` names subsets of the solver's frequencies by their indices or a slice.

    Each must rise.
    """

    def __init__(self, solver: Solver, entries: Sequence[Index], parts: Mapping[str, Any]) -> None:
        self.solver = solver
        self.entries = list(entries)
        self.parts = parts
        self.capacity = max(
            1, min(_MOST_DESIGNS, _RESULT_BYTES // (16 * len(solver.frequency) * len(entries)))
        )
        self._levels: dict[int, tuple[Nodes, dict[str, Spread]] | None] = {}
        self._cuts: dict[tuple[int, str, int], Spread] = {}
        self._points: dict[Any, Points] = {}
        self._preparing = threading.Lock()
        # Once it has freed a block this large, glibc keeps each batch's arrays for the next and
        # maps no new pages.
        np.empty(_RESULT_BYTES, np.uint8)

    def nodes(self, level: int) -> tuple[Nodes, dict[str, Spread]] | None:
        with self._preparing:
            if level not in self._levels:
                if len(self._levels) >= _KEPT_LEVELS:
                    self._levels = {}
                    self._cuts = {}
                    self._points = {}
                self._levels[level] = None
                if panels := self.solver.panels(level, self.capacity):
                    spreads = {
                        name: panels.spread(self.solver.frequency[part])
                        for name, part in self.parts.items()
                    }
                    self._levels[level] = (
                        Nodes(self.solver, panels, self.entries, self.capacity),
                        spreads,
                    )
            return self._levels[level]

    def spread(self, level: int, part: str, whole: Spread, entries: int) -> Spread:
        """`whole`, in pieces that suit so many entries."""
        if (found := self._cuts.get(key := (level, part, entries))) is None:
            for_numpy = _PIECE_SIZE // (2 * (entries + 1) * self.capacity)
            for_blas = _PRODUCT_SIZE // max(entries + 1, self.capacity)
            found = self._cuts[key] = whole.cut(max(64, min(for_numpy, for_blas)))
        return found

    def points(self, part: str = "", span: slice = slice(0, None)) -> Points:
        """The solver of every point of the whole grid, or of a stretch of one part."""
        with self._preparing:
            if (key := (part, span.start, span.stop)) not in self._points:
                solver = self.solver
                index = np.arange(len(solver.frequency))[self.parts.get(part, slice(None))][span]
                matrix = None if solver.matrix is None else solver.matrix[index]
                self._points[key] = Points(
                    solver.engine, solver.frequency[index], matrix, self.entries, self.capacity
                )
            return self._points[key]

    def __call__(
        self, level: int, fields: np.ndarray, scale: np.ndarray, offset: np.ndarray
    ) -> Batch:
        """Solve up to `capacity` designs of one level.

        `scale` is a matrix for each design, and `offset` one for all.
        """
        rows, columns = np.transpose(self.entries)
        return Batch(
            self, level, (fields, scale[:, rows, columns], offset[rows, columns], len(scale))
        )


class Batch:
    """Entries of some designs' S. Each result is shaped (designs, entries, frequencies)."""

    def __init__(self, solver: BatchSolver, level: int, arguments: tuple[Any, ...]) -> None:
        self._solver = solver
        self._arguments = arguments
        self._level = level
        self._known = solver.nodes(level)
        if self._known:
            self._z, values, self._least = self._known[0].solve(*arguments)
            # (panels, real and imaginary, columns, designs, nodes)
            self._values = values.view(float).reshape(*values.shape, 2).transpose(1, 4, 3, 0, 2)
        else:
            self._z = solver.points().solve(*arguments)[0]

    def values(self, entries: Sequence[Index], part: str) -> np.ndarray:
        def divide(parts: np.ndarray, out: np.ndarray) -> np.ndarray:
            re, im = parts[:, :-1]
            power = parts[0, -1] ** 2 + parts[1, -1] ** 2
            a, b = parts[:, -1] / power
            out.real, out.imag = re * a + im * b, im * a - re * b
            return power

        return self._expanded(entries, part, complex, divide, lambda s: s)

    def powers(self, entries: Sequence[Index], part: str) -> np.ndarray:
        """|S|², which needs no complex division."""

        def divide(parts: np.ndarray, out: np.ndarray) -> np.ndarray:
            np.square(parts, out=parts)
            powers = np.add(parts[0], parts[1], out=parts[0])
            np.divide(powers[:-1], powers[-1], out=out)
            return powers[-1]

        return self._expanded(entries, part, float, divide, lambda s: s.real**2 + s.imag**2)

    def _expanded(
        self,
        entries: Sequence[Index],
        part: str,
        dtype: type,
        divide: Callable[[np.ndarray, np.ndarray], np.ndarray],
        of_exact: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """`divide` writes the result from the parts of each N and of D, and gives |D|²."""
        columns = list(map(self._solver.entries.index, entries))
        designs = len(self._z)
        if not self._known:
            return of_exact(self._z[:, self._solver.parts[part]][..., columns].mT)
        spread = self._solver.spread(self._level, part, self._known[1][part], len(columns))
        points = len(self._solver.solver.frequency[self._solver.parts[part]])
        result: np.ndarray = np.empty((len(columns), designs, points), dtype)
        result[..., spread.direct] = of_exact(
            self._z[:, spread.nodes][..., columns].transpose(2, 0, 1)
        )
        rows = max(len(columns) + 1, designs)  # of each matrix in a stack
        chosen = self._values[:, :, [*columns, -1]].reshape(len(self._values), -1, rows, ORDER)
        least = self._least.T[..., None]
        with np.errstate(all="ignore"):
            for span, panel, weights in spread.pieces:
                power = divide(
                    (chosen[panel] @ weights).reshape(2, len(columns) + 1, designs, -1),
                    result[..., span],
                )
                if not (passed := power > least[panel]).all():
                    exact = self._solver.points(part, span).solve(*self._arguments)[0]
                    failed = ~passed.all(1)
                    result[:, failed, span] = of_exact(
                        exact[failed][..., columns].transpose(2, 0, 1)
                    )
        return result.swapaxes(0, 1)
