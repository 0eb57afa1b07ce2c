"""`pbtl.com`: the Channel Operating Margin and the effective return loss of a link."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.channels.arguments import listed
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.link.causes import Cause, causes_of
from ..analysis.link.doubts import link_doubts
from ..analysis.link.lanes import Transmitters
from ..analysis.link.margins import LaneMargin, LinkMeter, worst_lane
from ..analysis.standards.com_file import StandardLike, load_standard
from ..compiler.base.activity import doing
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import recorded_warnings, warn
from ..compiler.ir.settings import PortKey
from ..formats.output import Output
from ..formats.report.com import com_report
from ..formats.text import com as text
from ..formats.text.terminal import table
from ..inputs import Input, View
from ..links import open_link
from ..result import Result

if TYPE_CHECKING:
    from ..analysis.circuits.levers import Lever
    from ..inputs import InputLike

_MOST_ROWS = 5  # of the sources and of the params, on a terminal


@dataclass(frozen=True, eq=False)
class ComResult(Result):
    """What `com` gives. `com_db` and `erl_db` are those of the worst lanes.

    >>> result = pbtl.com("examples/channel.yaml", standard="kr4")
    >>> result.com_db == min(case["com_db"] for case in result.cases), result.erl_db
    (True, None)
    """

    _input: Input = field(repr=False)
    _meter: LinkMeter = field(repr=False)
    _lanes: list[LaneMargin] = field(repr=False)  # the worst COM first
    _levers: list[Lever] = field(repr=False)
    _doubts: dict[str, float] = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "com"

    @property
    def name(self) -> str:
        return self._input.channel.name

    @property
    def _worst(self) -> dict[str, LaneMargin]:
        return {name: worst_lane(self._lanes, name) for name in self._meter.names}

    @property
    def metrics(self) -> dict[str, float]:
        """`com_db`, and `erl_db` if the standard has ERL."""
        return {name: lane.metrics[name] for name, lane in self._worst.items()}

    @property
    def com_db(self) -> float:
        return self.metrics["com_db"]

    @property
    def erl_db(self) -> float | None:
        return self.metrics.get("erl_db")

    @property
    def cases(self) -> list[dict[str, Any]]:
        """Each package case of the worst lane, with its `com_db`, its equaliser and its noise."""
        return [text.case_summary(case) for case in self._lanes[0].cases]

    @property
    def lanes(self) -> dict[str, dict[str, float]]:
        """The metrics of each victim by its name, the worst COM first."""
        return {lane.victim.name: lane.metrics for lane in self._lanes}

    @property
    def slopes(self) -> dict[str, dict[str, float]]:
        """For each param of a circuit, the slope of each metric in dB for each SI unit.

        The param that is worth the most COM comes first.
        """
        return {lever.param.name: lever.slopes for lever in self._levers}

    @property
    def passed(self) -> bool:
        limits = self._meter.standard.limits
        return all(self.metrics[name] >= least for name, least in limits.items())

    @cached_property
    def _causes(self) -> list[Cause]:
        return causes_of(self._lanes[0].worst_case)

    def summary(self) -> dict[str, Any]:
        standard = self._meter.standard
        lanes = [{"name": x.victim.name, **x.metrics, **text.lane_summary(x)} for x in self._lanes]
        return {
            "name": self.name,
            "standard": standard.name,
            "com_db": self.com_db,
            "erl_db": self.erl_db,
            "passed": self.passed,
            "limits": standard.limits,
            "doubts": self._doubts,
            "worst_lane": self._lanes[0].victim.name,
            **text.lane_summary(self._lanes[0]),
            "sources": [cause._asdict() for cause in self._causes],
            **({"lanes": lanes} if len(lanes) > 1 else {}),
            "params": self._input.params,
            "sensitivity": [text.lever_summary(lever) for lever in self._levers],
            "warnings": self.warnings,
        }

    def _setup(self) -> str:
        standard = self._meter.standard
        lane = self._lanes[0]
        victims = (
            f"{len(self._lanes)} lanes, the worst"
            if self._lanes[1:]
            else f"path {lane.victim.name},"
        )
        return (
            f"{standard.name} at {standard.symbol_rate / 1e9:.7g} GBd; "
            f"{victims} with {text.aggressors_text(lane.link)}"
        )

    def report(self) -> str:
        return com_report(
            self.name,
            self._setup(),
            self._lanes,
            self._worst,
            self._causes,
            self._levers,
            self._meter.port_names,
            self.warnings,
        )

    def _write(self, output: Output) -> None:
        output.json("com.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        has_lanes = len(self._lanes) > 1
        lines = [
            f"{self.name}: {self._setup()}",
            *table(text.verdict_rows(self._meter.standard, self._worst, has_lanes)),
        ]
        if has_lanes:
            header, rows = text.lane_table(self._lanes, self._meter.port_names)
            lines += ["", *table(rows, header), "", f"Lane {self._lanes[0].victim.name}:"]
        lines += table(text.case_rows(self._lanes[0]), text.CASE_HEADER)
        lines += ["", *table(text.cause_rows(self._causes[:_MOST_ROWS]), text.CAUSE_HEADER)]
        if self._levers:
            header, rows = text.lever_table(self._levers[:_MOST_ROWS])
            lines += ["", *table(rows, header)]
        return lines


@explains_arguments
def com(
    source: InputLike,
    *,
    standard: StandardLike,
    fext: Sequence[InputLike] | InputLike = (),
    next: Sequence[InputLike] | InputLike = (),
    params: Mapping[str, Any] | None = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    thru: Sequence[PortKey] | None = None,
    transmitters: Transmitters = None,
    slopes: bool = True,
    device: str | None = None,
) -> ComResult:
    """COM and ERL by IEEE 802.3 Annex 93A, with the full search of equalisers.

    `source` is a circuit, a file of many ports, or a thru with the crosstalk files `fext` and
    `next`. `standard` is "kr4", "ck_kr" or a file. Every lane is a victim unless `thru` names one,
    and `transmitters` names the port that sends on each. A circuit's params are ranked by their
    `slopes`, which take one more solve each.

    >>> result = pbtl.com("examples/channel.yaml", standard="kr4")
    >>> result.passed, result.slopes["baseboard"]["com_db"] < 0
    (True, True)
    """
    with recorded_warnings() as warnings:
        sheet = load_standard(standard)
        files = {"fext": fext, "next": next}
        item, crosstalk = open_link(source, files, View(pairs, ports), params, device)
        channel = item.channel
        meter = LinkMeter(channel, sheet, listed(thru), transmitters, crosstalk)
        channel.require_valid(min(meter.needed_band, channel.frequency[-1]))
        channel.note_use(0, meter.needed_band)
        if gap := channel.trusted.above_ceiling(meter.needed_band):
            warn(f"the margin is in doubt: {gap}")
        with doing("searching the equalisers"):
            sampled = meter.sample(channel)
            lanes = sorted(meter.measure(sampled, meter.judged), key=lambda x: x.metrics["com_db"])
            doubts = link_doubts(channel, meter, lanes[0])
        levers = []
        if item.model and slopes:
            from ..analysis.circuits.levers import levers_of  # only here, since data needs no JAX

            levers = levers_of(
                item.model.simulation, item.values, sampled, lanes, meter, item.view.of
            )
    return ComResult(item, meter, lanes, levers, doubts, warnings, (*item.files, *sheet.files))
