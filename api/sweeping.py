"""`pbtl.sweep` and `pbtl.estimate_yield`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from .analysis.eyes.equalizer import Equalizer
from .analysis.measure.compliance import MaskLike, gather_limits
from .analysis.measure.metrics import Conditions
from .analysis.options import Quantity
from .analysis.sweep.dataset import sweep_in_memory
from .analysis.sweep.designs import Designs
from .analysis.sweep.study import Study
from .analysis.sweep.tolerance import yield_summary
from .compiler.base.arguments import explains_arguments
from .compiler.base.faults import InputError, option, recorded_warnings
from .compiler.base.literals import read_quantity
from .compiler.flat.settings import PortKey
from .formats.output import Output
from .formats.report.sweep import sweep_report, yield_report
from .formats.tables.sweep_files import swept_to_disk, write_dataset
from .formats.terminal import table
from .formats.wording import channel_text, range_rows, sensitivity_rows, yield_text
from .inputs import files_among, listed, open_model
from .result import PathLike, Result
from .studies import TableLike, open_designs, open_study, open_yield

if TYPE_CHECKING:
    import xarray

    from .inputs import CircuitLike

# Called with the designs done so far, how many there are, and how many of them an earlier run did.
Progress = Callable[[int, int, int], None]


@dataclass(frozen=True, eq=False)
class _ManyDesigns(Result):
    dataset: xarray.Dataset = field(repr=False)
    _study: Study = field(repr=False)
    _designs: Designs = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)

    @property
    def name(self) -> str:
        return self._study.recipe.circuit.name

    def _write(self, output: Output) -> None:
        write_dataset(self._study, self._designs, self.dataset, output, self._command)
        self._write_summary(output)

    def _write_summary(self, output: Output) -> None:
        output.json(f"{self._command}.json", self.summary())
        output.text("report.html", self.report())

    def _headline(self) -> str:
        meter = self._study.meter
        return f"{self.name}: {channel_text(self._study.nominal, (meter.near, meter.far))}"


R = TypeVar("R", bound=_ManyDesigns)


def _evaluated(
    study: Study,
    designs: Designs,
    output: Output | None,
    stem: str,
    scheduler: str | None,
    progress: Progress | None,
    finish: Callable[[xarray.Dataset, int], R],
) -> R:
    """`finish` makes the result from the dataset, and from the number of designs that were resumed."""
    resumed = 0

    def report(done: int, earlier: int = 0) -> None:
        nonlocal resumed
        resumed = earlier
        if progress:
            progress(done, designs.count, earlier)

    if output is None:
        return finish(sweep_in_memory(study, designs, scheduler, report), 0)
    with swept_to_disk(study, designs, output, stem, scheduler, report) as dataset:
        result = finish(dataset, resumed)
        result._write_summary(output)
    result.files[:] = output.files
    return result


@dataclass(frozen=True, eq=False)
class SweepResult(_ManyDesigns):
    """What `sweep` gives. `dataset` is an xarray Dataset with a variable for each metric and margin.

    >>> pbtl.sweep("examples/starter.yaml", {"stub": "0.8mm:1.6mm:5"}).dataset.notch_hz.shape
    (5,)
    """

    resumed: int = 0  # designs that an earlier run had done
    _command = "sweep"

    @property
    def _passing(self) -> int:
        return int(self.dataset["passed"].sum()) if "passed" in self.dataset else self._designs.count

    @property
    def passed(self) -> bool:
        return self._passing == self._designs.count

    def summary(self) -> dict[str, Any]:
        study, designs, dataset = self._study, self._designs, self.dataset
        ranges = {name: [float(dataset[name].min()), float(dataset[name].max())] for name in study.meter.names}
        summary = {"name": self.name, "varied": list(designs.values), "designs": designs.count, "ranges": ranges}
        summary |= {"resumed": self.resumed, **study.meter.describe(), "warnings": self.warnings}
        if study.judge.limits:
            summary |= {"limits": [name for name, _ in study.judge.limits], "passed": self._passing}
        return summary

    def report(self) -> str:
        return sweep_report(self._study, self._designs, self.dataset, self.warnings)

    def _lines(self) -> list[str]:
        count = self._designs.count
        lines = [self._headline(), f"{count} designs of {', '.join(self._designs.values)}"]
        lines += table(range_rows(self.dataset, self._study.meter), ("", "lowest", "highest"))
        if self._study.judge.limits:
            lines.append(f"{self._passing} of {count} designs meet every limit")
        return lines


@explains_arguments
def sweep(
    circuit: CircuitLike,
    vary: Mapping[str, Any] | None = None,
    *,
    designs: TableLike | None = None,
    full_s: bool = False,
    folder: PathLike | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    params: Mapping[str, Any] | None = None,
    limits: Iterable[str] = (),
    mask: MaskLike = None,
    thru: Sequence[PortKey] | None = None,
    rise_time: Quantity | None = None,
    t_stop: Quantity | None = None,
    fb: Quantity | None = None,
    f_max: Quantity | None = None,
    ccicn_loss: Sequence[Quantity] | str | None = None,
    eye_rate: Quantity | None = None,
    equalizer: Equalizer | None = None,
    device: str | None = None,
) -> SweepResult:
    """The metrics of every combination of the values in `vary`, or of each row of `designs` (a CSV file or columns).

    Values are arrays in SI, or text such as "0.4mm:1.7mm:200". With a `folder`, results stream to it, a stopped sweep
    resumes when called again, and `full_s` goes to the file alone. `scheduler` is the address of a Dask scheduler.
    `progress` is called with the designs done, their number, and how many were resumed.

    >>> result = pbtl.sweep("examples/starter.yaml", {"stub": [1e-3, 1.5e-3]}, folder="out/stubs")
    >>> result.summary()["designs"], len(result.files)
    (2, 4)
    """
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        chosen, conditions = (
            open_designs(model, vary, designs),
            Conditions(listed(thru), rise_time, t_stop, fb, f_max, ccicn_loss, eye_rate, equalizer),
        )
        study = open_study(model, chosen, params, conditions, gather_limits(mask, limits), full_s)
        inputs = (*model.circuit.files, *files_among(designs, mask))

        def finish(dataset: xarray.Dataset, resumed: int) -> SweepResult:
            return SweepResult(dataset, study, chosen, warnings, inputs, resumed)

        output = None if folder is None else Output(folder, inputs)
        return _evaluated(study, chosen, output, "sweep", scheduler, progress, finish)


@dataclass(frozen=True, eq=False)
class YieldResult(_ManyDesigns):
    """What `estimate_yield` gives. `dataset` has each design that was drawn, with its metrics and margins.

    >>> pbtl.estimate_yield("examples/starter.yaml", ["notch_hz >= 20GHz"], samples=16).dataset.passed.shape
    (16,)
    """

    _figures: dict[str, Any] = field(repr=False)
    _least: float = field(repr=False)
    _command = "yield"

    @property
    def passed(self) -> bool:
        return bool(self._figures["yield"] >= self._least)

    def summary(self) -> dict[str, Any]:
        return {"name": self.name, **self._figures, **self._study.meter.describe(), "warnings": self.warnings}

    def report(self) -> str:
        return yield_report(self._study, self._designs, self.dataset, self.summary(), self.warnings)

    def _lines(self) -> list[str]:
        return [
            self._headline(),
            f"the yield over {self._designs.count} designs is {yield_text(self._figures)}, at 95% confidence",
            *table(sensitivity_rows(self._figures, 5), ("limit", "param", "margin per sigma", "share")),
        ]


@explains_arguments
def estimate_yield(
    circuit: CircuitLike,
    limits: Iterable[str] = (),
    *,
    mask: MaskLike = None,
    samples: int = 2048,
    method: str = "sobol",
    seed: int = 0,
    min_yield: Quantity = 0.0,
    folder: PathLike | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    params: Mapping[str, Any] | None = None,
    thru: Sequence[PortKey] | None = None,
    rise_time: Quantity | None = None,
    t_stop: Quantity | None = None,
    fb: Quantity | None = None,
    f_max: Quantity | None = None,
    ccicn_loss: Sequence[Quantity] | str | None = None,
    eye_rate: Quantity | None = None,
    equalizer: Equalizer | None = None,
    device: str | None = None,
) -> YieldResult:
    """Draw designs from the params' tolerances, by "sobol" or "random", and find the share that meets the limits.

    `params` moves the centre of a spread. The result has `passed` if the share reaches `min_yield`. `folder`,
    `scheduler` and `progress` are as in `sweep`.

    >>> pbtl.estimate_yield("examples/starter.yaml", ["notch_hz >= 20GHz"], samples=16).summary()["yield"]
    1.0
    """
    least = read_quantity(min_yield, None, option("min_yield")) if isinstance(min_yield, str) else min_yield
    if not 0 <= least <= 1:
        raise InputError.about(f"{option('min_yield')} cannot be {min_yield}", "write it like 99% or 0.99")
    with recorded_warnings() as warnings:
        model, conditions = (
            open_model(circuit, device),
            Conditions(listed(thru), rise_time, t_stop, fb, f_max, ccicn_loss, eye_rate, equalizer),
        )
        wanted, inputs = gather_limits(mask, limits), (*model.circuit.files, *files_among(mask))
        study, designs, centres = open_yield(model, params, conditions, wanted, samples, method, seed)

        def finish(dataset: xarray.Dataset, resumed: int) -> YieldResult:
            figures = {**yield_summary(study, dataset, centres), "method": method, "seed": seed}
            return YieldResult(dataset, study, designs, warnings, inputs, figures, least)

        output = None if folder is None else Output(folder, inputs)
        return _evaluated(study, designs, output, "yield", scheduler, progress, finish)
