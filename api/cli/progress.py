"""Progress on stderr: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import sys
import threading
import time

from ..compiler.base.activity import latest_activity

_SECONDS_UNSEEN = 2.0  # a command that is quicker shows nothing
_SECONDS_BETWEEN_LINES = 10.0  # where the output is a log and not a terminal
_SECONDS_BETWEEN_FRAMES = 0.2
_counted: list[Progress] = []


class Progress:
    """Work that can be counted. `Watch` shows the count."""

    def __init__(self, what: str, total: int = 0) -> None:
        self.what = what
        self.total = total
        self.done = 0
        self.resumed = 0

    def __enter__(self) -> Progress:
        _counted.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        _counted.remove(self)

    def __call__(self, done: int, total: int = 0, resumed: int = 0) -> None:
        self.done = done
        self.total = total or self.total
        if resumed and not self.resumed:
            self.resumed = resumed
            print(
                f"resuming: {resumed} of {self.total} {self.what} were done before", file=sys.stderr
            )


def _state() -> tuple[str, int, int | None]:
    """The text to show, and how much is done out of what total, if that is known."""
    for count in _counted[-1:]:
        if count.done:
            return f"{count.done} of {count.total} {count.what}", count.done, count.total
    return latest_activity(), 0, None


class Watch:
    """Shows what a command is doing and for how long, until it is stopped."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._stopped = threading.Event()
        show = self._on_terminal if sys.stderr.isatty() else self._in_log
        self._thread = threading.Thread(target=show, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _text(self, doing: str) -> str:
        return f"{doing} ({time.monotonic() - self._started:.0f} s)"

    def _in_log(self) -> None:
        while not self._stopped.wait(_SECONDS_BETWEEN_LINES):
            print(self._text(_state()[0]), file=sys.stderr, flush=True)

    def _on_terminal(self) -> None:
        if self._stopped.wait(_SECONDS_UNSEEN):
            return
        from rich import console, progress

        columns = progress.BarColumn(), progress.TextColumn("{task.description}", markup=False)
        with progress.Progress(
            *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task("", total=None)
            while not self._stopped.is_set():
                doing, done, total = _state()
                bar.tasks[0].total = total  # `update` cannot make a total unknown again
                bar.update(task, description=self._text(doing), completed=done)
                self._stopped.wait(_SECONDS_BETWEEN_FRAMES)
