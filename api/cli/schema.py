from __future__ import annotations

from typing import Annotated

import typer

import pbtl

from ..formats.output import to_json
from . import flags
from .console import running


def command(
    kind: Annotated[
        str, typer.Argument(metavar="[KIND]", help="circuit, mask, standard or eye_standard.")
    ] = "circuit",
    json: flags.Json = False,
) -> None:
    """Print the JSON Schema of circuits, masks or standards.

    An editor can use it to complete and check a file as you type.

    \b
    Example:
      pbtl schema circuit
    """
    with running(json):
        print(to_json(pbtl.schema(kind)))
