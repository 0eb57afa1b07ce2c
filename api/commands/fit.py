"""`pbtl.fit`: move the params of a circuit until it matches data."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from ..analysis.channels.arguments import Quantity, listed, positive
from ..analysis.channels.channel import reference_text
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.circuits.params import Params
from ..analysis.fit import fitting
from ..analysis.fit.search import STARTS
from ..analysis.fit.target import Band, Reference
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import option, recorded_warnings, silenced, warn
from ..compiler.base.units import FREQUENCY, RESISTANCE, show
from ..compiler.ir.settings import PortKey
from ..formats.circuits.rewrite import rewritten_name
from ..formats.output import Output
from ..formats.report.fit import fit_report
from ..formats.text.fits import FIT_HEADER, fitted_rows, rmse_text
from ..formats.text.terminal import table
from ..inputs import Names, View, open_model, open_references
from ..model import Model
from ..network import Network
from ..result import PathLike, Result
from .fit_grow import MOST_PARTS, Grown, from_first_guess, grown
from .new_values import new_text, reserve

Data = PathLike | Network
# A file, a Network, or either with the settings that hold for it alone.
ReferenceLike = Data | tuple[Data, Params]


@dataclass(frozen=True, eq=False)
class FitResult(Result, fitting.FitResult):
    """What `fit` gives: `params` and `stderr` by name in SI, the complex `rms` error, and
    `quality`.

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
        output.text(rewritten_name(self.circuit, "fitted"), new_text(self, output.folder))
        output.json("fit.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        lines = [f"{self.name}: a {self.quality} fit, with a complex RMS error of {self.rms:.3g}"]
        lines += table(fitted_rows(self), FIT_HEADER)
        for item in self.comparisons:
            ports = (
                f"ports {', '.join(item.target.port_names)}, "
                f"against {reference_text(item.target.z0)}"
            )
            lines.append(
                f"{item.target.name} ({ports}): "
                f"RMSE of {', '.join(map(' '.join, rmse_text(item.rmse_db())))}"
            )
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
    """Move a circuit's params until it matches one reference, or a list of them.

    Every param with a `min` or a `max` is free. `free` adds others, `fix` holds some still, and
    `only` names the whole set.

    `match` is "complex", "magnitude" or "db". To choose what counts, give `entries` such as
    ["S21"], `weights` such as {"fext": 5}, or `bands` such as ["1GHz:8GHz"].

    To give one reference settings of its own, pass a tuple such as `("short.s2p", {"length": "20
    mm"})`. The settings may be params, `pairs` or `ports`. Data is renormalised to the circuit's
    ports, unless `z0` gives an impedance for both.

    If the fit is poor, the result's `advice` names the part that would help most. With `grow`, such
    parts are added while each helps. If you give a `folder`, it is checked before the fit starts,
    and the result is saved there.

    >>> data = pbtl.compile("examples/starter.yaml").network({"stub": "1.3 mm"})
    >>> round(pbtl.fit("examples/starter.yaml", data, only=["stub"]).params["stub"] * 1e3, 4)
    1.3
    """
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        if ohms := None if z0 is None else positive(z0, RESISTANCE, "z0"):
            against = model.circuit.with_port_impedance(ohms)
            model = Model(
                against, model.networks, model.simulation.device_name, model.simulation.method
            )
        items = references if isinstance(references, list) else [references]
        opened = open_references(items, View(pairs, ports), model.circuit.params)
        inputs = (*model.circuit.files, *(file for item in opened for file in item.files))
        reserve(folder, inputs, model.circuit, "fitted", "fit.json")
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
        added = []
        advice = ""
        if grow:
            with silenced():
                found = fitting.run_fit(model.simulation, data, options, progress)
            first = found
            for step in grown(found, data, device, ohms, MOST_PARTS):
                found = step.fit
                added.append(step.part)
            found = from_first_guess(found, first)
            for note in found.warnings:
                warn(note)
        else:
            found = fitting.run_fit(model.simulation, data, options, progress)
        if found.quality == "poor":
            advice = _advice(
                found, None if grow else next(grown(found, data, device, ohms, 1), None)
            )
    result = replace(
        FitResult(**vars(found)), warnings=warnings, inputs=inputs, added=added, advice=advice
    )
    if folder is not None:
        result.save(folder)
    return result


def _advice(found: fitting.FitResult, better: Grown | None) -> str:
    holds = min(overlay.holds_to() for overlay in found.comparisons)
    reach = f"up to {show(holds, FREQUENCY, 3)}" if holds else "at no frequency from the lowest up"
    if better is None:
        return (
            f"The fit is good {reach}. No single part would help much: "
            "try `pbtl synthesize` on the data."
        )
    return (
        f"The fit is good {reach}. What would help most is {better.part}, "
        f"for an error of {better.fit.rms:.2g}: {option('grow')} adds it."
    )
