from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import pbtl

from . import flags
from .console import running

_EXAMPLES = "One of: starter, pcie5_baseline, pf220, pf221, fullwave, traces, channel, masks."


def command(
    example: Annotated[str, typer.Argument(metavar="[EXAMPLE]", help=_EXAMPLES)] = "starter",
    out: Annotated[
        Path, typer.Option("-o", "--out", metavar="DIR", help="Where to put it.")
    ] = Path(),
    force: flags.Force = False,
    json: flags.Json = False,
) -> None:
    """Copy an example circuit to start from.

    With no name it copies a short, commented starter.

    \b
    Example:
      pbtl init pcie5_baseline -o mine
    """
    with running(json) as console:
        files = pbtl.copy_example(example, out, force=force)
        console.finish({"files": files}, files=files)
