"""Elements that hold other elements: chains and subcircuit instances."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..tree import Map
from .declaration import ElementType, Structure, list_of, reference, word

if TYPE_CHECKING:
    from ..part import Part


def _chain(part: Part) -> None:
    frame = part.frame

    def in_series(item: Part) -> bool:
        return not item.has("to") and not item.has("nodes") and frame.pin_count(item.record) == 2

    for item, near, far in part.lay_out(part.children("parts", {}, {}), in_series, *part.nodes):
        record = item.record
        nodes: tuple[str, ...] | None
        if item.has("nodes") or frame.pin_count(record) == 0:
            nodes = None
            item.warn_unused("to", "on a part that has `nodes`, or needs none")
        elif to := record.scalar("to"):
            nodes = (near, frame.node(to))
        else:
            nodes = (near, far) if in_series(item) else (near,)
        frame.add(record, item.name, nodes)


def _x_card(record: Callable[..., Map], pairs: Map) -> Map:
    return record(Map({"params": pairs}, pairs.location), "*nodes", "use")


CHAIN = ElementType(
    "chain",
    "Parts in order between two nodes, with no node names: two-pin parts in series, stubs where they stand.",
    (2,),
    {"parts": list_of("part", "elements without nodes, and {tap: node} to name a point", minItems=1)},
    _chain,
    ("parts",),
)
SUBCIRCUIT = ElementType(
    "subcircuit",
    "An instance of a subcircuit.",
    (),
    {
        "use": word("the name of the subcircuit"),
        "params": Structure("values for its params", {"type": "object", "additionalProperties": reference("value")}),
    },
    lambda part: part.frame.instantiate(part),
    ("use",),
    "X",
    _x_card,
)
