"""Where HSPICE reads a deck otherwise than ngspice does: names for ground, a star as a comment, the
scope of params.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ..base.faults import Faults, InputError
from .cards import Card
from .tree import Map, Node, Scalar, Seq, find_name

# Besides 0 and gnd. To ngspice they are ordinary nodes.
GROUND_NAMES = ("gnd!", "!gnd", "ground")
_PARHIER = re.compile(r"(?i)(?<!\S)parhier\s*=\s*['\"]?(\w*)['\"]?")
_STAR = re.compile(r"(?P<kept>.*?\S)\s+\*[^*\s]")


def separate_grounds(cards: Iterable[Card], faults: Faults) -> Iterator[str]:
    """The GROUND_NAMES that a part joins to node 0.

    Such a deck means them as nodes of their own.
    """
    for card in cards:
        nodes = set(card.text.lower().split()[1:3])
        named = nodes.intersection(GROUND_NAMES)
        if card.keyword[0] in "rlc" and named and nodes & {"0", "gnd"}:
            [name] = named
            cause = (
                f"'{name}' is ground to HSPICE, but this part joins it to ground, "
                "so it is kept as a node"
            )
            faults.warn(cause, "rename the node", card.head.location)
            yield name


def check_star(value: Node, faults: Faults) -> None:
    """Warns of a value such as `40 *50`, outside braces and quotes."""
    if not isinstance(value, Scalar) or not (star := _STAR.match(value.text)):
        return
    before = value.location.source.text[: value.location.start].rstrip()[-1:]
    is_bare = before == "=" and not re.match(r"[{'\"]", value.text)
    if is_bare:
        cause = (
            f"'{value.text}' is read as a product, but HSPICE starts a comment at the star: "
            f"'{star['kept']}'"
        )
        faults.warn(cause, "put a product in braces, or start a comment with $", value.location)


def read_parhier(card: Card) -> tuple[str | None, bool]:
    """The choice that an `.option` card makes, "local" or "global"; and whether the card says
    anything else.
    """
    found = _PARHIER.search(card.text)
    if found and found[1].lower() not in ("local", "global"):
        raise InputError.about(
            f"parhier cannot be '{found[1]}'", "write local or global", card.head.location
        )
    return found and found[1].lower(), found is None or len(_PARHIER.sub("", card.text).split()) > 1


class ParamScopes:
    """A param that both a subcircuit and its caller define. ngspice takes the subcircuit's, and
    HSPICE the caller's.
    """

    def __init__(
        self, subcircuits: Mapping[str, Node], parhier: str | None, faults: Faults
    ) -> None:
        self._bodies = {name: body for name, body in subcircuits.items() if isinstance(body, Map)}
        self._parhier = parhier
        self._faults = faults

    def applied(self, node: Node, outer: Mapping[str, Node]) -> Node:
        """Elements with `parhier` applied to each instance among them.

        `outer` has the params that they can see.
        """
        if self._parhier == "local" or isinstance(node, Scalar):
            return node
        if isinstance(node, Seq):
            return replace(node, items=tuple(self.applied(item, outer) for item in node.items))
        if "parts" in node:
            return node.updated({"parts": self.applied(node.entries["parts"], outer)})
        use = node.scalar("use")
        name = use and find_name(use, self._bodies)
        return self._instance(node, self._bodies[name], outer) if name else node

    def _instance(self, record: Map, body: Map, outer: Mapping[str, Node]) -> Map:
        declared = body.map("params")
        given = dict(record.map("params").entries)
        for name, default in declared.entries.items():
            reference = Scalar(name, record.location, spice=True)
            if (outer_name := find_name(reference, outer)) is None:
                continue
            key = find_name(reference, given) or name
            inner = given.get(key, default)
            if self._parhier == "global":
                given[key] = reference
            elif _text(inner) not in (name.lower(), _text(outer[outer_name])) and _may_use(
                body, name.lower()
            ):
                cause = (
                    f"'{name}' is also defined outside this subcircuit; as in ngspice, "
                    "the inner value counts"
                )
                remedy = (
                    "add `.option parhier=local` to confirm that, "
                    "or `parhier=global` for HSPICE's default"
                )
                self._faults.warn(cause, remedy, declared.entries[name].location)
        return (
            record.updated({"params": Map(given, record.location, record.map("params").keys)})
            if given
            else record
        )


def _text(value: Node) -> str:
    written = value.scalar("value") if isinstance(value, Map) else value
    return written.text.lower() if isinstance(written, Scalar) else ""


def _may_use(node: Node, name: str) -> bool:
    """Whether any value under `node` names this param.

    An instance of another subcircuit could see it too.
    """
    if isinstance(node, Scalar):
        return name in re.findall(r"\w+", node.text.lower())
    if isinstance(node, Seq):
        return any(_may_use(item, name) for item in node.items)
    return "use" in node or any(_may_use(item, name) for item in node.entries.values())
