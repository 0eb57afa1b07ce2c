"""Faults in users' input: where, why, and what to do."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from . import limits


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    text: str = field(repr=False)
    original: str = field(default="", repr=False)  # as the user wrote it, character for character


@dataclass(frozen=True, slots=True)
class Location:
    """A span of characters in a source."""

    source: Source
    start: int = 0
    end: int = 0

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    def __str__(self) -> str:
        return f"{self.source.path}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line with carets under the span, cut to fit a terminal."""
        text = self.source.text
        line_start = self.start - self.column + 1
        first = max(line_start, self.start - 100)
        shown = text[first : self.start + 120].split("\n")[0].rstrip()
        shown = "".join(char if char.isprintable() else " " for char in shown)
        offset = self.start - first
        return (
            f"    {shown}\n    "
            f"{' ' * offset}{'^' * max(1, min(self.end - self.start, len(shown) - offset))}"
        )


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: its `cause`, a `remedy`, its `severity`, and its `location` if
    it is in a file.

    >>> print(pbtl.Fault("the grid is empty", "add points"))
    error: the grid is empty
        add points
    """

    cause: str
    remedy: str
    location: Location | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        if self.location is None:
            return f"{self.severity}: {self.cause}\n    {self.remedy}".rstrip()
        return (
            f"{self.location}: {self.severity}: "
            f"{self.cause}\n{self.location.excerpt()}\n    {self.remedy}"
        )

    def as_line(self) -> str:
        """The fault on one line, for a report or a summary."""
        text = "; ".join(filter(None, (self.cause, self.remedy)))
        return f"{self.location}: {text}" if self.location else text

    def as_dict(self) -> dict[str, Any]:
        at = self.location
        place = {"file": str(at.source.path), "line": at.line, "column": at.column} if at else {}
        return {"severity": self.severity, **place, "cause": self.cause, "remedy": self.remedy}


class InputError(ValueError):
    """Bad input. `faults` holds every fault found.

    >>> try:
    ...     pbtl.compile("examples/starter.yaml").s({"stb": 1e-3})
    ... except pbtl.InputError as error:
    ...     print(error.faults[0].remedy)
    did you mean 'stub'?
    """

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    @classmethod
    def about(cls, cause: str, remedy: str, location: Location | None = None) -> InputError:
        return cls([Fault(cause, remedy, location)])


class LimitError(InputError):
    """Input so large or so broken that looking for further faults would take too long."""


class PbtlWarning(UserWarning):
    """Input that is valid, but probably not what was meant, or a figure that is in doubt.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=pbtl.PbtlWarning):
    ...     result = pbtl.run("examples/starter.yaml")  # any doubt would now raise
    """

    @property
    def fault(self) -> Fault:
        return (
            self.args[0]
            if isinstance(self.args[0], Fault)
            else Fault(str(self), "", None, "warning")
        )


_records: ContextVar[tuple[list[str], ...]] = ContextVar("records", default=())


def warn(warning: Fault | str) -> None:
    """Issue a PbtlWarning, and add it to the warnings of any result that is being made."""
    issued = PbtlWarning(warning)
    for record in _records.get():
        if issued.fault.as_line() not in record:
            record.append(issued.fault.as_line())
    warnings.warn(issued, stacklevel=3)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """A list that takes a line for each warning in the block. They are still issued."""
    record: list[str] = []
    token = _records.set((*_records.get(), record))
    try:
        yield record
    finally:
        _records.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop all warnings inside, for trials whose results may be thrown away."""
    token = _records.set(())
    try:
        with warnings.catch_warnings(action="ignore", category=PbtlWarning):
            yield
    finally:
        _records.reset(token)


def _as_keyword(name: str, value: str) -> str:
    return f'`{name}="{value}"`' if value else f"`{name}`"


_spellings: list[Callable[[str, str], str]] = [_as_keyword]


def option(name: str, value: str = "") -> str:
    """An argument of the public functions, for a message, as the present caller would write it."""
    return _spellings[-1](name, value)


@contextmanager
def spelling_options(spell: Callable[[str, str], str]) -> Iterator[None]:
    """Name options in messages as `spell` does, for a caller that is not Python."""
    _spellings.append(spell)
    try:
        yield
    finally:
        _spellings.pop()


class Faults:
    """Collects faults, so that one pass reports them all."""

    def __init__(self) -> None:
        self._found: dict[Fault, None] = {}
        self.errors = 0

    def __iter__(self) -> Iterator[Fault]:
        files = list(
            dict.fromkeys(fault.location.source for fault in self._found if fault.location)
        )

        def place(fault: Fault) -> tuple[int, int]:
            return (
                (files.index(fault.location.source), fault.location.start)
                if fault.location
                else (-1, 0)
            )

        return iter(sorted(self._found, key=place))

    def add(self, fault: Fault) -> None:
        if fault in self._found or (
            fault.severity == "warning" and len(self._found) >= limits.FAULTS
        ):
            return
        self._found[fault] = None
        if fault.severity == "error":
            self.errors += 1
        if self.errors >= limits.FAULTS:
            raise LimitError(
                [
                    *self,
                    Fault(f"stopped after {limits.FAULTS} faults", "mend these and check again"),
                ]
            )

    def error(self, cause: str, remedy: str, location: Location | None) -> None:
        self.add(Fault(cause, remedy, location))

    def warn(self, cause: str, remedy: str, location: Location | None) -> None:
        self.add(Fault(cause, remedy, location, "warning"))

    @contextmanager
    def collect(self) -> Iterator[None]:
        """Record an InputError from the block, and carry on after it."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            for fault in error.faults:
                self.add(fault)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(self)


def suggest(word: str, known: Iterable[str], what: str) -> str:
    """A remedy for an unknown name: the nearest known one, or the list of them."""
    names = list(islice(known, 1000))
    folded = {name.lower(): name for name in names}
    if close := difflib.get_close_matches(word.lower()[:80], folded, n=1):
        return f"did you mean '{folded[close[0]]}'?"
    if not names:
        return f"there are no {what}; define it first"
    return f"the {what} are: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}"
