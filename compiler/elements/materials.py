"""The material of a segment, and the cell that it gives."""

from __future__ import annotations

import numpy as np

from ..base.units import FREQUENCY, LIGHT_SPEED
from ..expressions.expr import Expr, apply, const
from ..ir import cells
from ..ir.circuit import Cell, Requirement
from .builder import Builder
from .fields import POSITIVE
from .material_fields import ER, TAND
from .tables import read_rows

_POLES = ("f_dielectric", "f_low", "f_high")


def is_wideband(builder: Builder) -> bool:
    return builder.word("dielectric", "") == "djordjevic_sarkar"


def _table(builder: Builder) -> dict[str, np.ndarray] | None:
    return read_rows(builder, {"er": ER, "tand": TAND}, must_cover=not is_wideband(builder))


def nominal_er(builder: Builder) -> Expr:
    """The material's `er`, or that of its table's first row."""
    table = _table(builder)
    return const(table["er"][0]) if table else builder.value("er")


def refuse_unused(builder: Builder, wideband: bool, tabulated: bool) -> None:
    unused: list[str] = []
    if wideband or tabulated:
        unused += ["er_slope", "tand_slope"]
    if tabulated:
        unused += ["er", "tand"]
    if not wideband:
        unused += _POLES
    for key in unused:
        if found := builder.find(key):
            cause = f"'{key}' has no effect with {'a table' if tabulated else 'this dielectric'}"
            builder.instance.faults.error(
                cause, "remove it, or change `dielectric`", found[0].location
            )
    if wideband and tabulated and (found := builder.find("f_dielectric")):
        builder.instance.faults.warn(
            "'f_dielectric' has no effect with a table", "remove it", found[0].location
        )


def line_cell(builder: Builder, length: Expr, z0: Expr, er: Expr | None = None) -> Cell:
    """`er` stands in for the material's.

    It scales a table's column, so that the first row has that value.
    """
    wideband = is_wideband(builder)
    causal = builder.word("conductor", "") == "causal"
    table = _table(builder)
    refuse_unused(builder, wideband, tabulated=table is not None)
    fields = {
        "length": length,
        "z0": z0,
        "alpha_c": builder.value("alpha_c"),
        "f_ref": builder.value("f_ref"),
    }
    if table:
        fields["er_scale"] = er / table["er"][0] if er else cells.ONE
        slowest = fields["er_scale"] * table["er"].max()
    else:
        fields["er"] = slowest = er or builder.value("er")
        fields["tand"] = builder.value("tand")
    if wideband:
        fields |= {name: builder.value(name) for name in _POLES}
        what = f"f_high less f_low of '{builder.name}'"
        span = fields["f_high"] - fields["f_low"]
        builder.instance.require(
            Requirement(span, cells.ZERO, POSITIVE, what, FREQUENCY, builder.record.location)
        )
    elif not table:
        fields |= {"er_slope": builder.value("er_slope"), "tand_slope": builder.value("tand_slope")}
    if not (wideband or causal or table):
        return cells.line(builder.owner, fields)

    fields["internal"] = const(causal)
    if wideband:
        kind = "djordjevic_sarkar_table" if table else "djordjevic_sarkar"
    else:
        kind = "tabulated" if table else "linear"
    return Cell(
        kind,
        fields,
        builder.owner,
        delay=length * apply("sqrt", slowest) / LIGHT_SPEED,
        tables=table or {},
    )
