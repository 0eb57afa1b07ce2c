"""Progress on stderr: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
import time
from typing import Any

_SECONDS_BETWEEN_LINES = 5.0  # where the output is a log and not a terminal


class Progress:
    def __init__(self, what: str, total: int = 0) -> None:
        self._what = what
        self._total = total
        self.resumed = 0
        self._last_line = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Progress:
        if sys.stderr.isatty():
            import rich.console
            import rich.progress

            self._bar = rich.progress.Progress(
                console=rich.console.Console(stderr=True), transient=True
            )
            self._task = self._bar.add_task(self._what, total=self._total)
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def __call__(self, done: int, total: int = 0, resumed: int = 0) -> None:
        self._total = total or self._total
        if resumed and not self.resumed:
            self.resumed = resumed
            print(
                f"resuming: {resumed} of {self._total} {self._what} were done before",
                file=sys.stderr,
            )
        if self._bar:
            self._bar.update(self._task, completed=done, total=self._total)
        elif time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            print(f"{done} of {self._total} {self._what}", file=sys.stderr, flush=True)
