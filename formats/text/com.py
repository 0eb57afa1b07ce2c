"""The tables and the summary of `com`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.link.causes import Cause, cursors_of
from ...analysis.link.com import CaseMargin
from ...analysis.link.margins import LaneMargin
from ...analysis.link.paths import Link
from ...analysis.standards.com import Standard
from ...compiler.base.units import LENGTH, counted, show
from .figures import volts_text

if TYPE_CHECKING:
    from ...analysis.circuits.levers import Lever

CASE_HEADER = ("Case", "Packages", "COM", "As", "Ani", "FFE", "CTLE")
CAUSE_HEADER = ("Source", "RMS", "Share of variance", "Costs")


def aggressors_text(link: Link) -> str:
    kinds = [path.kind for path in link.aggressors]
    if not kinds:
        return "no crosstalk"
    return f"{kinds.count('fext')} FEXT and {counted(kinds.count('next'), 'NEXT aggressor')}"


def verdict_rows(
    standard: Standard, worst: dict[str, LaneMargin], has_lanes: bool
) -> list[tuple[str, ...]]:
    """`worst` has the worst lane of each metric."""
    rows: list[tuple[str, ...]] = []
    for name, lane in worst.items():
        value = lane.metrics[name]
        least = standard.limits.get(name)
        verdict = ""
        if least is not None:
            verdict = f"{'passes' if value >= least else 'FAILS'}: {least:g} dB is needed"
        where = [f"on lane {lane.victim.name}"] * has_lanes
        rows.append((name.removesuffix("_db").upper(), f"{value:.2f} dB", *where, verdict))
    return rows


def case_rows(lane: LaneMargin) -> list[tuple[str, ...]]:
    return [
        (
            str(number),
            " and ".join(show(length, LENGTH) for length in case.case[:2])
            if any(case.case)
            else "no lines",
            f"{case.com_db:.2f} dB",
            volts_text(case.signal_v),
            volts_text(case.noise_v),
            ", ".join(f"{tap:g}" for tap in case.ffe),
            ", ".join(f"{gain:g}" for gain in case.ctle_db) + " dB",
        )
        for number, case in enumerate(lane.cases, 1)
    ]


def cause_rows(causes: Sequence[Cause]) -> list[tuple[str, ...]]:
    return [
        (cause.name, volts_text(cause.rms_v), f"{cause.share:.0%}", f"{cause.cost_db:z.2f} dB")
        for cause in causes
    ]


def largest_cursor_text(case: CaseMargin) -> str:
    cursors = cursors_of(case)
    index = int(np.abs(cursors.left).argmax())
    place = int(cursors.places[index])
    time = abs(place) / case.standard.symbol_rate * 1e12
    return (
        f"The largest cursor that is left is {volts_text(cursors.left[index])}, {abs(place)} UI "
        f"({time:.0f} ps) {'before' if place < 0 else 'after'} the main one."
    )


def lane_table(
    lanes: Sequence[LaneMargin], ports: Sequence[str]
) -> tuple[list[str], list[list[str]]]:
    """Its header and its rows."""
    rows = []
    for lane in lanes:
        case = lane.worst_case
        ends = f"{ports[lane.victim.tx]} to {ports[lane.victim.rx]}"
        figures = [f"{value:.2f} dB" for value in lane.metrics.values()]
        rows.append([lane.victim.name, ends, *figures, max(case.sources, key=case.rms).name])
    metrics = [name.removesuffix("_db").upper() for name in lanes[0].metrics]
    return ["Lane", "Path", *metrics, "Largest RMS"], rows


def lever_table(levers: Sequence[Lever]) -> tuple[list[str], list[list[str]]]:
    """Its header and its rows."""
    metrics = list(levers[0].slopes)
    rows = [
        [
            lever.param.name,
            lever.param.show(lever.value, 4),
            f"+{lever.param.show(lever.change, 3)}{' (no tolerance)' * lever.is_assumed}",
            *(f"{lever.worths[name]:+z.3f} dB" for name in metrics),
        ]
        for lever in levers
    ]
    return ["Param", "Value", "Change", *(x.removesuffix("_db").upper() for x in metrics)], rows


def case_summary(case: CaseMargin) -> dict[str, Any]:
    fixed = len(case.standard.dfe.most)
    floating = np.flatnonzero(case.dfe[fixed:]) + fixed
    return {
        "com_db": case.com_db,
        "fom_db": 10 * math.log10(case.choice.fom),
        "package_m": case.case._asdict(),
        "ffe": case.ffe.tolist(),
        "ffe_precursors": case.standard.transmitter.precursors,
        **dict(zip(("gdc_db", "gdc2_db"), case.ctle_db, strict=False)),
        "dfe": case.dfe[:fixed].tolist(),
        "floating_taps": {str(index + 1): float(case.dfe[index]) for index in floating},
        "as_v": case.signal_v,
        "ani_v": case.noise_v,
        **{f"sigma_{name}_v": sigma for name, sigma in case.sigmas.items()},
    }


def lane_summary(lane: LaneMargin) -> dict[str, Any]:
    return {
        "thru": [lane.victim.tx + 1, lane.victim.rx + 1],
        "erl_ports_db": [end.erl_db for end in lane.reflections],
        "cases": [case_summary(case) for case in lane.cases],
    }


def lever_summary(lever: Lever) -> dict[str, Any]:
    return {
        "param": lever.param.name,
        "value": lever.value,
        "change": lever.change,
        "is_tolerance": not lever.is_assumed,
        "slopes": lever.slopes,
        **lever.worths,
    }
