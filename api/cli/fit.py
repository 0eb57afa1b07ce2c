from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from ..result import default_folder
from . import flags
from .console import running
from .progress import Progress

_REFERENCES = "Touchstone files. Settings for one alone follow an @, as in short.s2p@length=20mm."
_BAND = "Fit only here, such as 1GHz:8GHz; a third part is a weight. May be repeated."


def command(
    file: flags.CircuitFile,
    references: Annotated[list[str], typer.Argument(metavar="REF...", help=_REFERENCES)],
    *,
    match: Annotated[
        str,
        typer.Option(
            "--match",
            metavar="WHAT",
            help="What to match: complex S, its magnitude, or its level in db.",
        ),
    ] = "complex",
    moving: flags.Moving,
    entries: Annotated[
        list[str] | None,
        flags.option("--entries", metavar="S21,S11", help="Fit only these entries of S."),
    ] = None,
    weight: Annotated[
        list[str] | None,
        flags.option(
            "--weight", metavar="S31=10", help="Make an entry of S count this many times."
        ),
    ] = None,
    band: Annotated[
        list[str] | None, flags.option("--band", metavar="LOW:HIGH", help=_BAND)
    ] = None,
    relative: Annotated[
        bool,
        typer.Option(
            "--relative",
            help="Weigh errors against the data's size, so that crosstalk and notches count.",
        ),
    ] = False,
    port_delays: Annotated[
        bool, typer.Option("--port-delays", help="Also fit a delay at each port.")
    ] = False,
    grow: Annotated[
        bool, typer.Option("--grow", help="Add parts to the circuit while they improve the fit.")
    ] = False,
    view: flags.View,
    starts: Annotated[
        int, typer.Option("--starts", metavar="N", help="The most starting points to try.")
    ] = 8,
    out: flags.Out = None,
    design: flags.Design,
    json: flags.Json = False,
) -> None:
    """Fit a circuit to a field solution or a measurement.

    It moves every param that has a min or a max. It writes fitted.yaml, fit.json and report.html.

    \b
    Example:
      pbtl fit examples/via_hfss.yaml via.s2p
    """
    with running(json) as console:
        model = pbtl.compile(file, device=design.device)
        with Progress("starts", starts) as progress:
            result = pbtl.fit(
                model,
                [flags.with_own_settings(text) for text in references],
                match=match,
                entries=flags.listed(entries),
                weights=flags.assignments(flags.listed(weight), "--weight", "S31=10"),
                bands=flags.listed(band),
                relative=relative,
                port_delays=port_delays,
                starts=starts,
                grow=grow,
                folder=out or default_folder(model.name, "fit"),
                progress=progress,
                **flags.keywords(moving, view, design),
            )
        console.show(result)
