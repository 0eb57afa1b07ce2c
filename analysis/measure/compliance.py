"""A design against a mask: how far inside each limit it is, and where it comes closest."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, option, suggest, warn
from ...compiler.base.units import FREQUENCY, TIME, rounded, show
from ...runtime.irl import FLOOR
from .goals import ScalarLimit, read_limit
from .mask import LimitLine, Mask, load_mask
from .metrics import METRICS, Meter, Response, Sampling

MaskLike = Mask | str | os.PathLike[str] | None


def gather_limits(mask: MaskLike, limits: Iterable[str] | str = ()) -> Mask:
    """A mask file and limits given as text, as one mask."""
    dimensions = {name: metric.dimension for name, metric in METRICS.items()}
    base = (
        mask if isinstance(mask, Mask) else Mask() if mask is None else load_mask(mask, dimensions)
    )
    more = (
        read_limit(text, dimensions) for text in ([limits] if isinstance(limits, str) else limits)
    )
    return replace(base, scalars=(*base.scalars, *more))


@dataclass(frozen=True)
class Margin:
    name: str
    margin: float  # positive inside the limit
    unit: str
    place: float | None = None  # of the closest approach to a line
    axis: str = ""  # "f_hz" or "t_s"
    undecided: str = ""  # why the data cannot judge this limit

    @property
    def passed(self) -> bool:
        return self.margin >= 0 and not self.undecided

    def summary(self) -> dict[str, Any]:
        place = {self.axis: self.place} if self.axis else {}
        reason = {"undecided": self.undecided} if self.undecided else {}
        return {
            "limit": self.name,
            "margin": self.margin,
            "unit": self.unit,
            **place,
            "passed": self.passed,
            **reason,
        }


class Judge:
    """A mask, resolved for one meter."""

    def __init__(self, mask: Mask, meter: Meter) -> None:
        self.mask = mask
        self._meter = meter
        for limit in mask.scalars:
            if limit.metric not in meter.names:
                cause = (
                    f"'{limit.text}' cannot be checked: "
                    f"these ports and this band give no {limit.metric}"
                )
                needs = {"ccicn": option("ccicn_loss", "20,6"), "eye": option("eye_rate", "32Gb/s")}
                wanted = needs.get(limit.metric.partition("_")[0])
                raise InputError.about(
                    cause, f"give {wanted}" if wanted else suggest("", meter.names, "metrics")
                )
        for line in mask.lines:
            if line.on == "tdr":
                continue
            if not self.entries(line) or not len(self._span(line, meter.band)):
                remedy = "check its entry and its frequencies; a bare number is in Hz"
                raise InputError.about(
                    f"the line '{line.name}' covers none of the data", remedy, line.location
                )
        # For each limit, why no design could be said to meet it; empty where one could.
        self.gaps = [*map(self._scalar_gap, mask.scalars), *map(self._line_gap, mask.lines)]
        for (name, _), gap in zip(self.limits, self.gaps, strict=True):
            if gap:
                warn(f"'{name}' cannot be met here: {gap}")

    def _scalar_gap(self, limit: ScalarLimit) -> str:
        meter = self._meter
        band = self._meter.band
        if limit.metric == "irl_db" and meter.irl_is_cut:
            top = show(meter.top, FREQUENCY)
            return (
                f"the data ends at {top}, below iRL's band; name a lower one with {option('f_max')}"
            )
        if _forbids_notches(limit) and limit.bound > band[-1] * (1 + 1e-9):
            return f"the band ends at {show(band[-1], FREQUENCY)}, and a notch may lie above"
        if _forbids_notches(limit) and band[0] > 0.1 * limit.bound:
            return f"the band starts at {show(band[0], FREQUENCY)}, and a notch may lie below"
        low, high = meter.needed_band(limit.metric)
        return meter.trusted.gap(low, limit.bound if _forbids_notches(limit) else high)

    def _line_gap(self, line: LimitLine) -> str:
        band = self._meter.band
        if line.on == "tdr":
            return self._meter.trusted.gap(*self._meter.needed_band("tdr"))
        if line.x[-1] > band[-1] * (1 + 1e-9) or line.x[0] < band[0] - 0.01 * np.ptp(line.x):
            return (
                "it is checked only within the data's band, "
                f"{show(band[0], FREQUENCY)} to {show(band[-1], FREQUENCY)}"
            )
        if any(column in self._meter.undriven for _, column in self._covered(line)):
            return "one-path data lacks an entry that it covers"
        return self._meter.trusted.gap(line.x[0], line.x[-1])

    @property
    def limits(self) -> list[tuple[str, str]]:
        """The name and unit of each limit: the scalar ones, then the lines."""
        scalars = [(limit.text, METRICS[limit.metric].unit) for limit in self.mask.scalars]
        return scalars + [
            (line.name, "ohm" if line.on == "tdr" else "dB") for line in self.mask.lines
        ]

    def entries(self, line: LimitLine) -> list[tuple[int, int]]:
        """The entries of S that a mask's line covers, leaving out any that were not measured."""
        return [
            (row, column)
            for row, column in self._covered(line)
            if column not in self._meter.undriven
        ]

    def _covered(self, line: LimitLine) -> list[tuple[int, int]]:
        meter = self._meter
        ends = sorted({meter.near, meter.far})
        if not isinstance(line.on, str):
            return [line.on] if max(line.on) < len(meter.z0) else []
        return {
            "il": [(meter.far, meter.near)] if meter.far != meter.near else [],
            "rl": [(port, port) for port in ends],
            "crosstalk": meter.couplings,
            "mode_conversion": meter.conversions,
            **{
                f"ps{kind}": [entry for end in ends for entry in end]
                for kind, ends in meter.sums.items()
            },
        }.get(line.on, [])

    @property
    def needed(self) -> list[tuple[int, int]]:
        """The entries of S that the metrics and the limits read."""
        a, b = self._meter.near, self._meter.far
        limited = (entry for line in self.mask.lines for entry in self.entries(line))
        return sorted(
            {(a, a), (b, a), (b, b), *self._meter.couplings, *self._meter.conversions, *limited}
        )

    def is_through(self, row: int, column: int) -> bool:
        is_the_path = {row, column} == {self._meter.near, self._meter.far}
        return is_the_path or self._meter.partners[column] == row

    @staticmethod
    def _span(line: LimitLine, x: np.ndarray) -> np.ndarray:
        slack = 1e-12 * np.ptp(line.x)
        return np.flatnonzero((x >= line.x[0] - slack) & (x <= line.x[-1] + slack))

    def clearances(
        self, sampling: Sampling, s: Response, z0: Any, metrics: Mapping[str, Any], xp: Any = np
    ) -> list[tuple[np.ndarray | None, Any]]:
        """The places that each limit covers (None for a scalar limit), and its margin at each."""
        found: list[tuple[np.ndarray | None, Any]] = [
            (None, xp.asarray(_scalar_margin(limit, metrics, self._meter.band, xp))[..., None])
            for limit in self.mask.scalars
        ]
        for line in self.mask.lines:
            x = sampling.edge.time if line.on == "tdr" else self._meter.band
            span = self._span(line, x)
            if line.on in ("psnext", "psfext"):
                sums = [
                    s.powers(end, "band")[..., span].sum(-2)
                    for end in self._meter.sums[str(line.on)[2:]]
                ]
                curves = 10 * xp.log10(xp.stack(sums) + FLOOR)
            elif line.on != "tdr":
                curves = 10 * xp.log10(
                    xp.moveaxis(s.powers(self.entries(line), "band")[..., span], -2, 0) + FLOOR
                )
            elif line.x[-1] > x[-1] * (1 + 1e-9) or not len(span):
                cause = (
                    f"the line '{line.name}' is not within the TDR, "
                    f"which ends at {show(x[-1], TIME)}"
                )
                raise InputError.about(
                    cause, f"check its units, or raise {option('t_stop')}", line.location
                )
            else:
                curves = sampling.tdr(s, z0, xp)[None, ..., span]
            found.append(
                (x[span], ((line.at(x[span]) - curves) * (1 if line.upper else -1)).min(0))
            )
        return found

    def least_margins(self, doubts: Mapping[str, float]) -> list[float]:
        """What each margin must reach before it shows anything. `doubts` is as in `margins`."""
        figures = [limit.metric.partition("_")[0] for limit in self.mask.scalars]
        figures += [str(line.on) for line in self.mask.lines]
        return [doubts.get(figure, 0.0) for figure in figures]

    def margins(
        self,
        sampling: Sampling,
        s: Response,
        z0: np.ndarray,
        metrics: Mapping[str, Any],
        doubts: Mapping[str, float],
    ) -> list[Margin]:
        """`doubts` has how far sampled data leaves the "tdr" open, in ohm, and the "eye", in V."""
        margins = []
        clearances = self.clearances(sampling, s, z0, metrics)
        each = zip(self.limits, clearances, self.gaps, self.least_margins(doubts), strict=True)
        for (name, unit), (x, room), gap, doubt in each:
            margin = Margin(name, float(room.min()), unit)
            if x is not None:
                margin = replace(
                    margin, place=float(x[room.argmin()]), axis="t_s" if unit == "ohm" else "f_hz"
                )
            if 0 <= margin.margin < doubt:
                gap = (
                    f"the data leaves the {'TDR' if unit == 'ohm' else 'eye'} uncertain by "
                    f"{rounded(doubt, 2)} {unit}"
                )
            # What the data does show may already break the limit. A missing notch or a cut iRL
            # shows nothing.
            is_broken = margin.margin < 0 and (
                x is not None or (unit == "Hz" and metrics["notch_found"])
            )
            margins.append(margin if is_broken else replace(margin, undecided=gap))
        return margins


def _forbids_notches(limit: ScalarLimit) -> bool:
    return limit.metric in ("notch_hz", "first_notch_hz") and not limit.upper


def _scalar_margin(
    limit: ScalarLimit, metrics: Mapping[str, Any], band: np.ndarray, xp: Any
) -> Any:
    if _forbids_notches(limit):
        return limit.margin(metrics["first_notch_hz"])
    margin = limit.margin(metrics[limit.metric])
    if limit.metric in ("notch_hz", "first_notch_hz"):
        # An upper limit asks for a notch, so a path with none breaks it.
        return xp.where(metrics["notch_found"] > 0, margin, -abs(limit.bound - band[-1]) - 1)
    return margin
