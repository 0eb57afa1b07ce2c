"""`pbtl.estimate_yield`: the share of designs, drawn from the tolerances, that meets the limits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..analysis.channels.arguments import Quantity
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.link.lanes import Transmitters
from ..analysis.measure.compliance import MaskLike, gather_limits
from ..analysis.measure.metrics import Conditions
from ..analysis.standards.com_file import StandardLike
from ..analysis.sweep.tolerance import yield_summary
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, option, recorded_warnings
from ..compiler.base.literals import read_quantity
from ..compiler.ir.settings import PortKey
from ..formats.output import Output
from ..formats.report.sweep import yield_report
from ..formats.text.sweeps import sensitivity_rows, yield_text
from ..formats.text.terminal import table
from ..inputs import files_among, open_model
from ..result import PathLike
from ..studies import open_yield
from .many_designs import ManyDesigns, Progress, evaluated

if TYPE_CHECKING:
    import xarray

    from ..inputs import CircuitLike


@dataclass(frozen=True, eq=False)
class YieldResult(ManyDesigns):
    """What `estimate_yield` gives.

    `dataset` has each design that was drawn, with its metrics and margins.

    >>> result = pbtl.estimate_yield("examples/starter.yaml", ["notch_hz >= 20GHz"], samples=16)
    >>> result.dataset.passed.shape
    (16,)
    """

    _figures: dict[str, Any] = field(repr=False)
    _least: float = field(repr=False)
    _command = "yield"

    @property
    def passed(self) -> bool:
        return bool(self._figures["yield"] >= self._least)

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            **self._figures,
            **self._study.meter.describe(),
            "warnings": self.warnings,
        }

    def report(self) -> str:
        return yield_report(self._study, self._designs, self.dataset, self.summary(), self.warnings)

    def _lines(self) -> list[str]:
        return [
            self._headline(),
            f"the yield over {self._designs.count} designs is {yield_text(self._figures)}, "
            "at 95% confidence",
            *table(
                sensitivity_rows(self._figures, 5), ("limit", "param", "margin per sigma", "share")
            ),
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
    standard: StandardLike | None = None,
    transmitters: Transmitters = None,
    device: str | None = None,
) -> YieldResult:
    """Draw designs from the params' tolerances, by "sobol" or "random", and find the share that
    meets the limits.

    `params` moves the centre of a spread. The result has `passed` if the share reaches `min_yield`.
    `folder`, `scheduler` and `progress` are as in `sweep`.

    >>> result = pbtl.estimate_yield("examples/starter.yaml", ["notch_hz >= 20GHz"], samples=16)
    >>> result.summary()["yield"]
    1.0
    """
    least = (
        read_quantity(min_yield, None, option("min_yield"))
        if isinstance(min_yield, str)
        else min_yield
    )
    if not 0 <= least <= 1:
        raise InputError.about(
            f"{option('min_yield')} cannot be {min_yield}", "write it like 99% or 0.99"
        )
    with recorded_warnings() as warnings:
        model = open_model(circuit, device)
        conditions = Conditions.among(locals())
        wanted = gather_limits(mask, limits)
        inputs = (*model.circuit.files, *files_among(mask), *conditions.files)
        study, designs, centres = open_yield(
            model.simulation, params, conditions, wanted, samples, method, seed
        )

        def finish(dataset: xarray.Dataset, resumed: int) -> YieldResult:
            figures = {**yield_summary(study, dataset, centres), "method": method, "seed": seed}
            return YieldResult(dataset, study, designs, warnings, inputs, figures, least)

        output = None if folder is None else Output(folder, inputs)
        return evaluated(study, designs, output, "yield", scheduler, progress, finish)
