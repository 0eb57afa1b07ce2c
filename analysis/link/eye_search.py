"""The equaliser and the sampling instant that make a statistical eye highest.

Every setting gets a quick estimate. The best few then get their true heights.
"""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...compiler.base.threads import in_parallel
from ..eyes.equalizer import Setting
from ..standards.eye import EyeStandard
from .distribution import symbol_levels
from .eye_pulses import EyePulses
from .record import SAMPLES
from .statistical_eye import PHASES, Pulses, StatisticalEye, dfe_of, eye_at, rank_at

_TRIED = 5
_STEP = 3  # in phases, by which the instant moves while the eye grows
_MOST_STEPS = 10
_NO_SIGNAL = 1e-30


class Candidate(NamedTuple):
    preset: str
    setting: Setting


def _estimate(pulses: Pulses, standard: EyeStandard) -> tuple[float, int]:
    """About half of the eye's height, and the instant for that in PHASES."""
    instants = int(pulses.thru.argmax()) + np.arange(-pulses.phases // 2, pulses.phases // 2 + 1)
    cursors = pulses.cursors(instants)
    slopes = np.gradient(cursors, axis=0) * pulses.phases
    cursors[:, 1 : 1 + len(standard.dfe_limits)] -= dfe_of(cursors, standard)
    signal = cursors[:, 0] / (standard.levels - 1)
    others = cursors[:, 1:]
    jitter = standard.random_jitter**2 + standard.dual_dirac**2
    energy = (others**2).sum(1) + jitter * (slopes**2).sum(1) + (pulses.crosstalk**2).sum()
    sigma = np.sqrt(np.mean(symbol_levels(standard.levels) ** 2) * energy + standard.noise**2)
    # Interference is bounded, so where a few samples are most of it, its sum is the nearer guess.
    sigmas = -NormalDist().inv_cdf(standard.ber)
    shift = standard.dual_dirac + sigmas * standard.random_jitter
    worst = np.abs(others).sum(1) + np.abs(pulses.crosstalk).sum() + shift * np.abs(slopes).sum(1)
    heights = signal - np.minimum(sigmas * sigma, worst + sigmas * standard.noise)
    # A closed eye is least closed with no signal at all, so it is judged by its noise over signal.
    scores = np.where(heights > 0, heights, -sigma / np.maximum(signal, _NO_SIGNAL))
    return float(scores.max()), int(instants[scores.argmax()]) * (PHASES // pulses.phases)


def best_eye(
    candidates: Sequence[Candidate], source: EyePulses, standard: EyeStandard
) -> StatisticalEye:
    estimates = in_parallel(lambda x: _estimate(source(x.setting, SAMPLES), standard), candidates)
    tried = sorted(range(len(candidates)), key=lambda index: -estimates[index][0])[:_TRIED]
    ranks = [
        rank_at(source(candidates[index].setting, PHASES), estimates[index][1], standard)
        for index in tried
    ]
    rank, best = max(zip(ranks, tried, strict=True))
    pulses = source(candidates[best].setting, PHASES)
    instant = estimates[best][1]
    for step in (_STEP, -_STEP):
        for _ in range(_MOST_STEPS):
            if (further := rank_at(pulses, instant + step, standard)) <= rank:
                break
            rank = further
            instant += step
    return eye_at(pulses, instant, standard, *candidates[best])
