"""The plan: index tables that the runtime walks. See docs/how-it-works/architecture.md for the method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..expressions.program import Program, build_program
from ..flat.circuit import Cell

# Impedances are divided by this, in ohm, so that every number in the front is near one.
Z_UNIT = 64.0


class Steps(NamedTuple):
    """One row for each step: multiply a run of cells, then attach it to the front."""

    first: np.ndarray  # (steps,) the run is order[first:stop]
    stop: np.ndarray
    head: np.ndarray  # (steps,) order[first]
    taps: np.ndarray  # (steps, taps) the slots that the near end is connected across
    weights: np.ndarray  # (steps, taps)
    release: np.ndarray  # (steps,) helper load taken off the near end
    far: np.ndarray  # (steps, 2) voltage and current at the far end: (1, load), or (0, 1) for a short
    target: np.ndarray  # (steps,) the slot that the far end becomes, or -1


@dataclass(frozen=True)
class Block:
    """A multiport whose impedance matrix is known, with `loads` (in 1/Z_UNIT) on its nodes."""

    name: str
    nodes: tuple[str, ...]
    loads: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    cells: Mapping[str, tuple[Cell, ...]]  # by kind; rows are numbered through the kinds in this order
    order: np.ndarray  # rows, run after run
    steps: Steps
    width: int  # slots in the front; the nodes of `blocks` start in the first ones
    blocks: tuple[Block, ...]
    outputs: np.ndarray  # the slots of the nodes asked for

    @property
    def cost(self) -> float:
        """Time for one frequency, in units of about a nanosecond."""
        return step_cost(len(self.steps.first), self.width) + 14 * len(self.order)

    @cached_property
    def _programs(self) -> dict[tuple[str, ...], Program]:
        return {}

    @cached_property
    def _tables(self) -> dict[str, dict[str, np.ndarray]]:
        return {kind: _stacked_tables(group) for kind, group in self.cells.items()}

    def fields(self, values: Mapping[str, Any], xp: Any = np) -> dict[str, dict[str, Any]]:
        """For each kind, its cells' fields in one design, with a row for each cell."""
        names = tuple(values)
        if names not in self._programs:
            groups = self.cells.values()
            columns = [[cell.fields[field] for cell in group] for group in groups for field in group[0].fields]
            self._programs[names] = build_program(columns, names)
        results = iter(self._programs[names](values, xp))
        return {
            kind: {field: next(results) for field in group[0].fields} | self._tables[kind]
            for kind, group in self.cells.items()
        }


def _stacked_tables(cells: Sequence[Cell]) -> dict[str, np.ndarray]:
    """The cells' tables over frequency, brought to one length by repeating their last rows at higher frequencies."""
    longest, stacked = max(len(cell.tables.get("f", ())) for cell in cells), {}
    for name in cells[0].tables:
        rows = [np.pad(cell.tables[name], (0, longest - len(cell.tables[name])), "edge") for cell in cells]
        beyond = [np.maximum(np.arange(longest) + 1 - len(cell.tables[name]), 0) * 1e9 for cell in cells]
        stacked[f"table_{name}"] = np.array(rows) + (np.array(beyond) if name == "f" else 0)
        stacked["table_given"] = (np.array(beyond) == 0).astype(float)
    return stacked


def step_cost(steps: int, width: int) -> float:
    return steps * (width * width + 3 * width + 12)
