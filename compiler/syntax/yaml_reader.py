"""YAML → syntax tree. It is built from parser events, so nothing is constructed and no scalar is
reinterpreted.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import yaml

from ..base import limits
from ..base.faults import Fault, Faults, InputError, LimitError, Location, Source
from .tree import Map, Node, Scalar, Seq

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_HARMLESS_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "map", "seq")),
}
_INDENT = re.compile(r"(?m)^[ -]*\t[ \t]*")


def read_yaml(source: Source, faults: Faults) -> Map:
    # YAML forbids tabs as indentation, but editors insert them. Take the first usual width that
    # parses.
    widths = (2, 4, 8, 1) if _INDENT.search(source.text) else (0,)
    errors = []
    for width in widths:
        reader = _Reader(_expand_tabs(source, width))
        try:
            document = reader.document()
        except yaml.YAMLError as error:
            errors.append(reader.syntax_fault(error))
            continue
        for fault in reader.faults:
            faults.add(fault)
        return document
    raise InputError(errors[:1])


def _expand_tabs(source: Source, width: int) -> Source:
    text, original = (
        _INDENT.sub(lambda match: match[0].expandtabs(width), part) if width else part
        for part in (source.text, source.original)
    )
    return Source(source.path, text.replace("\t", " "), original)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.faults = Faults()
        self._events: Iterator[Any] = yaml.parse(source.text, Loader=_LOADER)
        self._lines = [
            0,
            *(match.end() for match in re.finditer("\n", source.text)),
            len(source.text),
        ]
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # with its size and height
        self._size = self._deepest = 0

    def document(self) -> Map:
        next(self._events)
        if isinstance(next(self._events), yaml.StreamEndEvent):
            raise InputError.about(
                "the file is empty", "`pbtl init` writes a starter", Location(self.source)
            )
        self._count_ahead()
        root = self._node(next(self._events), 0)
        next(self._events)
        for event in self._events:
            if isinstance(event, yaml.ScalarEvent) and event.value:
                raise InputError.about(
                    "a second YAML document starts here", "keep one to a file", self._span(event)
                )
        if not isinstance(root, Map):
            remedy = (
                "write `key: value` lines; a SPICE netlist needs the extension .cir, .sp or .net"
            )
            raise InputError.about("the file is not a YAML mapping", remedy, root.location)
        return root

    def _count_ahead(self) -> None:
        """Counting values is several times quicker than building them, so a huge file is refused
        sooner.
        """
        if sum(map(self.source.text.count, ",:-[{")) > limits.TREE_NODES // 2:
            events = yaml.parse(self.source.text, Loader=_LOADER)
            values = (event for event in events if isinstance(event, yaml.NodeEvent))
            if beyond := next(islice(values, limits.TREE_NODES, None), None):
                self._grow(limits.TREE_NODES + 1, 0, self._span(beyond))

    def syntax_fault(self, error: yaml.YAMLError) -> Fault:
        mark = getattr(error, "problem_mark", None)
        start = self._offset(mark) if mark else 0
        if control := re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", self.source.text):
            return Fault(
                "a control character stands here",
                "delete it",
                Location(self.source, *control.span()),
            )
        cause = f"this is not valid YAML: {getattr(error, 'problem', None) or error}"
        if opened := getattr(error, "context_mark", None):
            cause += f" ({getattr(error, 'context', '')} from line {opened.line + 1})"
        remedy = (
            "check the indentation and brackets here and just above; quote text that has ': "
            "' or starts with * or %"
        )
        return Fault(cause, remedy, Location(self.source, start, start + 1))

    def _offset(self, mark: Any) -> int:
        return min(
            self._lines[min(mark.line, len(self._lines) - 1)] + mark.column, len(self.source.text)
        )

    def _span(self, event: Any) -> Location:
        start, end = self._offset(event.start_mark), self._offset(event.end_mark)
        if isinstance(event, yaml.ScalarEvent):
            # Leave out quotes, tags and anchors, so that the span can be rewritten with a new
            # value.
            found = self.source.text.rfind(event.value, start, end)
            start, end = (found, found + len(event.value)) if found >= 0 else (start, end)
        return Location(self.source, start, end)

    def _grow(self, size: int, depth: int, at: Location) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if depth > limits.NESTING:
            raise LimitError.about(f"nested more than {limits.NESTING} deep", "flatten it", at)
        if self._size > limits.TREE_NODES:
            cause = (
                f"the file holds more than {limits.TREE_NODES} values, "
                "counting what its aliases repeat"
            )
            raise LimitError.about(cause, "use subcircuits for what repeats", at)

    def _node(self, event: Any, depth: int) -> Node:
        at = self._span(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError.about(
                    f"the alias *{event.anchor} has no anchor before it", "define it first", at
                )
            node, size, height = self._anchors[event.anchor]
            self._grow(size, depth + height, at)
            return node
        size_before = self._size
        deepest_before = self._deepest
        self._deepest = depth
        self._grow(1, depth, at)
        if event.tag not in _HARMLESS_TAGS:
            self.faults.error(f"the YAML tag '{event.tag}' is not supported", "remove it", at)
        if isinstance(event, yaml.ScalarEvent):
            node = Scalar(event.value.strip(), at)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Seq(tuple(self._children(depth)), at)
        else:
            node = self._mapping(depth, at)
        if event.anchor:
            self._anchors[event.anchor] = node, self._size - size_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, depth: int, at: Location) -> Map:
        entries: dict[str, Node] = {}
        keys: dict[str, Location] = {}
        merged = Map({}, at)
        children = self._children(depth)
        for key, value in zip(children, children, strict=True):
            if not isinstance(key, Scalar):
                self.faults.error(
                    "a key must be a name", "remove the brackets or braces around it", key.location
                )
            elif key.text == "<<":
                for base in reversed(value.items) if isinstance(value, Seq) else [value]:
                    if isinstance(base, Map):
                        merged = merged.updated(base.entries, base.keys)
                    else:
                        self.faults.error(
                            "only a mapping can be merged", "write `<<: *anchor`", key.location
                        )
            elif key.text in entries:
                cause = (
                    f"the key '{key.text}' is repeated; it is first on line {keys[key.text].line}"
                )
                self.faults.error(cause, "keep one of them", key.location)
            else:
                entries[key.text] = value
                keys[key.text] = key.location
        return merged.updated(entries, keys)
