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
        str | None, flags.option("--name", metavar="SECTION", help="Solve only this section.")
    ] = None,
    solve: Annotated[
        str | None,
        flags.option(
            "--solve",
            metavar="PARAM",
            help="Find the value of this param that gives the impedance --z0.",
        ),
    ] = None,
    z0: Annotated[
        str | None,
        flags.option(
            "--z0",
            metavar="OHM",
            help="The impedance to solve for. For a pair it is the differential one.",
        ),
    ] = None,
    conductors: Annotated[
        str | None, flags.option("--conductors", metavar="A,B", help=_WHICH)
    ] = None,
    width: Annotated[
        str | None,
        flags.option(
            "--width", metavar="LENGTH", help="Solve this trace on each layer of a stack-up."
        ),
    ] = None,
    gap: Annotated[
        str | None, flags.option("--gap", metavar="LENGTH", help="Make that trace a pair.")
    ] = None,
    set: flags.Set = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Compute the impedance of a drawn cross-section.

    It can also find the dimension that gives an impedance. It writes sections.json and report.html.

    \b
    Example:
      pbtl section examples/traces.yaml --name pair --solve width --z0 100
      pbtl section examples/board.yaml --gap 0.2mm --z0 100
    """
    with running(json) as console:
        result = pbtl.section(
            file,
            name,
            params=flags.settings(set),
            solve=solve,
            z0=z0,
            conductors=flags.listed(conductors),
            width=width,
            gap=gap,
        )
        console.show(result, out)
