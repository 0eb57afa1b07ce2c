"""The victims of a channel and their aggressors, checked once for all of its designs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compiler.base.faults import InputError, option, warn
from ...compiler.base.units import counted
from ...compiler.ir.settings import PortKey
from ..channels.channel import Channel
from ..channels.paths import passes_signal
from ..channels.sparameters import SParameters
from .lanes import Transmitters, Victim, victims_of
from .paths import Link, Path, Sampled, sample
from .record import FEWEST_POINTS, Grid

_SINGLE_ENDED_OHMS = 60  # a port under this is seldom a differential one
_INVERTED = -0.5  # the cosine of the phase at DC, under which a path has its legs swapped


class Crosstalk(NamedTuple):
    """An aggressor in a file of its own, which has two ports."""

    kind: str  # "fext" or "next"
    data: SParameters


def is_single_ended(channel: Channel) -> bool:
    return bool(channel.z0.max() < _SINGLE_ENDED_OHMS)


def _require_differential(channel: Channel, reference: float) -> None:
    if channel.undriven:
        cause = f"'{channel.name}' is one-path data, and a link's margin needs all of S"
        raise InputError.about(cause, "measure both directions")
    if not is_single_ended(channel) or reference < _SINGLE_ENDED_OHMS:
        return
    ports = f"{counted(len(channel.z0), 'port')} of {channel.z0.max():g} ohm"
    if len(channel.z0) > 2:
        cause = f"'{channel.name}' has {ports}, and a link's margin needs differential ones"
        raise InputError.about(cause, f"pair them, as with {option('pairs', '1,3:2,4')}")
    warn(
        f"'{channel.name}' has {ports}; they are taken as differential, and renormalised to "
        f"{reference:g} ohm. If its S is already against that, correct the impedance that it states"
    )


def _upright(thru: Path) -> Path:
    """A receiver undoes a swap of a pair's legs."""
    # The first point is left out, since it may be a DC that is blocked.
    first = thru.s[1:FEWEST_POINTS, 1, 0]
    turn = np.angle(np.vdot(first[:-1], first[1:]))
    at_dc = np.angle(first[0]) - turn * (1 + thru.grid.start / thru.grid.step)
    if np.cos(at_dc) > _INVERTED:
        return thru
    warn(
        f"the path '{thru.name}' inverts the signal, and is taken upright; "
        "check the order within its pairs"
    )
    return thru._replace(sign=-1)


class Roles:
    def __init__(
        self,
        channel: Channel,
        reference: float,
        thru: Sequence[PortKey] | None,
        transmitters: Transmitters,
        crosstalk: Sequence[Crosstalk],
    ) -> None:
        self.reference = reference
        self.crosstalk = crosstalk
        self.port_names = channel.port_names
        for each in (channel, *(file.data for file in crosstalk)):
            _require_differential(each, reference)
        self.victims = victims_of(channel, thru, transmitters)
        # The victims whose worst figure is the channel's own.
        self.judged = self.victims if thru is None else self.victims[:1]
        if crosstalk and len(self.judged) > 1:
            cause = f"'{channel.name}' has {len(self.judged)} lanes, and a crosstalk file is of one"
            raise InputError.about(cause, f"choose its victim with {option('thru')}")
        for victim in self.victims:
            if not passes_signal(channel.low_band, victim.tx, victim.rx):
                cause = f"next to nothing passes on the path '{victim.name}' of '{channel.name}'"
                remedy = "give the thru first and crosstalk apart from it, and check the pairs"
                raise InputError.about(cause, remedy)

    def path(self, file: Crosstalk, grid: Grid) -> Path:
        return Path(file.kind, file.data.name, *sample(file.data, grid, self.reference))

    def link(self, sampled: Sampled, victim: Victim, files: Sequence[Path]) -> Link:
        thru = sampled.path("thru", victim.name, victim.tx, victim.rx)
        own = (
            sampled.path(kind, self.port_names[port], port, victim.rx)
            for kind, port in victim.aggressors
        )
        return Link(_upright(thru), (*own, *files))
