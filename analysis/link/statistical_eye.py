"""The eye at a given bit error rate, from the distribution of every sampling phase.

Symbols are random and independent, and the DFE's decisions are right. Jitter moves the receiver's
sampling instant. Each aggressor is at the phase where it is strongest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...compiler.base.threads import in_parallel
from ..eyes.equalizer import Setting
from ..eyes.eye import reach_above_zero
from ..standards.eye import EyeStandard
from .distribution import Distribution, interference, symbol_levels

PHASES = 128  # in a unit interval
_REACH = 3 * PHASES // 4  # phases on each side of the sampling instant
_BINS = 1500  # from zero to the highest level
_MOST_BINS = 250  # in the size of the interference, which is large where the eye is closed
_FEW_BINS = 2  # a smaller sample would be spoilt by rounding, and joins the Gaussian noise
_OVERSHOOT = 1.25  # the range of thresholds, beside the highest level
_SIGMAS = 10  # a Gaussian is kept to this many, where it is 1e-23
_LEAST = 1e-35  # stands in for a probability of zero
_RESOLVED = 0.6  # in phases: the least random jitter that their steps can show
SHOWN_BEFORE = 4  # UI of the pulse that a result keeps
_SHOWN_AFTER = 24


class Pulses(NamedTuple):
    """Responses to a symbol of the highest level, on one periodic record."""

    thru: np.ndarray
    phases: int  # its samples in a unit interval
    crosstalk: np.ndarray  # the samples of all aggressors, each at its strongest phase

    def cursors(self, instants: np.ndarray) -> np.ndarray:
        """Shaped (instants, symbols), with the main cursor first and the precursors last."""
        later = np.arange(0, len(self.thru), self.phases)
        return self.thru.take(instants[:, None] + later, mode="wrap")


@dataclass(frozen=True, eq=False)
class StatisticalEye:
    """Heights and widths are listed from the lowest eye up, and are zero for a closed one."""

    heights_v: list[float]
    widths_ui: list[float]
    least_ber: float  # with the best thresholds, at the sampling instant
    preset: str
    setting: Setting  # its DFE is in the volts that each tap adds or subtracts
    main_v: float
    phases_ui: np.ndarray = field(repr=False)
    thresholds_v: np.ndarray = field(repr=False)
    # For each eye, the bit error rate if all eyes erred as often; (eyes, phases, thresholds).
    ber: np.ndarray = field(repr=False)
    pulse: np.ndarray = field(repr=False)  # from SHOWN_BEFORE UI before the sampling instant

    @property
    def height_v(self) -> float:
        return min(self.heights_v)

    @property
    def width_ui(self) -> float:
        return min(self.widths_ui)

    @property
    def rank(self) -> tuple[float, float]:
        """Greater for a better eye, closed ones too."""
        return self.height_v, -self.least_ber

    @property
    def bathtubs(self) -> np.ndarray:
        """Each eye's error rate over the phases, at the middle of its opening."""
        return np.array([ber[:, _middle(ber[len(ber) // 2])] for ber in self.ber])


def dfe_of(cursors: np.ndarray, standard: EyeStandard) -> np.ndarray:
    """The volts of each tap, if the DFE had adapted to each row of cursors."""
    limits = np.array(standard.dfe_limits)
    return np.asarray(np.clip(cursors[:, 1 : 1 + len(limits)], -limits, limits))


def _errors(main: float, noise: Distribution, levels: int, thresholds: np.ndarray) -> np.ndarray:
    """How often each eye's slicer errs at each threshold, with no jitter."""
    edges = noise.volts + noise.bin / 2
    below = np.cumsum(noise.probability)
    distances = thresholds - main * symbol_levels(levels)[:, None]
    # The distribution is even, so its upper tail is taken from the lower, which keeps its digits.
    under, over = (np.interp(sign * distances, edges, below, left=0) for sign in (1, -1))
    return np.array([under[eye:].sum(0) + over[:eye].sum(0) for eye in range(1, levels)]) / levels


def _jitter_weights(standard: EyeStandard) -> np.ndarray:
    """The chance of each shift of the sampling instant, in phases."""
    sigma = standard.random_jitter * PHASES
    dirac = standard.dual_dirac * PHASES
    reach = math.ceil(dirac + _SIGMAS * sigma)
    distances = np.arange(-reach, reach + 1) - dirac
    if sigma > _RESOLVED:
        weights = np.exp(-((distances / sigma) ** 2) / 2)
    else:  # too narrow for the phases, so it moves the Dirac out by its depth at the error rate
        depth = -NormalDist().inv_cdf(standard.ber) * sigma
        weights = np.maximum(1 - np.abs(distances - depth), 0)
    return np.asarray((weights + weights[::-1]) / (2 * weights.sum()))


def _middle(ber: np.ndarray) -> int:
    """The middle of the places that share the least error rate."""
    return int(np.median(np.flatnonzero(ber <= ber.min() * (1 + 1e-9))))


def _opening(ber: np.ndarray, at: int, target: float) -> float:
    """The length of the stretch around a place in which the error rate is under the target."""
    room = math.log(target) - np.log(ber)
    return reach_above_zero(room[at::-1]) + reach_above_zero(room[at:]) if room[at] > 0 else 0.0


def _error_rates(
    pulses: Pulses, instant: int, standard: EyeStandard, reach: int
) -> tuple[np.ndarray, np.ndarray]:
    """The thresholds, and the error rates on `reach` phases to each side of the instant."""
    levels = standard.levels
    weights = _jitter_weights(standard)
    spread = reach + len(weights) // 2
    cursors = pulses.cursors(instant + np.arange(-spread, spread + 1))
    cursors[:, 1 : 1 + len(standard.dfe_limits)] -= dfe_of(cursors, standard)[spread]
    main = abs(cursors[spread, 0])
    thresholds = main / _BINS * np.arange(-round(_OVERSHOOT * _BINS), round(_OVERSHOOT * _BINS) + 1)
    variance = float(np.mean(symbol_levels(levels) ** 2))

    def errors(own: np.ndarray) -> np.ndarray:
        samples = np.concatenate([own[1:], pulses.crosstalk])
        size = math.hypot(float(np.linalg.norm(samples)), standard.noise)
        bin = max(main / _BINS, size / _MOST_BINS)
        is_small = np.abs(samples) < _FEW_BINS * bin
        sigma = math.sqrt(standard.noise**2 + variance * (samples[is_small] ** 2).sum())
        noise = interference(samples[~is_small], levels, bin).with_gaussian(sigma, _SIGMAS)
        return _errors(own[0], noise, levels, thresholds)

    steady = np.array(in_parallel(errors, cursors))
    shifts = np.array(
        [np.pad(weights, (start, 2 * reach - start)) for start in range(2 * reach + 1)]
    )
    # With Gray coding, a slicer's error spoils one of a symbol's bits.
    in_bits = (levels - 1) / math.log2(levels)
    return thresholds, np.maximum(in_bits * shifts @ np.moveaxis(steady, 0, 1), _LEAST)


def _heights(thresholds: np.ndarray, ber: np.ndarray, target: float) -> list[float]:
    """Of each eye, from its error rates at one phase."""
    step = float(thresholds[1] - thresholds[0])
    return [step * _opening(own, _middle(own), target) for own in ber]


def rank_at(pulses: Pulses, instant: int, standard: EyeStandard) -> tuple[float, float]:
    """The `rank` that the eye would have. It needs the error rates at one phase alone."""
    thresholds, ber = _error_rates(pulses, instant, standard, 0)
    return min(_heights(thresholds, ber[:, 0], standard.ber)), -float(ber.min(-1).mean())


def eye_at(
    pulses: Pulses, instant: int, standard: EyeStandard, preset: str, setting: Setting
) -> StatisticalEye:
    thresholds, ber = _error_rates(pulses, instant, standard, _REACH)
    widths = [_opening(own[:, _middle(own[_REACH])], _REACH, standard.ber) for own in ber]
    cursors = pulses.cursors(np.array([instant]))
    shown = instant + np.arange(-SHOWN_BEFORE * PHASES, _SHOWN_AFTER * PHASES)
    return StatisticalEye(
        heights_v=_heights(thresholds, ber[:, _REACH], standard.ber),
        widths_ui=[width / PHASES for width in widths],
        least_ber=float(ber[:, _REACH].min(-1).mean()),
        preset=preset,
        setting=setting._replace(dfe=tuple(dfe_of(cursors, standard)[0].tolist())),
        main_v=float(cursors[0, 0]),
        phases_ui=np.arange(-_REACH, _REACH + 1) / PHASES,
        thresholds_v=thresholds,
        ber=ber.astype(np.float32),
        pulse=pulses.thru.take(shown, mode="wrap"),
    )
