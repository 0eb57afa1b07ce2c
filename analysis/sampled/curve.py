"""One entry of sampled S-parameters between its points, and below the first one."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...compiler.base.faults import InputError
from . import arrivals
from .echoes import DRAWS, Echoes, fit_above, fit_from_dc
from .phase import mean_delay, unwrapped_phase

DC_METHODS = ("auto", "causal", "brunn")
_LOWEST_POINTS = 10  # that Brunn's straight lines to DC are fitted through
_STRAIGHT = 1e-4  # how closely the lowest points must follow Brunn's lines for "auto" to trust them
_CUBIC_ERROR = 3e-4  # in S; where cubics do this well, no echoes are fitted
_STRETCH = 96  # points in one fit of echoes
_OVERLAP = 16  # of them at each end only steady it


class Brunn:
    """Straight lines through the magnitude and the unwrapped phase of the lowest points (IEEE
    802.3ap, February 2005).

    The phase at DC is moved to the nearest multiple of π, which makes the value real and keeps any
    whole turns.
    """

    def __init__(self, f: np.ndarray, s: np.ndarray) -> None:
        f = f[:_LOWEST_POINTS]
        s = s[:_LOWEST_POINTS]
        x = f / f[-1]
        polar = np.column_stack([np.abs(s), unwrapped_phase(f, s)])
        slope, start = np.polyfit(x, polar, 1)
        self._f_first = f[0]
        self._first = polar[0]
        self._dc = np.array(
            [np.clip(start[0], 0, max(1, abs(s[0]))), np.round(start[1] / np.pi) * np.pi]
        )
        misfit = np.abs(
            np.vstack([polar - start - slope * x[:, None], start - self._dc]) * [1, np.abs(s).max()]
        ).max()
        self.is_sound = (
            len(f) == _LOWEST_POINTS and misfit * max(1, f[0] / np.ptp(f)) ** 2 < _STRAIGHT
        )

    def __call__(self, f: np.ndarray) -> np.ndarray:
        size, phase = (self._dc + (f / self._f_first)[:, None] * (self._first - self._dc)).T
        return np.where(f > 0, size * np.exp(1j * phase), size * np.cos(phase))


def _suits_cubics(f: np.ndarray, slow: np.ndarray) -> bool:
    """A fourth difference over 16 is about a cubic's error.

    Noise does not count, since no method does better.
    """
    if len(f) < 8:
        return False
    steps = np.diff(f)
    if np.ptp(steps) > 1e-3 * steps[0]:
        return bool(np.abs(_held_out_errors(f, slow)).max() < 4 * _CUBIC_ERROR)
    error = np.diff(slow, 4) / 16
    if np.abs(error).max() < _CUBIC_ERROR:
        return True
    window = np.hanning(len(error) + 2)[1:-1]
    tones = np.abs(np.fft.fft(error * window)) / window.sum()
    fast = np.abs(np.fft.fftfreq(len(error))) > 0.3
    return bool(
        np.abs(error).max() < 0.01 and tones.max() < max(_CUBIC_ERROR, 4 * np.median(tones[fast]))
    )


def _held_out_errors(f: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The error at each point of a cubic through its two neighbours on each side."""
    middle = np.arange(2, len(f) - 2)
    others = middle[:, None] + np.array([-2, -1, 1, 2])
    guess = np.zeros(len(middle), complex)
    for k in range(4):
        rest = f[np.delete(others, k, axis=1)]
        guess += values[others[:, k]] * (
            (f[middle, None] - rest) / (f[others[:, k], None] - rest)
        ).prod(1)
    return guess - values[middle]


