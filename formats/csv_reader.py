"""Tables of numbers as people and spreadsheets save them."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..compiler import limits
from ..compiler.faults import InputError, Location, Source
from ..compiler.literals import NUMBER_PATTERN, PLAIN_QUANTITY, read_quantity
from ..compiler.text import read_source
from ..compiler.units import Dimension

_BARE = re.compile(rf"[-+]?{NUMBER_PATTERN}")
_HEADER_UNIT = re.compile(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]]")
_MARKS = re.compile("[,.]")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}(?!\d).*")
_LINE = re.compile(r".+")
# A spreadsheet's #DIV/0!, #N/A or ##### is a bad number, not a comment.
_COMMENT = re.compile(r"sep=|#(?!(?:[\w/¡¿]+[!?]|N/[AD]|NV|#{3,})$)")
Row = tuple[Location, list[str]]


@dataclass(frozen=True)
class Table:
    """A header, whose names may carry a unit as in `length (mm)`, and rows of text."""

    names: list[str]
    units: list[str]
    header: Location
    rows: list[Row]

    def column(self, index: int, dimension: Dimension | None, unit: str = "") -> np.ndarray:
        """In SI. A cell's own unit counts first, then the header's, then `unit`."""
        name, unit = f"the column '{self.names[index]}'", self.units[index] or unit
        scale = read_quantity(f"1 {unit}", dimension, name, self.header)
        values = np.empty(len(self.rows))
        for number, (at, cells) in enumerate(self.rows):
            cell = cells[index]
            if not cell:
                raise InputError.about(f"{name} is empty in this row", "fill it in, or delete the row", at)
            plain = _BARE.fullmatch(cell) and len(cell) < 40 and abs(float(cell)) < 1e300
            values[number] = float(cell) * scale if plain else read_quantity(cell, dimension, name, at)
        return values


def read_table(path: str | os.PathLike[str]) -> Table:
    source = read_source(path, limits.TABLE_BYTES)
    delimiter = _delimiter(source)
    lines = list(_rows(source, delimiter))
    first = next((i for i, (_, cells) in enumerate(lines) if _is_data(cells)), len(lines))
    # The last row of names is the header, and any before it are titles. One with a number in it is damaged data.
    while first > 1 and any(_numbers(lines[first - 1][1])):
        first -= 1
    rows = lines[first:]
    if first == 0 or not rows:
        remedy = "start with a row of column names, then give a row of numbers for each entry"
        raise InputError.about(f"the table has no {'header' if rows else 'numbers'}", remedy, Location(source))
    header, titles = lines[first - 1]
    for at, cells in rows:
        if len(cells) > len(titles):
            remedy = "with commas between cells, decimals need a point; otherwise name every column"
            raise InputError.about(f"this row has {len(cells)} cells, and the header {len(titles)}", remedy, at)
        cells += [""] * (len(titles) - len(cells))
    keep = [i for i, title in enumerate(titles) if title or any(cells[i] for _, cells in rows)]
    rows = _with_decimal_points([(at, [cells[i] for i in keep]) for at, cells in rows], delimiter)
    parts = [match.groups() if (match := _HEADER_UNIT.fullmatch(titles[i][:200])) else (titles[i], "") for i in keep]
    names = [name for name, _ in parts]
    if len(set(names)) < len(names) or "" in names:
        raise InputError.about("a column has no name, or the name of another", "give each its own", header)
    return Table(names, [unit for _, unit in parts], header, rows)


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    for line in _LINE.finditer(source.text):
        at, text = Location(source, *line.span()), line[0].strip(" ")
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)) if text else []
        except csv.Error as error:
            raise InputError.about(f"this row is not CSV: {error}", "check its quotes", at) from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not _COMMENT.match(cells[0]) and text.strip("#"):
            yield at, cells


def _numbers(cells: list[str]) -> list[bool]:
    return [bool(PLAIN_QUANTITY.fullmatch(_MARKS.sub("", cell[:80]))) for cell in cells if cell]


def _is_data(cells: list[str]) -> bool:
    numbers = _numbers(cells)
    return 2 * sum(numbers) >= len(numbers) and numbers[0] | (len(numbers) > 2)


def _delimiter(source: Source) -> str:
    """The one that the first rows of numbers use. A single column may have decimal commas."""
    lines = [line[0] for line in islice(_LINE.finditer(source.text), 200) if line[0].strip(" \t;,")]
    numeric = [line for line in lines if re.match(r"""[\s"';,]*[-+.,]?\d""", line)] or lines
    for delimiter in ";\t":
        if numeric and delimiter in numeric[-1].strip():
            return delimiter
    return "," if any("," in line for line in lines if line not in numeric) or len(lines) == len(numeric) else ";"


def _with_decimal_points(rows: list[Row], delimiter: str) -> list[Row]:
    marked = {mark: [(at, cell) for at, cells in rows for cell in cells if mark in cell] for mark in ",."}
    if not marked[","]:
        return rows
    at, cell = marked[","][0]
    if marked["."]:
        cause = f"the table has both commas and points in its numbers, as in '{cell}' and '{marked['.'][0][1]}'"
        raise InputError.about(cause, "use one decimal mark, and no thousands separator", at)
    if delimiter != ";" and all(_GROUPED.fullmatch(cell) for _, cell in marked[","]):
        cause = f"'{cell}' could have a decimal comma or a thousands separator"
        raise InputError.about(cause, "write decimals with a point, and no thousands separator", at)
    return [(at, [cell.replace(",", ".") for cell in cells]) for at, cells in rows]
