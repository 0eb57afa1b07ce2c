"""Boundary elements: the total charge, free and bound, on each panel of a section, as if in empty space.

A conductor's panels are held at its potential. On a boundary between dielectrics, the flux of D is continuous. That
flux is taken as the angle that the panel subtends at each other charge, which conserves it exactly (Tausch, Wang and
White, IEEE T-CAD, 2001). Charges are in units of ε0 for each volt.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .boundaries import angle
from .mesh import Mesh
from .shapes import DIELECTRIC

_CACHED = 8000  # entries that are worked on at once


def _log(x: np.ndarray) -> np.ndarray:
    return np.log(x.real) + 1j * (x.imag / x.real) if np.iscomplexobj(x) else np.log(x)


def _seen_from(ends: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The potential at each point of a unit charge on each panel, and the share of a turn that the panel subtends."""
    (xa, ya), (xb, yb) = ends
    dx, dy = xb - xa, yb - ya
    square, px, py = dx * dx + dy * dy, x[:, None] - xa, y[:, None] - ya
    along, off = (px * dx + py * dy) / square, (py * dx - px * dy) / square  # in the panel's lengths
    rest, lift = 1 - along, off * off + 1e-60
    turn = angle(off, lift - along * rest)
    mean_log = (
        (along * _log(along * along + lift) + rest * _log(rest * rest + lift) + _log(square)) / 2 - 1 + off * turn
    )
    return mean_log / (-2 * np.pi), turn / (2 * np.pi)


def influence(ends: np.ndarray, floor: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same with the images in a plane."""
    result = np.empty((2, len(x), ends.shape[-1]), np.result_type(ends, x, floor or 0))
    step = 1 + _CACHED // ends.shape[-1]
    for rows in (slice(start, start + step) for start in range(0, len(x), step)):
        result[:, rows] = _seen_from(ends, x[rows], y[rows])
        if floor is not None:
            result[:, rows] -= _seen_from(ends, x[rows], 2 * floor - y[rows])
    return result[0], result[1]


class Charges(NamedTuple):
    """With each signal conductor in turn at one volt."""

    total: np.ndarray  # (panels, conductors)
    level: np.ndarray  # the potential that is added everywhere, where there is no plane
    free: np.ndarray  # (conductors, conductors)
    changes: list[np.ndarray]  # of `free`


def solve_charges(mesh: Mesh, permittivity: np.ndarray, *changes: np.ndarray) -> Charges:
    """`permittivity` has a value for each shape, and then for air. `changes` are directions in which to move it."""
    ends = mesh.ends()
    potential, turn = influence(ends, mesh.floor, *ends.mean(0))
    count, own = len(potential), np.arange(len(potential))
    turn[own, own] = 0 if mesh.floor is None else -_own_images(ends, mesh.floor)
    shapes = [mesh.shapes[piece.shape] for piece in mesh.pieces]
    conductor = mesh.each_panel([shape.conductor for shape in shapes])
    solid = mesh.each_panel([shape.conductor != DIELECTRIC and not shape.is_sheet for shape in shapes])
    inside, outside = mesh.each_panel([(piece.inside, piece.outside) for piece in mesh.pieces]).T
    inside = np.where(solid, outside, inside)  # there is no field in metal, so all the flux leaves one side

    def free_charge(er: np.ndarray) -> np.ndarray:
        matrix = (er[outside] - er[inside])[:, None] * turn.T
        matrix[own, own] += (er[outside] + er[inside]) / 2
        return matrix

    metal, volts = conductor != DIELECTRIC, 1.0 * (conductor[:, None] == np.arange(conductor.max() + 1))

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
    shifts = iter(
        zip(moved, np.split(np.linalg.solve(matrix, np.hstack(pulls)), len(pulls), 1) if pulls else (), strict=True)
    )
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
