"""How a drawn line changes with frequency: its dielectrics' laws, roughness and dispersion."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial, reduce

import numpy as np

from ..base.units import LIGHT_SPEED, MU0
from ..expressions.expr import Expr, apply, const
from ..field_solvers.section.media import (
    capacitance_slopes,
    pole_shares,
    relaxation_hz,
    relaxations,
)
from ..field_solvers.section.shapes import Drawing
from ..formulas.dispersion import FAR_APART, StripMode
from ..formulas.permittivity import Medium
from ..ir.cells import ZERO
from ..ir.circuit import Matrix, Term, scaled
from .media import are_same, is_constant
from .traces import Microstrip

# From a function of a drawing and a tolerance for each matrix that it gives, those matrices.
Solve = Callable[[Callable[[Drawing], np.ndarray], Sequence[float]], list[Matrix]]
_SLOPE_TOLERANCE = 2e-3
_RESIDUE_TOLERANCE = 1e-3
_CONDUCTS_WELL = 0.01  # its loss tangent at the top of the band
_HAMMERSTAD = 1.4  # his loss rises with this times (roughness / skin depth)²


def dielectric_terms(drawing: Drawing, media: Sequence[Medium], solve: Solve) -> Iterator[Term]:
    """`media` are those of the drawing's first shapes, whose er and tand may be corrected."""
    groups: dict[Medium, list[int]] = {}
    for index, (shape, given) in enumerate(zip(drawing.shapes, media, strict=False)):
        medium = given._replace(er=shape.er, tand=shape.tand)
        if not is_constant(medium):
            same = next((other for other in groups if are_same(other, medium)), medium)
            groups.setdefault(same, []).append(index)
    if groups:
        slopes = partial(capacitance_slopes, list(groups.values()))
        matrices = solve(slopes, [_SLOPE_TOLERANCE] * len(groups))
        yield from map(partial(Term, "dielectric"), matrices, map(tuple, groups))


def is_partly_conductive(drawing: Drawing, media: Sequence[Medium], f_top: float) -> bool:
    """Whether some of the field is in a dielectric that conducts well, and some may be outside it.

    One that conducts little is a small loss over nearly all the band, which a first order gives.
    """
    shapes = drawing.shapes[: len(media)]
    rates = (relaxation_hz(shape.er.value, shape.conductivity.value) for shape in shapes)
    if not max(rates, default=0) > _CONDUCTS_WELL * f_top:
        return False
    if len(shapes) > 1 or len(drawing.planes) < 2 or shapes[0].form != "layer":
        return True
    low, high = (plane.value for plane in drawing.planes)
    return bool(shapes[0].y0.value > low or shapes[0].y1.value < high)


def relaxation_terms(drawing: Drawing, solve: Solve) -> tuple[Matrix, list[Term]]:
    """G at DC, and the terms by which it rises to the G of a first-order solve."""
    shares = pole_shares(drawing.nominal())
    rates = [relaxation_hz(s.er, s.conductivity) for s in drawing.shapes]
    highest = reduce(partial(apply, "max"), rates, const(1e-30))
    at_dc, *residues = solve(partial(relaxations, shares), [_RESIDUE_TOLERANCE] * (len(shares) + 1))
    pairs = zip(residues, shares.tolist(), strict=True)
    return at_dc, [Term("relaxation", matrix, (highest * share,)) for matrix, share in pairs]


def roughness_term(r_skin: Matrix, onset: Expr, roughness: Expr, sigma: Expr) -> Term:
    in_depths_at_one_hz = roughness * (sigma * (_HAMMERSTAD * math.pi * MU0)) ** 0.5
    return Term("roughness", r_skin, (onset, in_depths_at_one_hz))


def dispersion_terms(strip: Microstrip, matrices: Mapping[str, Matrix]) -> Iterator[Term]:
    """Each mode's L and C rise alike, so its impedance stays as it is."""
    gap = strip.gap / strip.height if strip.gap else const(FAR_APART)
    for signs in ([1], [1, 1], [1, -1]):
        count = len(signs)
        if count != len(matrices["c"]):
            continue
        share = np.outer(signs, signs) / count
        inductance, capacitance = (
            sum(
                (x * w for x, w in zip(np.ravel(np.array(m, object)), share.flat, strict=True)),
                ZERO,
            )
            for m in (matrices["l"], matrices["c"])
        )
        static = inductance * capacitance * LIGHT_SPEED**2
        width = strip.width / strip.height
        mode = StripMode(width, gap, strip.height, strip.er, static, const(signs[-1] < 0))
        pattern = tuple(tuple(map(const, row)) for row in share)
        yield Term("dispersion_l", scaled(pattern, inductance), tuple(mode))
        yield Term("dispersion_c", scaled(pattern, capacitance), tuple(mode))
