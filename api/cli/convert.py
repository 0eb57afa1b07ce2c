from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..compiler.faults import InputError
from . import flags
from .console import running

_TARGET = "The file to write: .yaml, or .cir, .sp or .net. By default the other language, in the folder of -o."


def command(
    file: flags.CircuitFile,
    target: Annotated[Path | None, typer.Argument(metavar="[TARGET]", help=_TARGET, show_default=False)] = None,
    out: flags.Out = None,
    force: flags.Force = False,
    json: flags.Json = False,
) -> None:
    """Write a circuit in the other language: YAML to netlist, or netlist to YAML."""
    from ..compiler.loading import is_netlist
    from ..formats.convert import convert
    from ..formats.output import Output, file_stem
    from ..loading import load

    def names_a_circuit(path: Path) -> bool:
        return is_netlist(path) or path.suffix.lower() in (".yaml", ".yml")

    with running(json) as console:
        circuit, _ = load(file)
        if target and (out or not names_a_circuit(target)):
            raise InputError.about(f"cannot write to '{target}'", "end it in .yaml or .cir, and give it in place of -o")
        target = target or (out if out and names_a_circuit(out) else None)
        path = target or flags.folder(out, circuit.name) / (
            file_stem(circuit.name) + (".yaml" if is_netlist(file) else ".cir")
        )
        with Output(path.parent, circuit.files, replace=force) as output:
            output.text(path.name, convert(circuit, is_netlist(path), path.parent))
        console.finish({"name": circuit.name, "file": str(path), "warnings": console.warnings}, output.files)
