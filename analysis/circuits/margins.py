"""A link's margins as functions of a circuit's params."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.faults import InputError
from ...runtime.solver.engine import is_traced
from ...runtime.xla.executables import on_device
from ...runtime.xla.host_calls import scalar_on_host
from ...runtime.xla.setup import require_float64
from ..link.margins import LaneMargin, LinkMeter, worst_lane
from ..link.paths import Sampled, solved_at
from ..link.record import Grid
from ..link.smooth import smooth_metric
from .design import Design
from .levers import param_slopes, unit_of
from .params import Params, batch_shape, concrete
from .simulation import Finish, Simulation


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
        if is_traced(values) and simulation.circuit.via_fields:
            return self._by_differences(values, metric, smooth)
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

    def _by_differences(self, values: Params, metric: str, smooth: bool) -> jax.Array:
        """A long link with a via field takes many minutes to compile, and seconds to solve.

        So the circuit stays on the host too, and each traced param costs one more solve.
        """
        simulation = self._simulation
        moving = [name for name, value in values.items() if is_traced(value)]

        def solved(vector: np.ndarray) -> tuple[dict[str, float], Sampled]:
            design = dict(zip(values, vector.tolist(), strict=True))
            return design, self._meter.sample(Design(simulation, design))

        def value(vector: np.ndarray) -> float:
            return self._value(solved(vector)[1], metric, smooth)

        def with_gradient(vector: np.ndarray) -> tuple[float, np.ndarray]:
            design, sampled = solved(vector)
            lane = self._worst(sampled, metric)
            figure = smooth_metric(lane, metric)
            units = {
                name: unit_of(simulation.circuit.params[name], design[name]) for name in moving
            }
            found = param_slopes(
                simulation, design, sampled, [figure], units, self._meter.reference
            )
            slopes = dict(zip(units, found.of_figures[0] / list(units.values()), strict=True))
            gradient = np.array([slopes.get(name, 0.0) for name in values])
            return figure.value if smooth else lane.metrics[metric], gradient

        require_float64()
        vectors = jnp.stack(jnp.broadcast_arrays(*values.values()), -1).astype(float)
        one_design = partial(scalar_on_host, value, with_gradient)
        return jnp.vectorize(one_design, signature="(n)->()")(vectors)
