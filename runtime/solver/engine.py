"""Evaluate a plan at any frequencies and parameter values.

Plain numbers take the host path: NumPy prepares the coefficients, and threads run one compiled kernel on tiles of
frequencies. Tracers take the graph path, which is the same computation as JAX operations.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.planning.plan import Plan
from ..physics.kinds import KINDS, Coefficients
from ..xla.setup import mending_cache
from ..xla.split import Split
from ..xla.threads import core_count, in_parallel
from .front import pack
from .kernel import Layout, Packing, Tables, Tile, solve_share, solve_tiles

# The front of one tile should stay in a CPU's first cache.
_TILE_POINTS = 64
_GRAPH_TILE_POINTS = 128  # gradients pay more for each tile
_SHARE_TILES = 50
_SHARE_BYTES = 2 * 2**20
_ACCELERATOR_POINTS = 8192
_ACCELERATOR_BYTES = 2**30
_compiling = threading.Lock()


def is_traced(tree: Any) -> bool:
    return any(issubclass(kind, jax.core.Tracer) for kind in set(map(type, jax.tree.leaves(tree))))


def packed(tree: Any) -> tuple[Packing, np.ndarray]:
    """As one vector, since one transfer costs less than one for each coefficient."""
    leaves, structure = jax.tree.flatten(tree)
    return Packing(structure, tuple(leaf.shape for leaf in leaves)), np.concatenate(leaves, axis=None)


class Engine:
    """A plan, ready to run on a device."""

    def __init__(self, plan: Plan, device: Any, reciprocal: bool = True) -> None:
        self.plan, self.device = plan, device
        self.layout = Layout(tuple(plan.cells), plan.width, reciprocal)
        self.tables = Tables(plan.order, pack(plan.steps), plan.outputs)
        self.device_tables = self.place(self.tables)
        self._compiled: dict[Any, Any] = {}

    def place(self, arrays: Any) -> Any:
        """On the device now, even if the caller is being traced."""
        with jax.ensure_compile_time_eval(), jax.enable_x64(True):
            return jax.device_put(arrays, self.device)

    def run(self, kernel: Any, packing: Packing, *arrays: Any) -> np.ndarray:
        """Call a host kernel. Being compiled ahead, it runs at once inside a trace too."""
        key = kernel, *(array.shape for array in jax.tree.leaves(arrays))
        with jax.enable_x64(True):
            with _compiling:
                if key not in self._compiled:
                    lowered = kernel.lower(self.layout, packing, self.device_tables, *arrays)
                    with mending_cache():
                        self._compiled[key] = lowered.compile()
            return np.asarray(self._compiled[key](self.device_tables, *arrays))

    def tile_shape(self) -> tuple[int, int]:
        """The most tiles in one call of the host path, and the frequencies in a tile."""
        output_bytes = 16 * len(self.plan.outputs) ** 2
        if self.device.platform == "cpu":
            return max(1, min(_SHARE_TILES, _SHARE_BYTES // (_TILE_POINTS * output_bytes))), _TILE_POINTS
        point_bytes = 8 * (12 * len(self.plan.order) + 4 * self.plan.width**2)
        return 1, max(1, min(_ACCELERATOR_POINTS, _ACCELERATOR_BYTES // point_bytes))

    def coefficients(self, values: Mapping[str, Any], xp: Any = np) -> Coefficients:
        """The coefficients of one design."""
        return tuple(KINDS[kind].prepare(fields) for kind, fields in self.plan.fields(values, xp).items())

    def graph(self, values: Mapping[str, Any], tiles: Tile) -> Split:
        """Z as JAX operations, shaped (tiles, outputs, outputs, frequencies)."""
        coefficients = self.coefficients(values, jnp)
        varied, fixed = (
            tuple({name: x for name, x in kind.items() if is_traced(x) == traced} for kind in coefficients)
            for traced in (True, False)
        )
        return solve_tiles(self.layout, self.tables, varied, fixed, tiles)


class Solver:
    """An engine on one grid. `blocks` is the (frequencies, nodes, nodes) matrix of the plan's blocks, if it has any."""

    def __init__(self, engine: Engine, frequency: np.ndarray, blocks: np.ndarray | None = None) -> None:
        self.engine, self.frequency, self._blocks = engine, frequency, blocks
        self._capacity, self._size = engine.tile_shape()
        self._count = math.ceil(len(frequency) / self._size)

    def _tiles(self, first: int, count: int, size: int) -> Tile:
        index = np.arange(first * size, (first + count) * size).reshape(count, size)
        index = np.minimum(index, len(self.frequency) - 1)
        if self._blocks is None:
            return Tile(self.frequency[index], None)
        blocks = np.moveaxis(self._blocks[index], 1, -1)
        return Tile(self.frequency[index], Split(blocks.real.copy(), blocks.imag.copy()))

    def all_tiles(self, size: int | None = None) -> Tile:
        size = size or self._size
        return self._tiles(0, math.ceil(len(self.frequency) / size), size)

    @cached_property
    def _shares(self) -> list[tuple[slice, Any]]:
        """Equal shares of the tiles, as many as keep every core busy, already on the device."""
        cores = core_count() if self._count >= 16 else 1
        calls = cores * math.ceil(self._count / (cores * self._capacity))
        edges = np.unique(np.linspace(0, self._count, calls + 1).astype(int))

        def place(span: tuple[int, int]) -> tuple[slice, Any]:
            share = self._tiles(span[0], self._capacity, self._size), np.int32(span[1] - span[0])
            return slice(span[0] * self._size, span[1] * self._size), self.engine.place(share)

        return list(map(place, pairwise(edges)))

    def host(self, values: Mapping[str, Any], scale: Any = 1.0, offset: Any = 0.0) -> np.ndarray:
        """scale·Z + offset for one design, with Z the outputs' impedance matrix: (frequencies, outputs, outputs)."""
        engine = self.engine
        shape = (len(engine.plan.outputs),) * 2
        mapping = np.empty((2, *shape))
        mapping[0], mapping[1] = scale, offset
        packing, vector = packed((engine.coefficients(values), mapping))
        result = aligned_empty((len(self.frequency), *shape), complex)

        def solve(share: tuple[slice, Any]) -> None:
            part = result[share[0]]
            part[:] = engine.run(solve_share, packing, vector, *share[1]).reshape(-1, *shape)[: len(part)]

        in_parallel(solve, self._shares)
        return result

    def graph(self, values: Mapping[str, Any]) -> Split:
        """The same as JAX operations, shaped (outputs, outputs, frequencies)."""
        size = _GRAPH_TILE_POINTS if self.engine.device.platform == "cpu" else self._size
        z = self.engine.graph(values, self.all_tiles(size))
        return z.map(lambda x: jnp.moveaxis(x, 0, 2).reshape(*x.shape[1:3], -1)[..., : len(self.frequency)])


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array on a 64-byte boundary, which JAX can adopt without a copy."""
    size = np.dtype(dtype).itemsize * math.prod(shape)
    raw = np.empty(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
