"""A circuit joined to the solver: S as a function of its params, for plain values and for traced
ones.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Hashable, Sequence
from contextlib import nullcontext
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.faults import InputError, suggest, warn
from ...compiler.base.threads import in_parallel, one_blas_thread
from ...compiler.base.units import (
    CAPACITANCE,
    FREQUENCY,
    INDUCTANCE,
    LENGTH,
    RESISTANCE,
    TIME,
    Dimension,
    show,
)
from ...compiler.expressions.program import Program, build_program
from ...compiler.ir.circuit import Circuit
from ...compiler.planning.block_plan import BlockPlan
from ...compiler.planning.choice import choose_plan
from ...compiler.planning.degeneracy import shorting_params
from ...compiler.planning.plan import Z_UNIT, Plan
from ...compiler.planning.planner import plan_circuit, with_ports
from ...runtime.blocks.solver import BlockSolver
from ...runtime.solver.derivative import with_slope_beside_zero
from ...runtime.solver.engine import Engine, Method, aligned_empty, is_traced
from ...runtime.solver.grids import Overflow, Solver
from ...runtime.xla.executables import on_device
from ...runtime.xla.setup import find_device, require_float64
from ..channels.arguments import frequency_array
from ..channels.channel import Index, Trusted
from ..channels.sparameters import SParameters
from ..topology.timing import Timing
from .params import ParamChecker, Params, batch_shape, concrete, names_of
from .touchstone_blocks import TouchstoneBlocks

AnySolver = Solver | BlockSolver
_CACHED_GRIDS = 16  # solvers that are kept, one for each grid of frequencies
_SAME_VALUE = 1e-9  # the share by which rounding may move a param past a range
_LAYOUTS = ("tiles", "wide")
_PLANS = {"": None, "front": False, "blocks": True}
# Each adds about 1e-7 of a port's impedance at 1 GHz: far above the solver's trace of loss, and far
# below notice.
_NUDGES: dict[Dimension | None, float] = {
    INDUCTANCE: 1e-15,
    RESISTANCE: 1e-5,
    LENGTH: 3e-9,
    TIME: 1e-17,
    CAPACITANCE: 3e-19,
}


class Finish(NamedTuple):
    """What a caller wants of each design."""

    # Takes S, the port impedances, and NumPy or JAX to compute with.
    function: Callable[[Any, Any, Any], Any]
    key: Hashable  # equal for functions that give the same, so that they share compiled code


WHOLE_S = Finish(lambda s, z0, xp: s, "s")


def nudge_for(dimension: Dimension | None) -> float:
    return _NUDGES.get(dimension, 1e-7)


def choose_method(
    device: Any, layout: str | None = None, every_point: bool | None = None
) -> Method:
    """What is not given comes from the environment, or else suits the device."""
    layout = (
        layout or os.environ.get("PBTL_LAYOUT") or ("tiles" if device.platform == "cpu" else "wide")
    )
    if layout not in _LAYOUTS:
        raise InputError.about(
            f"there is no layout '{layout}'", suggest(layout, _LAYOUTS, "layouts")
        )
    if every_point is None:
        every_point = os.environ.get("PBTL_EVERY_POINT", "") not in ("", "0")
    if (plan := os.environ.get("PBTL_PLAN", "")) not in _PLANS:
        raise InputError.about(f"PBTL_PLAN cannot be '{plan}'", "set it to front or blocks")
    return Method(layout == "wide", every_point, _PLANS[plan])


class Simulation:
    """A circuit joined to the solver, which gives S as a function of the params.

    It holds the circuit's plan and engine, the `checker` of its params, and its Touchstone `data`.
    """

    def __init__(
        self,
        circuit: Circuit,
        networks: Sequence[SParameters] = (),
        device: str | None = None,
        method: Method | None = None,
    ) -> None:
        self.circuit = circuit
        self.checker = ParamChecker(circuit)
        self.data = TouchstoneBlocks(circuit, networks)
        self.device_name = device
        self.device = find_device(device)
        self.method = method or choose_method(self.device)
        self.plan = choose_plan(circuit, blocks=self.method.blocks)
        self._solvers: dict[bytes, AnySolver] = {}
        self._batched: dict[Hashable, Callable[[Params], jax.Array]] = {}
        self._narrower: dict[tuple[int, ...], Simulation] = {}
        self._z0_programs: dict[tuple[str, ...], Program] = {}

    @cached_property
    def engine(self) -> Engine:
        """The engine of the front. A circuit that is solved as blocks has no need of it."""
        plan = plan_circuit(self.circuit) if isinstance(self.plan, BlockPlan) else self.plan
        return Engine(plan, self.device, self.circuit.is_reciprocal, self.method)

    @property
    def in_blocks(self) -> bool:
        return isinstance(self.plan, BlockPlan)

    def of_circuit(self, circuit: Circuit) -> Simulation:
        """A simulation of a variant of this circuit, with the same data, device and method."""
        return Simulation(circuit, self.data.networks, self.device_name, self.method)

    @property
    def name(self) -> str:
        return self.circuit.name

    @property
    def port_names(self) -> tuple[str, ...]:
        return tuple(port.name for port in self.circuit.ports)

    @cached_property
    def with_modes(self) -> Simulation:
        """A simulation that has the common mode of each pair as a further port."""
        return (
            self.of_circuit(self.circuit.with_common_ports()) if self.circuit.common_ports else self
        )

    def at_ports(self, ports: tuple[int, ...]) -> Simulation:
        """A simulation of some of the ports, with the others terminated."""
        if ports not in self._narrower:
            self._narrower[ports] = self.of_circuit(with_ports(self.circuit, ports))
        return self._narrower[ports]

    @cached_property
    def timing(self) -> Timing:
        return Timing(self.circuit)

    def delay(self, values: Params) -> np.ndarray:
        """The longest one-way delay of each design, in s."""
        return self.timing.longest(concrete(values)) + sum(
            data.echo_delay for data in self.data.networks
        )

    def port_impedances(self, values: Params, xp: Any = np) -> Any:
        names = names_of(values)
        if names not in self._z0_programs:
            self._z0_programs[names] = build_program(
                [[port.z0 for port in self.circuit.ports]], names
            )
        return self._z0_programs[names](values, xp)[0]

    def note_use(self, low: float, high: float) -> None:
        """Warns if a fitted circuit is used outside the band that it was fitted in."""
        if (fitted := self.circuit.fitted_band) and (used := Trusted(fitted).beyond_fit(low, high)):
            band = f"from {show(fitted[0], FREQUENCY)} to {show(fitted[1], FREQUENCY)}"
            warn(
                f"'{self.name}' was fitted {band}, but is used {used}: "
                "figures outside that band are extrapolated"
            )

    def note_design(self, values: Params) -> None:
        """Warns if a calibrated circuit is used outside the ranges of its references.

        Params that are traced cannot be seen.
        """
        seen = concrete(values)
        for name, (low, high) in (self.circuit.calibrated_over or {}).items():
            param = self.circuit.params.get(name)
            if param is None or (name in values and name not in seen):
                continue
            value = seen.get(name, param.value)
            slack = _SAME_VALUE * max(abs(low), abs(high))
            if np.min(value) < low - slack or np.max(value) > high + slack:
                span = f"from {param.show(low)} to {param.show(high)}"
                warn(
                    f"'{self.name}' was calibrated with '{name}' "
                    f"{span if high > low else f'at {param.show(low)}'}: "
                    "figures outside that are extrapolated"
                )

    def s(self, params: Params | None = None, *, frequency: Any = None) -> jax.Array:
        """S, shaped (…, frequencies, ports, ports), with every check and warning."""
        f = self.circuit.frequency if frequency is None else frequency_array(frequency)
        self.data.require(f)
        low, high = f[[0, -1]] if frequency is None else (f.min(), f.max())
        self.note_use(low, high)
        values = self.checker.values(params, high)
        self.note_design(values)
        return self.evaluate(values, f, WHOLE_S)

    def solver(self, f: np.ndarray) -> AnySolver:
        key = b"" if f is self.circuit.frequency else f.tobytes()
        if (solver := self._solvers.get(key)) is None:
            if len(self._solvers) >= _CACHED_GRIDS:
                self._solvers.clear()
                self._batched.clear()
            solver = self._solvers[key] = self.solver_of(self.plan, f)
        return solver

    def solver_of(self, plan: Plan | BlockPlan, f: np.ndarray) -> AnySolver:
        """A solver for this circuit's plan, or for that of a variant with the same data."""
        if isinstance(plan, BlockPlan):
            return BlockSolver(plan, self.device, self.method, f, self.data.for_solver)
        if plan is self.plan:
            return Solver(self.engine, f, self.data.for_solver)
        engine = Engine(plan, self.device, self.circuit.is_reciprocal, self.method)
        return Solver(engine, f, self.data.for_solver, every_point=True)

    @cached_property
    def _fixed_wave_map(self) -> tuple[Any, np.ndarray] | None:
        return (
            None
            if any(port.z0.params for port in self.circuit.ports)
            else wave_map(self.port_impedances({}))
        )

    def _wave_map(self, values: Params) -> tuple[Any, np.ndarray]:
        return self._fixed_wave_map or wave_map(self.port_impedances(values))

    def host_s(self, values: Params, solver: AnySolver) -> np.ndarray:
        """S of one design whose values are checked."""
        try:
            return solver.host(values, *self._wave_map(values))
        except Overflow as error:
            raise self.overflow(*error.args) from None

    def host_entries(
        self, values: Params, f: np.ndarray, wanted: Sequence[Index]
    ) -> dict[Index, np.ndarray]:
        """Some entries of `host_s`, and as blocks no others are held."""
        solver = self.solver(f)
        if not isinstance(solver, BlockSolver):
            whole = self.host_s(values, solver)
            return {(row, column): whole[:, row, column] for row, column in wanted}
        delay = float(self.delay(values))
        try:
            s = solver.host_entries(values, *self._wave_map(values), wanted, delay)
        except Overflow as error:
            raise self.overflow(*error.args) from None
        return dict(zip(wanted, s.T, strict=True))

    def overflow(self, f: float) -> InputError:
        remedy = "look for an extreme value, or a fitted model used outside its band"
        return InputError.about(f"the S-parameters of '{self.name}' overflow at {f:g} Hz", remedy)

    @cached_property
    def nudges(self) -> dict[str, float]:
        """How far from zero a slope is taken, for the params that could close a loop of shorts.

        At zero the loop's current is undetermined, but S still has a slope on the side where the
        values are physical.
        """
        params = self.circuit.params
        return {
            name: nudge_for(params[name].dimension)
            for name in shorting_params(self.circuit) & set(params)
        }

    def graph_s(self, values: Params, solver: AnySolver) -> jax.Array:
        require_float64()

        def solve(moving: Params) -> jax.Array:
            design = {**values, **moving}
            scale, offset = wave_map(self.port_impedances(design, jnp))
            s = solver.graph(design) * scale[..., None] + offset[..., None]
            return jnp.moveaxis(jax.lax.complex(s.re, s.im), -1, 0)

        moving = {name: value for name, value in values.items() if is_traced(value)}
        if self.nudges.keys().isdisjoint(moving):
            return solve(moving)
        return with_slope_beside_zero(
            solve, moving, {name: self.nudges.get(name, 0.0) for name in moving}
        )

    def evaluate(self, values: Params, f: np.ndarray, finish: Finish) -> jax.Array:
        """What `finish` makes of each design's S. The values are already checked."""
        solver = self.solver(f)
        shape = batch_shape(values)
        if is_traced(values):
            return self._in_graph(values, solver, finish)
        if not shape:
            result = finish.function(self.host_s(values, solver), self.port_impedances(values), np)
            return on_device(np.asarray(result), self.device)
        if self.method.wide:
            with jax.enable_x64(True), jax.default_device(self.device):
                key = solver, finish.key
                if key not in self._batched:
                    self._batched[key] = jax.jit(
                        partial(self._in_graph, solver=solver, finish=finish)
                    )
                return self._batched[key](dict(values))
        return on_device(self._on_all_cores(values, solver, finish), self.device)

    def _in_graph(self, values: Params, solver: AnySolver, finish: Finish) -> jax.Array:
        def one_design(design: Params) -> Any:
            return finish.function(
                self.graph_s(design, solver), self.port_impedances(design, jnp), jnp
            )

        if self.device_name:
            # Under jit, only a constraint moves the work from JAX's default device.
            here = jax.sharding.make_single_device_sharding(self.device)
            values = {
                name: jax.lax.with_sharding_constraint(x, here) if is_traced(x) else x
                for name, x in values.items()
            }
        shape = batch_shape(values)
        if not shape:
            return one_design(values)
        rows = {name: jnp.broadcast_to(value, shape).ravel() for name, value in values.items()}
        at_once = None
        each = one_design
        if self.method.wide and not self.in_blocks:
            at_once = max(1, self.engine.points_at_once // len(solver.frequency))
            # A gradient then keeps the records of one batch of designs at a time.
            each = jax.checkpoint(one_design) if math.prod(shape) > at_once else one_design
        stacked = jax.lax.map(each, rows, batch_size=at_once)
        return stacked.reshape(*shape, *stacked.shape[1:])

    def _on_all_cores(self, values: Params, solver: AnySolver, finish: Finish) -> np.ndarray:
        shape = batch_shape(values)

        def one_design(index: tuple[int, ...]) -> np.ndarray:
            design = {name: np.broadcast_to(value, shape)[index] for name, value in values.items()}
            return finish.function(self.host_s(design, solver), self.port_impedances(design), np)

        def fill(index: tuple[int, ...]) -> None:
            results[index] = one_design(index)

        # The first design compiles the kernel, and shows the shape of a result.
        first, *others = np.ndindex(shape)
        result = one_design(first)
        results = aligned_empty(shape + result.shape, result.dtype)
        results[first] = result
        with one_blas_thread() if self.in_blocks else nullcontext():
            in_parallel(fill, others)
        return results


def wave_map(z0: Any) -> tuple[Any, np.ndarray]:
    """S = scale·Z + offset, where Z is the impedance matrix with every port terminated."""
    return 2 * Z_UNIT / (z0[..., None] * z0[..., None, :]) ** 0.5, -np.eye(z0.shape[-1])
