"""The charge on each panel of a cross-section, by boundary elements.

The unknown q is the total charge on each panel, free and bound, as if it stood in empty space.
Charges are in units of ε0 for each volt. A unit charge on panel j has the potential

    P[i, j] = −(mean of ln r over panel j) / 2π

at the middle of panel i. T[j, i] is the share of its flux that passes through panel i: the angle
that panel i subtends at it, over 2π. Taking flux as an angle conserves it exactly (Tausch, Wang and
White, IEEE T-CAD, 2001). A ground plane adds the image of each charge to P and T. With the
permittivities ε₊ outside a panel and ε₋ inside it, its free charge is

    free[i] = (ε₊ + ε₋)/2 · q[i] + (ε₊ − ε₋) · Σⱼ T[j, i]·q[j]

Each panel gives one equation:

    on a conductor              Σⱼ P[i, j]·q[j] = the conductor's voltage
    between two dielectrics     free[i] = 0

With no plane, a common potential is one more unknown, and the free charges sum to zero. The free
charge on each conductor, with each in turn at one volt, is the capacitance matrix.

A worked case. Take a thin wire of radius a in air, at a height h over a plane, as one panel. Its
charge and its image give P = (ln 2h − ln a)/2π, so one volt needs q = 2π/ln(2h/a). For h = 5a that
is C = ε0·q = 24.2 pF/m. The exact value, which more panels approach, is 2π·ε0/acosh(h/a) = 24.3
pF/m.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from .boundaries import angle
from .mesh import Mesh
from .shapes import DIELECTRIC
from .skeletons import Compressed, Slab, find_slabs, moved_slabs

_CACHED = 20_000  # entries that are worked on at once
_MOST_DENSE = 2000  # panels; with more, the compressed solve is quicker
_CHECKED_ROWS = 150  # on which a compressed solve is compared with the whole matrix
_LARGEST_ERROR = 1e-5  # in volts; past it, more of the matrix is sampled


def _log(x: np.ndarray) -> np.ndarray:
    """The logarithm of a positive number that may carry a tiny imaginary step, which gives its
    slope.
    """
    return np.log(x.real) + 1j * (x.imag / x.real) if np.iscomplexobj(x) else np.log(x)


def _seen_from(ends: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The potential at each point of a unit charge on each panel, and the share of a turn that the
    panel subtends.
    """
    (xa, ya), (xb, yb) = ends
    dx, dy = xb - xa, yb - ya
    square = dx * dx + dy * dy
    px = x[:, None] - xa
    py = y[:, None] - ya
    # In the panel's lengths.
    along, off = ((px * dx + py * dy) / square, (py * dx - px * dy) / square)
    rest = 1 - along
    lift = off * off + 1e-60
    turn = angle(off, lift - along * rest)
    mean_log = (
        (along * _log(along * along + lift) + rest * _log(rest * rest + lift) + _log(square)) / 2
        - 1
        + off * turn
    )
    return mean_log / (-2 * np.pi), turn / (2 * np.pi)


