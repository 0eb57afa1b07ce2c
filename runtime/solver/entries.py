"""A few entries of S for several designs in one call, which is what a sweep needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .engine import Solver, packed
from .kernel import solve_entries

Index = tuple[int, int]  # row and column
_MOST_DESIGNS = 8
_RESULT_BYTES = 4 * 2**20


class EntrySolver:
    def __init__(self, solver: Solver, entries: Sequence[Index]) -> None:
        self.solver, self.entries = solver, tuple(entries)
        self._engine, self._points = solver.engine, len(solver.frequency)
        self._rows, self._columns = np.transpose(entries)
        self.capacity = max(1, min(_MOST_DESIGNS, _RESULT_BYTES // (16 * self._points * len(entries))))
        slots = self._engine.plan.outputs[np.array(entries)]
        self._constants = self._engine.place((slots, solver.all_tiles()))

    def __call__(self, designs: Sequence[tuple[Mapping[str, Any], np.ndarray, np.ndarray]]) -> np.ndarray:
        """scale·Z + offset for up to `capacity` (values, scale, offset): (designs, entries, frequencies)."""
        engine, rows = self._engine, []
        for values, *mapping in designs:
            picked = np.array(mapping)[:, self._rows, self._columns]
            packing, vector = packed((engine.coefficients(values), picked))
            rows.append(vector)
        table = np.stack(rows + rows[-1:] * (self.capacity - len(rows)))
        result = engine.run(solve_entries, packing, table, *self._constants, np.int32(len(rows)))
        return result.reshape(*result.shape[:2], -1)[: len(rows), :, : self._points]
