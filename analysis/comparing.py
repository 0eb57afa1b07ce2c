"""Several channels under the same conditions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..compiler.mask import Mask
from ..compiler.units import LENGTH
from .channel import Channel
from .metrics import METRICS, Conditions, Meter
from .options import Quantity, positive, thru_ports, warn
from .permittivity import Permittivity, total_permittivity
from .survey import Survey, survey


@dataclass(frozen=True, eq=False)
class Comparison:
    surveys: dict[str, Survey]
    totals: dict[str, Permittivity]

    def summaries(self) -> list[dict[str, Any]]:
        found = []
        for name, item in self.surveys.items():
            total = self.totals.get(name)
            extra = {"er_total": total and total.at(item.meter.nyquist), "length_m": total and total.length}
            found.append({**item.summary(), "name": name, **extra})
        return found

    def columns(self) -> dict[str, list[Any]]:
        """A figure that a design does not have is None."""
        rows = self.summaries()
        keys = ("name", *METRICS, "irl_f_max_hz", "er_total", "length_m")
        return {key: [row.get(key) for row in rows] for key in keys if any(row.get(key) is not None for row in rows)}


def compare_channels(
    channels: Sequence[Channel], conditions: Conditions, mask: Mask, length: Quantity | None
) -> Comparison:
    # The narrowest band sets the edge and iRL's band for all, or the figures would not be comparable.
    narrowest = min(channels, key=lambda channel: channel.f_limit)
    meter = Meter(narrowest.port_names, narrowest.frequency, narrowest.f_limit, conditions)
    shared = replace(conditions, rise_time=meter.rise_time, f_max=meter.irl.f_max if meter.irl else None)
    paths = [thru_ports(channel.port_names, conditions.thru) for channel in channels]
    lengths = [channel.path_length(*path) for channel, path in zip(channels, paths, strict=True)]
    if length is not None:
        lengths = [positive(length, LENGTH, "the length")] * len(channels)
    fallback, result = next(filter(None, lengths), None), Comparison({}, {})
    if fallback is None:
        warn("the total permittivity needs the path's length; give --length")
    for number, (channel, (near, far), own) in enumerate(zip(channels, paths, lengths, strict=True), 1):
        name = channel.name if channel.name not in result.surveys else f"{channel.name} ({number})"
        result.surveys[name] = survey(channel, shared, mask)
        if fallback and near != far and channel.frequency[-1] > 0:
            s = channel.s[:, [near, far]][:, :, [near, far]]
            result.totals[name] = total_permittivity(channel.frequency, s, channel.z0[[near, far]], own or fallback)
    return result
