"""Limits on metrics, written like `irl_db <= -28`, or `T0.irl_db <= -28` for one lane."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...compiler.base.faults import InputError, Location, suggest
from ...compiler.base.literals import read_quantity
from ...compiler.base.text import tidy
from ...compiler.base.units import PREFIXES, Dimension

_FORM = re.compile(r"\s*(?:([^\s<>=]+)\.)?(\w+)\s*(<=|>=|≤|≥|<|>)\s*(\S.*)")


@dataclass(frozen=True)
class ScalarLimit:
    metric: str
    upper: bool
    bound: float
    text: str
    lane: str = ""

    def margin(self, value: Any) -> Any:
        """Positive inside the limit, in the metric's unit."""
        return self.bound - value if self.upper else value - self.bound


def read_limit(
    text: str, metrics: Mapping[str, Dimension], at: Location | None = None
) -> ScalarLimit:
    match = _FORM.fullmatch(tidy(text).strip())
    if not match:
        remedy = "write it like 'irl_db <= -28' or 'notch_hz >= 48GHz', in quotes on a command line"
        raise InputError.about(f"'{text[:60]}' is not a limit", remedy, at)
    lane, name, sign, bound = match.groups("")
    if name not in metrics:
        raise InputError.about(
            f"there is no metric '{name}' here", suggest(name, metrics, "metrics"), at
        )
    if name.endswith("_v") and (volts := re.fullmatch(r"(.*?)\s*([munµ]?)V", bound)):
        value = read_quantity(volts[1], metrics[name], name, at) * 10.0 ** PREFIXES[volts[2]]
    else:
        value = read_quantity(
            bound.removesuffix("dB") if name.endswith("_db") else bound, metrics[name], name, at
        )
    upper = sign in ("<", "<=", "≤")
    written = f"{lane and lane + '.'}{name} {'<=' if upper else '>='} {bound}"
    return ScalarLimit(name, upper, value, written, lane)
