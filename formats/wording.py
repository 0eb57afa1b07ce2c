"""Figures as people read them, for the terminal and for reports alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.channels.channel import Channel, reference_text
from ..analysis.measure.compliance import Margin
from ..analysis.measure.metrics import METRICS, Meter
from ..compiler.base.units import ATTENUATION, DB_PER_INCH, FREQUENCY, LENGTH, TIME, counted, rounded, show
from ..compiler.flat.circuit import Circuit

if TYPE_CHECKING:
    from ..analysis.diagnosis.diagnosing import Diagnosis
    from ..analysis.extract.result import Extraction
    from ..analysis.eyes.eye import Eye
    from ..analysis.fit.fitting import FitResult
    from ..analysis.fit.space import Space
    from ..analysis.measure.permittivity import Permittivity
    from ..analysis.measure.results import Results
    from ..analysis.sections import CrossSection
    from ..analysis.synthesis.synthesizing import Synthesis


_OPEN_OHMS = 1e5  # past this, a TDR shows only how near to one its ρ came


def short_name(name: str) -> str:
    """A field solver's port names can be longer than a plot is wide. They differ at their ends."""
    return name if len(name) <= 18 else f"{name[:7]}…{name[-9:]}"


def volts_text(value: float) -> str:
    return f"{rounded(value * 1e6, 4)} uV" if abs(value) < 1e-3 else f"{rounded(value * 1e3, 4)} mV"


def metric_value(name: str, value: float) -> str:
    metric = METRICS[name]
    if metric.unit == "ohm" and value > _OPEN_OHMS:
        return "open"
    if metric.unit == "V":
        return volts_text(value)
    return show(value, FREQUENCY, 4) if metric.unit == "Hz" else f"{value:.2f} {metric.unit}".rstrip()


def metric_label(name: str, meter: Meter) -> str:
    """The label with the band, frequency or edge that the figure depends on."""
    if name == "irl_db" and meter.irl:
        return f"iRL to {show(meter.irl.f_max, FREQUENCY)}"
    if name == "eye_height_v" and meter.eye:
        return f"Eye height at {meter.eye.signal.bits / 1e9:g} Gb/s"
    label = METRICS[name].label.replace("Nyquist", show(meter.nyquist, FREQUENCY))
    return f"{label}, {show(meter.rise_time, TIME)} edge" if name.startswith("tdr") else label


def metric_rows(metrics: Mapping[str, float], meter: Meter) -> list[tuple[str, str]]:
    rows = []
    for name, value in metrics.items():
        text = metric_value(name, value)
        if name == "notch_hz":
            text = f"{text}, {metrics['notch_db']:.1f} dB" if metrics["notch_found"] else "none in the band"
        repeats = name == "first_notch_hz" and (not metrics["notch_found"] or value == metrics["notch_hz"])
        if name not in ("notch_db", "notch_found") and not repeats:
            rows.append((metric_label(name, meter), text))
    return rows


def result_rows(results: Results) -> list[tuple[str, str]]:
    """The metrics, and the figures that only one design has."""
    rows, delays = metric_rows(results.metrics, results.meter), results.delays
    if results.il_top_db is not None:
        rows.insert(1, (f"IL at {show(results.meter.band[-1], FREQUENCY, 4)}", f"{results.il_top_db:.2f} dB"))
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
    """Its ports, their reference impedance, the path if there is a choice of one, and its band."""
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
        size = show(margin.margin, FREQUENCY, 4) if margin.unit == "Hz" else f"{margin.margin:+.2f} {margin.unit}"
        size = volts_text(margin.margin) if margin.unit == "V" else size
        if margin.unit == "ohm" and abs(margin.margin) > _OPEN_OHMS:
            size = "open"
        verdict = "met" if margin.passed else f"CANNOT JUDGE: {margin.undecided}" if margin.undecided else "VIOLATED"
        place = "" if margin.place is None else show(margin.place, TIME if margin.axis == "t_s" else FREQUENCY, 4)
        rows.append((margin.name, size, place, verdict))
    return rows


