from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from . import flags
from .console import running

_STANDARD = "kr4, ck_kr, or a standard's file."
_SLOPES = "Rank a circuit's params by their slopes, which takes one more solve for each."


def command(
    file: flags.LinkFile,
    *,
    standard: Annotated[str, flags.option("--standard", metavar="NAME", help=_STANDARD)],
    link: flags.Link,
    slopes: Annotated[bool, typer.Option(help=_SLOPES)] = True,
    out: flags.Out = None,
    design: flags.Design,
    json: flags.Json = False,
) -> None:
    """Compute a link's Channel Operating Margin (COM) and effective return loss (ERL).

    It writes com.json and report.html. The exit status is 1 if the worst lane fails.

    \b
    Example:
      pbtl com examples/channel.yaml --standard kr4
    """
    with running(json) as console:
        result = pbtl.com(
            flags.with_own_settings(file),
            standard=standard,
            slopes=slopes,
            **flags.keywords(link, design),
        )
        console.show(result, out)
