"""The report of `pbtl diagnose`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...analysis.diagnosis.findings import Diagnosis
from ...analysis.diagnosis.resonances import Resonance
from ...analysis.measure.mask import read_entry
from ...compiler.base.units import FREQUENCY, LIGHT_SPEED, show
from ...compiler.ir.pinout import Pinout
from ...runtime.irl import decibels
from ..text.diagnosis import (
    ECHO_HEADER,
    REMEDY_HEADER,
    RESONANCE_HEADER,
    echo_rows,
    remedy_rows,
    resonance_rows,
)
from ..text.figures import short_name
from .drawing import draw_circuit
from .page import Figure, Page
from .pin_map import pin_map
from .run import channel_figures

_LABELS_IN_HALF_A_PAGE = 6
_HEAT = [[0, "#fde8c8"], [1, "#c62f3e"]]


def _ground_map(diagnosis: Diagnosis, pinout: Pinout, number: int, resonance: Resonance) -> Figure:
    labels: dict[tuple[str, ...], str] = {(name,): name for name in list(resonance.pins)[:1]}
    port = diagnosis.simulation.circuit.ports[diagnosis.results.meter.near]
    if port.pin in pinout.pairs:
        labels[tuple(leg.name for leg in pinout.pairs[port.pin])] = f"{port.pin}\n "
    return pin_map(
        f"{number}: the grounds that resonate at {show(resonance.f_hz, FREQUENCY, 4)}, "
        "by their share of the energy",
        pinout,
        {name: 100 * share for name, share in resonance.pins.items()},
        labels,
        {"colorscale": _HEAT, "cmin": 0, "colorbar": {"thickness": 12, "ticksuffix": "%"}},
    )


def diagnose_report(diagnosis: Diagnosis, warnings: Sequence[str], in_time: bool = False) -> str:
    """With `in_time`, the circuit's lines are in air, and places are shown as delays."""
    page = Page(
        diagnosis.simulation.name, "Resonances and echoes, each with the part that causes it"
    )
    page.warnings(warnings)
    numbered = list(enumerate(diagnosis.resonances, 1))
    marked = {
        r.cause: f"{r.cause} ({', '.join(str(n) for n, o in numbered if o.cause == r.cause)})"
        for _, r in numbered
    }
    if pinout := diagnosis.simulation.circuit.pinout:
        page.figures(_ground_map(diagnosis, pinout, n, r) for n, r in numbered if r.pins)
    else:
        page.figures([draw_circuit(diagnosis.simulation, diagnosis.values, marked)])
        page.paragraph(
            "Triangles are grounds, circles open ends, "
            "diamonds lumped parts and dotted lines couplings. Hover for names."
        )
    page.heading("Resonances")
    page.table(RESONANCE_HEADER, resonance_rows(diagnosis))
    page.table(REMEDY_HEADER, remedy_rows(diagnosis))
    if not numbered:
        page.notes(["No resonance stands out in this band."], "good")

    figures = channel_figures(diagnosis.results)
    channel = diagnosis.results.channel
    marks: dict[str, list[tuple[float, float, str]]] = {}
    for number, resonance in numbered:
        curve, name = resonance.seen_in[0].split()
        row, column = read_entry(name) or (0, 0)
        for trace in figures[curve].traces:
            trace["visible"] = True if name in trace["name"].split() else trace.get("visible", True)
        level = float(
            np.interp(resonance.f_hz, channel.frequency, decibels(channel.s[:, row, column]))
        )
        text = f"{number}: {resonance.level_db:.0f} dB" if curve == "crosstalk" else str(number)
        marks.setdefault(curve, []).append((resonance.f_hz / 1e9, level, text))
    for curve, each in marks.items():
        figures[curve].labels(*zip(*each, strict=True)).wide = len(each) > _LABELS_IN_HALF_A_PAGE
    echoes = [
        (e.t_s * 1e12, e.z_ohm, e.cause.rpartition(".")[2], e.kind == "dip")
        for e in diagnosis.echoes
        if e.cause
    ]
    if echoes:
        figures["tdr"].labels(*zip(*echoes, strict=True))
    for trace in figures["tdr"].traces:
        if (
            trace["name"].startswith("from ")
            and trace["name"]
            != f"from {short_name(channel.port_names[diagnosis.results.meter.near])}"
        ):
            trace["visible"] = "legendonly"
    page.figures(figures.values())
    page.heading("TDR")
    page.table(ECHO_HEADER, echo_rows(diagnosis))

    title, scale = ("Delay (ps)", 1e12 / LIGHT_SPEED) if in_time else ("Position (mm)", 1e3)
    page.heading("Voltage against position and frequency")
    page.paragraph(f"For a 1 V wave into {channel.port_names[diagnosis.results.meter.near]}.")
    page.figures(
        Figure(f"Along {item.title}", "Frequency (GHz)", title).heat_map(
            item.frequency / 1e9, item.position * scale, item.volts, "V"
        )
        for item in diagnosis.voltage_maps()
    )
    return page.render()