def influence(
    ends: np.ndarray, floor: Any, x: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The potential at each point from a unit charge on each panel, and the share of a turn that
    the panel subtends there.

    If `floor` is the height of a ground plane, the charges' images in that plane are included. Both
    results are shaped (points, panels).
    """
    result = np.empty((2, len(x), ends.shape[-1]), np.result_type(ends, x, floor or 0))
    step = 1 + _CACHED // ends.shape[-1]
    for rows in (slice(start, start + step) for start in range(0, len(x), step)):
        result[:, rows] = _seen_from(ends, x[rows], y[rows])
        if floor is not None:
            result[:, rows] -= _seen_from(ends, x[rows], 2 * floor - y[rows])
    return result[0], result[1]


class Charges(NamedTuple):
    """The solution with each signal conductor in turn at one volt."""

    total: np.ndarray  # (panels, conductors)
    level: np.ndarray  # the potential that is added everywhere, where there is no plane
    free: np.ndarray  # (conductors, conductors)
    changes: list[np.ndarray]  # of `free`
    slabs: list[Slab] | None = None  # if the mesh was compressed


class _Panels(NamedTuple):
    ends: np.ndarray
    floor: Any
    inside: np.ndarray  # the shape on each side of each panel
    outside: np.ndarray
    metal: np.ndarray
    volts: np.ndarray  # (panels, conductors)

    def jump(self, er: np.ndarray) -> np.ndarray:
        return np.asarray(er[self.outside] - er[self.inside])

    def mean(self, er: np.ndarray) -> np.ndarray:
        return np.asarray(er[self.outside] + er[self.inside]) / 2

    def own_flux(self) -> Any:
        """T[i, i], which only a panel's image adds to."""
        return (
            np.zeros(len(self.metal)) if self.floor is None else -_own_images(self.ends, self.floor)
        )


def _panels(mesh: Mesh) -> _Panels:
    shapes = [mesh.shapes[piece.shape] for piece in mesh.pieces]
    conductor = mesh.each_panel([shape.conductor for shape in shapes])
    solid = mesh.each_panel(
        [shape.conductor != DIELECTRIC and not shape.is_sheet for shape in shapes]
    )
    outside = mesh.each_panel([piece.outside for piece in mesh.pieces])
    # There is no field in metal, so all the flux leaves one side.
    inside = np.where(solid, outside, mesh.each_panel([piece.inside for piece in mesh.pieces]))
    volts = 1.0 * (conductor[:, None] == np.arange(conductor.max() + 1))
    return _Panels(mesh.ends(), mesh.floor, inside, outside, conductor != DIELECTRIC, volts)


class _Dense:
    """The equations of a small mesh."""

    slabs: list[Slab] | None = None

    def __init__(self, panels: _Panels, er: np.ndarray) -> None:
        potential, turn = influence(panels.ends, panels.floor, *panels.ends.mean(0))
        count = len(potential)
        own = np.arange(count)
        turn[own, own] = panels.own_flux()
        self._turn = turn
        free = panels.jump(er)[:, None] * turn.T
        free[own, own] += panels.mean(er)
        self._matrix = np.zeros((count + 1, count + 1), np.result_type(free, potential, er))
        self._matrix[:count, :count] = np.where(panels.metal[:, None], potential, free)
        if panels.floor is None:
            self._matrix[:count, count] = panels.metal
            self._matrix[count, :count] = panels.metal @ free
        else:
            self._matrix[count, count] = 1

    def flux(self, q: np.ndarray) -> np.ndarray:
        """Σⱼ T[j, i]·q[j] for each panel i."""
        return np.asarray(self._turn.T @ q)

    def solve(self, wanted: np.ndarray) -> np.ndarray:
        """The charges and then the common potential, from what each panel's equation must give and
        then the sum of the free charges.
        """
        return np.linalg.solve(self._matrix, wanted)


class _Large:
    """The same equations, with their matrix compressed.

    Its rows are those of P on the metal, and then those of Tᵀ where the permittivity can jump.
    """

    def __init__(
        self, panels: _Panels, er: np.ndarray, slabs: list[Slab] | None, thoroughness: float
    ) -> None:
        self._panels = panels
        self._er = er
        self._middles = panels.ends.mean(0)
        self._own_flux = panels.own_flux()
        self._held = np.flatnonzero(panels.metal)
        self._crossed = np.flatnonzero(~panels.metal | (panels.inside != panels.outside))
        self._panel_of_row = np.concatenate([self._held, self._crossed])
        across = np.ptp(self._middles.real[:, self._held], axis=1).argmax()
        position = self._middles[across].real
        self.slabs = (
            moved_slabs(self._entries, self._panel_of_row, slabs)
            if slabs
            else find_slabs(self._entries, position, self._panel_of_row, thoroughness)
        )
        self._matrix = Compressed(self._entries, self.slabs)
        row = np.empty(len(panels.metal), int)
        row[self._crossed] = len(self._held) + np.arange(len(self._crossed))
        row[self._held] = np.arange(len(self._held))
        self._solve = self._matrix.solver(
            row, np.where(panels.metal, 1, panels.jump(er)), panels.mean(er) * ~panels.metal
        )

    def _entries(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        ends, floor = self._panels[:2]
        is_held = rows < len(self._held)
        held = self._panel_of_row[rows[is_held]]
        crossed = self._panel_of_row[rows[~is_held]]
        result = np.empty((len(rows), len(columns)), np.result_type(ends, floor or 0))
        result[is_held] = influence(ends[..., columns], floor, *self._middles[:, held])[0]
        if len(crossed):
            turn = influence(ends[..., crossed], floor, *self._middles[:, columns])[1].T
            is_own = crossed[:, None] == columns
            result[~is_held] = np.where(is_own, self._own_flux[crossed, None], turn)
        return result

    def flux(self, q: np.ndarray) -> np.ndarray:
        result = np.zeros_like(q)
        if len(self._crossed):
            result[self._crossed] = self._matrix.times(q)[len(self._held) :]
        return result

    def solve(self, wanted: np.ndarray) -> np.ndarray:
        panels = self._panels
        if panels.floor is not None:
            return np.vstack([self._solve(wanted[:-1]), 0 * wanted[-1:]])
        both = self._solve(np.column_stack([wanted[:-1], panels.metal]))
        total = panels.metal @ _free(panels, self._er, both, self.flux(both))
        level = (total[:-1] - wanted[-1]) / total[-1]
        return np.vstack([both[:, :-1] - both[:, -1:] * level, level])

    def error(self, q: np.ndarray) -> float:
        """The largest error of the compressed product with `q`, on some rows that are taken in
        full.
        """
        rows = np.linspace(0, len(self._panel_of_row) - 1, _CHECKED_ROWS).astype(int)
        exact = self._entries(rows, np.arange(len(q))) @ q
        return float(np.abs(self._matrix.times(q)[rows] - exact).max())


def _free(panels: _Panels, er: np.ndarray, q: np.ndarray, flux: np.ndarray) -> np.ndarray:
    return np.asarray(panels.mean(er)[:, None] * q + panels.jump(er)[:, None] * flux)


def _solved(
    panels: _Panels, er: np.ndarray, slabs: list[Slab] | None
) -> tuple[_Dense | _Large, np.ndarray]:
    wanted = np.vstack([panels.volts, 0 * panels.volts[:1]])
    if len(panels.metal) <= _MOST_DENSE:
        dense = _Dense(panels, er)
        return dense, dense.solve(wanted)
    for thoroughness in (1, 8, np.inf):
        large = _Large(panels, er, slabs, thoroughness)
        found = large.solve(wanted)
        if slabs or not large.error(found[:-1]) > _LARGEST_ERROR:
            break
    return large, found


def solve_charges(
    mesh: Mesh, permittivity: np.ndarray, *changes: np.ndarray, like: Charges | None = None
) -> Charges:
    """The charges on a mesh, and how the free charges change with the permittivities.

    `permittivity` has a value for each shape, and then for air. Each of `changes` is a direction in
    which to move it. A large mesh is compressed as it was for `like`, so that the errors of the two
    cancel in a difference.
    """
    panels = _panels(mesh)
    if len(panels.metal) <= _MOST_DENSE:
        return _charges(panels, permittivity, changes, None)
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before it can be limited)

    with threadpool_limits(1, "blas"):
        return _charges(panels, permittivity, changes, like and like.slabs)


def _charges(
    panels: _Panels,
    permittivity: np.ndarray,
    changes: Sequence[np.ndarray],
    slabs: list[Slab] | None,
) -> Charges:
    equations, found = _solved(panels, permittivity, slabs)
    q = found[:-1]
    flux = equations.flux(q)
    results = [panels.volts.T @ _free(panels, permittivity, q, flux)]
    for change in changes:
        step = _free(panels, change, q, flux)
        if change.any():
            total = panels.metal @ step * (panels.floor is None)
            shift = equations.solve(np.vstack([step * ~panels.metal[:, None], total]))[:-1]
            step = step - _free(panels, permittivity, shift, equations.flux(shift))
        results.append(panels.volts.T @ step)
    first, *others = ((result + result.T) / 2 for result in results)
    return Charges(q, found[-1], first, others, equations.slabs)


def _own_images(ends: np.ndarray, floor: Any) -> np.ndarray:
    """The share of a turn that each panel subtends at the image of its own middle."""
    x, y = ends.mean(0)
    (xa, ya), (xb, yb) = ends - np.array([x, 2 * floor - y])
    return angle(xa * yb - ya * xb, xa * xb + ya * yb) / (2 * np.pi)
