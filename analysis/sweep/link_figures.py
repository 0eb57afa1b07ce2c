"""COM and ERL of each design of a study. They have a grid of their own, and take one design at a
time.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...compiler.base.threads import in_parallel, one_blas_thread
from ..circuits.design import Design
from ..circuits.levers import param_slopes
from ..circuits.simulation import Simulation
from ..link.margins import METRICS, LaneMargin, worst_lane
from ..link.paths import Sampled
from ..link.smooth import smooth_metric
from ..measure.goals import ScalarLimit
from ..measure.mask import Mask
from ..measure.metrics import WORST, Meter

Wanted = tuple[str, str]  # a metric, and the lane that it is of, or an empty text


def is_of_link(metric: str) -> bool:
    return metric.removeprefix(WORST) in METRICS


def link_limits(limits: Sequence[ScalarLimit]) -> dict[int, ScalarLimit]:
    """Those on COM or ERL, by their index."""
    return {index: limit for index, limit in enumerate(limits) if is_of_link(limit.metric)}


def is_all_of_link(mask: Mask) -> bool:
    return not mask.lines and all(is_of_link(limit.metric) for limit in mask.scalars)


class LinkFigures:
    def __init__(self, simulation: Simulation, meter: Meter) -> None:
        assert meter.link
        self._simulation = simulation
        self._meter = meter
        self._link = meter.link
        # An optimiser asks for a design's figures, and then for their slopes.
        self._solved = lru_cache(maxsize=1)(self._solve)

    def _solve(self, values: tuple[tuple[str, float], ...]) -> tuple[Sampled, list[LaneMargin]]:
        sampled = self._link.sample(Design(self._simulation, dict(values)))
        return sampled, self._meter.lane_margins(sampled)

    def of_designs(
        self, names: Sequence[str], table: np.ndarray
    ) -> dict[str, dict[str, np.ndarray]]:
        """What `Meter.by_lane` gives, with a value for each row of the table."""
        found = [
            self._meter.by_lane(self._solved(tuple(sorted(zip(names, row, strict=True))))[1])
            for row in table.tolist()
        ]
        return {
            lane: {name: np.array([each[lane][name] for each in found]) for name in metrics}
            for lane, metrics in found[0].items()
        }

    def _lane(self, lanes: Sequence[LaneMargin], wanted: Wanted) -> LaneMargin:
        metric, name = wanted
        if name:
            return next(lane for lane in lanes if lane.victim.name == name)
        if not metric.startswith(WORST):
            lanes = lanes[: len(self._link.judged)]
        return worst_lane(lanes, metric.removeprefix(WORST))

    def standard(self, values: Mapping[str, float], wanted: Sequence[Wanted]) -> np.ndarray:
        _, lanes = self._solved(tuple(sorted(values.items())))
        return np.array([self._lane(lanes, x).metrics[x[0].removeprefix(WORST)] for x in wanted])

    def table(
        self, designs: Mapping[str, Any], wanted: Sequence[Wanted], limits: Sequence[ScalarLimit]
    ) -> np.ndarray:
        """A column for each design, with those figures and then the margin of each limit."""
        both = [*wanted, *((limit.metric, limit.lane) for limit in limits)]
        rows = np.column_stack(np.broadcast_arrays(*designs.values())).tolist()
        with one_blas_thread():
            found = in_parallel(
                lambda row: self.standard(dict(zip(designs, row, strict=True)), both), rows
            )
        table = np.transpose(found)
        for index, limit in enumerate(limits, len(wanted)):
            table[index] = limit.margin(table[index])
        return table

    def smooth(
        self, values: Mapping[str, float], wanted: Sequence[Wanted], units: Mapping[str, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The smooth forms of some figures, and their slopes for each of `units`."""
        sampled, lanes = self._solved(tuple(sorted(values.items())))
        figures = [smooth_metric(self._lane(lanes, x), x[0].removeprefix(WORST)) for x in wanted]
        reference = self._link.standard.reference
        slopes = param_slopes(self._simulation, values, sampled, figures, units, reference)
        return np.array([figure.value for figure in figures]), slopes.of_figures
