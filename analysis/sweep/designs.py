"""Which designs to evaluate. A grid is never expanded in memory: rows are made on demand."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...compiler.base import limits
from ...compiler.base.faults import InputError
from ...compiler.ir.circuit import Circuit, Param
from ...compiler.ir.settings import find_param, read_setting


@dataclass(frozen=True, eq=False)
class Designs:
    """Every combination of `values` (the last name varying fastest), or else its rows as a
    table.
    """

    values: Mapping[str, np.ndarray]
    grid: bool
    remarks: Mapping[str, np.ndarray] = field(default_factory=dict)  # a table's columns of text

    @property
    def shape(self) -> tuple[int, ...]:
        lengths = tuple(len(column) for column in self.values.values())
        return lengths if self.grid else lengths[:1]

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(self.values) if self.grid else ("design",)

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def rows(self, start: int, stop: int) -> dict[str, np.ndarray]:
        if not self.grid:
            return {name: column[start:stop] for name, column in self.values.items()}
        index = np.unravel_index(np.arange(start, min(stop, self.count)), self.shape)
        return {
            name: column[i] for (name, column), i in zip(self.values.items(), index, strict=True)
        }


def read_values(param: Param, text: str) -> np.ndarray:
    """`start:stop:count`, the same with `:log`, or a list with commas."""
    if ":" not in text:
        return np.array([read_setting(param, item) for item in text.split(",")])
    parts = [part.strip() for part in text.split(":")]
    spacing = parts.pop().lower() if len(parts) == 4 else "lin"
    if (
        len(parts) != 3
        or spacing not in ("lin", "linear", "log")
        or not parts[2].isdecimal()
        or len(parts[2]) > 15
    ):
        remedy = (
            "write start:stop:count such as 0.4mm:1.7mm:200, add :log if wanted, "
            "or list values with commas"
        )
        raise InputError.about(f"'{text}' is not a range for '{param.name}'", remedy)
    start = read_setting(param, parts[0])
    stop = read_setting(param, parts[1])
    count = int(parts[2])
    if count > limits.AXIS_POINTS or count < 1 + (start != stop):
        raise InputError.about(
            f"a range cannot have {count} point(s)", f"give from 2 to {limits.AXIS_POINTS}"
        )
    if parts[0][-1].isalpha() != parts[1][-1].isalpha() and start and stop:
        raise InputError.about(
            f"only one end of '{text}' has a unit", "give both a unit; a bare number is SI"
        )
    if spacing == "log" and start * stop <= 0:
        raise InputError.about(
            f"the log range '{text}' passes through zero", "keep both ends above zero"
        )
    return (np.geomspace if spacing == "log" else np.linspace)(start, stop, count)


def make_designs(circuit: Circuit, columns: Mapping[str, Any], grid: bool) -> Designs:
    values: dict[str, np.ndarray] = {}
    for name, given in columns.items():
        param = find_param(circuit, name)
        array = (
            read_values(param, given)
            if isinstance(given, str)
            else np.atleast_1d(np.asarray(given))
        )
        if array.dtype.kind == "U" and array.ndim == 1:
            array = np.array([read_setting(param, str(text)) for text in array])
        if (
            array.dtype.kind not in "fiu"
            or array.ndim != 1
            or not array.size
            or not np.isfinite(array).all()
        ):
            raise InputError.about(
                f"the values of '{name}' must be a list of finite numbers", "give them in SI"
            )
        if param.name in values:
            raise InputError.about(f"'{param.name}' is varied twice", "keep one of them")
        values[param.name] = array.astype(float)
    if not values:
        raise InputError.about(
            "there is nothing to vary",
            "name a param and its values, such as aic_stub=0.4mm:1.7mm:200",
        )
    if not grid and len({len(column) for column in values.values()}) > 1:
        raise InputError.about(
            "the columns of the table differ in length", "give each design a value in each"
        )
    return Designs(values, grid)
