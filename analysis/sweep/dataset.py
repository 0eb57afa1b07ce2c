"""A sweep's results as an xarray Dataset."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ...compiler.base.faults import InputError
from ..measure.metrics import METRICS
from .batches import available_memory, batch_size, missing_spans, run_batches
from .designs import Designs
from .study import Batch, Study

if TYPE_CHECKING:
    import xarray

FORMAT = 1
S_DIMS = ("frequency", "to_port", "from_port")


def to_dataset(study: Study, designs: Designs, results: Batch) -> xarray.Dataset:
    import xarray

    recipe = study.recipe
    labels = {
        name: {"long_name": metric.label, "units": metric.unit} for name, metric in METRICS.items()
    }
    for number, (name, unit) in enumerate(study.judge.limits, 1):
        labels[f"margin_{number}"] = {"long_name": f"Margin to {name}", "units": unit}
    variables: dict[str, Any] = {
        name: (designs.dims, results[name].reshape(designs.shape), labels.get(name, {}))
        for name in study.columns
    }
    coords: dict[str, Any] = {}
    for name, values in designs.values.items():
        dimension = recipe.circuit.params[name].dimension
        coords[name] = (
            name if designs.grid else "design",
            values,
            {"si_unit": dimension.symbol if dimension else ""},
        )
    for name, texts in designs.remarks.items():
        coords[name.replace("/", "_")] = ("design", texts)
    if recipe.keep_s:
        names = list(study.simulation.port_names)
        coords |= dict(zip(S_DIMS, (study.meter.band, names, names), strict=True))
    if "s" in results:
        variables["s"] = (
            (*designs.dims, *S_DIMS),
            results["s"].reshape(designs.shape + results["s"].shape[1:]),
        )
    attrs = {
        "pbtl_format": FORMAT,
        "circuit": recipe.circuit.name,
        "set": json.dumps(recipe.fixed),
        **study.meter.describe(),
    }
    return xarray.Dataset(variables, coords, attrs)


def sweep_in_memory(
    study: Study,
    designs: Designs,
    scheduler: str | None,
    progress: Callable[[int], None] = lambda done: None,
) -> xarray.Dataset:
    needed = designs.count * (8 * len(study.columns) + study.s_bytes)
    if needed > 0.8 * available_memory():
        cause = (
            f"{designs.count} designs need {needed / 1e9:.3g} GB, "
            "which is more than the free memory"
        )
        raise InputError.about(
            cause, "take fewer, or give `pbtl.sweep` a folder to stream its results to"
        )
    study.check(designs)
    results: Batch = {}
    spans = missing_spans(designs.count, [], batch_size(study, designs.count))
    done = 0
    for (start, stop), batch in run_batches(study, designs, spans, scheduler):
        progress(done := done + stop - start)
        for name, values in batch.items():
            if name not in results:
                results[name] = np.empty((designs.count, *values.shape[1:]), values.dtype)
            results[name][start:stop] = values
    return to_dataset(study, designs, results)
