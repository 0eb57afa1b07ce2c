from __future__ import annotations

from typing import Annotated

import pbtl

from ..result import default_folder
from . import flags
from .console import running
from .progress import Progress


def command(
    file: flags.CircuitFile,
    *,
    minimize: Annotated[
        str | None,
        flags.option(
            "--minimize", metavar="METRIC", help="The metric to make small, such as irl_db."
        ),
    ] = None,
    maximize: Annotated[
        str | None,
        flags.option(
            "--maximize", metavar="METRIC", help="The metric to make large, such as notch_hz."
        ),
    ] = None,
    limits: flags.Limits,
    moving: flags.Moving,
    out: flags.Out = None,
    design: flags.Design,
    conditions: flags.Conditions,
    json: flags.Json = False,
) -> None:
    """Find the param values that best meet a goal.

    It moves every param that has a min or a max. It writes optimized.yaml, optimize.json and
    report.html.

    \b
    Example:
      pbtl optimize examples/pcie5_baseline.yaml --minimize irl_db
    """
    with running(json) as console:
        model = pbtl.compile(file, device=design.device)
        with Progress("starts", 3) as progress:
            result = pbtl.optimize(
                model,
                minimize=minimize,
                maximize=maximize,
                folder=out or default_folder(model.name, "optimize"),
                progress=progress,
                **flags.keywords(limits, moving, design, conditions),
            )
        console.show(result)
