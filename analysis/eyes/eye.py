"""Eye diagrams. The pattern repeats, so its spectrum is a set of lines and the steady state is exact."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.faults import InputError, suggest, warn
from ...compiler.base.units import FREQUENCY, NUMBER, TIME, rounded, show
from ...compiler.flat.settings import PortKey, find_port
from ...runtime.tdr import edge_spectrum
from ..channels.channel import Channel, Index
from ..options import Quantity, positive
from ..sampled.doubt import SIGMAS
from .equalizer import Equalizer, Setting, choose
from .patterns import LENGTH, prbs13, prbs13q

RATES = tuple(rate * 1e9 for rate in range(16, 145, 16))
MODULATIONS = {"nrz": (prbs13, 2), "pam4": (prbs13q, 4)}
EDGE_UI = 0.25
SAMPLES = 64  # in a unit interval
_BINS = 160
# The band that a rate needs, in symbol rates: the paper's criterion for a resonance to do no harm.
NEEDED_BAND = 0.75
_POINTS_AT_ONCE = 2**22
_NOTICEABLE = 0.02  # of the height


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
    # For each eye, the volts at its middle, and the times from the pulse's middle of its sample and of its two ends.
    marks: list[tuple[float, float, float, float]] = field(default_factory=list, repr=False)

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
        worst = {"closed": self.closed, "height_v": min(self.heights_v), "width_s": min(self.widths_s)}
        chosen = {"equalizer": self.equalizer.summary()} if self.equalizer else {}
        return {**{key: getattr(self, key) for key in keys}, **worst, **chosen}


class Signal(NamedTuple):
    bits: float
    modulation: str
    baud: float
    volts: float
    rise: float
    setting: Setting | None = None

    def spectrum(self, f: np.ndarray) -> np.ndarray:
        """Of one symbol of the full swing, through the linear equalisers."""
        shaping = self.setting.response(f, self.baud) if self.setting else 1
        return self.volts * SAMPLES * np.sinc(f / self.baud) * edge_spectrum(f, self.rise) * shaping


def read_signal(rate: Quantity, modulation: str, swing: Quantity = 1.0, rise_time: Quantity | None = None) -> Signal:
    if modulation.lower() not in MODULATIONS:
        raise InputError.about(f"unknown modulation '{modulation}'", suggest(modulation, MODULATIONS, "modulations"))
    bits = read_rate(rate)
    baud, volts = (
        bits / np.log2(MODULATIONS[modulation.lower()][1]),
        positive(_without_volts(swing), NUMBER, "the swing"),
    )
    rise = EDGE_UI / baud if rise_time is None else positive(rise_time, TIME, "the rise time")
    return Signal(bits, modulation.lower(), baud, volts, rise)


def read_rate(rate: Quantity) -> float:
    """Bits per second, from 64e9, "64G", "64Gb/s", "64Gbps" or "64GT/s"."""
    text = re.sub(r"(?<=[\d\s])([kMG])(?:b/s|bit/s|T/s)?$", r"\1bps", rate.strip()) if isinstance(rate, str) else rate
    if isinstance(text, str) and text.endswith("Bd"):
        raise InputError.about(f"'{rate}' is a symbol rate", "give the data rate, such as 64Gb/s")
    value = positive(text, FREQUENCY, "the data rate")
    if not 1e6 <= value <= 2e12:
        raise InputError.about(f"a data rate of {value:g} b/s is out of range", "give its unit, as in 64Gb/s")
    return value


def eye_diagram(
    channel: Channel,
    rate: Quantity,
    modulation: str = "nrz",
    *,
    swing: Quantity = 1.0,
    rise_time: Quantity | None = None,
    thru: Sequence[PortKey] | None = None,
    aggressors: Sequence[PortKey] = (),
    equalizer: Equalizer | None = None,
) -> Eye:
    """`swing` is the peak-to-peak voltage of the incident wave. The default edge is a quarter of a unit interval."""
    signal = read_signal(rate, modulation, swing, rise_time)
    near, far = channel.path(thru)
    drivers = [near, *(find_port(channel.port_names, port) for port in aggressors)]
    if len({*drivers, far}) <= len(drivers):
        raise InputError.about("the two ends of the path and the aggressors must be different ports", "check them")
    if undriven := set(drivers) & set(channel.undriven):
        raise InputError.about(f"port {min(undriven) + 1} was never driven in this one-path data", "choose another")
    baud = signal.baud
    f = np.arange(LENGTH * SAMPLES // 2) * (baud / LENGTH)
    f = f[f <= 2.2 / signal.rise]
    known = _response(channel, f, far, drivers, signal)
    if equalizer:
        pulse = known[:, 0] * (signal.spectrum(f[: len(known)]) * (fade(f[: len(known)]) if len(known) < len(f) else 1))
        signal = signal._replace(
            setting=choose(equalizer, f[: len(known)], pulse, baud, MODULATIONS[signal.modulation][1])
        )
    channel.note_use(0, NEEDED_BAND * baud)
    # Near the end of its materials' range a circuit is no longer physical, so it is not continued as data is.
    if len(known) < len(f) and (f[len(known)] < NEEDED_BAND * baud or not channel.sources):
        return _steady_state(signal, f, known * fade(f[: len(known)])[:, None])
    eye = _steady_state(signal, f, _continued(known, len(f), 0.5))
    _check_doubt(channel, (far, near), signal, f, known, eye)
    return eye


def fade(f: np.ndarray) -> np.ndarray:
    """Where the band is too narrow, nothing is added to it. A cliff would ring, so its last fifth is faded out."""
    return np.sin(np.pi / 2 * np.clip((1 - f / f[-1]) * 5, 0, 1)) ** 2


def _continued(known: np.ndarray, count: int, reach: float) -> np.ndarray:
    """The response goes on with the delay that it ends with, and dies away over `reach` times its own band."""
    tail = known[int(0.8 * len(known)) :]
    turn, beyond = np.angle((tail[1:] * tail[:-1].conj()).sum(0)), np.arange(1, count - len(known) + 1)[:, None]
    return np.vstack([known, known[-1] * np.exp(1j * turn * beyond - (beyond / (reach * len(known))) ** 2)])


def _check_doubt(channel: Channel, entry: Index, signal: Signal, f: np.ndarray, known: np.ndarray, eye: Eye) -> None:
    """Warns where sampled data leaves the height open: above its band, or between its points."""
    height = min(eye.heights_v)
    noticeable = _NOTICEABLE * max(height, 0.02 * signal.volts)
    doubts = []
    spectrum = np.abs(signal.spectrum(f)) / SAMPLES
    level = np.abs(known[int(0.8 * len(known)) :]).max()
    if 8 * level * spectrum[len(known) :].sum() / LENGTH > noticeable:
        other = _steady_state(signal, f, _continued(known, len(f), 0.05))
        top = show(f[len(known) - 1], FREQUENCY, 3)
        doubts.append((1.5 * abs(min(other.heights_v) - height), f"its band ends at {top}"))
    every = slice(1, len(known), 1 + len(known) // 3000)
    for network in channel.sources:
        for row, column in (
            [entry] if network is channel else [(far, near) for near, far in enumerate(network.partners)]
        ):
            errors = network.curve(row, column).with_draws(f[every])[:, 1:] * spectrum[every, None]
            # Symbols are ±1/2 of the swing, and both edges of the eye move.
            rms = np.sqrt(2 * np.mean(np.abs(errors) ** 2) * len(known) / LENGTH) / 2
            doubts.append((2 * SIGMAS * rms, f"the points of '{network.name}' are too far apart, or start too high"))
            start = network.frequency[0]
            if len(network.frequency) > 1 and start > 3 * np.median(np.diff(network.frequency)):
                # However well echoes fit, the loss that has built up below the first point could have come at any rate.
                open_loss = abs(1 - abs(network.s[0, row, column])) / 2
                rms = signal.volts * np.sqrt(min(2 * start / signal.baud, 1)) / 2 * open_loss
                doubts.append((3 * rms, f"'{network.name}' starts at {show(start, FREQUENCY, 3)}"))
    size, cause = max(doubts, default=(0.0, ""))
    if size > noticeable:
        rate = f"{signal.bits / 1e9:g} Gb/s"
        warn(f"the eye of '{channel.name}' at {rate} is uncertain by about {rounded(size * 1e3, 2)} mV, as {cause}")


def _steady_state(signal: Signal, f: np.ndarray, response: np.ndarray) -> Eye:
    """`response` has a column for the path and one for each aggressor, as far up in `f` as they are known."""
    (pattern, levels), baud, f = MODULATIONS[signal.modulation], signal.baud, f[: len(response)]
    pulses = response * signal.spectrum(f)[:, None]
    pulse = _waveform(pulses[:, 0])
    peak = int(np.abs(pulse).argmax())
    if pulse[peak] < 0:
        warn("the path inverts the signal; check the order within its pairs")
    # Each aggressor sends the same pattern from a distant place in it, which is as good as unrelated.
    sent = [np.roll(pattern(), 2897 * number) / (levels - 1) - 0.5 for number in range(pulses.shape[1])]
    spectrum = (pulses * np.fft.fft(sent).T[np.arange(len(f)) % LENGTH]).sum(1)
    wave = _waveform(spectrum) * (1 if pulse[peak] >= 0 else -1)

    # The top of a fast pulse is flat, so its middle is a better anchor than its peak.
    around = np.take(pulse, peak + np.arange(-SAMPLES, SAMPLES + 1), mode="wrap") / (pulse[peak] or 1)
    centre = peak + round(float(np.flatnonzero(around >= around.max() / 2).mean())) - SAMPLES
    setting = signal.setting
    if setting and setting.dfe_taps:
        wave, centre, setting = _fed_back(wave, pulse * np.sign(pulse[peak]), centre, sent[0], setting, levels)
    traces = _traces(wave, centre, SAMPLES)
    heights, widths, threshold, snr, marks = _openings(
        traces, pattern(), levels, SAMPLES if setting and setting.dfe else None
    )
    if centre > LENGTH * SAMPLES // 2:
        centre -= LENGTH * SAMPLES  # a pulse that peaks just before zero
    span = centre + np.arange(-4 * SAMPLES, 24 * SAMPLES)
    step = 1 / (baud * SAMPLES)
    figures = heights, [width * step for width in widths], _jitter(wave, threshold) / baud, snr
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
    )


def _traces(wave: np.ndarray, centre: int, reach: int) -> np.ndarray:
    """(symbols, times around each)."""
    return np.take(wave, centre + SAMPLES * np.arange(LENGTH)[:, None] + np.arange(-reach, reach + 1), mode="wrap")


def _fed_back(
    wave: np.ndarray, pulse: np.ndarray, centre: int, sent: np.ndarray, setting: Setting, levels: int
) -> tuple[np.ndarray, int, Setting]:
    """The wave after a DFE whose decisions are right, the sampling instant that opens it most, and its weights.

    Each correction is held for the unit interval around its sample.
    """
    phases, lags = centre + np.arange(-SAMPLES // 2, SAMPLES // 2 + 1), np.arange(1, setting.dfe_taps + 1)
    weights = np.take(pulse, phases + SAMPLES * lags[:, None], mode="wrap")
    if setting.dfe is not None:
        weights[:] = np.array(setting.dfe)[:, None]
    corrections = np.array([np.roll(sent, lag) for lag in lags]).T @ weights
    samples, symbols = _traces(wave, centre, SAMPLES // 2) - corrections, np.round((sent + 0.5) * (levels - 1))
    gaps = [samples[symbols > eye].min(0) - samples[symbols <= eye].max(0) for eye in range(levels - 1)]
    best = int(np.min(gaps, axis=0).argmax())
    held = np.roll(np.repeat(corrections[:, best], SAMPLES), phases[best] - SAMPLES // 2)
    return wave - held, int(phases[best]), setting._replace(dfe=tuple(weights[:, best].tolist()))


@cache
def _twiddles() -> np.ndarray:
    return np.exp(2j * np.pi * np.outer(np.arange(SAMPLES), np.arange(LENGTH)) / (LENGTH * SAMPLES))


def _waveform(lines: np.ndarray) -> np.ndarray:
    """irfft to one period of the pattern, one sampling phase at a time: its length has a large prime factor."""
    padded = np.zeros(LENGTH * SAMPLES, complex)
    padded[: len(lines)] = 2 * lines
    padded[0] = lines[0]
    phases = np.fft.ifft(padded.reshape(SAMPLES, LENGTH), axis=0) * _twiddles()
    return np.fft.ifft(phases, axis=1).real.T.ravel()


def _without_volts(swing: Quantity) -> Quantity:
    return (
        re.sub(r"\s*V$", "", re.sub(r"^([\d.]+)\s*mV$", r"\1e-3", swing.strip())) if isinstance(swing, str) else swing
    )


def _response(channel: Channel, f: np.ndarray, far: int, drivers: list[int], signal: Signal) -> np.ndarray:
    """Volts at the far port for a volt into each driver, as far up in `f` as the channel is known."""
    top = min(channel.f_limit, f[-1])
    while top > channel.frequency[-1] and not channel.is_valid(top):
        top = max(0.95 * top, channel.frequency[-1])
    if channel.frequency[-1] < NEEDED_BAND * signal.baud:
        band, needed = show(channel.frequency[-1], FREQUENCY), show(NEEDED_BAND * signal.baud, FREQUENCY)
        rate = f"{signal.bits / 1e9:g} Gb/s"
        warn(f"the band of '{channel.name}' ends at {band}, too narrow for {rate}, which needs {needed}")
    known, wanted = f[f <= top], [(far, driver) for driver in drivers]
    if len(known) < 16:
        raise InputError.about(f"the band of '{channel.name}' is far too narrow for this rate", "check its unit")
    parts = np.array_split(known, 1 + len(known) * len(channel.z0) ** 2 // _POINTS_AT_ONCE)
    s = np.concatenate([np.column_stack(list(channel.entries(part, wanted).values())) for part in parts])
    return s * np.sqrt(channel.z0[far] / channel.z0[drivers])


def _openings(
    traces: np.ndarray, symbols: np.ndarray, levels: int, best: int | None
) -> tuple[list[float], list[float], float, float, list[tuple[float, ...]]]:
    """The eyes at the sampling phase `best`, or else at the one that opens the worst most. Times are in samples."""
    ceilings = np.array([traces[symbols > eye].min(0) for eye in range(levels - 1)])
    floors = np.array([traces[symbols <= eye].max(0) for eye in range(levels - 1)])
    best = int((ceilings - floors).min(0).argmax()) if best is None else best
    heights, widths = np.maximum(ceilings - floors, 0)[:, best], []
    marks: list[tuple[float, ...]] = []
    for ceiling, floor, height in zip(ceilings, floors, heights, strict=True):
        middle = (ceiling[best] + floor[best]) / 2
        room = np.minimum(ceiling - middle, middle - floor)
        before, after = (_reach(room[best::-1]), _reach(room[best:])) if height > 0 else (0.0, 0.0)
        widths.append(before + after)
        marks.append((float(middle), best, best - before, best + after))
    groups = [traces[symbols == level, best] for level in range(levels)]
    means, spreads = np.array([(group.mean(), group.std()) for group in groups]).T
    snr = (np.diff(means) / (spreads[1:] + spreads[:-1] + 1e-12)).min()
    return heights.tolist(), widths, float(means[levels // 2 - 1 : levels // 2 + 1].mean()), float(snr), marks


def _reach(room: np.ndarray) -> float:
    """How far `room` stays above zero."""
    shut = np.flatnonzero(room <= 0)
    return float(shut[0] - room[shut[0]] / (room[shut[0]] - room[shut[0] - 1])) if len(shut) else len(room) - 1.0


def _jitter(wave: np.ndarray, threshold: float) -> float:
    """The RMS spread of the crossings of the middle threshold, in unit intervals."""
    now, then = wave - threshold, np.roll(wave, -1) - threshold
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
    ends = np.array([np.column_stack([levels[:, 0], halfway]), levels, np.column_stack([halfway, levels[:, -1]])])
    columns, size = np.arange(traces.shape[1]), (_BINS + 1) * traces.shape[1]
    starts, stops = (
        np.bincount((rows * len(columns) + columns).ravel(), minlength=size)
        for rows in (ends.min(0).astype(int), ends.max(0).astype(int) + 1)
    )
    counts = (starts - stops).reshape(_BINS + 1, -1).cumsum(0)[:_BINS]
    return top * ((np.arange(_BINS) + 0.5) * 2 / _BINS - 1), counts.reshape(_BINS, -1)
