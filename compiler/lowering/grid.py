"""The `frequency:` record → an array of frequencies."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..base import limits
from ..base.units import FREQUENCY, NUMBER, show
from ..elements.builder import Builder
from ..elements.fields import POSITIVE, Field, ValueField, word
from ..ir import cells
from ..ir.circuit import Range, Requirement

_STOP = ValueField(
    FREQUENCY, "the last frequency, such as 64 GHz", plausible=(1e3, math.inf), usual="GHz"
)
FREQUENCY_FIELDS: dict[str, Field] = {
    "start": ValueField(FREQUENCY, "the first frequency, such as 10 MHz; it may be 0"),
    "stop": _STOP,
    "step": ValueField(FREQUENCY, "the spacing of a linear grid", POSITIVE),
    "points": ValueField(NUMBER, "in place of step: the number of points", POSITIVE),
    "per_decade": ValueField(
        NUMBER, "in place of step: points in each decade, as SPICE's `dec`", POSITIVE
    ),
    "spacing": word("how `points` are spread", "linear", "lin", "log"),
}
BAND_FIELDS: dict[str, Field] = {
    "start": ValueField(FREQUENCY, "the lowest frequency that was fitted", default=0),
    "stop": replace(_STOP, doc="the highest frequency that was fitted"),
}


def fitted_band(builder: Builder) -> tuple[float, float]:
    start, stop = _fixed(builder, "start"), _fixed(builder, "stop")
    if stop < start:
        raise builder.fault("`stop` is below `start`", "swap them, or check their units", "stop")
    return start, stop


def frequency_grid(builder: Builder) -> np.ndarray:
    sizes = [key for key in ("step", "points", "per_decade") if builder.has(key)]
    if len(sizes) != 1:
        raise builder.fault(
            "the frequency grid needs one of `step` and `points`", "give exactly one", "points"
        )
    start, stop, size = (_fixed(builder, key) for key in ("start", "stop", sizes[0]))
    if not (start >= 0 and stop >= 0 and size > 0):
        return np.zeros(0)  # already reported, or about to be
    log = builder.word("spacing", "") == "log" or builder.has("per_decade")
    if log and builder.word("spacing", "log") != "log":
        builder.warn_unused("spacing", "with `per_decade`, which is always logarithmic")
    if stop < start:
        raise builder.fault("`stop` is below `start`", "swap them, or check their units", "stop")
    if log and (start == 0 or builder.has("step")):
        raise builder.fault(
            "a log grid needs `points`, and a start above zero", "give both", "spacing"
        )

    if builder.has("points"):
        count = size
        if count != round(count) or (count == 1) != (start == stop):
            remedy = "give a whole number: 1 if start equals stop, and otherwise at least 2"
            raise builder.fault(f"the grid cannot have {count:g} point(s)", remedy, "points")
    else:
        count = 1 + (size * math.log10(stop / start) if log else (stop - start) / size)
    if count > limits.POINTS:
        cause = f"the grid has {count:.4g} points, and the limit is {limits.POINTS}"
        raise builder.fault(cause, "take a coarser step, or check its unit", sizes[0])
    index = np.arange(math.floor(count + 1e-6))
    if builder.has("points"):
        return (np.geomspace if log else np.linspace)(start, stop, len(index))
    grid = start * 10 ** (index / size) if log else start + size * index
    if not log and count - len(index) > 1e-6:
        cause = (
            f"the step does not reach `stop`, so the grid ends at {show(grid[-1], FREQUENCY, 9)}"
        )
        builder.instance.faults.warn(
            cause, "adjust start, stop or step", builder.record.where("step")
        )
    return grid


def _fixed(builder: Builder, key: str) -> float:
    value = builder.value(key)
    if value.params:
        same = Range(
            value.value, value.value, "left as the file has it, since the grid is compiled in"
        )
        what = f"the frequency's '{key}'"
        field = FREQUENCY_FIELDS[key]
        assert isinstance(field, ValueField)
        builder.instance.require(
            Requirement(value, cells.ZERO, same, what, field.dimension, builder.record.where(key))
        )
    return value.value
