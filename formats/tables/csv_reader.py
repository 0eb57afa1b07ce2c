"""Tables of numbers as people and spreadsheets save them."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from ...compiler.base import limits
from ...compiler.base.faults import Fault, InputError, Location, Source, warn
from ...compiler.base.literals import NUMBER_PATTERN, PLAIN_QUANTITY, read_quantity
from ...compiler.base.text import read_source
from ...compiler.base.units import Dimension, find_unit

_BARE = re.compile(rf"[-+]?{NUMBER_PATTERN}")
_HEADER_UNIT = re.compile(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]]")
_MARKS = re.compile("[,.]")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}(?!\d).*")
_LINE = re.compile(r".+")
# A spreadsheet's #DIV/0!, #N/A or ##### is a bad number, not a comment.
_COMMENT = re.compile(r"sep=|#(?!(?:[\w/¡¿]+[!?]|N/[AD]|NV|#{3,})$)")
_NO_UNIT = ("", "-")
Row = tuple[Location, list[str]]


@dataclass(frozen=True)
class Table:
    """A header, whose names may carry a unit as in `length (mm)`, and rows of text."""

    names: list[str]
    units: list[str]
    header: Location
    rows: list[Row]

    def remarks(self, index: int) -> np.ndarray | None:
        """The column as text, unless all that it holds are numbers."""
        cells = [cells[index] for _, cells in self.rows]
        numbers = _numbers(cells)
        return None if self.units[index] or (numbers and all(numbers)) else np.array(cells)

    def column(self, index: int, dimension: Dimension | None, unit: str = "") -> np.ndarray:
        """The numbers of one column, in SI.

        A cell's own unit counts first, then the header's, then `unit`.
        """
        name = f"the column '{self.names[index]}'"
        unit = self.units[index] or unit
        scale = read_quantity(f"1 {unit}", dimension, name, self.header)
        values = np.empty(len(self.rows))
        for number, (at, cells) in enumerate(self.rows):
            cell = cells[index]
            if not cell:
                raise InputError.about(
                    f"{name} is empty in this row", "fill it in, or delete the row", at
                )
            plain = _BARE.fullmatch(cell) and len(cell) < 40 and abs(float(cell)) < 1e300
            values[number] = (
                float(cell) * scale if plain else read_quantity(cell, dimension, name, at)
            )
        return values


def read_table(path: str | os.PathLike[str]) -> Table:
    source = read_source(path, limits.TABLE_BYTES)
    delimiter = _delimiter(source)
    lines = list(_rows(source, delimiter))
    columns = max((len(cells) for _, cells in lines), default=0)
    first = next((i for i, (_, cells) in enumerate(lines) if _is_data(cells, columns)), len(lines))
    # The last row of names is the header, and any before it are titles. One with a number in it is
    # damaged data.
    while first > 1 and any(_numbers(lines[first - 1][1])):
        first -= 1
    rows = lines[first:]
    if first == 0 or not rows:
        remedy = "start with a row of column names, then give a row of numbers for each entry"
        raise InputError.about(
            f"the table has no {'header' if rows else 'numbers'}", remedy, Location(source)
        )
    has_unit_row = first > 1 and _is_unit_row(lines[first - 1][1], lines[first - 2][1])
    header, titles = lines[first - 2 if has_unit_row else first - 1]
    if has_unit_row:
        units = (cell.strip("()[] ") for cell in lines[first - 1][1])
        titles = [
            f"{title} ({unit})" if unit not in _NO_UNIT else title
            for title, unit in zip_longest(titles, units, fillvalue="")
        ]
    for at, cells in rows:
        if len(cells) > len(titles):
            remedy = "with commas between cells, decimals need a point; otherwise name every column"
            raise InputError.about(
                f"this row has {len(cells)} cells, and the header {len(titles)}", remedy, at
            )
        cells += [""] * (len(titles) - len(cells))
    keep = [i for i, title in enumerate(titles) if title or any(cells[i] for _, cells in rows)]
    # Semicolons between cells are the sign of a locale with decimal commas.
    decimal_commas = delimiter == ";" and len(keep) > 1
    rows = _with_decimal_points(
        [(at, [cells[i] for i in keep]) for at, cells in rows], decimal_commas
    )
    parts = [
        match.groups() if (match := _HEADER_UNIT.fullmatch(titles[i][:200])) else (titles[i], "")
        for i in keep
    ]
    names = [name for name, _ in parts]
    if len(set(names)) < len(names) or "" in names:
        raise InputError.about(
            "a column has no name, or the name of another", "give each its own", header
        )
    return Table(names, [unit for _, unit in parts], header, rows)


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    for line in _LINE.finditer(source.text):
        at = Location(source, *line.span())
        text = line[0].strip(" ")
        try:
            cells = (
                next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)) if text else []
            )
        except csv.Error as error:
            raise InputError.about(
                f"this row is not CSV: {error}", "check its quotes", at
            ) from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not _COMMENT.match(cells[0]) and text.strip("#"):
            yield at, cells


def _numbers(cells: list[str]) -> list[bool]:
    return [bool(PLAIN_QUANTITY.fullmatch(_MARKS.sub("", cell[:80]))) for cell in cells if cell]


def _is_data(cells: list[str], columns: int) -> bool:
    numbers = _numbers(cells)
    if len(cells) >= columns > 1:
        return any(numbers)
    return 2 * sum(numbers) >= len(numbers) and (numbers[0] or len(numbers) > 2)


def _is_unit_row(cells: list[str], above: list[str]) -> bool:
    units = [cell.strip("()[] ") for cell in cells]
    known = all(unit in _NO_UNIT or find_unit(unit) for unit in units)
    # A title has fewer cells than the header under it.
    return known and len(above) >= len(cells) and (len(above) > 1 or above[0].isidentifier())


def _delimiter(source: Source) -> str:
    """The one that the first rows of numbers use. A single column may have decimal commas."""
    lines = [line[0] for line in islice(_LINE.finditer(source.text), 200) if line[0].strip(" \t;,")]
    numeric = [line for line in lines if re.match(r"""[\s"';,]*[-+.,]?\d""", line)] or lines
    for delimiter in ";\t":
        if numeric and delimiter in numeric[-1].strip():
            return delimiter
    return (
        ","
        if any("," in line for line in lines if line not in numeric) or len(lines) == len(numeric)
        else ";"
    )


def _with_decimal_points(rows: list[Row], decimal_commas: bool) -> list[Row]:
    def marked(mark: str) -> list[tuple[Location, str]]:
        return [
            (at, cell)
            for at, cells in rows
            for cell in cells
            if mark in cell and _numbers([cell])[0]
        ]

    commas = marked(",")
    points = marked(".")
    if commas and points:
        cause = (
            "the table has both commas and points in its numbers, "
            f"as in '{commas[0][1]}' and '{points[0][1]}'"
        )
        raise InputError.about(
            cause, "use one decimal mark, and no thousands separator", commas[0][0]
        )
    marks = commas or points
    if marks and all(_GROUPED.fullmatch(cell) for _, cell in marks):
        at, cell = marks[0]
        if commas and not decimal_commas:
            cause = f"'{cell}' could have a decimal comma or a thousands separator"
            raise InputError.about(
                cause, "write decimals with a point, and no thousands separator", at
            )
        if points and decimal_commas:
            cause = (
                f"the point in '{cell}' is read as a decimal point, "
                "though it could separate thousands"
            )
            warn(Fault(cause, "check that", at, "warning"))
    if not commas:
        return rows
    return [
        (at, [cell.replace(",", ".") if any(_numbers([cell])) else cell for cell in cells])
        for at, cells in rows
    ]
