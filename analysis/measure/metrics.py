"""The scalar figures of a design. `run`, `sweep` and `yield` all take them from here."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...compiler.base.faults import InputError, option, warn
from ...compiler.base.units import FREQUENCY, NUMBER, RESISTANCE, TIME, Dimension, show
from ...compiler.ir.settings import PortKey
from ...runtime.irl import FLOOR, STEP, IrlWeights, decibels
from ...runtime.tdr import RISE_TIME, EdgeGrid
from ..channels.arguments import (
    Quantity,
    edge_grid,
    edge_time,
    fastest_edge,
    irl_weights,
    listed,
    positive,
)
from ..channels.channel import Channel, Index, nearest_points, with_points
from ..channels.lanes import Lane
from ..channels.mixed_mode import common_modes
from ..channels.paths import measured_ends
from ..eyes.band import Band
from ..eyes.equalizer import Equalizer
from ..eyes.height import EyeGauge, period_for
from ..eyes.signal import NEEDED_BAND, Signal, read_signal
from ..link.lanes import Transmitters
from ..link.margins import LaneMargin, LinkMeter, worst_lane
from ..link.paths import Sampled
from ..standards.com import Standard
from ..standards.com_file import load_standard
from .crosstalk import RECEIVE_CORNER, SWINGS, Ccicn, aggressions
from .notches import find_notches


class Response(Protocol):
    """Entries of S on one part of a Sampling, shaped (…, entries, frequencies).

    Designs may be on the first axes.
    """

    def values(self, entries: Sequence[Index], part: str) -> Any: ...
    def powers(self, entries: Sequence[Index], part: str) -> Any: ...


class WithMargins(NamedTuple):
    """A Response with its COM and ERL, which are worked out on a grid of their own."""

    response: Response
    by_lane: Mapping[str, Mapping[str, Any]]  # as `Meter.by_lane` gives them

    def values(self, entries: Sequence[Index], part: str) -> Any:
        return self.response.values(entries, part)

    def powers(self, entries: Sequence[Index], part: str) -> Any:
        return self.response.powers(entries, part)


class Metric(NamedTuple):
    label: str
    unit: str
    dimension: Dimension


METRICS = {
    "irl_db": Metric("iRL", "dB", NUMBER),
    "notch_hz": Metric("Deepest notch", "Hz", FREQUENCY),
    "notch_db": Metric("Notch depth", "dB", NUMBER),
    "notch_found": Metric("Notch found", "", NUMBER),
    "il_nyquist_db": Metric("IL at Nyquist", "dB", NUMBER),
    "rl_nyquist_db": Metric("RL at Nyquist", "dB", NUMBER),
    "crosstalk_db": Metric("Worst crosstalk", "dB", NUMBER),
    "tdr_min_ohm": Metric("TDR minimum", "ohm", RESISTANCE),
    "tdr_max_ohm": Metric("TDR maximum", "ohm", RESISTANCE),
    "first_notch_hz": Metric("First notch", "Hz", FREQUENCY),
    "psnext_db": Metric("Worst power-sum NEXT", "dB", NUMBER),
    "psfext_db": Metric("Worst power-sum FEXT", "dB", NUMBER),
    "mode_conversion_db": Metric("Worst mode conversion", "dB", NUMBER),
    "ccicn_next_v": Metric("ccICN, NEXT", "V", NUMBER),
    "ccicn_fext_v": Metric("ccICN, FEXT", "V", NUMBER),
    "eye_height_v": Metric("Eye height", "V", NUMBER),
    "com_db": Metric("COM", "dB", NUMBER),
    "erl_db": Metric("ERL", "dB", NUMBER),
}
# What counts as one unit of a margin or a goal, so that all weigh about alike.
UNIT_SIZES = {"Hz": 1e9, "ohm": 1.0, "dB": 1.0, "V": 1e-3, "": 1.0}
HIGHER_IS_BETTER = (
    "first_notch_hz",
    "il_nyquist_db",
    "tdr_min_ohm",
    "notch_db",
    "eye_height_v",
    "com_db",
    "erl_db",
)
# Before a metric's name, it makes the worst value that any lane has. The deepest notch has no worst
# frequency.
WORST = "worst_"
_OF_LANES = [name for name in METRICS if not name.startswith("notch")]
METRICS |= {WORST + name: METRICS[name] for name in _OF_LANES}


def worst_of(lanes: Sequence[Mapping[str, Any]], xp: Any = np) -> dict[str, Any]:
    """The worst value of each metric, from the metrics of each lane."""
    return {
        WORST + name: (xp.min if name in HIGHER_IS_BETTER else xp.max)(
            xp.stack([metrics[name] for metrics in lanes]), 0
        )
        for name in _OF_LANES
        if lanes and all(name in metrics for metrics in lanes)
    }


@dataclass(frozen=True)
class Conditions:
    """What the figures are taken under. None is the default of each."""

    thru: Sequence[PortKey] | None = None  # the two ends of the path; ports 1 and 2
    rise_time: Quantity | None = None  # 20 ps
    t_stop: Quantity | None = None  # from the circuit's delay
    fb: Quantity | None = None  # the symbol rate, twice Nyquist; 32 GBd
    f_max: Quantity | None = None  # the top of iRL's band; 24 GHz
    # The losses before and after the connector, in dB; with none, no ccICN.
    ccicn_loss: Sequence[Quantity] | str | None = None
    eye_rate: Quantity | None = None  # such as "32Gb/s" or "64Gb/s:pam4"; with none, no eye height
    equalizer: Equalizer | None = None
    standard: Standard | None = None  # with none, no COM and no ERL
    transmitters: Transmitters = None  # those that the circuit names

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Conditions:
        """The conditions among a public function's `locals()`: those arguments that are named as
        these fields are.
        """
        given = {field.name: arguments.get(field.name) for field in fields(cls)}
        standard = None if given["standard"] is None else load_standard(given["standard"])
        return cls(**{**given, "thru": listed(given["thru"]), "standard": standard})

    @property
    def files(self) -> tuple[Path, ...]:
        return self.standard.files if self.standard else ()


class EyeTest(NamedTuple):
    """What the eye's height is taken with.

    The transmit taps and the CTLE are chosen once, for the meter's channel.
    """

    band: Band
    signal: Signal


class Meter:
    """Conditions resolved for one set of ports and one band."""

    def __init__(
        self, channel: Channel, conditions: Conditions, f_shared: float = math.inf
    ) -> None:
        f_limit = channel.f_limit
        self.band = channel.frequency
        self._f_limit = f_limit
        self._t_stop = conditions.t_stop
        self.z0 = channel.z0
        self.undriven = channel.undriven
        self.partners = channel.partners
        self._take_path(channel, *channel.path(conditions.thru))
        f_max = conditions.f_max
        self.top = min(f_limit, f_shared)
        self.irl_is_cut = f_max is None and self.top < IrlWeights.f_max
        if self.irl_is_cut:
            f_max = self.top // STEP * STEP
        self.irl = (
            irl_weights(conditions.fb, None, None, f_max, f_limit) if self.top >= STEP else None
        )
        self.nyquist = positive(conditions.fb or IrlWeights.fb, FREQUENCY, "fb") / 2
        given = conditions.rise_time
        self.rise_time = (
            max(RISE_TIME, fastest_edge(f_limit)) if given is None else edge_time(given, f_limit)
        )
        self._note_band(edge_is_slowed=given is None and self.rise_time > RISE_TIME)
        self.ccicn = self._ccicn(conditions.ccicn_loss)
        self.eye = self._eye(channel, conditions)
        self.link = self._link(channel, conditions)
        self.lane = ""  # its name, if this is the meter of one
        self._samplings: dict[tuple[EdgeGrid, int], Sampling] = {}
        self.trusted = channel.trusted
        channel.note_use(0, max(self.reach, NEEDED_BAND * self.eye.signal.baud if self.eye else 0))
        if self.link:
            channel.note_use(0, self.link.needed_band)
        # The same meter on the path of each lane, if the channel has lanes.
        self.lanes: dict[str, Meter] = {}
        self.lanes = {lane.name: self._of_lane(channel, lane) for lane in channel.lanes}

    def _of_lane(self, channel: Channel, lane: Lane) -> Meter:
        meter = copy(self)
        meter._samplings = {}
        meter.lane = lane.name
        meter._take_path(channel, lane.near, lane.far)
        return meter

    def _take_path(self, channel: Channel, near: int, far: int) -> None:
        """Entries may lie past the channel's own ports, among those of `channel.with_modes`."""
        self.near = near
        self.far = far
        self.reflections = measured_ends((near, far), self.undriven)
        ends = sorted({self.near, self.far})
        modes = common_modes(channel.with_modes.port_names)
        self.conversions = [
            (modes[end], self.near) for end in ends if end in modes and self.near in modes
        ]
        apart = {*ends, *(modes.values() if self.conversions else ())}
        self.others = [port for port in range(len(channel.z0)) if port not in apart]
        aggressors = [port for port in self.others if port not in self.undriven]
        self.couplings = [(victim, other) for victim in ends for other in aggressors]
        # For NEXT and for FEXT, the entries that are summed at each end of the path, the far one
        # first.
        self.sums: dict[str, list[list[Index]]] = {}
        is_whole_path = self.partners[self.near] == self.far and not self.undriven
        for victim in (self.far, self.near) if is_whole_path else ():
            for kind, entries in aggressions(victim, self.partners, self.others).items():
                self.sums.setdefault(kind, []).append(entries)

    def _note_band(self, edge_is_slowed: bool) -> None:
        effects = []
        if edge_is_slowed:
            effects.append(
                f"the edge is {show(self.rise_time, TIME)}, not the usual {show(RISE_TIME, TIME)}"
            )
        if self.irl_is_cut:
            effects.append("iRL is not comparable with the usual 24 GHz figure")
        if self.nyquist > self._f_limit:
            effects.append(f"there are no figures at Nyquist, {show(self.nyquist, FREQUENCY)}")
        if effects:
            warn(f"the data ends at {show(self.top, FREQUENCY)}, so {'; '.join(effects)}")

    def _ccicn(self, losses: Sequence[Quantity] | str | None) -> Ccicn | None:
        if losses is None:
            return None
        if not self.sums:
            raise InputError.about(
                "ccICN needs the path and at least one other", "pair the ports, or choose two paths"
            )
        if self._f_limit < RECEIVE_CORNER * (1 - 1e-9):
            needed = show(RECEIVE_CORNER, FREQUENCY)
            top = show(self._f_limit, FREQUENCY)
            raise InputError.about(
                f"ccICN needs data up to {needed}, and it ends at {top}",
                "use data with a wider band",
            )
        return Ccicn(losses, 2 * self.nyquist)

    def _eye(self, channel: Channel, conditions: Conditions) -> EyeTest | None:
        if conditions.eye_rate is None:
            if conditions.equalizer:
                raise InputError.about(
                    "an equaliser has no effect with no eye", f"give {option('eye_rate', '32Gb/s')}"
                )
            return None
        rate, _, modulation = str(conditions.eye_rate).partition(":")
        signal = read_signal(rate, modulation or "nrz")
        if self.near == self.far or self._f_limit < NEEDED_BAND * signal.baud:
            cause = (
                "an eye at this rate needs a through path up to "
                f"{show(NEEDED_BAND * signal.baud, FREQUENCY)}"
            )
            raise InputError.about(cause, "lower the rate, or use data with a wider band")
        band = Band(channel, signal)
        if conditions.equalizer:
            signal = band.equalized(band.response(self.far, [self.near])[0], conditions.equalizer)
        return EyeTest(band, signal)

    @staticmethod
    def _link(channel: Channel, conditions: Conditions) -> LinkMeter | None:
        if conditions.standard:
            return LinkMeter(channel, conditions.standard, conditions.thru, conditions.transmitters)
        if conditions.transmitters:
            cause = "the transmitters have no effect with no standard"
            raise InputError.about(cause, f"give {option('standard', 'kr4')}")
        return None

    def lane_margins(self, sampled: Sampled) -> list[LaneMargin]:
        """COM and ERL of each victim that a metric reads. The judged ones come first."""
        assert self.link
        return self.link.measure(sampled, self.link.victims if self.lanes else self.link.judged)

    def by_lane(self, lanes: Sequence[LaneMargin]) -> dict[str, dict[str, float]]:
        """Their metrics by the lane's name, and the channel's own under an empty name."""
        assert self.link
        judged = lanes[: len(self.link.judged)]
        own = {name: worst_lane(judged, name).metrics[name] for name in self.link.names}
        return {**{lane.victim.name: lane.metrics for lane in lanes}, "": own}

    @property
    def reach(self) -> float:
        """The highest frequency that bears on any metric."""
        tops = (part.frequency[-1] for part in (self.irl, self.ccicn) if part)
        return float(max(self.band[-1], *tops, self.nyquist, 1 / self.rise_time))

    @property
    def names(self) -> list[str]:
        """The metrics that these ports and this band allow."""
        through = self.near != self.far
        nyquist = self.nyquist <= self._f_limit
        present = {
            "irl_db": self.irl is not None,
            **dict.fromkeys(("notch_hz", "notch_db", "notch_found", "first_notch_hz"), through),
            "il_nyquist_db": through and nyquist,
            "rl_nyquist_db": nyquist,
            "crosstalk_db": bool(self.couplings),
            **{f"ps{kind}_db": kind in self.sums for kind in SWINGS},
            **{f"ccicn_{kind}_v": bool(self.ccicn) and kind in self.sums for kind in SWINGS},
            "mode_conversion_db": bool(self.conversions),
            "eye_height_v": self.eye is not None,
            "com_db": self.link is not None,
            "erl_db": self.link is not None and "erl_db" in self.link.names,
        }
        own = [name for name in METRICS if present.get(name, not name.startswith(WORST))]
        of_lanes = [set(meter.names) for meter in self.lanes.values()]
        shared = set.intersection(*of_lanes) if of_lanes else set()
        return own + [WORST + name for name in _OF_LANES if name in shared]

    def describe(self) -> dict[str, Any]:
        band = {"irl_f_max_hz": self.irl.f_max} if self.irl else {}
        more: dict[str, Any] = {"ccicn_loss_db": self.ccicn.losses} if self.ccicn else {}
        if self.eye:
            more |= {
                "eye_rate_bps": self.eye.signal.bits,
                "eye_equalizer": str(self.eye.signal.setting or "none"),
            }
        if self.link:
            more["standard"] = self.link.standard.name
        return {
            "thru": [self.near + 1, self.far + 1],
            "port_z0_ohm": self.z0.tolist(),
            **band,
            "nyquist_hz": self.nyquist,
            "rise_time_s": self.rise_time,
            **more,
        }

    def needed_band(self, metric: str) -> tuple[float, float]:
        """The lowest and the highest frequency that a metric rests on."""
        metric = metric.removeprefix(WORST)
        if metric == "irl_db" and self.irl:
            return STEP, self.irl.f_max
        if metric == "eye_height_v" and self.eye:
            return 0.0, NEEDED_BAND * self.eye.signal.baud
        if self.link and metric in self.link.names:
            return 0.0, self.link.needed_band
        if metric.startswith("ccicn"):
            return STEP, RECEIVE_CORNER
        if metric.startswith("tdr"):
            return 0.0, 1 / self.rise_time
        return (
            (self.nyquist, self.nyquist) if "nyquist" in metric else (self.band[0], self.band[-1])
        )

    def sampling(self, delay: float, eye_period: int | None = None) -> Sampling:
        """The frequencies that a design with this delay needs.

        `eye_period` is in symbols. By default it follows from the delay, and zero leaves the eye
        out.
        """
        edge = edge_grid(self.rise_time, self._t_stop, delay, self._f_limit)
        if eye_period is None:
            eye_period = period_for(delay, self.eye.signal) if self.eye else 0
        if (edge, eye_period) not in self._samplings:
            self._samplings[edge, eye_period] = Sampling(
                self, edge, min(self.nyquist, self._f_limit), eye_period
            )
        return self._samplings[edge, eye_period]


