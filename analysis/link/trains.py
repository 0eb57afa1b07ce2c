"""A pulse that is sampled once in each unit interval, from any instant on, with its slopes.

Times are in UI. A gradient G is complex, and a small change dX of the spectrum changes the figure
by Re Σ G·dX.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .record import SAMPLES

# At some time: a figure that is zero at the instant that is sought, and its gradient.
Condition = Callable[[float], tuple[float, np.ndarray]]
_MOST_STEPS = 12
_CONVERGED = 1e-11  # in UI
_REACH = 2 / SAMPLES  # an instant further from its guess is another one


class Instant(NamedTuple):
    time: float
    gradient: np.ndarray  # of that time


def line_weights(count: int) -> np.ndarray:
    """Each line but DC also stands for its negative frequency."""
    return np.append(1.0, np.full(count - 1, 2.0))


class Train:
    def __init__(self, spectrum: np.ndarray, symbols: int) -> None:
        """`spectrum` is on the first lines of a record of so many symbols."""
        self._spectrum = spectrum
        self._symbols = symbols
        # As a factor on the spectrum, this makes the pulse's derivative in time.
        self.rate = 2j * np.pi * np.arange(len(spectrum)) / symbols
        rate = self.rate
        weights = line_weights(len(spectrum)) / SAMPLES
        self._turns = lru_cache(maxsize=1)(lambda time: weights * np.exp(rate * time))

    def samples(self, time: float, factor: Any = 1) -> np.ndarray:
        lines = self._spectrum * factor * self._turns(time)
        folded = np.append(lines, np.zeros(-len(lines) % self._symbols))
        return np.fft.ifft(folded.reshape(-1, self._symbols).sum(0)).real

    def gradient(self, weights: np.ndarray, time: float, factor: Any = 1) -> np.ndarray:
        """Of the sum of `samples` times `weights`, at a fixed time."""
        repeated = np.resize(np.fft.ifft(weights), len(self._spectrum))
        return np.asarray(repeated * factor * self._turns(time))

    def drift(self, gradient: np.ndarray) -> float:
        """The slope in time of the figure that has this gradient."""
        return float((gradient * self._spectrum * self.rate).sum().real)

    def following(self, gradient: np.ndarray, instant: Instant) -> np.ndarray:
        """A gradient at a fixed time → that of the same figure at an instant which moves."""
        return np.asarray(gradient + self.drift(gradient) * instant.gradient)

    def instant(self, condition: Condition, guess: float) -> Instant | None:
        """Where a condition holds near a guess, by Newton's method."""
        time = guess
        for _ in range(_MOST_STEPS):
            value, gradient = condition(time)
            drift = self.drift(gradient)
            if not drift or abs(time - value / drift - guess) > _REACH:
                return None
            time -= value / drift
            if abs(value / drift) < _CONVERGED:
                return Instant(time, -gradient / drift)
        return None

    def _near(self, condition: Condition, guess: float) -> Instant:
        return self.instant(condition, guess) or Instant(guess, 0 * self._spectrum)

    def peak(self, guess: float) -> Instant:
        first = np.eye(1, self._symbols)[0]

        def is_level(time: float) -> tuple[float, np.ndarray]:
            return self.samples(time, self.rate)[0], self.gradient(first, time, self.rate)

        return self._near(is_level, guess)

    def strongest(self, guess: float) -> Instant:
        """The instant whose samples have the most energy."""

        def is_level(time: float) -> tuple[float, np.ndarray]:
            samples = self.samples(time)
            rates = self.samples(time, self.rate)
            gradient = self.gradient(rates, time) + self.gradient(samples, time, self.rate)
            return float(samples @ rates), gradient

        return self._near(is_level, guess)
