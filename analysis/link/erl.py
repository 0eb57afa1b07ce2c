"""The effective return loss of one port (IEEE 802.3 Annex 93A). It has no package."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..standards.com import Erl, Standard
from .distribution import interference
from .filters import EDGE_DELAY, butterworth, edge
from .pulses import at_strongest_phase, kept_samples, summed
from .record import Grid, Record

BIN = 1e-4
_LEAD = 500e-12  # by which the IEEE's code delays a reflection, to keep what precedes it apart
_CUT_UNDER = 1e-5  # of the impulse response's peak


class Reflection(NamedTuple):
    erl_db: float
    time: np.ndarray  # from the middle of the edge
    pulse: np.ndarray  # the echo of one symbol, as it is weighted


def shaping(standard: Standard, erl: Erl, f: np.ndarray) -> np.ndarray:
    """The edge, the receiver's filter and the window."""
    shape = edge(f, erl.rise_time) * butterworth(f, standard.bandwidth)
    if erl.tukey:
        faded = np.interp(
            f, [min(standard.bandwidth, standard.symbol_rate), standard.symbol_rate], [0, 1]
        )
        shape = shape * (1 + np.cos(np.pi * faded)) / 2
    return np.asarray(shape * np.exp(-2j * np.pi * f * _LEAD))


class Gate(NamedTuple):
    """The samples of a record that count, and the weight of the pulse at each."""

    samples: slice
    time: np.ndarray
    weights: np.ndarray


def gate_of(standard: Standard, erl: Erl, record: Record) -> Gate:
    """Echoes within the equaliser's span count less, since a receiver would cancel them."""
    t = np.arange(record.size) * record.sample_time - _LEAD
    end = erl.span / standard.symbol_rate + erl.fixture_delay
    first, last = np.searchsorted(t, [erl.rise_time, end]).tolist()
    samples = slice(first, last + 1)
    time = t[samples] - EDGE_DELAY * erl.rise_time
    x = (time - erl.fixture_delay) * standard.symbol_rate
    n = erl.equalizer_span + 1
    early = np.minimum(x - n, 0)
    loss = 10 ** (erl.loss_slope * early / (20 * standard.symbol_rate)) if erl.equalizer_span else 1
    within = erl.reflection * (1 + erl.reflection) * np.exp(-((early / n) ** 2)) * loss
    return Gate(samples, time, np.select([x < 0, x < n], [0, within], 1))


def reflection_of(s: np.ndarray, grid: Grid, standard: Standard, erl: Erl) -> Reflection:
    """`s` is the port's own entry of S, on `grid`."""
    record = Record.for_step(standard.symbol_rate, grid.step)
    gate = gate_of(standard, erl, record)
    impulse = record.in_time(record.spectrum(s * shaping(standard, erl, grid.frequency), grid))
    impulse = impulse[: kept_samples(impulse, _CUT_UNDER)][gate.samples]
    pulse = summed(impulse) * gate.weights[: len(impulse)]
    echoes = interference(at_strongest_phase(pulse), standard.levels, BIN)
    erl_db = -20 * math.log10(max(echoes.depth(standard.error_rate), BIN))
    return Reflection(erl_db, gate.time[: len(pulse)], pulse)
