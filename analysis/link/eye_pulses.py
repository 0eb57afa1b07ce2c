"""A link's pulse responses for a statistical eye: matched ends, a Gaussian edge, and no package."""

from __future__ import annotations

import numpy as np

from ..eyes.equalizer import Setting
from ..eyes.signal import SAMPLES as SIGNAL_SAMPLES
from ..eyes.signal import Signal
from .paths import Link, Path, extended
from .pulses import at_strongest_phase
from .record import SAMPLES
from .statistical_eye import Pulses


class EyePulses:
    """The link's paths are on one grid from DC, whose step divides the symbol rate."""

    def __init__(self, link: Link, signal: Signal) -> None:
        self._signal = signal
        self._symbols = round(signal.baud / link.thru.grid.step)
        self._f = signal.lines(self._symbols)
        # Half of the swing is the highest level.
        symbol = signal.spectrum(self._f) / (2 * SIGNAL_SAMPLES)
        self._thru = symbol * self._response(link.thru)
        self._aggressors = [(path.kind, symbol * self._response(path)) for path in link.aggressors]

    def _response(self, path: Path) -> np.ndarray:
        return np.asarray(path.sign * extended(path, self._f[-1]).s[: len(self._f), 1, 0])

    def _in_time(self, lines: np.ndarray, phases: int) -> np.ndarray:
        return np.fft.irfft(lines, self._symbols * phases) * phases

    def __call__(self, setting: Setting, phases: int) -> Pulses:
        """A near-end aggressor trains on another channel, so it is taken with no FFE."""
        shaped = {"fext": setting.response(self._f, self._signal.baud)}
        shaped["next"] = setting._replace(tx=(1.0,)).response(self._f, self._signal.baud)
        crosstalk = [
            at_strongest_phase(self._in_time(lines * shaped[kind], SAMPLES))
            for kind, lines in self._aggressors
        ]
        return Pulses(
            self._in_time(self._thru * shaped["fext"], phases),
            phases,
            np.concatenate([[], *crosstalk]),
        )
