"""One entry of S between and below its samples, from the knowledge that nothing happens before the
edge.

The entry is a sum of echoes, S(f) = Σ h(t)·exp(−j2πft) over t ≥ 0, with h real. There are more
times than samples, so each time gets a variance, and the h of least weighted norm is taken. The
variances are learnt from the data, as in sparse Bayesian learning (Tipping, JMLR 2001): they gather
where the echoes are. The quiet times between then fix the value at DC, and tell a late echo from
its alias wherever the grid allows. What stays open is given as random draws.

A stretch of samples that reaches DC also gets terms for what outlasts any span of time: echoes
times √f for the skin effect, causal or not, and slow poles for blocking capacitors.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

DRAWS = 8  # random curves that the data also allows, whose spread is the doubt
_PERIODS = 4.0  # the span of times that is searched, in reciprocals of the mean step
_MOST_TIMES = 2400  # echoes in one fit, which bounds its time
_EARLY = 6  # times before zero, which an echo at zero needs within a finite band
_ROUNDS = 14  # of learning which echoes are needed
_NEGLIGIBLE = 1e-12  # of the largest variance
# Points within this share of a step from its multiples are on them, for all that noise lets one
# tell.
_HARMONIC = 0.02
_CLAIMED = 0.04  # of 1/step: how far on each side an echo's choice among aliases holds
_UNSEEN = 1e-3  # of the power: an alias weaker than this does not displace the earliest time
_NEAR_DC = 0.2  # of a step; a first point below this can show a slow pole
_TAIL_PRIOR = 0.003  # the first variance of an echo's tails, as a share of the echo's own
_FIRST_NOISE = 1e-4  # of the data's power, until the noise has been learnt
_NEW_ECHOES = 0.01  # of the power is allowed for echoes that the stretch below did not show


@dataclass(frozen=True, eq=False)
class Terms:
    """The functions of frequency that an entry is built from: each is shape(f)·exp(−j2πf·time)."""

    time: np.ndarray
    # 0: a plain echo; 1: times √f; 2: times j·√f; 3: a pole with `time` as its time constant.
    family: np.ndarray
    top: float

    def __call__(self, f: np.ndarray) -> np.ndarray:
        root = np.sqrt(f / self.top)
        flat = np.ones(len(f))
        shapes = np.stack([flat, root, 1j * root, flat], axis=1)[:, self.family]
        # The families of echoes share their times.
        times, which = np.unique(self.time, return_inverse=True)
        values = shapes * np.exp(-2j * np.pi * f[:, None] * times)[:, which]
        poles = self.family == 3
        values[:, poles] = 1 / (1 + 2j * np.pi * f[:, None] * self.time[poles])
        return values

    def only(self, chosen: np.ndarray) -> Terms:
        return Terms(self.time[chosen], self.family[chosen], self.top)


@dataclass(frozen=True, eq=False)
class Echoes:
    """A fit to one stretch of samples."""

    terms: Terms
    # (terms, 1 + DRAWS): the best, then errors in it that the data cannot rule out.
    weights: np.ndarray
    variance: np.ndarray

    def __call__(self, f: np.ndarray) -> np.ndarray:
        """The best curve and its random draws at `f`, shaped (frequencies, 1 + DRAWS)."""
        parts = np.array_split(f, 1 + len(f) * len(self.weights) // 2**20)
        return np.concatenate([self.terms(part) @ self.weights for part in parts])

    def power_at(self, time: np.ndarray) -> np.ndarray:
        """The variance of the plain echoes, each counted at the nearest of some rising times."""
        plain = self.terms.family == 0
        own = self.terms.time[plain]
        nearest = np.searchsorted((time[1:] + time[:-1]) / 2, own)
        inside = np.abs(time[nearest] - own) <= np.median(np.diff(time))
        return np.bincount(nearest[inside], self.variance[plain][inside], len(time))


def _times(spacing: float, step: float) -> np.ndarray:
    return np.arange(-_EARLY, min(int(_PERIODS / (step * spacing)), _MOST_TIMES)) * spacing


def _early_first(time: np.ndarray, step: float) -> np.ndarray:
    """First variances that sum to one.

    Of echoes that the grid cannot tell apart, the earliest is the likeliest.
    """
    variance = np.exp(-4 * step * np.abs(time))
    return variance / variance.sum()


def _mean_step(f: np.ndarray) -> float:
    return float(np.ptp(f)) / (len(f) - 1)


def _distinct_periods(f: np.ndarray, step: float) -> int:
    """The number of periods of 1/step over which real echoes can be told apart on this grid.

    At multiples of one step, an echo gives the same samples as one that is 1/step later. Half a
    step off, it gives their negative. So it is for k/step, wherever k·f/step is always a whole or
    always a half number.
    """
    for periods in range(1, int(_PERIODS)):
        turns = periods * f / step
        if min(np.abs(x - np.round(x)).max() for x in (turns, turns + 0.5)) < _HARMONIC:
            return periods
    return int(_PERIODS)


def fit_from_dc(f: np.ndarray, s: np.ndarray) -> Echoes:
    """Echoes fitted to the lowest samples. They hold from DC to the last of those."""
    step = _mean_step(f)
    power = float(np.mean(np.abs(s) ** 2))
    time = _times(1 / (3 * f[-1]), step)
    time = time[time < time[0] + _distinct_periods(f, step) / step]
    # A point below the even part of the grid, or at DC, can belong to a pole far slower than the
    # rest.
    slowest = max(1e3 / step, 10 / f[f > 0][0]) if f[0] < _NEAR_DC * step else 10 / step
    slow = np.geomspace(0.3 / step, slowest, 2 + int(3 * np.log10(slowest * step)))
    terms = Terms(
        np.concatenate([time, time, time, slow]),
        np.repeat(range(4), [len(time)] * 3 + [len(slow)]),
        f[-1],
    )
    plain = power * _early_first(time, step)
    # Only a sample can show a slow pole, so one that no sample sees starts small.
    seen = 2 * np.pi * f[0] * slow < 3
    variance = np.concatenate(
        [
            plain,
            _TAIL_PRIOR * plain,
            _TAIL_PRIOR * plain,
            np.where(seen & (f[0] < _NEAR_DC * step), 0.1, 1e-4 * power),
        ]
    )
    matrix = terms(f)
    return _learn(
        terms,
        np.vstack([matrix.real, matrix.imag]),
        np.concatenate([s.real, s.imag]),
        variance,
        step,
    )


def fit_above(f: np.ndarray, s: np.ndarray, below: Echoes, lowest: Echoes) -> Echoes:
    """Echoes fitted to a stretch away from DC. Their sizes h are complex there.

    It starts from the times that the stretch `below` found. `lowest` is the fit that reaches DC.
    """
    step = _mean_step(f)
    power = float(np.mean(np.abs(s) ** 2))
    time = _times(1 / (2 * np.ptp(f)), step)
    if np.ptp(np.diff(f)) < 1e-3 * step:
        time = _without_aliases(time, step, lowest)
    known = np.convolve(below.power_at(time), [0.25, 0.5, 0.25], "same")
    variance = power * (known / (known.sum() or 1) + _NEW_ECHOES * _early_first(time, step))
    terms = Terms(time, np.zeros(len(time), int), f[-1])
    return _learn(terms, terms(f), s, variance, step)


def _without_aliases(time: np.ndarray, step: float, lowest: Echoes) -> np.ndarray:
    """One time out of each set that lie 1/step apart.

    On an even grid away from DC, such times fit the samples equally well, and a fit would drift
    from one to another. Only the fit that reaches DC can tell them apart, so its choice holds for
    the whole band.
    """
    plain = lowest.terms.family == 0
    times = lowest.terms.time[plain]
    powers = lowest.variance[plain]
    first = time[time < time[0] + 1 / step]
    aliases = first + np.arange(_PERIODS)[:, None] / step
    # Dispersion moves an echo a little from one stretch to the next, so each claims the times
    # around it.
    nearness = np.exp(-(((aliases[..., None] - times) * step / _CLAIMED) ** 2))
    support = nearness @ powers + _UNSEEN * powers.sum() * np.exp(-4 * step * np.abs(aliases))
    return np.sort(np.take_along_axis(aliases, support.argmax(0)[None], 0)[0])


def _learn(
    terms: Terms, matrix: np.ndarray, data: np.ndarray, variance: np.ndarray, step: float
) -> Echoes:
    from scipy.linalg import get_blas_funcs

    power = float(np.mean(np.abs(data) ** 2)) + 1e-40
    noise = _FIRST_NOISE * power
    used = np.arange(len(variance))
    variance = variance + 1e-60
    # The update alone would leave an echo shared with its aliases for ever.
    thrift = np.where(terms.family == 3, 0.5, np.exp(-step * np.abs(terms.time)))
    matrix = np.asfortranarray(matrix)  # whole columns are picked from it
    for _ in range(_ROUNDS):
        scaled = matrix[:, used] * np.sqrt(variance[used])
        whitening = _whitening(scaled, noise)
        basis = get_blas_funcs("trmm", [scaled])(1.0, whitening, scaled, lower=1, overwrite_b=1)
        white = whitening @ data
        # MacKay's update: each variance becomes its weight's square, over the share of it that the
        # data fixes.
        weight, fixed = np.zeros((2, len(variance)))
        weight[used] = variance[used] * np.abs(white.conj() @ basis) ** 2
        fixed[used] = np.vecdot(basis.T, basis.T).real
        variance = _shared(weight, terms) / np.maximum(_shared(fixed, terms), 1e-200) * thrift
        unexplained = np.linalg.norm(white.conj() @ whitening) / np.linalg.norm(whitening)
        noise = max(noise * float(unexplained) ** 2, 1e-11 * power)
        used = np.flatnonzero(variance >= _NEGLIGIBLE * variance.max())
    # Every term gets a draw, so that those of the others stay as they are if rounding drops one.
    drawn = _gaussian(variance, data.dtype, 0)[used]
    basis = matrix[:, used]
    variance = variance[used]
    whitening = _whitening(basis * np.sqrt(variance), noise)
    gain = variance[:, None] * (whitening @ basis).conj().T
    # Matheron's rule: a draw from the prior, less what its own noisy samples would recover of it.
    drawn_samples = basis @ drawn + _gaussian(np.full(len(data), noise), data.dtype, 1)
    weights = np.column_stack(
        [gain @ (whitening @ data), drawn - gain @ (whitening @ drawn_samples)]
    )
    return Echoes(terms.only(used), weights, variance)


def _whitening(scaled: np.ndarray, noise: float) -> np.ndarray:
    """L⁻¹, where L·Lᴴ is the covariance of the samples.

    `scaled` has a column for each term, times that term's standard deviation.

    For clean data the covariance's condition number reaches 1e13, so its inverse would keep only
    three digits. That of L is the square root.
    """
    from scipy.linalg import get_lapack_funcs

    covariance = scaled @ scaled.conj().T
    floor = noise + 1e-13 * covariance.diagonal().real.max()
    factor = np.linalg.cholesky(covariance + floor * np.eye(len(scaled)))
    return get_lapack_funcs("trtri", [factor])(factor, lower=1)[0]


def _shared(values: np.ndarray, terms: Terms) -> np.ndarray:
    """Neighbouring times learn together, since an echo between two of them needs several."""
    result = values.copy()
    for family in np.unique(terms.family):
        own = terms.family == family
        result[own] = np.convolve(values[own], [1, 2, 3, 2, 1])[2:-2]
    return result


def _gaussian(variance: np.ndarray, dtype: np.dtype, seed: int) -> np.ndarray:
    real, imag = (
        np.random.default_rng(seed).normal(size=(2, len(variance), DRAWS))
        * np.sqrt(variance)[:, None]
    )
    return (real + 1j * imag) / np.sqrt(2) if dtype.kind == "c" else real
