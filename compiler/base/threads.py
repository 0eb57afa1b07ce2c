"""Share work among the CPU's cores."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")
_state = threading.local()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(core_count(), thread_name_prefix="pbtl")


@cache
def _blas(_has_scipy: bool) -> Any:
    """SciPy loads a BLAS of its own, which an earlier controller does not know."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Stop BLAS from starting threads of its own, while ours take every core."""
    # The limit is the whole process's, so inside a map it is left to the map's caller.
    return (
        nullcontext()
        if getattr(_state, "busy", False)
        else _blas("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")
    )


def in_parallel(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Map over every core, the caller's included.

    Inside such a map the cores are taken, so it is a plain loop.
    """
    work = list(items)
    if len(work) < 2 or getattr(_state, "busy", False):
        return [function(item) for item in work]
    results: dict[int, R] = {}
    waiting = list(enumerate(work))[::-1]

    def drain() -> None:
        _state.busy = True
        try:
            while (job := _take(waiting)) is not None:
                results[job[0]] = function(job[1])
        finally:
            # After a failure or Ctrl-C, the others stop too.
            waiting.clear()
            _state.busy = False

    helpers = [_pool(os.getpid()).submit(drain) for _ in range(min(core_count(), len(work)) - 1)]
    drain()
    for helper in helpers:
        helper.result()
    return [results[index] for index in range(len(work))]


def _take(waiting: list[T]) -> T | None:
    try:
        return waiting.pop()
    except IndexError:
        return None
