"""The tables of `diagnose`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...analysis.diagnosis.ground_pins import pin_list
from ...compiler.base.units import FREQUENCY, TIME, rounded, show
from .figures import OPEN_OHMS, short_name

if TYPE_CHECKING:
    from ...analysis.diagnosis.findings import Diagnosis


RESONANCE_HEADER = (
    "",
    "Frequency",
    "Seen in",
    "Level",
    "Depth",
    "Q",
    "Kind",
    "Cause",
    "Moved by +1% of",
)
ECHO_HEADER = ("Time", "Impedance", "", "Cause")


def resonance_rows(diagnosis: Diagnosis) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for number, r in enumerate(diagnosis.resonances, 1):
        moves = [
            f"{m['param']}: {m['percent_per_percent'] * r.f_hz / 1e8:+.0f} MHz"
            for m in r.params[:1]
        ]
        figures = (
            show(r.f_hz, FREQUENCY, 4),
            r.seen_in[0],
            f"{r.level_db:.1f} dB",
            f"{r.depth_db:.1f} dB",
            rounded(r.q, 3),
        )
        rows.append(
            (
                str(number),
                *figures,
                f"{r.kind}, order {r.order}",
                f"grounds {pin_list(list(r.pins))}"
                if r.pins
                else f"{r.cause} ({min(r.share, 1):.0%})",
                "".join(moves),
            )
        )
    return rows


REMEDY_HEADER = ("Cause", "Place", "To move it out of the band")


def remedy_rows(diagnosis: Diagnosis) -> list[tuple[str, ...]]:
    start = short_name(diagnosis.results.channel.port_names[diagnosis.results.meter.near])
    rows = (
        (r.cause, "" if r.place_s is None else f"{show(r.place_s, TIME, 3)} from {start}", r.remedy)
        for r in diagnosis.resonances
    )
    return list(dict.fromkeys(rows))


def echo_rows(diagnosis: Diagnosis) -> list[tuple[str, ...]]:
    return [
        (
            show(e.t_s, TIME, 3),
            "open" if e.z_ohm > OPEN_OHMS else f"{e.z_ohm:.1f} ohm",
            e.kind,
            e.cause or "ringing, or a multiple reflection",
        )
        for e in diagnosis.echoes
    ]
