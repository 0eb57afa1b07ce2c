"""Warn where a drawn line is long enough for what its section leaves out to matter."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..base.units import FREQUENCY, LIGHT_SPEED, show
from ..expressions.expr import Expr
from ..formulas.dispersion import StripMode, effective_er
from ..formulas.permittivity import Medium
from ..ir.circuit import Section
from .builder import Builder

# A constant loss tangent lacks about as many radians of phase as it loses nepers.
_MOST_CONSTANT_LOSS_DB = 6.0
_MOST_MISSED_RADIANS = 0.3
_DB_IN_A_NEPER = 20 / math.log(10)


def _constant_loss_db(section: Section, f: float) -> float:
    """For a metre of the first conductor: the loss from tangents that have no causal law."""
    inductance, capacitance, loss = (
        section.matrices[key][0][0].value for key in ("l", "c", "g_over_omega")
    )
    for term in section.terms:
        if term.law == "dielectric":
            medium = Medium(*(x.value for x in term.arguments))
            loss -= medium.is_wideband * medium.er * medium.tand * term.matrix[0][0].value
    return float(_DB_IN_A_NEPER * math.pi * f * loss * abs(inductance / capacitance) ** 0.5)


def _missed_radians(section: Section, f: float) -> float:
    """For a metre: the phase that dispersion would add."""
    modes = (StripMode(*(x.value for x in term.arguments)) for term in section.left_out)
    rises = (effective_er(f, mode, np) ** 0.5 - mode.er_static**0.5 for mode in modes)
    return float(2 * math.pi * f / LIGHT_SPEED * max(rises, default=0))


def warn_if_too_long(builder: Builder, slices: Sequence[tuple[Section, Expr]]) -> None:
    top = float(builder.instance.band.max(initial=0))
    at_top = f"at {show(top, FREQUENCY, 3)}"
    faults = builder.instance.faults
    with np.errstate(all="ignore"):
        loss = sum(_constant_loss_db(section, top) * length.value for section, length in slices)
        missed = sum(_missed_radians(section, top) * length.value for section, length in slices)
    if loss > _MOST_CONSTANT_LOSS_DB:
        cause = (
            f"'{builder.name}' loses {loss:.0f} dB {at_top} to a constant loss tangent, "
            "which is not causal and spoils a TDR or an eye"
        )
        remedy = "give its section a `material` with `dielectric: djordjevic_sarkar`"
        faults.warn(cause, remedy, builder.record.location)
    if missed > _MOST_MISSED_RADIANS:
        cause = f"'{builder.name}' lacks {math.degrees(missed):.0f}° of dispersion {at_top}"
        remedy = "give its microstrip `dispersion: true`, or `false` to keep it static"
        faults.warn(cause, remedy, builder.record.location)
