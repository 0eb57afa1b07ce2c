"""What every command prints, and its exit status."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from ..compiler.faults import Fault, InputError, PbtlWarning
from ..formats.output import to_json
from .progress import Progress


class Console:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._faults: dict[str, Fault] = {}

    @property
    def warnings(self) -> list[str]:
        """One line for each warning so far."""
        lines = ((f.location, "; ".join(filter(None, (f.cause, f.remedy)))) for f in self._faults.values())
        return [f"{place}: {text}" if place else text for place, text in lines]

    def warn(self, fault: Fault) -> None:
        if str(fault) not in self._faults:
            self._faults[str(fault)] = fault
            print(fault, file=sys.stderr)

    def say(self, text: str = "") -> None:
        if not self._as_json:
            print("".join(char if char.isprintable() or char == "\n" else " " for char in text))

    def table(self, rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> None:
        lines = [*([header] if header else []), *rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            self.say("  " + "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())

    def progress(self, what: str, total: int) -> Progress:
        return Progress(what, total)

    def finish(self, summary: dict[str, Any], files: Sequence[str] = (), passed: bool = True) -> None:
        if self._as_json:
            print(to_json(summary))
        elif files:
            self.say("wrote " + ", ".join(files))
        if not passed:
            raise typer.Exit(1)


@contextmanager
def running(as_json: bool) -> Iterator[Console]:
    """Send warnings to stderr, and turn bad input into its message and exit status 2."""
    console = Console(as_json)
    with warnings.catch_warnings():
        warnings.simplefilter("always", PbtlWarning)
        others = warnings.showwarning

        def show(message: Warning | str, *details: Any, **more: Any) -> None:
            if isinstance(message, PbtlWarning):
                console.warn(message.fault)
            else:
                others(message, *details, **more)

        warnings.showwarning = show
        try:
            yield console
        except InputError as error:
            print(error, file=sys.stderr)
            if as_json:
                print(to_json({"ok": False, "faults": [fault.as_dict() for fault in error.faults]}))
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            print("interrupted; a sweep or yield resumes if you run the same command again", file=sys.stderr)
            raise typer.Exit(130) from None
