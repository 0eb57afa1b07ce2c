"""A circuit joined to the engine: S, iRL and TDR as functions of its params."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.arguments import explains_arguments
from ...compiler.base.faults import InputError, suggest, warn
from ...compiler.base.units import FREQUENCY, INDUCTANCE, LENGTH, RESISTANCE, TIME, Dimension, show
from ...compiler.expressions.program import Program, Scalars, build_program
from ...compiler.flat.circuit import Circuit
from ...compiler.flat.requirements import Validator
from ...compiler.flat.settings import PortKey, find_param, find_port, read_setting
from ...compiler.planning.degeneracy import shorting_params
from ...compiler.planning.plan import Z_UNIT
from ...compiler.planning.planner import plan_circuit
from ...runtime.solver.derivative import with_slope_beside_zero
from ...runtime.solver.engine import Engine, Method, aligned_empty, is_traced
from ...runtime.solver.grids import Blocks, Overflow, Solver
from ...runtime.xla.executables import on_device
from ...runtime.xla.setup import find_device, require_float64
from ...runtime.xla.threads import in_parallel
from ..options import Quantity, edge_grid, edge_time, frequency_array, irl_weights
from ..sampled.doubt import check_samples, check_tdr
from ..topology.timing import Timing
from .channel import Channel, Trusted
from .mixed_mode import Pairs, regrouped
from .network import Network
from .paths import choose_path

Params = Mapping[str, Any]
_CACHED_GRIDS = 16
_LAYOUTS = ("tiles", "wide")
# Each adds about 1e-7 of a port's impedance at 1 GHz: far above the solver's trace of loss, and far below notice.
_NUDGES: dict[Dimension | None, float] = {INDUCTANCE: 1e-15, RESISTANCE: 1e-5, LENGTH: 3e-9, TIME: 1e-17}


def choose_method(device: Any, layout: str | None = None, every_point: bool | None = None) -> Method:
    """What is not given comes from the environment, or else suits the device."""
    layout = layout or os.environ.get("PBTL_LAYOUT") or ("tiles" if device.platform == "cpu" else "wide")
    if layout not in _LAYOUTS:
        raise InputError.about(f"there is no layout '{layout}'", suggest(layout, _LAYOUTS, "layouts"))
    if every_point is None:
        every_point = os.environ.get("PBTL_EVERY_POINT", "") not in ("", "0")
    return Method(layout == "wide", every_point)


class Simulation:
    """`networks` holds the data of the circuit's Touchstone elements, in their order."""

    def __init__(
        self,
        circuit: Circuit,
        networks: Sequence[Network] = (),
        device: str | None = None,
        method: Method | None = None,
    ) -> None:
        self.circuit, self.networks, self.device = circuit, tuple(networks), find_device(device)
        self.device_name = device
        self.plan = plan_circuit(circuit)
        self.method = method or choose_method(self.device)
        self.engine = Engine(self.plan, self.device, circuit.is_reciprocal, self.method)
        self._solvers: dict[bytes, Solver] = {}
        self._validators: dict[tuple[str, ...], Validator] = {}
        self._z0_programs: dict[tuple[str, ...], Program] = {}

    @property
    def name(self) -> str:
        return self.circuit.name

    @property
    def params(self) -> dict[str, float]:
        """The independent params and their values in the file, in SI."""
        return {name: param.value for name, param in self.circuit.params.items() if not param.derived}

    @property
    def derived(self) -> dict[str, float]:
        """The params that follow others. They too can be set, which overrides their expression."""
        return {name: param.value for name, param in self.circuit.params.items() if param.derived}

    @property
    def frequency(self) -> np.ndarray:
        """The circuit's grid, in Hz."""
        return self.circuit.frequency.copy()

    @property
    def port_names(self) -> tuple[str, ...]:
        """In the order of the rows and columns of S."""
        return tuple(port.name for port in self.circuit.ports)

    @property
    def z0(self) -> np.ndarray:
        """The reference impedance of each port, in ohm."""
        return self.port_impedances({}).copy()

    @property
    def f_limit(self) -> float:
        """The highest frequency that the circuit can be evaluated at."""
        return min((float(network.frequency[-1]) for network in self.networks), default=math.inf)

    @explains_arguments
    def s(self, params: Params | None = None, *, frequency: Any = None) -> jax.Array:
        """S-parameters, shaped (…, frequencies, ports, ports). Array values in `params` give the leading axes.

        `frequency`, in Hz, replaces the circuit's grid.

        >>> pbtl.compile("examples/starter.yaml").s({"stub": np.array([1e-3, 2e-3])}, frequency=[1e9, 5e9, 9e9]).shape
        (2, 3, 2, 2)
        """
        f = self.circuit.frequency if frequency is None else frequency_array(frequency)
        self.require_data(f)
        low, high = f[[0, -1]] if frequency is None else (f.min(), f.max())
        self.note_use(low, high)
        return self._evaluate(self.values(params, high), f, lambda s, z0, xp: s)

    @explains_arguments
    def irl(
        self,
        params: Params | None = None,
        *,
        ports: Sequence[PortKey] | None = None,
        fb: Quantity | None = None,
        ft: Quantity | None = None,
        fr: Quantity | None = None,
        f_max: Quantity | None = None,
    ) -> jax.Array:
        """Integrated return loss in dB. Defaults: ports 1 and 2, fb 32 GBd, ft 9.46 GHz, fr and f_max 24 GHz.

        >>> model = pbtl.compile("examples/starter.yaml")
        >>> bool(model.irl({"stub": "0.4 mm"}) < model.irl())
        True
        """
        weights = irl_weights(fb, ft, fr, f_max, self.f_limit)
        a, b = self.path(ports)
        values = self.values(params, weights.f_max)
        self.note_use(weights.frequency[0], weights.f_max)
        return self._evaluate(values, weights.frequency, lambda s, z0, xp: weights.irl_db(s[:, a, a], s[:, b, b], xp))

    @explains_arguments
    def tdr(
        self,
        params: Params | None = None,
        port: PortKey = 1,
        rise_time: Quantity | None = None,
        *,
        t_stop: Quantity | None = None,
    ) -> tuple[np.ndarray, jax.Array]:
        """Time in s and impedance in ohm, under an edge with a 10-90% `rise_time` (20 ps by default).

        The impedance is shaped (…, times). Under a trace, the window follows the file's values, or `t_stop`.

        >>> t, z = pbtl.compile("examples/starter.yaml").tdr(port="out")
        >>> round(float(z[0]))
        85
        """
        index, values = find_port(self.port_names, port), self.values(params, 0)
        grid = edge_grid(edge_time(rise_time, self.f_limit), t_stop, float(self.delay(values).max()), self.f_limit)
        self.require_physical(values, 1 / grid.rise_time)
        self.note_use(0, 1 / grid.rise_time)
        if self.networks:
            check_tdr(self.channel(), index, grid)
        z = self._evaluate(values, grid.frequency, lambda s, z0, xp: grid.impedance(s[:, index, index], z0[index], xp))
        return grid.time.copy(), z

    def channel(
        self, params: Params | None = None, *, pairs: Pairs | None = None, ports: Sequence[PortKey] | None = None
    ) -> Channel:
        """One design, for the analyses that treat circuits and measured data alike."""
        return regrouped(_Design(self, self.values(self.design(params), 0)), pairs, ports)

    def path(self, ports: Sequence[PortKey] | None = None) -> tuple[int, int]:
        """The indices of the two ends of the path under study."""
        return choose_path(self.name, self.port_names, ports, lambda: self._low_band)

    @cached_property
    def _low_band(self) -> np.ndarray:
        return self.channel().low_band

    def note_use(self, low: float, high: float) -> None:
        """Warns if a fitted circuit is used outside the band that it was fitted in."""
        if (fitted := self.circuit.fitted_band) and (used := Trusted(fitted).beyond_fit(low, high)):
            band = f"from {show(fitted[0], FREQUENCY)} to {show(fitted[1], FREQUENCY)}"
            warn(f"'{self.name}' was fitted {band}, but is used {used}: figures outside that band are extrapolated")

    @explains_arguments
    def network(self, params: Params | None = None, *, frequency: Any = None) -> Network:
        """One design's S-parameters as a Network, which can be written to a file or handed to scikit-rf.

        >>> pbtl.compile("examples/starter.yaml").network(frequency=[1e9, 2e9]).s.shape
        (2, 2, 2)
        """
        channel = self.channel(params)
        f = channel.frequency if frequency is None else frequency_array(frequency)
        return Network(f, np.asarray(self.s(params, frequency=f)), channel.z0, self.port_names, self.name)

    def values(self, params: Params | None, f_max: float) -> Params:
        """Checked settings as float64 arrays under their declared names."""
        params = params or {}
        names = tuple(params)
        known = names in self._validators or params.keys() <= self.circuit.params.keys()
        if known and set(map(type, params.values())) <= {float, np.float64}:
            scalars = Scalars(names, np.fromiter(params.values(), float, len(names)))
            if np.isfinite(scalars.vector).all():
                self.require_physical(scalars, f_max)
                return scalars
        values = {}
        for name, value in params.items():
            param = find_param(self.circuit, name)
            xp = jnp if is_traced(value) else np
            if xp is jnp:
                require_float64()
            array = xp.asarray(value)
            if array.dtype.kind == "U":
                array = np.reshape([read_setting(param, str(text)) for text in array.flat], array.shape)
            if array.dtype.kind not in "fiu" or not array.size:
                remedy = "give a real number in SI, a text such as '1.2 mm', or an array of either"
                raise InputError.about(f"'{name}' cannot be set to {value!r:.60}", remedy)
            if xp is np and not np.isfinite(array).all():
                raise InputError.about(f"'{name}' is not finite", "give it a number")
            values[param.name] = array.astype(float)[()]
        try:
            _batch_shape(values)
        except ValueError:
            shapes = ", ".join(f"{name} {value.shape}" for name, value in values.items())
            raise InputError.about(
                f"these shapes do not broadcast: {shapes}", "use x[:, None] to make a grid"
            ) from None
        self.require_physical(values, f_max)
        return values

    def design(self, params: Params | None) -> dict[str, float]:
        """The checked settings of one design."""
        values = self.values(params, self.circuit.frequency[-1])
        if is_traced(values) or _batch_shape(values):
            raise InputError.about("this takes one design", "give each param a single number")
        return {name: float(value) for name, value in values.items()}

    def require_data(self, f: np.ndarray) -> None:
        for part, network in zip(self.circuit.sampled, self.networks, strict=True):
            network.require_reach(f, f"the Touchstone element '{part.name}'", part.file.location)
            check_samples(network, f)

    def validator(self, names: tuple[str, ...]) -> Validator:
        if (validator := self._validators.get(names)) is None:
            validator = self._validators[names] = Validator(self.circuit.requirements, names)
        return validator

    def require_physical(self, values: Params, f_max: float) -> None:
        """Traced values cannot be seen, so the file's values stand in for them."""
        concrete = _concrete(values)
        if faults := list(
            self.validator(concrete.names if isinstance(concrete, Scalars) else tuple(concrete)).faults(concrete, f_max)
        ):
            raise InputError(faults)

    @cached_property
    def with_modes(self) -> Simulation:
        """With the common mode of each of its pairs as a further port."""
        if not self.circuit.common_ports:
            return self
        return Simulation(self.circuit.with_common_ports(), self.networks, self.device_name, self.method)

    @cached_property
    def timing(self) -> Timing:
        return Timing(self.circuit)

    def delay(self, values: Params) -> np.ndarray:
        """For each design, the longest one-way delay."""
        return self.timing.longest(_concrete(values)) + sum(network.echo_delay for network in self.networks)

    def port_impedances(self, values: Params, xp: Any = np) -> Any:
        names = values.names if isinstance(values, Scalars) else tuple(values)
        if names not in self._z0_programs:
            self._z0_programs[names] = build_program([[port.z0 for port in self.circuit.ports]], names)
        return self._z0_programs[names](values, xp)[0]

    def blocks(self, f: np.ndarray) -> np.ndarray | None:
        """The Touchstone elements side by side, as impedance matrices with a helper load on each port."""
        if not self.networks:
            return None
        size = sum(len(network.z0) for network in self.networks)
        result, start = np.zeros((len(f), size, size), complex), 0
        for network in self.networks:
            span = slice(start, start := start + len(network.z0))
            result[:, span, span] = (
                Network(np.arange(len(f)), network.resampled(f), network.z0).renormalized(Z_UNIT).s
                + np.eye(len(network.z0))
            ) / 2
        return result

    @property
    def data_blocks(self) -> Blocks | None:
        return Blocks(lambda f: (np.asarray(self.blocks(f)), None)) if self.networks else None

    def solver(self, f: np.ndarray) -> Solver:
        key = b"" if f is self.circuit.frequency else f.tobytes()
        if (solver := self._solvers.get(key)) is None:
            if len(self._solvers) >= _CACHED_GRIDS:
                self._solvers.clear()
            solver = self._solvers[key] = Solver(self.engine, f, self.data_blocks)
        return solver

    @cached_property
    def _fixed_wave_map(self) -> tuple[Any, np.ndarray] | None:
        return None if any(port.z0.params for port in self.circuit.ports) else wave_map(self.z0)

    def host_s(self, values: Params, solver: Solver) -> np.ndarray:
        """S of one design whose values are checked."""
        try:
            return solver.host(values, *(self._fixed_wave_map or wave_map(self.port_impedances(values))))
        except Overflow as error:
            raise self.overflow(*error.args) from None

    def overflow(self, f: float) -> InputError:
        remedy = "look for an extreme value, or a fitted model used outside its band"
        return InputError.about(f"the S-parameters of '{self.name}' overflow at {f:g} Hz", remedy)

    def require_finite(self, s: np.ndarray, f: np.ndarray) -> None:
        """`s` has frequency last."""
        if not np.isfinite(s.sum()):
            raise self.overflow(f[np.isfinite(s).reshape(-1, len(f)).all(0).argmin()])

    @cached_property
    def nudges(self) -> dict[str, float]:
        """How far from zero a slope is taken, for the params that could close a loop of shorts.

        At zero the loop's current is undetermined, but S still has a slope on the side where the values are physical.
        """
        params = self.circuit.params
        return {name: _NUDGES.get(params[name].dimension, 1e-7) for name in shorting_params(self.circuit) & set(params)}

    def graph_s(self, values: Params, solver: Solver) -> jax.Array:
        require_float64()

        def solve(moving: Params) -> jax.Array:
            design = {**values, **moving}
            scale, offset = wave_map(self.port_impedances(design, jnp))
            s = solver.graph(design) * scale[..., None] + offset[..., None]
            return jnp.moveaxis(jax.lax.complex(s.re, s.im), -1, 0)

        moving = {name: value for name, value in values.items() if is_traced(value)}
        if self.nudges.keys().isdisjoint(moving):
            return solve(moving)
        return with_slope_beside_zero(solve, moving, {name: self.nudges.get(name, 0.0) for name in moving})

    def _evaluate(self, values: Params, f: np.ndarray, finish: Callable[[Any, Any, Any], Any]) -> jax.Array:
        """`finish(s, z0, xp)` for each design."""
        solver = self.solver(f)
        shape = _batch_shape(values)
        if isinstance(values, Scalars) and not shape:
            result = finish(self.host_s(values, solver), self.port_impedances(values), np)
            return on_device(np.asarray(result), self.device)
        if self.method.wide and shape and not is_traced(values):
            with jax.enable_x64(True), jax.default_device(self.device):
                return jax.jit(lambda batch: self._evaluate(batch, f, finish))(dict(values))
        if is_traced(values):

            def traced(design: Params) -> Any:
                return finish(self.graph_s(design, solver), self.port_impedances(design, jnp), jnp)

            if self.device_name:
                # Under jit, only a constraint moves the work from JAX's default device.
                here = jax.sharding.make_single_device_sharding(self.device)
                values = {
                    name: jax.lax.with_sharding_constraint(x, here) if is_traced(x) else x for name, x in values.items()
                }
            if not shape:
                return traced(values)
            rows = {name: jnp.broadcast_to(value, shape).ravel() for name, value in values.items()}
            at_once = max(1, self.engine.points_at_once // len(f))
            stacked = jax.lax.map(traced, rows, batch_size=at_once if self.method.wide else None)
            return stacked.reshape(*shape, *stacked.shape[1:])

        def one(index: tuple[int, ...]) -> np.ndarray:
            design = {name: np.broadcast_to(value, shape)[index] for name, value in values.items()} if shape else values
            return finish(self.host_s(design, solver), self.port_impedances(design), np)

        first, *others = np.ndindex(shape)
        result = one(first)
        if shape:
            result, head = aligned_empty(shape + result.shape, result.dtype), result
            result[first] = head
            in_parallel(lambda index: result.__setitem__(index, one(index)), others)
        return on_device(np.asarray(result), self.device)


class _Design(Channel):
    """A circuit with its params set."""

    def __init__(self, simulation: Simulation, values: Params) -> None:
        self._simulation, self._values = simulation, values
        self.name, self.port_names, self.frequency = (
            simulation.name,
            simulation.port_names,
            simulation.circuit.frequency,
        )
        self.z0 = simulation.port_impedances(values).copy()
        self.trusted = Trusted(simulation.circuit.fitted_band, simulation.circuit.ceiling)

    @cached_property
    def s(self) -> np.ndarray:  # type: ignore[override]
        return self._simulation.host_s(self._values, self._simulation.solver(self.frequency))

    def sample(self, frequency: Any) -> np.ndarray:
        return self._simulation.host_s(self._values, self._simulation.solver(frequency_array(frequency)))

    @property
    def f_limit(self) -> float:
        return self._simulation.f_limit

    @cached_property
    def delay(self) -> float:
        return float(self._simulation.delay(self._values))

    @property
    def sources(self) -> Sequence[Network]:
        return self._simulation.networks

    @cached_property
    def low_band(self) -> np.ndarray:
        return self.sample(self.frequency[-1] * np.geomspace(1e-4, 1, 64))

    @cached_property
    def with_modes(self) -> Channel:
        wider = self._simulation.with_modes
        return self if wider is self._simulation else _Design(wider, self._values)

    def require_valid(self, f_max: float) -> None:
        self._simulation.require_physical(self._values, f_max)

    def note_use(self, low: float, high: float) -> None:
        self._simulation.note_use(low, high)

    def path_length(self, near: int, far: int) -> float | None:
        return self._simulation.timing.path_length(near, far, self._values)


def _concrete(values: Params) -> Params:
    if isinstance(values, Scalars) or not is_traced(values):
        return values
    return {name: value for name, value in values.items() if not is_traced(value)}


def _batch_shape(values: Params) -> tuple[int, ...]:
    return (
        values.vector.shape[:-1]
        if isinstance(values, Scalars)
        else np.broadcast_shapes(*{value.shape for value in values.values()})
    )


def wave_map(z0: Any) -> tuple[Any, np.ndarray]:
    """S = scale·Z + offset, where Z is the impedance matrix with every port terminated."""
    return 2 * Z_UNIT / (z0[..., None] * z0[..., None, :]) ** 0.5, -np.eye(z0.shape[-1])
