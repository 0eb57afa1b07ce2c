"""Give each cell a row in the tables that the runtime evaluates, kind by kind."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ..ir import cells
from ..ir.circuit import Cell
from .plan import padded, rows_together

WIRE = cells.series("")


def _padded_cells(group: list[Cell]) -> tuple[Cell, ...]:
    """Basic cells are cheap, so there may be more to spare."""
    together = rows_together(group[0].kind)
    if together > 1:
        order = {bundle: k for k, bundle in enumerate(dict.fromkeys(cell.bundle for cell in group))}
        group = sorted(group, key=lambda cell: (order[cell.bundle], cell.place))
    count = len(group) // together
    return (
        *group,
        *group[:together] * (padded(count, 8 if group[0].kind == "basic" else 1) - count),
    )


def numbered_cells(used: Iterable[Cell]) -> tuple[dict[str, tuple[Cell, ...]], dict[Cell, int]]:
    """The cells of each kind, and the row of each cell. Row 0 is a wire."""
    kinds: dict[str, dict[Cell, None]] = defaultdict(dict)
    for cell in (WIRE, *used):
        kinds[cell.kind][cell] = None
    groups = {
        kind: _padded_cells(list(kinds[kind]))
        for kind in ["basic", *sorted(kinds.keys() - {"basic"})]
    }
    row: dict[Cell, int] = {}
    for index, cell in enumerate(cell for group in groups.values() for cell in group):
        row.setdefault(cell, index)
    return groups, row
