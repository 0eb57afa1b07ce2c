"""The material of a segment, and the cell that it gives."""

from __future__ import annotations

import math
from collections.abc import Mapping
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


def line_cell(part: Part, length: Expr, z0: Expr, er: Expr | None = None) -> Cell:
    """`er` stands in for the material's."""
    wideband, causal = part.word("dielectric", "") == "djordjevic_sarkar", part.word("conductor", "") == "causal"
    table = read_rows(part, {"er": ER, "tand": TAND}, must_cover=not wideband)
    unused = (
        ("er_slope", "tand_slope") * bool(wideband or table) + ("er", "tand") * bool(table) + _POLES * (not wideband)
    )
    for key in unused:
        if found := part.find(key):
            cause = f"'{key}' has no effect with {'a table' if table else 'this dielectric'}"
            part.frame.faults.error(cause, "remove it, or change `dielectric`", found[0].location)
    fields = {"length": length, "z0": z0, **{name: part.value(name) for name in ("alpha_c", "f_ref")}}
    slopes = {name: part.value(name) for name in ("er_slope", "tand_slope")}
    values = {"er": er or part.value("er"), "tand": part.value("tand")}
    if not (wideband or causal or table):
        return cells.line(part.owner, {**fields, **values, **slopes})

    fields["internal"], kind = const(causal), "linear"
    if wideband:
        poles = {name: part.value(name) for name in _POLES}
        what = f"f_high less f_low of '{part.name}'"
        part.frame.require(
            Requirement(poles["f_high"] - poles["f_low"], cells.ZERO, POSITIVE, what, FREQUENCY, part.record.location)
        )
        values = _through_table(table, poles) if table else values
        fields, kind, table = {**fields, **values, **poles}, "djordjevic_sarkar", None
    elif table:
        kind, values = "tabulated", {"er": const(table["er"].max())}
    else:
        fields |= {**values, **slopes}
    return Cell(kind, fields, part.owner, delay=length * apply("sqrt", values["er"]) / LIGHT_SPEED, tables=table or {})


def _through_table(table: Mapping[str, np.ndarray], poles: Mapping[str, Expr]) -> dict[str, Expr]:
    """The er and tand at f_dielectric whose curve is nearest the table. It is linear in ε∞ and Δ."""
    anchor, low, high = (poles[name].value for name in _POLES)
    if not 0 < low < high or not anchor > 0:
        return {"er": cells.ONE, "tand": cells.ZERO}  # reported elsewhere
    shape = np.log((high + 1j * np.append(table["f"], anchor)) / (low + 1j * np.append(table["f"], anchor)))
    # The loss sets Δ. A measured slope of er is too coarse to do so, and would pull it far off.
    weight = (shape[:-1].imag ** 2).sum()
    delta = -(shape[:-1].imag * table["er"] * table["tand"]).sum() / weight
    er = float(np.mean(table["er"] - delta * shape[:-1].real) + delta * shape[-1].real)
    return {"er": const(er), "tand": const(-delta * shape[-1].imag / er)}
