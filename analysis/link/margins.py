"""COM and ERL of every victim of a channel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from ...compiler.base.faults import InputError, option, warn
from ...compiler.base.threads import in_parallel, one_blas_thread
from ...compiler.ir.settings import PortKey
from ..channels.channel import Channel
from ..channels.paths import passes_signal
from ..channels.sparameters import SParameters
from ..eyes.signal import NEEDED_BAND
from ..standards.com import Case, Standard
from .com import CaseMargin, case_margin
from .erl import Reflection, reflection_of
from .lanes import Transmitters, Victim, victims_of
from .paths import Link, Path, Sampled, grid_of_data, require_differential, sample, sample_for
from .record import FEWEST_POINTS

METRICS = ("com_db", "erl_db")
_INVERTED = -0.5  # the cosine of the phase at DC, under which a path has its legs swapped


class Crosstalk(NamedTuple):
    """An aggressor in a file of its own, which has two ports."""

    kind: str  # "fext" or "next"
    data: SParameters


@dataclass(frozen=True, eq=False)
class LaneMargin:
    victim: Victim
    link: Link = field(repr=False)
    cases: list[CaseMargin]
    reflections: list[Reflection]  # at the transmitter and the receiver, if the standard has ERL

    @property
    def worst_case(self) -> CaseMargin:
        return min(self.cases, key=lambda case: case.com_db)

    @property
    def metrics(self) -> dict[str, float]:
        erl = {"erl_db": min(end.erl_db for end in self.reflections)} if self.reflections else {}
        return {"com_db": self.worst_case.com_db, **erl}


def worst_lane(lanes: Sequence[LaneMargin], metric: str) -> LaneMargin:
    return min(lanes, key=lambda lane: lane.metrics[metric])


def lane_margins(
    victims: Sequence[Victim], links: Sequence[Link], standard: Standard
) -> list[LaneMargin]:
    def solve(job: tuple[Link, Case]) -> CaseMargin:
        margin = case_margin(job[0], standard, job[1])
        assert margin.noise_v > 0  # which also has this thread work it out
        return margin

    def reflections(link: Link) -> list[Reflection]:
        thru = link.thru
        if not standard.erl:
            return []
        return [reflection_of(thru.s[:, i, i], thru.grid, standard, standard.erl) for i in (0, 1)]

    count = len(standard.package.cases)
    with one_blas_thread():
        cases = in_parallel(solve, product(links, standard.package.cases))
        ends = in_parallel(reflections, links)
    return [
        LaneMargin(victim, links[index], cases[index * count :][:count], ends[index])
        for index, victim in enumerate(victims)
    ]


def _upright(link: Link) -> Link:
    """A receiver undoes a swap of a pair's legs."""
    thru = link.thru
    # The first point is left out, since it may be a DC that is blocked.
    first = thru.s[1:FEWEST_POINTS, 1, 0]
    turn = np.angle(np.vdot(first[:-1], first[1:]))
    at_dc = np.angle(first[0]) - turn * (1 + thru.grid.start / thru.grid.step)
    if np.cos(at_dc) > _INVERTED:
        return link
    warn(
        f"the path '{thru.name}' inverts the signal, and is taken upright; check the order within its pairs"
    )
    return link._replace(thru=thru._replace(sign=-1))


class LinkMeter:
    """A standard, resolved for one set of ports. It measures any design that has those ports."""

    def __init__(
        self,
        channel: Channel,
        standard: Standard,
        thru: Sequence[PortKey] | None = None,
        transmitters: Transmitters = None,
        crosstalk: Sequence[Crosstalk] = (),
    ) -> None:
        self.standard = standard
        self.crosstalk = crosstalk
        self.port_names = channel.port_names
        for each in (channel, *(file.data for file in crosstalk)):
            require_differential(each, standard.reference)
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

    @property
    def names(self) -> tuple[str, ...]:
        return METRICS if self.standard.erl else METRICS[:1]

    @property
    def needed_band(self) -> float:
        """The frequency up to which a model must be true."""
        return NEEDED_BAND * self.standard.symbol_rate

    def sample(self, channel: Channel) -> Sampled:
        return sample_for(channel, self.victims, self.standard.symbol_rate, self.standard.reference)

    def links(self, sampled: Sampled, victims: Sequence[Victim]) -> list[Link]:
        files = [self._path(file, sampled.grid.step) for file in self.crosstalk]
        return [_upright(sampled.link(victim, self.port_names, files)) for victim in victims]

    def _path(self, file: Crosstalk, step: float) -> Path:
        grid = grid_of_data(file.data, self.standard.symbol_rate, step)
        return Path(file.kind, file.data.name, *sample(file.data, grid, self.standard.reference))

    def measure(self, sampled: Sampled, victims: Sequence[Victim]) -> list[LaneMargin]:
        return lane_margins(victims, self.links(sampled, victims), self.standard)
