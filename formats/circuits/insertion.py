"""Put new parts into a circuit's plain document, at the ends and in the middles of its lines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from ...compiler.elements.material_fields import MATERIAL

Record = dict[str, Any]
_LINES = ("pbtl", "rlgc", "package_line", "bj_line", "annex93a_line")
_ENDS = ("c_a", "l_a", "l_b", "c_b")
START = "the start"
MIDDLE = "the middle"
END = "the end"


class Spot(NamedTuple):
    path: tuple[str | int, ...]  # of a line in the document
    side: str
    line: str

    def __str__(self) -> str:
        return f"at {self.side} of {self.line}"


def _lines(
    owner: Mapping[str, Any], path: tuple[str | int, ...]
) -> Iterator[tuple[tuple[str | int, ...], Record]]:
    for key in ("elements", "parts"):
        for index, record in enumerate(owner.get(key, ())):
            if (
                record.get("type") in _LINES
                and len(record.get("nodes", "ab")) == 2
                and "to" not in record
            ):
                yield (*path, key, index), record
            yield from _lines(record, (*path, key, index))
    for name, body in owner.get("subcircuits", {}).items():
        yield from _lines(body, ("subcircuits", name))


def spots(document: Mapping[str, Any]) -> list[Spot]:
    """A spot in a subcircuit stands for that spot in each of its instances."""
    found = []
    previous = None
    for number, (path, record) in enumerate(_lines(document, ()), 1):
        line = f"'{record['name']}'" if "name" in record else f"line {number}"
        follows = "nodes" not in record and previous == (*path[:-1], int(path[-1]) - 1)
        whole = record["type"] != "pbtl" or any(key in record for key in _ENDS)
        found += [
            Spot(path, side, line)
            for side, skip in ((START, follows), (MIDDLE, whole), (END, False))
            if not skip
        ]
        previous = path
    return found


def with_parts(
    document: Mapping[str, Any], parts: Mapping[Spot, Record], params: Mapping[str, Any]
) -> dict[str, Any]:
    """Each part is in series, or is a stub of its line's material.

    The type `step` is a new impedance from there on.
    """
    result: Any = deepcopy(document)
    result["params"] = {**result.get("params", {}), **params}
    for path in sorted(
        {spot.path for spot in parts}, key=lambda path: (-len(path), -int(path[-1]))
    ):
        records = result
        for key in path[:-1]:
            records = records[key]
        line = records[index := int(path[-1])]
        row = _row(line, {spot.side: part for spot, part in parts.items() if spot.path == path})
        if "nodes" in line:
            row = [{"type": "chain", "nodes": line["nodes"], "parts": row}]
        records[index : index + 1] = row
    return dict(result)


def _row(line: Record, parts: Mapping[str, Record]) -> list[Record]:
    first = {key: value for key, value in line.items() if key != "nodes"}
    material = {
        key: line[key] for key in ("material", *MATERIAL) if key in line and line["type"] == "pbtl"
    }
    parts = {
        side: {**part, **material} if part["type"] == "open_stub" else part
        for side, part in parts.items()
    }
    middle: Sequence[Record] = ()
    if part := parts.get(MIDDLE):
        # The two pieces keep the line's length between them, and `at` says where the part sits.
        size = "length" if "length" in line else "delay"
        share = part.get("at", "0.5")
        second = {
            **{k: v for k, v in first.items() if k != "name"},
            size: f"({line[size]}) * (1 - {share})",
        }
        first[size] = f"({line[size]}) * {share}"
        if part["type"] == "step":
            middle = [{**second, "z0": part["z0"]}]
        else:
            middle = [{key: value for key, value in part.items() if key != "at"}, second]
    return [item for item in (parts.get(START), first, *middle, parts.get(END)) if item]
