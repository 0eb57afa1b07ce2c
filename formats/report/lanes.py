"""All the lanes of a connector at a glance: their table, the pin map, and crosstalk."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...analysis.measure.lanes import worst_first
from ...analysis.measure.metrics import UNIT_SIZES
from ...analysis.measure.results import Results
from ...compiler.ir.pinout import Pinout
from ...runtime.irl import FLOOR
from ..text.lanes import lane_caption, lane_table
from .curves import db_figure, end_with_content, tdr_figure, thinned
from .page import COLOURS, Figure, Page
from .pin_map import pin_map

_POINTS_IN_PLOT = 40_000  # for all lanes together, which keeps the page small
_HEAT_RANGE_DB = 60.0
_GREY = "#b4bcc8"
_RED_TO_BLUE = [[0, "#c62f3e"], [0.4999, "#f6c4b8"], [0.5, "#cfe4f2"], [1, "#0072b2"]]


def _margin_map(results: Results, pinout: Pinout) -> Figure:
    is_judged = any(figures.margins for figures in results.lanes)
    values: dict[str, float] = {}
    labels: dict[tuple[str, ...], str] = {}
    for figures in results.lanes:
        name = figures.lane.name
        pins = tuple(pin.name for pin in pinout.pins if name in (pin.pair, pin.label))
        closest = figures.closest
        if closest:
            value = closest.margin / UNIT_SIZES[closest.unit]
        elif not is_judged and "irl_db" in figures.metrics:
            value = figures.metrics["irl_db"]
        else:
            continue
        values |= dict.fromkeys(pins, value)
        labels[pins] = f"{name}\n{value:+.1f}" if closest else f"{name}\n{value:.1f}"
    bar = {"thickness": 12}
    if not is_judged:
        return pin_map(
            "iRL of each lane, in dB",
            pinout,
            values,
            labels,
            {"colorscale": "Viridis", "colorbar": bar},
        )
    scale = {"colorscale": _RED_TO_BLUE, "cmid": 0, "colorbar": bar}
    return pin_map("Margin of each lane, in dB, ohm, GHz or mV", pinout, values, labels, scale)


def _heat_maps(results: Results) -> list[Figure]:
    lanes = [figures.lane for figures in results.lanes]
    names = [lane.name for lane in lanes]
    nears = [lane.near for lane in lanes]
    fars = [lane.far for lane in lanes]
    peaks = 20 * np.log10(np.abs(results.channel.s).max(0) + FLOOR)
    both = {
        "NEXT": np.maximum(peaks[np.ix_(nears, nears)], peaks[np.ix_(fars, fars)]),
        "FEXT": np.maximum(peaks[np.ix_(fars, nears)], peaks[np.ix_(nears, fars)]),
    }
    figures = []
    for kind, levels in both.items():
        np.fill_diagonal(levels, np.nan)
        top = float(np.nanmax(levels))
        axis = {"type": "category", "tickfont": {"size": 9}, "showgrid": False}
        figure = Figure(
            f"Peak {kind} between lanes",
            "Aggressor",
            "Victim",
            x_axis=axis,
            y_axis={**axis, "autorange": "reversed"},
            layout={"height": 460},
        )
        low = max(top - _HEAT_RANGE_DB, float(np.nanmin(levels)))
        figures.append(figure.heat_map(names, names, levels, "dB", zmin=low, zmax=top))
    return figures


def _family(figure: Figure, x: np.ndarray, curves: Mapping[str, np.ndarray], worst: str) -> Figure:
    """Every lane in grey, and the worst on top of them."""
    most = max(_POINTS_IN_PLOT // len(curves), 200)
    for name in sorted(curves, key=lambda name: name == worst):
        colour = COLOURS[1] if name == worst else _GREY
        label = f"{name}, the worst" if name == worst else name
        width = 1.8 if name == worst else 0.8
        figure.line(
            *thinned(x, curves[name], most), label, colour, width=width, showlegend=name == worst
        )
    return figure


def _families(results: Results) -> list[Figure]:
    s = results.channel.s
    ghz = results.channel.frequency / 1e9
    meters = results.meter.lanes

    def level(entries: list[tuple[int, int]]) -> np.ndarray:
        rows, columns = np.transpose(entries)
        return 10 * np.log10((np.abs(s[:, rows, columns]) ** 2).sum(1) + FLOOR)

    def worst(metric: str, sign: int = 1) -> str:
        return max(results.lanes, key=lambda each: sign * each.metrics.get(metric, 0)).lane.name

    figures = []
    for kind in results.meter.sums:
        sums = {name: np.max(list(map(level, m.sums[kind])), 0) for name, m in meters.items()}
        figure = db_figure("crosstalk")
        figure.title = f"Power-sum {kind.upper()}, at the worse end"
        figures.append(_family(figure, ghz, sums, worst(f"ps{kind}_db")))
    through = {name: level([(m.far, m.near)]) for name, m in meters.items()}
    back = {name: level([(m.near, m.near)]) for name, m in meters.items()}
    tdr = {name: results.tdr[m.near] for name, m in meters.items()}
    z0 = results.channel.z0
    furthest = max(tdr, key=lambda name: np.abs(tdr[name] - z0[meters[name].near]).max())
    return [
        *figures,
        _family(db_figure("il"), ghz, through, worst("il_nyquist_db", -1)),
        _family(db_figure("rl"), ghz, back, worst("irl_db")),
        end_with_content(_family(tdr_figure(z0.max()), results.time * 1e12, tdr, furthest)),
    ]


def add_lanes(page: Page, results: Results, pinout: Pinout | None) -> None:
    page.heading(f"Lanes: the worst is {worst_first(results.lanes)[0].lane.name}")
    if pinout and all(
        any(f.lane.name in (p.pair, p.label) for p in pinout.pins) for f in results.lanes
    ):
        page.figures([_margin_map(results, pinout)])
    page.paragraph(lane_caption(results))
    page.table(*lane_table(results))
    page.figures([*_heat_maps(results), *_families(results)])
