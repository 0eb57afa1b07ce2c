"""What the slow steps are doing now, for a display of progress."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

_under_way: dict[object, str] = {}


@contextmanager
def doing(what: str) -> Iterator[None]:
    """`what` is a phrase such as "compiling". This also serves as a decorator."""
    token = object()
    _under_way[token] = what
    try:
        yield
    finally:
        del _under_way[token]


def latest_activity() -> str:
    """The step that began last, among those of all threads that have not ended."""
    return ["working", *_under_way.copy().values()][-1]
