"""Tables of numbers as CSV."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from typing import Any, TextIO

import numpy as np

_ROWS_AT_ONCE = 20_000  # which bounds the memory for a long table


def as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula; an apostrophe keeps it text."""
    return (
        f"'{cell}"
        if cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r")
        else cell
    )


def write_csv(file: TextIO, columns: Mapping[str, Any], header: bool = True) -> None:
    """Floats are written in their shortest exact form."""
    writer = csv.writer(file, lineterminator="\n")
    if header:
        writer.writerow(map(as_text, columns))
    arrays = [np.asarray(column) for column in columns.values()]
    for start in range(0, len(arrays[0]), _ROWS_AT_ONCE):
        parts = (array[start : start + _ROWS_AT_ONCE].tolist() for array in arrays)
        cells = (
            map(as_text, p) if a.dtype.kind == "U" else p
            for a, p in zip(arrays, parts, strict=True)
        )
        writer.writerows(zip(*cells, strict=True))
