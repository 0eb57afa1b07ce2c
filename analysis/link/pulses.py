"""Pulse responses: the thru's for all equalisers at once, and an aggressor's for one."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..standards.com import Standard
from . import filters
from .record import SAMPLES, Record
from .search import Choice, margin_of

_CUT_UNDER = 1e-3  # of its peak: the IEEE's code ends an impulse response there
_TIME_CONSTANTS = 12  # after which a pole has died away


class ThruPulse(NamedTuple):
    terms: np.ndarray  # the pulse through each term of the CTLE, with zeros at both ends
    peak: int  # where it peaks with no CTLE
    start: int  # the sample of the record at which `terms` start

    def equalized(self, standard: Standard, choice: Choice) -> np.ndarray:
        pulse = filters.ctle_weights(standard.ctle)[choice.ctle] @ self.terms
        shifted = [np.roll(pulse, SAMPLES * place) for place in standard.transmitter.places]
        return np.asarray(standard.transmitter.settings[choice.ffe] @ shifted)


def kept_samples(impulse: np.ndarray, share: float) -> int:
    """How many samples there are, up to the last one over this share of the peak."""
    size = np.abs(impulse)
    return len(size) - int((size[::-1] > share * size.max()).argmax())


def thru_pulse(spectrum: np.ndarray, record: Record, standard: Standard) -> ThruPulse:
    from scipy.fft import irfft, rfft

    impulse = record.in_time(spectrum)
    impulse[kept_samples(impulse, _CUT_UNDER) :] = 0
    # A record is periodic. It is opened a little before the response, wherever that lies in it.
    margin = margin_of(standard)
    arrival = int(impulse.argmax())
    start = arrival - min(max(arrival, margin), record.size // 4)
    impulse = np.roll(impulse, -start)
    impulse = impulse[: kept_samples(impulse, 0)]
    # The CTLE's slowest pole must die away before the transform wraps it round.
    slowest = min(filter(None, (*standard.ctle.poles, standard.ctle.low_corner)))
    settling = min(_TIME_CONSTANTS / (2 * math.pi * slowest * record.sample_time), record.size)
    wider = record._replace(size=2 ** math.ceil(math.log2(len(impulse) + settling + SAMPLES)))
    lines = rfft(impulse, wider.size)
    pulses = irfft(lines * filters.pulse_terms(standard.ctle, wider, len(lines)), wider.size)
    padding = margin, margin + -len(impulse) % SAMPLES
    terms = np.pad(pulses[:, : len(impulse)], [(0, 0), padding])
    return ThruPulse(terms, margin + int(summed(impulse).argmax()), start - margin)


def summed(impulse: np.ndarray) -> np.ndarray:
    """The response to one symbol: the sum of each sample and those of the last unit interval."""
    step = np.cumsum(impulse)
    return np.asarray(step - np.append(np.zeros(SAMPLES), step)[: len(step)])


def equalizer_lines(
    standard: Standard, choice: Choice, kind: str, record: Record, lines: int
) -> np.ndarray:
    """The spectrum of one symbol through the chosen equalisers. NEXT has no FFE."""
    ffe = None if kind == "next" else choice.ffe
    return _equalizer_lines(standard, choice.ctle, ffe, record, lines)


@lru_cache(maxsize=8)
def _equalizer_lines(
    standard: Standard, ctle: int, ffe: int | None, record: Record, lines: int
) -> np.ndarray:
    terms = filters.pulse_terms(standard.ctle, record, lines)
    shape = filters.ctle_weights(standard.ctle)[ctle] @ terms
    if ffe is None:
        return np.asarray(shape)
    sender = standard.transmitter
    cycles = record.frequency(lines) / standard.symbol_rate
    return np.asarray(shape * filters.ffe_response(sender.settings[ffe], sender.places, cycles))


def strongest_phase(pulse: np.ndarray) -> int:
    """The first of the samples, one in each unit interval, that together have the most energy."""
    by_phase = np.append(pulse, np.zeros(-len(pulse) % SAMPLES)).reshape(-1, SAMPLES)
    return int(np.einsum("ij,ij->j", by_phase, by_phase).argmax())


def at_strongest_phase(pulse: np.ndarray) -> np.ndarray:
    return pulse[strongest_phase(pulse) :: SAMPLES].copy()
