"""The tail of interference and noise as a smooth function of their samples, with its slopes.

With M(s) the mean of exp(s·y), and s = c + j·w on a line to the right of the origin,

    P(y > A) = (1/π)·Re ∫ M(s)·exp(−s·A)/s dw.

For c = 0 that is the usual series of the characteristic function, which takes a small difference of
large terms. Here c is that of Chernoff's bound, so the terms are about as small as their sum.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..standards.com import Standard
from .distribution import symbol_levels

# These two are shares of the whole RMS. A little Gaussian noise makes the series converge where
# there is no other, and samples that are small enough join it.
_SMOOTHING = 0.02
_SMALL = 0.003
_LAST_TERM = 8  # in reciprocal standard deviations of the Gaussian; it is e^-32 there
# The series repeats the distribution. Its copies are this many times the RMS apart, and those on
# the other side are this many nepers under the error rate.
_PERIOD = 12
_NEPERS = 25


class Tail(NamedTuple):
    depth: float
    by_sample: np.ndarray  # its slopes
    by_variance: float


def _moments(s: Any, samples: np.ndarray, levels: int) -> tuple[np.ndarray, np.ndarray]:
    """M(s) of each sample times a symbol, and the slope of its logarithm in s·sample."""
    upper = symbol_levels(levels)[levels // 2 :]
    shares = np.where(upper > 0, 1, 0.5) / levels
    rising = np.exp(np.multiply.outer(s, samples[:, None] * upper))
    moments = (rising + 1 / rising) @ shares
    return moments, (rising - 1 / rising) @ (shares * upper) / moments


def tail_of(samples: np.ndarray, variance: float, standard: Standard) -> Tail:
    """The depth A that is passed with the standard's error rate, by symbols times these samples
    plus Gaussian noise. The slopes follow from the implicit function theorem.
    """
    from scipy.optimize import brentq

    nepers = -math.log(standard.error_rate)
    powers = standard.symbol_variance * samples**2
    rms = math.sqrt(powers.sum() + variance)
    is_large = powers > (_SMALL * rms) ** 2
    large = samples[is_large]
    as_gaussian = _SMOOTHING**2 + ~is_large
    gaussian = variance + powers @ as_gaussian

    def chernoff(c: float) -> tuple[float, float]:
        """The depth for which c gives the tightest bound, and that bound in nepers under one."""
        moments, slopes = _moments(c, large, standard.levels)
        depth = gaussian * c + slopes @ large
        return depth, c * depth - gaussian * c**2 / 2 - np.log(moments).sum()

    c = brentq(lambda c: chernoff(c)[1] - nepers, 0, math.sqrt(2.01 * nepers / gaussian))
    deepest = chernoff(c)[0]
    step = 2 * math.pi / max(_PERIOD * rms, (nepers + _NEPERS) / c)
    s = c + 1j * step * (np.arange(math.ceil(_LAST_TERM / math.sqrt(gaussian) / step)) + 0.5)
    moments, slopes = _moments(s, large, standard.levels)
    of_symbols = (moments / _moments(c, large, standard.levels)[0]).prod(1)
    shape = np.exp(gaussian * (s**2 - c**2) / 2) * of_symbols * step / (math.pi * s)

    def terms(depth: float) -> np.ndarray:
        """Their sum is the chance of passing this depth, over the error rate."""
        return np.asarray(shape * np.exp(c * deepest - s * depth))

    shallow = deepest
    while terms(shallow).sum().real < 1:
        shallow -= 1 / c
    depth = brentq(lambda a: terms(a).sum().real - 1, shallow, shallow + 1 / c, xtol=1e-14 * rms)
    pulls = terms(depth) * s
    pulls /= pulls.sum().real
    by_variance = float((pulls @ s).real / 2)
    by_sample = by_variance * as_gaussian * 2 * standard.symbol_variance * samples
    by_sample[is_large] += (pulls @ slopes).real
    return Tail(depth, by_sample, by_variance)
