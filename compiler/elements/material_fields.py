"""The fields of a material, which may stand on an element or under `materials`."""

from __future__ import annotations

import math
from dataclasses import replace

from ..base.units import ATTENUATION, NUMBER, TIME
from .fields import ANY, POSITIVE, Field, ValueField, frequency, table_field, word

ER = ValueField(
    NUMBER,
    "effective relative permittivity: at DC, or at f_dielectric",
    POSITIVE,
    1,
    slope="er_slope",
)
TAND = ValueField(NUMBER, "loss tangent, likewise", default=0, slope="tand_slope")
MATERIAL: dict[str, Field] = {
    "er": ER,
    "er_slope": ValueField(
        TIME, "change of er with frequency, such as -2.59e-3 /GHz", ANY, 0, "", (0, 1e-8), "/GHz"
    ),
    "tand": TAND,
    "tand_slope": ValueField(
        TIME, "change of tand with frequency, such as 9e-5 /GHz", ANY, 0, "", (0, 1e-9), "/GHz"
    ),
    "alpha_c": ValueField(
        ATTENUATION, "conductor loss at f_ref, such as 2 Np/m or 0.4 dB/in", default=0
    ),
    "f_ref": frequency("the frequency of alpha_c", 32e9),
    "conductor": word("causal adds the conductor's internal inductance", "plain", "causal"),
    "dielectric": word(
        "how er and tand vary; djordjevic_sarkar is causal", "linear", "djordjevic_sarkar"
    ),
    "table": table_field(
        "rows of [frequency, er, tand]: joined by straight lines, or fitted by djordjevic_sarkar", 2
    ),
    "f_dielectric": frequency("djordjevic_sarkar: where er and tand are given", 1e9),
    "f_low": replace(frequency("djordjevic_sarkar: its lowest pole", 1e3), plausible=(0, math.inf)),
    "f_high": frequency("djordjevic_sarkar: its highest pole", 1e12),
}
