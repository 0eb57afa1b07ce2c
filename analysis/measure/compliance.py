"""A design against a mask: how far inside each limit it is, and where it comes closest."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, Location, option, suggest, warn
from ...compiler.base.units import FREQUENCY, TIME, rounded, show
from ...runtime.irl import FLOOR
from .goals import ScalarLimit, read_limit
from .mask import ALL_LANES, LimitLine, Mask, load_mask
from .metrics import METRICS, WORST, Meter, Response, Sampling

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
            if limit.metric not in self._meters(limit.lane, limit.text)[0].names:
                cause = (
                    f"'{limit.text}' cannot be checked: "
                    f"these ports and this band give no {limit.metric}"
                )
                needs = {
                    "ccicn": option("ccicn_loss", "20,6"),
                    "eye": option("eye_rate", "32Gb/s"),
                    "com": option("standard", "kr4"),
                    "erl": option("standard", "ck_kr"),
                }
                wanted = needs.get(_family(limit))
                if limit.metric.startswith(WORST) and (limit.lane or not meter.lanes):
                    raise InputError.about(cause, f"drop {WORST}: it compares more than two pairs")
                raise InputError.about(
                    cause, f"give {wanted}" if wanted else suggest("", meter.names, "metrics")
                )
        for line in mask.lines:
            self._line_meters(line)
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

    def _meters(self, lane: str, limit: str = "", at: Location | None = None) -> list[Meter]:
        """The paths that a limit is checked on."""
        lanes = self._meter.lanes
        if not lane:
            return [self._meter]
        if lane in lanes:
            return [lanes[lane]]
        remedy = suggest(lane, lanes, "lanes") if lanes else "only more than two pairs have lanes"
        if lane == ALL_LANES and lanes:
            remedy = f"for all lanes, write {WORST} before the metric"
        raise InputError.about(f"there is no lane '{lane}' for '{limit}'", remedy, at)

    def _line_meters(self, line: LimitLine) -> list[Meter]:
        if line.lane == ALL_LANES and self._meter.lanes:
            return list(self._meter.lanes.values())
        return self._meters(line.lane, line.name, line.location)

    @property
    def tdr_ports(self) -> list[int]:
        """The ports of the lanes whose TDRs have limits of their own."""
        lanes = self._meter.lanes
        meters = [
            m for line in self.mask.lines if line.on == "tdr" for m in self._line_meters(line)
        ]
        for limit in self.mask.scalars:
            if _family(limit) == "tdr":
                meters += (
                    lanes.values() if limit.metric.startswith(WORST) else self._meters(limit.lane)
                )
        return [meter.near for meter in meters]

    def _scalar_gap(self, limit: ScalarLimit) -> str:
        meter = self._meter
        band = self._meter.band
        if _family(limit) == "irl" and meter.irl_is_cut:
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
        return [entry for meter in self._line_meters(line) for entry in self._on_path(line, meter)]

    @staticmethod
    def _on_path(line: LimitLine, meter: Meter) -> list[tuple[int, int]]:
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
        found = {entry for line in self.mask.lines for entry in self.entries(line)}
        for meter in (self._meter, *self._meter.lanes.values()):
            a, b = meter.near, meter.far
            found |= {(a, a), (b, a), (b, b), *meter.couplings, *meter.conversions}
        return sorted(found)

    def is_through(self, row: int, column: int) -> bool:
        is_the_path = {row, column} == {self._meter.near, self._meter.far}
        return is_the_path or self._meter.partners[column] == row

    @staticmethod
    def _span(line: LimitLine, x: np.ndarray) -> np.ndarray:
        slack = 1e-12 * np.ptp(line.x)
        return np.flatnonzero((x >= line.x[0] - slack) & (x <= line.x[-1] + slack))

    def clearances(
        self,
        sampling: Sampling,
        s: Response,
        z0: Any,
        metrics: Mapping[str, Any],
        xp: Any = np,
        of_lanes: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> list[tuple[np.ndarray | None, Any]]:
        """The places that each limit covers (None for a scalar limit), and its margin at each.

        `of_lanes` has the metrics of each lane, if they are known already.
        """
        known = {**(of_lanes or {}), "": metrics}
        for lane in {limit.lane for limit in self.mask.scalars} - known.keys():
            known[lane] = sampling.lanes[lane].measure(s, z0, xp)
        found: list[tuple[np.ndarray | None, Any]] = [
            (None, xp.asarray(_scalar_margin(x, known[x.lane], self._meter.band, xp))[..., None])
            for x in self.mask.scalars
        ]
        for line in self.mask.lines:
            meters = self._line_meters(line)
            x = sampling.edge.time if line.on == "tdr" else self._meter.band
            span = self._span(line, x)
            if line.on in ("psnext", "psfext"):
                sums = [
                    s.powers(end, "band")[..., span].sum(-2)
                    for meter in meters
                    for end in meter.sums[str(line.on)[2:]]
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
                paths = [own for own in (sampling, *sampling.lanes.values()) if own.meter in meters]
                curves = xp.stack([own.tdr(s, z0, xp)[..., span] for own in paths])
            found.append(
                (x[span], ((line.at(x[span]) - curves) * (1 if line.upper else -1)).min(0))
            )
        return found

    def least_margins(self, doubts: Mapping[str, float]) -> list[float]:
        """What each margin must reach before it shows anything. `doubts` is as in `margins`."""
        figures = list(map(_family, self.mask.scalars))
        figures += [str(line.on) for line in self.mask.lines]
        return [doubts.get(figure, 0.0) for figure in figures]

    def margins(
        self,
        sampling: Sampling,
        s: Response,
        z0: np.ndarray,
        metrics: Mapping[str, Any],
        doubts: Mapping[str, float],
        of_lanes: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> list[Margin]:
        """`doubts` has how far sampled data leaves the "tdr" open, in ohm, the "eye", in V, and
        "com" and "erl", in dB.
        """
        margins: list[Margin] = []
        clearances = self.clearances(sampling, s, z0, metrics, np, of_lanes)
        has_notch = [_has_notch(limit, metrics, of_lanes or {}) for limit in self.mask.scalars]
        each = zip(self.limits, clearances, self.gaps, self.least_margins(doubts), strict=True)
        for (name, unit), (x, room), gap, doubt in each:
            margin = Margin(name, float(room.min()), unit)
            if x is not None:
                margin = replace(
                    margin, place=float(x[room.argmin()]), axis="t_s" if unit == "ohm" else "f_hz"
                )
            if 0 <= margin.margin < doubt:
                figure = {"ohm": "TDR", "V": "eye", "dB": "margin"}[unit]
                gap = f"the data leaves the {figure} uncertain by {rounded(doubt, 2)} {unit}"
            # What the data does show may already break the limit. A missing notch or a cut iRL
            # shows nothing.
            is_broken = margin.margin < 0 and (
                x is not None or (unit == "Hz" and has_notch[len(margins)])
            )
            margins.append(margin if is_broken else replace(margin, undecided=gap))
        return margins


def _family(limit: ScalarLimit) -> str:
    """The first word of a limit's metric, such as tdr or eye."""
    return limit.metric.removeprefix(WORST).partition("_")[0]


