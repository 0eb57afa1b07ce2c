"""The report of `pbtl eye`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...analysis.eyes.eye import Eye
from ..wording import EYE_HEADER, eye_rows
from .page import Figure, Page


def eye_report(name: str, setup: str, eyes: Sequence[Eye], warnings: Sequence[str]) -> str:
    page = Page(name, setup)
    page.notes(warnings)
    page.table(EYE_HEADER, eye_rows(eyes))
    rates, count = [eye.rate_bps / 1e9 for eye in eyes], len(eyes[0].heights_v)
    labels = ("lower", "middle", "upper") if count == 3 else ("eye",)
    curves = {
        ("Eye height", "mV"): np.array([eye.heights_v for eye in eyes]).T * 1e3,
        ("Eye width", "ps"): np.array([eye.widths_s for eye in eyes]).T * 1e12,
        ("RMS jitter", "ps"): np.array([[eye.jitter_rms_s * 1e12 for eye in eyes]]),
        ("SNR", "Ratio"): np.array([[eye.snr for eye in eyes]]),
    }
    figures = []
    for (title, unit), rows in curves.items() if len(eyes) > 1 else ():
        figures.append(Figure(title, "Data rate (Gb/s)", unit, layout={"height": 280}))
        for label, row in zip(labels, rows, strict=False):
            figures[-1].line(rates, row, label, mode="lines+markers")
    pulses = Figure("Pulse response", "Time from the middle of the symbol (ps)", "V")
    for rate, eye in zip(rates, eyes, strict=True):
        pulses.line(
            eye.pulse_time * 1e12, eye.pulse, f"{rate:g} Gb/s", visible=eye is eyes[len(eyes) // 2] or "legendonly"
        )
    page.figures([*figures, pulses])
    page.heading("Eye diagrams")
    page.figures(
        Figure(f"{rate:g} Gb/s{': closed' if eye.closed else ''}", "Time (ps)", "V").heat_map(
            np.linspace(-1, 1, eye.density.shape[1]) * eye.unit_interval_s * 1e12,
            eye.volts,
            np.log10(1 + eye.density),
            "log count",
            colorscale=[[0, "#ffffff"], [0.05, "#c6dbef"], [0.5, "#2171b5"], [1, "#08123a"]],
        )
        for rate, eye in zip(rates, eyes, strict=True)
    )
    return page.render()
