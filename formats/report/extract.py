"""The report of `pbtl extract`."""

from __future__ import annotations

from collections.abc import Sequence

from ...analysis.extract.result import Extraction
from ..text.extraction import extraction_rows
from .curves import thinned
from .page import Figure, Page


def extract_report(result: Extraction, warnings: Sequence[str]) -> str:
    page = Page(result.circuit["name"], f"Extraction: {result.kind}")
    page.warnings(warnings)
    page.table(("Figure", "Value"), extraction_rows(result))
    figures = []
    for plot in result.plots:
        figures.append(
            Figure(
                plot.title,
                plot.x_title,
                plot.y_title,
                y_axis={"range": plot.y_range} if plot.y_range else {},
            )
        )
        for name, (x, y) in plot.curves.items():
            figures[-1].line(*thinned(x, y), name)
    page.figures(figures)
    return page.render()
