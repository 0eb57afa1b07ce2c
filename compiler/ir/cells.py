"""Constructors for cells of the basic kind: PBTL lines and lumped parts, which the runtime
evaluates in one batch.
"""

from __future__ import annotations

from collections.abc import Mapping

from ..expressions.expr import Expr, const
from .circuit import Cell

ZERO = const(0)
ONE = const(1)

_IDENTITY = {
    **dict.fromkeys(
        ("length", "er_slope", "tand", "tand_slope", "alpha_c", "r", "l", "g", "c"), ZERO
    ),
    **dict.fromkeys(("series_c", "is_series_c", "shunt_l", "is_shunt_l"), ZERO),
    **dict.fromkeys(("z0", "er", "f_ref"), ONE),
}


def line(owner: str, fields: Mapping[str, Expr]) -> Cell:
    return Cell("basic", {**_IDENTITY, **fields}, owner)


def series(owner: str, resistance: Expr = ZERO, inductance: Expr = ZERO) -> Cell:
    return Cell("basic", {**_IDENTITY, "r": resistance, "l": inductance}, owner, "series")


def shunt(owner: str, conductance: Expr = ZERO, capacitance: Expr = ZERO) -> Cell:
    return Cell("basic", {**_IDENTITY, "g": conductance, "c": capacitance}, owner, "shunt")


def series_capacitor(owner: str, capacitance: Expr) -> Cell:
    return Cell(
        "basic",
        {**_IDENTITY, "series_c": capacitance, "is_series_c": ONE},
        owner,
        "series",
        pole=True,
    )


def shunt_inductor(owner: str, inductance: Expr) -> Cell:
    return Cell(
        "basic", {**_IDENTITY, "shunt_l": inductance, "is_shunt_l": ONE}, owner, "shunt", pole=True
    )
