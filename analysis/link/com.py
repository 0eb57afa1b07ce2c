"""The Channel Operating Margin of one victim with one package case (IEEE 802.3 Annex 93A)."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...compiler.base.faults import InputError
from ..standards.com import Case, Standard
from . import filters
from .dfe import all_taps, floating_places
from .distribution import Distribution, interference
from .paths import Link, Path
from .pulses import at_strongest_phase, equalizer_lines, thru_pulse
from .record import SAMPLES, Record
from .search import Choice, best_setting, slope_of
from .variances import crosstalk_variances, receiver_variances

JITTER = "Jitter"
TRANSMITTER_NOISE = "Transmitter noise"
RECEIVER_NOISE = "Receiver noise"
_LARGEST_BIN = 1e-5  # in V
_BINS_IN_SIGNAL = 1000
# A closed eye's noise is far above its signal, and bins of a thousandth of the noise lose nothing.
_MOST_BINS_IN_SIGMA = 2000


class Source(NamedTuple):
    """One cause of errors: symbols that interfere, and Gaussian noise."""

    kind: str  # "isi", "jitter", "fext", "next" or "noise"
    name: str
    samples: np.ndarray  # in V
    variance: float = 0.0  # of its Gaussian part


@dataclass(frozen=True, eq=False)
class CaseMargin:
    standard: Standard = field(repr=False)
    case: Case
    choice: Choice  # its time is an index into `pulse`
    pulse: np.ndarray = field(repr=False)  # equalised by the FFE and the CTLE
    start: int  # the sample of the record at which `pulse` starts
    dfe: np.ndarray  # a tap for each cursor of the span, as shares of the main one
    sources: tuple[Source, ...] = field(repr=False)
    steering_variance: float  # σXT², which is not that of the aggressors' samples

    @cached_property
    def noise_v(self) -> float:
        """Ani."""
        return self.noise_without()

    @property
    def sigmas(self) -> dict[str, float]:
        """The terms of the figure of merit, in V."""
        rms = {source.name: self.rms(source) for source in self.sources}
        return {
            "isi": math.hypot(*(rms[x.name] for x in self.sources if x.kind == "isi")),
            "jitter": rms[JITTER],
            "crosstalk": math.sqrt(self.steering_variance),
            "noise": rms[RECEIVER_NOISE],
            "transmitter": rms[TRANSMITTER_NOISE],
        }

    @property
    def signal_v(self) -> float:
        """As."""
        return float(self.standard.signal_share * self.pulse[self.choice.time])

    @property
    def com_db(self) -> float:
        return 20 * math.log10(self.signal_v / self.noise_v)

    @property
    def ffe(self) -> np.ndarray:
        return np.asarray(self.standard.transmitter.settings[self.choice.ffe])

    @property
    def ctle_db(self) -> tuple[float, ...]:
        return self.standard.ctle.settings[self.choice.ctle]

    def rms(self, source: Source) -> float:
        energy = self.standard.symbol_variance * (source.samples**2).sum()
        return math.sqrt(energy + source.variance)

    def distribution(self, without: Collection[str] = ()) -> Distribution:
        """Of all noise and interference, but the sources that have these names."""
        standard = self.standard
        total = math.hypot(*map(self.rms, self.sources))
        bin = min(self.signal_v / _BINS_IN_SIGNAL, _LARGEST_BIN)
        bin = max(bin, total / _MOST_BINS_IN_SIGMA)
        kept = [source for source in self.sources if source.name not in without]
        samples = np.concatenate([source.samples for source in kept])
        sigma = math.sqrt(sum(source.variance for source in kept))
        reach = -2 * NormalDist().inv_cdf(standard.error_rate)
        return interference(samples, standard.levels, bin).with_gaussian(sigma, reach)

    def noise_without(self, names: Collection[str] = ()) -> float:
        """Ani with the same equaliser, if these sources were gone. It is at least one bin."""
        distribution = self.distribution(names)
        return max(distribution.depth(self.standard.error_rate), distribution.bin)


def response_of(path: Path, standard: Standard, case: Case) -> np.ndarray:
    """A path with its packages and filters, on its own grid."""
    return path.sign * filters.ends(standard, case, path.kind, path.grid).response(path.s)


def case_margin(link: Link, standard: Standard, case: Case) -> CaseMargin:
    record = Record.for_step(standard.symbol_rate, link.thru.grid.step)
    thru = record.spectrum(response_of(link.thru, standard, case), link.thru.grid)
    unequalised = thru_pulse(thru, record, standard)
    responses = [response_of(path, standard, case) for path in link.aggressors]
    crosstalk = crosstalk_variances(link, responses, standard)
    noise = receiver_variances(standard, link.thru.grid)
    choice = best_setting(standard, unequalised.terms, unequalised.peak, crosstalk + noise[:, None])
    if choice is None:
        cause = f"no equaliser of '{standard.name}' leaves '{link.thru.name}' a pulse to sample"
        raise InputError.about(cause, "check that it is the through path, and its loss")
    pulse = unequalised.equalized(standard, choice)
    dfe, sources = _own_sources(standard, pulse, choice.time)
    sources.append(Source("noise", RECEIVER_NOISE, np.zeros(0), noise[choice.ctle]))
    for path, response in zip(link.aggressors, responses, strict=True):
        spectrum = record.spectrum(response, path.grid)
        shape = equalizer_lines(standard, choice, path.kind, record, len(spectrum))
        samples = at_strongest_phase(record.in_time(spectrum * shape))
        sources.append(Source(path.kind, f"{path.kind.upper()} from {path.name}", samples))
    steering = float(crosstalk[choice.ctle, choice.ffe])
    return CaseMargin(
        standard, case, choice, pulse, unequalised.start, dfe, tuple(sources), steering
    )


def _own_sources(
    standard: Standard, pulse: np.ndarray, time: int
) -> tuple[np.ndarray, list[Source]]:
    """The DFE's taps, and the errors that the victim's own signal causes."""
    main = pulse[time]
    place, phase = divmod(time, SAMPLES)
    before, _, within, after = np.split(
        pulse[phase::SAMPLES], [place, place + 1, place + 1 + standard.dfe.span]
    )
    later = within[None] / main
    [dfe] = all_taps(standard.dfe, later, floating_places(standard.dfe, later))
    slopes = slope_of(pulse)[phase::SAMPLES]
    random = standard.random_jitter**2 * standard.symbol_variance * float(slopes @ slopes)
    return dfe, [
        Source("isi", "Precursors", before),
        Source("isi", "ISI within the DFE's span", within - main * dfe),
        Source("isi", "ISI after the DFE's span", after),
        Source("jitter", JITTER, standard.dual_dirac * slopes, random),
        Source("noise", TRANSMITTER_NOISE, np.zeros(0), standard.transmitter_noise * main**2),
    ]
