"""Several channels on the same plots."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...analysis.measure.permittivity import Permittivity
from ...analysis.measure.results import Results
from ..text.figures import comparison_rows
from .curves import db_curve, db_figure, end_with_content, entries, tdr_figure, thinned
from .masks import add_margins, draw_lines
from .page import COLOURS, Figure, Page


def add_comparison(
    page: Page, designs: Mapping[str, Results], totals: Mapping[str, Permittivity] | None = None
) -> None:
    figures: dict[str, Figure] = {}
    for number, (name, results) in enumerate(designs.items()):
        channel = results.channel.with_modes
        meter = results.meter
        colour = COLOURS[number % len(COLOURS)]
        seen = set()
        for entry in entries(channel.s, channel.port_names, meter.near, meter.far):
            note = entry.label[:4] if entry.label[:4] in ("NEXT", "FEXT") else ""
            key = "next" if note == "NEXT" else entry.kind
            if key not in seen:
                seen.add(key)
                figure = figures.setdefault(key, db_figure(entry.kind))
                figure.title = note or figure.title
                figure.line(
                    *db_curve(channel.frequency, channel.s[:, entry.row, entry.column]),
                    name,
                    colour,
                    hovertext=entry.label,
                )
        tdr = thinned(results.time * 1e12, results.tdr[meter.near])
        figures.setdefault("tdr", tdr_figure(channel.z0.max())).line(*tdr, name, colour)
        if totals and name in totals:
            figure = figures.setdefault(
                "er", Figure("Total effective permittivity", "Frequency (GHz)", "er")
            )
            figure.line(*thinned(totals[name].frequency / 1e9, totals[name].er), name, colour)
    draw_lines(figures, next(iter(designs.values())).judge)
    end_with_content(figures["tdr"])
    page.table(("", *designs), comparison_rows(designs, totals or {}))
    page.figures(figures.values())


def compare_report(
    designs: Mapping[str, Results], totals: Mapping[str, Permittivity], warnings: Sequence[str]
) -> str:
    page = Page("Comparison", ", ".join(designs))
    page.warnings(warnings)
    add_comparison(page, designs, totals)
    for name, results in designs.items():
        add_margins(page, results.judge, results.margins, name)
    return page.render()
