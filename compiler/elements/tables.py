"""Tables over frequency, written in a circuit as rows of plain values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..faults import InputError
from ..tree import Scalar, Seq
from ..units import FREQUENCY, show
from .declaration import Quantity, Structure, reference

if TYPE_CHECKING:
    from ..part import Part


def table_field(doc: str, columns: int) -> Structure:
    row = {"type": "array", "items": reference("value"), "minItems": columns + 1, "maxItems": columns + 1}
    return Structure(doc, {"type": "array", "items": row, "minItems": 2})


def read_rows(part: Part, columns: Mapping[str, Quantity], must_cover: bool = True) -> dict[str, np.ndarray] | None:
    """The part's `table`, by column, with the frequencies as "f". None if it has none."""
    found = part.find("table")
    if found is None or not isinstance(found[0], Seq):
        return None
    fields = {"f": Quantity(FREQUENCY, "frequency"), **columns}
    rows: list[list[float]] = []
    for row in found[0].items:
        assert isinstance(row, Seq)
        values = []
        for (name, field), cell in zip(fields.items(), row.items, strict=False):
            assert isinstance(cell, Scalar)
            value = found[1].read_as(cell, field.dimension, f"'{name}' in a table").expr
            if value.params or value.value < field.range.low:
                cause = f"'{name}' in a table must be a fixed value, and {field.range.wording}"
                raise InputError.about(cause, "correct it; use the plain fields for params", cell.location)
            values.append(value.value)
        if len(values) < len(fields) or np.isnan(values).any():
            raise InputError.about("this row cannot be used", f"give {', '.join(fields)}", row.location)
        if rows and values[0] <= rows[-1][0]:
            raise InputError.about(
                "this row's frequency does not rise", "sort the rows, and drop repeats", row.location
            )
        rows.append(values)
    if len(rows) < 2:
        raise InputError.about("a table needs two rows", "add one", found[0].location)
    if must_cover and rows[-1][0] < part.frame.flat.band.max(initial=0) * (1 - 1e-6):
        cause = f"the table ends at {show(rows[-1][0], FREQUENCY)}, and its last row is held from there up"
        part.frame.faults.warn(cause, "add a row at the top of the band to confirm that", found[0].location)
    return dict(zip(fields, np.array(rows).T, strict=True))
