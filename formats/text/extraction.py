"""The table of `extract`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...compiler.base.units import ATTENUATION, DB_PER_INCH, rounded, show

if TYPE_CHECKING:
    from ...analysis.extract.result import Extraction


_EXTRACTED = {
    "zc_re": "Impedance",
    "er_eff": "Effective permittivity",
    "alpha_np_m": "Attenuation",
    "tand": "Loss tangent",
    "r_ohm_m": "Resistance",
    "l_h_m": "Inductance",
    "g_s_m": "Conductance",
    "c_f_m": "Capacitance",
    "f_hz": "Taken around",
    "f_max_hz": "Fitted up to",
    "length_m": "Length",
    "segments": "Segments",
    "l": "Series L",
    "r": "Series R",
    "c": "Series C",
    "c_across": "C across",
}


def extraction_rows(result: Extraction) -> list[tuple[str, str]]:
    rows = []
    for name, (value, dimension) in result.figures.items():
        plain = name.removeprefix("closed_form_")
        label = _EXTRACTED.get(plain, plain.replace("_", " ")) + (
            ", by the closed form" if plain != name else ""
        )
        if name.endswith("_rms"):
            verdict = (
                "good" if value <= 0.01 else "fair" if value <= 0.05 else "poor: do not rely on it"
            )
            rows.append(("RMS error of the circuit in S", f"{value:.2g}, which is {verdict}"))
        elif dimension == ATTENUATION:
            rows.append(
                (label, f"{rounded(value * DB_PER_INCH, 4)} dB/in ({show(value, dimension, 4)})")
            )
        else:
            rows.append((label, show(value, dimension)))
    return rows
