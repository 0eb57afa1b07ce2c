from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from ..result import default_folder
from . import flags
from .console import running
from .progress import Progress

_TARGET = "Exit with status 1 if the yield is below this, such as 99%."


def command(
    file: flags.CircuitFile,
    *,
    limits: flags.Limits,
    samples: Annotated[
        int, typer.Option("--samples", "-n", metavar="N", help="How many designs to draw.")
    ] = 2048,
    method: Annotated[
        str,
        typer.Option(
            "--method",
            metavar="NAME",
            help="How to draw them: sobol, or random for plain Monte Carlo.",
        ),
    ] = "sobol",
    seed: flags.Seed = 0,
    min_yield: Annotated[
        str | None, flags.option("--min-yield", metavar="SHARE", help=_TARGET)
    ] = None,
    out: flags.Out = None,
    design: flags.Design,
    scheduler: flags.Scheduler = None,
    conditions: flags.Conditions,
    json: flags.Json = False,
) -> None:
    """Estimate the share of built parts that meet limits.

    Designs are drawn from the params' tolerances. It writes yield.json, yield.csv, yield.nc and
    report.html.

    \b
    Example:
      pbtl yield examples/pcie5_baseline.yaml --limit "irl_db <= -28"
    """
    with running(json) as console:
        model = pbtl.compile(file, device=design.device)
        with Progress("designs") as progress:
            result = pbtl.estimate_yield(
                model,
                samples=samples,
                method=method,
                seed=seed,
                min_yield=min_yield or 0.0,
                folder=out or default_folder(model.name, "yield"),
                scheduler=scheduler,
                progress=progress,
                **flags.keywords(limits, design, conditions),
            )
        console.show(result)
