"""The report of `pbtl section`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...analysis.cross_sections.impedances import CrossSection
from ...compiler.field_solvers.section.matrices import potential
from ...compiler.field_solvers.section.shapes import DIELECTRIC, REFERENCE
from ..text.sections import matrix_tables, section_rows
from .page import Figure, Page

_COLUMNS = 200  # of the grid on which the potential is drawn


def section_figure(section: CrossSection) -> Figure:
    drawing = section.drawing
    left, right, low, high = drawing.bounds()
    metal = [shape for shape in drawing.shapes if shape.conductor != DIELECTRIC]
    room = 0.08 * (right - left) + 0.5 * (high - low)
    left, right = left - room, right + room
    low = low if low in drawing.planes else low - room
    high = high if high in drawing.planes else high + room
    x = np.linspace(left, right, _COLUMNS)
    y = np.linspace(low, high, int(np.clip(_COLUMNS * (high - low) / (right - left), 40, _COLUMNS)))
    volts = np.zeros(len(section.conductors))
    volts[:2] = (1, -1) if len(volts) == 2 else (1, 0)[: len(volts)]
    driven = " and ".join(
        f"{name} at {v:+g} V" for name, v in zip(section.conductors, volts, strict=True) if v
    )
    axes = {"constrain": "domain", "showgrid": False}
    figure = Figure(f"Potential with {driven}", "x (mm)", "y (mm)", wide=True)
    figure.x_axis = {**axes, "range": [left * 1e3, right * 1e3]}
    figure.y_axis = {**axes, "range": [low * 1e3, high * 1e3], "scaleanchor": "x"}
    colours = [[0, "#0072b2"], [0.5, "#ffffff"], [1, "#d55e00"]]
    contours = {"start": -0.95, "end": 0.95, "size": 0.1}
    style = {
        "type": "contour",
        "contours": contours,
        "line": {"width": 0.4, "color": "#777"},
        "colorscale": colours,
    }
    figure.heat_map(
        x * 1e3, y * 1e3, potential(drawing, volts, x, y), "V", zmin=-1, zmax=1, **style
    )
    outlines: list[dict[str, Any]] = []
    for shape in drawing.shapes:
        across = (left, right) if shape.form == "layer" else (shape.x0, shape.x1)
        box = dict(
            zip(
                ("x0", "x1", "y0", "y1"), 1e3 * np.array([*across, shape.y0, shape.y1]), strict=True
            )
        )
        look = {
            "fillcolor": "rgba(0,158,115,0.10)",
            "line": {"color": "#009e73", "width": 1, "dash": "dot"},
        }
        if shape.conductor != DIELECTRIC:
            colour = "#4a5563" if shape.conductor == REFERENCE else "#b87333"
            look = {
                "fillcolor": colour,
                "line": {"color": "#1c2430", "width": 3 if shape.is_strip else 1},
            }
        if shape.hollow:
            look = {"line": {"color": "#1c2430", "width": 4}}
        if shape.inset:
            path = " L ".join(f"{1e3 * x},{1e3 * y}" for x, y in shape.corners)
            look |= {"type": "path", "path": f"M {path} Z"}
        outlines.append({"type": "circle" if shape.form == "circle" else "rect", **box, **look})
    for plane in drawing.planes:
        ends = {"x0": left * 1e3, "x1": right * 1e3, "y0": plane * 1e3, "y1": plane * 1e3}
        outlines.append({"type": "line", **ends, "line": {"color": "#1c2430", "width": 5}})
    labels = [
        {
            "x": s.centre[0] * 1e3,
            "y": s.y1 * 1e3,
            "text": (*section.conductors, "gnd")[s.conductor],
            "yshift": 10,
            "showarrow": False,
        }
        for s in metal
    ]
    figure.layout = {"shapes": outlines, "annotations": labels, "showlegend": False, "height": 420}
    return figure


def sections_report(name: str, sections: Sequence[CrossSection], notes: Sequence[str]) -> str:
    page = Page(name, "Cross-sections, solved as quasi-static fields")
    page.notes(notes)
    for section in sections:
        page.heading(section.name)
        page.figures([section_figure(section)])
        page.tiles(section_rows(section))
        for header, rows in matrix_tables(section):
            page.table(header, rows)
    return page.render()
