"""A path's response at every frequency of a signal, where the channel may be known only over the
lower ones.

The eye diagram and the eye's height as a metric both take it from here, so that they agree.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...compiler.base.faults import InputError
from ..channels.channel import Channel, Index
from .equalizer import Equalizer, choose
from .patterns import LENGTH
from .signal import NEEDED_BAND, Signal

_FEWEST_POINTS = 16  # fewer could not show the trend at the top of the band
# These three are shares of the band that is known.
_TREND = 0.3  # the top of it, whose delay and loss are continued
_JOIN = 0.03  # over which the last value gives way to that trend
_REACH = 3.0  # over which the continuation dies away


class Band:
    """How far up a channel is known for a signal, and what stands for the rest."""

    def __init__(self, channel: Channel, signal: Signal) -> None:
        self._channel = channel
        self._signal = signal
        self.top = channel.known_up_to(float(signal.lines(LENGTH)[-1]))
        self._is_cut = self.top < signal.lines(LENGTH)[-1]
        # Only data is continued. A circuit near the end of its materials' range has no trend worth
        # following.
        self.is_faded = self._is_cut and (
            self.top < NEEDED_BAND * signal.baud or not channel.sources
        )

    def known(self, symbols: int) -> np.ndarray:
        """The frequencies of the signal's spectral lines at which the channel is known."""
        f = self._signal.lines(symbols)
        return f[f <= self.top] if self._is_cut else f

    def response(self, far: int, drivers: list[int]) -> np.ndarray:
        """Volts at the far port for a volt into each driver, shaped (drivers, known lines of the
        whole pattern).
        """
        return self.responses([(far, driver) for driver in drivers])

    def responses(self, entries: list[Index]) -> np.ndarray:
        """The same for any entries of S."""
        channel = self._channel
        f = self.known(LENGTH)
        if len(f) < _FEWEST_POINTS:
            raise InputError.about(
                f"the band of '{channel.name}' is far too narrow for this rate", "check its unit"
            )
        s = channel.entries(f, entries)
        return np.array([s[a, b] * np.sqrt(channel.z0[a] / channel.z0[b]) for a, b in entries])

    def completed(self, known: Any, symbols: int, xp: Any = np, reach: float = _REACH) -> Any:
        """The response at all the spectral lines that count, from that at the known ones, along the
        last axis.
        """
        if self.is_faded:
            return known * self._fade(symbols)
        missing = len(self._signal.lines(symbols)) - known.shape[-1]
        return (
            xp.concatenate([known, continued(known, missing, reach, xp)], axis=-1)
            if missing
            else known
        )

    def _fade(self, symbols: int) -> np.ndarray:
        """A cliff would ring, so the last fifth of the band is faded out."""
        return np.sin(np.pi / 2 * np.clip((1 - self.known(symbols) / self.top) * 5, 0, 1)) ** 2

    def equalized(self, through: np.ndarray, equalizer: Equalizer) -> Signal:
        """The signal with its equaliser chosen. `through` is the path's row of `response`."""
        signal = self._signal
        f = self.known(LENGTH)
        pulse = through * signal.spectrum(f) * (self._fade(LENGTH) if self._is_cut else 1)
        return signal._replace(setting=choose(equalizer, f, pulse, signal.baud, signal.levels))


def continued(known: Any, count: int, reach: float = _REACH, xp: Any = np) -> Any:
    """`count` further points above the known ones, with the delay and the rising loss of the top of
    the band.
    """
    size = known.shape[-1]
    half = max(1, int(_TREND * size / 2))
    top = known[..., -2 * half :]
    turn = xp.angle((top[..., 1:] * top[..., :-1].conj()).sum(-1, keepdims=True) + 1e-100)
    # With that delay taken out, the means of the two halves show the trend, and ripple averages
    # away.
    level = top * xp.exp(-1j * turn * np.arange(1 - 2 * half, 1))
    lower = level[..., :half].mean(-1, keepdims=True) + 1e-100
    upper = level[..., half:].mean(-1, keepdims=True) + 1e-100
    rate = xp.log(upper / lower) / half
    rate = xp.minimum(rate.real, 0) + 1j * rate.imag
    at_end = upper * xp.exp(rate * half / 2)
    beyond = np.arange(1, count + 1)
    start = at_end + (known[..., -1:] - at_end) * np.exp(-((beyond / (_JOIN * size)) ** 2))
    return start * xp.exp((1j * turn + rate) * beyond - (beyond / (reach * size)) ** 2)
