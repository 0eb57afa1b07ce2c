"""A response on an even grid → the spectrum of a record in time, as the IEEE's code makes it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

SAMPLES = 32  # in a unit interval; the Annex's M
# In symbol rates. Above this, the receiver's filter and the symbol's own spectrum leave nothing.
FULL_BAND = 1.5
_MENDED_POINTS = 10  # at the start of a band with no DC point
_TREND_STEPS = 50  # over which the usual group delay is taken
FEWEST_POINTS = _MENDED_POINTS + 2
_SAME = 1e-9


class Grid(NamedTuple):
    start: float
    step: float
    points: int

    @property
    def frequency(self) -> np.ndarray:
        return self.start + self.step * np.arange(self.points)

    @property
    def top(self) -> float:
        return self.start + self.step * (self.points - 1)


class Record(NamedTuple):
    """One period in time, with SAMPLES samples in each unit interval."""

    symbol_rate: float
    size: int

    @classmethod
    def for_step(cls, symbol_rate: float, step: float) -> Record:
        return cls(symbol_rate, 2 * round(SAMPLES * symbol_rate / 2 / step))

    @property
    def step(self) -> float:
        return SAMPLES * self.symbol_rate / self.size

    @property
    def sample_time(self) -> float:
        return 1 / (SAMPLES * self.symbol_rate)

    def frequency(self, lines: int) -> np.ndarray:
        return self.step * np.arange(lines)

    def in_time(self, spectrum: np.ndarray) -> np.ndarray:
        """Lines that the spectrum lacks are zero."""
        from scipy.fft import irfft

        return np.asarray(irfft(spectrum, self.size))

    def spectrum(self, response: np.ndarray, grid: Grid) -> np.ndarray:
        """The response at this record's lines, linear in magnitude and in phase between its points.

        A band that ends under FULL_BAND is continued by straight lines.
        """
        lines = self.size // 2 + 1
        if grid.top >= FULL_BAND * self.symbol_rate * (1 - _SAME):
            lines = min(lines, int(grid.top / self.step * (1 + _SAME)) + 1)
            if grid.start == 0 and abs(grid.step / self.step - 1) < _SAME:
                return response[:lines]
        f = self.frequency(lines)
        size = _magnitude(np.abs(response), grid, f)
        return np.asarray(size * np.exp(1j * _phase(np.unwrap(np.angle(response)), grid, f)))


def _on_trend(known: np.ndarray, values: np.ndarray, f: float) -> float:
    return float(np.polynomial.Polynomial.fit(known, values, 1)(f))


def _magnitude(size: np.ndarray, grid: Grid, f: np.ndarray) -> np.ndarray:
    """DC lies on the line through the first points. The last line lies on the one through the upper
    half of the band, but never above the last point.
    """
    known = grid.frequency
    if f[-1] > grid.top:
        upper = slice((grid.points - 1) // 2, None)
        last = np.clip(_on_trend(known[upper], size[upper], f[-1]), 0, size[-1])
        known = np.append(known, f[-1])
        size = np.append(size, last)
    if grid.start > 0:
        size = np.append(_on_trend(known[:_MENDED_POINTS], size[:_MENDED_POINTS], 0), size)
        known = np.append(0, known)
    return np.asarray(np.interp(f, known, size))


def _usual(turns: np.ndarray) -> float:
    """The mean of those that lie within one standard deviation of their median."""
    distance = np.abs(turns - np.median(turns))
    return float(turns[distance <= max(turns.std(ddof=1), distance.min())].mean())


def _phase(phase: np.ndarray, grid: Grid, f: np.ndarray) -> np.ndarray:
    """With no DC point, the first phases are replaced by a line with the usual group delay."""
    turns = np.diff(phase)
    first_turn = turns[0]
    last_turn = turns[-1]
    if grid.start > 0:
        first_turn = _usual(turns[:_TREND_STEPS])
        last_turn = _usual(turns[-_TREND_STEPS - 1 :])
        steps_back = np.arange(_MENDED_POINTS, 0, -1)
        phase[:_MENDED_POINTS] = phase[_MENDED_POINTS] - first_turn * steps_back
    below = np.minimum(f - grid.start, 0) / grid.step
    above = np.maximum(f - grid.top, 0) / grid.step
    return np.asarray(np.interp(f, grid.frequency, phase) + first_turn * below + last_turn * above)
