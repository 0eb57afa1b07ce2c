"""The result of `pbtl.diagnose`. It stands below the model, which has a method that gives one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from .analysis.circuits.simulation import Simulation
from .analysis.diagnosis import findings
from .analysis.diagnosis.resonances import Resonance
from .analysis.measure.metrics import Conditions
from .compiler.base.units import counted
from .formats.output import Output
from .formats.report.diagnose import diagnose_report
from .formats.text.diagnosis import (
    ECHO_HEADER,
    REMEDY_HEADER,
    RESONANCE_HEADER,
    echo_rows,
    remedy_rows,
    resonance_rows,
)
from .formats.text.figures import channel_text
from .formats.text.terminal import table
from .result import Result


class Compiled(Protocol):
    """A Model."""

    simulation: Simulation


class Synthesized(Protocol):
    """A SynthesisResult."""

    @property
    def text(self) -> str: ...
    @property
    def passed(self) -> bool: ...
    @property
    def verdicts(self) -> list[str]: ...
    @property
    def inputs(self) -> tuple[Path, ...]: ...
    def summary(self) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False)
class Diagnosis(Result, findings.Diagnosis):
    """What `diagnose` gives.

    Each of `resonances` has `f_hz`, `depth_db`, `q`, `kind`, `order`, `cause`, `place_s` and
    `remedy`, and each of `echoes` has `t_s`, `z_ohm`, `kind` and `cause`. For data, `synthesis` is
    the circuit that was found for it.

    >>> pbtl.diagnose("examples/starter.yaml").resonances[0].kind
    'quarter-wave stub'
    """

    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    synthesis: Synthesized | None = field(default=None, repr=False)
    _command = "diagnose"

    @property
    def name(self) -> str:
        return self.simulation.name

    @property
    def passed(self) -> bool:
        return self.synthesis is None or self.synthesis.passed

    def summary(self) -> dict[str, Any]:
        found = {"synthesis": self.synthesis.summary()} if self.synthesis else {}
        return {**findings.Diagnosis.summary(self), **found, "warnings": self.warnings}

    def _basis(self) -> list[str]:
        if self.synthesis is None:
            return []
        return [
            "The causes are parts of a circuit that was found for the data.",
            *self.synthesis.verdicts,
        ]

    def report(self) -> str:
        if self.synthesis is None:
            return diagnose_report(self, self.warnings)
        # Data shows delays, and no lengths.
        return diagnose_report(self, [" ".join(self._basis()), *self.warnings], in_time=True)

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


def diagnosis_of(
    model: Compiled,
    params: Mapping[str, Any] | None,
    conditions: Conditions,
    warnings: list[str],
    synthesis: Synthesized | None = None,
) -> Diagnosis:
    found = findings.diagnose(model.simulation, params, conditions)
    if synthesis:
        found = replace(found, resonances=_with_doubts(found.resonances, synthesis.summary()))
    inputs = synthesis.inputs if synthesis else model.simulation.circuit.files
    # Callers know the model as the result's `simulation`, and it has every member of one.
    return Diagnosis(
        **{**vars(found), "simulation": model},
        warnings=warnings,
        inputs=inputs,
        synthesis=synthesis,
    )


def _with_doubts(resonances: Sequence[Resonance], synthesis: Mapping[str, Any]) -> list[Resonance]:
    """A part that only stands in for a resonance is not its cause, and has no place or remedy."""

    def stands_in(cause: str) -> bool:
        return any(
            name.removesuffix("_mirror") in synthesis["stand_ins"] for name in cause.split(".")
        )

    unknown: dict[str, Any] = {
        "kind": "unexplained resonance",
        "cause": "unknown",
        "place_s": None,
        "params": [],
    }
    remedy = "the data does not show its cause; solve or measure the parts one by one"
    return [replace(r, **unknown, remedy=remedy) if stands_in(r.cause) else r for r in resonances]
