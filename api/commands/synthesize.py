"""`pbtl.synthesize`: a circuit from S-parameters alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..analysis.channels.arguments import Quantity, positive
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.fit.quality import HOLDS, Overlay, verdict
from ..analysis.fit.target import Reference, make_target
from ..analysis.synthesis.result import Synthesis, synthesis_of
from ..analysis.synthesis.stages import SECONDS, Progress
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, recorded_warnings
from ..compiler.base.units import FREQUENCY, LENGTH, NUMBER, TIME, counted, show
from ..compiler.ir.settings import PortKey
from ..formats.circuits.yaml_writer import to_yaml, with_comments
from ..formats.output import Output
from ..formats.report.synthesis import synthesis_report
from ..formats.text.figures import channel_text
from ..formats.text.fits import PART_HEADER, part_rows, rmse_text
from ..formats.text.terminal import table
from ..inputs import View, is_data, note_ports, open_inputs
from ..model import Model
from ..network import Network
from ..result import PathLike, Result
from .compile import compile_text

FORMAT = 1


@dataclass(frozen=True, eq=False)
class SynthesisResult(Result):
    """What `synthesize` gives: the circuit as `text` and as a compiled `model`, its complex `rms`
    error against the `data`, and its `quality`.

    >>> result = pbtl.synthesize(pbtl.compile("examples/starter.yaml").network())
    >>> result.quality, "open_stub" in result.text
    ('good', True)
    """

    text: str = field(repr=False)
    model: Model
    data: Network
    rms: float
    quality: str
    _found: Synthesis = field(repr=False)
    _overlay: Overlay = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)
    _command = "synthesize"

    @property
    def name(self) -> str:
        return self.data.name

    @property
    def passed(self) -> bool:
        return self.quality != "poor"

    def summary(self) -> dict[str, Any]:
        found = self._found
        overlay = self._overlay
        return {
            "format": FORMAT,
            "name": self.name,
            "quality": self.quality,
            "rms": self.rms,
            "rmse_db": overlay.rmse_db(),
            "holds_to_hz": overlay.holds_to(),
            "port_z0_ohm": self.data.z0.tolist(),
            "free_values": len(self.model.params),
            "params": self.model.params,
            "parts": list(map(asdict, found.parts)),
            "undetermined": found.undetermined,
            "alternatives": found.alternatives,
            "stand_ins": found.stand_ins,
            "symmetry": found.symmetry,
            "er": found.er,
            "error_by_parts": found.ladder,
            "resonances": overlay.resonances(),
            "stopped": found.stopped,
            "seconds": found.seconds,
            "warnings": self.warnings,
        }

    @property
    def verdicts(self) -> list[str]:
        """How well it matches, how far it holds, and what is in doubt."""
        return _verdicts(self._found, self._overlay, self.quality)

    def report(self) -> str:
        return synthesis_report(
            self._found,
            self.model.simulation,
            self._overlay,
            self.quality,
            self.verdicts,
            self.warnings,
        )

    def _write(self, output: Output) -> None:
        output.text("circuit.yaml", self.text)
        output.json("synthesis.json", self.summary())
        output.text("report.html", self.report())

    def _lines(self) -> list[str]:
        steps = self._found.ladder[:: -1 - len(self._found.ladder) // 8][::-1]
        return [
            f"{self.name}: {channel_text(self.data)}",
            *table(part_rows(self._found, self.model.circuit), PART_HEADER),
            *self.verdicts,
            f"RMSE of {', '.join(map(' '.join, rmse_text(self._overlay.rmse_db())))}.",
            "Weighted error by number of parts: "
            + ", ".join(f"{row['parts']}: {row['error']:.2g}" for row in steps),
        ]


def _verdicts(found: Synthesis, overlay: Overlay, quality: str) -> list[str]:
    rms = overlay.rms(overlay.after)
    holds = overlay.holds_to()
    values = len(found.document["params"])
    lines = [
        f"A {quality} match, with a complex RMS error of {rms:.3g} and "
        f"{counted(values, 'free value')}: {found.reason}."
    ]
    if quality == "poor":
        lines.append(
            "No short passive circuit was found that matches this data. This is the nearest; "
            "do not rely on it."
        )
    if holds == overlay.target.f[-1] and quality != "poor":
        lines.append(f"It holds over the whole band, to {show(holds, FREQUENCY, 4)}.")
    elif holds < overlay.target.f[-1]:
        reach = (
            f"up to {show(holds, FREQUENCY, 3)}" if holds else "at no frequency from the lowest up"
        )
        lines.append(f"It holds, to an error of {HOLDS}, {reach}.")
    if found.stand_ins:
        lines.append(
            f"No line or stub explains the resonances of {', '.join(found.stand_ins)}. The data "
            "cannot tell what causes them, nor where: it may be a board, a housing or a fixture."
        )
    if found.undetermined:
        lines.append(f"The data does not pin down {', '.join(found.undetermined)}.")
    lines += [
        f"Another structure fits about as well, with {change}." for change in found.alternatives
    ]
    return lines


def _assumptions(found: Synthesis, length: Quantity | None) -> list[str]:
    if found.er is None:
        lines = [
            "Data shows delays, not lengths, so lines have delays, "
            "and any alpha_c is for a metre of air."
        ]
    else:
        source = "as given" if length is None else f"so that the first path is {length} long"
        lines = [
            f"Data shows delays. Lengths assume one er of {found.er:.4g} throughout, {source}."
        ]
    if found.symmetry:
        lines.append(f"The data is symmetric {found.symmetry}, so like parts share their params.")
    return [*lines, "Places are counted from the first port of each path."]


@explains_arguments
def synthesize(
    data: PathLike | Network,
    *,
    tolerance: Quantity = 0.005,
    max_parts: int | None = None,
    er: Quantity | None = None,
    length: Quantity | None = None,
    time_limit: Quantity = SECONDS,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    progress: Progress = lambda done, parts, error: None,
) -> SynthesisResult:
    """Find a short circuit of lines, stubs, parasitics and cavities that matches S-parameters.

    It stops at a complex RMS error of `tolerance`, at `max_parts`, or after about `time_limit`
    seconds. `er`, or the path's `length`, turns delays into lengths. `progress` is called with the
    share done, the parts and the error.

    >>> result = pbtl.synthesize(pbtl.compile("examples/starter.yaml").network(), er=2.5)
    >>> round(result.model.params["stub1_length"] * 1e3, 2)
    1.2
    """
    if not is_data(data):
        raise InputError.about(
            f"'{data}' is not S-parameters", "give a Touchstone file, or a Network"
        )
    with recorded_warnings() as warnings:
        [item] = open_inputs([data], View(pairs, ports, z0))
        note_ports(item, (1, 1))
        network = cast(Network, item.channel)
        found = synthesis_of(
            network,
            positive(tolerance, NUMBER, "the tolerance"),
            max_parts,
            None if er is None else positive(er, NUMBER, "er"),
            None if length is None else positive(length, LENGTH, "the length"),
            positive(time_limit, TIME, "the time limit"),
            progress,
        )
        # Every figure is taken from the file's own text, through the compiler.
        body = to_yaml(found.document)
        model = compile_text(body)
        target = make_target(model.simulation, Reference(network), {}, (), {}, ())
        s = np.asarray(model.s(frequency=target.f))
        overlay = Overlay(target, s, s)
        quality = verdict([overlay], "complex")[0]
    heading = [
        f"Found by `pbtl synthesize` from {network.name}.",
        *_verdicts(found, overlay, quality),
    ]
    text = with_comments(body, [*heading, *_assumptions(found, length)], found.comments)
    return SynthesisResult(
        text, model, network, overlay.rms(s), quality, found, overlay, warnings, item.files
    )
