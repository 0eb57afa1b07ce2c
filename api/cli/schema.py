from __future__ import annotations

from typing import Annotated

import typer

from .. import schemas
from ..compiler.faults import InputError, suggest
from ..formats.output import to_json
from . import flags
from .console import running

_KINDS = ("circuit", "mask")


def command(
    kind: Annotated[str, typer.Argument(metavar="[KIND]", help="circuit or mask.")] = "circuit",
    json: flags.Json = False,
) -> None:
    """Print the JSON Schema of a YAML format, for an editor's completion."""
    with running(json):
        if kind not in _KINDS:
            raise InputError.about(f"there is no schema '{kind}'", suggest(kind, _KINDS, "schemas"))
        print(to_json(schemas.load(kind)))