def continued(f: np.ndarray, s: np.ndarray, beyond: np.ndarray, span: float) -> np.ndarray:
    """An entry above its band, from the echoes within `span` seconds that its highest points show.

    `f` is even.
    """
    every = max(1, int(1 / (span * (f[1] - f[0]))))
    low = slice(0, _STRETCH * every, every)
    high = np.arange(len(f) - 1, len(f) // 2, -every)[:_STRETCH][::-1]
    lowest = fit_from_dc(f[low], s[low])
    return fit_above(f[high], s[high], lowest, lowest)(beyond)[:, 0]


class Curve:
    """Cubics where the samples are dense enough for them, and fitted echoes elsewhere."""

    def __init__(self, f: np.ndarray, s: np.ndarray, dc: str = "auto") -> None:
        from scipy.interpolate import CubicSpline

        if len(f) < 2:
            raise InputError.about(
                "one frequency is too few to interpolate", "use data with a sweep of frequencies"
            )
        self._f = f
        self._s = s
        self._turn = 2j * np.pi * mean_delay(f, s)
        slow = s * np.exp(self._turn * f)
        self._spline = CubicSpline(f / f[-1], slow)
        self._fits: dict[int, Echoes] = {}
        self._starts = list(range(0, max(len(f) - 2 * _OVERLAP, 1), _STRETCH - 2 * _OVERLAP))
        smooth = [
            _suits_cubics(f[self._span(k)], slow[self._span(k)]) for k in range(len(self._starts))
        ]
        self._edges = f[[start + _OVERLAP for start in self._starts[1:]]]

        self._below: Callable[[np.ndarray], np.ndarray] | None = None
        brunn = Brunn(f, s) if f[0] > 0 else None
        self._brunn_holds = bool(dc != "causal" and smooth[0] and brunn and brunn.is_sound)
        if dc == "brunn" or self._brunn_holds:
            self._below = brunn
        elif smooth[0] and self._is_aliased():
            smooth = [False] * len(smooth)
        self._smooth = smooth
        # Near DC the cubics end, and would miss the √f of the skin effect.
        self._lowest = 0.0 if self._brunn_holds else f[min(_LOWEST_POINTS, len(f) - 1)]

    @cached_property
    def arrival(self) -> float:
        """The time of its largest step: a through path's delay, even where its phase wraps between
        points.
        """
        return arrivals.arrival(self, self._f)

    @cached_property
    def last_echo(self) -> float:
        """The time of the last reflection that stands out from the noise."""
        return arrivals.last_echo(self, self._f)

    def _span(self, stretch: int) -> slice:
        stop = min(self._starts[stretch] + _STRETCH, len(self._f))
        return slice(max(stop - _STRETCH, 0), stop)

    def _fit(self, stretch: int) -> Echoes:
        if stretch not in self._fits:
            f = self._f[self._span(stretch)]
            s = self._s[self._span(stretch)]
            # Each fit starts from the one below it, whatever order they are asked for in.
            lower = stretch - 1 if stretch and not self._smooth[stretch - 1] else 0
            self._fits[stretch] = (
                fit_above(f, s, self._fit(lower), self._fit(0)) if stretch else fit_from_dc(f, s)
            )
        return self._fits[stretch]

    def _left_over(self, stretch: int, f: np.ndarray) -> np.ndarray:
        """Cubics through what the echoes leave of the samples.

        With it, the curve passes through every sample.
        """
        from scipy.interpolate import CubicSpline

        own = self._f[self._span(stretch)]
        rest = self._s[self._span(stretch)] - self._fit(stretch)(own)[:, 0]
        cubics = CubicSpline(own / own[-1], rest * np.exp(self._turn * own))
        return np.where(f >= own[0], cubics(f / own[-1]) * np.exp(-self._turn * f), 0)

    def _cubics(self, f: np.ndarray) -> np.ndarray:
        return self._spline(f / self._f[-1]) * np.exp(-self._turn * f)

    def _near_cubics(self, f: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        """Fitted values and their draws, moved to within the error that the cubics could have.

        That error is taken as their distance from cubics in √f, which follow the skin effect.
        """
        from scipy.interpolate import CubicSpline

        own = self._f[self._span(0)]
        in_root = CubicSpline(
            np.sqrt(own / own[-1]), self._s[self._span(0)] * np.exp(self._turn * own)
        )
        cubics = self._cubics(f)
        reach = np.abs(in_root(np.sqrt(f / own[-1])) * np.exp(-self._turn * f) - cubics)[:, None]
        offsets = np.column_stack([fitted[:, 0] - cubics, fitted[:, 1:]])
        offsets *= np.minimum(1, reach / (np.abs(offsets) + 1e-300))
        offsets[:, 0] += cubics
        return offsets

    def _is_aliased(self) -> bool:
        """Whether the phase only seems to turn slowly, as it does when it gains whole turns between
        points.
        """
        f = self._f[self._span(0)][_LOWEST_POINTS // 2 : -2]
        between = (f[1:] + f[:-1]) / 2
        size = np.abs(self._s[self._span(0)]).max()
        return bool(
            np.median(np.abs(self._fit(0)(between)[:, 0] - self._cubics(between)))
            > max(0.2 * size, 0.01)
        )

    def with_draws(self, f: np.ndarray) -> np.ndarray:
        """(frequencies, 1 + DRAWS): the best values, then errors in them that the data cannot rule
        out.
        """
        result = np.zeros((len(f), 1 + DRAWS), complex)
        result[:, 0] = self._cubics(f)
        if (self._s == self._s[0]).all():  # an ideal part, or an entry that is not there
            return result
        stretches = np.searchsorted(self._edges, f)
        for stretch in np.unique(stretches):
            fitted = (stretches == stretch) & ((f < self._lowest) | (not self._smooth[stretch]))
            if fitted.any():
                result[fitted] = self._fit(stretch)(f[fitted])
                result[fitted, 0] += self._left_over(stretch, f[fitted])
        if self._smooth[0]:
            lowest = (f >= self._f[0]) & (f < self._lowest)
            result[lowest] = self._near_cubics(f[lowest], result[lowest])
        below = f < self._f[0]
        if self._below and below.any():
            best = self._below(f[below])
            # Where Brunn's lines were asked for, they are in doubt by as much as causality
            # disagrees.
            if not self._brunn_holds:
                result[below, 1:] += (best - result[below, 0])[:, None]
            result[below, 0] = best
        return result

    def __call__(self, f: np.ndarray) -> np.ndarray:
        nearest = np.minimum(np.searchsorted(self._f, f * (1 - 1e-13)), len(self._f) - 1)
        values = self._s[nearest]
        between = np.abs(self._f[nearest] - f) > 1e-13 * f
        if between.any():
            values[between] = self.with_draws(f[between])[:, 0]
        return np.where(f > 0, values, values if self._f[0] == 0 else values.real)
