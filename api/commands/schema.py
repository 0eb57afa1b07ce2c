"""`pbtl.schema`: the JSON Schemas of the YAML formats."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

from .. import schemas
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, suggest

_SCHEMAS = ("circuit", "mask", "standard", "eye_standard")


@explains_arguments
def schema(kind: str = "circuit") -> dict[str, Any]:
    """The JSON Schema of the YAML format of a "circuit", a "mask", a "standard" for COM, or an
    "eye_standard".

    >>> pbtl.schema("mask")["title"]
    'pbtl mask'
    """
    if kind not in _SCHEMAS:
        raise InputError.about(f"there is no schema '{kind}'", suggest(kind, _SCHEMAS, "schemas"))
    return deepcopy(schemas.load(kind))
