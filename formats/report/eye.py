"""The report of `pbtl eye`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...analysis.eyes.eye import Eye
from ..text.eyes import EYE_HEADER, equalizer_rows, eye_rows
from .page import COLOURS, Figure, Page


def _diagram(eye: Eye) -> Figure:
    sizes = (
        "closed"
        if eye.closed
        else f"{min(eye.heights_v) * 1e3:.1f} mV high, {min(eye.widths_s) * 1e12:.1f} ps wide"
    )
    figure = Figure(
        f"{eye.rate_bps / 1e9:g} Gb/s: {sizes}", "Time (ps)", "V", layout={"showlegend": False}
    )
    time = np.linspace(-1, 1, eye.density.shape[1]) * eye.unit_interval_s * 1e12
    shades = [[0, "#ffffff"], [0.05, "#9ecae1"], [0.5, "#2171b5"], [1, "#08123a"]]
    figure.heat_map(time, eye.volts, np.log10(1 + eye.density), "log count", colorscale=shades)
    for (volts, at, start, stop), height in zip(eye.marks, eye.heights_v, strict=True):
        lines = {
            "height": ([at, at], [volts - height / 2, volts + height / 2], "ew"),
            "width": ([start, stop], [volts] * 2, "ns"),
        }
        for name, (x, y, tick) in lines.items() if height > 0 else ():
            ends = {"symbol": f"line-{tick}-open", "size": 8, "color": COLOURS[1]}
            figure.line(
                np.multiply(x, 1e12), y, name, COLOURS[1], mode="lines+markers", marker=ends
            )
    return figure


def eye_report(name: str, setup: str, eyes: Sequence[Eye], warnings: Sequence[str]) -> str:
    page = Page(name, setup)
    page.warnings(warnings)
    page.figures(map(_diagram, eyes))
    page.table(EYE_HEADER, eye_rows(eyes))
    page.table(("Rate", "Equaliser"), equalizer_rows(eyes))
    rates = [eye.rate_bps / 1e9 for eye in eyes]
    count = len(eyes[0].heights_v)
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
            eye.pulse_time * 1e12,
            eye.pulse,
            f"{rate:g} Gb/s",
            visible=eye is eyes[len(eyes) // 2] or "legendonly",
        )
    page.figures([*figures, pulses])
    return page.render()
