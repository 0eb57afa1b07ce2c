"""The π ground cavity (the main paper's equations 20 to 24)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..circuit import GROUND
from .declaration import ElementType, list_of
from .lines import SEGMENT, SHARED, row_cells, segment_cells

if TYPE_CHECKING:
    from ..part import Part


def _build(part: Part) -> None:
    ends = []
    for side, node in zip("ab", part.nodes, strict=True):
        inner = node
        if feed := row_cells(part, f"feed_{side}"):
            inner = part.inner_node()
            part.connect(feed, node, inner)
        part.connect(row_cells(part, f"short_{side}"), inner, GROUND)
        ends.append(inner)
    for segment, near, far in part.lay_out(part.children("segments", SEGMENT, SHARED), lambda _: True, *ends):
        part.connect(segment_cells(segment), near, far)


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
