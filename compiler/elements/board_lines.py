"""A trace or a pair on a layer of a stack-up."""

from __future__ import annotations

from dataclasses import replace

from ..syntax.tree import Map
from .builder import Builder
from .drawings import SECTION_FIELDS
from .element_type import ElementType
from .line_doubts import warn_if_too_long
from .lines import LINE_LENGTH
from .media import identity
from .multiline import connect_section
from .sections import build_section
from .traces import TRACE_FIELDS

_WORDS = ("stackup", "layer", "dispersion")


def _trace(builder: Builder) -> None:
    """Traces of one shape share a section, so that it is solved once."""
    record = builder.record
    instance = builder.instance
    sizes = (key for key in TRACE_FIELDS if key not in _WORDS)
    shape = (
        *map(record.text, _WORDS),
        *(identity(builder.value(key)) if key in record else None for key in sizes),
    )
    if shape not in instance.trace_sections:
        name = f"{builder.name} on {record.text('layer')}"
        whole = Map({"trace": record}, record.location)
        own = replace(builder, record=whole, fields=SECTION_FIELDS, name=name)
        instance.trace_sections[shape] = build_section(own, instance.calibration)
    section = instance.trace_sections[shape]
    length = builder.value("length")
    instance.ceilings.append(section.ceiling)
    warn_if_too_long(builder, [(section, length)])
    connect_section(builder, section, length, builder.nodes)


TRACE = ElementType(
    "trace",
    "A trace on a layer of a stack-up, or with a gap a pair. Its nodes are the near ends, "
    "then the far ends.",
    (2, 4),
    {**TRACE_FIELDS, "length": LINE_LENGTH},
    _trace,
    ("stackup", "layer", "width", "length"),
)
