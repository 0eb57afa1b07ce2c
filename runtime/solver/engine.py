"""Evaluate a plan at every one of some frequencies.

Plain numbers take the host path: threads run one compiled kernel on tiles of frequencies. Tracers
take the graph path, which is the same computation as JAX operations. An accelerator takes the wide
layout for both.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.threads import core_count, in_parallel
from ...compiler.planning.plan import Plan, padded
from ..physics.kinds import Coefficients, physics_of
from ..xla.executables import Runner, runner
from ..xla.split import Split
from .front import pack
from .kernel import Layout, Tables, Tile, solve_points, solve_tiles
from .wide import bytes_for_a_point, padded_runs, solve_wide

# The front of one tile should stay in a CPU's first cache.
TILE_POINTS = 64
_GRAPH_TILE_POINTS = 128  # gradients pay more for each tile
_SHARE_TILES = 16  # the most tiles that a thread takes at once
_SHARE_BYTES = 2**20  # and the most results, so that they stay in the core's cache
_WORTH_A_THREAD = 2e6  # ns
_UNKNOWN_MEMORY = 2**28  # bytes that a device is taken to have if it does not say


class Method(NamedTuple):
    """How to solve. Results are the same to rounding error."""

    wide: bool = False  # the layout for accelerators
    every_point: bool = False  # never interpolate
    blocks: bool | None = None  # solve as blocks or by the front; by default, the cheaper


def is_traced(tree: Any) -> bool:
    return any(issubclass(kind, jax.core.Tracer) for kind in set(map(type, jax.tree.leaves(tree))))


def _lengthened(table: np.ndarray) -> np.ndarray:
    """Spare rows of a table cost nothing, as the kernel stops at its count."""
    return np.pad(
        table, [(0, padded(len(table), 256, 1) - len(table))] + [(0, 0)] * (table.ndim - 1)
    )


class Engine:
    """A plan, ready to run on a device."""

    def __init__(
        self, plan: Plan, device: Any, reciprocal: bool = True, method: Method | None = None
    ) -> None:
        self.plan = plan
        self.device = device
        self.method = method or Method()
        self.layout = Layout(plan.groups, plan.width, reciprocal)
        self.tables = Tables(
            plan.order, pack(plan.steps), np.int32(len(plan.steps.first)), plan.outputs
        )

    @property
    def is_smooth(self) -> bool:
        return all(physics_of(kind).smooth for kind in self.layout.kinds)

    @cached_property
    def constants(self) -> tuple[Tables, Coefficients]:
        """What every host kernel takes first, already on the device."""
        order, steps = jax.tree.map(_lengthened, (self.tables.order, self.tables.steps))
        return self.place((self.tables._replace(order=order, steps=steps), self.plan.tables))

    @property
    def points_at_once(self) -> int:
        """Designs times frequencies that the wide layout takes in one call: what fits a quarter of
        the memory.
        """
        memory = (self.device.memory_stats() or {}).get("bytes_limit", _UNKNOWN_MEMORY)
        return max(TILE_POINTS, memory // (4 * bytes_for_a_point(self.plan)))

    def place(self, arrays: Any) -> Any:
        """Put arrays on the device now, even if the caller is being traced."""
        with jax.ensure_compile_time_eval(), jax.enable_x64(True):
            return jax.device_put(arrays, self.device)

    def coefficients(self, values: Mapping[str, Any], xp: Any = np) -> Coefficients:
        """The coefficients of one design."""
        return self.layout.prepare(self.plan.fields(values, xp), self.plan.tables)

    def graph(self, values: Mapping[str, Any], tiles: Tile) -> tuple[Split, Split]:
        """Z as JAX operations, shaped (tiles, outputs, outputs, frequencies), and the product of
        the transfers.
        """
        coefficients = self.coefficients(values, jnp)
        varied, fixed = (
            tuple(
                {name: x for name, x in kind.items() if is_traced(x) == traced}
                for kind in coefficients
            )
            for traced in (True, False)
        )
        return solve_tiles(self.layout, self.tables, varied, fixed, tiles)


def tiled(
    frequency: np.ndarray,
    blocks: np.ndarray | None,
    first: int,
    count: int,
    size: int = TILE_POINTS,
) -> Tile:
    """`count` tiles from the point `first` on. The last point fills any that are left."""
    index = np.minimum(first + np.arange(count * size).reshape(count, size), len(frequency) - 1)
    if blocks is None:
        return Tile(frequency[index], None)
    own = np.moveaxis(blocks[index], 1, -1)
    return Tile(frequency[index], Split(own.real.copy(), own.imag.copy()))


class Points:
    """An engine at some frequencies, each of which it solves.

    `blocks` is the (frequencies, nodes, nodes) matrix of the plan's blocks, if it has any.
    `entries` are the rows and columns wanted, by default all. A call takes up to `designs` designs.
    """

    def __init__(
        self,
        engine: Engine,
        frequency: np.ndarray,
        blocks: np.ndarray | None = None,
        entries: Any = None,
        designs: int = 1,
    ) -> None:
        self.engine = engine
        self.frequency = frequency
        self._blocks = blocks
        self._designs = designs
        slots = engine.plan.outputs
        rows, columns = (
            np.indices((len(slots),) * 2).reshape(2, -1)
            if entries is None
            else np.transpose(entries)
        )
        self._places = slots[rows] * engine.plan.width + slots[columns]
        self._capacity = max(
            1, min(_SHARE_TILES, _SHARE_BYTES // (16 * TILE_POINTS * len(rows) * designs))
        )

    @cached_property
    def _shares(self) -> tuple[Runner, list[tuple[slice, list[Any]]]]:
        """The kernel, and equal shares of the tiles with its arguments for each, already on the
        device.
        """
        engine = self.engine
        count = math.ceil(len(self.frequency) / TILE_POINTS)
        cores = (
            core_count()
            if self._designs == 1 and engine.plan.cost * len(self.frequency) > _WORTH_A_THREAD
            else 1
        )
        calls = cores * math.ceil(count / (cores * self._capacity))
        shares = []
        for first, stop in pairwise(np.unique(np.linspace(0, count, calls + 1).astype(int))):
            tiles = tiled(self.frequency, self._blocks, first * TILE_POINTS, self._capacity)
            arguments = (
                *engine.constants,
                *engine.place((self._places, tiles, np.int32(stop - first))),
            )
            shares.append(
                (slice(first * TILE_POINTS, stop * TILE_POINTS), jax.tree.leaves(arguments))
            )
        fields = sum(group.rows * len(group.fields) for group in engine.layout.groups)
        designs = np.zeros((self._designs, 1 + 2 * len(self._places) + fields))
        return runner(solve_points, engine.layout, (*arguments, designs), engine.device), shares

    def solve(
        self, fields: np.ndarray, scale: Any, offset: Any, count: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """scale·Z + offset, shaped (designs, frequencies, entries), and the product of the
        transfers.

        `fields` are packed. They, and the scale and offset of each entry, may have a row for each
        of `count` designs.
        """
        run, shares = self._shares
        entries = len(self._places)
        points = len(self.frequency)
        designs = aligned_empty((self._designs, 1 + 2 * entries + fields.shape[-1]), float)
        designs[count:] = 0
        used = designs[:count]
        used[:, 0] = 1
        used[:, 1 : 1 + entries] = scale
        used[:, 1 + entries : 1 + 2 * entries] = offset
        used[:, 1 + 2 * entries :] = fields
        z = aligned_empty((count, points, entries), complex)
        transfers = np.empty((count, points), complex)

        def solve_share(share: tuple[slice, list[Any]]) -> None:
            span, arguments = share
            size = min(share[0].stop, points) - share[0].start
            some, product = run([*arguments, designs])
            z[:, span] = some.reshape(self._designs, -1, entries)[:count, :size]
            transfers[:, span] = product.reshape(self._designs, -1)[:count, :size]

        in_parallel(solve_share, shares)
        return z, transfers

    def graph(self, values: Mapping[str, Any]) -> tuple[Split, Split]:
        """Z as JAX operations, shaped (outputs, outputs, frequencies), and the product of the
        transfers.
        """
        points = len(self.frequency)
        tiles = tiled(
            self.frequency,
            self._blocks,
            0,
            math.ceil(points / _GRAPH_TILE_POINTS),
            _GRAPH_TILE_POINTS,
        )
        return jax.tree.map(
            lambda x: jnp.moveaxis(x, 0, -2).reshape(*x.shape[1:-1], -1)[..., :points],
            self.engine.graph(values, tiles),
        )

    def wide(self, values: Mapping[str, Any]) -> Split:
        """The impedance matrix, solved in the layout for accelerators."""
        engine = self.engine
        points = len(self.frequency)
        count = math.ceil(points / engine.points_at_once)
        coefficients = engine.coefficients(values, jnp)
        runs = padded_runs(engine.plan)
        tiles = tiled(self.frequency, self._blocks, 0, count, math.ceil(points / count))
        z = solve_wide(engine.layout, engine.tables, runs, coefficients, tiles)
        return z.map(lambda x: jnp.moveaxis(x, 0, -2).reshape(*x.shape[1:-1], -1)[..., :points])


def aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array on a 64-byte boundary, which JAX can adopt without a copy."""
    size = np.dtype(dtype).itemsize * math.prod(shape)
    raw = np.empty(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
