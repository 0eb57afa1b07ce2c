"""Run a sweep into a folder: batches stream to a checkpoint, and become a CSV and a netCDF file at
the end.
"""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.sweep.batches import available_memory, batch_size, missing_spans, run_batches
from ...analysis.sweep.dataset import S_DIMS, to_dataset
from ...analysis.sweep.designs import Designs
from ...analysis.sweep.study import Study
from ...compiler.base.faults import InputError, option
from ..output import Output
from .checkpoint import Checkpoint
from .csv_writer import write_csv

if TYPE_CHECKING:
    import xarray

# Called with the designs done so far, and those of them that an earlier run did.
Progress = Callable[[int, int], None]


def require_room(study: Study, designs: Designs, folder: Path, done: int = 0) -> None:
    """A number takes 8 bytes in the checkpoint, 8 in the netCDF file and about 20 as text."""
    numbers = len(study.columns) + len(designs.values)
    on_disk = designs.count * (28 * numbers + study.s_bytes) + (designs.count - done) * (
        8 * numbers + study.s_bytes
    )
    existing = next(
        parent for parent in (folder.absolute(), *folder.absolute().parents) if parent.exists()
    )
    needs = (
        ("disk", on_disk + 2**23, shutil.disk_usage(existing).free),
        ("memory", designs.count * 24 * numbers, available_memory()),
    )
    for what, needed, free in needs:
        if needed > free:
            cause = (
                f"{designs.count} designs need about {needed / 1e9:.3g} GB of {what}, "
                f"and {free / 1e9:.3g} GB is free"
            )
            or_less = f", or leave out {option('full_s')}" if study.recipe.keep_s else ""
            raise InputError.about(cause, f"take fewer points{or_less}")


@contextmanager
def swept_to_disk(
    study: Study,
    designs: Designs,
    output: Output,
    stem: str,
    scheduler: str | None,
    progress: Progress,
) -> Iterator[xarray.Dataset]:
    """Gives the metrics, with `output` open for further files.

    The checkpoint goes once all are in place.
    """
    checkpoint = Checkpoint(output.folder, study.fingerprint(designs))
    found = checkpoint.recover()
    require_room(study, designs, output.folder, sum(stop - start for start, stop in found))
    study.check(designs)
    output.reserve(f"{stem}.csv", f"{stem}.nc", f"{stem}.json", "report.html")
    with output:
        spans = missing_spans(designs.count, found, batch_size(study, designs.count))
        done = resumed = designs.count - sum(stop - start for start, stop in spans)
        progress(done, resumed)
        for span, batch in run_batches(study, designs, spans, scheduler):
            checkpoint.save(span, batch)
            progress(done := done + span[1] - span[0], resumed)

        results = {name: np.empty(designs.count) for name in study.columns}
        gathered = 0
        with output.open(f"{stem}.csv") as file:
            for (start, stop), batch in checkpoint.read(study.columns):
                remarks = {name: texts[start:stop] for name, texts in designs.remarks.items()}
                write_csv(
                    file, {**designs.rows(start, stop), **batch, **remarks}, header=start == 0
                )
                gathered += stop - start
                for name, values in batch.items():
                    results[name][start:stop] = values
        if gathered != designs.count:
            raise InputError.about(
                f"batches went missing from '{checkpoint.folder}'", "run the same command again"
            )
        dataset = to_dataset(study, designs, results)
        dataset.to_netcdf(output.path(f"{stem}.nc"), engine="h5netcdf")
        if study.recipe.keep_s:
            _append_s(output.path(f"{stem}.nc"), designs, checkpoint)
        yield dataset
    checkpoint.discard()


def write_dataset(
    study: Study, designs: Designs, dataset: xarray.Dataset, output: Output, stem: str
) -> None:
    """Write a sweep's CSV and netCDF files from results that are in memory."""
    if study.recipe.keep_s and "s" not in dataset:
        raise InputError.about(
            "this sweep streamed its S-parameters to disk, and does not hold them", "copy its files"
        )
    results = {name: dataset[name].values.ravel() for name in study.columns}
    with output.open(f"{stem}.csv") as file:
        write_csv(file, {**designs.rows(0, designs.count), **results, **designs.remarks})
    if "s" in dataset:
        dataset = dataset.assign(s_re=dataset["s"].real, s_im=dataset["s"].imag).drop_vars("s")
    dataset.to_netcdf(output.path(f"{stem}.nc"), engine="h5netcdf")


def _append_s(path: Path, designs: Designs, checkpoint: Checkpoint) -> None:
    """netCDF has no complex type, so S is stored as `s_re` and `s_im`, one design at a time."""
    import h5netcdf

    with h5netcdf.File(path, "a") as file:
        real, imag = (
            file.create_variable(name, (*designs.dims, *S_DIMS), float) for name in ("s_re", "s_im")
        )
        for (start, _), batch in checkpoint.read(["s"]):
            for number, s in enumerate(batch["s"], start):
                index = tuple(map(int, np.unravel_index(number, designs.shape)))
                real[index] = s.real
                imag[index] = s.imag
