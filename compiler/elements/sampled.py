"""A multiport from a Touchstone file. The file is read later, by the layer that may read such files."""

from __future__ import annotations

from ..flat.circuit import Sampled
from ..syntax.tree import named_path
from .builder import Builder
from .element_type import ElementType
from .fields import word


def _build(builder: Builder) -> None:
    file = builder.record.scalar("file")
    assert file
    if not builder.nodes:
        raise builder.fault(f"'{builder.name}' has no nodes", "give one for each port of the file", "nodes")
    sampled = Sampled(builder.name, builder.nodes, named_path(file), builder.record.text("pairs") or None, file)
    builder.instance.sampled.append(sampled)


TOUCHSTONE = ElementType(
    "touchstone",
    "A multiport given by S-parameters, with one node for each port. It cannot be used outside its band.",
    (),
    {
        "file": word("a Touchstone file, relative to this one"),
        "pairs": word('makes a single-ended file differential, such as "1,3:2,4"'),
    },
    _build,
    ("file",),
)
