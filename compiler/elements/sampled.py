"""A multiport from a Touchstone file.

The file is read later, by the layer that may read such files.
"""

from __future__ import annotations

from itertools import cycle

from ..ir import cells
from ..ir.circuit import GROUND, Sampled
from ..syntax.tree import named_path
from .builder import Builder
from .element_type import ElementType
from .fields import list_of, word


def _against_ground(builder: Builder) -> tuple[str, ...]:
    """A node for each port, whose voltage against ground equals the port's against its own
    reference.
    """
    references = [
        builder.instance.node(name, connections=2) for name in builder.record.scalars("ref")
    ] or [GROUND]
    if len(references) not in (1, len(builder.nodes)):
        cause = f"'{builder.name}' has {len(references)} references, for {len(builder.nodes)} nodes"
        raise builder.fault(cause, "give one for all, or one for each", "ref")
    nodes = []
    for node, reference in zip(builder.nodes, cycle(references)):
        if reference == GROUND:
            nodes.append(node)
        else:
            nodes.append(builder.inner_node())
            builder.connect([cells.series(builder.owner)], (node, reference), nodes[-1])
    return tuple(nodes)


def _build(builder: Builder) -> None:
    file = builder.record.scalar("file")
    assert file
    if not builder.nodes:
        raise builder.fault(
            f"'{builder.name}' has no nodes", "give one for each port of the file", "nodes"
        )
    sampled = Sampled(
        builder.name,
        _against_ground(builder),
        named_path(file),
        builder.record.text("pairs") or None,
        file,
    )
    builder.instance.sampled.append(sampled)


TOUCHSTONE = ElementType(
    "touchstone",
    "A multiport given by S-parameters, with one node for each port. "
    "It cannot be used above its band.",
    (),
    {
        "file": word("a Touchstone file, relative to this one"),
        "pairs": word('makes a single-ended file differential, such as "1,3:2,4"'),
        "ref": list_of(
            "name", "the node that all its ports return on, or one for each; by default ground"
        ),
    },
    _build,
    ("file",),
)
