"""The plots of `pbtl com`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.link.causes import Cause, cursors_of
from ...analysis.link.com import CaseMargin
from ...analysis.link.margins import LaneMargin
from ...analysis.link.record import SAMPLES
from ...analysis.standards.com import Standard
from ...runtime.irl import FLOOR, decibels
from ..text import com as text
from .page import COLOURS, Figure, Page

if TYPE_CHECKING:
    from ...analysis.circuits.levers import Lever

_MOST_BARS = 12
_PRECURSORS = 5  # that the plot opens with
_AFTER_SPAN = 10  # cursors, likewise
_MOST_POINTS = 40_000  # of a waveform
_VISIBLE = 0.003  # of the largest echo: the plot opens up to the last one over this
_DECADES_UNDER = 4  # that a bathtub goes on under the target
_LIMIT = {"colour": "#8a94a1", "dash": "dash", "hoverinfo": "name"}


def _bars(title: str, unit: str, names: Sequence[str], series: dict[str, list[float]]) -> Figure:
    """The first bar is at the top."""
    places = list(range(len(names)))
    axis = {"tickvals": places, "ticktext": list(names), "autorange": "reversed"}
    layout = {"showlegend": len(series) > 1, "height": 110 + 26 * len(names)}
    figure = Figure(
        title, unit, "", y_axis=axis, x_axis={"zeroline": True}, layout=layout, wide=True
    )
    for name, values in series.items():
        figure.traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "x": values,
                "y": places,
                "name": name,
                "hoverinfo": "x",
            }
        )
    return figure


def _lanes(lanes: Sequence[LaneMargin], standard: Standard) -> Figure:
    names = [lane.victim.name for lane in lanes]
    figure = _bars("COM of each lane", "dB", names, {"COM": [x.metrics["com_db"] for x in lanes]})
    if (least := standard.least_com_db) is not None:
        figure.line([least] * 2, [-0.5, len(lanes) - 0.5], "limit", **_LIMIT)
    return figure


def _pulse(case: CaseMargin) -> Figure:
    cursors = cursors_of(case)
    shown = [-_PRECURSORS, case.standard.dfe.span + _AFTER_SPAN]
    figure = Figure(
        "Pulse response", "UI from the main cursor", "mV", x_axis={"range": shown}, wide=True
    )
    pulse = case.pulse[: case.choice.time + _MOST_POINTS]
    figure.line(
        (np.arange(len(pulse)) - case.choice.time) / SAMPLES,
        pulse * 1e3,
        "after the FFE and the CTLE",
    )
    count = len(pulse) // SAMPLES
    marks = {"cursors": (cursors.volts, "circle-open"), "left by the DFE": (cursors.left, "x")}
    for (name, (volts, symbol)), colour in zip(
        marks.items(), (COLOURS[6], COLOURS[1]), strict=True
    ):
        marker = {"symbol": symbol, "size": 6, "color": colour}
        figure.line(
            cursors.places[:count], volts[:count] * 1e3, name, mode="markers", marker=marker
        )
    return figure


def _left_over(case: CaseMargin) -> Figure:
    cursors = cursors_of(case)
    seen = np.flatnonzero(np.abs(cursors.left) >= 10 * _VISIBLE * np.abs(cursors.left).max())
    span = slice(seen[0], seen[-1] + 1)
    time = cursors.places[span] / case.standard.symbol_rate * 1e9
    figure = Figure("ISI that the equalisers leave", "ns from the main cursor", "mV")
    return figure.line(time, cursors.left[span] * 1e3, "cursors", COLOURS[1], width=1)


def _bathtub(case: CaseMargin) -> Figure:
    """The chance that noise carries a symbol past a threshold, from the level on either side."""
    rate = case.standard.error_rate
    noise = case.distribution()
    below = np.cumsum(noise.probability)
    kept = below > rate * 10.0**-_DECADES_UNDER
    kept &= noise.volts <= 0
    axis = {"type": "log", "range": [np.log10(rate) - _DECADES_UNDER, 0], "exponentformat": "power"}
    figure = Figure("Bathtub", "Threshold (mV)", "Error ratio", y_axis=axis)
    upper = (case.signal_v + noise.volts[kept]) * 1e3
    figure.line(-upper, below[kept], "lower level")
    figure.line(upper, below[kept], "upper level")
    reach = np.abs(upper).max()
    return figure.line([-reach, reach], [rate] * 2, "target", **_LIMIT)


def _channel(lane: LaneMargin) -> Figure:
    thru = lane.link.thru
    figure = Figure("The channel, with no packages", "GHz", "dB")
    figure.y_axis = {"autorangeoptions": {"clipmin": -90}}
    figure.line(thru.grid.frequency / 1e9, decibels(thru.s[:, 1, 0]), "insertion loss")
    for kind in ("fext", "next"):
        if paths := [path for path in lane.link.aggressors if path.kind == kind]:
            f = thru.grid.frequency
            powers = (
                np.interp(f, x.grid.frequency, np.abs(x.s[:, 1, 0]) ** 2, right=0) for x in paths
            )
            figure.line(
                f / 1e9, 10 * np.log10(sum(powers) + FLOOR), f"power-sum {kind.upper()}", width=1
            )
    return figure


def _echoes(lane: LaneMargin) -> Figure:
    figure = Figure(
        f"Echoes of one symbol, as ERL weights them: {lane.victim.name}", "ns", "Reflection"
    )
    for name, end in zip(("transmitter", "receiver"), lane.reflections, strict=True):
        size = np.abs(end.pulse)
        count = min(
            np.flatnonzero(size >= _VISIBLE * size.max(initial=0)).max(initial=0), _MOST_POINTS
        )
        label = f"at the {name}, {end.erl_db:.2f} dB"
        figure.line(end.time[:count] * 1e9, end.pulse[:count], label, width=1)
    return figure


def _taps(case: CaseMargin) -> Figure:
    figure = Figure("DFE", "UI from the main cursor", "Share of the main cursor")
    limits = case.standard.dfe
    places = np.arange(1, len(case.dfe) + 1)
    figure.traces.append({"type": "bar", "x": places, "y": case.dfe, "name": "taps"})
    room = 0.2 * np.abs(case.dfe).max()
    figure.y_axis = {"range": [min(case.dfe.min(), 0) - room, max(case.dfe.max(), 0) + room]}
    for bounds in (limits.most, limits.least):
        marker = {"symbol": "line-ew-open", "color": COLOURS[6], "size": 9}
        more: dict[str, Any] = {
            "mode": "markers",
            "marker": marker,
            "showlegend": bounds is limits.most,
        }
        figure.line(places[: len(bounds)], np.array(bounds), "limits", **more)
    return figure


def com_report(
    name: str,
    setup: str,
    lanes: Sequence[LaneMargin],
    worst: dict[str, LaneMargin],
    causes: Sequence[Cause],
    levers: Sequence[Lever],
    ports: Sequence[str],
    warnings: Sequence[str],
) -> str:
    """`lanes` has the worst COM first, and `worst` the worst lane of each metric."""
    lane = lanes[0]
    case = lane.worst_case
    standard = case.standard
    page = Page(name, setup)
    verdicts = text.verdict_rows(standard, worst, len(lanes) > 1)
    page.tiles((", ".join(filter(None, [label, *rest])), value) for label, value, *rest in verdicts)
    page.warnings(warnings)
    if len(lanes) > 1:
        page.heading("Lanes")
        page.figures([_lanes(lanes, standard)])
        page.table(*text.lane_table(lanes, ports))
    page.heading(f"The equaliser of {lane.victim.name}")
    page.table(text.CASE_HEADER, text.case_rows(lane))
    if len(lane.cases) > 1:
        page.paragraph(f"The plots are of case {lane.cases.index(case) + 1}, which is the worst.")
    page.figures([_pulse(case), _bathtub(case), *([_taps(case)] if case.dfe.any() else [])])
    page.heading("Where the noise comes from")
    page.paragraph(
        "A source costs as much as COM would rise without it, with the same equaliser. "
        + text.largest_cursor_text(case)
    )
    first = causes[:_MOST_BARS]
    costs = _bars(
        "What each source costs",
        "dB of COM",
        [x.name for x in first],
        {"cost": [x.cost_db for x in first]},
    )
    echoes = [_echoes(worst["erl_db"])] if "erl_db" in worst else []
    page.figures([costs, _left_over(case), _channel(lane), *echoes])
    page.table(text.CAUSE_HEADER, text.cause_rows(causes))
    if levers:
        page.heading("What to change")
        page.paragraph(
            "Each param is raised by its tolerance, or by three sigmas, or else by 5%. "
            "A change in dB follows from the slope at this design, or from a second solve where "
            "the param moves S too far for a slope to hold."
        )
        top = levers[:_MOST_BARS]
        worths = {x.removesuffix("_db").upper(): [lever.worths[x] for lever in top] for x in worst}
        page.figures([_bars("Margin for that change", "dB", [x.param.name for x in top], worths)])
        page.table(*text.lever_table(levers))
    if standard.description:
        page.paragraph(f"{standard.name}: {standard.description}")
    return page.render()