def range_rows(dataset: Any, meter: Meter) -> list[tuple[str, str, str]]:
    rows = []
    for name in meter.names:
        values = dataset[name].values
        values = values[dataset["notch_found"].values > 0] if "notch" in name else values
        if name != "notch_found" and values.size:
            rows.append((metric_label(name, meter), metric_value(name, values.min()), metric_value(name, values.max())))
    return rows


def yield_text(summary: Mapping[str, Any]) -> str:
    return "{:.1%} ({:.1%} to {:.1%})".format(summary["yield"], *summary["interval_95"])


def sensitivity_rows(summary: Mapping[str, Any], most: int | None = None) -> list[tuple[str, ...]]:
    def size(value: float, unit: str) -> str:
        return show(value, FREQUENCY, 3) if unit == "Hz" else f"{value:+.3g} {unit}"

    return [
        (limit["limit"], item["param"], size(item["per_sigma"], limit["unit"]), f"{item['share']:.0%}")
        for limit in summary["limits"]
        for item in limit["sensitivity"][:most]
    ]


FIT_HEADER = ("Param", "Guess", "Fit", "Standard error")


def moved_rows(space: Space, values: Mapping[str, float]) -> list[tuple[str, ...]]:
    return [
        (name, space.show(name, first), space.show(name, values[name]))
        for name, first in zip(space.names, space.first, strict=True)
    ]


def fitted_rows(result: FitResult) -> list[tuple[str, ...]]:
    space = result.space
    values = dict(zip(space.names, [*result.params.values(), *result.port_delays.values()], strict=True))
    errors = {name: result.stderr[name] for name in space.names}
    texts = [space.show(name, e, 2) if np.isfinite(e) else "undetermined" for name, e in errors.items()]
    return [(*row, text) for row, text in zip(moved_rows(space, values), texts, strict=True)]


def rmse_text(errors: Mapping[str, float]) -> list[tuple[str, str]]:
    named = {kind: value for kind, value in errors.items() if kind != "crosstalk" or "fext" not in errors}
    return [(kind if kind == "crosstalk" else kind.upper(), f"{value:.2f} dB") for kind, value in named.items()]


def comparison_rows(designs: Mapping[str, Results], totals: Mapping[str, Permittivity]) -> list[tuple[str, ...]]:
    columns = []
    for name, results in designs.items():
        ends = (results.channel.port_names[port] for port in dict.fromkeys((results.meter.near, results.meter.far)))
        column = {"Path": " to ".join(ends), "Reference": reference_text(results.channel.z0)}
        column |= dict(result_rows(results))
        if name in totals and (er := totals[name].at(results.meter.nyquist)):
            column[f"Total er at {show(results.meter.nyquist, FREQUENCY)}"] = (
                f"{er:.3f} over {show(totals[name].length, LENGTH, 4)}"
            )
        columns.append(column)
    labels = dict.fromkeys(label for column in columns for label in column)
    return [(label, *(column.get(label, "") for column in columns)) for label in labels]


RESONANCE_HEADER = ("", "Frequency", "Seen in", "Level", "Depth", "Q", "Kind", "Cause", "Moved by +1% of")
ECHO_HEADER = ("Time", "Impedance", "", "Cause")
EYE_HEADER = ("Rate", "Edge", "Height", "Width", "RMS jitter", "SNR")


def resonance_rows(diagnosis: Diagnosis) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for number, r in enumerate(diagnosis.resonances, 1):
        moves = [f"{m['param']}: {m['percent_per_percent'] * r.f_hz / 1e8:+.0f} MHz" for m in r.params[:1]]
        figures = (
            show(r.f_hz, FREQUENCY, 4),
            r.seen_in[0],
            f"{r.level_db:.1f} dB",
            f"{r.depth_db:.1f} dB",
            rounded(r.q, 3),
        )
        rows.append(
            (str(number), *figures, f"{r.kind}, order {r.order}", f"{r.cause} ({min(r.share, 1):.0%})", "".join(moves))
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
            "open" if e.z_ohm > _OPEN_OHMS else f"{e.z_ohm:.1f} ohm",
            e.kind,
            e.cause or "ringing, or a multiple reflection",
        )
        for e in diagnosis.echoes
    ]


