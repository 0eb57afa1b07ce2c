"""The `pbtl` command. Each command imports what it needs when it runs, so that `--help` and `check` start fast."""

from __future__ import annotations

import io
import sys
from typing import Annotated

import typer

from .. import __version__
from . import (
    check,
    compare,
    compile,
    convert,
    diagnose,
    export,
    extract,
    eye,
    fit,
    init,
    optimize,
    run,
    schema,
    sweep,
    yield_,
)

app = typer.Typer(
    help="Compile transmission-line circuits of connectors and channels, and get S, TDR and iRL in seconds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("init")(init.command)
app.command("check")(check.command)
app.command("compile")(compile.command)
app.command("run")(run.command)
app.command("sweep")(sweep.command)
app.command("yield")(yield_.command)
app.command("fit")(fit.command)
app.command("optimize")(optimize.command)
app.command("diagnose")(diagnose.command)
app.command("compare")(compare.command)
app.command("eye")(eye.command)
app.add_typer(extract.app, name="extract")
app.command("convert")(convert.command)
app.command("export")(export.command)
app.command("schema")(schema.command)


def _version(asked: bool) -> None:
    if asked:
        print(f"pbtl {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # A console in a legacy code page should show "?" for "µ", not stop.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(prog_name="pbtl")
