"""Smooth forms of COM and ERL, with their gradients in S. They are for a circuit's own grid.

The standard's figures have steps, from its bins and from its 32 sampling times. Here the tail comes
from the moment-generating function, and each sampling time is continuous and follows its pulse. If
it were held, a longer line would seem to change COM by the slope of one step. The equaliser and the
places of the floating taps stay those that the standard chose.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..standards.com import Erl, Standard
from . import filters
from .com import RECEIVER_NOISE, CaseMargin, response_of
from .dfe import all_taps
from .erl import BIN, gate_of, shaping
from .margins import LaneMargin
from .paths import Link, Path
from .pulses import equalizer_lines, strongest_phase, summed
from .record import SAMPLES, Record
from .tail import tail_of
from .trains import Instant, Train, line_weights

_DB = 20 / math.log(10)  # in a neper
_TAP_STEP = 1e-7  # for the slopes of the DFE's taps, which are nearly all 0 or 1
_ERL_BAND = 2  # in symbol rates: the weighted echo has nothing but the gate's edges above


class Smooth(NamedTuple):
    value: float  # in dB
    # For the two ports of each path, the gradient in its 2×2 S: a change is Re Σ G·dS.
    gradients: list[tuple[tuple[int, int], np.ndarray]]

    def in_whole(self, shape: Sequence[int]) -> np.ndarray:
        """The gradient in all of the channel's S."""
        whole = np.zeros(shape, complex)
        for ports, gradient in self.gradients:
            whole[:, np.array(ports)[:, None], ports] += gradient
        return whole


def smooth_metric(lane: LaneMargin, metric: str) -> Smooth:
    """Of the package case, or of the end, that the standard finds worst."""
    standard = lane.worst_case.standard
    if metric == "com_db":
        return _smooth_com(lane.link, lane.worst_case)
    assert standard.erl
    end = int(np.argmin([reflection.erl_db for reflection in lane.reflections]))
    return _smooth_erl(lane.link.thru, end, standard, standard.erl)


def _sampling_instant(train: Train, margin: CaseMargin) -> Instant:
    """Where the timing error is zero. If it only comes near zero, the instant follows the peak."""
    first_limit = margin.standard.dfe.first_limit

    def timing_error(time: float) -> tuple[float, np.ndarray]:
        samples = train.samples(time)
        weights = np.zeros(len(samples))
        weights[-1] = 1
        if samples[1] > first_limit * samples[0]:
            weights[:2] = first_limit, -1
        return float(weights @ samples), train.gradient(weights, time)

    if instant := train.instant(timing_error, (margin.start + margin.choice.time) / SAMPLES):
        return instant
    highest = int(margin.pulse.argmax())
    peak = train.peak((margin.start + highest) / SAMPLES)
    return peak._replace(time=peak.time + (margin.choice.time - highest) / SAMPLES)


