"""The tables and the summary of `stateye`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...analysis.eyes.signal import Signal
from ...analysis.link.eye_lanes import LaneEye
from ...analysis.standards.eye import EyeStandard
from ...compiler.base.units import TIME, show
from .com import aggressors_text
from .figures import volts_text

LANE_HEADER = ("Lane", "Height", "Width", "Crosstalk", "Equaliser")
NOT_COMPLIANCE = "This is an estimate with these settings, and not a test of compliance."


def setup_text(standard: EyeStandard, signal: Signal) -> str:
    """All that the figures depend on, with what is left out too."""
    jitter = f"jitter of {standard.random_jitter:.3g} UI RMS and ±{standard.dual_dirac:.3g} UI"
    rate = f"{signal.bits / 1e9:g} Gb/s {signal.modulation.upper()}"
    parts = (
        f"{rate} at a bit error rate of {standard.ber:g}",
        f"{signal.volts:g} V peak to peak",
        f"a {show(signal.rise, TIME, 3)} edge",
        jitter if standard.random_jitter or standard.dual_dirac else "no jitter",
        f"{volts_text(standard.noise)} of noise" if standard.noise else "no noise",
    )
    return ", ".join(parts)


def figure_rows(
    standard: EyeStandard, signal: Signal, figures: Mapping[str, float]
) -> list[tuple[str, str, str]]:
    def size(name: str, value: float) -> str:
        if name == "height_v":
            return volts_text(value)
        return f"{value:.3f} UI, {show(value / signal.baud, TIME, 3)}"

    rows = []
    for name, value in figures.items():
        verdict = ""
        if (least := standard.limits.get(name)) is not None:
            verdict = (
                f"{'meets' if 0 < value >= least else 'MISSES'} the limit of {size(name, least)}"
            )
        label = f"Eye {name.partition('_')[0]}"
        rows.append((label, size(name, value) if value > 0 else "closed", verdict))
    return rows


def lane_rows(lanes: Sequence[LaneEye]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    for victim, link, eye in lanes:
        heights = " / ".join(f"{height * 1e3:.1f}" for height in eye.heights_v) + " mV"
        widths = " / ".join(f"{width:.3f}" for width in eye.widths_ui) + " UI"
        if not eye.height_v:
            heights = "closed"
            widths = f"at best {eye.least_ber:.1e}"
        preset = f"{eye.preset}: " if eye.preset else ""
        rows.append((victim.name, heights, widths, aggressors_text(link), f"{preset}{eye.setting}"))
    return rows


def lane_summary(lane: LaneEye) -> dict[str, Any]:
    eye = lane.eye
    return {
        "name": lane.victim.name,
        "thru": [lane.victim.tx + 1, lane.victim.rx + 1],
        "heights_v": eye.heights_v,
        "widths_ui": eye.widths_ui,
        "least_ber": eye.least_ber,
        "main_cursor_v": eye.main_v,
        "preset": eye.preset or None,
        "equalizer": eye.setting.summary(),
    }
