"""The fields that give a coordinate or a size in a drawing."""

from __future__ import annotations

from ..base.units import LENGTH
from .fields import ANY, NOT_NEGATIVE, POSITIVE, ValueField

COORDINATE = ValueField(LENGTH, "a coordinate", ANY, plausible=(0, 0.02), usual="mm")
ROUGHNESS = ValueField(
    LENGTH, "the RMS roughness of the copper", default=0, plausible=(0, 1e-4), usual="um"
)


def size(doc: str, default: float | None = None) -> ValueField:
    return ValueField(
        LENGTH, doc, POSITIVE if default is None else NOT_NEGATIVE, default, "", (0, 0.02), "mm"
    )
