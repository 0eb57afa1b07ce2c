"""A file, with all that it includes and extends → one syntax tree."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ..base import limits
from ..base.faults import Faults, InputError, LimitError, Source
from ..base.text import read_source
from .extending import extend
from .netlist_reader import NETLIST_SUFFIXES, NetlistReader
from .tree import Map, Scalar, Seq, named_path
from .yaml_reader import read_yaml

FORMAT = 1


def is_netlist(path: Path) -> bool:
    return path.suffix.lower() in NETLIST_SUFFIXES


class Loader:
    def __init__(self, faults: Faults) -> None:
        self.files: list[Path] = []
        self.references: list[Scalar] = []  # each place where a file names another
        self._faults = faults
        self._open: list[str] = []
        self._included: set[str] = set()
        self._characters = 0

    def load(self, path: str | os.PathLike[str] | Source) -> Map:
        return self._document(
            path if isinstance(path, Source) else self._read(Path(path), None), titled=True
        )

    def _read(self, path: Path, name: Scalar | None) -> Source:
        at = name.location if name else None
        source = read_source(path, limits.CIRCUIT_BYTES, at)
        self.files.append(path)
        self._characters += len(source.text)
        if len(self.files) > limits.FILES or self._characters > 2 * limits.CIRCUIT_BYTES:
            cause = (
                f"the circuit reads more than {limits.FILES} files or "
                f"{2 * limits.CIRCUIT_BYTES // 2**20} MiB"
            )
            raise LimitError.about(
                cause, "include each file once, and use subcircuits for what repeats", at
            )
        return source

    def _named(self, name: Scalar) -> Source:
        self.references.append(name)
        path = named_path(name)
        # A deck may take a section of a library from its own file. The netlist reader finds its own
        # cycles.
        own = (
            is_netlist(path)
            and path == name.location.source.path
            and ".endl" in name.location.source.text.lower()
        )
        if "\0" not in name.text and os.path.realpath(path) in self._open and not own:
            raise InputError.about(
                f"'{name.text}' includes or extends itself", "break the cycle", name.location
            )
        if len(self._open) > limits.NESTING:
            raise LimitError.about(
                f"files are nested more than {limits.NESTING} deep", "flatten them", name.location
            )
        return self._read(path, name)

    def _document(self, source: Source, titled: bool) -> Map:
        self._open.append(os.path.realpath(source.path))
        try:
            if is_netlist(source.path):
                document = NetlistReader(self._faults, self._named).read(source, titled)
            else:
                document = read_yaml(source, self._faults)
            if (version := document.scalar("format")) and version.text != str(FORMAT):
                remedy = f"this pbtl reads format {FORMAT}; upgrade pbtl if the file is newer"
                raise InputError.about(f"unknown format '{version.text}'", remedy, version.location)
            for key in ("include", "extends"):
                if key in document and (
                    isinstance(document.entries[key], Map) or any(document.maps(key))
                ):
                    raise InputError.about(
                        f"`{key}` takes a file name",
                        f"write {key}: other.yaml",
                        document.where(key),
                    )
            for name in reversed(document.scalars("include")):
                document = self._include(document, name)
            bases = document.scalars("extends")
            if len(bases) > 1:
                raise InputError.about(
                    "a circuit extends one file", "`include` the others", bases[1].location
                )
            if bases:
                document = extend(
                    self._document(self._named(bases[0]), titled=True), document, self._faults
                )
            elif "remove" in document:
                self._faults.error(
                    "`remove` needs `extends`",
                    "delete it, or name a base",
                    document.where("remove"),
                )
            return document.without("include", "extends", "remove")
        finally:
            self._open.pop()

    def _include(self, document: Map, name: Scalar) -> Map:
        """Add a file's definitions and elements. The including file's own definitions win."""
        source = self._named(name)
        if os.path.realpath(source.path) in self._included:
            return document
        self._included.add(os.path.realpath(source.path))
        other = self._document(source, titled=False).without("name", "format", "description")
        for key, node in other.entries.items():
            own = document.entries.get(key)
            if (
                key in ("params", "materials", "stackups", "sections", "subcircuits")
                and isinstance(node, Map)
                and isinstance(own, Map)
            ):
                for clash in node.entries.keys() & own.entries.keys():
                    if own.entries[clash].location.source is not document.location.source:
                        cause = f"'{clash}' is also defined at {node.where(clash)}"
                        self._faults.error(
                            cause, "keep one, or define it in the including file", own.where(clash)
                        )
                node = node.updated(own.entries, own.keys)
            elif isinstance(node, Seq) and isinstance(own, Seq):
                node = replace(own, items=node.items + own.items)
            elif own is not None and document.text(key, "?"):
                continue
            document = document.updated({key: node}, {key: other.where(key)})
        return document