class _Sender:
    """One path's pulse behind the chosen equalisers."""

    def __init__(self, path: Path, record: Record, margin: CaseMargin) -> None:
        standard = margin.standard
        self._path = path
        self._ends = filters.ends(standard, margin.case, path.kind, path.grid)
        spectrum = response_of(path, standard, margin.case)
        if path.ports is None:
            spectrum = record.spectrum(spectrum, path.grid)
        self._shape = equalizer_lines(standard, margin.choice, path.kind, record, len(spectrum))
        self.train = Train(spectrum * self._shape, record.size // SAMPLES)
        if path.kind == "thru":
            self.instant = _sampling_instant(self.train, margin)
        else:
            phase = strongest_phase(record.in_time(spectrum * self._shape))
            self.instant = self.train.strongest(phase / SAMPLES)
        self.samples = self.train.samples(self.instant.time)

    def in_s(self, gradient: np.ndarray) -> list[tuple[tuple[int, int], np.ndarray]]:
        """A gradient in the pulse at a fixed time → one in S. A file of its own has none."""
        if self._path.ports is None:
            return []
        in_response = self._path.sign * self.train.following(gradient, self.instant) * self._shape
        return [(self._path.ports, in_response[:, None, None] * self._ends.slopes(self._path.s))]


def _smooth_com(link: Link, margin: CaseMargin) -> Smooth:
    standard = margin.standard
    record = Record.for_step(standard.symbol_rate, link.thru.grid.step)
    thru, *aggressors = (_Sender(path, record, margin) for path in (link.thru, *link.aggressors))
    time = thru.instant.time
    main = thru.samples[0]
    span = slice(1, standard.dfe.span + 1)
    later = thru.samples[span] / main
    trials = later + _TAP_STEP * np.eye(len(later) + 1, len(later), -1)
    taps = all_taps(standard.dfe, trials, margin.dfe[len(standard.dfe.most) :] != 0)
    isi = np.concatenate([[0], main * (later - taps[0]), thru.samples[span.stop :]])
    difference = SAMPLES * np.sinh(thru.train.rate / SAMPLES)  # over one sample to each side
    slopes = thru.train.samples(time, difference)
    random = standard.random_jitter**2 * standard.symbol_variance
    receiver = next(x.variance for x in margin.sources if x.name == RECEIVER_NOISE)
    variance = random * (slopes @ slopes) + standard.transmitter_noise * main**2 + receiver
    samples = np.array([isi, standard.dual_dirac * slopes, *(x.samples for x in aggressors)])
    tail = tail_of(samples.ravel(), variance, standard)

    # The same steps backwards. Each `by_` is COM's slope in what it names.
    by_depth = -_DB / tail.depth
    by_isi, by_jitter, *by_crosstalk = by_depth * tail.by_sample.reshape(samples.shape)
    by_variance = by_depth * tail.by_variance
    by_cursors = by_isi.copy()
    by_cursors[span] -= (taps[1:] - taps[0]) @ by_isi[span] / _TAP_STEP
    by_cursors[0] = (
        _DB / main
        + 2 * by_variance * standard.transmitter_noise * main
        + by_isi[span] @ (later - taps[0])
        - by_cursors[span] @ later
    )
    by_slopes = standard.dual_dirac * by_jitter + 2 * by_variance * random * slopes
    gradients = thru.in_s(
        thru.train.gradient(by_cursors, time) + thru.train.gradient(by_slopes, time, difference)
    )
    for sender, by_samples in zip(aggressors, by_crosstalk, strict=True):
        gradients += sender.in_s(sender.train.gradient(by_samples, sender.instant.time))
    return Smooth(_DB * math.log(standard.signal_share * main / tail.depth), gradients)


def _smooth_erl(thru: Path, end: int, standard: Standard, erl: Erl) -> Smooth:
    record = Record.for_step(standard.symbol_rate, thru.grid.step)
    symbols = record.size // SAMPLES
    gate = gate_of(standard, erl, record)
    shape = shaping(standard, erl, thru.grid.frequency)
    pulse = np.zeros(record.size)
    pulse[gate.samples] = gate.weights * summed(
        record.in_time(thru.s[:, end, end] * shape)[gate.samples]
    )
    if np.abs(pulse).max() < BIN or thru.ports is None:
        return Smooth(-_DB * math.log(BIN), [])
    train = Train(np.fft.rfft(pulse)[: _ERL_BAND * symbols], symbols)
    instant = train.strongest(strongest_phase(pulse) / SAMPLES)
    tail = tail_of(train.samples(instant.time), 0.0, standard)

    by_lines = train.gradient(-_DB / tail.depth * tail.by_sample, instant.time)
    by_pulse = np.fft.fft(train.following(by_lines, instant), record.size).real
    by_impulse = np.zeros(record.size)
    by_impulse[gate.samples] = summed((gate.weights * by_pulse[gate.samples])[::-1])[::-1]
    gradient = np.zeros(thru.s.shape, complex)
    gradient[:, end, end] = np.fft.ifft(by_impulse)[: len(shape)] * line_weights(len(shape)) * shape
    return Smooth(-_DB * math.log(tail.depth), [(thru.ports, gradient)])
