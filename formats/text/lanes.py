"""The table of a connector's lanes."""

from __future__ import annotations

from ...analysis.measure.lanes import LaneFigures, worst_first
from ...analysis.measure.metrics import METRICS, UNIT_SIZES
from ...analysis.measure.results import Results
from ...compiler.base.units import FREQUENCY, counted, show
from .figures import OPEN_OHMS, margin_rows

_COLUMNS = {
    "com_db": "COM",
    "erl_db": "ERL",
    "irl_db": "iRL",
    "il_nyquist_db": "IL",
    "rl_nyquist_db": "RL",
    "psnext_db": "PSNEXT",
    "psfext_db": "PSFEXT",
    "first_notch_hz": "Notch, GHz",
    "tdr_min_ohm": "Zmin",
    "tdr_max_ohm": "Zmax",
    "ccicn_next_v": "ccICN NEXT, mV",
    "ccicn_fext_v": "ccICN FEXT, mV",
    "eye_height_v": "Eye, mV",
}


def lane_caption(results: Results) -> str:
    unjudged = "COM" if results.meter.link else "iRL"
    order = "margin" if any(figures.margins for figures in results.lanes) else unjudged
    nyquist = show(results.meter.nyquist, FREQUENCY)
    return (
        f"{counted(len(results.lanes), 'lane')}, the worst {order} first, in dB and ohm. "
        f"IL and RL are at {nyquist}."
    )


def _number(name: str, value: float) -> str:
    if METRICS[name].unit == "ohm" and value > OPEN_OHMS:
        return "open"
    return f"{value / UNIT_SIZES[METRICS[name].unit]:.2f}"


def _margin_cells(figures: LaneFigures) -> tuple[str, str]:
    if figures.closest is None:
        return "", ""
    [(name, size, _, verdict)] = margin_rows([figures.closest])
    return size, f"{name}: {verdict.partition(':')[0]}"


def lane_table(results: Results) -> tuple[list[str], list[list[str]]]:
    """Its header and its rows."""
    names = [name for name in _COLUMNS if name in results.metrics]
    is_judged = any(figures.margins for figures in results.lanes)
    rows = []
    for figures in worst_first(results.lanes):
        cells = [
            "none"
            if name == "first_notch_hz" and not figures.metrics["notch_found"]
            else _number(name, figures.metrics[name])
            for name in names
        ]
        rows.append([figures.lane.name, *cells, *(_margin_cells(figures) if is_judged else ())])
    judged = ["Margin", "Closest limit"] if is_judged else []
    return ["Lane", *(_COLUMNS[name] for name in names), *judged], rows
