"""Mask files: limit lines over frequency or time, and limits on metrics."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...compiler.base import limits
from ...compiler.base.faults import Faults, InputError, Location
from ...compiler.base.literals import read_quantity
from ...compiler.base.text import read_source
from ...compiler.base.units import FREQUENCY, NUMBER, RESISTANCE, TIME, Dimension
from ...compiler.syntax.structure import Checker
from ...compiler.syntax.tree import Map, Scalar, Seq
from ...compiler.syntax.yaml_reader import read_yaml
from .goals import ScalarLimit, read_limit

KINDS = ("il", "rl", "crosstalk", "psnext", "psfext", "mode_conversion", "tdr")
_ENTRY = re.compile(r"[sS](?:([1-9])([1-9])|([1-9][0-9]{0,2})[_,]([1-9][0-9]{0,2}))")
ALL_LANES = "all"


@dataclass(frozen=True, eq=False)
class LimitLine:
    """Straight pieces between points, in dB over Hz or in ohm over s.

    Two points at one place make a step.
    """

    name: str
    on: str | tuple[int, int]  # one of KINDS, or the row and column of an entry of S
    upper: bool
    x: np.ndarray
    y: np.ndarray
    location: Location | None = None
    lane: str = ""  # the name of one, or ALL_LANES; by default the path under study

    def at(self, x: np.ndarray | float) -> np.ndarray:
        """The limit at each `x` within the line's span. On a step, the stricter side counts."""
        span = 1e-12 * (self.x[-1] - self.x[0])
        sides = np.interp(x - span, self.x, self.y), np.interp(x + span, self.x, self.y)
        return np.minimum(*sides) if self.upper else np.maximum(*sides)


@dataclass(frozen=True)
class Mask:
    name: str = ""
    description: str = ""
    scalars: tuple[ScalarLimit, ...] = ()
    lines: tuple[LimitLine, ...] = ()
    path: Path | None = None

    def __bool__(self) -> bool:
        return bool(self.scalars or self.lines)


def read_entry(text: str) -> tuple[int, int] | None:
    """(1, 0) for "S21", and (11, 2) for "S12_3"."""
    numbers = (
        [int(group) - 1 for group in match.groups() if group]
        if (match := _ENTRY.fullmatch(text))
        else None
    )
    return (numbers[0], numbers[1]) if numbers else None


def load_mask(path: str | os.PathLike[str], metrics: Mapping[str, Dimension]) -> Mask:
    faults = Faults()
    document = Checker("mask", faults).check(
        read_yaml(read_source(path, limits.CIRCUIT_BYTES), faults)
    )
    scalars = []
    lines = []
    for text in document.scalars("limits"):
        with faults.collect():
            scalars.append(read_limit(text.text, metrics, text.location))
    for record in document.maps("lines"):
        if "min" not in record and "max" not in record and not faults.errors:
            faults.error(
                "this line has neither `min` nor `max`", "give one, or both", record.location
            )
        for side in (key for key in ("min", "max") if key in record):
            with faults.collect():
                lines.append(_line(record, side))
    if not (scalars or lines or faults.errors):
        faults.error("the mask sets no limit", "add `limits` or `lines`", document.location)
    faults.raise_errors()
    name = document.text("name") or Path(path).stem
    return Mask(name, document.text("description"), tuple(scalars), tuple(lines), Path(path))


def _line(record: Map, side: str) -> LimitLine:
    text = record.text("of")
    on = text.lower() if text.lower() in KINDS else read_entry(text)
    if on is None:
        remedy = f"use one of {', '.join(KINDS)}, or an entry such as S21"
        raise InputError.about(f"a line cannot be of '{text}'", remedy, record.where("of"))
    if "lane" in record and not isinstance(on, str):
        remedy = "drop `lane`, or use a kind of curve such as il"
        raise InputError.about(f"'{text}' is one entry, in no lane", remedy, record.where("lane"))
    points = []
    for point in record.items(side):
        assert isinstance(point, Seq)
        if len(point.items) != 2:
            raise InputError.about(
                "a point is a place and a level", "write [16 GHz, -10 dB]", point.location
            )
        x, y = point.items
        assert isinstance(x, Scalar)
        assert isinstance(y, Scalar)
        level = y.text if on == "tdr" else y.text.removesuffix("dB")
        place = read_quantity(
            x.text, TIME if on == "tdr" else FREQUENCY, "a point's place", x.location
        )
        points.append(
            (
                place,
                read_quantity(level, RESISTANCE if on == "tdr" else NUMBER, "a level", y.location),
            )
        )
        if len(points) > 1 and place < points[-2][0]:
            raise InputError.about(
                "this point comes before the one above", "list them in rising order", x.location
            )
    if len(points) < 2 or points[0][0] == points[-1][0]:
        raise InputError.about(
            "this line has no span", "give points at two places or more", record.where(side)
        )
    name = record.text("name") or text
    both = "min" in record and "max" in record
    places, levels = np.array(points).T
    return LimitLine(
        f"{name} {side}" if both else name,
        on,
        side == "max",
        places,
        levels,
        record.where(side),
        record.text("lane"),
    )
