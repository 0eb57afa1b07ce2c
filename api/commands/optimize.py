"""`pbtl.optimize`: move the params of a circuit toward goals on its metrics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..analysis.channels.arguments import Quantity, listed
from ..analysis.circuits.params import Params
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.fit import optimizing
from ..analysis.fit.space import free_space
from ..analysis.link.lanes import Transmitters
from ..analysis.measure.compliance import MaskLike, gather_limits
from ..analysis.measure.metrics import Conditions
from ..analysis.standards.com_file import StandardLike
from ..analysis.sweep.study import Recipe, Study
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import recorded_warnings
from ..compiler.ir.settings import PortKey
from ..formats.circuits.rewrite import rewritten_name
from ..formats.output import Output
from ..formats.report.fit import optimize_report
from ..formats.text.figures import channel_text, comparison_rows, margin_rows
from ..formats.text.fits import moved_rows
from ..formats.text.terminal import table
from ..inputs import Names, files_among, open_model
from ..model import Model
from ..result import PathLike, Result
from .new_values import new_text, reserve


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
        output.text(rewritten_name(self.circuit, "optimized"), new_text(self, output.folder))
        output.json("optimize.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        path = self.after.meter.near, self.after.meter.far
        metrics = comparison_rows({"before": self.before, "after": self.after}, {})
        return [
            f"{self.name}: {channel_text(self.after.channel, path)}",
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
    standard: StandardLike | None = None,
    transmitters: Transmitters = None,
    device: str | None = None,
) -> OptimizeResult:
    """Move the free params to minimise or maximise a metric, within any limits.

    With limits and no metric, it makes the worst margin as large as it can. `free`, `fix`, `only`
    and `folder` are as in `fit`.

    >>> result = pbtl.optimize("examples/starter.yaml", limits=["notch_hz >= 45GHz"], only=["stub"])
    >>> result.params["stub"] < 1.1e-3
    True
    """
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        under = Conditions.among(locals())
        inputs = (*model.circuit.files, *files_among(mask), *under.files)
        reserve(folder, inputs, model.circuit, "optimized", "optimize.json")
        given = model.design(params)
        space = free_space(
            model.simulation, listed(free), listed(fix), given, model.frequency[-1], listed(only)
        )
        fixed = {name: value for name, value in given.items() if name not in space.names}
        wanted = gather_limits(mask, limits)
        recipe = Recipe(
            model.circuit,
            model.networks,
            model.simulation.device_name,
            space.names,
            fixed,
            under,
            wanted,
            False,
        )
        found = optimizing.run_optimize(
            Study(recipe, model.simulation), space, minimize, maximize, seed, progress
        )
    result = OptimizeResult(**vars(found), warnings=warnings, inputs=inputs)
    if folder is not None:
        result.save(folder)
    return result
