"""The report of `pbtl calibrate`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...analysis.calibration.result import Calibration, Prediction
from ...analysis.calibration.search import BAND_SHARE
from ...analysis.channels.paths import through_partners
from ...analysis.fit.quality import Overlay
from ...compiler.base.units import counted
from ..text.calibration import (
    CORRECTION_HEADER,
    REFERENCE_HEADER,
    advice,
    correction_rows,
    design_text,
    reference_rows,
)
from .curves import PlottedEntry, db_curve, db_figure, entries
from .page import COLOURS, Figure, Page

_SHADE = "rgba(213, 94, 0, 0.2)"


def _shown(s: np.ndarray, names: Sequence[str]) -> list[PlottedEntry]:
    """The path, its reflection, and its two loudest couplings."""
    every = entries(s, names, 0, through_partners(s)[0])
    most = {"il": 1, "rl": 1, "crosstalk": 2}
    return [e for kind, count in most.items() for e in [e for e in every if e.kind == kind][:count]]


def _titled(entry: PlottedEntry) -> Figure:
    figure = db_figure(entry.kind)
    figure.title += f": {entry.label}"
    return figure


def _predicted(prediction: Prediction, names: Sequence[str]) -> list[Figure]:
    figures = []
    x = prediction.frequency / 1e9
    for entry in _shown(prediction.s, names):
        at = slice(None), entry.row, entry.column
        figure = _titled(entry)
        figure.line(x, prediction.low_db[at], "", width=0, showlegend=False, hoverinfo="skip")
        label = f"{BAND_SHARE:.0%} band"
        figure.line(x, prediction.high_db[at], label, width=0, fill="tonexty", fillcolor=_SHADE)
        figure.line(*db_curve(prediction.frequency, prediction.s[at]), "predicted", COLOURS[1])
        figures.append(figure)
    return figures


def _compared(fitted: Overlay, unseen: Overlay, names: Sequence[str]) -> list[Figure]:
    target = fitted.target
    curves = [
        ("drawn", fitted.before, "#b9c0ca", "solid"),
        (target.name, target.s, COLOURS[0], "solid"),
        ("calibrated", fitted.after, COLOURS[1], "dash"),
    ]
    if unseen.after is not fitted.before:
        curves.append(("left out", unseen.after, COLOURS[2], "dot"))
    figures = []
    for entry in _shown(target.s, names):
        figures.append(_titled(entry))
        for name, s, colour, dash in curves:
            figures[-1].line(*db_curve(target.f, s[:, entry.row, entry.column]), name, colour, dash)
    return figures


def calibration_report(
    found: Calibration, predictions: Sequence[Prediction], warnings: Sequence[str]
) -> str:
    circuit = found.simulation.circuit
    names = found.simulation.port_names
    page = Page(circuit.name, f"A calibration on {counted(len(found.overlays), 'reference')}")
    page.notes(
        [" ".join([f"The calibration is {found.quality}.", *advice(found)])],
        {"good": "good", "poor": "bad"}.get(found.quality, ""),
    )
    page.warnings(warnings)
    page.table(REFERENCE_HEADER, reference_rows(found))
    for prediction in predictions:
        page.heading(f"Predicted for {design_text(circuit, prediction.params)}")
        page.figures(_predicted(prediction, names))
    for fitted, unseen in zip(found.overlays, found.left_out, strict=True):
        page.heading(fitted.target.name)
        page.paragraph(f"At {design_text(circuit, fitted.target.settings)}")
        page.figures(_compared(fitted, unseen, names))
    page.heading(counted(len(found.corrections), "correction"))
    page.paragraph(
        "The largest come first, each against the size that was thought likely. Values are for the "
        "middle of the references' ranges. Dispersion and radiation are given at the top of the "
        "band. Neighbouring corrections can stand in for each other, so one that is under its "
        "standard error means little by itself."
    )
    page.table(CORRECTION_HEADER, correction_rows(found.corrections))
    return page.render()
