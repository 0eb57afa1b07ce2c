"""A section's matrices for each metre, and its potential."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...base.units import EPSILON0, MU0
from .boundaries import area
from .charges import influence, solve_charges
from .mesh import Mesh, mesh_of
from .shapes import REFERENCE, Drawing, extremes

_WEAR = 1e-5  # of the thinnest conductor


class Matrices(NamedTuple):
    l: Any  # noqa: E741  (external)
    c: Any  # Maxwell's
    g_over_omega: Any  # from the loss tangents
    g: Any  # from the dielectrics' conductivities
    r_over_rs: Any  # under a strong skin effect
    r_times_sigma: Any  # at DC


def _upright(drawing: Drawing) -> Drawing:
    return drawing.upside_down() if drawing.is_inverted else drawing


def _permittivity(mesh: Mesh) -> np.ndarray:
    return np.array([*(shape.er for shape in mesh.shapes), 1.0])


def _inductance(mesh: Mesh) -> np.ndarray:
    return MU0 * np.linalg.inv(solve_charges(mesh, np.ones(len(mesh.shapes) + 1)).free)


def panel_count(drawing: Drawing) -> int:
    return sum(len(nodes) - 1 for nodes in mesh_of(_upright(drawing)).nodes)


def solve_section(drawing: Drawing, detail: float = 1.0) -> Matrices:
    """G is the first-order change of C with the dielectrics' loss. R is by Wheeler's rule of incremental inductance
    (Proc. IRE, 1942), which includes the proximity effect and the planes."""
    drawing = _upright(drawing)
    mesh = mesh_of(drawing, detail)
    losses = np.array([*((s.er * s.tand, s.conductivity) for s in mesh.shapes), (0, 0)]).T
    charges, bare = solve_charges(mesh, _permittivity(mesh), *losses), mesh.only_conductors()
    inductance = before = _inductance(bare)

    metal = drawing.metal().shapes
    if any(shape.is_strip for shape in drawing.shapes):
        bare = mesh_of(Drawing(metal, drawing.planes), 0.6 * detail)
        before = _inductance(bare)
    depth = _WEAR * extremes(size for s in metal for size in (s.x1 - s.x0, s.y1 - s.y0))[0]
    skin = (_inductance(bare.worn(depth)) - before) / (MU0 * depth)

    def resistance(conductor: int) -> Any:
        return 1 / area([shape for shape in metal if shape.conductor == conductor])

    direct = np.diag([resistance(k) for k in range(drawing.signals)]) + (0 if drawing.planes else resistance(REFERENCE))
    return Matrices(
        inductance, EPSILON0 * charges.free, EPSILON0 * charges.changes[0], charges.changes[1], skin, direct
    )


def potential(drawing: Drawing, volts: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """On the grid (y, x), with these volts on the signal conductors."""
    mesh = mesh_of(_upright(drawing))
    charges, ends = solve_charges(mesh, _permittivity(mesh)), mesh.ends()
    heights = -y if drawing.is_inverted else y
    rows = [influence(ends, mesh.floor, x, np.full(len(x), height))[0] @ (charges.total @ volts) for height in heights]
    found = np.array(rows) + charges.level @ volts
    for shape in (shape for shape in mesh.shapes if shape.conductor == REFERENCE):
        found = np.where(shape.holds(x, heights[:, None]), 0, found)
    return found
