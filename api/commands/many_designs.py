"""What `sweep` and `yield` share: their result, and running in memory or onto the disk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ..analysis.sweep.dataset import sweep_in_memory
from ..analysis.sweep.designs import Designs
from ..analysis.sweep.study import Study
from ..formats.output import Output
from ..formats.tables.sweep_files import swept_to_disk, write_dataset
from ..formats.text.figures import channel_text
from ..result import Result

if TYPE_CHECKING:
    import xarray


# Called with the designs done so far, how many there are, and how many of them an earlier run did.
Progress = Callable[[int, int, int], None]


@dataclass(frozen=True, eq=False)
class ManyDesigns(Result):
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


R = TypeVar("R", bound=ManyDesigns)


def evaluated(
    study: Study,
    designs: Designs,
    output: Output | None,
    stem: str,
    scheduler: str | None,
    progress: Progress | None,
    finish: Callable[[xarray.Dataset, int], R],
) -> R:
    """`finish` makes the result from the dataset, and from the number of designs that were
    resumed.
    """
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
