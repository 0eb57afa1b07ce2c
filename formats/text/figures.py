"""Metrics, margins and channels, as people read them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.channels.channel import Channel, reference_text
from ...analysis.measure.compliance import Margin
from ...analysis.measure.metrics import METRICS, WORST, Meter
from ...compiler.base.units import FREQUENCY, LENGTH, TIME, counted, rounded, show
from ...compiler.ir.circuit import Circuit

if TYPE_CHECKING:
    from ...analysis.measure.permittivity import Permittivity
    from ...analysis.measure.results import Results


OPEN_OHMS = 1e5  # past this, a TDR shows only how near to one its ρ came


def short_name(name: str) -> str:
    """A field solver's port names can be longer than a plot is wide. They differ at their ends."""
    return name if len(name) <= 18 else f"{name[:7]}…{name[-9:]}"


def volts_text(value: float) -> str:
    return f"{rounded(value * 1e6, 4)} uV" if abs(value) < 1e-3 else f"{rounded(value * 1e3, 4)} mV"


def metric_value(name: str, value: float) -> str:
    metric = METRICS[name]
    if metric.unit == "ohm" and value > OPEN_OHMS:
        return "open"
    if metric.unit == "V":
        return volts_text(value)
    return (
        show(value, FREQUENCY, 4) if metric.unit == "Hz" else f"{value:.2f} {metric.unit}".rstrip()
    )


def metric_label(name: str, meter: Meter) -> str:
    """The label with the band, frequency or edge that the figure depends on."""
    if name.startswith(WORST):
        return f"{metric_label(name.removeprefix(WORST), meter)}, worst lane"
    if name == "irl_db" and meter.irl:
        return f"iRL to {show(meter.irl.f_max, FREQUENCY)}"
    if name == "eye_height_v" and meter.eye:
        return f"Eye height at {meter.eye.signal.bits / 1e9:g} Gb/s"
    if meter.link and name in meter.link.names:
        return f"{METRICS[name].label} of {meter.link.standard.name}"
    label = METRICS[name].label.replace("Nyquist", show(meter.nyquist, FREQUENCY))
    return f"{label}, {show(meter.rise_time, TIME)} edge" if name.startswith("tdr") else label


def metric_rows(metrics: Mapping[str, float], meter: Meter) -> list[tuple[str, str]]:
    rows = []
    for name, value in metrics.items():
        text = metric_value(name, value)
        if name == "notch_hz":
            text = (
                f"{text}, {metrics['notch_db']:.1f} dB"
                if metrics["notch_found"]
                else "none in the band"
            )
        if name == f"{WORST}first_notch_hz" and value >= meter.band[-1]:
            text = "none in the band"
        repeats = name == "first_notch_hz" and (
            not metrics["notch_found"] or value == metrics["notch_hz"]
        )
        if name not in ("notch_db", "notch_found") and not repeats:
            rows.append((metric_label(name, meter), text))
    return rows


def result_rows(results: Results, of_lanes: bool = True) -> list[tuple[str, str]]:
    """The metrics, and the figures that only one design has. `of_lanes` adds the worst lane's."""
    shown = {k: x for k, x in results.metrics.items() if of_lanes or not k.startswith(WORST)}
    rows = metric_rows(shown, results.meter)
    delays = results.delays
    if results.il_top_db is not None:
        rows.insert(
            1,
            (f"IL at {show(results.meter.band[-1], FREQUENCY, 4)}", f"{results.il_top_db:.2f} dB"),
        )
    if delays:
        rows.append(("Delay", show(delays.delay_s, TIME, 4)))
    if delays and delays.skew_s is not None:
        label = "Skew within the pair" if results.meter.conversions else "Skew between paths"
        rows.append((label, f"{delays.skew_s * 1e12:z.2f} ps"))
    return rows


def score_rows(scores: Mapping[str, Mapping[str, Any]]) -> list[tuple[str, str]]:
    notes = {"causality": "; only a note, as good files often score low"}
    return [
        (f"IEEE 370 {name}", f"{score['value']:.1f}%, {score['evaluation']}{notes.get(name, '')}")
        for name, score in scores.items()
    ]


def band_text(f: np.ndarray) -> str:
    return f"{counted(len(f), 'point')} from {show(f[0], FREQUENCY)} to {show(f[-1], FREQUENCY)}"


def channel_text(channel: Channel, path: tuple[int, int] | None = None) -> str:
    """A channel in words: its ports, their reference impedance, the path if there is a choice of
    one, and its band.
    """
    ports = f"{counted(len(channel.z0), 'port')} against {reference_text(channel.z0)}"
    if path and len(channel.z0) > 2:
        ports = f"path {path[0] + 1},{path[1] + 1} of {ports}"
    return f"{ports}, {band_text(channel.frequency)}"


def setting_rows(circuit: Circuit, values: Mapping[str, float]) -> list[tuple[str, str]]:
    return [(name, circuit.params[name].show(value)) for name, value in values.items()]


MARGIN_HEADER = ("Limit", "Worst margin", "At", "")


def margin_rows(margins: Sequence[Margin]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for margin in margins:
        size = (
            show(margin.margin, FREQUENCY, 4)
            if margin.unit == "Hz"
            else f"{margin.margin:+.2f} {margin.unit}"
        )
        size = volts_text(margin.margin) if margin.unit == "V" else size
        if margin.unit == "ohm" and abs(margin.margin) > OPEN_OHMS:
            size = "open"
        verdict = (
            "met"
            if margin.passed
            else f"CANNOT JUDGE: {margin.undecided}"
            if margin.undecided
            else "VIOLATED"
        )
        place = (
            ""
            if margin.place is None
            else show(margin.place, TIME if margin.axis == "t_s" else FREQUENCY, 4)
        )
        rows.append((margin.name, size, place, verdict))
    return rows


def comparison_rows(
    designs: Mapping[str, Results], totals: Mapping[str, Permittivity]
) -> list[tuple[str, ...]]:
    columns = []
    for name, results in designs.items():
        ends = (
            results.channel.port_names[port]
            for port in dict.fromkeys((results.meter.near, results.meter.far))
        )
        column = {"Path": " to ".join(ends), "Reference": reference_text(results.channel.z0)}
        column |= dict(result_rows(results))
        if name in totals and (er := totals[name].at(results.meter.nyquist)):
            column[f"Total er at {show(results.meter.nyquist, FREQUENCY)}"] = (
                f"{er:.3f} over {show(totals[name].length, LENGTH, 4)}"
            )
        columns.append(column)
    labels = dict.fromkeys(label for column in columns for label in column)
    return [(label, *(column.get(label, "") for column in columns)) for label in labels]
