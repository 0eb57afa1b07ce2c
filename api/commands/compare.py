"""`pbtl.compare`: circuits and data side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.channels.arguments import Quantity, listed
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.link.lanes import Transmitters
from ..analysis.measure.comparison import Comparison, compare_channels
from ..analysis.measure.compliance import MaskLike, gather_limits
from ..analysis.measure.metrics import Conditions
from ..analysis.standards.com_file import StandardLike
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, recorded_warnings
from ..compiler.ir.settings import PortKey
from ..formats.output import Output
from ..formats.report.compare import compare_report
from ..formats.tables.csv_writer import write_csv
from ..formats.text.figures import comparison_rows, margin_rows
from ..formats.text.terminal import table
from ..inputs import View, files_among, note_ports, open_inputs
from ..result import Result

if TYPE_CHECKING:
    from ..inputs import InputLike


@dataclass(frozen=True, eq=False)
class CompareResult(Result):
    """What `compare` gives.

    >>> list(pbtl.compare("examples/pf220.yaml", "examples/pf221.yaml").metrics)
    ['pf220', 'pf221']
    """

    _comparison: Comparison = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)

    @property
    def name(self) -> str:
        return "compare"

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        """The metrics of each input, by the input's name."""
        return {name: results.metrics for name, results in self._comparison.designs.items()}

    @property
    def passed(self) -> bool:
        return all(results.passed for results in self._comparison.designs.values())

    def summary(self) -> dict[str, Any]:
        return {"designs": self._comparison.summaries(), "warnings": self.warnings}

    def report(self) -> str:
        return compare_report(self._comparison.designs, self._comparison.totals, self.warnings)

    def _write(self, output: Output) -> None:
        with output.open("compare.csv") as stream:
            write_csv(stream, self._comparison.columns())
        output.json("compare.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        designs = self._comparison.designs
        margins = [
            (name, *row)
            for name, results in designs.items()
            for row in margin_rows(results.margins)
        ]
        return [
            *table(comparison_rows(designs, self._comparison.totals), ("", *designs)),
            *table(margins),
        ]


@explains_arguments
def compare(
    *sources: InputLike,
    length: Quantity | None = None,
    params: Mapping[str, Any] | None = None,
    limits: Iterable[str] = (),
    mask: MaskLike = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    dc: str = "auto",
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
) -> CompareResult:
    """Compare circuits and data, under one edge, one band and one reference impedance.

    To give one source settings of its own, pass a tuple such as `("a.yaml", {"stub": "1 mm"})`. The
    settings may be params, or `pairs`, `ports`, `z0` and `dc`.

    `length` is the length of the path, which is needed for its total permittivity.

    >>> baseline = "examples/pcie5_baseline.yaml"
    >>> long, short = pbtl.compare(baseline, (baseline, {"aic_stub": "0.9 mm"})).metrics.values()
    >>> short["notch_hz"] > long["notch_hz"]
    True
    """
    if not sources:
        raise InputError.about(
            "there is nothing to compare", "give circuits, Touchstone files, Models or Networks"
        )
    with recorded_warnings() as warnings:
        items = open_inputs(sources, View(pairs, ports, z0, dc), params, device)
        for item in items:
            note_ports(item, listed(thru))
        conditions = Conditions.among(locals())
        channels = [item.channel for item in items]
        comparison = compare_channels(channels, conditions, gather_limits(mask, limits), length)
    return CompareResult(
        comparison,
        warnings,
        (*(file for item in items for file in item.files), *files_among(mask), *conditions.files),
    )
