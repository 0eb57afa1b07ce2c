"""Elements that hold other elements: chains and subcircuit instances."""

from __future__ import annotations

from .builder import Builder
from .element_type import ElementType
from .fields import Structure, list_of, reference, word


def _chain(builder: Builder) -> None:
    instance = builder.instance

    def in_series(item: Builder) -> bool:
        return not item.has("to") and not item.has("nodes") and instance.pin_count(item.record) == 2

    for item, near, far in builder.lay_out(
        builder.children("parts", {}, {}), in_series, *builder.nodes
    ):
        record = item.record
        nodes: tuple[str, ...] | None
        if item.has("nodes") or instance.pin_count(record) == 0:
            nodes = None
            item.warn_unused("to", "on a part that has `nodes`, or needs none")
        elif to := record.scalar("to"):
            nodes = (near, instance.node(to))
        else:
            nodes = (near, far) if in_series(item) else (near,)
        instance.add(record, item.name, nodes)


CHAIN = ElementType(
    "chain",
    "Parts in order between two nodes, with no node names: two-pin parts in series, "
    "stubs where they stand.",
    (2,),
    {
        "parts": list_of(
            "part", "elements without nodes, and {tap: node} to name a point", minItems=1
        )
    },
    _chain,
    ("parts",),
)
SUBCIRCUIT = ElementType(
    "subcircuit",
    "An instance of a subcircuit.",
    (),
    {
        "use": word("the name of the subcircuit"),
        "params": Structure(
            "values for its params", {"type": "object", "additionalProperties": reference("value")}
        ),
    },
    lambda builder: builder.instance.instantiate(builder),
    ("use",),
)
