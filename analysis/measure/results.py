"""All that `pbtl run` reports about one channel."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.faults import warn
from ...runtime.irl import decibels
from ..channels.channel import Channel, Index, nearest_points, with_points
from ..channels.doubt import check_tdr
from ..channels.soundness import largest_gain
from ..eyes.eye import Eye, eye_of
from ..link.doubts import link_doubts
from ..link.margins import LaneMargin, LinkMeter, worst_lane
from .compliance import Judge, Margin
from .delays import Delays, find_delays
from .lanes import LaneFigures, judged_lanes, warn_of_other_lanes, worst_first
from .mask import Mask
from .metrics import Conditions, EyeTest, Known, Meter, Response, Sampling, WithMargins, worst_of

# The change in ρ, on doubling the density of frequencies, past which a TDR has not converged: 0.1
# ohm in 85.
_WRAP_TOLERANCE = 6e-4
_WRAP_BAND = 1.4  # over the rise time; all that lies higher could add only a tenth of that


@dataclass(frozen=True, eq=False)
class Results:
    channel: Channel
    meter: Meter
    metrics: dict[str, float]
    time: np.ndarray
    tdr: np.ndarray  # (ports, time)
    largest_gain: float  # the largest singular value of S; above one, the network is not passive
    judge: Judge
    margins: list[Margin]
    tdr_doubt: float = 0.0  # how far sampled data leaves the path's TDR open, in ohm
    lanes: list[LaneFigures] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return all(margin.passed for margin in self.margins)

    @cached_property
    def delays(self) -> Delays | None:
        return find_delays(self.channel, self.meter)

    @property
    def il_top_db(self) -> float | None:
        """The insertion loss at the last point, if the data ends below Nyquist."""
        meter = self.meter
        if meter.near == meter.far or "il_nyquist_db" in self.metrics:
            return None
        return float(decibels(self.channel.s[-1, meter.far, meter.near]))

    def summary(self) -> dict[str, Any]:
        channel = self.channel
        f = self.channel.frequency
        more = {
            "il_top_db": self.il_top_db,
            **{key: getattr(self.delays, key, None) for key in ("delay_s", "skew_s")},
        }
        lanes: dict[str, Any] = {}
        if self.lanes:
            lanes["worst_lane"] = worst_first(self.lanes)[0].lane.name
            lanes["lanes"] = [figures.summary() for figures in self.lanes]
        return {
            "name": channel.name,
            "ports": [
                {"name": name, "z0": float(z0)}
                for name, z0 in zip(channel.port_names, channel.z0, strict=True)
            ],
            "frequency": {"start_hz": float(f[0]), "stop_hz": float(f[-1]), "points": len(f)},
            **self.metrics,
            **{key: value for key, value in more.items() if value is not None},
            **self.meter.describe(),
            **({"tdr_doubt_ohm": self.tdr_doubt} if channel.sources else {}),
            "max_singular_value": self.largest_gain,
            **(
                {"limits": [margin.summary() for margin in self.margins], "passed": self.passed}
                if self.margins
                else {}
            ),
            **lanes,
        }


@doing("computing the metrics")
def measure_channel(
    channel: Channel, conditions: Conditions, mask: Mask, f_shared: float = math.inf
) -> Results:
    """`f_shared` is the top of a band that other channels share, which iRL keeps within."""
    meter = Meter(channel, conditions, f_shared)
    channel.require_valid(meter.reach)
    judge = Judge(mask, meter)
    sampling = meter.sampling(channel.echo_delay, eye_period=0)
    edge = sampling.edge
    checked = replace(edge, f_limit=min(edge.f_limit, _WRAP_BAND / edge.rise_time))
    finer = replace(checked, oversampling=2)
    diagonal = [(port, port) for port in range(len(channel.z0))]
    known, again = _entries(channel, judge, sampling, finer.frequency)
    s: Response = Known(known, sampling)
    doubts = {}
    if meter.link:
        lanes_of_link = meter.lane_margins(meter.link.sample(channel))
        s = WithMargins(s, meter.by_lane(lanes_of_link))
        doubts = _link_doubts(channel, meter.link, lanes_of_link)
    metrics = _floats(sampling.measure_path(s, channel.z0)[0])
    of_lanes = {
        name: _floats(own.measure_path(s, channel.z0)[0]) for name, own in sampling.lanes.items()
    }
    if meter.eye:
        eye, *others = _whole_eyes(channel, [meter, *meter.lanes.values()], meter.eye)
        for figures, own in zip([metrics, *of_lanes.values()], [eye, *others], strict=True):
            figures["eye_height_v"] = own.opening_v
        doubts["eye"] = max(own.doubt_v for own in (eye, *others))
    metrics |= _floats(worst_of(list(of_lanes.values())))
    reflections = s.values(diagonal, "edge")
    first = checked.step_response(reflections[:, : len(checked.frequency)])
    _check_wrapping(first, finer.step_response(again))

    tdr = edge.impedance(reflections, channel.z0[:, None])
    in_tdr = {
        port: check_tdr(channel, port, edge, tdr[port])
        for port in dict.fromkeys((*meter.reflections, *judge.tdr_ports))
    }
    doubts["tdr"] = max(in_tdr[port] for port in (meter.near, *judge.tdr_ports))
    margins = judge.margins(sampling, s, channel.z0, metrics, doubts, of_lanes)
    lanes = judged_lanes(mask, sampling, s, of_lanes, doubts)
    warn_of_other_lanes(mask, margins, lanes)
    gain = float(largest_gain(channel.s).max())
    return Results(
        channel, meter, metrics, edge.time, tdr, gain, judge, margins, in_tdr[meter.near], lanes
    )


def _floats(figures: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in figures.items()}


def _entries(
    channel: Channel, judge: Judge, sampling: Sampling, further: np.ndarray
) -> tuple[dict[Index, np.ndarray], np.ndarray]:
    """The entries that the figures read, on the sampling's grid; and each port's reflection at
    some `further` frequencies.
    """
    meter = sampling.meter
    paths = [meter, *meter.lanes.values()]
    ports = range(len(channel.z0))
    known = {entry: np.zeros(len(sampling.frequency), complex) for entry in judge.needed}
    for (row, column), values in known.items():
        holder = channel if row < len(ports) else channel.with_modes
        values[sampling.parts["band"]] = holder.s[:, row, column]
    # Only reflections and the paths themselves are needed off the channel's own grid.
    wanted = {*((path.far, path.near) for path in paths), *((port, port) for port in ports)}
    both = with_points(sampling.frequency, further)
    solved = channel.entries(both, wanted)
    own = nearest_points(both, sampling.frequency)
    known |= {entry: values[own] for entry, values in solved.items()}
    if meter.ccicn:
        summed = [entry for path in paths for ends in path.sums.values() for entry in ends[0]]
        for entry, values in channel.entries(meter.ccicn.frequency, summed).items():
            known[entry][sampling.parts["ccicn"]] = values
    return known, np.array([solved[port, port][nearest_points(both, further)] for port in ports])


def _whole_eyes(channel: Channel, paths: Sequence[Meter], test: EyeTest) -> list[Eye]:
    """One design can afford the whole pattern, so these are the very eyes that `pbtl eye` gives."""
    entries = [(path.far, path.near) for path in paths]
    known = test.band.responses(entries)
    return [
        eye_of(channel, entry, test.band, test.signal, own[None])
        for entry, own in zip(entries, known, strict=True)
    ]


def nominal_doubts(channel: Channel, meter: Meter) -> dict[str, float]:
    """The doubt of each metric, where the meter's own channel stands for many designs.

    It gives their warnings too.

    The result is for `Judge.margins`.
    """
    paths = [meter, *meter.lanes.values()]
    edge = meter.sampling(channel.delay).edge
    doubts = {"tdr": max(check_tdr(channel, port, edge) for port in {path.near for path in paths})}
    if meter.eye and channel.sources:
        doubts["eye"] = max(eye.doubt_v for eye in _whole_eyes(channel, paths, meter.eye))
    if meter.link and channel.sources:
        doubts |= _link_doubts(channel, meter.link, meter.lane_margins(meter.link.sample(channel)))
    return doubts


def _link_doubts(
    channel: Channel, link: LinkMeter, lanes: Sequence[LaneMargin]
) -> dict[str, float]:
    found = link_doubts(channel, link, worst_lane(lanes, "com_db"))
    return {name.removesuffix("_db"): doubt for name, doubt in found.items()}


def _check_wrapping(response: np.ndarray, on_finer_grid: np.ndarray) -> None:
    error = np.abs(on_finer_grid - response).max()
    if error > _WRAP_TOLERANCE:
        warn(
            f"the response rings for so long that the TDR's ρ is uncertain by {error:.1g}; "
            "a later t_stop refines it"
        )
