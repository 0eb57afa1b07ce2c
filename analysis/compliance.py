"""A design against a mask: how far inside each limit it is, and where it comes closest."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..compiler.faults import InputError, suggest
from ..compiler.goals import read_limit
from ..compiler.mask import LimitLine, Mask, load_mask
from ..compiler.units import FREQUENCY, TIME, show
from ..runtime.irl import decibels
from .metrics import METRICS, Entries, Meter, Sampling
from .options import warn

MaskLike = Mask | str | os.PathLike[str] | None


def gather_limits(mask: MaskLike, limits: Iterable[str] | str = ()) -> Mask:
    """A mask file and limits given as text, as one mask."""
    dimensions = {name: metric.dimension for name, metric in METRICS.items()}
    base = mask if isinstance(mask, Mask) else Mask() if mask is None else load_mask(mask, dimensions)
    more = (read_limit(text, dimensions) for text in ([limits] if isinstance(limits, str) else limits))
    return replace(base, scalars=(*base.scalars, *more))


@dataclass(frozen=True)
class Margin:
    name: str
    margin: float  # positive inside the limit
    unit: str
    place: float | None = None  # of the closest approach to a line
    axis: str = ""  # "f_hz" or "t_s"

    def summary(self) -> dict[str, Any]:
        place = {self.axis: self.place} if self.axis else {}
        return {"limit": self.name, "margin": self.margin, "unit": self.unit, **place, "passed": self.margin >= 0}


class Judge:
    """A mask, resolved for one meter."""

    def __init__(self, mask: Mask, meter: Meter) -> None:
        self.mask, self._meter = mask, meter
        for limit in mask.scalars:
            if limit.metric not in meter.names:
                cause = f"'{limit.text}' cannot be checked: these ports and this band give no {limit.metric}"
                raise InputError.about(cause, suggest("", meter.names, "metrics"))
        for line in mask.lines:
            if line.on == "tdr":
                continue
            if not self.entries(line) or not len(self._span(line, meter.band)):
                remedy = "check its entry and its frequencies; a bare number is in Hz"
                raise InputError.about(f"the line '{line.name}' covers none of the data", remedy, line.location)
            if line.x[-1] > meter.band[-1] * (1 + 1e-9) or line.x[0] < meter.band[0] - 0.01 * np.ptp(line.x):
                band = " to ".join(show(f, FREQUENCY) for f in meter.band[[0, -1]])
                warn(f"the line '{line.name}' is checked only within the data's band, {band}")

    @property
    def limits(self) -> list[tuple[str, str]]:
        """The name and unit of each limit: the scalar ones, then the lines."""
        scalars = [(limit.text, METRICS[limit.metric].unit) for limit in self.mask.scalars]
        return scalars + [(line.name, "ohm" if line.on == "tdr" else "dB") for line in self.mask.lines]

    def entries(self, line: LimitLine) -> list[tuple[int, int]]:
        meter = self._meter
        ends = sorted({meter.near, meter.far})
        if not isinstance(line.on, str):
            return [line.on] if max(line.on) < len(ends) + len(meter.others) else []
        return {
            "il": [(meter.far, meter.near)] * (len(ends) - 1),
            "rl": [(port, port) for port in ends],
            "crosstalk": meter.couplings,
        }.get(line.on, [])

    @property
    def needed(self) -> list[tuple[int, int]]:
        """The entries of S that the metrics and the limits read."""
        a, b = self._meter.near, self._meter.far
        limited = (entry for line in self.mask.lines for entry in self.entries(line))
        return sorted({(a, a), (b, a), (b, b), *self._meter.couplings, *limited})

    def is_through(self, row: int, column: int) -> bool:
        """Whether an entry joins the path's two ends, or two ports that are both off it."""
        return (row in self._meter.others) == (column in self._meter.others)

    @staticmethod
    def _span(line: LimitLine, x: np.ndarray) -> np.ndarray:
        slack = 1e-12 * np.ptp(line.x)
        return np.flatnonzero((x >= line.x[0] - slack) & (x <= line.x[-1] + slack))

    def clearances(
        self, sampling: Sampling, s: Entries, z0: Any, metrics: Mapping[str, Any], xp: Any = np
    ) -> list[tuple[np.ndarray | None, Any]]:
        """For each limit, the places that it covers (None for a scalar one) and the margin at each."""
        found: list[tuple[np.ndarray | None, Any]] = [
            (None, xp.asarray(limit.margin(metrics[limit.metric]))[..., None]) for limit in self.mask.scalars
        ]
        for line in self.mask.lines:
            x = sampling.edge.time if line.on == "tdr" else self._meter.band
            span = self._span(line, x)
            if line.on != "tdr":
                curves = xp.stack([decibels(s[entry][..., span], xp) for entry in self.entries(line)])
            elif line.x[-1] > x[-1] * (1 + 1e-9) or not len(span):
                cause = f"the line '{line.name}' is not within the TDR, which ends at {show(x[-1], TIME)}"
                raise InputError.about(cause, "check its units, or raise --t-stop", line.location)
            else:
                curves = sampling.tdr(s, z0, xp)[None, ..., span]
            found.append((x[span], ((line.at(x[span]) - curves) * (1 if line.upper else -1)).min(0)))
        return found

    def margins(self, sampling: Sampling, s: Entries, z0: np.ndarray, metrics: Mapping[str, Any]) -> list[Margin]:
        margins = []
        for (name, unit), (x, gaps) in zip(self.limits, self.clearances(sampling, s, z0, metrics), strict=True):
            place = () if x is None else (float(x[gaps.argmin()]), "t_s" if unit == "ohm" else "f_hz")
            margins.append(Margin(name, float(gaps.min()), unit, *place))
        return margins
