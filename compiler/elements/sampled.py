"""A multiport from a Touchstone file. The file is read later, by the layer that may read such files."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..circuit import Sampled
from ..tree import named_path
from .declaration import ElementType, word

if TYPE_CHECKING:
    from ..part import Part


def _build(part: Part) -> None:
    file = part.record.scalar("file")
    assert file
    if not part.nodes:
        raise part.fault(f"'{part.name}' has no nodes", "give one for each port of the file", "nodes")
    sampled = Sampled(part.name, part.nodes, named_path(file), part.record.text("pairs") or None, file)
    part.frame.flat.sampled.append(sampled)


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
