from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from . import flags
from .console import running

_RATE = "Data rates, such as 32Gb/s,64Gb/s; by default 16 to 144 Gb/s in steps of 16."
_EDGE = "The 10-90% time of the Gaussian edge; by default a quarter of a unit interval."


def command(
    file: flags.ChannelFile,
    *,
    rate: Annotated[list[str] | None, flags.option("--rate", metavar="RATES", help=_RATE)] = None,
    modulation: Annotated[
        str, typer.Option("--modulation", metavar="NAME", help="nrz or pam4.")
    ] = "nrz",
    swing: Annotated[
        str,
        typer.Option(
            "--swing",
            metavar="VOLTS",
            help="The transmitter's peak-to-peak voltage into a matched load.",
        ),
    ] = "1V",
    rise_time: Annotated[
        str | None, flags.option("--rise-time", metavar="TIME", help=_EDGE)
    ] = None,
    aggressors: Annotated[
        list[str] | None,
        flags.option(
            "--aggressors", metavar="PORTS", help="Also drive these ports, as sources of crosstalk."
        ),
    ] = None,
    equalization: flags.Equalization,
    out: flags.Out = None,
    design: flags.Design,
    view: flags.View,
    dc: flags.Dc = "auto",
    thru: flags.Thru = None,
    json: flags.Json = False,
) -> None:
    """Compute eye diagrams for NRZ or PAM4.

    It writes eye.csv, pulse.csv, eye.json and report.html.

    \b
    Example:
      pbtl eye examples/channel.yaml --rate 32Gb/s --ctle auto --dfe 3
    """
    with running(json) as console:
        result = pbtl.eye(
            file,
            flags.listed(rate),
            modulation,
            swing=swing,
            rise_time=rise_time,
            aggressors=flags.listed(aggressors),
            dc=dc,
            thru=thru,
            **flags.keywords(design, view, equalization),
        )
        console.show(result, out)
