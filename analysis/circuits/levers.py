"""The slopes of a link's margins in a circuit's params, and what each param is worth."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.faults import InputError, silenced
from ...compiler.ir.circuit import Param
from ..channels.channel import Channel
from ..link.margins import LaneMargin, LinkMeter, worst_lane
from ..link.paths import Sampled, sample
from ..link.smooth import Smooth, smooth_metric
from .design import Design
from .simulation import Simulation, nudge_for

View = Callable[[Channel], Channel]  # a design as it is seen through the chosen ports
_STEP = 2e-5  # of a param's unit
_SMALL_CHANGE = 0.1  # of an entry of S
_ASSUMED_SHARE = 0.05  # of a param's value, where it has no tolerance
# The change in S, as a share of it, past which a slope no longer holds. A long line gets there
# soon: its echoes move past the sampling instants, and the margin ripples.
_LINEAR = 0.5


class Lever(NamedTuple):
    """How much margin a param is worth."""

    param: Param
    value: float
    change: float  # its tolerance, three sigmas, or a share of it that is assumed
    is_assumed: bool
    slopes: dict[str, float]  # of each metric, in dB for each SI unit
    worths: dict[str, float]  # the change of each metric, in dB


class Slopes(NamedTuple):
    """For one of each param's units."""

    of_figures: np.ndarray  # (figures, params)
    of_s: np.ndarray  # as a share of S, where the figures read it


def param_slopes(
    simulation: Simulation,
    values: Mapping[str, float],
    sampled: Sampled,
    figures: Sequence[Smooth],
    units: Mapping[str, float],
    reference: float,
    view: View = lambda design: design,
) -> Slopes:
    """The figures' gradients in S are known, so a param costs one solve and no search.

    `values` has every param that is set, and those of `units`.
    """
    slopes = Slopes(np.zeros((len(figures), len(units))), np.zeros(len(units)))
    if not units:
        return slopes
    gradients = np.array([figure.in_whole(sampled.s.shape).ravel() for figure in figures])
    read = np.flatnonzero(gradients.any(0))
    gradients = gradients[:, read]
    weights = np.abs(gradients).sum(0)
    before = sampled.s.ravel()[read]
    for column, (name, unit) in enumerate(units.items()):
        step = _STEP
        try:
            moved = Design(simulation, {**values, name: values[name] + step * unit})
            moved.require_valid(sampled.grid.top)
        except InputError:
            step = -_STEP
            moved = Design(simulation, {**values, name: values[name] + step * unit})
        change = sample(view(moved), sampled.grid, reference).s.ravel()[read] - before
        # A longer line mostly turns S, which changes no margin. The logarithm keeps the curvature
        # of that turn from showing as a loss.
        is_small = np.abs(change) < _SMALL_CHANGE * np.abs(before)
        ratio = change[is_small] / before[is_small]
        change[is_small] *= 1 - ratio / 2 + ratio**2 / 3
        slopes.of_figures[:, column] = (gradients @ change).real / step
        slopes.of_s[column] = weights @ np.abs(change) / (weights @ np.abs(before) or 1) / _STEP
    return slopes


def _usual_change(param: Param, value: float) -> tuple[float, bool]:
    if spread := param.tolerance or 3 * (param.sigma or 0):
        return spread, False
    return _ASSUMED_SHARE * (abs(value) or (param.max or 0) - (param.min or 0)), True


def unit_of(param: Param, value: float) -> float:
    """A change that is small for the param, even if nothing tells its size."""
    return _usual_change(param, value)[0] or nudge_for(param.dimension) / _STEP


@doing("ranking the params")
def levers_of(
    simulation: Simulation,
    values: Mapping[str, float],
    sampled: Sampled,
    lanes: Sequence[LaneMargin],
    meter: LinkMeter,
    view: View,
) -> list[Lever]:
    """The params by the COM that they are worth, those with a tolerance first.

    Each metric is that of its worst lane.
    """
    values = {**simulation.circuit.defaults, **values}
    params = simulation.circuit.params
    changes = {name: _usual_change(params[name], value) for name, value in values.items()}
    units = {name: change for name, (change, _) in changes.items() if change > 0}
    if not units:
        return []
    worst = {name: worst_lane(lanes, name) for name in meter.names}
    figures = [smooth_metric(lane, name) for name, lane in worst.items()]
    slopes = param_slopes(simulation, values, sampled, figures, units, meter.reference, view)

    def solved_worths(moved: Mapping[str, float]) -> np.ndarray:
        design = Design(simulation, moved)
        design.require_valid(sampled.grid.top)
        victims = list(dict.fromkeys(lane.victim for lane in worst.values()))
        found = dict(zip(victims, meter.measure(meter.sample(view(design)), victims), strict=True))
        after = [smooth_metric(found[lane.victim], name).value for name, lane in worst.items()]
        return np.subtract(after, [figure.value for figure in figures])

    levers = []
    for (name, unit), own, of_s in zip(
        units.items(), slopes.of_figures.T, slopes.of_s, strict=True
    ):
        worths = own
        if of_s > _LINEAR:
            with suppress(InputError), silenced():
                worths = solved_worths({**values, name: values[name] + unit})
        by_name = (dict(zip(worst, x.tolist(), strict=True)) for x in (own / unit, worths))
        levers.append(Lever(params[name], values[name], *changes[name], *by_name))
    return sorted(levers, key=lambda lever: (lever.is_assumed, -abs(lever.worths["com_db"])))
