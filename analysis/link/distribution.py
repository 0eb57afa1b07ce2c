"""The distribution of a sum of interfering symbols and Gaussian noise, on bins of voltage.

It is built by adding shifted copies, never by an FFT, so even a tail of 1e-20 keeps its digits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_NEGLIGIBLE = 1e-40  # the probability of a bin that is dropped from the ends
_TRIM_EVERY = 16  # samples
_MANY_ALIKE = 8  # from this count on, equal samples are combined by squaring


class Distribution(NamedTuple):
    """It is even about zero, which is the middle bin."""

    probability: np.ndarray
    bin: float  # in V

    @property
    def volts(self) -> np.ndarray:
        return self.bin * (np.arange(len(self.probability)) - len(self.probability) // 2)

    def with_gaussian(self, sigma: float, reach: float) -> Distribution:
        """The Gaussian is kept to `reach` standard deviations."""
        bins = round(reach * sigma / self.bin)
        if not bins:
            return self
        bell = np.exp(-((np.arange(-bins, bins + 1) * self.bin / sigma) ** 2) / 2)
        return Distribution(np.convolve(self.probability, bell / bell.sum()), self.bin)

    def depth(self, error_rate: float) -> float:
        """How far under zero the first bin lies at which the cumulative sum passes `error_rate`."""
        first = int(np.searchsorted(np.cumsum(self.probability), error_rate, side="right"))
        return self.bin * (len(self.probability) // 2 - first)


def symbol_levels(levels: int) -> np.ndarray:
    return np.linspace(-1, 1, levels)


def interference(samples: np.ndarray, levels: int, bin: float) -> Distribution:
    """Each sample times a symbol of its own, rounded to bins. Samples under one bin are dropped."""
    sizes = np.abs(samples) / bin
    spikes = np.rint(np.sort(sizes[sizes > 1])[:, None] * symbol_levels(levels)).astype(int)
    is_new = np.diff(spikes, axis=0, prepend=0).any(1)
    counts = np.diff(np.flatnonzero(is_new), append=len(spikes))
    probability = np.ones(1)
    # The small ones come first, while the distribution is still narrow.
    for done, (own, count) in enumerate(zip(spikes[is_new].tolist(), counts.tolist(), strict=True)):
        if count >= _MANY_ALIKE:
            alike = _repeated(_spread(np.ones(1), own), count)
            probability = _trimmed(np.convolve(probability, alike))
            continue
        for _ in range(count):
            probability = _spread(probability, own)
        if done % _TRIM_EVERY == 0:
            probability = _trimmed(probability)
    return Distribution(_trimmed(probability), bin)


def _spread(probability: np.ndarray, spikes: list[int]) -> np.ndarray:
    reach = spikes[-1]
    share = probability / len(spikes)
    wider = np.zeros(len(probability) + 2 * reach)
    for spike in spikes:
        wider[reach + spike : reach + spike + len(share)] += share
    return wider


def _repeated(probability: np.ndarray, count: int) -> np.ndarray:
    """The distribution of the sum of `count` independent draws."""
    if count == 1:
        return probability
    half = _repeated(probability, count // 2)
    both = np.convolve(half, half)
    return _trimmed(np.convolve(both, probability) if count % 2 else both)


def _trimmed(probability: np.ndarray) -> np.ndarray:
    first = int((probability > _NEGLIGIBLE).argmax())
    return probability[first : len(probability) - first]
