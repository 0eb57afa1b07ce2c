"""How a section's capacitance follows its dielectrics as they change with frequency."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.activity import doing
from ...base.units import EPSILON0
from .charges import solve_charges
from .matrices import permittivities, usual_mesh
from .shapes import Drawing

_POLES_IN_A_DECADE = 3
_SAMPLES_FOR_A_POLE = 2
_SLOWEST = 1e-5  # of a dielectric's own relaxation frequency; a thin insulator slows it that much
_FASTEST = 2.0
_AS_DC = 1e-3  # of the lowest pole
_WORST_FIT = 0.02
_STEP = 1e-4  # the largest share by which a number moves, for a slope


@doing("solving a cross-section")
def capacitance_slopes(groups: Sequence[Sequence[int]], drawing: Drawing) -> np.ndarray:
    """∂C/∂er, for each group of shapes."""
    mesh = usual_mesh(drawing)
    changes = [1.0 * np.isin(np.arange(len(mesh.shapes) + 1), group) for group in groups]
    return EPSILON0 * np.array(solve_charges(mesh, permittivities(mesh), *changes).changes)


def relaxation_hz(er: Any, conductivity: Any) -> Any:
    return conductivity / (er * (2 * np.pi * EPSILON0))


def pole_shares(drawing: Drawing) -> np.ndarray:
    """The poles that `relaxations` needs, as shares of the highest relaxation frequency."""
    rates = [relaxation_hz(s.er, s.conductivity) for s in drawing.shapes if s.conductivity] or [1]
    lowest = _SLOWEST * min(rates) / max(rates)
    count = round(_POLES_IN_A_DECADE * np.log10(_FASTEST / lowest)) + 1
    return np.geomspace(lowest, _FASTEST, count)


@doing("solving a cross-section")
def relaxations(shares: np.ndarray, drawing: Drawing) -> np.ndarray:
    """G at DC, and then a matrix Gₖ for each pole fₖ, so that Y = jωC + G + Σ Gₖ·jf/(fₖ + jf).

    They are fitted to solves with the complex permittivity er + σ/(jωε0).
    """
    numbers = np.array(drawing.numbers)
    if not np.iscomplexobj(numbers):
        return _fitted(shares, drawing)
    # The solves are complex already, so a slope must come from a difference.
    sizes = np.where(numbers.real, np.abs(numbers.real), np.abs(drawing.bounds()).max())
    reach = np.abs(numbers.imag / sizes).max() / _STEP or 1.0
    here, moved = (
        _fitted(shares, drawing.with_numbers(x))
        for x in (numbers.real, numbers.real + numbers.imag / reach)
    )
    return np.asarray(here + 1j * reach * (moved - here))


def _fitted(shares: np.ndarray, drawing: Drawing) -> np.ndarray:
    mesh = usual_mesh(drawing)
    er = permittivities(mesh)
    conductivity = np.array([*(shape.conductivity for shape in mesh.shapes), 0.0])
    static = EPSILON0 * solve_charges(mesh, er).free
    if not conductivity.any():
        return np.zeros((1 + len(shares), *static.shape))

    def admittance(f: float) -> np.ndarray:
        s = 2j * np.pi * f
        return s * EPSILON0 * solve_charges(mesh, er + conductivity / (s * EPSILON0)).free

    poles = shares * relaxation_hz(er, conductivity).max()
    at_dc = admittance(_AS_DC * poles[0]).real
    f = np.geomspace(poles[0] / 2, 5 * poles[-1], _SAMPLES_FOR_A_POLE * len(poles))
    solved = np.array([admittance(each) for each in f])
    rest = solved - at_dc - 2j * np.pi * f[:, None, None] * static
    weights = 1 / np.abs(solved).max((1, 2))[:, None]
    # Each column is scaled by its pole, since the residues fall with it.
    basis = weights * poles * 1j * f[:, None] / (poles + 1j * f[:, None])
    wanted = weights * rest.reshape(len(f), -1)
    rows, sides = (np.vstack([x.real, x.imag]) for x in (basis, wanted))
    found = np.linalg.lstsq(rows, sides)[0]
    if np.abs(basis @ found - wanted).max() > _WORST_FIT:
        found = found * np.nan
    return np.concatenate([[at_dc], (poles[:, None] * found).reshape(-1, *static.shape)])
