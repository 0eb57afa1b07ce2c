"""The part of an optimisation's goal and limits that is on COM or ERL.

The standard's figures have steps, so the search follows their smooth forms. Designs are still
ranked by the standard's.
"""

from __future__ import annotations

import numpy as np

from ..sweep.link_figures import is_of_link
from ..sweep.study import Study
from .space import Space

# Of a param's range. Its slope is taken over a small share of this.
_UNIT = 0.1


class LinkGoals:
    """A design's outcome is a row: its goal times `factor`, and then the margin of each limit."""

    def __init__(self, study: Study, space: Space, metric: str | None, factor: float) -> None:
        self._study = study
        self._space = space
        scalars = study.recipe.mask.scalars
        wanted = [(metric or "", ""), *((limit.metric, limit.lane) for limit in scalars)]
        scales = [factor, *(-1.0 if limit.upper else 1.0 for limit in scalars)]
        offsets = [0.0, *(limit.margin(0.0) for limit in scalars)]
        # The places of the row that are this object's.
        self.places = [i for i, (name, _) in enumerate(wanted) if is_of_link(name)]
        self.are_all = len(self.places) == bool(metric) + len(study.judge.limits)
        self._wanted = [wanted[place] for place in self.places]
        self._scales = np.array(scales)[self.places]
        self._offsets = np.array(offsets)[self.places]

    def _values(self, x: np.ndarray) -> dict[str, float]:
        moved = zip(self._space.names, self._space.si(x).tolist(), strict=True)
        return {**self._study.recipe.fixed, **dict(moved)}

    def standard(self, x: np.ndarray) -> np.ndarray:
        figures = self._study.link.standard(self._values(x), self._wanted)
        return np.asarray(self._scales * figures + self._offsets)

    def smooth(self, x: np.ndarray) -> np.ndarray:
        figures, _ = self._study.link.smooth(self._values(x), self._wanted, {})
        return np.asarray(self._scales * figures + self._offsets)

    def slopes(self, x: np.ndarray) -> np.ndarray:
        # Each step goes towards the middle of its range, where the circuit is surely physical.
        steps = np.where(x < 0.5, _UNIT, -_UNIT)
        spans = steps * (self._space.high - self._space.low)
        units = dict(zip(self._space.names, spans.tolist(), strict=True))
        _, slopes = self._study.link.smooth(self._values(x), self._wanted, units)
        return np.asarray(self._scales[:, None] * slopes / steps)
