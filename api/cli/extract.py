from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import pbtl

from . import flags
from .console import running

app = typer.Typer(
    help="Extract line and part models from measurements.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def line(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Lines that differ only in length.")
    ],
    length: Annotated[
        list[str],
        flags.option(
            "--length",
            metavar="LENGTHS",
            help="The length of the line in each file, such as 119mm,238mm.",
        ),
    ],
    method: Annotated[
        str,
        typer.Option(
            "--method",
            metavar="NAME",
            help="How to find Zc: smooth, or direct, which spikes at half-wave resonances.",
        ),
    ] = "smooth",
    pads: Annotated[
        Path | None, flags.option("--pads", metavar="FILE", help="An open pad pattern to subtract.")
    ] = None,
    pairs: flags.Pairs = None,
    z0: flags.Z0 = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Extract γ, Zc and RLGC from measured lines.

    It writes line.csv and line.yaml.
    """
    with running(json) as console:
        console.show(
            pbtl.extract_line(
                files, flags.listed(length), method=method, pads=pads, pairs=pairs, z0=z0
            ),
            out,
        )


@app.command()
def pi(
    file: flags.DataFile,
    kind: Annotated[
        str, typer.Option("--kind", metavar="NAME", help="inductor, capacitor or auto.")
    ] = "auto",
    f_max: Annotated[
        str | None,
        flags.option(
            "--f-max", metavar="FREQ", help="The top of the band; by default the self-resonance."
        ),
    ] = None,
    pairs: flags.Pairs = None,
    z0: flags.Z0 = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Extract the π model of an inductor or a capacitor.

    It writes pi.csv and pi.yaml.
    """
    with running(json) as console:
        console.show(pbtl.extract_pi(file, kind=kind, f_max=f_max, pairs=pairs, z0=z0), out)


@app.command()
def polynomial(
    file: flags.DataFile,
    length: Annotated[
        str, typer.Option("--length", metavar="LENGTH", help="The length of the line in the file.")
    ] = "1mm",
    form: Annotated[
        str, typer.Option("--form", metavar="NAME", help="polynomial, exponential or annex93a.")
    ] = "polynomial",
    pairs: flags.Pairs = None,
    z0: flags.Z0 = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Fit an IEEE 802.3 package line to a measurement.

    It writes polynomial.csv and polynomial.yaml.
    """
    with running(json) as console:
        console.show(pbtl.extract_polynomial(file, length, form=form, pairs=pairs, z0=z0), out)


@app.command()
def sections(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="A CSV of position, frequency, z, er and alpha.")
    ],
    tolerance: Annotated[
        str,
        typer.Option("--tolerance", metavar="SHARE", help="The least step that starts a segment."),
    ] = "2%",
    z0: Annotated[
        str | None,
        flags.option(
            "--z0", metavar="OHMS", help="The ports' impedance; by default the first segment's."
        ),
    ] = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """Turn a 2-D solver's table into a chain of segments.

    It writes sections.csv and sections.yaml.
    """
    with running(json) as console:
        console.show(pbtl.extract_sections(table, tolerance=tolerance, z0=z0), out)