def _has_notch(
    limit: ScalarLimit, metrics: Mapping[str, Any], of_lanes: Mapping[str, Mapping[str, Any]]
) -> bool:
    """Whether a notch was found on any path that the limit covers."""
    if limit.metric.startswith(WORST):
        return any(own.get("notch_found") for own in of_lanes.values())
    return bool((of_lanes.get(limit.lane, {}) if limit.lane else metrics).get("notch_found"))


def _forbids_notches(limit: ScalarLimit) -> bool:
    return limit.metric.endswith("notch_hz") and not limit.upper


def _scalar_margin(
    limit: ScalarLimit, metrics: Mapping[str, Any], band: np.ndarray, xp: Any
) -> Any:
    if _forbids_notches(limit) and limit.metric == "notch_hz":
        return limit.margin(metrics["first_notch_hz"])
    margin = limit.margin(metrics[limit.metric])
    if limit.upper and limit.metric == f"{WORST}first_notch_hz":
        return xp.where(metrics[limit.metric] < band[-1], margin, -abs(limit.bound - band[-1]) - 1)
    if limit.upper and limit.metric.endswith("notch_hz"):
        # An upper limit asks for a notch, so a path with none breaks it.
        return xp.where(metrics["notch_found"] > 0, margin, -abs(limit.bound - band[-1]) - 1)
    return margin
