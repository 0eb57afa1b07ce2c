"""The reports of `pbtl fit` and `pbtl optimize`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from ...analysis.channels.arguments import edge_grid
from ...analysis.channels.channel import reference_text
from ...analysis.channels.paths import through_partners
from ...analysis.fit.fitting import FitResult
from ...analysis.fit.optimizing import OptimizeResult
from ...analysis.fit.quality import Overlay
from ...analysis.sampled.curve import Curve
from ...analysis.sampled.phase import unwrapped_phase
from ...compiler.base.threads import in_parallel, one_blas_thread
from ...compiler.base.units import FREQUENCY, TIME, show
from ..text.figures import band_text, short_name
from ..text.fits import FIT_HEADER, fitted_rows, moved_rows, rmse_text
from .compare import add_comparison
from .curves import db_curve, db_figure, end_with_content, entries, tdr_figure, thinned
from .masks import add_margins
from .page import COLOURS, Figure, Page


def overlays(comparison: Overlay, names: Sequence[str], ours: str = "fit") -> list[Figure]:
    target = comparison.target
    figures = []
    shown = entries(target.s, names, 0, through_partners(target.s)[0])
    shown = [
        e for e in shown if comparison.fitted[e.row, e.column] or comparison.fitted[e.column, e.row]
    ] or shown
    curves = [
        (target.name, target.s, COLOURS[0], "solid"),
        (ours, comparison.after, COLOURS[1], "dash"),
    ]
    if comparison.before is not comparison.after:
        curves.insert(0, ("first guess", comparison.before, "#b9c0ca", "solid"))
    for kind, most in (("il", 1), ("rl", 2), ("crosstalk", 3)):
        for entry in [e for e in shown if e.kind == kind][:most]:
            figure = db_figure(kind)
            figure.title += f": {entry.label}"
            for name, s, colour, dash in curves:
                figure.line(*db_curve(target.f, s[:, entry.row, entry.column]), name, colour, dash)
            figures.append(figure)
    first = shown[0]
    phase = Figure(f"Phase: {first.label}", "Frequency (GHz)", "Degrees")
    error = Figure(
        "Largest complex error among the fitted entries",
        "Frequency (GHz)",
        "|error|",
        y_axis={"type": "log"},
    )
    for name, s, colour, dash in curves:
        phase.line(
            *thinned(
                target.f / 1e9, np.degrees(unwrapped_phase(target.f, s[:, first.row, first.column]))
            ),
            name,
            colour,
            dash,
        )
        if s is not target.s:
            error.line(
                *thinned(target.f / 1e9, np.abs(s - target.s)[:, comparison.fitted].max(1)),
                name,
                colour,
            )
    return [*figures, *_tdr_overlays(comparison, names, curves[-2:]), phase, error]


def _tdr_overlays(
    comparison: Overlay, names: Sequence[str], curves: Sequence[tuple[str, Any, str, str]]
) -> list[Figure]:
    """Both are taken from the same samples, so that a difference between them is the circuit's."""
    target = comparison.target
    figures = []
    if len(target.f) < 16 or target.f[0] > 0.1 * target.f[-1]:
        return []
    ends = [
        port
        for port in dict.fromkeys((0, through_partners(target.s)[0]))
        if comparison.fitted[port, port]
    ]
    rise = 1 / target.f[-1]
    stop = min(3 * max(target.delay, 0) + 10 * rise, 5000 * rise)
    edge = edge_grid(rise, stop, 0, target.f[-1])

    def profile(job: tuple[int, int]) -> np.ndarray:
        port, curve = job
        reflection = Curve(target.f, curves[curve][1][:, port, port])(edge.frequency)
        return edge.impedance(reflection, target.z0[port])

    jobs = list(product(ends, range(len(curves))))
    with one_blas_thread():
        profiles = dict(zip(jobs, in_parallel(profile, jobs), strict=True))
    for port in ends:
        figures.append(tdr_figure(target.z0[port]))
        figures[-1].title = f"TDR from {short_name(names[port])}, {show(rise, TIME, 3)} edge"
        for curve, (name, _, colour, dash) in enumerate(curves):
            figures[-1].line(*thinned(edge.time * 1e12, profiles[port, curve]), name, colour, dash)
        end_with_content(figures[-1])
    return figures


def fit_report(result: FitResult, warnings: Sequence[str], remarks: Sequence[str] = ()) -> str:
    page = Page(
        result.circuit.name,
        f"A fit of {len(result.params)} params, matching {result.options.match} values",
    )
    page.notes(
        [" ".join([f"The fit is {result.quality}.", *remarks])],
        {"good": "good", "poor": "bad"}.get(result.quality, ""),
    )
    for comparison in result.comparisons:
        page.heading(comparison.target.name)
        ports = (
            f"ports {', '.join(comparison.target.port_names)}, "
            f"against {reference_text(comparison.target.z0)}"
        )
        page.paragraph(f"{band_text(comparison.target.f)}; {ports}")
        rms = [
            (f"Complex RMS {when}", f"{comparison.rms(s):.3g}")
            for when, s in (("before", comparison.before), ("after", comparison.after))
        ]
        page.tiles(
            [*rms, *((f"RMSE of {name}", value) for name, value in rmse_text(comparison.rmse_db()))]
        )
        page.figures(overlays(comparison, [port.name for port in result.circuit.ports]))
        keys = ("reference_hz", "model_hz", "error_hz")
        rows = [
            (
                item["entry"],
                *("none" if item[key] is None else show(item[key], FREQUENCY, 4) for key in keys),
            )
            for item in comparison.resonances()
        ]
        page.table(("Resonance in", "Reference", "Fit", "Error"), rows)
    page.heading("Params")
    page.warnings(warnings)
    page.table(FIT_HEADER, fitted_rows(result))
    return page.render()


def optimize_report(result: OptimizeResult, warnings: Sequence[str]) -> str:
    page = Page(result.circuit.name, f"Optimised for the {result.goal}")
    page.warnings(warnings)
    page.table(("Param", "Before", "After"), moved_rows(result.space, result.params))
    add_comparison(page, {"before": result.before, "after": result.after})
    add_margins(page, result.after.judge, result.after.margins)
    return page.render()
