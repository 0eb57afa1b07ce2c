"""A cross-section's R, L, G and C for each metre, from the charges on it.

    C = the free charges, with the dielectrics in place
    L = μ0·ε0 · C₀⁻¹, where C₀ is C with air in place of every dielectric
    G = ω times the first-order change of C when each er grows by er·tand
    R = Rs/μ0 · ∂L/∂n, where every metal surface recedes by n

The last is Wheeler's rule of incremental inductance (Proc. IRE, 1942). It includes the proximity
effect and the loss in the planes.

With no plane and no reference, the currents sum to zero. Each row of C then sums to zero, and L and
R are the ones whose rows do too. So no conductor is singled out.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...base.activity import doing
from ...base.units import EPSILON0, MU0
from .boundaries import area
from .charges import Charges, influence, solve_charges
from .mesh import Mesh, mesh_of
from .shapes import DIELECTRIC, REFERENCE, Drawing, extremes

_WEAR = 1e-5  # of the thinnest conductor: the step n by which surfaces recede
# A thin strip is meshed again for R, and a difference of two solves needs less detail.
_STRIP_DETAIL = 0.6
_FEW_CONDUCTORS = 32
# With more conductors than that, this share of the panels halves the time. It moves the matrices by
# under 0.1% of their largest entry.
_ROW_DETAIL = 0.5


class Matrices(NamedTuple):
    l: Any  # noqa: E741  (external)
    c: Any  # Maxwell's
    g_over_omega: Any  # from the loss tangents
    g: Any  # from the dielectrics' conductivities
    r_over_rs: Any  # under a strong skin effect
    r_times_sigma: Any  # at DC


def _upright(drawing: Drawing) -> Drawing:
    return drawing.upside_down() if drawing.is_inverted else drawing


def permittivities(mesh: Mesh) -> np.ndarray:
    return np.array([*(shape.er for shape in mesh.shapes), 1.0])


def _in_air(mesh: Mesh, like: Charges | None = None) -> Charges:
    return solve_charges(mesh, np.ones(len(mesh.shapes) + 1), like=like)


def _inductance(in_air: Charges, floating: bool) -> np.ndarray:
    if not floating:
        return MU0 * np.linalg.inv(in_air.free)
    # A common voltage has no charge, so it is given some for the inverse, and taken off again.
    common = np.full(in_air.free.shape, 1 / len(in_air.free))
    return MU0 * (np.linalg.inv(in_air.free + common) - common)


def _usual_detail(drawing: Drawing) -> float:
    return 1.0 if drawing.signals <= _FEW_CONDUCTORS else _ROW_DETAIL


def usual_mesh(drawing: Drawing) -> Mesh:
    return mesh_of(_upright(drawing), _usual_detail(drawing))


def panel_count(drawing: Drawing) -> int:
    return sum(len(nodes) - 1 for nodes in usual_mesh(drawing).nodes)


@doing("solving a cross-section")
def solve_section(drawing: Drawing, detail: float = 1.0) -> Matrices:
    """The matrices of a drawing. `detail` scales the number of panels."""
    detail *= _usual_detail(drawing)
    drawing = _upright(drawing)
    mesh = mesh_of(drawing, detail)
    losses = np.array([*((s.er * s.tand, s.conductivity) for s in mesh.shapes), (0, 0)]).T
    charges = solve_charges(mesh, permittivities(mesh), *losses)
    bare = mesh.only_conductors()
    has_dielectrics = any(shape.conductor == DIELECTRIC for shape in drawing.shapes)
    before = _in_air(bare) if has_dielectrics else charges
    floating = drawing.is_floating
    inductance = _inductance(before, floating)

    metal = drawing.metal().shapes
    if any(shape.is_strip for shape in drawing.shapes):
        bare = mesh_of(Drawing(metal, drawing.planes), _STRIP_DETAIL * detail)
        before = _in_air(bare)
    depth = _WEAR * extremes(size for s in metal for size in (s.x1 - s.x0, s.y1 - s.y0))[0]
    after = _in_air(bare.worn(depth), like=before)
    skin = (_inductance(after, floating) - _inductance(before, floating)) / (MU0 * depth)

    def resistance(conductor: int) -> Any:
        return 1 / area([shape for shape in metal if shape.conductor == conductor])

    direct = np.diag([resistance(k) for k in range(drawing.signals)]) + (
        0 if drawing.planes or floating else resistance(REFERENCE)
    )
    return Matrices(
        inductance,
        EPSILON0 * charges.free,
        EPSILON0 * charges.changes[0],
        charges.changes[1],
        skin,
        direct,
    )


def potential(drawing: Drawing, volts: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The potential on the grid (y, x), with these volts on the signal conductors."""
    mesh = usual_mesh(drawing)
    charges = solve_charges(mesh, permittivities(mesh))
    ends = mesh.ends()
    heights = -y if drawing.is_inverted else y
    rows = [
        influence(ends, mesh.floor, x, np.full(len(x), height))[0] @ (charges.total @ volts)
        for height in heights
    ]
    found = np.array(rows) + charges.level @ volts
    for shape in (shape for shape in mesh.shapes if shape.conductor == REFERENCE):
        found = np.where(shape.holds(x, heights[:, None]), 0, found)
    return found
