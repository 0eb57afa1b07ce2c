"""Where a case's noise comes from, and what each source costs in COM."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .com import CaseMargin
from .record import SAMPLES


class Cause(NamedTuple):
    name: str
    kind: str
    rms_v: float
    share: float  # of the whole variance
    cost_db: float  # by how much COM would rise without it, with the same equaliser


def causes_of(margin: CaseMargin) -> list[Cause]:
    """The costliest first."""
    total = sum(margin.rms(source) ** 2 for source in margin.sources)
    causes = []
    for source in margin.sources:
        rms = margin.rms(source)
        cost = 20 * math.log10(margin.noise_v / margin.noise_without([source.name]))
        causes.append(Cause(source.name, source.kind, rms, rms**2 / total, cost))
    return sorted(causes, key=lambda cause: (-cause.cost_db, -cause.rms_v))


class Cursors(NamedTuple):
    places: np.ndarray  # in UI from the main one
    volts: np.ndarray
    left: np.ndarray  # what the DFE leaves of each; nothing of the main one


def cursors_of(margin: CaseMargin) -> Cursors:
    main, phase = divmod(margin.choice.time, SAMPLES)
    volts = margin.pulse[phase::SAMPLES]
    left = volts.copy()
    left[main:][: 1 + len(margin.dfe)] -= volts[main] * np.append(1, margin.dfe)
    return Cursors(np.arange(len(volts)) - main, volts, left)
