"""Evaluate a plan at any frequencies and parameter values.

Plain numbers take the host path: NumPy prepares the coefficients, and threads run one compiled kernel on blocks of
frequencies. Tracers take the graph path, which is the same kernel under `lax.map`.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ..compiler.plan import Plan
from ..compiler.program import Program, build_program
from .front import pack
from .kernel import Layout, Packing, Tables, solve_block, solve_blocks
from .kinds import KINDS, Coefficients
from .split import Split

# The working set of a block should stay in a CPU's cache.
_BLOCK_POINTS = 800
_BLOCK_BYTES = 12 * 2**20
_ACCELERATOR_BYTES = 2**30
_THREAD_NAME = "pbtl-worker"
T = TypeVar("T")
R = TypeVar("R")


def is_traced(tree: Any) -> bool:
    return any(issubclass(kind, jax.core.Tracer) for kind in set(map(type, jax.tree.leaves(tree))))


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _threads(_process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(core_count(), thread_name_prefix=_THREAD_NAME)


def in_parallel(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Map over every core. The threads also keep host work out of any trace that the caller is in."""
    if threading.current_thread().name.startswith(_THREAD_NAME):
        return [function(item) for item in items]
    return list(_threads(os.getpid()).map(function, items))


class Engine:
    """A plan, ready to run on a device."""

    def __init__(self, plan: Plan, device: Any, reciprocal: bool = True) -> None:
        self.plan, self.device = plan, device
        self.layout = Layout(tuple(plan.cells), plan.width, reciprocal)
        self.tables = Tables(plan.order, pack(plan.steps), plan.outputs)
        self.device_tables = in_parallel(lambda tables: jax.device_put(tables, device), [self.tables])[0]
        self._programs: dict[tuple[str, ...], Program] = {}

    def block_points(self, points: int) -> int:
        point_bytes = 8 * (12 * sum(map(len, self.plan.cells.values())) + 4 * self.plan.width**2)
        if self.device.platform != "cpu":
            return max(1, min(points, _ACCELERATOR_BYTES // point_bytes))
        size = _BLOCK_POINTS
        while size > 25 and (size * point_bytes > _BLOCK_BYTES or size >= 8 * points):
            size //= 2
        return size

    def coefficients(self, values: Mapping[str, Any], xp: Any = np) -> Coefficients:
        """The coefficients of one design."""
        names = tuple(values)
        if names not in self._programs:
            groups = self.plan.cells.values()
            columns = [[cell.fields[field] for cell in group] for group in groups for field in group[0].fields]
            self._programs[names] = build_program(columns, names)
        results = iter(self._programs[names](values, xp))
        return tuple(
            KINDS[kind].prepare({field: next(results) for field in group[0].fields})
            for kind, group in self.plan.cells.items()
        )


class Solver:
    """An engine on one grid. `blocks` is the (frequencies, nodes, nodes) matrix of the plan's blocks, if it has any."""

    def __init__(self, engine: Engine, frequency: np.ndarray, blocks: np.ndarray | None = None) -> None:
        self._engine, self._points = engine, len(frequency)
        self._size = engine.block_points(self._points)
        padded = math.ceil(self._points / self._size) * self._size
        index = np.minimum(np.arange(padded), self._points - 1).reshape(-1, self._size)
        self._f = frequency[index]
        self._blocks = None
        if blocks is not None:
            self._blocks = Split(blocks.real, blocks.imag).map(lambda x: np.moveaxis(x[index], 1, -1).copy())
        self._resident: list[Any] = []

    def host(self, values: Mapping[str, Any], scale: Any = 1.0, offset: Any = 0.0) -> np.ndarray:
        """scale·Z + offset for one design, where Z is the outputs' impedance matrix: (frequencies, outputs, outputs)."""
        engine, size = self._engine, self._size
        shape = (len(engine.plan.outputs),) * 2
        mapping = np.stack([np.broadcast_to(scale, shape), np.broadcast_to(offset, shape)])
        # One transfer costs less than one for each coefficient.
        leaves, tree = jax.tree.flatten((engine.coefficients(values), mapping))
        packing = Packing(tree, tuple(leaf.shape for leaf in leaves))
        packed = np.concatenate([leaf.ravel() for leaf in leaves])
        result = aligned_empty((self._points, *shape), complex)
        if not self._resident:
            inputs = [(self._blocks and self._blocks[i], f) for i, f in enumerate(self._f)]
            self._resident = in_parallel(lambda block: jax.device_put(block, engine.device), inputs)

        def solve(index: int) -> None:
            z = solve_block(engine.layout, packing, engine.device_tables, packed, *self._resident[index])
            part = result[index * size : (index + 1) * size]
            part[:] = np.asarray(z)[: len(part)]

        in_parallel(solve, range(len(self._f)))
        return result

    def graph(self, values: Mapping[str, Any]) -> Split:
        """The same as JAX operations, shaped (outputs, outputs, frequencies)."""
        engine = self._engine
        coefficients = engine.coefficients(values, jnp)
        varied, fixed = (
            tuple({name: x for name, x in kind.items() if is_traced(x) == traced} for kind in coefficients)
            for traced in (True, False)
        )
        z = solve_blocks(engine.layout, engine.tables, varied, fixed, self._blocks, self._f)
        return z.map(lambda x: jnp.moveaxis(x, 0, 2).reshape(*x.shape[1:3], -1)[..., : self._points])


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array on a 64-byte boundary, which JAX can adopt without a copy."""
    size = np.dtype(dtype).itemsize * math.prod(shape)
    raw = np.empty(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
