from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from ..compiler.base.faults import InputError
from . import flags
from .console import running


def command(
    file: flags.ChannelFile,
    *,
    spice: Annotated[
        bool, typer.Option("--spice", help="Write a SPICE subcircuit, <name>.sp.")
    ] = False,
    out: flags.Out = None,
    design: flags.Design,
    view: flags.View,
    json: flags.Json = False,
) -> None:
    """Write a SPICE subcircuit for another simulator.

    A lossless circuit is written exactly. Any other is approximated, and the error is stated.

    \b
    Example:
      pbtl export examples/pcie5_baseline.yaml --spice
    """
    with running(json) as console:
        if not spice:
            raise InputError.about(
                "export needs a format", "add --spice; `pbtl run` writes Touchstone"
            )
        console.show(pbtl.export_spice(file, **flags.keywords(design, view)), out)
