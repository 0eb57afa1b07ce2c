"""A large matrix of influences between panels, held in a small part of its size.

The panels are sorted into slabs across the drawing. Seen from outside, a slab acts as a few dozen
of its own panels would: its skeleton (Martinsson and Rokhlin, J. Comput. Phys. 205, 2005). So

    M = D + U·S·V

where D has each slab's influence on itself, S is M between skeletons, and U and V interpolate
within each slab. No coupling is dropped, and each is kept to _TOLERANCE of the largest.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...base.threads import in_parallel

# Takes rows and columns, and gives that part of M.
Entries = Callable[[np.ndarray, np.ndarray], np.ndarray]
_TOLERANCE = 1e-8
_SLAB = 3.5  # panels in a slab, for each square root of their number; this balances D against S
_SKETCH = 0.45  # a slab whose skeleton would be a larger share of it is kept whole
_NEAREST = 50  # panels on each side of a slab that are all sampled; further ones ever more thinly


class Slab(NamedTuple):
    inside: np.ndarray  # whether each panel is in it
    sampled: np.ndarray  # whether each panel is among those that its skeleton is chosen for
    rows: np.ndarray
    columns: np.ndarray
    skeleton_rows: np.ndarray
    skeleton_columns: np.ndarray
    u: np.ndarray
    v: np.ndarray


def _skeleton(samples: np.ndarray, chosen: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """A few columns, unless they are `chosen` already, and the weights by which they give all.

    The weights keep the slope that an imaginary part of the samples carries.
    """
    from scipy.linalg import qr

    count = samples.shape[1]
    mixing = np.random.default_rng(0).normal(size=(int(_SKETCH * count) + 1, len(samples)))
    sketch = mixing @ samples
    if chosen is None:
        r, order = qr(sketch.real, mode="r", pivoting=True, check_finite=False)
        rank = int((np.abs(np.diag(r)) > _TOLERANCE * abs(r[0, 0])).sum())
        chosen = np.sort(order[:rank]) if rank <= 0.9 * len(sketch) else np.arange(count)
    if len(chosen) == count:
        return chosen, np.eye(count)
    projected = np.linalg.qr(sketch.real[:, chosen])[0].T @ sketch
    return chosen, np.linalg.solve(projected[:, chosen], projected)


def _slab(
    entries: Entries,
    panel_of_row: np.ndarray,
    inside: np.ndarray,
    sampled: np.ndarray,
    like: Slab | None = None,
) -> Slab:
    rows = np.flatnonzero(inside[panel_of_row])
    columns = np.flatnonzero(inside)
    kept_rows, u = _skeleton(
        entries(rows, np.flatnonzero(sampled)).T,
        np.searchsorted(rows, like.skeleton_rows) if like else None,
    )
    kept, v = _skeleton(
        entries(np.flatnonzero(sampled[panel_of_row]), columns),
        np.searchsorted(columns, like.skeleton_columns) if like else None,
    )
    return Slab(inside, sampled, rows, columns, rows[kept_rows], columns[kept], u.T, v)


def find_slabs(
    entries: Entries, position: np.ndarray, panel_of_row: np.ndarray, thoroughness: float
) -> list[Slab]:
    """Columns are panels, at `position` across the drawing. `thoroughness` scales the samples."""
    count = len(position)
    rank = np.argsort(np.argsort(position, kind="stable"))
    ends = np.linspace(0, count, max(2, round(count**0.5 / _SLAB)) + 1).astype(int)

    def slab(span: tuple[int, int]) -> Slab:
        start, stop = span
        distance = np.maximum(start - rank, rank + 1 - stop)
        inside = distance <= 0
        chance = np.minimum(thoroughness * _NEAREST / np.maximum(distance, 1), 1)
        sampled = ~inside & (np.random.default_rng(start).random(count) < chance)
        return _slab(entries, panel_of_row, inside, sampled)

    return in_parallel(slab, pairwise(ends))


def moved_slabs(entries: Entries, panel_of_row: np.ndarray, slabs: Sequence[Slab]) -> list[Slab]:
    """The same slabs and skeletons, for panels that have moved a little."""
    return in_parallel(
        lambda old: _slab(entries, panel_of_row, old.inside, old.sampled, old), slabs
    )


def _spans(sizes: Sequence[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]))]


class Compressed:
    """M, for products and for solves."""

    def __init__(self, entries: Entries, slabs: Sequence[Slab]) -> None:
        self._slabs = slabs
        self._own = in_parallel(lambda slab: entries(slab.rows, slab.columns), slabs)
        self._rows = _spans([len(slab.skeleton_rows) for slab in slabs])
        self._columns = _spans([len(slab.skeleton_columns) for slab in slabs])
        every = np.concatenate([slab.skeleton_columns for slab in slabs])
        self._between = np.vstack(
            in_parallel(lambda slab: entries(slab.skeleton_rows, every), slabs)
        )
        for rows, columns in zip(self._rows, self._columns, strict=True):
            self._between[rows, columns] = 0

    def times(self, q: np.ndarray) -> np.ndarray:
        far = self._between @ np.vstack([slab.v @ q[slab.columns] for slab in self._slabs])
        result = np.empty((sum(map(len, self._own)), q.shape[1]), far.dtype)
        for slab, own, rows in zip(self._slabs, self._own, self._rows, strict=True):
            result[slab.rows] = own @ q[slab.columns] + slab.u @ far[rows]
        return result

    def solver(
        self, row: np.ndarray, factor: np.ndarray, diagonal: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Gives q from b, where factor·M[row]·q + diagonal·q = b, with a `row` for each panel."""
        from scipy.linalg import lu_factor, lu_solve

        factors = []
        spreads = []
        coupling = []
        for slab, own, rows in zip(self._slabs, self._own, self._rows, strict=True):
            chosen = np.searchsorted(slab.rows, row[slab.columns])
            scale = factor[slab.columns, None]
            matrix = scale * own[chosen] + np.diag(diagonal[slab.columns])
            factors.append(lu_factor(matrix, check_finite=False))
            spreads.append(lu_solve(factors[-1], scale * slab.u[chosen], check_finite=False))
            coupling.append(slab.v @ spreads[-1] @ self._between[rows])
        reduced = np.vstack(coupling)
        reduced[np.diag_indices(len(reduced))] += 1
        whole = lu_factor(reduced, overwrite_a=True, check_finite=False)

        def solve(b: np.ndarray) -> np.ndarray:
            pairs = zip(self._slabs, factors, strict=True)
            alone = [lu_solve(own, b[slab.columns], check_finite=False) for slab, own in pairs]
            seen = np.vstack([slab.v @ q for slab, q in zip(self._slabs, alone, strict=True)])
            far = self._between @ lu_solve(whole, seen, check_finite=False)
            result = np.empty(b.shape, far.dtype)
            for slab, q, spread, rows in zip(self._slabs, alone, spreads, self._rows, strict=True):
                result[slab.columns] = q - spread @ far[rows]
            return result

        return solve
