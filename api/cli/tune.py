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
        Path | None, flags.option("--reference", metavar="DATA", help="Show and fit this.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    port: Annotated[
        int, typer.Option("--port", metavar="N", help="By default, a free one.", show_default=False)
    ] = 0,
    limits: flags.Limits,
    view: flags.View,
    conditions: flags.Conditions,
    out: flags.Out = None,
    device: flags.Device = None,
) -> None:
    """Move a circuit's params with sliders in the browser.

    A Touchstone file is synthesised first.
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