class Sampling:
    """One rising grid that serves every metric.

    `parts` has the indices of the frequencies that each of them reads.
    """

    def __init__(self, meter: Meter, edge: EdgeGrid, nyquist: float, eye_period: int) -> None:
        self.meter = meter
        self.edge = edge
        self._eye_period = eye_period
        self._eye = self._gauge()
        grids = {"band": meter.band, "nyquist": np.array([nyquist]), "edge": edge.frequency}
        parts = {"irl": meter.irl, "ccicn": meter.ccicn, "eye": self._eye}
        grids |= {name: part.frequency for name, part in parts.items() if part}
        f = meter.band
        for grid in grids.values():
            f = with_points(f, grid)
        self.frequency = f
        self.parts = {name: nearest_points(f, grid) for name, grid in grids.items()}
        self._names = meter.names
        self.lanes: dict[str, Sampling] = {name: self._on(own) for name, own in meter.lanes.items()}

    def _gauge(self) -> EyeGauge | None:
        meter = self.meter
        if not (meter.eye and self._eye_period):
            return None
        gain = np.sqrt(meter.z0[meter.far] / meter.z0[meter.near])
        return EyeGauge(*meter.eye, gain, self._eye_period)

    def _on(self, meter: Meter) -> Sampling:
        own = copy(self)
        own.meter = meter
        own.lanes = {}
        own._names = meter.names
        own._eye = own._gauge()
        return own

    def tdr(self, s: Response, z0: Any, xp: Any = np) -> Any:
        near = self.meter.near
        return self.edge.impedance(
            s.values([(near, near)], "edge")[..., 0, :], z0[..., near, None], xp
        )

    def over_band(
        self, s: Response, groups: Sequence[Sequence[Index]], xp: Any
    ) -> tuple[Any, dict[tuple[Index, ...], Any]]:
        """The power of the path on the band, and the highest summed power of each group of the
        couplings. They are taken together, since expanding entries is most of what they cost.
        """
        entries = [(self.meter.far, self.meter.near), *self.meter.couplings]
        powers = s.powers(entries, "band")
        rows = {entry: row for row, entry in enumerate(entries)}
        each = powers[..., 1:, :].max(-1)
        highest: dict[tuple[Index, ...], Any]
        highest = {(entry,): each[..., row] for row, entry in enumerate(entries[1:])}
        for group in filter(lambda group: len(group) > 1, groups):
            own = np.array([rows[entry] for entry in group])
            highest[tuple(group)] = powers[..., own, :].sum(-2).max(-1)
        return powers[..., 0, :], highest

    def notches(self, power: Any, xp: Any) -> tuple[Any, ...]:
        return find_notches(self.meter.band, power, xp)

    def measure(self, s: Response, z0: Any, xp: Any = np) -> dict[str, Any]:
        """The metrics. With JAX as `xp` they can be differentiated."""
        return self.measure_and_check(s, z0, xp)[0]

    def measure_and_check(self, s: Response, z0: Any, xp: Any = np) -> tuple[dict[str, Any], Any]:
        """The metrics, and for each design whether its pulse died away within this grid's period
        for the eye.
        """
        metrics, settled = self.measure_path(s, z0, xp)
        of_lanes = [own.measure_path(s, z0, xp) for own in self.lanes.values()]
        for _, lane_settled in of_lanes:
            settled = settled & lane_settled
        return metrics | worst_of([figures for figures, _ in of_lanes], xp), settled

    def measure_path(self, s: Response, z0: Any, xp: Any = np) -> tuple[dict[str, Any], Any]:
        """The same for the meter's own path alone."""
        meter = self.meter
        a, b = meter.near, meter.far
        tdr = self.tdr(s, z0, xp)
        at_nyquist = decibels(s.values([(b, a), (a, a)], "nyquist")[..., 0], xp)
        figures = {
            "il_nyquist_db": at_nyquist[..., 0],
            "rl_nyquist_db": at_nyquist[..., 1],
            "tdr_min_ohm": tdr.min(-1),
            "tdr_max_ohm": tdr.max(-1),
        }
        if meter.irl:
            both = s.powers([(end, end) for end in meter.reflections], "irl")
            figures["irl_db"] = meter.irl.from_powers(both[..., 0, :], both[..., 1, :], xp)
        groups = {"crosstalk_db": [[entry] for entry in meter.couplings]} if meter.couplings else {}
        groups |= {f"ps{kind}_db": ends for kind, ends in meter.sums.items()}
        through, highest = self.over_band(s, [own for each in groups.values() for own in each], xp)
        if a != b:
            keys = "notch_hz", "notch_db", "notch_found", "first_notch_hz"
            figures |= zip(keys, self.notches(through, xp), strict=True)
        for name, each in groups.items():
            worst = xp.stack([highest[tuple(group)] for group in each]).max(0)
            figures[name] = 10 * xp.log10(worst + FLOOR)
        for kind, ends in meter.sums.items():
            if meter.ccicn:
                figures[f"ccicn_{kind}_v"] = meter.ccicn.volts(
                    kind, s.powers(ends[0], "ccicn").sum(-2), xp
                )
        if meter.conversions:
            figures["mode_conversion_db"] = 10 * xp.log10(
                s.powers(meter.conversions, "band").max(-1).max(-1) + FLOOR
            )
        settled = xp.ones(tdr.shape[:-1], bool)
        if self._eye:
            figures["eye_height_v"], settled = self._eye.height(
                s.values([(b, a)], "eye")[..., 0, :], xp
            )
        if isinstance(s, WithMargins):
            figures |= s.by_lane[meter.lane]
        return {name: figures[name] for name in self._names if name in figures}, settled


class Known:
    """A Response from entries that are known on the whole grid.

    `s[row, column]` has frequency last.
    """

    def __init__(self, s: Any, sampling: Sampling, xp: Any = np) -> None:
        self._s = s
        self._parts = sampling.parts
        self._xp = xp

    def values(self, entries: Sequence[Index], part: str) -> Any:
        if self._xp is not np:  # one gather, however many entries there are
            rows, columns = np.transpose(entries)
            return self._s[rows, columns][..., self._parts[part]]
        return self._xp.stack(
            [self._s[entry][..., self._parts[part]] for entry in entries], axis=-2
        )

    def powers(self, entries: Sequence[Index], part: str) -> Any:
        s = self.values(entries, part)
        return s.real**2 + s.imag**2
