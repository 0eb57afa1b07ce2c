"""`pbtl.diagnose`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .analysis.diagnosis import diagnosing
from .analysis.measure.metrics import Conditions
from .analysis.options import Quantity
from .compiler.base.faults import recorded_warnings
from .compiler.base.units import counted
from .compiler.flat.settings import PortKey
from .formats.output import Output
from .formats.report.diagnose import diagnose_report
from .formats.terminal import table
from .formats.wording import ECHO_HEADER, RESONANCE_HEADER, channel_text, echo_rows, resonance_rows
from .inputs import listed, open_model
from .result import Result

if TYPE_CHECKING:
    from .inputs import CircuitLike


@dataclass(frozen=True, eq=False)
class Diagnosis(Result, diagnosing.Diagnosis):
    """What `diagnose` gives. Each of `resonances` has `f_hz`, `depth_db`, `q`, `kind`, `order` and `cause`, and each
    of `echoes` has `t_s`, `z_ohm`, `kind` and `cause`.

    >>> pbtl.diagnose("examples/starter.yaml").resonances[0].kind
    'quarter-wave stub'
    """

    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "diagnose"

    @property
    def name(self) -> str:
        return self.simulation.name

    def summary(self) -> dict[str, Any]:
        return {**diagnosing.Diagnosis.summary(self), "warnings": self.warnings}

    def report(self) -> str:
        return diagnose_report(self, self.warnings)

    def _write(self, output: Output) -> None:
        output.json("diagnosis.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        path = self.results.meter.near, self.results.meter.far
        return [
            f"{self.name}: {channel_text(self.results.channel, path)}",
            counted(len(self.resonances), "resonance"),
            *table(resonance_rows(self), RESONANCE_HEADER),
            "TDR",
            *table(echo_rows(self), ECHO_HEADER),
        ]


def diagnose(
    source: CircuitLike,
    *,
    params: Mapping[str, Any] | None = None,
    thru: Sequence[PortKey] | None = None,
    rise_time: Quantity | None = None,
    t_stop: Quantity | None = None,
    fb: Quantity | None = None,
    f_max: Quantity | None = None,
    device: str | None = None,
) -> Diagnosis:
    """The resonances and TDR features of one design, each with the part that causes it.

    >>> [resonance.cause for resonance in pbtl.diagnose("examples/starter.yaml").resonances]
    ['pad_stub']
    """
    with recorded_warnings() as warnings:
        model = open_model(source, device)
        found = diagnosing.diagnose(model, params, Conditions(listed(thru), rise_time, t_stop, fb, f_max))
    return Diagnosis(**vars(found), warnings=warnings, inputs=model.circuit.files)
