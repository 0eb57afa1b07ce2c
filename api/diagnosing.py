"""`pbtl.diagnose`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from .analysis.channels.mixed_mode import Pairs
from .analysis.diagnosis import diagnosing
from .analysis.measure.metrics import Conditions
from .analysis.options import Quantity, edge_time
from .compiler.base.arguments import explains_arguments
from .compiler.base.faults import InputError, option, recorded_warnings
from .compiler.base.units import counted
from .compiler.flat.settings import PortKey
from .formats.output import Output
from .formats.report.diagnose import diagnose_report
from .formats.terminal import table
from .formats.wording import (
    ECHO_HEADER,
    REMEDY_HEADER,
    RESONANCE_HEADER,
    channel_text,
    echo_rows,
    remedy_rows,
    resonance_rows,
)
from .inputs import is_data, listed, open_model
from .result import Result
from .runtime.irl import IrlWeights

if TYPE_CHECKING:
    from .analysis.channels.network import Network
    from .analysis.synthesis.finding import Progress
    from .inputs import CircuitLike
    from .synthesis import SynthesisResult


@dataclass(frozen=True, eq=False)
class Diagnosis(Result, diagnosing.Diagnosis):
    """What `diagnose` gives. Each of `resonances` has `f_hz`, `depth_db`, `q`, `kind`, `order`, `cause`,
    `place_s` and `remedy`, and each of `echoes` has `t_s`, `z_ohm`, `kind` and `cause`. For data, `synthesis` is the
    circuit that was found for it.

    >>> pbtl.diagnose("examples/starter.yaml").resonances[0].kind
    'quarter-wave stub'
    """

    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    synthesis: SynthesisResult | None = field(default=None, repr=False)
    _command = "diagnose"

    @property
    def name(self) -> str:
        return self.simulation.name

    @property
    def passed(self) -> bool:
        return self.synthesis is None or self.synthesis.passed

    def summary(self) -> dict[str, Any]:
        found = {"synthesis": self.synthesis.summary()} if self.synthesis else {}
        return {**diagnosing.Diagnosis.summary(self), **found, "warnings": self.warnings}

    def _basis(self) -> list[str]:
        if self.synthesis is None:
            return []
        return ["The causes are parts of a circuit that was found for the data.", *self.synthesis.verdicts]

    def report(self) -> str:
        return diagnose_report(self, [" ".join(self._basis()), *self.warnings] if self.synthesis else self.warnings)

    def _write(self, output: Output) -> None:
        if self.synthesis:
            output.text("circuit.yaml", self.synthesis.text)
        output.json("diagnosis.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        path = self.results.meter.near, self.results.meter.far
        return [
            f"{self.name}: {channel_text(self.results.channel, path)}",
            *self._basis(),
            counted(len(self.resonances), "resonance"),
            *table(resonance_rows(self), RESONANCE_HEADER),
            *table(remedy_rows(self), REMEDY_HEADER),
            "TDR",
            *table(echo_rows(self), ECHO_HEADER),
        ]


@explains_arguments
def diagnose(
    source: CircuitLike | Network,
    *,
    params: Mapping[str, Any] | None = None,
    thru: Sequence[PortKey] | None = None,
    rise_time: Quantity | None = None,
    t_stop: Quantity | None = None,
    fb: Quantity | None = None,
    f_max: Quantity | None = None,
    device: str | None = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    progress: Progress = lambda done, parts, error: None,
) -> Diagnosis:
    """The resonances and TDR features of one design, each with the part that causes it.

    Data is synthesised first, seen through `pairs`, `ports` and `z0`, with `progress` as in `synthesize`.

    >>> [resonance.cause for resonance in pbtl.diagnose("examples/starter.yaml").resonances]
    ['pad_stub']
    """
    with recorded_warnings() as warnings:
        synthesis = None
        if is_data(source):
            from .synthesis import synthesize

            if params:
                raise InputError.about("data has no params to set", f"leave out {option('params')}")
            synthesis = synthesize(cast("Network", source), pairs=pairs, ports=ports, z0=z0, progress=progress)
            top = float(synthesis.data.frequency[-1])
            source, rise_time = synthesis.model, edge_time(rise_time, top)
            f_max = f_max or (top if top < IrlWeights.f_max else None)
        elif pairs or ports or z0:
            remedy = "leave them out: a circuit declares its own ports and pairs"
            raise InputError.about(f"{option('pairs')}, {option('ports')} and {option('z0')} are for data", remedy)
        model = open_model(cast("CircuitLike", source), device)
        found = diagnosing.diagnose(model, params, Conditions(listed(thru), rise_time, t_stop, fb, f_max))
    inputs = synthesis.inputs if synthesis else model.circuit.files
    return Diagnosis(**vars(found), warnings=warnings, inputs=inputs, synthesis=synthesis)
