from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from ..result import default_folder
from . import flags
from .console import running
from .progress import Progress

_REFERENCES = "Touchstone files. The params of each follow an @, as in a.s4p@stub=0.8mm,er=3."
_PREDICT = "Draw this design with its band, such as stub=0.8mm,er=3. May be repeated."


def command(
    file: flags.CircuitFile,
    references: Annotated[list[str], typer.Argument(metavar="REF...", help=_REFERENCES)],
    *,
    predict: Annotated[
        list[str] | None, flags.option("--predict", metavar="DESIGN", help=_PREDICT)
    ] = None,
    pairs: flags.Pairs = None,
    ports: flags.Ports = None,
    out: flags.Out = None,
    design: flags.Design,
    json: flags.Json = False,
) -> None:
    """Calibrate a drawn circuit on field solutions or measurements.

    It finds the corrections by itself. It writes calibrated.yaml, calibration.json and report.html.

    \b
    Example:
      pbtl calibrate examples/fullwave/drawn.yaml examples/fullwave/reference.s4p
    """
    with running(json) as console:
        model = pbtl.compile(file, device=design.device)
        with Progress("percent of the search", 100) as progress:
            result = pbtl.calibrate(
                model,
                [flags.with_own_settings(text) for text in references],
                predict=[
                    flags.assignments(text.split(","), "--predict", "stub=0.8mm")
                    for text in predict or ()
                ],
                folder=out or default_folder(model.name, "calibrate"),
                progress=lambda share: progress(round(100 * share)),
                pairs=pairs,
                ports=ports,
                **design.keywords(),
            )
        console.show(result)
