"""The compiled model that `pbtl.compile` returns."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from .analysis.channels.arguments import Quantity, frequency_array, irl_weights, listed
from .analysis.channels.channel import Channel
from .analysis.channels.mixed_mode import Pairs, regrouped
from .analysis.channels.soundness import warn_if_active
from .analysis.circuits.design import Design
from .analysis.circuits.figures import irl_of_circuit, tdr_of_circuit
from .analysis.circuits.interpolation import MOST_SOLVES, interpolated
from .analysis.circuits.margins import CircuitMargins
from .analysis.circuits.params import Params
from .analysis.circuits.simulation import Simulation, choose_method
from .analysis.cross_sections.impedances import CrossSection
from .analysis.cross_sections.impedances import solve as solve_section
from .analysis.eyes.equalizer import Equalizer
from .analysis.eyes.eye import Eye, eye_diagram
from .analysis.eyes.signal import read_signal
from .analysis.link.doubts import link_doubts
from .analysis.link.lanes import Transmitters
from .analysis.link.margins import LinkMeter
from .analysis.measure.compliance import MaskLike, gather_limits
from .analysis.measure.metrics import Conditions
from .analysis.standards.com_file import StandardLike, load_standard
from .compiler.base.arguments import explains_arguments
from .compiler.base.faults import InputError, Source, recorded_warnings
from .compiler.base.units import counted
from .compiler.ir.circuit import Circuit
from .compiler.ir.settings import PortKey
from .compiler.planning.block_plan import BlockPlan
from .files import load
from .formats.text.figures import band_text, setting_rows
from .formats.text.terminal import printable, table
from .network import Network
from .released.members import with_released_members
from .result import PathLike
from .runtime.solver.engine import Method
from .runtime.xla.setup import find_device

if TYPE_CHECKING:
    import xarray

    from .diagnosis import Diagnosis
    from .studies import TableLike


@with_released_members
class Model:
    """A compiled circuit. `s`, `irl`, `tdr`, `com` and `erl` work under `jax.jit`, `vmap`, `grad`
    and `jacfwd`.

    Plain values are checked, and may be text with a unit. Traced values cannot be seen, so they are
    not checked.

    >>> model = pbtl.compile("examples/starter.yaml")
    >>> model.port_names, model.params["stub"]
    (('in', 'out'), 0.0012)
    """

    def __init__(
        self,
        circuit: Circuit,
        networks: Sequence[Network] = (),
        device: str | None = None,
        method: Method | None = None,
    ) -> None:
        self.circuit = circuit
        self.networks = tuple(networks)  # the data of its Touchstone elements
        self.simulation = Simulation(circuit, networks, device, method)
        self._known_margins: dict[Hashable, CircuitMargins] = {}

    def __repr__(self) -> str:
        return (
            f"<Model '{self.name}': ports {', '.join(self.port_names)}; "
            f"params {', '.join(self.params) or 'none'}>"
        )

    @property
    def name(self) -> str:
        return self.circuit.name

    @property
    def params(self) -> dict[str, float]:
        """The independent params and their values in the file, in SI."""
        return self.circuit.defaults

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
        """The names of the ports, in the order of the rows and columns of S."""
        return self.simulation.port_names

    @property
    def z0(self) -> np.ndarray:
        """The reference impedance of each port, in ohm."""
        return self.simulation.port_impedances({}).copy()

    @explains_arguments
    def s(self, params: Params | None = None, *, frequency: Any = None) -> jax.Array:
        """S-parameters, shaped (…, frequencies, ports, ports).

        Array values in `params` give the leading axes.

        `frequency`, in Hz, replaces the circuit's grid.

        >>> model = pbtl.compile("examples/starter.yaml")
        >>> model.s({"stub": np.array([1e-3, 2e-3])}, frequency=[1e9, 5e9, 9e9]).shape
        (2, 3, 2, 2)
        """
        return self.simulation.s(params, frequency=frequency)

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
        """Integrated return loss in dB.

        By default it is for ports 1 and 2, with fb = 32 GBd, ft = 9.46 GHz, and fr = f_max = 24
        GHz.

        >>> model = pbtl.compile("examples/starter.yaml")
        >>> bool(model.irl({"stub": "0.4 mm"}) < model.irl())
        True
        """
        weights = irl_weights(fb, ft, fr, f_max, self.simulation.data.f_limit)
        return irl_of_circuit(self.simulation, params, self.path(ports), weights)

    @explains_arguments
    def tdr(
        self,
        params: Params | None = None,
        port: PortKey = 1,
        rise_time: Quantity | None = None,
        *,
        t_stop: Quantity | None = None,
    ) -> tuple[np.ndarray, jax.Array]:
        """The TDR from one port: times in s, and impedances in ohm.

        The edge rises from 10% to 90% in `rise_time`, 20 ps by default.

        The impedance is shaped (…, times). Under a trace, the window follows the file's values, or
        `t_stop`.

        >>> t, z = pbtl.compile("examples/starter.yaml").tdr(port="out")
        >>> round(float(z[0]))
        85
        """
        return tdr_of_circuit(self.simulation, params, port, rise_time, t_stop)

    @explains_arguments
    def com(
        self,
        params: Params | None = None,
        *,
        standard: StandardLike,
        thru: Sequence[PortKey] | None = None,
        transmitters: Transmitters = None,
        smooth: bool = False,
    ) -> jax.Array:
        """The Channel Operating Margin of the worst lane, in dB.

        The value is the standard's, which has small steps. Its derivative is that of a smooth form,
        and `smooth` gives that form's value too.

        >>> model = pbtl.compile("examples/channel.yaml")
        >>> bool(model.com({"baseboard": 0.2}, standard="kr4") > model.com(standard="kr4"))
        True
        """
        return self._margins(standard, thru, transmitters).figure(params, "com_db", smooth)

    @explains_arguments
    def erl(
        self,
        params: Params | None = None,
        *,
        standard: StandardLike,
        thru: Sequence[PortKey] | None = None,
        transmitters: Transmitters = None,
        smooth: bool = False,
    ) -> jax.Array:
        """The effective return loss of the worst lane, in dB. The arguments are those of `com`.

        >>> bool(pbtl.compile("examples/channel.yaml").erl(standard="ck_kr") > 9.7)
        True
        """
        return self._margins(standard, thru, transmitters).figure(params, "erl_db", smooth)

    def _margins(
        self, standard: StandardLike, thru: Sequence[PortKey] | None, transmitters: Transmitters
    ) -> CircuitMargins:
        loaded = load_standard(standard)
        key = loaded, repr(thru), repr(transmitters)
        if key not in self._known_margins:
            meter = LinkMeter(self._nominal, loaded, listed(thru), transmitters)
            if self.networks:  # their band may be too short, which gets a warning
                lanes = meter.measure(meter.sample(self._nominal), meter.judged[:1])
                link_doubts(self._nominal, meter, lanes[0])
            self._known_margins[key] = CircuitMargins(self.simulation, meter)
        return self._known_margins[key]

    @explains_arguments
    def network(self, params: Params | None = None, *, frequency: Any = None) -> Network:
        """One design's S-parameters as a Network, which can be written to a file or handed to
        scikit-rf.

        >>> pbtl.compile("examples/starter.yaml").network(frequency=[1e9, 2e9]).s.shape
        (2, 2, 2)
        """
        z0 = self.channel(params).z0
        f = self.circuit.frequency if frequency is None else frequency_array(frequency)
        return Network(f, np.asarray(self.s(params, frequency=f)), z0, self.port_names, self.name)

    def design(self, params: Params | None) -> dict[str, float]:
        """The settings of one design, checked and in SI."""
        return self.simulation.checker.design(params)

    def channel(
        self,
        params: Params | None = None,
        *,
        pairs: Pairs | None = None,
        ports: Sequence[PortKey] | None = None,
    ) -> Channel:
        """One design, for the analyses that treat circuits and measured data alike."""
        return regrouped(Design(self.simulation, params), pairs, ports)

    def path(self, ports: Sequence[PortKey] | None = None) -> tuple[int, int]:
        """The indices of the two ends of the path under study."""
        return self._nominal.path(ports)

    @cached_property
    def _nominal(self) -> Channel:
        return self.channel()

    @explains_arguments
    def interpolated(self, ranges: Mapping[str, Sequence[Quantity]]) -> Model:
        """A model whose sections and posts are polynomials in some params, each over a range.

        It solves no section again, and calls nothing outside JAX's graph, so it can be exported
        for a GPU. Other params that bear on those sections keep the file's values, and can no
        longer be set. A value outside its range is an error, or NaN inside a trace.

        >>> model = pbtl.compile("examples/traces.yaml")
        >>> quick = model.interpolated({"width": ("0.15 mm", "0.25 mm")})
        >>> bool(abs(quick.s({"width": 0.17e-3}) - model.s({"width": 0.17e-3})).max() < 1e-3)
        True
        """
        ends = self.simulation.checker.values(ranges, self.frequency[-1])
        if not ends or any(np.shape(x) != (2,) or x[0] >= x[1] for x in ends.values()):
            remedy = "give each param its lowest and its highest value"
            raise InputError.about("these are not ranges", remedy)
        spans = {name: (float(x[0]), float(x[1])) for name, x in ends.items()}
        circuit, left = interpolated(self.circuit, spans, {}, MOST_SOLVES)
        if left:
            cause = f"{counted(left, 'section')} cannot be interpolated closely over these ranges"
            raise InputError.about(cause, "use fewer params, or narrower ranges")
        return Model(circuit, self.networks, self.simulation.device_name, self.simulation.method)

    def summary(self) -> dict[str, Any]:
        """What the circuit was reduced to, as `pbtl compile` reports it.

        This solves it once, which fills the cache.

        >>> pbtl.compile("examples/starter.yaml").summary()["front_width"]
        2
        """
        started = time.perf_counter()
        self.s()
        plan = self.simulation.plan
        segments = sum(cell.shape == "line" for cell in self.circuit.cells)
        return {
            "name": self.name,
            "ports": list(self.port_names),
            "points": len(self.circuit.frequency),
            "params": self.params,
            "elements": dict(Counter(element.type for element in self.circuit.elements)),
            "segments": segments,
            "lumped_parts": len(self.circuit.cells) - segments,
            "steps": len(plan.steps if isinstance(plan, BlockPlan) else plan.steps.first),
            "solved_as": "blocks" if isinstance(plan, BlockPlan) else "front",
            "front_width": self.simulation.plan.width,
            "device": str(self.simulation.device),
            "seconds": time.perf_counter() - started,
        }

    def describe(self) -> str:
        """The summary as text."""
        summary = self.summary()
        step = "block" if self.simulation.in_blocks else "ABCD product"
        rows = [
            ("ports", ", ".join(self.port_names)),
            (
                "params",
                ", ".join(map(" = ".join, setting_rows(self.circuit, self.params))) or "none",
            ),
            (
                "elements",
                ", ".join(f"{count} {name}" for name, count in summary["elements"].items()),
            ),
            (
                "flattened to",
                f"{summary['segments']} segments and {summary['lumped_parts']} lumped parts",
            ),
            (
                "reduced to",
                f"{counted(summary['steps'], step)}, "
                f"eliminated on a front of {self.simulation.plan.width} nodes",
            ),
            ("compiled", f"for {self.simulation.device} in {summary['seconds']:.2f} s"),
        ]
        return printable([f"{self.name}: {band_text(self.circuit.frequency)}", *table(rows)])

    @explains_arguments
    def section(self, name: str, params: Params | None = None) -> CrossSection:
        """One of the circuit's cross-sections, solved for one design.

        >>> model = pbtl.compile("examples/traces.yaml")
        >>> bool(model.section("pair", {"width": "0.3 mm"}).c[0, 0] > model.section("pair").c[0, 0])
        True
        """
        return solve_section(self.circuit, name, self.design(params))

    @explains_arguments
    def diagnose(
        self,
        params: Params | None = None,
        *,
        thru: Sequence[PortKey] | None = None,
        rise_time: Quantity | None = None,
        t_stop: Quantity | None = None,
        fb: Quantity | None = None,
        f_max: Quantity | None = None,
    ) -> Diagnosis:
        """Name the part behind each resonance and each echo, as `pbtl.diagnose` does.

        >>> pbtl.compile("examples/starter.yaml").diagnose({"stub": "1.5 mm"}).resonances[0].cause
        'pad_stub'
        """
        from .diagnosis import diagnosis_of

        conditions = Conditions.among(locals())
        with recorded_warnings() as warnings:
            return diagnosis_of(self, params, conditions, warnings)

    @explains_arguments
    def eye(
        self,
        rate: Quantity,
        modulation: str = "nrz",
        *,
        params: Params | None = None,
        swing: Quantity = 1.0,
        rise_time: Quantity | None = None,
        thru: Sequence[PortKey] | None = None,
        aggressors: Sequence[PortKey] = (),
        equalizer: Equalizer | None = None,
    ) -> Eye:
        """The eye at one data rate, as `pbtl.eye` gives for each.

        Heights are in V, and widths in s.

        >>> pbtl.compile("examples/starter.yaml").eye("32 Gb/s").closed
        False
        """
        signal = read_signal(rate, modulation, swing, rise_time)
        return eye_diagram(self.channel(params), signal, thru, aggressors, equalizer)

    @explains_arguments
    def sweep(
        self,
        vary: Mapping[str, Any] | None = None,
        *,
        designs: TableLike | None = None,
        params: Params | None = None,
        full_s: bool = False,
        margins_only: bool = False,
        limits: Iterable[str] = (),
        mask: MaskLike = None,
        scheduler: str | None = None,
        thru: Sequence[PortKey] | None = None,
        rise_time: Quantity | None = None,
        t_stop: Quantity | None = None,
        fb: Quantity | None = None,
        f_max: Quantity | None = None,
        ccicn_loss: Sequence[Quantity] | str | None = None,
        eye_rate: Quantity | None = None,
        equalizer: Equalizer | None = None,
        standard: StandardLike | None = None,
        transmitters: Transmitters = None,
    ) -> xarray.Dataset:
        """The dataset of `pbtl.sweep`, in memory, with a dimension for each varied param.

        >>> pbtl.compile("examples/starter.yaml").sweep({"stub": "0.8mm:1.6mm:5"}).irl_db.dims
        ('stub',)
        """
        from .analysis.sweep.dataset import sweep_in_memory
        from .studies import open_designs, open_study

        conditions = Conditions.among(locals())
        chosen = open_designs(self.simulation, vary, designs)
        study = open_study(
            self.simulation,
            chosen,
            params,
            conditions,
            gather_limits(mask, limits),
            full_s,
            margins_only,
        )
        return sweep_in_memory(study, chosen, scheduler)

    @explains_arguments
    def estimate_yield(
        self,
        limits: Iterable[str] = (),
        *,
        mask: MaskLike = None,
        samples: int = 2048,
        method: str = "sobol",
        seed: int = 0,
        params: Params | None = None,
        scheduler: str | None = None,
        thru: Sequence[PortKey] | None = None,
        rise_time: Quantity | None = None,
        t_stop: Quantity | None = None,
        fb: Quantity | None = None,
        f_max: Quantity | None = None,
        ccicn_loss: Sequence[Quantity] | str | None = None,
        eye_rate: Quantity | None = None,
        equalizer: Equalizer | None = None,
        standard: StandardLike | None = None,
        transmitters: Transmitters = None,
    ) -> tuple[dict[str, Any], xarray.Dataset]:
        """The figures of `pbtl.estimate_yield`, and the designs that it drew with their metrics.

        >>> model = pbtl.compile("examples/starter.yaml")
        >>> figures, designs = model.estimate_yield(["notch_hz >= 20GHz"], samples=16)
        >>> figures["yield"]
        1.0
        """
        from .analysis.sweep.dataset import sweep_in_memory
        from .analysis.sweep.tolerance import yield_summary
        from .studies import open_yield

        conditions = Conditions.among(locals())
        wanted = gather_limits(mask, limits)
        study, designs, centres = open_yield(
            self.simulation, params, conditions, wanted, samples, method, seed
        )
        dataset = sweep_in_memory(study, designs, scheduler)
        return yield_summary(study, dataset, centres), dataset


def load_model(
    source: PathLike | Mapping[str, Any] | Source,
    device: str | None = None,
    layout: str | None = None,
    every_point: bool | None = None,
) -> Model:
    """Compile a circuit, and give the warnings that need it to be solved."""
    circuit, networks = load(source)
    model = Model(
        circuit, networks, device, choose_method(find_device(device), layout, every_point)
    )
    model.simulation.data.require(circuit.frequency)
    if circuit.may_be_active:
        warn_if_active(model.name, circuit.frequency, model.channel().s)
    return model
