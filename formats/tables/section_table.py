"""Read a 2-D solver's table for `pbtl extract sections`."""

from __future__ import annotations

import os

import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.base.units import ATTENUATION, FREQUENCY, LENGTH, NUMBER, RESISTANCE
from .csv_reader import read_table

_COLUMNS = {
    "position": (LENGTH, ("position", "pos", "x", "y", "d", "distance")),
    "frequency": (FREQUENCY, ("frequency", "freq", "f")),
    "z": (RESISTANCE, ("z", "z0", "zdd", "zc", "impedance")),
    "er": (NUMBER, ("er", "er_eff", "eps", "dk")),
    "alpha": (ATTENUATION, ("alpha", "attenuation", "α")),
}
# Units as the end of a name, as in x_mm.
_ENDINGS = {
    "": "",
    "_np_m": "Np/m",
    "_np_per_m": "Np/m",
    "_db_m": "dB/m",
    "_db_in": "dB/in",
    "_ohm": "ohm",
} | {f"_{unit.lower()}": unit for unit in ("m", "mm", "um", "mil", "Hz", "MHz", "GHz")}


def read_sections(path: str | os.PathLike[str]) -> dict[str, np.ndarray]:
    table = read_table(path)
    columns = {}
    meanings = {
        name + ending: (key, unit)
        for key, (_, names) in _COLUMNS.items()
        for name in names
        for ending, unit in _ENDINGS.items()
    }
    expected = (
        "the columns are position, frequency, z, er and alpha, with units as in `position (mm)`"
    )
    for index, name in enumerate(table.names):
        key, unit = meanings.get(name.lower(), ("", ""))
        if not key or key in columns:
            raise InputError.about(
                f"the column '{name}' is {'repeated' if key else 'unknown'}", expected, table.header
            )
        columns[key] = table.column(index, _COLUMNS[key][0], unit)
    if missing := [key for key in _COLUMNS if key not in columns]:
        raise InputError.about(f"the table has no column '{missing[0]}'", expected, table.header)
    return columns
