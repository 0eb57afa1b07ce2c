"""The FFE and the CTLE with the greatest figure of merit, over a standard's whole grid.

    FOM = As² / (σTX² + σISI² + σJ² + σXT² + σN²)

Every sum of squares in it is a quadratic form in the FFE's taps. So one matrix product bounds the
FOM of all FFEs at all sampling times, with a DFE that has no limits. Only the settings whose bound
beats the best FOM so far get their sampling time and their DFE. So the winner is that of the whole
grid.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..standards.com import Standard, Transmitter
from .dfe import all_taps, floating_places, least_residue
from .filters import ctle_weights
from .record import SAMPLES

PEAK_REACH = 20  # in UI: how far an equalised peak may be from the unequalised one
RISE_REACH = 4  # in UI: how long before its peak a pulse may start to rise
_RISEN = 0.01  # of the peak
_SAFETY = 1e-3  # by which a bound in single precision may be too low
_LEAST_FOM = 1e-12  # under this, no signal is left
_AT_ONCE = 1500  # pulses, which then stay in the processor's cache
_GOLDEN = 0.381966  # steps of this share of a list spread evenly over it


class Choice(NamedTuple):
    fom: float  # as a ratio of powers
    ctle: int  # the indices of the two settings
    ffe: int
    time: int  # the sample of the main cursor


class _Products(NamedTuple):
    """For each FFE, the products of its taps that the quadratic forms need."""

    lagged: np.ndarray  # for each distance between two taps, the sum of their products
    pairs: np.ndarray  # each pair of taps, in single precision, with the FFEs last
    taps: np.ndarray  # the taps alone, likewise
    first: np.ndarray  # the two taps of each pair
    second: np.ndarray


@lru_cache(maxsize=8)
def _products(transmitter: Transmitter) -> _Products:
    taps = transmitter.settings
    first, second = np.triu_indices(taps.shape[1])
    pairs = taps[:, first] * taps[:, second] * np.where(first == second, 1, 2)
    lagged = pairs @ ((second - first)[:, None] == np.arange(taps.shape[1]))
    return _Products(
        lagged,
        np.array(pairs.T, np.float32, order="C"),
        np.array(taps.T, np.float32, order="C"),
        first,
        second,
    )


def slope_of(pulse: np.ndarray) -> np.ndarray:
    """In V for each UI, along the last axis. The pulse is zero at both ends."""
    return np.asarray((np.roll(pulse, -1, -1) - np.roll(pulse, 1, -1)) * (SAMPLES / 2))


def _correlations(terms: np.ndarray, weights: np.ndarray, lags: int) -> np.ndarray:
    """The sum of each cursor times a later one, shaped (CTLEs, sampling phases, lags)."""
    by_phase = np.ascontiguousarray(terms.reshape(len(terms), -1, SAMPLES).transpose(2, 0, 1))
    count = by_phase.shape[-1]
    of_terms = [by_phase[..., : count - lag] @ by_phase[..., lag:].mT for lag in range(lags)]
    both = (weights[:, :, None] * weights[:, None]).reshape(len(weights), -1)
    return np.asarray((np.reshape(of_terms, (lags, SAMPLES, -1)) @ both.T).T)


class _Search:
    def __init__(self, standard: Standard, terms: np.ndarray, peak: int, noise: np.ndarray) -> None:
        self._standard = standard
        self._taps = standard.transmitter.settings
        self._products = _products(standard.transmitter)
        self._lowest = self._taps.min(0)
        self._highest = self._taps.max(0)
        self._delays = SAMPLES * standard.transmitter.places
        self._cursors = SAMPLES * np.arange(standard.dfe.span + 1)
        self._noise = noise
        self._peaks = peak + np.arange(-PEAK_REACH * SAMPLES, PEAK_REACH * SAMPLES + 1)
        weights = ctle_weights(standard.ctle)
        end = self._peaks[-1] + self._cursors[-1] - self._delays[0] + 4 * SAMPLES
        self._start = (self._peaks[0] - self._delays[-1]) // SAMPLES * SAMPLES
        self._start -= (RISE_REACH + 2) * SAMPLES
        self._peaks -= self._start
        self._pulses = weights @ terms[:, self._start : end]
        lags = len(self._delays)
        jitter = standard.dual_dirac**2 + standard.random_jitter**2
        of_slopes = _correlations(slope_of(terms), weights, lags)
        self._jitter = standard.symbol_variance * jitter * of_slopes
        # σJ², and σISI² as it would be with the main cursor counted and no DFE.
        self._spread = self._jitter + standard.symbol_variance * _correlations(terms, weights, lags)

    def best(self) -> Choice | None:
        """The CTLEs are taken in a scattered order, so that a good FOM is known early."""
        best = Choice(_LEAST_FOM, -1, -1, -1)
        for ctle in np.argsort((np.arange(len(self._pulses)) * _GOLDEN + 0.5) % 1).tolist():
            peaks = self._possible_peaks(ctle)
            times, room = self._room(ctle, peaks, best.fom)
            hopeful = np.flatnonzero(room.max(0, initial=-np.inf) >= self._noise[ctle])
            if not len(hopeful):
                continue
            parts = np.array_split(hopeful, 1 + len(hopeful) // _AT_ONCE)
            ffes, sampled = np.hstack([self._sampled(ctle, part, peaks) for part in parts])
            row = np.minimum(np.searchsorted(times, sampled), len(times) - 1)
            kept = (times[row] == sampled) & (room[row, ffes] >= self._noise[ctle, ffes])
            best = self._better(ctle, ffes[kept], sampled[kept], best)
        return best._replace(time=best.time + self._start) if best.fom > _LEAST_FOM else None

    def _shifted(self, ctle: int, times: np.ndarray) -> np.ndarray:
        """What each tap adds to the pulse at these times, with the taps last."""
        return np.asarray(self._pulses[ctle].take(times[..., None] - self._delays))

    def _ceiling(self, ctle: int, times: np.ndarray) -> np.ndarray:
        """No FFE's pulse is higher than this."""
        shifted = self._shifted(ctle, times)
        return np.asarray(
            np.maximum(shifted, 0) @ self._highest + np.minimum(shifted, 0) @ self._lowest
        )

    def _possible_peaks(self, ctle: int) -> range:
        """The times at which the pulse of any FFE may peak."""
        ceiling = self._ceiling(ctle, self._peaks)
        reached = (self._taps @ self._shifted(ctle, self._peaks[ceiling.argmax()])).min()
        times = self._peaks[ceiling >= reached * (1 - _SAFETY * np.sign(reached))]
        return range(times[0], times[-1] + 1)

    def _room(self, ctle: int, peaks: range, fom: float) -> tuple[np.ndarray, np.ndarray]:
        """The sampling times at which `fom` could be beaten, and the σXT² + σN² that each FFE could
        then bear with an ideal DFE, shaped (times, FFEs).
        """
        standard = self._standard
        products = self._products
        # The main cursor's square, times this, must outweigh all other variances.
        worth = standard.signal_share**2 / (fom * (1 - _SAFETY)) - standard.transmitter_noise
        floor = (self._jitter[ctle] @ products.lagged.T).min(0) + self._noise[ctle]
        times = np.arange(peaks[0] - RISE_REACH * SAMPLES, peaks[-1] + 2 * SAMPLES + 1)
        times = times[worth * np.maximum(self._ceiling(ctle, times), 0) ** 2 >= floor.min()]
        cursors = self._shifted(ctle, times[:, None] + self._cursors)
        forms = standard.symbol_variance * (cursors.mT @ cursors)
        forms += worth * cursors[:, 0, :, None] * cursors[:, 0, None, :]
        spread = self._spread[ctle][times % SAMPLES][:, products.second - products.first]
        gains = (forms[:, products.first, products.second] - spread).astype(np.float32)
        return times, gains @ products.pairs

    def _sampled(self, ctle: int, ffes: np.ndarray, peaks: range) -> tuple[np.ndarray, np.ndarray]:
        """Those FFEs whose pulse has a rise, and the sampling time of each.

        The pulses are in single precision, with the FFEs last, so each step is one quick pass.
        """
        taps = self._products.taps.take(ffes, axis=1)

        def pulses_at(times: np.ndarray) -> np.ndarray:
            return np.asarray(self._shifted(ctle, times).astype(np.float32) @ taps)

        times = np.arange(peaks[0] - RISE_REACH * SAMPLES, peaks[-1] + 1, dtype=np.int16)
        pulses = pulses_at(times)
        near_peak = slice(RISE_REACH * SAMPLES, None)
        height = pulses[near_peak].max(0)
        peak = _last(pulses[near_peak] == height, times[near_peak])
        rise = _last((pulses < _RISEN * height) & (times[:, None] < peak), times)
        has_rise = rise >= peak - RISE_REACH * SAMPLES
        if not has_rise.any():
            return ffes[:0], ffes[:0]
        rises = rise[has_rise]
        times = np.arange(rises.min(), rises.max() + 2 * SAMPLES + 1, dtype=np.int16)
        pulses = pulses_at(np.arange(times[0] - SAMPLES, times[-1] + SAMPLES + 1))
        early, main, late = (pulses[ui * SAMPLES :][: len(times)] for ui in range(3))
        error = np.abs(_timing_error(self._standard, early, main, late))
        error[(times[:, None] < rise) | (times[:, None] > rise + 2 * SAMPLES)] = np.inf
        return ffes[has_rise], _last(error == error.min(0), times)[has_rise].astype(int)

    def _better(self, ctle: int, ffes: np.ndarray, times: np.ndarray, best: Choice) -> Choice:
        """The best of these settings, if it beats `best`."""
        standard = self._standard
        cursors = np.empty((len(ffes), len(self._cursors)))
        distinct = np.unique(times)
        shifted = self._shifted(ctle, distinct[:, None] + self._cursors)
        for time, by_tap in zip(distinct, shifted, strict=True):
            own = np.flatnonzero(times == time)
            cursors[own] = self._taps[ffes[own]] @ by_tap.T
        main = np.where(cursors[:, 0] > 0, cursors[:, 0], np.nan)
        spread = (self._spread[ctle][times % SAMPLES] * self._products.lagged[ffes]).sum(1)
        outside = spread - standard.symbol_variance * (cursors**2).sum(1) + self._noise[ctle, ffes]
        # From here on, all is for a main cursor of one.
        others = outside / main**2 + standard.transmitter_noise
        later = cursors[:, 1:] / main[:, None]
        bound = others + standard.symbol_variance * least_residue(standard.dfe, later)
        kept = np.flatnonzero(best.fom * bound < standard.signal_share**2)
        if not len(kept):
            return best
        later = later[kept]
        left = later - all_taps(standard.dfe, later, floating_places(standard.dfe, later))
        foms = standard.signal_share**2 / (
            others[kept] + standard.symbol_variance * (left**2).sum(1)
        )
        winner = kept[foms.argmax()]
        return max(best, Choice(float(foms.max()), ctle, int(ffes[winner]), int(times[winner])))


def _last(holds: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The last of the `times` at which each column holds; zero if it never does."""
    return np.asarray((holds * times[:, None]).max(0))


def _timing_error(standard: Standard, early: Any, main: Any, late: Any) -> Any:
    """The Mueller-Müller error: the first precursor, less what the DFE leaves of the first
    postcursor. The receiver samples where it is nearest to zero.
    """
    return early - np.maximum(late - standard.dfe.first_limit * main, 0)


def margin_of(standard: Standard) -> int:
    """The samples that the search reads on each side of the peak, in whole unit intervals."""
    reach = PEAK_REACH + RISE_REACH + len(standard.transmitter.places) + standard.dfe.span
    return SAMPLES * (reach + RISE_REACH)


def best_setting(
    standard: Standard, terms: np.ndarray, peak: int, noise: np.ndarray
) -> Choice | None:
    """None if no setting gives a pulse that can be sampled.

    `terms` has the pulse through each term of the CTLE, over whole unit intervals. `peak` is where
    the unequalised pulse peaks, and `noise` is σXT² + σN², shaped (CTLEs, FFEs).
    """
    return _Search(standard, terms, peak, noise).best()
