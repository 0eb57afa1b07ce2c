from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from . import flags
from .console import running

_FILES = (
    "Circuits and Touchstone files. Settings for one alone follow an @, as in a.s4p@pairs=1,3:2,4."
)
_LENGTH = (
    "The path's length, for the total permittivity; by default a circuit's own, "
    "or else the first circuit's."
)


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=_FILES)],
    *,
    length: Annotated[str | None, flags.option("--length", metavar="LENGTH", help=_LENGTH)] = None,
    out: flags.Out = None,
    design: flags.Design,
    limits: flags.Limits,
    view: flags.View,
    dc: flags.Dc = "auto",
    conditions: flags.Conditions,
    json: flags.Json = False,
) -> None:
    """Compare circuits and Touchstone files side by side.

    It writes compare.csv, compare.json and report.html.

    \b
    Example:
      pbtl compare examples/pcie5_baseline.yaml examples/pf221.yaml
    """
    with running(json) as console:
        sources = map(flags.with_own_settings, files)
        options = flags.keywords(design, limits, view, conditions)
        console.show(pbtl.compare(*sources, length=length, dc=dc, **options), out)
