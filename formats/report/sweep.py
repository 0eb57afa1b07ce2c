"""The reports of `pbtl sweep` and `pbtl yield`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.measure.metrics import METRICS, WORST
from ...analysis.sweep.designs import Designs
from ...analysis.sweep.study import Study
from ...runtime.irl import decibels
from ..text.figures import metric_label
from ..text.sweeps import range_rows, sensitivity_rows, yield_text
from .curves import db_figure, end_with_content, tdr_figure, thinned
from .masks import RED, draw_lines
from .page import COLOURS, Figure, Page

if TYPE_CHECKING:
    import xarray

_FAMILY = 9  # designs whose curves are drawn
_MOST_MARKERS = 4000  # in one scatter plot, which keeps the page small
_MOST_CELLS = 300  # along each side of a heat map


def _axis(study: Study, designs: Designs, name: str) -> tuple[str, float]:
    unit, scale = study.recipe.circuit.params[name].display_unit(
        float(np.abs(designs.values[name]).max())
    )
    return f"{name} ({unit})" if unit else name, scale


def _plotted(study: Study, dataset: xarray.Dataset) -> list[tuple[str, str, xarray.DataArray]]:
    """The title, unit and values of each result worth a plot.

    A notch that was not found leaves a gap.
    """
    found = []
    for name in study.columns:
        values = dataset[name]
        unit = dataset[name].attrs.get("units", "")
        if "notch" in name and not name.startswith(WORST):
            values = values.where(dataset["notch_found"] > 0)
        if name not in ("notch_found", "passed") and values.notnull().any():
            title = (
                metric_label(name, study.meter)
                if name in METRICS
                else dataset[name].attrs["long_name"]
            )
            found.append((title, "GHz", values / 1e9) if unit == "Hz" else (title, unit, values))
    return found


def _spread(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def _shade(share: float) -> str:
    stops = np.array([[68, 1, 84], [49, 104, 142], [53, 183, 121], [200, 200, 20]])
    return "rgb({:.0f},{:.0f},{:.0f})".format(
        *(np.interp(3 * share, range(4), channel) for channel in stops.T)
    )


def family(study: Study, designs: Designs) -> list[Figure]:
    """The curves of a few designs spread through the sweep."""
    meter = study.meter
    picks = _spread(designs.count, _FAMILY)
    figures: dict[str, Figure] = {}
    for order, pick in enumerate(picks):
        row = designs.rows(pick, pick + 1)
        sampling, s, z0 = study.response(row)
        params = study.recipe.circuit.params
        label = (
            ", ".join(params[name].show(row[name][0], 3) for name in row)
            if len(row) < 3
            else f"#{pick}"
        )
        colour = _shade(order / max(1, len(picks) - 1))
        entries = {
            "il": [(meter.far, meter.near)],
            "rl": [(meter.near, meter.near)],
            "crosstalk": meter.couplings,
        }
        if meter.far == meter.near:
            del entries["il"]
        curves = {
            kind: decibels(np.sqrt(s.powers(each, "band").max(0)))
            for kind, each in entries.items()
            if each
        }
        for kind, curve in curves.items():
            figures.setdefault(kind, db_figure(kind)).line(
                *thinned(meter.band / 1e9, curve, 3000), label, colour
            )
        tdr = thinned(sampling.edge.time * 1e12, sampling.tdr(s, z0), 3000)
        figures.setdefault("tdr", tdr_figure(z0.max())).line(*tdr, label, colour)
    draw_lines(figures, study.judge)
    end_with_content(figures["tdr"])
    return list(figures.values())


def _add_family(page: Page, study: Study, designs: Designs) -> None:
    if designs.count > _FAMILY:
        page.paragraph(
            f"Curves are drawn for {_FAMILY} of the {designs.count} designs. "
            "The figures cover them all."
        )
    page.figures(family(study, designs))


def _limits_on(study: Study, name: object, unit: str) -> list[tuple[float, str]]:
    """The level and text of each limit on a result, in the unit of its plot."""
    if str(name).startswith("margin_"):
        return [(0.0, "limit")]
    return [
        (limit.bound / (1e9 if unit == "GHz" else 1), limit.text)
        for limit in study.recipe.mask.scalars
        if limit.metric == name
    ]


def _against(study: Study, designs: Designs, dataset: xarray.Dataset, name: str) -> list[Figure]:
    """Each result against one param: a line for a plain sweep, and otherwise a cloud of designs."""
    axis, scale = _axis(study, designs, name)
    figures = []
    for title, unit, values in _plotted(study, dataset):
        x = dataset[name].broadcast_like(values).values.ravel() / scale
        y = values.values.ravel()
        pick = np.argsort(x, kind="stable")[_spread(len(x), _MOST_MARKERS)]
        style: dict[str, Any] = {"mode": "markers", "marker": {"size": 4, "opacity": 0.6}}
        if len(designs.values) == 1:
            style = {"mode": "lines+markers" if len(x) < 40 else "lines"}
        figure = Figure(title, axis, unit, layout={"showlegend": False, "height": 280})
        figures.append(figure.line(x[pick], y[pick], title, **style))
        for level, text in _limits_on(study, values.name, unit):
            figure.line([x.min(), x.max()], [level, level], text, RED, "dash")
    return figures


def _heat_maps(study: Study, designs: Designs, dataset: xarray.Dataset) -> list[Figure]:
    across, up, *others = designs.values
    picks = {
        name: np.argsort(designs.values[name])[_spread(len(designs.values[name]), _MOST_CELLS)]
        for name in (across, up)
    }
    middle = dataset.isel({**picks, **{name: len(designs.values[name]) // 2 for name in others}})
    x_title, x_scale = _axis(study, designs, across)
    y_title, y_scale = _axis(study, designs, up)
    x, y = middle[across].values / x_scale, middle[up].values / y_scale
    return [
        Figure(title, x_title, y_title).heat_map(x, y, z.values.T, unit)
        for title, unit, z in _plotted(study, middle)
    ]


def sweep_report(
    study: Study, designs: Designs, dataset: xarray.Dataset, warnings: Sequence[str]
) -> str:
    page = Page(
        study.recipe.circuit.name,
        f"A sweep of {', '.join(designs.values)}: {designs.count} designs",
    )
    page.warnings(warnings)
    if "passed" in dataset:
        passed = int(dataset["passed"].sum())
        page.notes(
            [f"{passed} of {designs.count} designs meet every limit."],
            "good" if passed == designs.count else "bad",
        )
    if not study.recipe.margins_only:
        _add_family(page, study, designs)
    if designs.grid and len(designs.values) > 1:
        page.heading("Heat maps")
        if len(designs.values) > 2:
            page.paragraph(
                f"With {', '.join(list(designs.values)[2:])} in the middle of the range."
            )
        page.figures(_heat_maps(study, designs, dataset))
    for name in list(designs.values)[:4]:
        page.heading(f"Against {name}")
        page.figures(_against(study, designs, dataset, name))
    page.heading("Ranges")
    page.table(("Result", "Lowest", "Highest"), range_rows(dataset, study.meter))
    return page.render()


def _histogram(
    title: str, unit: str, values: np.ndarray, limits: list[tuple[float, str]], passed: np.ndarray
) -> Figure:
    known = np.isfinite(values)
    edges = np.histogram_bin_edges(values[known], 40 if np.ptp(values[known]) > 1e-9 else 1)
    figure = Figure(
        title, unit, "Designs", layout={"barmode": "stack", "bargap": 0.05, "height": 280}
    )
    for name, chosen, colour in (("pass", passed, COLOURS[0]), ("fail", ~passed, COLOURS[1])):
        counts = np.histogram(values[known & chosen], edges)[0]
        bar = {"type": "bar", "name": name, "marker": {"color": colour}}
        figure.traces.append({**bar, "x": (edges[1:] + edges[:-1]) / 2, "y": counts})
    for level, text in limits:
        figure.line(
            [level, level], [0, np.histogram(values[known], edges)[0].max()], text, RED, "dash"
        )
    return figure


def yield_report(
    study: Study,
    designs: Designs,
    dataset: xarray.Dataset,
    summary: dict[str, Any],
    warnings: Sequence[str],
) -> str:
    page = Page(
        study.recipe.circuit.name,
        f"Yield over {designs.count} designs ({summary['method']}, seed {summary['seed']})",
    )
    page.warnings(warnings)
    each = [(limit["limit"], f"{limit['yield']:.1%}") for limit in summary["limits"]]
    page.tiles([("Yield, with its 95% interval", yield_text(summary)), *each])
    page.heading("Which params matter")
    page.paragraph(
        "The change of each margin for one standard deviation of a param, "
        "from its slope at the centre."
    )
    page.table(("Limit", "Param", "Margin per σ", "Share of variance"), sensitivity_rows(summary))
    page.heading("Histograms")
    passed = dataset["passed"].values > 0
    plots = [
        (title, unit, values.values, _limits_on(study, values.name, unit))
        for title, unit, values in _plotted(study, dataset)
    ]
    for name, values in designs.values.items():
        axis, scale = _axis(study, designs, name)
        plots.append((name, axis, values / scale, []))
    page.figures(_histogram(*plot, passed) for plot in plots)
    if not study.recipe.margins_only:
        page.heading("Some of the designs")
        _add_family(page, study, designs)
    return page.render()
