"""The material of a segment, and the cell that it gives."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .. import cells
from ..circuit import Cell
from ..expr import Expr
from ..units import ATTENUATION, FREQUENCY, NUMBER, TIME
from .declaration import ANY, POSITIVE, Field, Quantity

if TYPE_CHECKING:
    from ..part import Part

MATERIAL: dict[str, Field] = {
    "er": Quantity(NUMBER, "effective relative permittivity at DC", POSITIVE, 1, slope="er_slope"),
    "er_slope": Quantity(TIME, "change of er with frequency, such as -2.59e-3 /GHz", ANY, 0, "", (0, 1e-8), "/GHz"),
    "tand": Quantity(NUMBER, "loss tangent at DC", default=0, slope="tand_slope"),
    "tand_slope": Quantity(TIME, "change of tand with frequency, such as 9e-5 /GHz", ANY, 0, "", (0, 1e-9), "/GHz"),
    "alpha_c": Quantity(ATTENUATION, "conductor loss at f_ref, such as 2 Np/m or 0.4 dB/in", default=0),
    "f_ref": Quantity(FREQUENCY, "the frequency of alpha_c", POSITIVE, 32e9, "", (1e3, math.inf), "GHz"),
}


def line_cell(part: Part, length: Expr, z0: Expr) -> Cell:
    return cells.line(part.owner, {"length": length, "z0": z0, **{name: part.value(name) for name in MATERIAL}})
