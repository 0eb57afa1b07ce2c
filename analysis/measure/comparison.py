"""Several channels under the same conditions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...compiler.base.faults import option, warn
from ...compiler.base.units import LENGTH
from ..channels.arguments import Quantity, edge_time, positive
from ..channels.channel import Channel, reference_text
from ..channels.mixed_mode import regrouped
from .mask import Mask
from .metrics import METRICS, Conditions
from .permittivity import Permittivity, total_permittivity
from .results import Results, measure_channel


@dataclass(frozen=True, eq=False)
class Comparison:
    designs: dict[str, Results]
    totals: dict[str, Permittivity]

    def summaries(self) -> list[dict[str, Any]]:
        found = []
        for name, item in self.designs.items():
            total = self.totals.get(name)
            extra = {
                "er_total": total and total.at(item.meter.nyquist),
                "length_m": total and total.length,
            }
            found.append(
                {
                    **item.summary(),
                    "name": name,
                    **extra,
                    "z0_ohm": float(item.channel.z0[item.meter.near]),
                }
            )
        return found

    def columns(self) -> dict[str, list[Any]]:
        """A figure that a design does not have is None."""
        rows = self.summaries()
        keys = ("name", *METRICS, "irl_f_max_hz", "er_total", "length_m", "z0_ohm")
        return {
            key: [row.get(key) for row in rows]
            for key in keys
            if any(row.get(key) is not None for row in rows)
        }


def _on_one_reference(
    channels: Sequence[Channel], paths: Sequence[tuple[int, int]]
) -> list[Channel]:
    """Reflections against different impedances cannot be compared, so all take the first one's."""
    ends = [tuple(channel.z0[list(path)]) for channel, path in zip(channels, paths, strict=True)]
    if len(set(ends)) == 1:
        return list(channels)
    z0 = float(ends[0][0])
    given = ", ".join(f"{channel.name} {reference_text(channel.z0)}" for channel in channels)
    cause = f"the reference impedances differ ({given}), so all are renormalised to {z0:g} ohm"
    warn(f"{cause}; {option('z0')} chooses another")
    return [regrouped(channel, None, None, z0) for channel in channels]


def compare_channels(
    channels: Sequence[Channel], conditions: Conditions, mask: Mask, length: Quantity | None
) -> Comparison:
    paths = [channel.path(conditions.thru) for channel in channels]
    channels = _on_one_reference(channels, paths)
    # The narrowest band sets the edge and iRL's band for all, or the figures would not be
    # comparable.
    f_limit = min(channel.f_limit for channel in channels)
    shared = replace(conditions, rise_time=edge_time(conditions.rise_time, f_limit))
    lengths = [channel.path_length(*path) for channel, path in zip(channels, paths, strict=True)]
    if length is not None:
        lengths = [positive(length, LENGTH, "the length")] * len(channels)
    fallback = next(filter(None, lengths), None)
    result = Comparison({}, {})
    if fallback is None:
        warn(f"the total permittivity needs the path's length; give {option('length')}")
    for number, (channel, (near, far), own) in enumerate(
        zip(channels, paths, lengths, strict=True), 1
    ):
        name = channel.name if channel.name not in result.designs else f"{channel.name} ({number})"
        # With no path named, a standard judges every lane.
        thru = conditions.thru if conditions.standard else (near + 1, far + 1)
        result.designs[name] = measure_channel(channel, replace(shared, thru=thru), mask, f_limit)
        if fallback and near != far and not channel.undriven and channel.frequency[-1] > 0:
            s = channel.s[:, [near, far]][:, :, [near, far]]
            delays = result.designs[name].delays
            result.totals[name] = total_permittivity(
                channel.frequency,
                s,
                channel.z0[[near, far]],
                own or fallback,
                delays.delay_s if delays else None,
            )
    return result
