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

from typing import Any, NamedTuple

import numpy as np

from .boundaries import angle
from .mesh import Mesh
from .shapes import DIELECTRIC

_CACHED = 8000  # entries that are worked on at once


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


def solve_charges(mesh: Mesh, permittivity: np.ndarray, *changes: np.ndarray) -> Charges:
    """The charges on a mesh, and how the free charges change with the permittivities.

    `permittivity` has a value for each shape, and then for air. Each of `changes` is a direction in
    which to move it.
    """
    ends = mesh.ends()
    potential, turn = influence(ends, mesh.floor, *ends.mean(0))
    count = len(potential)
    own = np.arange(len(potential))
    turn[own, own] = 0 if mesh.floor is None else -_own_images(ends, mesh.floor)
    shapes = [mesh.shapes[piece.shape] for piece in mesh.pieces]
    conductor = mesh.each_panel([shape.conductor for shape in shapes])
    solid = mesh.each_panel(
        [shape.conductor != DIELECTRIC and not shape.is_sheet for shape in shapes]
    )
    inside, outside = mesh.each_panel([(piece.inside, piece.outside) for piece in mesh.pieces]).T
    # There is no field in metal, so all the flux leaves one side.
    inside = np.where(solid, outside, inside)

    def free_charge(er: np.ndarray) -> np.ndarray:
        matrix = (er[outside] - er[inside])[:, None] * turn.T
        matrix[own, own] += (er[outside] + er[inside]) / 2
        return matrix

    metal = conductor != DIELECTRIC
    volts = 1.0 * (conductor[:, None] == np.arange(conductor.max() + 1))

    def system(free: np.ndarray, held: float) -> np.ndarray:
        matrix = np.zeros((count + 1, count + 1), np.result_type(free, potential))
        matrix[:count, :count] = np.where(metal[:, None], held * potential, free)
        if mesh.floor is None:
            matrix[:count, count], matrix[count, :count] = held * metal, metal @ free
        else:
            matrix[count, count] = held
        return matrix

    free = free_charge(permittivity)
    matrix = system(free, 1)
    found = np.linalg.solve(matrix, np.vstack([volts, 0 * volts[:1]]))
    moved = [free_charge(change) for change in changes if change.any()]
    pulls = [system(change, 0) @ found for change in moved]
    responses = np.split(np.linalg.solve(matrix, np.hstack(pulls)), len(pulls), 1) if pulls else []
    shifts = zip(moved, responses, strict=True)
    results = [volts.T @ free @ found[:count]]
    for change in changes:
        step, shift = next(shifts) if change.any() else (0 * free, 0 * found)
        results.append(volts.T @ step @ found[:count] - volts.T @ free @ shift[:count])
    first, *others = ((result + result.T) / 2 for result in results)
    return Charges(found[:count], found[count], first, others)


def _own_images(ends: np.ndarray, floor: Any) -> np.ndarray:
    """The share of a turn that each panel subtends at the image of its own middle."""
    x, y = ends.mean(0)
    (xa, ya), (xb, yb) = ends - np.array([x, 2 * floor - y])
    return angle(xa * yb - ya * xb, xa * xb + ya * yb) / (2 * np.pi)
