"""Check that every field has a physical value, for the file's own params or for any others."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.faults import Fault
from ..base.units import FREQUENCY, show
from ..expressions.program import build_program
from .circuit import Requirement


class Validator:
    """The requirements that a band or the params in `names` can break, or all of them if `names` is
    None.
    """

    def __init__(
        self, requirements: Sequence[Requirement], names: Sequence[str] | None = None
    ) -> None:
        if names is None:
            # A NaN here marks a fault that is already reported.
            self._rules = [r for r in requirements if not np.isnan(r.expr.value + r.slope.value)]
        else:
            self._rules = [
                r for r in requirements if not (r.slope.is_zero and r.expr.params.isdisjoint(names))
            ]
        self._program = build_program(
            [[r.expr for r in self._rules], [r.slope for r in self._rules]], names or ()
        )
        ranges = np.array([(r.range.low, r.range.high) for r in self._rules]).reshape(-1, 2)
        # So that an infinity is out of any range.
        self._low, self._high = np.nan_to_num(ranges.T.copy())

    def _evaluate(self, values: Mapping[str, Any], f_max: float) -> tuple[np.ndarray, np.ndarray]:
        level, slope = self._program(values)
        with np.errstate(all="ignore"):
            ends = np.array([level + slope * 0, level + slope * f_max])
        return ends, ~((ends >= self._low) & (ends <= self._high))

    def valid(self, values: Mapping[str, Any], f_max: float) -> np.ndarray:
        """Whether each design is physical up to `f_max`."""
        return np.asarray(~self._evaluate(values, f_max)[1].any(axis=(0, -1)))

    def faults(self, values: Mapping[str, Any], f_max: float) -> Iterator[Fault]:
        if not self._rules:
            return
        ends, bad = self._evaluate(values, f_max)
        if not bad.any():
            return
        reported = set()
        for index in np.flatnonzero(bad.any(axis=tuple(range(bad.ndim - 1)))):
            rule = self._rules[index]
            if rule.location in reported:
                continue
            reported.add(rule.location)
            where = tuple(np.argwhere(bad[..., index])[0])
            cause = (
                f"{rule.what} must be {rule.range.wording}, "
                f"but is {show(ends[..., index][where], rule.dimension)}"
            )
            remedy = "correct the value"
            if where[0]:
                cause += f" at {show(f_max, FREQUENCY)}"
                remedy = (
                    "check its slope (a bare slope is per Hz: write /GHz), "
                    "or use a narrower band or a slower edge"
                )
            shape = bad.shape[1:-1]
            used = [name for name in values if name in rule.expr.params | rule.slope.params]
            if used:
                settings = (
                    f"{name} = {np.broadcast_to(values[name], shape)[where[1:]]:g}" for name in used
                )
                cause = f"{cause}, with {', '.join(settings)}"
                remedy = "keep the params where the field is physical"
            yield Fault(cause, remedy, rule.location)
