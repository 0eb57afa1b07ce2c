"""What every command prints, and its exit status."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from ..compiler.base.activity import doing
from ..compiler.base.faults import Fault, InputError, PbtlWarning, spelling_options
from ..formats.output import to_json
from ..formats.text.terminal import printable
from ..result import Result
from .flags import spell
from .progress import Watch


class Console:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._warned: set[str] = set()
        self.watch = Watch()

    def warn(self, fault: Fault) -> None:
        if str(fault) not in self._warned:
            self._warned.add(str(fault))
            print(fault, file=sys.stderr)

    def finish(self, summary: dict[str, Any], text: str = "", files: Sequence[str] = ()) -> None:
        self.watch.stop()
        if self._as_json:
            print(to_json(summary))
            return
        if text:
            print(text)
        if files:
            print(printable(["wrote " + ", ".join(files)]))

    def show(self, result: Result, folder: Path | None = None) -> None:
        """Save a result unless it is saved, and print it."""
        with doing("writing the results"):
            files = result.files or result.save(folder)
        self.finish(result.summary(), str(result), files)
        if not result.passed:
            raise typer.Exit(1)


@contextmanager
def running(as_json: bool) -> Iterator[Console]:
    """Send warnings to stderr, and turn bad input into its message and exit status 2."""
    console = Console(as_json)
    with warnings.catch_warnings(), spelling_options(spell):
        warnings.simplefilter("always", PbtlWarning)
        others = warnings.showwarning

        def show(message: Warning | str, *details: Any, **more: Any) -> None:
            if isinstance(message, PbtlWarning):
                console.warn(message.fault)
            else:
                others(message, *details, **more)

        warnings.showwarning = show
        try:
            try:
                yield console
            finally:
                console.watch.stop()
        except InputError as error:
            print(error, file=sys.stderr)
            if as_json:
                print(to_json({"ok": False, "faults": [fault.as_dict() for fault in error.faults]}))
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            print(
                "interrupted; a sweep or yield resumes if you run the same command again",
                file=sys.stderr,
            )
            raise typer.Exit(130) from None
