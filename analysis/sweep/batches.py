"""Split a sweep into batches, and run them here or on a Dask cluster."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from ...compiler.base.faults import InputError
from ...compiler.base.version import results_digest
from .designs import Designs
from .study import Batch, Recipe, Study

Span = tuple[int, int]
# About a second of work: little to lose, and enough to hide a scheduler's overhead.
_MOST_DESIGNS = 512
_MOST_LINKS = 16  # the same, where each design has a search for its equaliser
_MOST_BYTES = 256 * 2**20  # that one batch may take
_WORKER_WAIT = 120.0  # seconds with no worker, after which a sweep on a cluster gives up
_studies: dict[str, Study] = {}


def available_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().available)


def batch_size(study: Study, count: int) -> int:
    room = min(_MOST_BYTES, available_memory() // 16)
    # An accelerator is fastest with many designs at once. A CPU shows its progress sooner with few.
    wanted = count if study.simulation.method.wide else max(16, count // 16)
    if study.meter.link:
        wanted = min(wanted, _MOST_LINKS)
    return max(1, min(_MOST_DESIGNS, room // (study.s_bytes + 1), wanted))


def missing_spans(count: int, done: Sequence[Span], size: int) -> list[Span]:
    spans = []
    start = 0
    for first, stop in [*sorted(done), (count, count)]:
        spans += [(at, min(at + size, first)) for at in range(start, first, size)]
        start = max(start, stop)
    return spans


def run_batches(
    study: Study, designs: Designs, spans: Sequence[Span], scheduler: str | None
) -> Iterator[tuple[Span, Batch]]:
    """Each span once, in any order."""
    if scheduler and spans:
        yield from _on_cluster(study.recipe, designs, spans, scheduler)
    else:
        yield from ((span, study.evaluate(designs.rows(*span))) for span in spans)


def evaluate_on_worker(token: str, recipe: Recipe, rows: Batch, digest: str | None = None) -> Batch:
    """A worker keeps the last study that it compiled. `digest` is that of the caller's code."""
    if digest not in (None, results_digest()):
        raise InputError.about(
            "a worker has another version of pbtl", "install the same one on every machine"
        )
    if (study := _studies.get(token)) is None:
        _studies.clear()
        study = _studies.setdefault(token, Study(recipe))
    return study.evaluate(rows)


def _on_cluster(
    recipe: Recipe, designs: Designs, spans: Sequence[Span], address: str
) -> Iterator[tuple[Span, Batch]]:
    try:
        import distributed
    except ImportError:
        raise InputError.about(
            "a scheduler needs Dask", "install pbtl with its `cluster` extra"
        ) from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        cause = f"no Dask scheduler answers at '{address}': {error}"
        raise InputError.about(
            cause, "start one with `dask scheduler`, and check its address"
        ) from None
    token = uuid.uuid4().hex
    waiting = iter(spans)
    running: dict[Any, Span] = {}
    with client:
        # As a task, not scattered data, the recipe outlives the worker that held it.
        shared = client.submit(_constant(recipe), key=f"recipe-{token}")
        last_seen = time.monotonic()
        while True:
            threads = sum(client.nthreads().values())
            last_seen = time.monotonic() if threads else last_seen
            if time.monotonic() - last_seen > _WORKER_WAIT:
                cause = f"the scheduler at '{address}' has had no worker for {_WORKER_WAIT:.0f} s"
                raise InputError.about(
                    cause, "start some with `dask worker`, and run the same command to resume"
                )
            for span in islice(waiting, max(0, 2 * threads + 2 - len(running))):
                key = f"batch-{token}-{span[0]}"
                rows = designs.rows(*span)
                submitted = client.submit(
                    evaluate_on_worker, token, shared, rows, results_digest(), key=key
                )
                running[submitted] = span
            if not running:
                return
            try:
                finished = distributed.wait(
                    list(running), timeout=2, return_when="FIRST_COMPLETED"
                ).done
            except TimeoutError:
                continue
            for future in finished:
                try:
                    result = future.result(timeout=10)
                except TimeoutError:
                    continue  # lost with its worker; the scheduler is computing it again
                except InputError:
                    raise
                except Exception as error:
                    remedy = (
                        "give every worker the same version of pbtl, "
                        "and run the same command to resume"
                    )
                    raise InputError.about(
                        f"a batch failed on the cluster: {error!r}", remedy
                    ) from error
                yield running.pop(future), result


def _constant(value: Any) -> Callable[[], Any]:
    return lambda: value
