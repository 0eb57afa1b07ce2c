from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import flags
from .console import Console, running

if TYPE_CHECKING:
    from ..analysis.extract.result import Extraction

app = typer.Typer(
    help="Get circuit values from measurements and solver tables.", no_args_is_help=True, rich_markup_mode=None
)
DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="A Touchstone file.")]


def _write(console: Console, result: Extraction, out: Path | None, inputs: Iterable[Path | None]) -> None:
    from ..formats.csv_writer import write_csv
    from ..formats.output import Output
    from ..formats.report.extract import extract_report
    from ..formats.wording import extraction_rows
    from ..formats.yaml_writer import to_yaml

    kind, name = result.kind, result.circuit["name"]
    summary = {"name": name, "kind": kind, **result.values, "warnings": console.warnings}
    with Output(flags.folder(out, name), filter(None, inputs)) as output:
        with output.open(f"{kind}.csv") as stream:
            write_csv(stream, result.table)
        output.text(
            f"{kind}.yaml", f"# Written by `pbtl extract {kind}`. Bare numbers are SI.\n{to_yaml(result.circuit)}"
        )
        output.json(f"{kind}.json", summary)
        output.text("report.html", extract_report(result, console.warnings))
    console.say(name)
    console.table(extraction_rows(result))
    console.finish(summary, output.files)


@app.command()
def line(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Lines that differ only in length.")],
    length: Annotated[list[str], flags.option("--length", metavar="LENGTHS", help="One for each file: 119mm,238mm.")],
    method: Annotated[str, typer.Option("--method", metavar="NAME", help="For Zc: smooth or direct.")] = "smooth",
    pads: Annotated[
        Path | None, flags.option("--pads", metavar="FILE", help="An open pad pattern to subtract.")
    ] = None,
    pairs: flags.Pairs = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """γ, Zc and RLGC of a line, into line.csv and line.yaml."""
    from ..extraction import extract_line

    with running(json) as console:
        _write(
            console,
            extract_line(files, flags.listed(length), method=method, pads=pads, pairs=pairs),
            out,
            [*files, pads],
        )


@app.command()
def pi(
    file: DataFile,
    kind: Annotated[str, typer.Option("--kind", metavar="NAME", help="inductor, capacitor or auto.")] = "auto",
    f_max: Annotated[
        str | None, flags.option("--f-max", metavar="FREQ", help="The top of the band; by default the self-resonance.")
    ] = None,
    pairs: flags.Pairs = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """The π model of an inductor or a capacitor, into pi.csv and pi.yaml."""
    from ..extraction import extract_pi

    with running(json) as console:
        _write(console, extract_pi(file, kind=kind, f_max=f_max, pairs=pairs), out, [file])


@app.command()
def polynomial(
    file: DataFile,
    length: Annotated[str, typer.Option("--length", metavar="LENGTH", help="Of the line in the file.")] = "1mm",
    form: Annotated[
        str, typer.Option("--form", metavar="NAME", help="polynomial, exponential or annex93a.")
    ] = "polynomial",
    pairs: flags.Pairs = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """The coefficients of an IEEE 802.3 package line, into polynomial.csv and polynomial.yaml."""
    from ..extraction import extract_polynomial

    with running(json) as console:
        _write(console, extract_polynomial(file, length, form=form, pairs=pairs), out, [file])


@app.command()
def sections(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV of position, frequency, z, er and alpha.")],
    tolerance: Annotated[
        str, typer.Option("--tolerance", metavar="SHARE", help="The least step that starts a segment.")
    ] = "2%",
    z0: Annotated[
        str | None, flags.option("--z0", metavar="OHMS", help="Of the ports; by default the first segment's.")
    ] = None,
    out: flags.Out = None,
    json: flags.Json = False,
) -> None:
    """A chain of uniform segments from a 2-D solver's table, into sections.csv and sections.yaml."""
    from ..extraction import extract_sections

    with running(json) as console:
        _write(console, extract_sections(table, tolerance=tolerance, z0=z0), out, [table])
