"""The tables of `eye`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...compiler.base.units import TIME, rounded, show

if TYPE_CHECKING:
    from ...analysis.eyes.eye import Eye

EYE_HEADER = ("Rate", "Edge", "Height", "Width", "RMS jitter", "SNR")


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
