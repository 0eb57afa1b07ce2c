"""The plan: index tables that the runtime walks.

See docs/how-it-works/solver.md for the method.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.units import LIGHT_SPEED
from ..expressions.expr import Expr, apply, const
from ..expressions.program import Program, Scalars, build_program
from ..ir.circuit import Cell

# Impedances are divided by this, in ohm, so that every number in the front is near one.
Z_UNIT = 64.0
# In Z_UNIT; see bundles.py. It outweighs the helper loads, and is not round, so that it cancels
# nothing exactly.
PAD = 4.1370563


def multiline_kind(conductors: int, tabulated: bool) -> str:
    return f"{'multiline_table' if tabulated else 'multiline'} {conductors}"


def rows_together(kind: str) -> int:
    """How many cells of a kind are evaluated as one."""
    conductors = int(kind.partition(" ")[2] or 0)
    return conductors * (conductors + 1) + 1


class Steps(NamedTuple):
    """One row for each step: multiply a run of cells, then attach it to the front."""

    first: np.ndarray  # (steps,) the run is order[first:stop]
    stop: np.ndarray
    head: np.ndarray  # (steps,) order[first]
    taps: np.ndarray  # (steps, taps) the slots that the near end is connected across
    weights: np.ndarray  # (steps, taps) of the current that it draws from each
    # (steps, taps) of the voltage that it sees; the same, but for a controlled source.
    senses: np.ndarray
    release: np.ndarray  # (steps,) helper load taken off the near end
    # (steps, 2) voltage and current at the far end: (1, load), or (0, 1) for a short.
    far: np.ndarray
    target: np.ndarray  # (steps,) the slot that the far end becomes, or -1


@dataclass(frozen=True)
class Block:
    """A multiport whose impedance matrix is known, with `loads` (in 1/Z_UNIT) on its nodes."""

    name: str
    nodes: tuple[str, ...]
    loads: tuple[float, ...]


class Group(NamedTuple):
    """The shape of the cells of one kind."""

    kind: str
    rows: int
    fields: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class CellTable:
    """The cells of a plan, and their fields as functions of the params."""

    # By kind; rows are numbered through the kinds in this order. Row 0 is a wire.
    cells: Mapping[str, tuple[Cell, ...]]
    order: np.ndarray  # rows, run after run

    @cached_property
    def rows(self) -> list[Cell]:
        return [cell for group in self.cells.values() for cell in group]

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        return tuple(
            Group(kind, len(cells), tuple(cells[0].fields)) for kind, cells in self.cells.items()
        )

    @cached_property
    def tables(self) -> tuple[dict[str, np.ndarray], ...]:
        """The cells' tables over frequency, for each kind."""
        return tuple(map(_stacked_tables, self.cells.values()))

    @cached_property
    def poles(self) -> int:
        return sum(self.rows[row].pole for row in self.order)

    @cached_property
    def _columns(self) -> list[list[Expr]]:
        return [
            [cell.fields[name] for cell in self.cells[kind]]
            for kind, _, names in self.groups
            for name in names
        ]

    @cached_property
    def _programs(self) -> dict[tuple[bool, tuple[str, ...]], Program]:
        return {}

    def _program(self, values: Mapping[str, Any], packed: bool) -> Program:
        key = packed, values.names if isinstance(values, Scalars) else tuple(values)
        if (program := self._programs.get(key)) is None:
            columns = self._columns
            if packed:
                columns = [
                    [expr for column in columns for expr in column],
                    [_delay(self.rows[i]) for i in self.order],
                ]
            program = self._programs[key] = build_program(columns, key[1])
        return program

    def fields(self, values: Mapping[str, Any], xp: Any = np) -> list[dict[str, Any]]:
        """The cells' fields in one design, for each kind, with a row for each cell."""
        results = iter(self._program(values, packed=False)(values, xp))
        return [{name: next(results) for name in group.fields} for group in self.groups]

    def packed_fields(self, values: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
        """All the cells' fields as one vector, kind by kind and field by field; and the sum of the
        cells' delays, in s.
        """
        fields, delays = self._program(values, packed=True)(values)
        return fields, delays.sum(-1)


@dataclass(frozen=True, eq=False)
class Plan(CellTable):
    steps: Steps
    width: int  # slots in the front; the nodes of `blocks` start in the first ones
    blocks: tuple[Block, ...]
    outputs: np.ndarray  # the slots of the nodes asked for

    @property
    def cost(self) -> float:
        """Time for one frequency, in units of about a nanosecond."""
        return step_cost(len(self.steps.first), self.width) + 14 * len(self.order)


def _delay(cell: Cell) -> Expr:
    """How fast a cell's matrix turns with frequency.

    A lumped part only adds a power of f, however large it is.
    """
    fields = cell.fields
    if cell.delay is not None:
        return cell.delay
    if cell.shape == "line":
        return fields["length"] * apply("sqrt", fields["er"]) / LIGHT_SPEED
    return const(
        min(abs(fields["l"].value) / (2 * Z_UNIT) + abs(fields["c"].value) * Z_UNIT / 2, 3e-12)
    )


def padded(count: int, least: int = 4, sizes_in_octave: int = 4) -> int:
    """The next of a few sizes, so that circuits of about one size share their compiled code."""
    step = max(least, 2 ** (max(count - 1, 1).bit_length() - 1) // sizes_in_octave)
    return max(least, -(-count // step) * step)


def _stacked_tables(cells: Sequence[Cell]) -> dict[str, np.ndarray]:
    """The cells' tables over frequency, brought to one length by repeating their last rows at
    higher frequencies.
    """
    longest = padded(max(len(cell.tables.get("f", ())) for cell in cells), sizes_in_octave=1)
    stacked = {}
    for name in cells[0].tables:
        rows = [
            np.pad(cell.tables[name], (0, longest - len(cell.tables[name])), "edge")
            for cell in cells
        ]
        beyond = [
            np.maximum(np.arange(longest) + 1 - len(cell.tables[name]), 0) * 1e9 for cell in cells
        ]
        stacked[f"table_{name}"] = np.array(rows) + (np.array(beyond) if name == "f" else 0)
        stacked["table_given"] = (np.array(beyond) == 0).astype(float)
    return stacked


def step_cost(steps: int, width: int) -> float:
    return steps * (width * width + 3 * width + 12)
