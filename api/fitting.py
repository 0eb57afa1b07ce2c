"""`pbtl.fit` and `pbtl.optimize`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from .analysis.channels.channel import reference_text
from .analysis.channels.mixed_mode import Pairs
from .analysis.channels.network import Network
from .analysis.channels.simulation import Params
from .analysis.eyes.equalizer import Equalizer
from .analysis.fit import fitting, optimizing
from .analysis.fit.search import STARTS
from .analysis.fit.space import free_space
from .analysis.fit.target import Band, Reference
from .analysis.measure.compliance import MaskLike, gather_limits
from .analysis.measure.metrics import Conditions
from .analysis.options import Quantity, positive
from .analysis.sweep.study import Recipe, Study
from .compiler.base.arguments import explains_arguments
from .compiler.base.faults import option, recorded_warnings, silenced, warn
from .compiler.base.units import FREQUENCY, RESISTANCE, show
from .compiler.flat.circuit import Circuit
from .compiler.flat.settings import PortKey
from .formats.circuits.rewrite import rewrite, rewritten_name
from .formats.output import Output
from .formats.report.fit import fit_report, optimize_report
from .formats.terminal import table
from .formats.wording import FIT_HEADER, channel_text, comparison_rows, fitted_rows, margin_rows, moved_rows, rmse_text
from .growing import MOST_PARTS, Grown, from_first_guess, grown
from .inputs import Names, View, files_among, listed, open_model, open_references
from .model import Model
from .result import PathLike, Result

Data = PathLike | Network
# A file, a Network, or either with the settings that hold for it alone.
ReferenceLike = Data | tuple[Data, Params]


@dataclass(frozen=True, eq=False)
class FitResult(Result, fitting.FitResult):
    """What `fit` gives: `params` and `stderr` by name in SI, the complex `rms` error, and `quality`.

    >>> data = pbtl.compile("examples/starter.yaml").network({"stub": "1.3 mm"})
    >>> result = pbtl.fit("examples/starter.yaml", data, only=["stub"])
    >>> result.quality, result.rms < 1e-6
    ('good', True)
    """

    inputs: tuple[Path, ...] = field(default=(), repr=False)
    added: Sequence[str] = ()  # by `grow`
    advice: str = ""  # for a poor fit
    _command = "fit"

    @property
    def name(self) -> str:
        return self.circuit.name

    @property
    def passed(self) -> bool:
        return self.quality != "poor"

    def summary(self) -> dict[str, Any]:
        return {**fitting.FitResult.summary(self), "added": list(self.added), "advice": self.advice}

    def _growth(self) -> list[str]:
        return [*(f"Added {part}." for part in self.added), *filter(None, [self.advice])]

    def report(self) -> str:
        return fit_report(self, self.warnings, self._growth())

    def _write(self, output: Output) -> None:
        output.text(rewritten_name(self.circuit, "fitted"), _new_text(self, output.folder))
        output.json("fit.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        lines = [f"{self.name}: a {self.quality} fit, with a complex RMS error of {self.rms:.3g}"]
        lines += table(fitted_rows(self), FIT_HEADER)
        for item in self.comparisons:
            ports = f"ports {', '.join(item.target.port_names)}, against {reference_text(item.target.z0)}"
            lines.append(f"{item.target.name} ({ports}): RMSE of {', '.join(map(' '.join, rmse_text(item.rmse_db())))}")
        return [*lines, *self._growth()]


@explains_arguments
def fit(
    circuit: Model | PathLike | Mapping[str, Any],
    references: ReferenceLike | list[ReferenceLike],
    *,
    match: str = "complex",
    free: Names = (),
    fix: Names = (),
    only: Names = (),
    params: Params | None = None,
    entries: Names = (),
    weights: Mapping[str, Quantity] | None = None,
    bands: Sequence[Band] = (),
    relative: bool = False,
    port_delays: bool = False,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    starts: int = STARTS,
    seed: int = 0,
    folder: PathLike | None = None,
    progress: Callable[[int], None] = lambda done: None,
    device: str | None = None,
    grow: bool = False,
) -> FitResult:
    """Fit a circuit's free params to one reference, or to a list that shares them.

    The bounded params are free, with `free` added and `fix` left out; `only` names the whole set. `match` is "complex",
    "magnitude" or "db". `entries`, `weights` and `bands` choose what counts, as in ["S21"], {"fext": 5} and
    ["1GHz:8GHz"]. A reference may be a tuple with its own settings: params, or `pairs` and `ports`. Data is
    renormalised to the circuit's ports, or both are to `z0`. A `folder` is checked first, and takes the result.

    With `grow`, parts are added while each pays. Without it, a poor fit's `advice` names the one that would help most.

    >>> data = pbtl.compile("examples/starter.yaml").network({"stub": "1.3 mm"})
    >>> round(pbtl.fit("examples/starter.yaml", data, only=["stub"]).params["stub"] * 1e3, 4)
    1.3
    """
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        if ohms := None if z0 is None else positive(z0, RESISTANCE, "z0"):
            against = model.circuit.with_port_impedance(ohms)
            model = Model(against, model.networks, model.device_name, model.method)
        items = references if isinstance(references, list) else [references]
        opened = open_references(items, View(pairs, ports), model.circuit.params)
        inputs = (*model.circuit.files, *(file for item in opened for file in item.files))
        _reserve(folder, inputs, model.circuit, "fitted", "fit.json")
        options = fitting.FitOptions(
            match=match,
            free=listed(free),
            fix=listed(fix),
            only=listed(only),
            params=params,
            entries=listed(entries),
            weights=weights or {},
            bands=listed(bands),
            relative=relative,
            port_delays=port_delays,
            starts=starts,
            seed=seed,
        )
        data = [Reference(cast(Network, item.channel), item.values) for item in opened]
        added, advice = [], ""
        if grow:
            with silenced():
                found = fitting.run_fit(model, data, options, progress)
            first = found
            for step in grown(found, data, device, ohms, MOST_PARTS):
                found = step.fit
                added.append(step.part)
            found = from_first_guess(found, first)
            for note in found.warnings:
                warn(note)
        else:
            found = fitting.run_fit(model, data, options, progress)
        if found.quality == "poor":
            advice = _advice(found, None if grow else next(grown(found, data, device, ohms, 1), None))
    result = replace(FitResult(**vars(found)), warnings=warnings, inputs=inputs, added=added, advice=advice)
    if folder is not None:
        result.save(folder)
    return result


def _advice(found: fitting.FitResult, better: Grown | None) -> str:
    holds = min(overlay.holds_to() for overlay in found.comparisons)
    reach = f"up to {show(holds, FREQUENCY, 3)}" if holds else "at no frequency from the lowest up"
    if better is None:
        return f"The fit is good {reach}. No single part would help much: try `pbtl synthesize` on the data."
    return (
        f"The fit is good {reach}. What would help most is {better.part}, "
        f"for an error of {better.fit.rms:.2g}: {option('grow')} adds it."
    )


@dataclass(frozen=True, eq=False)
class OptimizeResult(Result, optimizing.OptimizeResult):
    """What `optimize` gives: the new `params` by name in SI, and the `metrics` with them.

    >>> result = pbtl.optimize("examples/starter.yaml", limits=["notch_hz >= 45GHz"], only=["stub"])
    >>> result.passed, result.metrics["first_notch_hz"] >= 45e9
    (True, True)
    """

    warnings: list[str] = field(default_factory=list)
    inputs: tuple[Path, ...] = field(default=(), repr=False)
    _command = "optimize"

    @property
    def name(self) -> str:
        return self.circuit.name

    @property
    def passed(self) -> bool:
        return self.after.passed

    def summary(self) -> dict[str, Any]:
        return {**optimizing.OptimizeResult.summary(self), "warnings": self.warnings}

    def report(self) -> str:
        return optimize_report(self, self.warnings)

    def _write(self, output: Output) -> None:
        output.text(rewritten_name(self.circuit, "optimized"), _new_text(self, output.folder))
        output.json("optimize.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        metrics = comparison_rows({"before": self.before, "after": self.after}, {})
        return [
            f"{self.name}: {channel_text(self.after.channel, (self.after.meter.near, self.after.meter.far))}",
            f"optimised for the {self.goal}",
            *table([*moved_rows(self.space, self.params), *metrics], ("", "before", "after")),
            *table(margin_rows(self.after.margins)),
        ]


@explains_arguments
def optimize(
    circuit: Model | PathLike | Mapping[str, Any],
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    limits: Iterable[str] = (),
    mask: MaskLike = None,
    free: Names = (),
    fix: Names = (),
    only: Names = (),
    params: Params | None = None,
    seed: int = 0,
    folder: PathLike | None = None,
    progress: Callable[[int], None] = lambda done: None,
    thru: Sequence[PortKey] | None = None,
    rise_time: Quantity | None = None,
    t_stop: Quantity | None = None,
    fb: Quantity | None = None,
    f_max: Quantity | None = None,
    ccicn_loss: Sequence[Quantity] | str | None = None,
    eye_rate: Quantity | None = None,
    equalizer: Equalizer | None = None,
    device: str | None = None,
) -> OptimizeResult:
    """Move the free params to minimise or maximise a metric within limits, or else to widen the worst margin.

    `free`, `fix`, `only` and `folder` are as in `fit`.

    >>> result = pbtl.optimize("examples/starter.yaml", limits=["notch_hz >= 45GHz"], only=["stub"])
    >>> result.params["stub"] < 1.1e-3
    True
    """
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        inputs = (*model.circuit.files, *files_among(mask))
        _reserve(folder, inputs, model.circuit, "optimized", "optimize.json")
        given = model.design(params)
        space = free_space(model, listed(free), listed(fix), given, model.frequency[-1], listed(only))
        fixed = {name: value for name, value in given.items() if name not in space.names}
        wanted, under = (
            gather_limits(mask, limits),
            Conditions(listed(thru), rise_time, t_stop, fb, f_max, ccicn_loss, eye_rate, equalizer),
        )
        recipe = Recipe(model.circuit, model.networks, model.device_name, space.names, fixed, under, wanted, False)
        found = optimizing.run_optimize(Study(recipe, model), space, minimize, maximize, seed, progress)
    result = OptimizeResult(**vars(found), warnings=warnings, inputs=inputs)
    if folder is not None:
        result.save(folder)
    return result


def _reserve(folder: PathLike | None, inputs: Sequence[Path], circuit: Circuit, stem: str, summary: str) -> None:
    """Find out before the search, not after it, if its result could not be written."""
    if folder is not None:
        Output(folder, inputs).reserve(rewritten_name(circuit, stem), summary, "report.html")


def _new_text(result: fitting.FitResult | optimizing.OptimizeResult, folder: Path) -> str:
    band = result.band if isinstance(result, fitting.FitResult) else None
    return rewrite(result.circuit, {**result.settings, **result.params}, folder, band)


@explains_arguments
def write_circuit(result: FitResult | OptimizeResult, path: PathLike) -> None:
    """Write the circuit's own file with the new values, in the language that it was written in.

    >>> data = pbtl.compile("examples/starter.yaml").network({"stub": "1.3 mm"})
    >>> pbtl.write_circuit(pbtl.fit("examples/starter.yaml", data, only=["stub"]), "out/mine.yaml")
    >>> pbtl.compile("out/mine.yaml").params["stub"]
    0.0013
    """
    path = Path(path)
    with Output(path.parent, result.circuit.files) as output:
        output.text(path.name, _new_text(result, path.parent))
