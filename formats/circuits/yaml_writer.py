"""Plain data → YAML, laid out as circuits usually are: a record to a line where it fits."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

_PLAIN = re.compile(r"(?:[\w(]|[-+.](?=[\w(.]))(?:[\w.+*/()% -]*[\w.)%])?")
_WIDTH = 120  # columns, within which a record stays on one line


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    text = repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=not text.isprintable())


def _block(value: Any, indent: int) -> Iterator[str]:
    entries = (
        [(f"{_flow(key)}:", item) for key, item in value.items()]
        if isinstance(value, dict)
        else [("-", x) for x in value]
    )
    for head, item in entries:
        line = f"{' ' * indent}{head} {_flow(item)}"
        section = indent == 0 and head not in ("frequency:", "fitted_band:")
        if not item or not isinstance(item, dict | list) or (len(line) <= _WIDTH and not section):
            yield line
        elif head == "-":
            first, *rest = _block(item, indent + 2)
            yield from (f"{' ' * indent}- {first.lstrip()}", *rest)
        else:
            yield " " * indent + head
            yield from _block(item, indent + 2)


def to_yaml(document: dict[str, Any]) -> str:
    return "".join(
        f"{line}\n"
        for line in _block({key: x for key, x in document.items() if x not in ({}, [])}, 0)
    )


def with_comments(text: str, heading: Sequence[str], comments: Mapping[str, str]) -> str:
    """`heading` goes on top, and each comment above the record that has its name."""
    lines = [f"# {' '.join(line.split())}" for line in heading]
    for line in text.splitlines():
        record = re.match(r"( *)(?:- \{type: \w+, |(  ))name: (\w+)", line)
        if record and record[3] in comments:
            # A record in block style began on the line before.
            lines.insert(
                len(lines) - 1 if record[2] else len(lines), f"{record[1]}# {comments[record[3]]}"
            )
        lines += ["", line] if line.endswith(":") and line[0] != " " else [line]
    return "".join(f"{line}\n" for line in lines)
