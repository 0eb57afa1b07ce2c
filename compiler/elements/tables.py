"""Tables over frequency, written in a circuit as rows of plain values."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.faults import InputError
from ..base.units import FREQUENCY, show
from ..ir.circuit import Ceiling
from ..syntax.tree import Scalar, Seq
from .builder import Builder
from .fields import ValueField


def read_rows(
    builder: Builder, columns: Mapping[str, ValueField], must_cover: bool = True
) -> dict[str, np.ndarray] | None:
    """The part's `table`, by column, with the frequencies as "f". None if it has none."""
    found = builder.find("table")
    if found is None or not isinstance(found[0], Seq):
        return None
    fields = {"f": ValueField(FREQUENCY, "frequency"), **columns}
    rows: list[list[float]] = []
    for row in found[0].items:
        assert isinstance(row, Seq)
        values = []
        for (name, field), cell in zip(fields.items(), row.items, strict=False):
            assert isinstance(cell, Scalar)
            value = found[1].read_as(cell, field.dimension, f"'{name}' in a table").expr
            if value.params or value.value < field.range.low:
                cause = f"'{name}' in a table must be a fixed value, and {field.range.wording}"
                raise InputError.about(
                    cause, "correct it; use the plain fields for params", cell.location
                )
            values.append(value.value)
        if len(values) < len(fields) or np.isnan(values).any():
            raise InputError.about(
                "this row cannot be used", f"give {', '.join(fields)}", row.location
            )
        if rows and values[0] <= rows[-1][0]:
            raise InputError.about(
                "this row's frequency does not rise",
                "sort the rows, and drop repeats",
                row.location,
            )
        rows.append(values)
    if len(rows) < 2:
        raise InputError.about("a table needs two rows", "add one", found[0].location)
    if must_cover and rows[-1][0] < builder.instance.band.max(initial=0) * (1 - 1e-6):
        cause = (
            f"the table ends at {show(rows[-1][0], FREQUENCY)}, "
            "and its last row is held from there up"
        )
        builder.instance.faults.warn(
            cause, "add a row at the top of the band to confirm that", found[0].location
        )
        builder.instance.ceilings.append(
            Ceiling(rows[-1][0], f"the table of '{builder.name}' has no rows")
        )
    return dict(zip(fields, np.array(rows).T, strict=True))
