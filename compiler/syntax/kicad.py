"""The stack-up of a KiCad board file, as the records that a YAML file would have.

The format is that of KiCad 6 and later: dev-docs.kicad.org/en/file-formats/sexpr-pcb.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..base import limits
from ..base.faults import Faults, InputError, Location, Source, suggest
from ..base.text import read_source
from .tree import Map, Node, Scalar, Seq, find_name, named_path

_TOKEN = re.compile(r'[()]|"((?:[^"\\]|\\.)*)"|[^\s()"]+')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_KEYS = {"thickness": "thickness", "epsilon_r": "er", "loss_tangent": "tand"}
_MASK_ER = "3.3"  # KiCad's own default, which it does not write
_SET_IT = "set it in KiCad, under Board Setup and then Physical Stackup"


def _head(node: Node) -> str:
    first = node.items[0] if isinstance(node, Seq) and node.items else None
    return first.text if isinstance(first, Scalar) else ""


def _children(node: Seq, head: str) -> list[Seq]:
    return [item for item in node.items if isinstance(item, Seq) and _head(item) == head]


def _words(node: Seq) -> list[Scalar]:
    return [item for item in node.items if isinstance(item, Scalar)]


def _header(source: Source) -> Seq:
    """The file as far as its setup. The rest can be hundreds of megabytes of tracks and zones."""
    if not re.match(r"\s*\(\s*kicad_pcb\b", source.text):
        cause = f"'{source.path}' is not a KiCad board file"
        raise InputError.about(cause, "name a .kicad_pcb file", Location(source))
    open_lists: list[tuple[Location, list[Node]]] = []
    for count, token in enumerate(_TOKEN.finditer(source.text)):
        at = Location(source, *token.span())
        if count > limits.TREE_NODES or len(open_lists) > limits.NESTING:
            break
        if token[0] == "(":
            open_lists.append((at, []))
        elif token[0] != ")":
            open_lists[-1][1].append(Scalar(token[0] if token[1] is None else token[1], at))
        else:
            start, items = open_lists.pop()
            closed = Seq(tuple(items), start)
            if not open_lists:
                return closed
            open_lists[-1][1].append(closed)
            if len(open_lists) == 1 and _head(closed) == "setup":
                return Seq(tuple(open_lists[0][1]), open_lists[0][0])
    raise InputError.about("this list is not closed", "save the board again", open_lists[-1][0])


def _plies(layer: Seq) -> list[dict[str, Node]]:
    """The numbers of a layer. A dielectric may have several plies."""
    plies: list[dict[str, Node]] = [{}]
    for item in layer.items:
        if isinstance(item, Scalar) and item.text == "addsublayer":
            plies.append({})
        elif isinstance(item, Seq) and (key := _KEYS.get(_head(item))):
            words = _words(item)[1:]
            if not (words and _NUMBER.fullmatch(words[0].text)) or key in plies[-1]:
                raise InputError.about(f"'{_head(item)}' needs one number", _SET_IT, item.location)
            unit = " mm" if key == "thickness" else ""
            plies[-1][key] = Scalar(words[0].text + unit, words[0].location)
    return plies


def _records(layer: Seq, planes: set[str], faults: Faults) -> Iterator[Map]:
    at = layer.location
    name = [*_words(layer)[1:], Scalar("", at)][0]
    if name.text.endswith((".SilkS", ".Paste")):
        return
    for ply in _plies(layer):
        needed = ["thickness"] if name.text.endswith((".Cu", ".Mask")) else list(_KEYS.values())
        if missing := next(
            (k for k, own in _KEYS.items() if own in needed and own not in ply), None
        ):
            raise InputError.about(f"the layer '{name.text}' has no {missing}", _SET_IT, at)
        thickness = ply["thickness"]
        assert isinstance(thickness, Scalar)
        if name.text.endswith(".Cu"):
            yield Map(
                {"plane" if name.text in planes else "signal": name, "thickness": thickness}, at
            )
        elif not name.text.endswith(".Mask"):
            yield Map(ply, at)
        elif float(thickness.text.split()[0]):
            if "er" not in ply:
                faults.warn(f"'{name.text}' has no epsilon_r, so it is {_MASK_ER}", _SET_IT, at)
            yield Map({"mask": ply.pop("thickness"), "er": Scalar(_MASK_ER, at), **ply}, at)


def _layers(record: Map, file: Scalar, faults: Faults) -> Seq:
    board = _header(read_source(named_path(file), limits.BOARD_BYTES, file.location))
    stacks = [stack for setup in _children(board, "setup") for stack in _children(setup, "stackup")]
    if not stacks:
        raise InputError.about(f"'{file.text}' has no stack-up", _SET_IT, file.location)
    # Each row is a number, a name, a type, and perhaps the user's own name.
    tables = _children(board, "layers")
    rows = [_words(row) for table in tables for row in table.items if isinstance(row, Seq)]
    copper = [row for row in rows if len(row) > 2 and row[1].text.endswith(".Cu")]
    names = {word.text: row[1].text for row in copper for word in (row[1], *row[3:4])}
    planes = {row[1].text for row in copper if row[2].text == "power"}
    if "plane_layers" in record:
        planes = set()
        for name in record.scalars("plane_layers"):
            if (key := find_name(name, names)) is None:
                cause = f"'{file.text}' has no copper layer '{name.text}'"
                raise InputError.about(cause, suggest(name.text, names, "layers"), name.location)
            planes.add(names[key])
    layers = _children(stacks[0], "layer")
    return Seq(tuple(x for each in layers for x in _records(each, planes, faults)), file.location)


def with_kicad_layers(document: Map, faults: Faults) -> tuple[Map, list[Scalar]]:
    """The document with `layers` in place of each stack-up's `file`, and the names of the files."""
    stackups = document.map("stackups")
    files = []
    for name in stackups.entries:
        record = stackups.map(name)
        if file := record.scalar("file"):
            if "layers" in record:
                cause = f"'{name}' has both `layers` and a `file`"
                raise InputError.about(cause, "keep one of them", record.where("file"))
            files.append(file)
            layers = {"layers": _layers(record, file, faults)}
            stackups = stackups.updated(
                {name: record.without("file", "plane_layers").updated(layers)}
            )
    return document.updated({"stackups": stackups}) if files else document, files
