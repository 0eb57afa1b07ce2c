"""How long a path takes: its delay, its group delay, and the skew within its pair or against other
paths.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..channels.channel import Channel
from ..channels.mixed_mode import common_modes
from ..channels.sparameters import SParameters
from ..sampled.phase import mean_delay, unwrapped_phase
from .metrics import Meter

# The slope of the phase is taken over this share of the band, which steadies measured data.
_APERTURE = 400
_MOST_TURNS = 1e5  # of phase over the band; more would need too many points
_TURN_IN_STEP = 0.1  # a grid whose phase turns less than this between points is fine enough
_NO_PATH = 0.01  # if S is never larger, nothing passes that could have a delay
_LOST = 0.003  # under this size, −50 dB, the phase gives no group delay


class Delays(NamedTuple):
    delay_s: float  # the group delay up to Nyquist, weighted by the power that passes
    # Plus less minus within a pair; or else the longest path less the shortest.
    skew_s: float | None
    frequency: np.ndarray
    group_delay: np.ndarray  # NaN where too little passes


def find_delays(channel: Channel, meter: Meter) -> Delays | None:
    near = meter.near
    far = meter.far
    f = channel.frequency
    if near == far or len(f) < 3 or f[-1] * channel.delay > _MOST_TURNS:
        return None
    wide = channel.with_modes
    rough = None
    if isinstance(channel, SParameters):
        s = wide.s
        rough = channel.through_delay(near, far) or None
    elif np.diff(f).max() * channel.delay < _TURN_IN_STEP:
        s = wide.s
    else:
        f = np.linspace(f[0], f[-1], 201 + int(10 * np.ptp(f) * channel.delay))
        s = wide.sample(f)
    low = slice(max(3, int(np.searchsorted(f, meter.nyquist, "right"))))

    def delay(through: np.ndarray) -> float:
        return mean_delay(f[low], through[low], rough)

    through = s[:, far, near]
    modes = common_modes(wide.port_names)
    skew = None
    if np.abs(through).max() < _NO_PATH:
        return None
    if near in modes and far in modes:
        same = through + s[:, modes[far], modes[near]]
        crossed = s[:, far, modes[near]] + s[:, modes[far], near]
        skew = delay(same + crossed) - delay(same - crossed)
    elif meter.sums:
        paths = [
            (meter.partners[port], port) for port in meter.others if meter.partners[port] > port
        ]
        skew = float(np.ptp([delay(through), *(delay(s[:, row, column]) for row, column in paths)]))
    step = 1 + len(f) // _APERTURE
    phase = unwrapped_phase(f, through, rough)
    group = -(phase[step:] - phase[:-step]) / (2 * np.pi * (f[step:] - f[:-step]))
    passes = np.minimum(np.abs(through[step:]), np.abs(through[:-step])) > _LOST
    return Delays(delay(through), skew, (f[step:] + f[:-step]) / 2, np.where(passes, group, np.nan))
