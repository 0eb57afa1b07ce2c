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
        Path | None,
        flags.option(
            "--fixture", metavar="2XTHRU", help="A measurement of the two fixtures back to back."
        ),
    ] = None,
    left: Annotated[
        Path | None,
        flags.option(
            "--left", metavar="FILE", help="The first fixture's own file, with its outer end first."
        ),
    ] = None,
    right: Annotated[
        Path | None,
        flags.option(
            "--right",
            metavar="FILE",
            help="The second fixture's own file, with its outer end first.",
        ),
    ] = None,
    pairs: flags.Pairs = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Remove the test fixtures from a measurement.

    It writes the device alone as a Touchstone file, with deembed.json and report.html.

    \b
    Example:
      pbtl deembed measured.s2p --fixture 2xthru.s2p
    """
    with running(json) as console:
        console.show(pbtl.deembed(file, fixture, left=left, right=right, pairs=pairs), out)
