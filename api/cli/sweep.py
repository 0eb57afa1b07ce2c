from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import pbtl

from ..compiler.base.faults import InputError
from ..result import default_folder
from . import flags
from .console import running
from .progress import Progress

_VARY = "A range (0.4mm:1.7mm:200, with :log if wanted) or a list (1mm,2mm). Repeat it for a grid."


def command(
    file: flags.CircuitFile,
    *,
    vary: Annotated[
        list[str] | None, flags.option("--vary", metavar="NAME=VALUES", help=_VARY)
    ] = None,
    table: Annotated[
        Path | None,
        flags.option(
            "--designs",
            metavar="CSV",
            help="Take the designs from a table with a column for each param, in place of --vary.",
        ),
    ] = None,
    full_s: Annotated[
        bool, typer.Option("--full-s", help="Also keep every design's S-parameters in sweep.nc.")
    ] = False,
    margins_only: Annotated[
        bool, typer.Option("--margins-only", help="With --standard, compute only COM and ERL.")
    ] = False,
    out: flags.Out = None,
    design: flags.Design,
    limits: flags.Limits,
    scheduler: flags.Scheduler = None,
    conditions: flags.Conditions,
    json: flags.Json = False,
) -> None:
    """Vary params over a range, and tabulate the results.

    It writes sweep.csv, sweep.nc and report.html. If it is stopped, the same command resumes it.

    \b
    Example:
      pbtl sweep examples/pcie5_baseline.yaml --vary aic_stub=0.4mm:1.7mm:200
    """
    with running(json) as console:
        if bool(vary) == bool(table):
            raise InputError.about(
                "a sweep needs either --vary or --designs", "try --vary aic_stub=0.4mm:1.7mm:200"
            )
        model = pbtl.compile(file, device=design.device)
        with Progress("designs") as progress:
            result = pbtl.sweep(
                model,
                flags.assignments(vary, "--vary", "aic_stub=0.4mm:1.7mm:200"),
                designs=table,
                full_s=full_s,
                margins_only=margins_only,
                folder=out or default_folder(model.name, "sweep"),
                scheduler=scheduler,
                progress=progress,
                **flags.keywords(design, limits, conditions),
            )
        console.show(result)
