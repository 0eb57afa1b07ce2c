"""The height of an eye as a metric: from a few thousand points of the path, for many designs, and
with slopes.

`eye.py` takes the path at every line of the pattern, which repeats after 8191 symbols. Here the
response to one symbol is taken over a shorter period, so whatever outlasts that period folds back
into it. The gauge therefore also says whether the response has died away. Where it has not, the
caller takes the whole pattern as the period.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from .band import Band
from .patterns import LENGTH
from .signal import SAMPLES, Signal

# The period holds this many one-way delays, which is three round trips, and this many more symbols.
_DELAYS = 6
_SPARE_SYMBOLS = 128  # for the slow tail of a lossy line, after its last echo
# The sampling instants that are tried, from the pulse's peak.
_PHASES = np.arange(-3 * SAMPLES // 4, 3 * SAMPLES // 4)
# The root sum square of the late cursors that is negligible, as a share of the main one.
_SETTLED = 2e-4


def period_for(delay: float, signal: Signal) -> int:
    """A number of symbols in which a path of this delay has usually died away."""
    return min(2 ** math.ceil(math.log2(_DELAYS * delay * signal.baud + _SPARE_SYMBOLS)), LENGTH)


class EyeGauge:
    """Measures the eye's height quickly for many designs, with one signal and one period.

    A DFE with no weights adapts to each design.
    """

    def __init__(self, band: Band, signal: Signal, gain: float, symbols: int) -> None:
        """`gain` turns the path's S into a ratio of volts."""
        self._band = band
        self._signal = signal
        self._symbols = symbols
        self.frequency = band.known(symbols)
        self._spectrum = gain * signal.spectrum(
            self.frequency if band.is_faded else signal.lines(symbols)
        )
        # Lines that are not causal have a precursor too.
        self._before = symbols // 8

    def height(self, through: Any, xp: Any = np) -> tuple[Any, Any]:
        """The height of the worst eye in V, and whether it can be trusted.

        `through` is the path's S at `frequency`.

        A closed eye has a height below zero, so that a search can tell which way to go.
        """
        cursors = self._cursors(through, xp)
        late = cursors[..., self._before + self._symbols // 2 :]
        if self._symbols == LENGTH:
            level = 0 * late[..., :1]
            settled = xp.ones(through.shape[:-1], bool)
        else:
            # A blocking capacitor leaves a level tail, which shifts all symbols alike and so closes
            # no eye.
            level = late.mean(-1, keepdims=True)
            main = cursors[..., self._before].max(-1)
            settled = ((late - level) ** 2).sum(-1).max(-1) <= (_SETTLED * main) ** 2
        samples = self._samples(self._fed_back(cursors - level), xp)
        groups = [samples[..., self._signal.pattern == each] for each in range(self._signal.levels)]
        gaps = [above.min(-1) - below.max(-1) for below, above in pairwise(groups)]
        return xp.stack(gaps).min(0).max(-1), settled

    def _cursors(self, through: Any, xp: Any) -> Any:
        """The response to one symbol, shaped (…, phases, symbols), with the main cursor at
        `_before`.
        """
        spectrum = self._band.completed(through, self._symbols, xp) * self._spectrum
        pulse = xp.fft.irfft(spectrum, self._symbols * SAMPLES)
        peak = xp.abs(pulse).argmax(-1)[..., None]
        pulse = pulse * xp.sign(xp.take_along_axis(pulse, peak, -1))
        offsets = _PHASES[:, None] + SAMPLES * (np.arange(self._symbols) - self._before)
        cursors = xp.take_along_axis(pulse, (peak + offsets.ravel()) % pulse.shape[-1], -1)
        return cursors.reshape(*peak.shape[:-1], *offsets.shape)

    def _fed_back(self, cursors: Any) -> Any:
        setting = self._signal.setting
        if setting is None:
            return cursors
        taps = np.zeros(self._symbols)
        taps[self._before + 1 :][: setting.dfe_taps] = 1 if setting.dfe is None else setting.dfe
        return cursors * (1 - taps) if setting.dfe is None else cursors - taps

    def _samples(self, cursors: Any, xp: Any) -> Any:
        """The voltage at each symbol of the pattern: its convolution with the cursors, by an FFT of
        a quick length.
        """
        from scipy.fft import next_fast_len

        lead = self._symbols - 1
        sent = self._signal.sent[(np.arange(LENGTH + lead) - lead + self._before) % LENGTH]
        size = next_fast_len(len(sent), real=True)
        product = xp.fft.rfft(cursors, size) * np.fft.rfft(sent, size)
        return xp.fft.irfft(product, size)[..., lead : len(sent)]
