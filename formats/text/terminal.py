"""Plain text for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> list[str]:
    """Indented lines with their columns aligned."""
    lines = list(rows)
    if header and lines:
        lines.insert(0, header)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def printable(lines: Iterable[str]) -> str:
    """Names come from users' files, and must not carry a terminal's control codes."""
    return "\n".join(
        "".join(char if char.isprintable() else " " for char in line) for line in lines
    )
