"""The figures and the margins of each lane of a connector."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...compiler.base.faults import silenced, warn
from ..channels.lanes import Lane
from .compliance import Judge, Margin
from .mask import ALL_LANES, Mask
from .metrics import UNIT_SIZES, WORST, Response, Sampling


@dataclass(frozen=True)
class LaneFigures:
    lane: Lane
    metrics: dict[str, float]
    margins: list[Margin]  # of every limit but those that name another lane

    @property
    def closest(self) -> Margin | None:
        """The limit that it comes closest to, or breaks furthest."""
        return min(self.margins, key=_rank, default=None)

    def summary(self) -> dict[str, Any]:
        limits = [margin.summary() for margin in self.margins]
        verdict = (
            {"limits": limits, "passed": all(m.passed for m in self.margins)} if limits else {}
        )
        thru = [self.lane.near + 1, self.lane.far + 1]
        return {"name": self.lane.name, "thru": thru, **self.metrics, **verdict}


def _rank(margin: Margin) -> tuple[bool, float]:
    return margin.passed, margin.margin / UNIT_SIZES[margin.unit]


def worst_first(lanes: Sequence[LaneFigures]) -> list[LaneFigures]:
    """By their closest limits. With no limits it is by COM, or else by iRL."""

    def rank(figures: LaneFigures) -> tuple[tuple[bool, float], float]:
        closest = figures.closest
        own = figures.metrics.get("com_db", -figures.metrics.get("irl_db", 0))
        return _rank(closest) if closest else (True, float("inf")), own

    return sorted(lanes, key=rank)


def _mask_of_lane(mask: Mask, name: str) -> Mask:
    """The limits that bear on one lane, as limits on its own path."""
    scalars = (
        replace(limit, metric=limit.metric.removeprefix(WORST), lane="")
        for limit in mask.scalars
        if limit.lane in ("", name)
    )
    lines = (
        replace(line, lane="")
        for line in mask.lines
        if line.lane in ("", ALL_LANES, name) and isinstance(line.on, str)
    )
    return replace(mask, scalars=tuple(scalars), lines=tuple(lines))


def judged_lanes(
    mask: Mask,
    sampling: Sampling,
    s: Response,
    metrics: Mapping[str, dict[str, float]],
    doubts: Mapping[str, float],
) -> list[LaneFigures]:
    """`metrics` has each lane's, by its name."""
    found = []
    for name, own in sampling.lanes.items():
        meter = own.meter
        with silenced():  # the whole channel's judge has given the same warnings
            judge = Judge(_mask_of_lane(mask, name), meter)
        margins = judge.margins(own, s, meter.z0, metrics[name], doubts)
        found.append(LaneFigures(Lane(name, meter.near, meter.far), metrics[name], margins))
    return found


def warn_of_other_lanes(
    mask: Mask, margins: Sequence[Margin], lanes: Sequence[LaneFigures]
) -> None:
    """A limit that names no lane holds for one path alone, which is easy to overlook."""
    remedies = [
        *(
            "" if x.lane or x.metric.startswith(WORST) else f"write {WORST}{x.text}"
            for x in mask.scalars
        ),
        *("" if line.lane else f"give it `lane: {ALL_LANES}`" for line in mask.lines),
    ]
    for margin, remedy in zip(margins, remedies, strict=True):
        broken = [
            figures.lane.name
            for figures in lanes
            if any(own.name == margin.name and own.margin < 0 for own in figures.margins)
        ]
        if remedy and margin.passed and broken:
            warn(
                f"'{margin.name}' is checked on one path only, and {len(broken)} other lane(s) "
                f"break it, such as {broken[0]}; to check them all, {remedy}"
            )
