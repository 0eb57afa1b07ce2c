"""The corrections that were found: as the `calibration` of a circuit file, and in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.units import FREQUENCY, Dimension, show
from ...compiler.elements.corrections import (
    LOSSES,
    OF_CONDUCTORS,
    OF_DIELECTRICS,
    OF_ENDS,
    OF_LINES,
)
from ...compiler.ir.circuit import Circuit
from .candidates import OfLine, OfSections
from .lines import Line
from .terms import Terms

_DIGITS = 4
_WORDS = {
    "wider": "wider",
    "thicker": "thicker on top",
    "deeper": "thicker underneath",
    "er": "permittivity, as a share",
    "tand": "loss tangent",
    "longer": "longer",
    "l": "series inductance",
    "c": "capacitance",
    "r": "radiation in series",
    "g": "radiation across",
}


class Correction(NamedTuple):
    where: dict[str, Any]  # the keys of its record that say what it is to
    key: str
    values: np.ndarray  # in SI: in the middle of the ranges, and then its change over each half
    stderr: float  # of the first of those
    share: float  # its size, as a share of what was thought likely

    @property
    def dimension(self) -> Dimension:
        of_line = OF_ENDS if "end" in self.where else OF_LINES
        return {**OF_CONDUCTORS, **OF_DIELECTRICS, **of_line}[self.key]

    @property
    def what(self) -> str:
        is_dispersion = self.key == "c" and "end" not in self.where
        return "dispersion, as capacitance" if is_dispersion else _WORDS[self.key]

    @property
    def place(self) -> str:
        where = self.where
        if "dielectrics" in where:
            return f"dielectric {_some(where['dielectrics'], 1)}"
        conductors = _some(where.get("conductors", ()), 2)
        if "sections" in where:
            return f"{conductors} in {_some(where['sections'], 1)}"
        line = where["line"] + (f", {where['end']} end" if "end" in where else "")
        pairs = ", ".join(map(" to ".join, where.get("between", ())))
        return f"{line}: {conductors or pairs}" if conductors or pairs else line

    def shown(self, value: float, digits: int = _DIGITS) -> str:
        if "end" in self.where or self.key not in OF_ENDS:
            return show(value, self.dimension, digits)
        return f"{show(value / 1e3, OF_ENDS[self.key], digits)}/mm"

    def summary(self) -> dict[str, Any]:
        value, *changes = self.values.tolist()
        figures = {"value": value, "stderr": self.stderr, "changes": changes}
        return {"place": self.place, "what": self.what, "key": self.key, **self.where, **figures}


def _some(names: Sequence[str], most: int) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def correction_of(
    members: Sequence[OfSections | OfLine], lines: Sequence[Line], free: np.ndarray, stderr: float
) -> Correction:
    """`members` are a candidate and any mirror image. `free` is as `Terms.in_ranges` gives it."""
    first = members[0]
    where: dict[str, Any]
    if isinstance(first, OfSections):
        return Correction(
            first.where, first.key, free[:1] * first.size, stderr * first.size, free[0]
        )
    line = lines[first.line]
    where = {"line": line.name, **({"end": first.end} if first.end else {})}
    groups = [[line.conductors[k] for k in x.conductors] for x in members if isinstance(x, OfLine)]
    if len(first.conductors) == 1:
        where["conductors"] = [name for [name] in groups]
    elif first.conductors:
        where["between"] = groups
    if first.key in LOSSES:
        stderr = 2 * abs(free[0]) * stderr + stderr**2
        free = free * free[0] * np.where(np.arange(len(free)), 2, 1)
    return Correction(where, first.key, free * first.size, stderr * first.size, free[0])


def calibration_record(
    circuit: Circuit, corrections: Sequence[Correction], terms: Terms, f_top: float
) -> dict[str, Any]:
    records: dict[str, dict[str, Any]] = {}
    for each in corrections:
        values = list(map(each.shown, each.values))
        record = records.setdefault(repr(each.where), dict(each.where))
        record[each.key] = values if len(values) > 1 else values[0]
    ranges = {
        name: [circuit.params[name].show(x, 12) for x in ends]
        for name, *ends in zip(terms.names, terms.low, terms.high, strict=True)
    }
    head = {"f_ref": show(f_top, FREQUENCY, 12), **({"ranges": ranges} if ranges else {})}
    return {**head, "corrections": list(records.values())}


def probing_changes(candidates: Sequence[OfSections]) -> tuple[list[str], dict[str, Any]]:
    """Params for the corrections of the sections, and the changes to a circuit that add them."""
    names = [f"correction_of_sections_{k}" for k in range(len(candidates))]
    units = {**OF_CONDUCTORS, **OF_DIELECTRICS}
    records = [
        {**where, key: f"{name} * {show(size, units[key], 15)}"}
        for name, (where, key, size, _) in zip(names, candidates, strict=True)
    ]
    return names, {"params": dict.fromkeys(names, 0), "calibration": {"corrections": records}}
