"""The tables of `calibrate`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ...compiler.ir.circuit import Circuit
from .fits import rmse_text

if TYPE_CHECKING:
    from ...analysis.calibration.record import Correction
    from ...analysis.calibration.result import Calibration

CORRECTION_HEADER = ("Where", "Correction", "Value", "Standard error")
REFERENCE_HEADER = ("Reference", "RMS: drawn", "fitted", "left out", "RMSE when left out")


def correction_rows(corrections: Sequence[Correction]) -> list[tuple[str, ...]]:
    return [
        (each.place, each.what, each.shown(each.values[0], 3), each.shown(each.stderr, 2))
        for each in corrections
    ]


def reference_rows(found: Calibration) -> list[tuple[str, ...]]:
    return [
        (
            fitted.target.name,
            *(f"{fitted.rms(s):.2g}" for s in (fitted.before, fitted.after, unseen.after)),
            ", ".join(map(" ".join, rmse_text(unseen.rmse_db()))),
        )
        for fitted, unseen in zip(found.overlays, found.left_out, strict=True)
    ]


def design_text(circuit: Circuit, design: Mapping[str, float]) -> str:
    settings = (f"{name}={circuit.params[name].show(x, 4)}" for name, x in design.items())
    return ", ".join(settings) or "the file's own values"


def advice(found: Calibration) -> list[str]:
    """What the errors mean, and what to solve next."""
    lines = []
    if len(found.overlays) == 1:
        lines.append("With its one reference left out, what remains is the drawing itself.")
    if found.next_design:
        design = design_text(found.simulation.circuit, found.next_design)
        lines.append(f"A field solution would teach it most at {design}.")
    return lines
