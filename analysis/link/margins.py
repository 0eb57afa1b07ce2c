"""COM and ERL of every victim of a channel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

from ...compiler.base.threads import in_parallel, one_blas_thread
from ...compiler.ir.settings import PortKey
from ..channels.channel import Channel
from ..channels.sparameters import SParameters
from ..eyes.signal import NEEDED_BAND
from ..standards.com import Standard
from .com import CaseMargin, case_margin
from .erl import Reflection, reflection_of
from .lanes import Transmitters, Victim
from .paths import Link, Sampled, grid_of_data, sample, sample_until_quiet
from .record import FULL_BAND
from .roles import Crosstalk, Roles

METRICS = ("com_db", "erl_db")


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
    def reflections(link: Link) -> list[Reflection]:
        thru = link.thru
        if not standard.erl:
            return []
        return [reflection_of(thru.s[:, i, i], thru.grid, standard, standard.erl) for i in (0, 1)]

    count = len(standard.package.cases)
    jobs = product(links, standard.package.cases)
    with one_blas_thread():
        cases = in_parallel(lambda job: case_margin(job[0], standard, job[1]), jobs)
        ends = in_parallel(reflections, links)
    return [
        LaneMargin(victim, links[index], cases[index * count :][:count], ends[index])
        for index, victim in enumerate(victims)
    ]


class LinkMeter(Roles):
    """A standard, resolved for one set of ports. It measures any design that has those ports."""

    def __init__(
        self,
        channel: Channel,
        standard: Standard,
        thru: Sequence[PortKey] | None = None,
        transmitters: Transmitters = None,
        crosstalk: Sequence[Crosstalk] = (),
    ) -> None:
        super().__init__(channel, standard.reference, thru, transmitters, crosstalk)
        self.standard = standard

    @property
    def names(self) -> tuple[str, ...]:
        return METRICS if self.standard.erl else METRICS[:1]

    @property
    def needed_band(self) -> float:
        """The frequency up to which a model must be true."""
        return NEEDED_BAND * self.standard.symbol_rate

    def sample(self, channel: Channel) -> Sampled:
        """Data keeps its own grid, as in the IEEE's code."""
        rate = self.standard.symbol_rate
        if isinstance(channel, SParameters):
            return sample(channel, grid_of_data(channel, rate), self.reference)
        return sample_until_quiet(channel, self.victims, rate, self.reference, FULL_BAND * rate)

    def measure(self, sampled: Sampled, victims: Sequence[Victim]) -> list[LaneMargin]:
        rate = self.standard.symbol_rate
        files = [
            self.path(file, grid_of_data(file.data, rate, sampled.grid.step))
            for file in self.crosstalk
        ]
        links = [self.link(sampled, victim, files) for victim in victims]
        return lane_margins(victims, links, self.standard)
