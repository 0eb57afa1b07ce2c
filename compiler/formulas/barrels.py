"""Which planes a via's barrel goes through. The static solves and the ladder must agree on that."""

from __future__ import annotations

from typing import Any

SLACK = 1e-10  # in m: nearer than this, two coordinates are one


def passes(faces: Any, span: Any) -> Any:
    """Whether a barrel goes right through each plane. Tops and bottoms are on a last axis."""
    return (span[..., 0] < faces[..., 0] + SLACK) & (span[..., 1] > faces[..., 1] - SLACK)
