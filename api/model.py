"""The compiled model that `pbtl.compile` returns."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .analysis.channels.simulation import Params, Simulation, choose_method
from .analysis.channels.soundness import warn_if_active
from .analysis.eyes.equalizer import Equalizer
from .analysis.eyes.eye import Eye, eye_diagram
from .analysis.measure.compliance import MaskLike, gather_limits
from .analysis.measure.metrics import Conditions
from .analysis.options import Quantity
from .analysis.sections import CrossSection
from .analysis.sections import solve as solve_section
from .compiler.base.arguments import explains_arguments
from .compiler.flat.settings import PortKey
from .formats.terminal import printable, table
from .formats.wording import band_text, setting_rows
from .loading import load, text_source
from .result import PathLike
from .runtime.xla.setup import find_device

if TYPE_CHECKING:
    import xarray

    from .diagnosing import Diagnosis
    from .studies import TableLike


class Model(Simulation):
    """A compiled circuit. `s`, `irl` and `tdr` work under `jax.jit`, `vmap`, `grad` and `jacfwd`.

    Plain values are checked, and may be text with a unit. Traced values cannot be seen, so they are not checked.

    >>> model = pbtl.compile("examples/starter.yaml")
    >>> model.port_names, model.params["stub"]
    (('in', 'out'), 0.0012)
    """

    def __repr__(self) -> str:
        return f"<Model '{self.name}': ports {', '.join(self.port_names)}; params {', '.join(self.params) or 'none'}>"

    def summary(self) -> dict[str, Any]:
        """What the circuit was reduced to, as `pbtl compile` reports it. This solves it once, which fills the cache.

        >>> pbtl.compile("examples/starter.yaml").summary()["front_width"]
        2
        """
        started = time.perf_counter()
        self.s()
        segments = sum(cell.shape == "line" for cell in self.circuit.cells)
        return {
            "name": self.name,
            "ports": list(self.port_names),
            "points": len(self.circuit.frequency),
            "params": self.params,
            "elements": dict(Counter(element.type for element in self.circuit.elements)),
            "segments": segments,
            "lumped_parts": len(self.circuit.cells) - segments,
            "steps": len(self.plan.steps.first),
            "front_width": self.plan.width,
            "device": str(self.device),
            "seconds": time.perf_counter() - started,
        }

    def describe(self) -> str:
        """The summary as text."""
        summary = self.summary()
        rows = [
            ("ports", ", ".join(self.port_names)),
            ("params", ", ".join(map(" = ".join, setting_rows(self.circuit, self.params))) or "none"),
            ("elements", ", ".join(f"{count} {name}" for name, count in summary["elements"].items())),
            ("flattened to", f"{summary['segments']} segments and {summary['lumped_parts']} lumped parts"),
            ("reduced to", f"{summary['steps']} ABCD products, eliminated on a front of {self.plan.width} nodes"),
            ("compiled", f"for {self.device} in {summary['seconds']:.2f} s"),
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
        """As `pbtl.diagnose`.

        >>> pbtl.compile("examples/starter.yaml").diagnose({"stub": "1.5 mm"}).resonances[0].cause
        'pad_stub'
        """
        from .diagnosing import diagnose

        return diagnose(self, params=params, thru=thru, rise_time=rise_time, t_stop=t_stop, fb=fb, f_max=f_max)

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
        """The eye at one data rate, as `pbtl.eye` gives for each. Heights are in V, and widths in s.

        >>> pbtl.compile("examples/starter.yaml").eye("32 Gb/s").closed
        False
        """
        channel = self.channel(params)
        return eye_diagram(
            channel,
            rate,
            modulation,
            swing=swing,
            rise_time=rise_time,
            thru=thru,
            aggressors=aggressors,
            equalizer=equalizer,
        )

    @explains_arguments
    def sweep(
        self,
        vary: Mapping[str, Any] | None = None,
        *,
        designs: TableLike | None = None,
        params: Params | None = None,
        full_s: bool = False,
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
    ) -> xarray.Dataset:
        """The dataset of `pbtl.sweep`, in memory, with a dimension for each varied param.

        >>> pbtl.compile("examples/starter.yaml").sweep({"stub": "0.8mm:1.6mm:5"}).irl_db.dims
        ('stub',)
        """
        from .analysis.sweep.dataset import sweep_in_memory
        from .studies import open_designs, open_study

        chosen, conditions = (
            open_designs(self, vary, designs),
            Conditions(thru, rise_time, t_stop, fb, f_max, ccicn_loss, eye_rate, equalizer),
        )
        study = open_study(self, chosen, params, conditions, gather_limits(mask, limits), full_s)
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
    ) -> tuple[dict[str, Any], xarray.Dataset]:
        """The figures of `pbtl.estimate_yield`, and the designs that it drew with their metrics.

        >>> figures, designs = pbtl.compile("examples/starter.yaml").estimate_yield(["notch_hz >= 20GHz"], samples=16)
        >>> figures["yield"]
        1.0
        """
        from .analysis.sweep.dataset import sweep_in_memory
        from .analysis.sweep.tolerance import yield_summary
        from .studies import open_yield

        wanted, conditions = (
            gather_limits(mask, limits),
            Conditions(thru, rise_time, t_stop, fb, f_max, ccicn_loss, eye_rate, equalizer),
        )
        study, designs, centres = open_yield(self, params, conditions, wanted, samples, method, seed)
        dataset = sweep_in_memory(study, designs, scheduler)
        return yield_summary(study, dataset, centres), dataset


def _checked(model: Model) -> Model:
    model.require_data(model.circuit.frequency)
    if model.circuit.may_be_active:
        warn_if_active(model.name, model.circuit.frequency, model.channel().s)
    return model


@explains_arguments
def compile(
    path: PathLike | Mapping[str, Any],
    *,
    device: str | None = None,
    layout: str | None = None,
    every_point: bool | None = None,
) -> Model:
    """Compile a YAML or netlist file, or a mapping with the keys of the YAML format.

    `device` is "cpu", "gpu" or "gpu:1"; by default it is JAX's choice. Raises InputError with every fault in the
    circuit. This turns on JAX's float64 mode for the process.

    `every_point` turns interpolation off. `layout` is "tiles", which suits a CPU, or "wide", which suits a GPU.

    >>> circuit = {
    ...     "frequency": {"start": "1 GHz", "stop": "10 GHz", "points": 10},
    ...     "ports": [{"node": "a", "z0": 50}, {"node": "b", "z0": 50}],
    ...     "elements": [{"type": "pbtl", "nodes": ["a", "b"], "delay": "25 ps", "z0": 75}],
    ... }
    >>> pbtl.compile(circuit).s().shape
    (10, 2, 2)
    """
    return _checked(Model(*load(path), device, choose_method(find_device(device), layout, every_point)))


@explains_arguments
def compile_text(text: str, language: str = "yaml", *, folder: PathLike = ".", device: str | None = None) -> Model:
    r"""Compile the text of a circuit, in "yaml" or as a "netlist". Files that it names are found from `folder`.

    >>> cards = ["A pad", "V1 a 0 portnum 1 z0 50", "R1 a 0 150", ".sp lin 2 1g 2g"]
    >>> round(float(pbtl.compile_text("\n".join(cards), "netlist").s()[0, 0, 0].real), 6)
    0.5
    """
    return _checked(Model(*load(text_source(text, language, folder)), device=device))
