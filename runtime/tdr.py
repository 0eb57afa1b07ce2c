"""The response to a Gaussian edge, from a spectrum.

    y(t) = H(0)/2 + (1/π) ∫ Im[H(f)·G(f)·exp(j2πft)] df/f

The integral is a trapezoid sum over f = Δf·softplus(a·k)/a. High up that is a uniform grid, summed
by an FFT. Low down it is logarithmic, so a slow tail (a blocking capacitor, skin loss) does not
wrap around as it does in a plain FFT.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

RISE_TIME = 20e-12  # the default, from 10% to 90%, in s
SIGMAS_IN_RISE = 2.5631031310892007  # 10% to 90% of a Gaussian edge
_BAND = 2.2  # times 1/rise_time, where the edge's spectrum has fallen to 5e-7
_WARP = 0.7  # how fast the grid's spacing shrinks toward DC, in nepers for each point
_LOW = np.arange(-32, 32)  # past these, the grid is uniform to 1e-11
# The shortest period of the transform, in s. Longer ones double it, so that designs share their
# grids.
_SHORTEST_PERIOD = 12.5e-9
# The period is this many times the window, so that late ringing dies before it wraps.
_PERIODS_IN_WINDOW = 12
_SPARE_NODES = 16  # in time, past one for each radian of the top frequency in half the window
_MOST_WEIGHTS = 750_000  # of a product that gives the response; with more, the FFT is faster


def edge_spectrum(f: np.ndarray, rise_time: float) -> np.ndarray:
    return np.exp(-2 * (math.pi * rise_time / SIGMAS_IN_RISE * f) ** 2)


def _doubled_up(least: float, base: float) -> float:
    return base * 2.0 ** math.ceil(math.log2(least / base) - 1e-9)


def window_for(delay: float, rise_time: float) -> float:
    """A default end time: past the round trip, and in coarse steps so that like designs share a
    grid.
    """
    return _doubled_up(3 * delay + 13 * rise_time, 1e-9)


@dataclass(frozen=True)
class EdgeGrid:
    rise_time: float
    t_stop: float
    f_limit: float = math.inf  # the response is taken as zero above this
    oversampling: int = 1  # of frequency, for circuits that ring for long

    @cached_property
    def _period(self) -> float:
        least = _PERIODS_IN_WINDOW * (self.t_stop + 5 * self.rise_time)
        return self.oversampling * _doubled_up(
            max(least, min(_SHORTEST_PERIOD, 625 * self.rise_time)), _SHORTEST_PERIOD
        )

    @cached_property
    def _samples(self) -> int:
        return round(_doubled_up(max(20 * self._period / self.rise_time, 3125), 3125))

    @property
    def points(self) -> int:
        return int(min(_BAND / self.rise_time, self.f_limit) * self._period) + 1

    @cached_property
    def _index(self) -> np.ndarray:
        step = self._period / self._samples
        return np.arange(
            -math.ceil(5 * self.rise_time / step - 1e-6), math.floor(self.t_stop / step + 1e-6) + 1
        )

    @cached_property
    def time(self) -> np.ndarray:
        return self._index * (self._period / self._samples)

    @cached_property
    def frequency(self) -> np.ndarray:
        """DC, the logarithmic points, then the uniform ones."""
        bins = np.concatenate(
            [[0], np.log1p(np.exp(_WARP * _LOW)) / _WARP, np.arange(_LOW[-1] + 1, self.points)]
        )
        return np.minimum(bins / self._period, self.f_limit)

    @cached_property
    def _of_points(self) -> np.ndarray:
        """The weight in the sum of each frequency above DC."""
        f = self.frequency[1:]
        weight = edge_spectrum(f, self.rise_time) / (math.pi * f * self._period)
        weight[: len(_LOW)] /= 1 + np.exp(-_WARP * _LOW)
        return weight

    @cached_property
    def _weights(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        f = self.frequency[1:]
        weight = self._of_points
        low = weight[: len(_LOW)]
        phase = 2 * math.pi * f[: len(_LOW), None] * self.time
        return (
            low[:, None] * np.sin(phase),
            low[:, None] * np.cos(phase),
            weight[len(_LOW) :] * self._samples / 2j,
        )

    def step_response(self, h: Any, xp: Any = np) -> Any:
        """The step response at `time`, from `h` sampled at `frequency`.

        Both lie along the last axis.
        """
        sines, cosines, weight = self._weights
        low, high = h[..., 1 : 1 + len(_LOW)], h[..., 1 + len(_LOW) :] * weight
        bins = xp.concatenate([xp.zeros((*h.shape[:-1], _LOW[-1] + 1)), high], axis=-1)
        fast = xp.fft.irfft(bins, self._samples)[..., self._index % self._samples]
        # A matrix product this size would start BLAS's threads, which then spin while a sweep needs
        # every core.
        slow = xp.einsum("...f,ft->...t", low.real, sines) + xp.einsum(
            "...f,ft->...t", low.imag, cosines
        )
        return h[..., :1].real / 2 + fast + slow

    def step_by_products(self, h: Any, xp: Any = np) -> Any:
        """The same step response, by matrix products where those cost less than the FFT. `h` has a
        row for each design.

        The response holds no frequency above the grid's, so its values at a few Chebyshev nodes in
        the window give all the others.
        """
        f = self.frequency[1:]
        middle = (self.time[0] + self.time[-1]) / 2
        half = self.time[-1] - middle
        pairs = math.ceil(math.pi * f[-1] * half) + _SPARE_NODES // 2
        if pairs * len(f) > _MOST_WEIGHTS:
            return self.step_response(h, xp)
        nodes = chebpts1(2 * pairs)
        x = (self.time - middle) / half
        spread = chebvander(x, 2 * pairs - 1) @ np.linalg.inv(chebvander(nodes, 2 * pairs - 1))
        # The nodes lie in pairs about the window's middle, so the even part of the response and the
        # odd part each need only one of a pair.
        later = spread[:, pairs:]
        earlier = spread[:, pairs - 1 :: -1]
        phase = 2 * math.pi * half * nodes[pairs:, None] * f
        turned = (h[:, 1:] * (self._of_points * np.exp(2j * math.pi * f * middle))).T
        even = (later + earlier) @ (np.cos(phase) @ turned.imag)
        odd = (later - earlier) @ (np.sin(phase) @ turned.real)
        return h[:, :1].real / 2 + (even + odd).T

    def impedance(self, reflection: Any, z0: Any, xp: Any = np) -> Any:
        return self.impedance_of_step(self.step_response(reflection, xp), z0, xp)

    @staticmethod
    def impedance_of_step(step: Any, z0: Any, xp: Any = np) -> Any:
        # An open circuit reads as a very large impedance, never as infinity or as a negative one.
        rho = xp.minimum(step, 1 - 1e-9)
        return z0 * (1 + rho) / (1 - rho)
