"""The height of an eye as a metric: from a few thousand points of the path, for many designs, and with slopes."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..channels.channel import Channel
from .equalizer import Equalizer, choose
from .eye import MODULATIONS, SAMPLES, Signal, fade
from .patterns import LENGTH

_PHASES = 32
_BEFORE, _MOST_CURSORS = 16, 256
_BAND = 4.0  # in symbol rates


@cache
def _history(modulation: str, cursors: int) -> list[np.ndarray]:
    """For each level, a row for each symbol that has it: the symbols that each cursor carries to that one."""
    pattern, levels = MODULATIONS[modulation]
    sent = pattern()[(np.arange(LENGTH)[:, None] + _BEFORE - np.arange(cursors)) % LENGTH] / (levels - 1) - 0.5
    return [sent[pattern() == level] for level in range(levels)]


class EyeGauge:
    """The transmit taps and the CTLE are chosen once, for `channel`. A DFE with no weights adapts to each design."""

    def __init__(self, channel: Channel, near: int, far: int, signal: Signal, equalizer: Equalizer | None) -> None:
        baud, top = signal.baud, min(_BAND * signal.baud, channel.f_limit)
        while top > channel.frequency[-1] and not channel.is_valid(top):
            top = max(0.95 * top, channel.frequency[-1])
        self._symbols = 2 ** math.ceil(math.log2(6 * channel.echo_delay * baud + 128))
        f = self.frequency = np.arange(int(top / baud * self._symbols) + 1) * (baud / self._symbols)
        shape = (fade(f) if top < _BAND * baud else 1) * np.sqrt(channel.z0[far] / channel.z0[near]) * _PHASES / SAMPLES
        pulse = channel.entries(f, [(far, near)])[far, near] * shape * signal.spectrum(f)
        self.setting = choose(equalizer, f, pulse, baud, MODULATIONS[signal.modulation][1])
        self._spectrum, self.signal = shape * signal._replace(setting=self.setting).spectrum(f), signal

    def height(self, through: Any, xp: Any = np) -> Any:
        """Of the worst eye, in V. It is below zero for a closed one, so that a search can tell which way to go."""
        pulse = xp.fft.irfft(through * self._spectrum, self._symbols * _PHASES)
        peak = xp.abs(pulse).argmax(-1)[..., None]
        pulse = pulse * xp.sign(xp.take_along_axis(pulse, peak, -1))
        count, taps = min(self._symbols, _MOST_CURSORS), self.setting.dfe_taps
        offsets = _PHASES * np.arange(-_BEFORE, count - _BEFORE)[:, None] + np.arange(-3 * _PHASES // 4, _PHASES // 2)
        cursors = xp.take_along_axis(pulse, (peak + offsets.ravel()) % pulse.shape[-1], -1)
        cursors, fed_back = cursors.reshape(*peak.shape[:-1], *offsets.shape), np.zeros((count, 1))
        fed_back[_BEFORE + 1 : _BEFORE + 1 + taps, 0] = 1 if self.setting.dfe is None else self.setting.dfe
        cursors = cursors * (1 - fed_back) if self.setting.dfe is None else cursors - fed_back
        samples = [rows @ cursors for rows in _history(self.signal.modulation, count)]
        gaps = [above.min(-2) - below.max(-2) for below, above in pairwise(samples)]
        return xp.stack(gaps).min(0).max(-1)
