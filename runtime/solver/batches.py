"""A few entries of S for several designs in one call, on the parts of a grid that each figure reads."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .engine import Points
from .grids import Nodes, Solver
from .panels import ORDER, Spread

Index = tuple[int, int]  # row and column
_MOST_DESIGNS = 8
_RESULT_BYTES = 8 * 2**20
_KEPT_LEVELS = 8


class BatchSolver:
    """`parts` names subsets of the solver's frequencies by their indices. Each must rise."""

    def __init__(self, solver: Solver, entries: Sequence[Index], parts: Mapping[str, Any]) -> None:
        self.solver, self.entries, self.parts = solver, list(entries), parts
        self.capacity = max(1, min(_MOST_DESIGNS, _RESULT_BYTES // (16 * len(solver.frequency) * len(entries))))
        self._levels: dict[int, tuple[Nodes, dict[str, Spread]] | None] = {}
        self._points: dict[Any, Points] = {}
        self._preparing = threading.Lock()

    def nodes(self, level: int) -> tuple[Nodes, dict[str, Spread]] | None:
        with self._preparing:
            if level not in self._levels:
                if len(self._levels) >= _KEPT_LEVELS:
                    self._levels, self._points = {}, {}
                self._levels[level] = None
                if panels := self.solver.panels(level, self.capacity):
                    spreads = {name: panels.spread(self.solver.frequency[part]) for name, part in self.parts.items()}
                    self._levels[level] = Nodes(self.solver, panels, self.entries, self.capacity), spreads
            return self._levels[level]

    def points(self, part: str = "", span: slice = slice(0, None)) -> Points:
        """For solving each point of the whole grid, or of a stretch of one part."""
        with self._preparing:
            if (key := (part, span.start, span.stop)) not in self._points:
                solver = self.solver
                index = np.arange(len(solver.frequency))[self.parts.get(part, slice(None))][span]
                matrix = None if solver.matrix is None else solver.matrix[index]
                self._points[key] = Points(solver.engine, solver.frequency[index], matrix, self.entries, self.capacity)
            return self._points[key]

    def __call__(self, level: int, fields: np.ndarray, scale: np.ndarray, offset: np.ndarray) -> Batch:
        """For up to `capacity` designs of one level. `scale` is a matrix for each, and `offset` one for all."""
        rows, columns = np.transpose(self.entries)
        return Batch(self, level, (fields, scale[:, rows, columns], offset[rows, columns], len(scale)))


class Batch:
    """Entries of some designs' S. Each result is shaped (designs, entries, frequencies)."""

    def __init__(self, solver: BatchSolver, level: int, arguments: tuple[Any, ...]) -> None:
        self._solver, self._arguments, self._known = solver, arguments, solver.nodes(level)
        if self._known:
            self._z, values, self._least = self._known[0].solve(*arguments)
            # (panels, designs, columns, real and imaginary, nodes)
            self._values = values.view(float).reshape(*values.shape, 2).transpose(1, 0, 3, 4, 2)
        else:
            self._z = solver.points().solve(*arguments)[0]

    def values(self, entries: Sequence[Index], part: str) -> np.ndarray:
        def divide(parts: np.ndarray, out: np.ndarray) -> np.ndarray:
            whole = parts[:, :, 0] + 1j * parts[:, :, 1]
            np.multiply(whole[:, :-1], np.reciprocal(whole[:, -1:]), out=out)
            return np.abs(whole[:, -1]).min(-1) ** 2

        return self._expanded(entries, part, complex, divide, lambda s: s)

    def powers(self, entries: Sequence[Index], part: str) -> np.ndarray:
        """|S|², which needs no complex division."""

        def divide(parts: np.ndarray, out: np.ndarray) -> np.ndarray:
            np.square(parts, out=parts)
            powers = np.add(parts[:, :, 0], parts[:, :, 1], out=parts[:, :, 0])
            np.multiply(powers[:, :-1], 1 / powers[:, -1:], out=out)
            return powers[:, -1].min(-1)

        return self._expanded(entries, part, float, divide, lambda s: s.real**2 + s.imag**2)

    def _expanded(
        self,
        entries: Sequence[Index],
        part: str,
        dtype: type,
        divide: Callable[[np.ndarray, np.ndarray], np.ndarray],
        of_exact: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """`divide` writes the result from the parts of each N and of D, and gives the least |D|² of each design."""
        columns, designs = list(map(self._solver.entries.index, entries)), len(self._z)
        if not self._known:
            return of_exact(self._z[:, self._solver.parts[part]][..., columns].mT)
        spread = self._known[1][part]
        points = len(spread.direct) + sum(piece.weights.shape[1] for piece in spread.pieces)
        result: np.ndarray = np.empty((designs, len(columns), points), dtype)
        result[..., spread.direct] = of_exact(self._z[:, spread.nodes][..., columns].mT)
        chosen = self._values[:, :, [*columns, -1]].reshape(len(self._values), designs, -1, ORDER)
        # A panel at a time stays in the cache, and a design at a time is too small for BLAS to start threads.
        for span, panel, weights in spread.pieces:
            with np.errstate(all="ignore"):
                lowest = divide((chosen[panel] @ weights).reshape(designs, len(columns) + 1, 2, -1), result[..., span])
            if not (passed := lowest > self._least[:, panel]).all():
                exact = self._solver.points(part, span).solve(*self._arguments)[0]
                result[~passed, :, span] = of_exact(exact[~passed][..., columns].mT)
        return result
