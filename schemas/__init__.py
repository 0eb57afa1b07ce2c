"""JSON Schemas of pbtl's YAML formats."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Any


def load(name: str) -> dict[str, Any]:
    """The schema called "circuit", "mask", "standard" or "eye_standard"."""
    return json.loads(files(__name__).joinpath(f"{name}.schema.json").read_text("utf-8"))
