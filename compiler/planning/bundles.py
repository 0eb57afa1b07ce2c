"""A multiline's conductors → branches between two terminals, which is all that the runtime
attaches.

A uniform line is the same from both ends, so it is one admittance matrix between the sums of its
end voltages, and another between their differences. Each has poles. With a resistor PAD in series
with every conductor, it has none. So each half becomes a resistor of −PAD to an inner node for each
conductor, and the padded matrix as a mesh among those.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..expressions.expr import const
from ..ir import cells
from ..ir.circuit import Branch, Bundle, Cell, Taps
from .plan import PAD, Z_UNIT, multiline_kind

_UNPAD = cells.series("", resistance=const(-PAD * Z_UNIT))
# The matrices that the cells of each half carry as their fields, for the runtime to put together
# again.
_CARRIED = (
    {"flat": "r", "rising": "r_skin", "reactive": "l"},
    {"flat": "g", "rising": "g_over_omega", "reactive": "c"},
)


def separated(branches: Iterable[Branch]) -> tuple[list[Branch], list[list[Branch]]]:
    """The plain branches, and for each bundle those that stand for it, in the order in which to
    attach them.
    """
    plain: list[Branch] = []
    bundles: dict[Bundle, list[Branch]] = {}
    for branch in branches:
        bundle = branch.cells[0].bundle
        (bundles.setdefault(bundle, []) if bundle else plain).append(branch)
    return plain, [
        list(_expanded(bundle, own, str(k))) for k, (bundle, own) in enumerate(bundles.items())
    ]


def _mesh_cells(bundle: Bundle, conductors: Sequence[Cell]) -> Iterator[Cell]:
    """The lower triangle of each half, and last one that has the padded line's determinant."""
    count = len(conductors)
    lengths = [cell.fields["length"] for cell in conductors]
    kind = multiline_kind(count, bool(bundle.tables))
    reached_by = bundle.params.union(*(x.params for x in lengths))
    entries = [
        (carried, i, j)
        for carried in _CARRIED
        for i, j in zip(*np.tril_indices(count), strict=True)
    ]
    for place, (carried, i, j) in enumerate([*entries, entries[0]]):
        matrices = {field: bundle.matrices.get(name) for field, name in carried.items()}
        fields = {
            field: matrix[i][j] if matrix else cells.ZERO for field, matrix in matrices.items()
        }
        fields["length"] = lengths[i] if lengths[i] is lengths[j] else (lengths[i] + lengths[j]) / 2
        fields["onset"] = bundle.onset
        fields["levelling"] = bundle.levelling
        tables = {
            field: bundle.tables[name][:, i, j]
            for field, name in carried.items()
            if name in bundle.tables
        }
        tables |= {"f": bundle.tables["f"]} if tables else {}
        delay = (conductors[place].delay if place < count else None) or cells.ZERO
        yield Cell(kind, fields, "", "shunt", False, delay, tables, bundle, place, reached_by)


def _combined(branch: Branch, sign: int) -> Taps:
    weights: dict[str, float] = {}
    for taps, factor in ((branch.left, 0.5**0.5), (branch.right or (), sign * 0.5**0.5)):
        for node, weight in taps:
            weights[node] = weights.get(node, 0) + factor * weight
    return tuple((node, weight) for node, weight in weights.items() if weight)


def _expanded(bundle: Bundle, conductors: list[Branch], label: str) -> Iterator[Branch]:
    conductors = sorted(conductors, key=lambda branch: branch.cells[0].place)
    mesh = _mesh_cells(bundle, [branch.cells[0] for branch in conductors])
    for sign in (1, -1):
        inner = [f"\n{label} {sign} {k}" for k in range(len(conductors))]
        for branch, node in zip(conductors, inner, strict=True):
            yield Branch((_UNPAD,), _combined(branch, sign), ((node, 1.0),))
        own = {
            (int(i), int(j)): next(mesh) for i, j in zip(*np.tril_indices(len(inner)), strict=True)
        }
        for (i, j), cell in own.items():
            if i != j:
                yield Branch((cell,), ((inner[i], 1.0), (inner[j], -1.0)), None)
        for k, node in enumerate(inner):
            last = tuple(mesh) if sign < 0 and node == inner[-1] else ()
            yield Branch((own[k, k], *last), ((node, 1.0),), None)
