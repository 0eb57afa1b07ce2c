"""The material of a segment, and the cell that it gives."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .. import cells
from ..circuit import Cell, Requirement
from ..expr import Expr, apply, const
from ..units import ATTENUATION, FREQUENCY, LIGHT_SPEED, NUMBER, TIME
from .declaration import ANY, POSITIVE, Field, Quantity, word
from .tables import read_rows, table_field

if TYPE_CHECKING:
    from ..part import Part


def frequency(doc: str, default: float) -> Quantity:
    return Quantity(FREQUENCY, doc, POSITIVE, default, plausible=(500, math.inf), usual="GHz")


ER = Quantity(NUMBER, "effective relative permittivity: at DC, or at f_dielectric", POSITIVE, 1, slope="er_slope")
TAND = Quantity(NUMBER, "loss tangent, likewise", default=0, slope="tand_slope")
MATERIAL: dict[str, Field] = {
    "er": ER,
    "er_slope": Quantity(TIME, "change of er with frequency, such as -2.59e-3 /GHz", ANY, 0, "", (0, 1e-8), "/GHz"),
    "tand": TAND,
    "tand_slope": Quantity(TIME, "change of tand with frequency, such as 9e-5 /GHz", ANY, 0, "", (0, 1e-9), "/GHz"),
    "alpha_c": Quantity(ATTENUATION, "conductor loss at f_ref, such as 2 Np/m or 0.4 dB/in", default=0),
    "f_ref": frequency("the frequency of alpha_c", 32e9),
    "conductor": word("causal adds the conductor's internal inductance", "plain", "causal"),
    "dielectric": word("how er and tand vary; djordjevic_sarkar is causal", "linear", "djordjevic_sarkar"),
    "table": table_field("rows of [frequency, er, tand]: joined by straight lines, or fitted by djordjevic_sarkar", 2),
    "f_dielectric": frequency("djordjevic_sarkar: where er and tand are given", 1e9),
    "f_low": replace(frequency("djordjevic_sarkar: its lowest pole", 1e3), plausible=(0, math.inf)),
    "f_high": frequency("djordjevic_sarkar: its highest pole", 1e12),
}
_POLES = ("f_dielectric", "f_low", "f_high")


def _is_wideband(part: Part) -> bool:
    return part.word("dielectric", "") == "djordjevic_sarkar"


def _table(part: Part) -> dict[str, np.ndarray] | None:
    return read_rows(part, {"er": ER, "tand": TAND}, must_cover=not _is_wideband(part))


def nominal_er(part: Part) -> Expr:
    """The material's `er`, or that of its table's first row."""
    table = _table(part)
    return const(table["er"][0]) if table else part.value("er")


def _refuse_unused(part: Part, wideband: bool, tabulated: bool) -> None:
    unused: list[str] = []
    if wideband or tabulated:
        unused += ["er_slope", "tand_slope"]
    if tabulated:
        unused += ["er", "tand"]
    if not wideband:
        unused += _POLES
    for key in unused:
        if found := part.find(key):
            cause = f"'{key}' has no effect with {'a table' if tabulated else 'this dielectric'}"
            part.frame.faults.error(cause, "remove it, or change `dielectric`", found[0].location)
    if wideband and tabulated and (found := part.find("f_dielectric")):
        part.frame.faults.warn("'f_dielectric' has no effect with a table", "remove it", found[0].location)


def line_cell(part: Part, length: Expr, z0: Expr, er: Expr | None = None) -> Cell:
    """`er` stands in for the material's. It scales a table's column, so that the first row has that value."""
    wideband, causal, table = _is_wideband(part), part.word("conductor", "") == "causal", _table(part)
    _refuse_unused(part, wideband, tabulated=table is not None)
    fields = {"length": length, "z0": z0, "alpha_c": part.value("alpha_c"), "f_ref": part.value("f_ref")}
    if table:
        fields["er_scale"] = er / table["er"][0] if er else cells.ONE
        slowest = fields["er_scale"] * table["er"].max()
    else:
        fields["er"] = slowest = er or part.value("er")
        fields["tand"] = part.value("tand")
    if wideband:
        fields |= {name: part.value(name) for name in _POLES}
        what = f"f_high less f_low of '{part.name}'"
        span = fields["f_high"] - fields["f_low"]
        part.frame.require(Requirement(span, cells.ZERO, POSITIVE, what, FREQUENCY, part.record.location))
    elif not table:
        fields |= {"er_slope": part.value("er_slope"), "tand_slope": part.value("tand_slope")}
    if not (wideband or causal or table):
        return cells.line(part.owner, fields)

    fields["internal"] = const(causal)
    if wideband:
        kind = "djordjevic_sarkar_table" if table else "djordjevic_sarkar"
    else:
        kind = "tabulated" if table else "linear"
    return Cell(kind, fields, part.owner, delay=length * apply("sqrt", slowest) / LIGHT_SPEED, tables=table or {})
