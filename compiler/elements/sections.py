"""A drawing → a checked section, whose matrices are expressions of the params."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from ..base import limits
from ..base.faults import LimitError
from ..base.units import FREQUENCY, LENGTH, LIGHT_SPEED, show
from ..expressions.expr import Expr, apply, joined_by_halves
from ..expressions.host_outputs import host_outputs
from ..field_solvers.section.matrices import Matrices, panel_count, solve_section
from ..field_solvers.section.shapes import DIELECTRIC, Drawing
from ..ir.cells import ONE, ZERO
from ..ir.circuit import Matrix, Requirement, Section, Term
from .builder import Builder
from .clearances import Gap, clearances
from .corrections import Calibration
from .drawings import APART, read_drawing
from .section_terms import (
    dielectric_terms,
    dispersion_terms,
    is_partly_conductive,
    relaxation_terms,
)

# What an interpolation may miss. The mesh's own error is several times more, and losses are small.
_TOLERANCES = Matrices(
    l=4e-5, c=4e-5, g_over_omega=2e-3, g=2e-3, r_over_rs=1e-2, r_times_sigma=1e-2
)


def _solved(
    solve: Callable[[Drawing], Any],
    drawing: Drawing,
    places: np.ndarray,
    size: int,
    inputs: np.ndarray,
) -> np.ndarray:
    """The last input is the least of all that must be above zero.

    Only a traced or a trial design gets here without.
    """
    if not inputs[-1].real >= APART.low or not np.isfinite(inputs).all():
        return np.full(size, np.nan, inputs.dtype) * (1 + 1j if np.iscomplexobj(inputs) else 1)
    if np.iscomplexobj(inputs) and not inputs[:-1].imag.any():
        return np.zeros(size, complex)  # only a slope is asked for, and there is none
    return np.ravel(solve(drawing.with_numbers(inputs[places])))


def _matrices_of(
    drawing: Drawing, least: Expr, solve: Callable[[Drawing], Any], tolerances: Sequence[float]
) -> list[Matrix]:
    """The matrices that `solve` gives, as expressions. Each has one of `tolerances`."""
    numbers = drawing.numbers
    inputs = [*dict.fromkeys(numbers), least]
    count = drawing.signals
    size = len(tolerances) * count**2
    position = {x: index for index, x in reversed(list(enumerate(inputs)))}
    places = np.array([position[x] for x in numbers])
    compute = partial(_solved, solve, drawing.nominal(), places, size)
    values = np.array(host_outputs(compute, size, inputs, tolerances), object)
    return [tuple(map(tuple, matrix)) for matrix in values.reshape(-1, count, count)]


def build_section(builder: Builder, calibration: Calibration | None = None) -> Section:
    name = builder.name
    record = builder.record
    drawing, names, places, media, roughness, microstrip = read_drawing(builder)
    signals = tuple(other for other in dict.fromkeys(names) if other != "gnd")
    if not signals:
        raise builder.fault(
            f"the section '{name}' has no signal conductor", "add one whose name is not gnd"
        )
    if drawing.is_floating and len(signals) < 2:
        raise builder.fault(
            f"the section '{name}' has no reference",
            "add a plane, or a second conductor for its current to return on",
        )
    if len(signals) > limits.CONDUCTORS:
        raise LimitError.about(
            f"'{name}' has over {limits.CONDUCTORS} conductors",
            "name more of them gnd",
            record.location,
        )
    if calibration:
        drawing = calibration.corrected(name, drawing, signals)
    gaps = list(clearances(drawing, names))
    for gap in gaps:
        what = f"the gap between {gap.between} in the section '{name}'"
        at = places[gap.shapes[0]] if gap.shapes else record.location
        builder.instance.require(Requirement(gap.size, ZERO, APART, what, LENGTH, at))
    spans = [s.x1 - s.x0 for s in drawing.shapes if s.form != "layer"]
    spans += [x for s in drawing.shapes for x in (s.y1 - s.y0 + 2 * APART.low, s.er)]
    for shape in (s for s in drawing.shapes if not s.inset.is_zero):
        spans += [shape.inset + 2 * APART.low, shape.x1 - shape.x0 - shape.inset * 2]
    least = joined_by_halves(partial(apply, "min"), [*(gap.size for gap in gaps), *spans])

    slowest = reduce(
        partial(apply, "max"), [s.er for s in drawing.shapes if s.conductor == DIELECTRIC], ONE
    )
    tem_limit = math.inf
    solve = partial(_matrices_of, drawing, least)
    is_sound = least.value >= APART.low and np.isfinite([x.value for x in drawing.numbers]).all()
    if is_sound:
        tem_limit = _check_size(builder, drawing.nominal(), gaps, slowest.value)
    matrices = dict(zip(Matrices._fields, solve(solve_section, _TOLERANCES), strict=True))
    terms = list(dielectric_terms(drawing, media, solve))
    if is_sound and is_partly_conductive(drawing, media, builder.instance.band.max(initial=0)):
        matrices["g"], relaxing = relaxation_terms(drawing, solve)
        terms += relaxing
    left_out: tuple[Term, ...] = ()
    if microstrip and microstrip.is_dispersive:
        terms += dispersion_terms(microstrip, matrices)
    elif microstrip and microstrip.is_dispersive is None:
        left_out = tuple(dispersion_terms(microstrip, matrices))
    return Section(
        name,
        signals,
        drawing,
        matrices,
        builder.value("sigma"),
        slowest,
        record.location,
        tem_limit,
        drawing.is_floating,
        tuple(terms),
        left_out,
        roughness,
    )


def _check_size(builder: Builder, drawing: Drawing, gaps: list[Gap], er: float) -> float:
    """Gives the frequency up to which the section is small enough for a TEM model."""
    if (panels := panel_count(drawing)) > limits.PANELS:
        cause = f"'{builder.name}' needs {panels} panels, and the limit is {limits.PANELS}"
        raise LimitError.about(
            cause, "leave out far shapes and very narrow gaps", builder.record.location
        )
    # With no reference, a conductor's current returns on its neighbours.
    to_return: dict[int, float] = {}
    floating = drawing.is_floating
    for gap in gaps:
        for shape in gap.shapes if floating else gap.shapes[: gap.is_to_reference]:
            to_return[shape] = min(gap.size.value, to_return.get(shape, math.inf))
    farthest = max(to_return.values())
    if len(drawing.planes) == 2:
        farthest = max(farthest, (drawing.planes[1] - drawing.planes[0]) / 2)
    limit = LIGHT_SPEED / (4 * farthest * er**0.5)
    if builder.instance.band.max(initial=0) > limit:
        cause = (
            f"the section '{builder.name}' is too large for a TEM model above "
            f"{show(limit, FREQUENCY, 3)}, "
            "where a conductor is a quarter of a wavelength from its return"
        )
        builder.instance.faults.warn(
            cause, "trust the results only below that", builder.record.location
        )
    return limit
