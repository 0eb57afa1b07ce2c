from __future__ import annotations

import sys
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import pbtl

from . import flags
from .console import running
from .progress import Progress


def command(
    file: flags.ChannelFile,
    *,
    reference: Annotated[
        Path | None,
        flags.option(
            "--reference",
            metavar="DATA",
            help="A Touchstone file to draw behind the curves, and to fit to.",
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the page's address, and open no browser.")
    ] = False,
    port: Annotated[
        int,
        typer.Option(
            "--port",
            metavar="N",
            help="The port to listen on; by default a free one.",
            show_default=False,
        ),
    ] = 0,
    limits: flags.Limits,
    view: flags.View,
    conditions: flags.Conditions,
    out: flags.Out = None,
    device: flags.Device = None,
) -> None:
    """Move a circuit's params with sliders in a browser.

    Given a Touchstone file, it first finds a circuit for it. Ctrl-C ends it.

    \b
    Example:
      pbtl tune examples/pcie5_baseline.yaml
    """
    with running(False):
        with Progress("percent of the search", 100) as progress:
            tuner = pbtl.tune(
                file,
                reference,
                folder=out,
                port=port,
                device=device,
                progress=lambda done, parts, error: progress(int(100 * done)),
                **flags.keywords(limits, view, conditions),
            )
        with tuner, suppress(KeyboardInterrupt):
            print(tuner.url, flush=True)
            print("Ctrl-C ends it.", file=sys.stderr)
            if not no_browser:
                webbrowser.open(tuner.url)
            tuner.wait()
