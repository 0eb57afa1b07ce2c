"""Eye diagrams. The pattern repeats, so its spectrum is a set of lines and the steady state is
exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.faults import InputError, warn
from ...compiler.base.units import FREQUENCY, rounded, show
from ...compiler.ir.settings import PortKey, find_port
from ..channels.channel import Channel, Index
from ..channels.doubt import SIGMAS
from .band import Band
from .equalizer import Equalizer, Setting
from .patterns import LENGTH
from .signal import NEEDED_BAND, SAMPLES, Signal

_BINS = 160  # of voltage, in the picture
_NOTICEABLE = 0.025  # of the height: a smaller doubt gets no warning
_SMALLEST_EYE = 0.02  # of the swing: the doubt in a smaller eye is judged against this
_CUT_SHORT = 0.05  # of the band: the reach of a response that ends almost where the data does
_AGGRESSOR_SHIFT = 2897  # symbols: a prime, far from any multiple of the pattern's length


@dataclass(frozen=True, eq=False)
class Eye:
    """Heights and widths are listed from the lowest eye up, and are zero for a closed one."""

    rate_bps: float
    modulation: str
    unit_interval_s: float
    rise_time_s: float
    heights_v: list[float]
    widths_s: list[float]
    jitter_rms_s: float
    snr: float
    pulse_time: np.ndarray = field(repr=False)
    pulse: np.ndarray = field(repr=False)  # the response to one symbol of the full swing
    volts: np.ndarray = field(repr=False)
    density: np.ndarray = field(repr=False)  # counts, (volts, two unit intervals)
    equalizer: Setting | None = None  # as it was chosen
    # For each eye, the volts at its middle, and the times from the pulse's middle of its sample and
    # of its two ends.
    marks: list[tuple[float, float, float, float]] = field(default_factory=list, repr=False)
    opening_v: float = 0.0  # the height of the worst eye, which is below zero if that is closed
    doubt_v: float = 0.0  # how far sampled data leaves that height open

    @property
    def closed(self) -> bool:
        return min(self.heights_v) <= 0

    def summary(self) -> dict[str, Any]:
        keys = (
            "rate_bps",
            "modulation",
            "unit_interval_s",
            "rise_time_s",
            "heights_v",
            "widths_s",
            "jitter_rms_s",
            "snr",
        )
        worst = {
            "closed": self.closed,
            "height_v": min(self.heights_v),
            "width_s": min(self.widths_s),
        }
        chosen = {"equalizer": self.equalizer.summary()} if self.equalizer else {}
        return {**{key: getattr(self, key) for key in keys}, **worst, **chosen}


@doing("computing eyes")
def eye_diagram(
    channel: Channel,
    signal: Signal,
    thru: Sequence[PortKey] | None,
    aggressors: Sequence[PortKey],
    equalizer: Equalizer | None,
) -> Eye:
    """The eye at the far end of the path `thru`, while the ports `aggressors` send the same kind of
    signal.
    """
    near, far = channel.path(thru)
    drivers = [near, *(find_port(channel.port_names, port) for port in aggressors)]
    if len({*drivers, far}) <= len(drivers):
        raise InputError.about(
            "the two ends of the path and the aggressors must be different ports", "check them"
        )
    if undriven := set(drivers) & set(channel.undriven):
        raise InputError.about(
            f"port {min(undriven) + 1} was never driven in this one-path data", "choose another"
        )
    if channel.frequency[-1] < NEEDED_BAND * signal.baud:
        top = show(channel.frequency[-1], FREQUENCY)
        needed = show(NEEDED_BAND * signal.baud, FREQUENCY)
        gigabits = signal.bits / 1e9
        warn(
            f"the band of '{channel.name}' ends at {top}, too narrow for {gigabits:g} Gb/s, "
            f"which needs {needed}"
        )
    band = Band(channel, signal)
    known = band.response(far, drivers)
    if equalizer:
        signal = band.equalized(known[0], equalizer)
    channel.note_use(0, NEEDED_BAND * signal.baud)
    return eye_of(channel, (far, near), band, signal, known)


def eye_of(channel: Channel, entry: Index, band: Band, signal: Signal, known: np.ndarray) -> Eye:
    """The eye of one path, with a warning if sampled data leaves its height open.

    `known` is what `band.response` gives.
    """
    eye = _steady_state(signal, band.completed(known, LENGTH))
    if band.is_faded or not channel.sources:
        return eye
    noticeable = _NOTICEABLE * max(eye.opening_v, _SMALLEST_EYE * signal.volts)
    above = _doubt_above(band, signal, known, eye, noticeable)
    size, cause = max([above, *_doubts_within(channel, entry, signal, band.known(LENGTH))])
    # An eye that is closed whatever the doubt is not in doubt.
    if size > noticeable and eye.opening_v + size > 0:
        rate = f"{signal.bits / 1e9:g} Gb/s"
        warn(
            f"the eye of '{channel.name}' at {rate} is uncertain by about "
            f"{rounded(size * 1e3, 2)} mV, as {cause}"
        )
    return replace(eye, doubt_v=size)


def _doubt_above(
    band: Band, signal: Signal, known: np.ndarray, eye: Eye, noticeable: float
) -> tuple[float, str]:
    """How much the height changes if the path passes next to nothing above its data."""
    count = known.shape[-1]
    unknown_share = np.abs(signal.spectrum(signal.lines(LENGTH)[count:])).sum() / (SAMPLES * LENGTH)
    level = np.abs(known[:, int(0.8 * count) :]).max()
    if 8 * level * unknown_share < noticeable:
        return 0.0, ""
    other = _steady_state(signal, band.completed(known, LENGTH, reach=_CUT_SHORT))
    return abs(other.opening_v - eye.opening_v), f"its band ends at {show(band.top, FREQUENCY, 3)}"


def _doubts_within(
    channel: Channel, entry: Index, signal: Signal, f: np.ndarray
) -> list[tuple[float, str]]:
    """How far each file leaves the height open between its points and below them, in V, with the
    cause.
    """
    doubts = []
    some = f[1 :: 1 + len(f) // 3000]
    spectrum = np.abs(signal.spectrum(some)) / SAMPLES
    for network in channel.sources:
        paths = (
            [entry]
            if network is channel
            else [(far, near) for near, far in enumerate(network.partners)]
        )
        for row, column in paths:
            errors = network.curve(row, column).with_draws(some)[:, 1:] * spectrum[:, None]
            # Symbols are ±1/2 of the swing, and both edges of the eye move.
            rms = np.sqrt(2 * np.mean(np.abs(errors) ** 2) * len(f) / LENGTH) / 2
            doubts.append(
                (
                    2 * SIGMAS * rms,
                    f"the points of '{network.name}' are too far apart, or start too high",
                )
            )
            start = network.frequency[0]
            if len(network.frequency) > 1 and start > 3 * np.median(np.diff(network.frequency)):
                # However well echoes fit, the loss that has built up below the first point could
                # have come at any rate.
                open_loss = abs(1 - abs(network.s[0, row, column])) / 2
                rms = signal.volts * np.sqrt(min(2 * start / signal.baud, 1)) / 2 * open_loss
                doubts.append((3 * rms, f"'{network.name}' starts at {show(start, FREQUENCY, 3)}"))
    return doubts


def _steady_state(signal: Signal, response: np.ndarray) -> Eye:
    """`response` has a row for the path and one for each aggressor, on the lines of the pattern."""
    pattern = signal.pattern
    levels = signal.levels
    baud = signal.baud
    f = signal.lines(LENGTH)[: response.shape[-1]]
    pulses = response * signal.spectrum(f)
    pulse = _waveform(pulses[0])
    peak = int(np.abs(pulse).argmax())
    if pulse[peak] < 0:
        warn("the path inverts the signal; check the order within its pairs")
    # Each aggressor sends the same pattern from a distant place in it, which is as good as
    # unrelated.
    sent = [np.roll(signal.sent, _AGGRESSOR_SHIFT * number) for number in range(len(pulses))]
    spectrum = (pulses * np.fft.fft(sent)[:, np.arange(len(f)) % LENGTH]).sum(0)
    wave = _waveform(spectrum) * (1 if pulse[peak] >= 0 else -1)

    # The top of a fast pulse is flat, so its middle is a better anchor than its peak.
    around = np.take(pulse, peak + np.arange(-SAMPLES, SAMPLES + 1), mode="wrap") / (
        pulse[peak] or 1
    )
    centre = peak + round(float(np.flatnonzero(around >= around.max() / 2).mean())) - SAMPLES
    setting = signal.setting
    if setting and setting.dfe_taps:
        wave, centre, setting = _fed_back(
            wave, pulse * np.sign(pulse[peak]), centre, sent[0], setting, levels
        )
    traces = _traces(wave, centre, SAMPLES)
    gaps, widths, threshold, snr, marks = _openings(
        traces, pattern, levels, SAMPLES if setting and setting.dfe else None
    )
    if centre > LENGTH * SAMPLES // 2:
        centre -= LENGTH * SAMPLES  # a pulse that peaks just before zero
    span = centre + np.arange(-4 * SAMPLES, 24 * SAMPLES)
    step = 1 / (baud * SAMPLES)
    figures = (
        [max(gap, 0.0) for gap in gaps],
        [width * step for width in widths],
        _jitter(wave, threshold) / baud,
        snr,
    )
    return Eye(
        signal.bits,
        signal.modulation,
        1 / baud,
        signal.rise,
        *figures,
        span * step,
        pulse[span % len(pulse)],
        *_density(traces),
        setting,
        [
            (volts, (at - SAMPLES) * step, (low - SAMPLES) * step, (high - SAMPLES) * step)
            for volts, at, low, high in marks
        ],
        min(gaps),
    )


def _traces(wave: np.ndarray, centre: int, reach: int) -> np.ndarray:
    """(symbols, times around each)."""
    return np.take(
        wave,
        centre + SAMPLES * np.arange(LENGTH)[:, None] + np.arange(-reach, reach + 1),
        mode="wrap",
    )


def _fed_back(
    wave: np.ndarray,
    pulse: np.ndarray,
    centre: int,
    sent: np.ndarray,
    setting: Setting,
    levels: int,
) -> tuple[np.ndarray, int, Setting]:
    """The wave after a DFE whose decisions are right, the sampling instant that opens it most, and
    its weights.

    Each correction is held for the unit interval around its sample.
    """
    phases = centre + np.arange(-SAMPLES // 2, SAMPLES // 2 + 1)
    lags = np.arange(1, setting.dfe_taps + 1)
    weights = np.take(pulse, phases + SAMPLES * lags[:, None], mode="wrap")
    if setting.dfe is not None:
        weights[:] = np.array(setting.dfe)[:, None]
    corrections = np.array([np.roll(sent, lag) for lag in lags]).T @ weights
    samples = _traces(wave, centre, SAMPLES // 2) - corrections
    symbols = np.round((sent + 0.5) * (levels - 1))
    gaps = [
        samples[symbols > eye].min(0) - samples[symbols <= eye].max(0) for eye in range(levels - 1)
    ]
    best = int(np.min(gaps, axis=0).argmax())
    held = np.roll(np.repeat(corrections[:, best], SAMPLES), phases[best] - SAMPLES // 2)
    return wave - held, int(phases[best]), setting._replace(dfe=tuple(weights[:, best].tolist()))


@cache
def _twiddles() -> np.ndarray:
    return np.exp(2j * np.pi * np.outer(np.arange(SAMPLES), np.arange(LENGTH)) / (LENGTH * SAMPLES))


def _waveform(lines: np.ndarray) -> np.ndarray:
    """irfft to one period of the pattern, one sampling phase at a time: its length has a large
    prime factor.
    """
    padded = np.zeros(LENGTH * SAMPLES, complex)
    padded[: len(lines)] = 2 * lines
    padded[0] = lines[0]
    phases = np.fft.ifft(padded.reshape(SAMPLES, LENGTH), axis=0) * _twiddles()
    return np.fft.ifft(phases, axis=1).real.T.ravel()


def _openings(
    traces: np.ndarray, symbols: np.ndarray, levels: int, best: int | None
) -> tuple[list[float], list[float], float, float, list[tuple[float, ...]]]:
    """The eyes at the sampling phase `best`, or else at the one that opens the worst most.

    A closed eye's height is below zero. Times are in samples.
    """
    ceilings = np.array([traces[symbols > eye].min(0) for eye in range(levels - 1)])
    floors = np.array([traces[symbols <= eye].max(0) for eye in range(levels - 1)])
    if best is None:
        # A closed eye is least closed far from its own pulse, which means nothing.
        near_middle = np.abs(np.arange(traces.shape[1]) - SAMPLES) <= 3 * SAMPLES // 4
        worst = (ceilings - floors).min(0)
        best = int(np.where(near_middle | (worst > 0), worst, -np.inf).argmax())
    heights = (ceilings - floors)[:, best]
    widths = []
    marks: list[tuple[float, ...]] = []
    for ceiling, floor, height in zip(ceilings, floors, heights, strict=True):
        middle = (ceiling[best] + floor[best]) / 2
        room = np.minimum(ceiling - middle, middle - floor)
        before, after = (
            (reach_above_zero(room[best::-1]), reach_above_zero(room[best:]))
            if height > 0
            else (0.0, 0.0)
        )
        widths.append(before + after)
        marks.append((float(middle), best, best - before, best + after))
    groups = [traces[symbols == level, best] for level in range(levels)]
    means, spreads = np.array([(group.mean(), group.std()) for group in groups]).T
    snr = (np.diff(means) / (spreads[1:] + spreads[:-1] + 1e-12)).min()
    return (
        heights.tolist(),
        widths,
        float(means[levels // 2 - 1 : levels // 2 + 1].mean()),
        float(snr),
        marks,
    )


def reach_above_zero(room: np.ndarray) -> float:
    """How far `room` stays above zero."""
    shut = np.flatnonzero(room <= 0)
    return (
        float(shut[0] - room[shut[0]] / (room[shut[0]] - room[shut[0] - 1]))
        if len(shut)
        else len(room) - 1.0
    )


def _jitter(wave: np.ndarray, threshold: float) -> float:
    """The RMS spread of the crossings of the middle threshold, in unit intervals."""
    now = wave - threshold
    then = np.roll(wave, -1) - threshold
    places = np.flatnonzero((now < 0) != (then < 0))
    if not len(places):
        return 0.0
    turns = np.exp(2j * np.pi * (places + now[places] / (now[places] - then[places])) / SAMPLES)
    return float(np.angle(turns * turns.mean().conj()).std() / (2 * np.pi))


def _density(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    top = 1.05 * np.abs(traces).max() or 1.0
    levels = (traces / top + 1) * (_BINS / 2)
    # A trace fills every bin on its way to its neighbours, or a steep edge would be a row of dots.
    halfway = (levels[:, 1:] + levels[:, :-1]) / 2
    ends = np.array(
        [
            np.column_stack([levels[:, 0], halfway]),
            levels,
            np.column_stack([halfway, levels[:, -1]]),
        ]
    )
    columns = np.arange(traces.shape[1])
    size = (_BINS + 1) * traces.shape[1]
    starts, stops = (
        np.bincount((rows * len(columns) + columns).ravel(), minlength=size)
        for rows in (ends.min(0).astype(int), ends.max(0).astype(int) + 1)
    )
    counts = (starts - stops).reshape(_BINS + 1, -1).cumsum(0)[:_BINS]
    return top * ((np.arange(_BINS) + 0.5) * 2 / _BINS - 1), counts.reshape(_BINS, -1)
