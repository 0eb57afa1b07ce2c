"""`pbtl.sweep`: the metrics of many designs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..analysis.channels.arguments import Quantity
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.link.lanes import Transmitters
from ..analysis.measure.compliance import MaskLike, gather_limits
from ..analysis.measure.metrics import Conditions
from ..analysis.standards.com_file import StandardLike
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import recorded_warnings
from ..compiler.ir.settings import PortKey
from ..formats.output import Output
from ..formats.report.sweep import sweep_report
from ..formats.text.sweeps import range_rows
from ..formats.text.terminal import table
from ..inputs import files_among, open_model
from ..result import PathLike
from ..studies import TableLike, open_designs, open_study
from .many_designs import ManyDesigns, Progress, evaluated

if TYPE_CHECKING:
    import xarray

    from ..inputs import CircuitLike


@dataclass(frozen=True, eq=False)
class SweepResult(ManyDesigns):
    """What `sweep` gives. `dataset` is an xarray Dataset with a variable for each metric and
    margin.

    >>> pbtl.sweep("examples/starter.yaml", {"stub": "0.8mm:1.6mm:5"}).dataset.notch_hz.shape
    (5,)
    """

    resumed: int = 0  # designs that an earlier run had done
    _command = "sweep"

    @property
    def _passing(self) -> int:
        return (
            int(self.dataset["passed"].sum()) if "passed" in self.dataset else self._designs.count
        )

    @property
    def passed(self) -> bool:
        return self._passing == self._designs.count

    def summary(self) -> dict[str, Any]:
        study = self._study
        designs = self._designs
        dataset = self.dataset
        ranges = {
            name: [float(dataset[name].min()), float(dataset[name].max())] for name in study.metrics
        }
        summary = {
            "name": self.name,
            "varied": list(designs.values),
            "designs": designs.count,
            "ranges": ranges,
        }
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
    margins_only: bool = False,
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
    standard: StandardLike | None = None,
    transmitters: Transmitters = None,
    device: str | None = None,
) -> SweepResult:
    """Compute the metrics of many designs.

    `vary` maps each param to its values, as an array in SI or as text such as "0.4mm:1.7mm:200".
    Every combination is solved. To choose the designs yourself, give `designs`: a CSV file, or a
    column of values for each param.

    With a `folder`, results are written as they come, and a stopped sweep resumes when you call it
    again. `full_s` then keeps S in the file and not in memory. With a `standard`, `margins_only`
    leaves out every metric but COM and ERL, which is far faster for a long link.

    `scheduler` is the address of a Dask scheduler. `progress` is called with three numbers: the
    designs that are done, all the designs, and those that were resumed.

    >>> result = pbtl.sweep("examples/starter.yaml", {"stub": [1e-3, 1.5e-3]}, folder="out/stubs")
    >>> result.summary()["designs"], len(result.files)
    (2, 4)
    """
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        chosen = open_designs(model.simulation, vary, designs)
        conditions = Conditions.among(locals())
        study = open_study(
            model.simulation,
            chosen,
            params,
            conditions,
            gather_limits(mask, limits),
            full_s,
            margins_only,
        )
        inputs = (*model.circuit.files, *files_among(designs, mask), *conditions.files)

        def finish(dataset: xarray.Dataset, resumed: int) -> SweepResult:
            return SweepResult(dataset, study, chosen, warnings, inputs, resumed)

        output = None if folder is None else Output(folder, inputs)
        return evaluated(study, chosen, output, "sweep", scheduler, progress, finish)
