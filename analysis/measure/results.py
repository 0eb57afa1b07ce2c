"""All that `pbtl run` reports about one channel."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...compiler.base.faults import warn
from ...runtime.irl import decibels
from ...runtime.tdr import EdgeGrid
from ..channels.channel import Channel
from ..channels.doubt import check_tdr
from ..channels.soundness import largest_gain
from ..eyes.eye import Eye, eye_of
from .compliance import Judge, Margin
from .delays import Delays, find_delays
from .mask import Mask
from .metrics import Conditions, EyeTest, Known, Meter

# The change in ρ, on doubling the density of frequencies, past which a TDR has not converged: 0.1
# ohm in 85.
_WRAP_TOLERANCE = 6e-4
_ENTRIES_AT_ONCE = 10_000_000  # of S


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
        }


def measure_channel(
    channel: Channel, conditions: Conditions, mask: Mask, f_shared: float = math.inf
) -> Results:
    """`f_shared` is the top of a band that other channels share, which iRL keeps within."""
    meter = Meter(channel, conditions, f_shared)
    channel.require_valid(meter.reach)
    judge = Judge(mask, meter)
    sampling = meter.sampling(channel.echo_delay, eye_period=0)
    ports = range(len(channel.z0))
    edge = sampling.edge
    # Only reflections and the path itself are needed off the channel's own grid.
    known = {
        (row, column): np.zeros(len(sampling.frequency), complex) for row, column in judge.needed
    }
    for (row, column), values in known.items():
        holder = channel if row < len(ports) else channel.with_modes
        values[sampling.parts["band"]] = (holder).s[:, row, column]
    wanted = {(meter.far, meter.near), *((port, port) for port in ports)}
    known |= channel.entries(sampling.frequency, wanted)
    if meter.ccicn:
        summed = [entry for ends in meter.sums.values() for entry in ends[0]]
        for entry, values in channel.entries(meter.ccicn.frequency, summed).items():
            known[entry][sampling.parts["ccicn"]] = values
    s = Known(known, sampling)
    metrics = {name: float(value) for name, value in sampling.measure(s, channel.z0).items()}
    doubts = {}
    if meter.eye:
        eye = _whole_eye(channel, meter, meter.eye)
        metrics["eye_height_v"] = eye.opening_v
        doubts["eye"] = eye.doubt_v
    reflections = s.values([(port, port) for port in ports], "edge")
    _check_wrapping(channel, edge, reflections)

    tdr = edge.impedance(reflections, channel.z0[:, None])
    in_tdr = {
        port: check_tdr(channel, port, edge, tdr[port]) for port in dict.fromkeys(meter.reflections)
    }
    doubts["tdr"] = in_tdr[meter.near]
    margins = judge.margins(sampling, s, channel.z0, metrics, doubts)
    gain = float(largest_gain(channel.s).max())
    return Results(channel, meter, metrics, edge.time, tdr, gain, judge, margins, doubts["tdr"])


def _whole_eye(channel: Channel, meter: Meter, test: EyeTest) -> Eye:
    """One design can afford the whole pattern, so this is the very eye that `pbtl eye` gives."""
    known = test.band.response(meter.far, [meter.near])
    return eye_of(channel, (meter.far, meter.near), test.band, test.signal, known)


def nominal_doubts(channel: Channel, meter: Meter) -> dict[str, float]:
    """The doubt of each metric, where the meter's own channel stands for many designs.

    It gives their warnings too.

    The result is for `Judge.margins`.
    """
    doubts = {"tdr": check_tdr(channel, meter.near, meter.sampling(channel.delay).edge)}
    if meter.eye and channel.sources:
        doubts["eye"] = _whole_eye(channel, meter, meter.eye).doubt_v
    return doubts


def _check_wrapping(channel: Channel, edge: EdgeGrid, reflections: np.ndarray) -> None:
    finer = replace(edge, oversampling=2)
    diagonal = [(port, port) for port in range(len(channel.z0))]
    parts = np.array_split(
        finer.frequency, 1 + finer.points * len(channel.z0) ** 2 // _ENTRIES_AT_ONCE
    )
    again = np.hstack([list(channel.entries(part, diagonal).values()) for part in parts])
    error = np.abs(finer.step_response(again) - edge.step_response(reflections)).max()
    if error > _WRAP_TOLERANCE:
        warn(
            f"the response rings for so long that the TDR's ρ is uncertain by {error:.1g}; "
            "a later t_stop refines it"
        )
