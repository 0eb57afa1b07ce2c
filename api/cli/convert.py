from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import pbtl

from ..compiler.base.faults import InputError
from . import flags
from .console import running

_TARGET = (
    "The file to write: .yaml, or .cir, .sp or .net. By default the other language, "
    "in the folder of -o."
)


def command(
    file: flags.CircuitFile,
    target: Annotated[
        Path | None, typer.Argument(metavar="[TARGET]", help=_TARGET, show_default=False)
    ] = None,
    out: flags.Out = None,
    force: flags.Force = False,
    json: flags.Json = False,
) -> None:
    """Convert a circuit between YAML and a SPICE netlist.

    Comments are not kept.

    \b
    Example:
      pbtl convert examples/starter.yaml starter.cir
    """
    with running(json) as console:
        if target and out:
            raise InputError.about(
                f"cannot write to both '{target}' and '{out}'", "give the target in place of -o"
            )
        result = pbtl.convert(file, target, force=force)
        if not target:
            result.save(out, force=force)
        console.show(result)
