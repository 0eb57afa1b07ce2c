"""The static corrections for one via's pads, its traces and the ends of its barrel.

A gap is the cavity between two planes, or all that lies beyond an outer plane. Gap k is above plane
k. A gap that holds a pad or an end is solved twice on one grid: as it is drawn, and as the plain
barrel that the ladder of runtime/vias already has. The difference is the correction, and the grid's
error cancels in it. docs/how-it-works/vias.md has the method and its sources.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..base.activity import doing
from ..base.threads import one_blas_thread
from ..base.units import EPSILON0, MU0
from ..formulas.barrels import SLACK, passes
from .volumes import FREE, graded, solve_volumes, within

_THROUGH_A_HOLE = 3.0  # antipad radii, past which a gap's field is not felt
_THROUGH_A_SLOT = 6.0
_IN_A_CAVITY = 4.0  # of its height: how far the field spreads sideways
_IN_THE_OPEN = 20.0  # of the size of the metal and its height
_GAUSS_POINTS = 3
_KEPT = 512  # solves; a sweep of the backdrill then repeats only those of the barrel's end
_ABOVE, _BELOW, _BARREL = range(3)
Span = tuple[Any, Any]


class Board(NamedTuple):
    depths: tuple[Any, ...]  # of the top of each layer, and then of the bottom of the last
    er: tuple[Any, ...]
    planes: tuple[int, ...]  # which layers they are
    antipad: Any  # its radius
    whole: tuple[bool, ...] = ()  # for each plane: it has no antipad

    @property
    def faces(self) -> list[Span]:
        return [(self.depths[k], self.depths[k + 1]) for k in self.planes]

    def gap(self, number: int) -> Span:
        tops = [self.depths[0], *(face[1] for face in self.faces)]
        bottoms = [*(face[0] for face in self.faces), self.depths[-1]]
        return tops[number], bottoms[number]

    def window(self, gap: int, size: Any, reach: Any) -> tuple[Any, Span]:
        """How far out from the axis a gap is solved, and between which depths."""
        top, bottom = self.gap(gap)
        if 0 < gap < len(self.planes):
            return size + _IN_A_CAVITY * (bottom - top) + reach, (top - reach, bottom + reach)
        far = _IN_THE_OPEN * (size + bottom - top)
        return far, (top - far, bottom + reach) if gap == 0 else (top - reach, bottom + far)

    def er_between(self, depths: np.ndarray) -> np.ndarray:
        middles = (depths[1:] + depths[:-1]).real / 2
        return np.array([1.0, *self.er, 1.0])[np.searchsorted(np.real(self.depths), middles), None]

    def metal(self, gap: int, x: np.ndarray, y: np.ndarray, hole: Any) -> np.ndarray:
        """The nodes on the planes, which are _ABOVE or _BELOW the gap."""
        owners = np.full((len(y), len(x)), FREE)
        for number, (face, is_whole) in enumerate(zip(self.faces, self.whole, strict=True)):
            across = within(x, 0.0 if is_whole else hole, np.inf)
            owners[np.ix_(within(y, *face), across)] = _ABOVE if number < gap else _BELOW
        return owners


class Pad(NamedTuple):
    layer: int
    radius: Any
    width: Any  # of its trace


class Corrections(NamedTuple):
    face_c: np.ndarray  # at each face of each plane
    cavity_c: np.ndarray  # the entry of Maxwell's matrix between the two faces of each cavity
    pad_c: np.ndarray  # these three are for each end; this one for a pad outside the planes
    junction_c: np.ndarray
    lead_l: np.ndarray


@lru_cache(_KEPT)
def _gap_change(
    board: Board, gap: int, drill: Any, plain: Span, ends: Span, pads: tuple[Pad, ...]
) -> tuple[np.ndarray, list[Any]]:
    """ΔC between the barrel and the planes above and below, and for each pad the length of trace
    whose field is the pad's too. An end that lies in another gap is None.
    """
    radii = [drill, board.antipad, *(pad.radius for pad in pads)]
    size = max(radii, key=lambda radius: radius.real)
    far, (top, bottom) = board.window(gap, size, _THROUGH_A_HOLE * board.antipad)
    r = graded(0.0, radii, far)
    z = graded(top, [*board.depths, *(end for end in ends if end is not None)], bottom)

    def solved(ends: Span, pads: tuple[Pad, ...]) -> tuple[np.ndarray, np.ndarray]:
        span = [wall if end is None else end for wall, end in zip(plain, ends, strict=True)]
        walls = plain[0] if ends[0] is None else top, plain[1] if ends[1] is None else bottom
        inside = within(z, *walls)
        er = board.er_between(z) * (inside[1:] & inside[:-1])[:, None]
        owners = board.metal(gap, r, z, board.antipad)
        owners[np.ix_(within(z, *span), within(r, 0.0, drill))] = _BARREL
        for pad in pads:
            rows = within(z, *board.depths[pad.layer : pad.layer + 2])
            owners[np.ix_(rows, within(r, 0.0, pad.radius))] = _BARREL
        return solve_volumes(r, z, er, owners, 2, is_round=True)

    drawn, volts = solved(ends, pads)
    shared = []
    for pad in pads:
        row = np.abs(z.real - np.mean(board.depths[pad.layer : pad.layer + 2]).real).argmin()
        beyond = within(r, pad.radius, np.inf)
        shared.append(np.trapezoid(1 - volts[:, row, beyond].sum(0) ** 2, r[beyond]))
    return drawn - solved((None, None), ())[0], shared


@lru_cache(_KEPT)
def _strip_capacitance(board: Board, gap: int, layer: int, half: Any, slot: Any) -> Any:
    """For a metre of a strip, over planes that have a slot. Both sizes are half widths."""
    size = max(half, slot, key=lambda x: x.real)
    far, (top, bottom) = board.window(gap, size, _THROUGH_A_SLOT * slot + 100 * SLACK)
    x = graded(0.0, [half, slot], far)
    z = graded(top, board.depths, bottom)
    owners = np.where(board.metal(gap, x, z, slot) == FREE, FREE, 1)
    owners[np.ix_(within(z, *board.depths[layer : layer + 2]), within(x, 0.0, half))] = 0
    return 2 * solve_volumes(x, z, board.er_between(z), owners, 1, is_round=False)[0][0, 0]


def _lead_inductance(board: Board, gap: int, drill: Any, pad: Pad) -> Any:
    """From the barrel to the pad's edge, and what the antipad adds to the trace beyond it."""
    vacuum = board._replace(er=(1.0,) * len(board.er), antipad=0.0)

    def half_chord(radius: Any, x: Any) -> Any:
        return (radius**2 - x**2) ** 0.5 if x.real < radius.real else 0.0

    def for_a_metre(x: Any) -> Any:
        half = max(pad.width / 2, half_chord(pad.radius, x), key=lambda size: size.real)
        slot = half_chord(board.antipad, x)
        return MU0 * EPSILON0 / _strip_capacitance(vacuum, gap, pad.layer, half, slot)

    def integral(start: Any, stop: Any) -> Any:
        points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
        values = [for_a_metre(x) for x in start + (stop - start) * (points + 1) / 2]
        return weights @ values * (stop - start) / 2

    inner, outer = sorted((pad.radius, board.antipad), key=lambda radius: radius.real)
    whole = integral(drill, inner) + integral(inner, outer)
    return whole - for_a_metre(np.inf) * (outer - pad.radius)


