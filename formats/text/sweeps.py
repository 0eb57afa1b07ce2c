"""The tables of `sweep` and `yield`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...analysis.measure.metrics import Meter
from ...compiler.base.units import FREQUENCY, show
from .figures import metric_label, metric_value


def range_rows(dataset: Any, meter: Meter) -> list[tuple[str, str, str]]:
    rows = []
    for name in (name for name in meter.names if name in dataset):
        values = dataset[name].values
        values = values[dataset["notch_found"].values > 0] if "notch" in name else values
        if name != "notch_found" and values.size:
            rows.append(
                (
                    metric_label(name, meter),
                    metric_value(name, values.min()),
                    metric_value(name, values.max()),
                )
            )
    return rows


def yield_text(summary: Mapping[str, Any]) -> str:
    return "{:.1%} ({:.1%} to {:.1%})".format(summary["yield"], *summary["interval_95"])


def sensitivity_rows(summary: Mapping[str, Any], most: int | None = None) -> list[tuple[str, ...]]:
    def size(value: float, unit: str) -> str:
        return show(value, FREQUENCY, 3) if unit == "Hz" else f"{value:+.3g} {unit}"

    return [
        (
            limit["limit"],
            item["param"],
            size(item["per_sigma"], limit["unit"]),
            f"{item['share']:.0%}",
        )
        for limit in summary["limits"]
        for item in limit["sensitivity"][:most]
    ]
