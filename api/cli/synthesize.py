from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from . import flags
from .console import running
from .progress import Progress


def command(
    file: flags.DataFile,
    *,
    tolerance: Annotated[
        str,
        typer.Option(
            "--tolerance", metavar="RMS", help="Stop when the complex RMS error is this small."
        ),
    ] = "0.005",
    max_parts: Annotated[
        int | None, flags.option("--max-parts", metavar="N", help="Use at most this many parts.")
    ] = None,
    er: Annotated[
        str | None,
        flags.option(
            "--er", metavar="ER", help="Write lengths in place of delays, for this permittivity."
        ),
    ] = None,
    length: Annotated[
        str | None,
        flags.option(
            "--length",
            metavar="LENGTH",
            help="Write lengths in place of delays, for a path this long.",
        ),
    ] = None,
    time_limit: Annotated[
        str,
        typer.Option(
            "--time-limit", metavar="SECONDS", help="Stop searching after about this long."
        ),
    ] = "50",
    view: flags.View,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Find a circuit that matches a Touchstone file.

    It needs no circuit to start from. It writes circuit.yaml, synthesis.json and report.html.

    \b
    Example:
      pbtl synthesize examples/fullwave/reference.s4p
    """
    with running(json) as console:
        with Progress("percent of the search", 100) as progress:
            result = pbtl.synthesize(
                file,
                tolerance=tolerance,
                max_parts=max_parts,
                er=er,
                length=length,
                time_limit=time_limit,
                progress=lambda done, parts, error: progress(int(100 * done)),
                **view.keywords(),
            )
        console.show(result, out)