@doing("solving a via's pads")
def via_corrections(
    board: Board, drill: Any, span: Span, is_blind: bool, pads: tuple[Pad | None, Pad | None]
) -> Corrections:
    """`drill` is the barrel's radius, and `span` the depths of its top and bottom."""
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before it can be limited)

    faces: np.ndarray = np.real(board.faces)
    count = len(faces)
    first, last = np.flatnonzero(passes(faces, np.real(span)))[[0, -1]]
    is_beyond = (faces[:, 0] > span[1].real + SLACK) | (faces[:, 1] < span[0].real - SLACK)
    board = board._replace(whole=tuple((is_blind & is_beyond).tolist()))
    # The ladder takes the whole of a cavity that the barrel enters.
    plain = (
        board.gap(first)[0] if first else board.faces[0][0],
        board.gap(last + 1)[1] if last + 1 < count else board.faces[-1][1],
    )
    gaps = [pad and int(np.searchsorted(board.planes, pad.layer)) for pad in pads]
    at_faces = np.zeros(2 * count + 2, complex)  # with one more at each end, which is dropped
    across = np.zeros(count + 1, complex)
    pad_c, junction_c, lead_l = np.zeros((3, 2), complex)
    with one_blas_thread():
        for gap in {first, last + 1, *(gap for gap in gaps if gap is not None)}:
            top, bottom = board.gap(gap)
            if (bottom - top).real < SLACK:  # the plane is the outermost layer
                continue
            ends = span[0] if gap == first else None, span[1] if gap == last + 1 else None
            own = {end: pad for end, pad in enumerate(pads) if pad and gaps[end] == gap}
            change, shared = _gap_change(board, gap, drill, plain, ends, tuple(own.values()))
            if own and gap in (0, count):
                pad_c[next(iter(own))] = change.sum()
            else:
                at_faces[2 * gap : 2 * gap + 2] = change.diagonal()
                across[gap] = change[0, 1]
            for (end, pad), length in zip(own.items(), shared, strict=True):
                solid = board._replace(antipad=0.0)
                of_trace = _strip_capacitance(solid, gap, pad.layer, pad.width / 2, 0.0)
                junction_c[end] = -of_trace * length
                lead_l[end] = _lead_inductance(board, gap, drill, pad)
    return Corrections(at_faces[1:-1], across[1:-1], pad_c, junction_c, lead_l)
