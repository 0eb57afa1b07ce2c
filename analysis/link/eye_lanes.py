"""The statistical eye of every victim of a channel, each with its best equaliser."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.faults import InputError, option, warn
from ...compiler.base.threads import one_blas_thread
from ...compiler.base.units import FREQUENCY, show
from ...compiler.ir.settings import PortKey, find_port
from ..channels.channel import Channel
from ..eyes.equalizer import Equalizer, Setting, ctle_choices, dfe_choice, tap_choices
from ..eyes.signal import NEEDED_BAND, Signal
from ..standards.eye import EyeStandard
from .eye_pulses import EyePulses
from .eye_search import Candidate, best_eye
from .lanes import Transmitters, Victim
from .paths import DELAYS_IN_RECORD, Link, from_dc, sample_until_quiet
from .roles import Crosstalk, Roles
from .statistical_eye import StatisticalEye

_SOLVED_BAND = 4  # in symbol rates; above it a symbol has so little that the trend will do
_LOW_START = 3  # steps; data that starts higher leaves the lowest frequencies open


class LaneEye(NamedTuple):
    victim: Victim
    link: Link
    eye: StatisticalEye


def candidates_of(
    standard: EyeStandard, signal: Signal, preset: str | None, equalizer: Equalizer
) -> tuple[EyeStandard, list[Candidate]]:
    """The standard with the DFE that is asked for, and every linear equaliser to choose from."""
    if preset and equalizer.tx is not None:
        cause = f"both {option('preset')} and the equaliser give the transmitter's taps"
        raise InputError.about(cause, "keep one of them")
    taps = list((standard.preset(preset) if preset else standard.presets).items())
    if equalizer.tx is not None or not taps:
        taps = [("", own) for own in tap_choices(equalizer.tx)]
    ctles = [Setting(gain_db=x.gain_db, zeros=x.zeros, poles=x.poles) for x in standard.ctles]
    if equalizer.ctle is not None or not ctles:
        ctles = ctle_choices(equalizer.ctle, signal.baud)
    if equalizer.dfe is not None:
        count, weights = dfe_choice(equalizer.dfe)
        if weights is not None:
            raise InputError.about("the DFE of a statistical eye adapts", "give its number of taps")
        standard = replace(standard, dfe_limits=(math.inf,) * count)
    pairs = product(taps, ctles)
    return standard, [Candidate(name, ctle._replace(tx=own)) for (name, own), ctle in pairs]


def _note_data(
    channel: Channel, crosstalk: Sequence[Crosstalk], top: float, signal: Signal
) -> None:
    needed = NEEDED_BAND * signal.baud
    for name, own in {
        channel.name: top,
        **{x.data.name: x.data.f_limit for x in crosstalk},
    }.items():
        if own < needed * (1 - 1e-9):
            warn(
                f"the band of '{name}' ends at {show(own, FREQUENCY, 3)}, and this rate needs "
                f"{show(needed, FREQUENCY, 3)}; the rest is continued from its trend"
            )
    for data in channel.sources:
        step = np.median(np.diff(data.frequency))
        if data.frequency[0] > _LOW_START * step:
            start = show(data.frequency[0], FREQUENCY, 3)
            warn(f"'{data.name}' starts at {start}, so the eye is uncertain")
        if DELAYS_IN_RECORD * data.delay * step > 1:
            warn(f"the points of '{data.name}' are too far apart, so the eye is uncertain")
    channel.note_use(0, needed)
    if gap := channel.trusted.above_ceiling(needed):
        warn(f"the eye is in doubt: {gap}")


@doing("computing statistical eyes")
def lane_eyes(
    channel: Channel,
    crosstalk: Sequence[Crosstalk],
    thru: Sequence[PortKey] | None,
    transmitters: Transmitters,
    standard: EyeStandard,
    signal: Signal,
    candidates: Sequence[Candidate],
) -> list[LaneEye]:
    """The worst first."""
    reference = standard.reference or float(
        channel.z0[find_port(channel.port_names, thru[0] if thru else 1)]
    )
    roles = Roles(channel, reference, thru, transmitters, crosstalk)
    sampled = sample_until_quiet(
        channel, roles.judged, signal.baud, reference, _SOLVED_BAND * signal.baud
    )
    _note_data(channel, crosstalk, sampled.grid.top + sampled.grid.step, signal)
    files = [roles.path(file, from_dc(sampled.grid.step, file.data.f_limit)) for file in crosstalk]
    lanes = []
    with one_blas_thread():
        for victim in roles.judged:
            link = roles.link(sampled, victim, files)
            lanes.append(
                LaneEye(victim, link, best_eye(candidates, EyePulses(link, signal), standard))
            )
    return sorted(lanes, key=lambda lane: lane.eye.rank)
