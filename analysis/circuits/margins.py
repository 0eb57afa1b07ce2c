"""A link's margins as functions of a circuit's params, with their slopes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.faults import InputError
from ...compiler.ir.circuit import Param
from ...runtime.solver.engine import is_traced
from ...runtime.xla.executables import on_device
from ...runtime.xla.host_calls import scalar_on_host
from ..channels.channel import Channel
from ..link.margins import LaneMargin, LinkMeter, worst_lane
from ..link.paths import Sampled, sample, solved_at
from ..link.record import Grid
from ..link.smooth import Smooth, smooth_metric
from .design import Design
from .params import Params, batch_shape, concrete
from .simulation import Finish, Simulation

View = Callable[[Channel], Channel]  # a design as it is seen through the chosen ports
_STEP = 2e-5  # of a param's unit
_SMALL_CHANGE = 0.1  # of an entry of S
ASSUMED_SHARE = 0.05  # of a param's value, where it has no tolerance


class Lever(NamedTuple):
    """How much margin a param is worth."""

    param: Param
    value: float
    change: float  # its tolerance, three sigmas, or ASSUMED_SHARE of it
    is_assumed: bool
    slopes: dict[str, float]  # of each metric, in dB for each SI unit

    def worth(self, metric: str) -> float:
        return self.slopes[metric] * self.change


def param_slopes(
    simulation: Simulation,
    values: Mapping[str, float],
    sampled: Sampled,
    figures: Sequence[Smooth],
    units: Mapping[str, float],
    reference: float,
    view: View = lambda design: design,
) -> np.ndarray:
    """The slope of each figure, for one of `units` of each param; shaped (figures, params).

    The figures' gradients in S are known, so a param costs one solve of the circuit and no search.
    `values` has every param that is set, and those of `units`.
    """
    if not units:
        return np.zeros((len(figures), 0))
    gradients = np.array([figure.in_whole(sampled.s.shape).ravel() for figure in figures])
    read = np.flatnonzero(gradients.any(0))
    before = sampled.s.ravel()[read]
    slopes = np.zeros((len(figures), len(units)))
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
        slopes[:, column] = (gradients[:, read] @ change).real / step
    return slopes


def _usual_change(param: Param, value: float) -> tuple[float, bool]:
    if spread := param.tolerance or 3 * (param.sigma or 0):
        return spread, False
    return ASSUMED_SHARE * (abs(value) or (param.max or 0) - (param.min or 0)), True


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
    figures = [smooth_metric(worst_lane(lanes, name), name) for name in meter.names]
    slopes = param_slopes(
        simulation, values, sampled, figures, units, meter.standard.reference, view
    )
    levers = (
        Lever(
            params[name],
            values[name],
            *changes[name],
            dict(zip(meter.names, (own / unit).tolist(), strict=True)),
        )
        for (name, unit), own in zip(units.items(), slopes.T, strict=True)
    )
    return sorted(levers, key=lambda lever: (lever.is_assumed, -abs(lever.worth("com_db"))))


class CircuitMargins:
    """The worst victim's margins, for plain values and under JAX's transformations.

    The search runs on the host, and hands JAX the smooth form's gradient in S.
    """

    def __init__(self, simulation: Simulation, meter: LinkMeter) -> None:
        self._simulation = simulation
        self._meter = meter

    @cached_property
    def _at_reference(self) -> Simulation:
        circuit = self._simulation.circuit.with_port_impedance(self._meter.standard.reference)
        return self._simulation.of_circuit(circuit)

    def figure(self, params: Params | None, metric: str, smooth: bool) -> jax.Array:
        simulation = self._simulation
        meter = self._meter
        if metric not in meter.names:
            raise InputError.about(f"'{meter.standard.name}' has no ERL", "use one such as ck_kr")
        values = simulation.checker.values(params, meter.needed_band)
        simulation.note_use(0, meter.needed_band)
        simulation.note_design(values)
        shape = batch_shape(values)
        if is_traced(values):
            known = {name: np.max(value) for name, value in concrete(values).items()}
            grid = meter.sample(Design(simulation, known)).grid
            finish = Finish(
                partial(self._in_trace, grid, metric, smooth), (self, grid, metric, smooth)
            )
            return self._at_reference.evaluate(values, solved_at(grid), finish)
        found = np.empty(shape)
        for index in np.ndindex(shape):
            design = {name: np.broadcast_to(value, shape)[index] for name, value in values.items()}
            found[index] = self._value(meter.sample(Design(simulation, design)), metric, smooth)
        return on_device(found, simulation.device)

    def _worst(self, sampled: Sampled, metric: str) -> LaneMargin:
        return worst_lane(self._meter.measure(sampled, self._meter.judged), metric)

    def _value(self, sampled: Sampled, metric: str, smooth: bool) -> float:
        lane = self._worst(sampled, metric)
        return smooth_metric(lane, metric).value if smooth else lane.metrics[metric]

    def _in_trace(self, grid: Grid, metric: str, smooth: bool, s: Any, z0: Any, xp: Any) -> Any:
        shape = s.shape

        def as_sampled(parts: np.ndarray) -> Sampled:
            return Sampled(grid, parts.view(complex).reshape(shape))

        def value(parts: np.ndarray) -> float:
            if not np.isfinite(parts).all():
                return math.nan
            return self._value(as_sampled(parts), metric, smooth)

        def with_gradient(parts: np.ndarray) -> tuple[float, np.ndarray]:
            if not np.isfinite(parts).all():
                return math.nan, parts * math.nan
            lane = self._worst(as_sampled(parts), metric)
            figure = smooth_metric(lane, metric)
            gradient = figure.in_whole(shape).conj().ravel().view(float)
            return figure.value if smooth else lane.metrics[metric], gradient

        return scalar_on_host(value, with_gradient, jnp.stack([s.real, s.imag], -1).ravel())
