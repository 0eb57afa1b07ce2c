"""Integrated return loss (He, Song, Wu and Feng, IEEE T-MTT 2025, equations 26 and 27)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

STEP = 10e6  # the spacing of the frequencies in iRL's definition, in Hz
FLOOR = 1e-30  # on a power, so that a perfect match is −300 dB and not −∞


def magnitude(s: Any) -> Any:
    """|s|, with a finite slope at zero."""
    return (s.real**2 + s.imag**2 + FLOOR**2) ** 0.5


def decibels(s: Any, xp: Any = np) -> Any:
    return 10 * xp.log10(s.real**2 + s.imag**2 + FLOOR)


@dataclass(frozen=True)
class IrlWeights:
    fb: float = 32e9  # symbol rate
    ft: float = 9.46e9  # corner of the transmitter's edge
    fr: float = 24e9  # corner of the receiver
    f_max: float = 24e9

    @cached_property
    def frequency(self) -> np.ndarray:
        return STEP * np.arange(1, int(self.f_max / STEP + 1e-6) + 1)

    @cached_property
    def _weights(self) -> np.ndarray:
        f = self.frequency
        return (
            np.sinc(f / self.fb) ** 2 / (1 + (f / self.ft) ** 4) / (1 + (f / self.fr) ** 8) / len(f)
        )

    def irl_db(self, s11: Any, s22: Any, xp: Any = np) -> Any:
        """Integrated return loss in dB, from the two reflections sampled at `frequency` along their
        last axis.
        """
        return self._from_mean((magnitude(s11) + magnitude(s22)) / 2, xp)

    def from_powers(self, first: Any, second: Any, xp: Any = np) -> Any:
        """Integrated return loss in dB, from the squared sizes of the two reflections."""
        return self._from_mean((xp.sqrt(first + FLOOR**2) + xp.sqrt(second + FLOOR**2)) / 2, xp)

    def _from_mean(self, mean: Any, xp: Any) -> Any:
        return 10 * xp.log10((mean**2 * self._weights).sum(-1) + FLOOR)
