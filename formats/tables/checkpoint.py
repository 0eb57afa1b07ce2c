"""Finished batches of a sweep on disk, so that a stopped run resumes where it was."""

from __future__ import annotations

import re
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...analysis.sweep.batches import Span
from ...analysis.sweep.study import Batch
from ..output import Output


class Checkpoint:
    """One file for each batch. The folder is named for the run, so different runs never mix."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.folder = folder / f".resume-{fingerprint}"

    def _file(self, span: Span) -> Path:
        return self.folder / f"{span[0]}-{span[1]}.npz"

    def _spans(self) -> list[Span]:
        names = (re.fullmatch(r"(\d+)-(\d+)\.npz", file.name) for file in self.folder.glob("*.npz"))
        return sorted((int(name[1]), int(name[2])) for name in names if name)

    def recover(self) -> list[Span]:
        """The spans that are there and whole. Any other is deleted, to be computed again."""
        whole = []
        for span in self._spans():
            try:
                with zipfile.ZipFile(self._file(span)) as archive:
                    intact = archive.testzip() is None
            except (OSError, EOFError, NotImplementedError, RuntimeError, zipfile.BadZipFile):
                intact = False
            if intact:
                whole.append(span)
            else:
                self._file(span).unlink()
        return whole

    def save(self, span: Span, batch: Batch) -> None:
        with Output(self.folder) as output, output.path(self._file(span).name).open("wb") as file:
            np.savez(file, allow_pickle=False, **batch)

    def read(self, names: list[str]) -> Iterator[tuple[Span, Batch]]:
        """Each design exactly once and in order, even if two runs left batches that overlap."""
        done = 0
        for start, stop in self._spans():
            if stop > done:
                with np.load(self._file((start, stop)), allow_pickle=False) as stored:
                    yield (
                        (max(start, done), stop),
                        {name: stored[name][max(0, done - start) :] for name in names},
                    )
                done = stop

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
