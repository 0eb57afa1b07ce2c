from __future__ import annotations

from typing import Annotated

import pbtl

from . import flags
from .console import running

_WHICH = "The conductor, or the two, whose impedance is meant."


def command(
    file: flags.CircuitFile,
    *,
    name: Annotated[
        str | None, flags.option("--name", metavar="SECTION", help="Only this section.")
    ] = None,
    solve: Annotated[
        str | None, flags.option("--solve", metavar="PARAM", help="Find this dimension for --z0.")
    ] = None,
    z0: Annotated[
        str | None, flags.option("--z0", metavar="OHM", help="Wanted; for a pair, differential.")
    ] = None,
    conductors: Annotated[
        str | None, flags.option("--conductors", metavar="A,B", help=_WHICH)
    ] = None,
    set: flags.Set = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Solve and draw each cross-section, and write sections.json and report.html."""
    with running(json) as console:
        result = pbtl.section(
            file,
            name,
            params=flags.settings(set),
            solve=solve,
            z0=z0,
            conductors=flags.listed(conductors),
        )
        console.show(result, out)
