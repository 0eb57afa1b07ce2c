"""The report of `pbtl run`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...analysis.measure.delays import Delays
from ...analysis.measure.results import Results
from ...compiler.ir.circuit import Circuit
from ...compiler.ir.pinout import Pinout
from ..text.figures import channel_text, result_rows, short_name
from .curves import db_curve, db_figure, end_with_content, entries, tdr_figure, thinned
from .lanes import add_lanes
from .masks import add_margins, draw_lines
from .page import Figure, Page
from .vias import add_via_fields

_MOST_TDRS = 16
# Curves in each plot of a path, where the other lanes have plots of their own.
_OF_ONE_LANE = {"il": 1, "rl": 2, "crosstalk": 4, "mode_conversion": 2}


def channel_figures(results: Results) -> dict[str, Figure]:
    channel = results.channel.with_modes
    meter = results.meter
    figures: dict[str, Figure] = {}
    for entry in entries(channel.s, channel.port_names, meter.near, meter.far):
        figure = figures.setdefault(entry.kind, db_figure(entry.kind))
        if results.lanes and len(figure.traces) >= _OF_ONE_LANE[entry.kind]:
            continue
        # Symmetric circuits have curves that coincide, so all but the first two wait in the legend.
        shown = len(figure.traces) < (1 if entry.kind == "il" else 2) or "legendonly"
        figure.line(
            *db_curve(channel.frequency, channel.s[:, entry.row, entry.column]),
            entry.label,
            visible=shown,
        )
    for kind, (entries_summed, *_) in meter.sums.items():
        if len(entries_summed) > 1:
            size = np.sqrt(
                sum(np.abs(channel.s[:, row, column]) ** 2 for row, column in entries_summed)
            )
            figures["crosstalk"].line(
                *db_curve(channel.frequency, size), f"power-sum {kind.upper()}", dash="dash"
            )
    figures["tdr"] = tdr_figure(channel.z0.max())
    for port, name in enumerate(map(short_name, results.channel.port_names)):
        is_other = port not in (meter.near, meter.far)
        if port in meter.undriven or (is_other and (results.lanes or port >= _MOST_TDRS)):
            continue
        shown = port in (meter.near, meter.far) or "legendonly"
        figures["tdr"].line(
            *thinned(results.time * 1e12, results.tdr[port]), f"from {name}", visible=shown
        )
    draw_lines(figures, results.judge, results.margins)
    end_with_content(figures["tdr"])
    return figures


def _group_delay(delays: Delays) -> Figure:
    low, high = np.nanpercentile(delays.group_delay * 1e12, [2, 98])
    room = 0.3 * (high - low) + 0.02 * abs(high)
    figure = Figure(
        "Group delay", "Frequency (GHz)", "ps", y_axis={"range": [low - room, high + room]}
    )
    every = 1 + len(delays.frequency) // 4000
    return figure.line(
        delays.frequency[::every] / 1e9, delays.group_delay[::every] * 1e12, "group delay"
    )


def run_report(
    results: Results,
    settings: Sequence[tuple[str, str]],
    warnings: Sequence[str],
    scores: Sequence[tuple[str, str]] = (),
    pinout: Pinout | None = None,
    design: tuple[Circuit, Mapping[str, float]] | None = None,
) -> str:
    channel = results.channel
    page = Page(channel.name, channel_text(channel, (results.meter.near, results.meter.far)))
    page.warnings(warnings)
    if results.lanes:
        add_margins(page, results.judge, results.margins)
        add_lanes(page, results, pinout)
        ends = (channel.port_names[port] for port in (results.meter.near, results.meter.far))
        page.heading(f"The path from {' to '.join(ends)}")
    page.tiles(result_rows(results, of_lanes=False))
    timing = (
        [_group_delay(results.delays)]
        if results.delays and np.isfinite(results.delays.group_delay).any()
        else []
    )
    page.figures([*channel_figures(results).values(), *timing])
    page.table(("Quality of the data", ""), scores)
    if not results.lanes:
        add_margins(page, results.judge, results.margins)
    if design:
        add_via_fields(page, *design)
    page.heading("Ports")
    ports = enumerate(zip(channel.port_names, channel.z0, strict=True), 1)
    page.table(
        ("Number", "Name", "Impedance"),
        [(str(number), name, f"{z0:g} ohm") for number, (name, z0) in ports],
    )
    if settings:
        page.heading("Params")
        page.table(("Name", "Value"), settings)
    return page.render()
