"""The π ground cavity (the main paper's equations 20 to 24)."""

from __future__ import annotations

from ..ir.circuit import GROUND
from ..syntax.tree import Map
from .builder import Builder
from .element_type import ElementType
from .fields import list_of
from .lines import SEGMENT, SHARED, row_cells, segment_cells
from .lumped import INDUCTOR, inductance


def _add_via(builder: Builder, key: str, nodes: tuple[str, str]) -> None:
    """An inductor of the cavity's own, which a mutual can name."""
    record = Map({"value": builder.record.entries[key]}, builder.record.where(key))
    via = Builder(
        record, INDUCTOR.fields, builder.instance, f"{builder.name}.{key}", builder.owner, nodes
    )
    builder.instance.inductors.append(via)


def _build(builder: Builder) -> None:
    ends = []
    for side, node in zip("ab", builder.nodes, strict=True):
        inner = node
        if feed := row_cells(builder, f"feed_{side}"):
            inner = builder.inner_node()
            builder.connect(feed, node, inner)
        if builder.has(f"short_{side}") == builder.has(f"via_{side}"):
            cause = f"'{builder.name}' needs either 'short_{side}' or 'via_{side}'"
            raise builder.fault(
                cause, "give one: the segments to ground at that end, or the inductance of a via"
            )
        if builder.has(f"via_{side}"):
            _add_via(builder, f"via_{side}", (GROUND, inner) if side == "a" else (inner, GROUND))
        else:
            builder.connect(row_cells(builder, f"short_{side}"), inner, GROUND)
        ends.append(inner)
    for segment, near, far in builder.lay_out(
        builder.children("segments", SEGMENT, SHARED), lambda _: True, *ends
    ):
        builder.connect(segment_cells(segment), near, far)


GROUND_CAVITY = ElementType(
    "ground_cavity",
    "A ground conductor that is shorted only at its ends, and so resonates at half waves.",
    (2,),
    {
        **SHARED,
        "short_a": list_of(
            "segment", "the shorted branch at the first end, from the cavity to ground", minItems=1
        ),
        "segments": list_of(
            "segment_or_tap",
            "the segments between the ends, with {tap: node} between any",
            minItems=1,
        ),
        "short_b": list_of("segment", "the shorted branch at the second end", minItems=1),
        "via_a": inductance(
            "in place of short_a: an inductance from ground, "
            "which a mutual can name as <name>.via_a"
        ),
        "via_b": inductance("in place of short_b: an inductance to ground"),
        "feed_a": list_of("segment", "a feed line from the first node to the cavity"),
        "feed_b": list_of("segment", "a feed line from the second node to the cavity"),
    },
    _build,
    required=("segments",),
    self_contained=True,
)
