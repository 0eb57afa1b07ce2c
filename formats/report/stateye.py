"""The report of `pbtl stateye`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...analysis.eyes.signal import Signal
from ...analysis.link.eye_lanes import LaneEye
from ...analysis.link.statistical_eye import PHASES, SHOWN_BEFORE, StatisticalEye
from ...analysis.standards.eye import EyeStandard
from ..text import stateye as text
from .page import COLOURS, Figure, Page

_ROWS = 400  # of voltage, in the picture
_DECADES_UNDER = 3  # that the plots go on under the target


def _diagram(eye: StatisticalEye, target: float) -> Figure:
    step = 1 + len(eye.thresholds_v) // _ROWS
    level = np.log10(eye.ber.min(0)[:, ::step].T)
    volts = eye.thresholds_v[::step] * 1e3
    depth = np.log10(target)
    title = f"Bit error rate, with the contour of {target:g}"
    figure = Figure(title, "UI from the sampling instant", "Threshold (mV)", layout={"height": 420})
    figure.heat_map(eye.phases_ui, volts, level, "log₁₀", zmin=depth - _DECADES_UNDER, zmax=0)
    contour = {"start": depth, "end": depth, "size": 1, "coloring": "none"}
    line = {"line": {"color": "#ffffff", "width": 1.5}, "hoverinfo": "skip", "showlegend": False}
    figure.traces.append(
        {"type": "contour", "x": eye.phases_ui, "y": volts, "z": level, "contours": contour, **line}
    )
    return figure


def _bathtubs(eye: StatisticalEye, target: float) -> Figure:
    axis = {
        "type": "log",
        "range": [np.log10(target) - _DECADES_UNDER, 0],
        "exponentformat": "power",
    }
    figure = Figure(
        "Bathtub",
        "UI from the sampling instant",
        "Bit error rate",
        y_axis=axis,
        layout={"height": 420},
    )
    names = ("lower", "middle", "upper") if len(eye.ber) > 1 else ("eye",)
    for name, bathtub in zip(names, eye.bathtubs, strict=True):
        figure.line(eye.phases_ui, bathtub, name)
    return figure.line(eye.phases_ui[[0, -1]], [target] * 2, "target", "#8a94a1", "dash")


def _pulse(eye: StatisticalEye) -> Figure:
    time = np.arange(len(eye.pulse)) / PHASES - SHOWN_BEFORE
    figure = Figure("Pulse response", "UI from the sampling instant", "mV", wide=True)
    figure.line(time, eye.pulse * 1e3, "after the FFE and the CTLE")
    marker = {"symbol": "circle-open", "size": 6, "color": COLOURS[6]}
    return figure.line(
        time[::PHASES], eye.pulse[::PHASES] * 1e3, "cursors", mode="markers", marker=marker
    )


def stateye_report(
    name: str,
    standard: EyeStandard,
    signal: Signal,
    lanes: Sequence[LaneEye],
    figures: Mapping[str, float],
    warnings: Sequence[str],
) -> str:
    page = Page(name, text.setup_text(standard, signal))
    rows = text.figure_rows(standard, signal, figures)
    page.tiles((f"{label} {verdict}", size) for label, size, verdict in rows)
    page.paragraph(text.NOT_COMPLIANCE)
    page.warnings(warnings)
    page.table(text.LANE_HEADER, text.lane_rows(lanes))
    eye = lanes[0].eye
    page.heading(f"The eye of {lanes[0].victim.name}")
    page.figures([_diagram(eye, standard.ber), _bathtubs(eye, standard.ber), _pulse(eye)])
    if standard.description:
        page.paragraph(f"{standard.name}: {standard.description}")
    return page.render()
