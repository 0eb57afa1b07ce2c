"""The report of `pbtl run`."""

from __future__ import annotations

from collections.abc import Sequence

from ...analysis.measure.results import Results
from ..wording import channel_text, metric_rows
from .curves import db_curve, db_figure, entries, tdr_figure, thinned
from .masks import add_margins, draw_lines
from .page import Figure, Page


def channel_figures(results: Results) -> dict[str, Figure]:
    channel, meter = results.channel, results.meter
    figures: dict[str, Figure] = {}
    for entry in entries(channel.s, channel.port_names, meter.near, meter.far):
        figure = figures.setdefault(entry.kind, db_figure(entry.kind))
        # Symmetric circuits have curves that coincide, so all but the first two wait in the legend.
        shown = len(figure.traces) < (1 if entry.kind == "il" else 2) or "legendonly"
        figure.line(*db_curve(channel.frequency, channel.s[:, entry.row, entry.column]), entry.label, visible=shown)
    figures["tdr"] = tdr_figure(channel.z0.max())
    for port, name in list(enumerate(channel.port_names))[:16]:
        if port in meter.undriven:
            continue
        shown = port in (meter.near, meter.far) or "legendonly"
        figures["tdr"].line(*thinned(results.time * 1e12, results.tdr[port]), f"from {name}", visible=shown)
    draw_lines(figures, results.judge, results.margins)
    return figures


def run_report(results: Results, settings: Sequence[tuple[str, str]], warnings: Sequence[str]) -> str:
    channel = results.channel
    page = Page(channel.name, channel_text(channel, (results.meter.near, results.meter.far)))
    page.notes(warnings)
    page.tiles(metric_rows(results.metrics, results.meter))
    page.figures(channel_figures(results).values())
    add_margins(page, results.judge, results.margins)
    page.heading("Ports")
    ports = enumerate(zip(channel.port_names, channel.z0, strict=True), 1)
    page.table(("Number", "Name", "Impedance"), [(str(number), name, f"{z0:g} ohm") for number, (name, z0) in ports])
    if settings:
        page.heading("Params")
        page.table(("Name", "Value"), settings)
    return page.render()
