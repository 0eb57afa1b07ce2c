"""The π ground cavity (the main paper's equations 20 to 24)."""

from __future__ import annotations

from ..flat.circuit import GROUND
from .builder import Builder
from .element_type import ElementType
from .fields import list_of
from .lines import SEGMENT, SHARED, row_cells, segment_cells


def _build(builder: Builder) -> None:
    ends = []
    for side, node in zip("ab", builder.nodes, strict=True):
        inner = node
        if feed := row_cells(builder, f"feed_{side}"):
            inner = builder.inner_node()
            builder.connect(feed, node, inner)
        builder.connect(row_cells(builder, f"short_{side}"), inner, GROUND)
        ends.append(inner)
    for segment, near, far in builder.lay_out(builder.children("segments", SEGMENT, SHARED), lambda _: True, *ends):
        builder.connect(segment_cells(segment), near, far)


GROUND_CAVITY = ElementType(
    "ground_cavity",
    "A ground conductor that is shorted only at its ends, and so resonates at half waves.",
    (2,),
    {
        **SHARED,
        "short_a": list_of("segment", "the shorted branch at the first end, from the cavity to ground", minItems=1),
        "segments": list_of(
            "segment_or_tap", "the segments between the ends, with {tap: node} between any", minItems=1
        ),
        "short_b": list_of("segment", "the shorted branch at the second end", minItems=1),
        "feed_a": list_of("segment", "a feed line from the first node to the cavity"),
        "feed_b": list_of("segment", "a feed line from the second node to the cavity"),
    },
    _build,
    required=("short_a", "segments", "short_b"),
    self_contained=True,
)
