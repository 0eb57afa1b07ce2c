"""All that `pbtl run` reports about one channel."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..compiler import limits
from ..compiler.mask import Mask
from ..runtime.tdr import EdgeGrid
from .channel import Channel, through_partners
from .compliance import Judge, Margin
from .metrics import Conditions, Meter
from .options import warn
from .soundness import largest_gain

# The change in ρ, on doubling the density of frequencies, past which a TDR has not converged: 0.1 ohm in 85.
_WRAP_TOLERANCE = 6e-4


@dataclass(frozen=True, eq=False)
class Survey:
    channel: Channel
    meter: Meter
    metrics: dict[str, float]
    time: np.ndarray
    tdr: np.ndarray  # (ports, time)
    largest_gain: float  # the largest singular value of S; above one, the network is not passive
    judge: Judge
    margins: list[Margin]

    @property
    def passed(self) -> bool:
        return all(margin.margin >= 0 for margin in self.margins)

    def summary(self) -> dict[str, Any]:
        channel, f = self.channel, self.channel.frequency
        return {
            "name": channel.name,
            "ports": [{"name": name, "z0": float(z0)} for name, z0 in zip(channel.port_names, channel.z0, strict=True)],
            "frequency": {"start_hz": float(f[0]), "stop_hz": float(f[-1]), "points": len(f)},
            **self.metrics,
            **self.meter.describe(),
            "max_singular_value": self.largest_gain,
            **(
                {"limits": [margin.summary() for margin in self.margins], "passed": self.passed} if self.margins else {}
            ),
        }


def survey(channel: Channel, conditions: Conditions, mask: Mask) -> Survey:
    meter = Meter(channel.port_names, channel.frequency, channel.f_limit, conditions)
    channel.require_valid(meter.reach)
    sampling = meter.sampling(channel.delay)
    s = np.moveaxis(channel.sample(sampling.frequency), 0, -1)
    metrics = {name: float(value) for name, value in sampling.measure(s, channel.z0).items()}
    reflections = np.einsum("iif->if", s)[:, sampling.edge_index]
    _check_wrapping(channel, sampling.edge, reflections)

    partner = through_partners(channel.s)[meter.near]
    if conditions.thru is None and meter.others and partner != meter.far:
        warn(f"port 1 leads to port {partner + 1}, but the figures are for ports 1 and 2; use --thru 1,{partner + 1}")
    tdr = sampling.edge.impedance(reflections, channel.z0[:, None])
    judge = Judge(mask, meter)
    margins = judge.margins(sampling, s, channel.z0, metrics)
    return Survey(
        channel, meter, metrics, sampling.edge.time, tdr, float(largest_gain(channel.s).max()), judge, margins
    )


def _check_wrapping(channel: Channel, edge: EdgeGrid, reflections: np.ndarray) -> None:
    finer = replace(edge, oversampling=2)
    if finer.points * len(channel.z0) ** 2 > limits.S_ENTRIES // 10:
        return
    again = finer.step_response(np.einsum("fii->if", channel.sample(finer.frequency)))
    error = np.abs(again - edge.step_response(reflections)).max()
    if error > _WRAP_TOLERANCE:
        warn(
            f"the response rings for so long that the TDR's ρ is uncertain by {error:.1g}; raise --t-stop to refine it"
        )
