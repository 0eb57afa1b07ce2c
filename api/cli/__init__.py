"""The `pbtl` command. Each command imports what it needs when it runs, so that `--help` and `check`
start fast.
"""

from __future__ import annotations

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from .. import __version__
from . import (
    calibrate,
    check,
    com,
    compare,
    compile,
    convert,
    deembed,
    diagnose,
    export,
    extract,
    eye,
    fit,
    init,
    optimize,
    run,
    schema,
    section,
    stateye,
    sweep,
    synthesize,
    tune,
    yield_,
)
from .groups import expanded

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_HELP = """Model a connector or a channel as transmission lines, and get its S-parameters, TDR
and integrated return loss (iRL) in seconds.

\b
To begin:
  pbtl init
  pbtl run starter.yaml

The exit status is 0 when done, 1 when a limit is not met, and 2 for bad input.
"""

app = typer.Typer(
    help=_HELP,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("init")(expanded(init.command))
app.command("check")(expanded(check.command))
app.command("compile")(expanded(compile.command))
app.command("run")(expanded(run.command))
app.command("synthesize")(expanded(synthesize.command))
app.command("section")(expanded(section.command))
app.command("tune")(expanded(tune.command))
app.command("sweep")(expanded(sweep.command))
app.command("yield")(expanded(yield_.command))
app.command("fit")(expanded(fit.command))
app.command("calibrate")(expanded(calibrate.command))
app.command("optimize")(expanded(optimize.command))
app.command("diagnose")(expanded(diagnose.command))
app.command("compare")(expanded(compare.command))
app.command("eye")(expanded(eye.command))
app.command("com")(expanded(com.command))
app.command("stateye")(expanded(stateye.command))
app.add_typer(extract.app, name="extract")
app.command("deembed")(expanded(deembed.command))
app.command("convert")(expanded(convert.command))
app.command("export")(expanded(export.command))
app.command("schema")(expanded(schema.command))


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
    # The libraries make objects that live to the end, and searching those for garbage takes a fifth
    # of a short command.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    app(prog_name="pbtl")
