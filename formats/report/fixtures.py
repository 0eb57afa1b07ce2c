"""The report of `pbtl deembed`."""

from __future__ import annotations

from collections.abc import Sequence

from ...analysis.fixtures.removal import Removal
from .curves import db_curve, db_figure, tdr_figure, thinned
from .page import COLOURS, Page


def removal_report(
    removal: Removal, setup: str, rows: Sequence[tuple[str, str]], warnings: Sequence[str]
) -> str:
    page = Page(removal.measured.name, setup)
    page.warnings(warnings)
    page.tiles(rows)
    figures = []
    for kind, row in [("il", 1), ("rl", 0)][-len(removal.bare.z0) :]:
        figures.append(db_figure(kind))
        figures[-1].title += ", differential" if removal.is_differential else ""
        for name, network, colour in (
            ("measured", removal.measured, "#a8b0bb"),
            ("the device", removal.bare, COLOURS[0]),
        ):
            figures[-1].line(*db_curve(network.frequency, network.s[:, row, 0]), name, colour)
    for launch in (launch for launch in removal.launches if len(launch.time)):
        figures.append(figure := tdr_figure(removal.bare.z0[0]))
        figure.title = f"TDR of side {launch.side + 1}; the fixture is shaded"
        figure.line(*thinned(launch.time * 1e12, launch.measured), "measured", COLOURS[0])
        figure.line(
            *thinned(launch.time * 1e12, launch.fixture), "the fixture's file", COLOURS[1], "dash"
        )
        band = {"type": "rect", "x0": 0, "x1": launch.end * 1e12, "y0": 0, "y1": 1, "yref": "paper"}
        figure.layout["shapes"] = [{**band, "fillcolor": "#0072b214", "line": {"width": 0}}]
    page.figures(figures)
    return page.render()