def eye_rows(eyes: Sequence[Eye]) -> list[tuple[str, ...]]:
    def each(values: Sequence[float], scale: float, unit: str) -> str:
        texts = [f"{value * scale:.1f}" if value > 0 else "closed" for value in values]
        return f"{' / '.join(texts)} {unit}" if any(values) else "closed"

    return [
        (
            f"{eye.rate_bps / 1e9:g} Gb/s",
            show(eye.rise_time_s, TIME, 3),
            each(eye.heights_v, 1e3, "mV"),
            each(eye.widths_s, 1e12, "ps"),
            f"{eye.jitter_rms_s * 1e12:.2f} ps",
            rounded(eye.snr, 3),
        )
        for eye in eyes
    ]


def equalizer_rows(eyes: Sequence[Eye]) -> list[tuple[str, str]]:
    return [(f"{eye.rate_bps / 1e9:g} Gb/s", str(eye.equalizer)) for eye in eyes if eye.equalizer]


_EXTRACTED = {
    "zc_re": "Impedance",
    "er_eff": "Effective permittivity",
    "alpha_np_m": "Attenuation",
    "tand": "Loss tangent",
    "r_ohm_m": "Resistance",
    "l_h_m": "Inductance",
    "g_s_m": "Conductance",
    "c_f_m": "Capacitance",
    "f_hz": "Taken around",
    "f_max_hz": "Fitted up to",
    "length_m": "Length",
    "segments": "Segments",
    "l": "Series L",
    "r": "Series R",
    "c": "Series C",
    "c_across": "C across",
}


def extraction_rows(result: Extraction) -> list[tuple[str, str]]:
    rows = []
    for name, (value, dimension) in result.figures.items():
        plain = name.removeprefix("closed_form_")
        label = _EXTRACTED.get(plain, plain.replace("_", " ")) + (", by the closed form" if plain != name else "")
        if name.endswith("_rms"):
            verdict = "good" if value <= 0.01 else "fair" if value <= 0.05 else "poor: do not rely on it"
            rows.append(("RMS error of the circuit in S", f"{value:.2g}, which is {verdict}"))
        elif dimension == ATTENUATION:
            rows.append((label, f"{rounded(value * DB_PER_INCH, 4)} dB/in ({show(value, dimension, 4)})"))
        else:
            rows.append((label, show(value, dimension)))
    return rows


def section_rows(section: CrossSection) -> list[tuple[str, str]]:
    rows = [(f"Z {key.removesuffix('_ohm')}", f"{z:.2f} ohm") for key, z in section.impedances.items()]
    modes = dict.fromkeys(f"{er:.3f}" for er in section.er_effective[[0, -1]])
    return [*rows, ("Effective er", " to ".join(modes))]


def matrix_tables(section: CrossSection) -> list[tuple[tuple[str, ...], list[tuple[str, ...]]]]:
    matrices = {"L (nH/m)": section.l * 1e9, "C (pF/m)": section.c * 1e12}
    matrices |= {"R at 1 GHz (ohm/m)": section.r(1e9), "G at 1 GHz (mS/m)": section.g(1e9) * 1e3}
    names = section.conductors
    return [
        ((title, *names), [(name, *(rounded(x, 5) for x in row)) for name, row in zip(names, matrix, strict=True)])
        for title, matrix in matrices.items()
        if matrix.any()
    ]


PART_HEADER = ("Part", "Values", "")


def part_rows(found: Synthesis, circuit: Circuit) -> list[tuple[str, ...]]:
    """A value that the data does not pin down has a question mark."""

    def value(name: str) -> str:
        param = circuit.params[name]
        ending = name.rpartition("_")[2]
        label = f"{ending} " if ending in ("tand", "q") else ""
        return label + param.show(param.value, 4) + ("?" if name in found.undetermined else "")

    return [(part.name, ", ".join(map(value, part.params)), part.text) for part in found.parts]
