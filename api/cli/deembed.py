from __future__ import annotations

from pathlib import Path
from typing import Annotated

import pbtl

from . import flags
from .console import running


def command(
    file: flags.DataFile,
    *,
    fixture: Annotated[
        Path | None, flags.option("--fixture", metavar="2XTHRU", help="Both, back to back.")
    ] = None,
    left: Annotated[
        Path | None,
        flags.option("--left", metavar="FILE", help="Or the first one, outer end first."),
    ] = None,
    right: Annotated[
        Path | None, flags.option("--right", metavar="FILE", help="And the second, likewise.")
    ] = None,
    pairs: flags.Pairs = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Remove the fixtures from a measurement, and write dut.s2p or dut.s4p, deembed.json and
    report.html.
    """
    with running(json) as console:
        console.show(pbtl.deembed(file, fixture, left=left, right=right, pairs=pairs), out)
