"""`pbtl.run`: S, the TDR, the metrics and the margins of one circuit or file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.channels.arguments import Quantity, listed
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.channels.soundness import quality_scores
from ..analysis.eyes.equalizer import Equalizer
from ..analysis.link.lanes import Transmitters
from ..analysis.measure.compliance import MaskLike, gather_limits
from ..analysis.measure.lanes import worst_first
from ..analysis.measure.metrics import Conditions
from ..analysis.measure.results import Results, measure_channel
from ..analysis.standards.com_file import StandardLike
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import recorded_warnings
from ..compiler.ir.settings import PortKey
from ..formats.output import Output, file_stem
from ..formats.report.run import run_report
from ..formats.tables.csv_writer import write_csv
from ..formats.text.figures import channel_text, margin_rows, result_rows, score_rows, setting_rows
from ..formats.text.lanes import lane_caption, lane_table
from ..formats.text.terminal import table
from ..formats.touchstone.writer import dump_touchstone
from ..inputs import Input, View, files_among, note_ports, open_inputs
from ..network import Network
from ..result import Result

if TYPE_CHECKING:
    from ..inputs import InputLike


@dataclass(frozen=True, eq=False)
class RunResult(Result):
    """The result of `run`. Read `metrics`, `network` and `tdr`, or `save` it as files.

    >>> result = pbtl.run("examples/starter.yaml")
    >>> result.network.s.shape[1:], result.tdr.shape == (2, len(result.time))
    ((2, 2), True)
    """

    _results: Results = field(repr=False)
    _input: Input = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)

    @property
    def name(self) -> str:
        return self._results.channel.name

    @property
    def metrics(self) -> dict[str, float]:
        """The figures by name, such as `irl_db` and `notch_hz`."""
        return self._results.metrics

    @property
    def lanes(self) -> dict[str, dict[str, float]]:
        """The metrics of each lane by its name, the worst first. Two pairs or fewer have none."""
        return {figures.lane.name: figures.metrics for figures in worst_first(self._results.lanes)}

    @property
    def network(self) -> Network:
        """S on the input's own grid, through the chosen ports."""
        channel = self._results.channel
        return Network(channel.frequency, channel.s, channel.z0, channel.port_names, channel.name)

    @property
    def time(self) -> np.ndarray:
        """The times of the TDR, in s."""
        return self._results.time.copy()

    @property
    def tdr(self) -> np.ndarray:
        """The TDR impedance in ohm, shaped (ports, time).

        A port that one-path data never drove has NaN.
        """
        tdr = self._results.tdr.copy()
        tdr[self._results.meter.undriven] = np.nan
        return tdr

    @property
    def passed(self) -> bool:
        return self._results.passed

    @cached_property
    def _scores(self) -> dict[str, dict[str, Any]]:
        channel = self._results.channel
        return quality_scores(channel) if isinstance(channel, Network) else {}

    def summary(self) -> dict[str, Any]:
        quality = {"ieee370": self._scores} if self._scores else {}
        return {
            **self._results.summary(),
            **quality,
            "params": self._input.params,
            "warnings": self.warnings,
        }

    def report(self) -> str:
        model = self._input.model
        settings = setting_rows(model.circuit, self._input.params) if model else []
        pinout = model.circuit.pinout if model else None
        design = (model.circuit, self._input.params) if model else None
        scores = score_rows(self._scores)
        return run_report(self._results, settings, self.warnings, scores, pinout, design)

    def _write(self, output: Output) -> None:
        network = self.network
        with output.open(f"{file_stem(self.name)}.s{len(network.z0)}p") as stream:
            dump_touchstone(network, stream)
        columns = {"t_s": self.time}
        for port, z in enumerate(self._results.tdr):
            if port not in self._results.meter.undriven:
                columns[f"z{port + 1}_ohm" if port else "z_ohm"] = z
        with output.open("tdr.csv") as stream:
            write_csv(stream, columns)
        output.json("summary.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        results = self._results
        meter = self._results.meter
        headline = f"{self.name}: {channel_text(results.channel, (meter.near, meter.far))}"
        header, rows = lane_table(results)
        return [
            headline,
            *table([*result_rows(results, of_lanes=False), *score_rows(self._scores)]),
            *([lane_caption(results), *table(rows, header)] if rows else []),
            *table(margin_rows(results.margins)),
        ]


@explains_arguments
def run(
    source: InputLike,
    *,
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
) -> RunResult:
    """Compute S, the TDR and the metrics of a circuit or of data, and check them against any
    limits.

    `source` is a path, a Model or a Network.

    >>> result = pbtl.run("examples/pcie5_baseline.yaml", limits=["irl_db <= -28"])
    >>> round(result.metrics["notch_hz"] / 1e9, 2), result.passed
    (39.54, True)
    >>> files = result.save("out/baseline")
    """
    with recorded_warnings() as warnings:
        [item] = open_inputs([source], View(pairs, ports, z0, dc), params, device)
        note_ports(item, listed(thru))
        conditions = Conditions.among(locals())
        results = measure_channel(item.channel, conditions, gather_limits(mask, limits))
    return RunResult(results, item, warnings, (*item.files, *files_among(mask), *conditions.files))
