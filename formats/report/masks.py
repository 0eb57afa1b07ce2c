"""Limit lines and margins in reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...analysis.measure.compliance import Judge, Margin
from ...analysis.measure.mask import LimitLine
from ..text.figures import MARGIN_HEADER, margin_rows
from .page import Figure, Page

RED = "#c62f3e"


def plot_of(line: LimitLine, judge: Judge) -> str:
    if isinstance(line.on, str):
        return "crosstalk" if line.on.startswith("ps") else line.on
    return "rl" if line.on[0] == line.on[1] else "il" if judge.is_through(*line.on) else "crosstalk"


def draw_lines(figures: Mapping[str, Figure], judge: Judge, margins: Sequence[Margin] = ()) -> None:
    """Each line on its plot, with a mark where the curve comes closest."""
    closest = margins[len(judge.mask.scalars) :]
    for number, line in enumerate(judge.mask.lines):
        figure = figures.get(plot_of(line, judge))
        scale = 1e12 if line.on == "tdr" else 1e-9
        if figure:
            figure.line(line.x * scale, line.y, line.name, RED, "dash", showlegend=False)
        if figure and closest:
            margin = closest[number].margin
            place = closest[number].place or 0.0
            level = float(line.at(place)) + (-margin if line.upper else margin)
            figure.marks(
                [place * scale],
                [level],
                [f"{margin:+.2f} {closest[number].unit}"],
                line.name,
                RED,
                showlegend=False,
            )


def add_margins(page: Page, judge: Judge, margins: Sequence[Margin], of: str = "") -> None:
    if margins:
        failed = sum(not margin.passed for margin in margins)
        page.heading(": ".join(filter(None, (of, "Limits", judge.mask.name))))
        page.paragraph(judge.mask.description)
        page.notes(
            [
                f"{failed} of {len(margins)} limits are not met."
                if failed
                else "Every limit is met."
            ],
            "bad" if failed else "good",
        )
        page.table(MARGIN_HEADER, margin_rows(margins))
