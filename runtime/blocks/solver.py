"""A block plan on one grid of frequencies, for plain values and for traced ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.threads import one_blas_thread
from ...compiler.planning.block_plan import BlockPlan
from ..solver.engine import Method, aligned_empty
from ..solver.grids import Blocks, require_finite
from ..xla.split import Split
from .graph import traced_solve
from .host import HostSolve, is_smooth, is_worth_damping
from .quotients import from_few_points


class BlockSolver:
    """It has the `host` and the `graph` of a `Solver`."""

    def __init__(
        self,
        plan: BlockPlan,
        device: Any,
        method: Method,
        frequency: np.ndarray,
        blocks: Blocks | None = None,
    ) -> None:
        self.plan = plan
        self.frequency = frequency
        self._device = device
        self._method = method
        self._blocks = blocks
        self._order = np.argsort(frequency, kind="stable")
        self._rising = frequency[self._order]

    def host(self, values: Mapping[str, Any], scale: Any = 1.0, offset: Any = 0.0) -> np.ndarray:
        """scale·Z + offset for one design, with Z the outputs' impedance matrix: (frequencies,
        outputs, outputs).

        Raises Overflow where that is not finite.
        """
        if self._method.wide:
            return require_finite(self._on_accelerator(values) * scale + offset, self.frequency)
        with one_blas_thread():
            return self._mapped(self._at(values, (...,), self._rising), scale, offset)

    def host_entries(
        self,
        values: Mapping[str, Any],
        scale: np.ndarray,
        offset: np.ndarray,
        entries: Sequence[tuple[int, int]],
        delay: float,
    ) -> np.ndarray:
        """Some entries of `host`, shaped (frequencies, entries). No others are held.

        `delay` is that of the circuit's longest path.
        """
        chosen = (..., *np.transpose(entries))
        if self._method.wide:
            return self.host(values, scale, offset)[chosen]
        solve = partial(self._at, values, chosen)
        is_exact = self._method.every_point or self._blocks or not is_smooth(self.plan)
        with one_blas_thread():
            # A large circuit has too many resonances for a low degree, and damps its front instead.
            if is_exact or is_worth_damping(self.plan):
                z = solve(self._rising)
            else:
                z = from_few_points(solve, self._rising, len(entries), delay)
            return self._mapped(z, scale[chosen], offset[chosen])

    @doing("solving the circuit")
    def _at(self, values: Mapping[str, Any], chosen: tuple[Any, ...], f: np.ndarray) -> np.ndarray:
        """The `chosen` entries of Z at some rising frequencies."""
        size = self.plan.outputs.nodes.shape[1]
        result = aligned_empty((len(f), *np.empty((size, size))[chosen].shape), complex)

        def store(span: slice, z: np.ndarray) -> None:
            result[span] = z[chosen]

        every_point = self._method.every_point
        HostSolve(self.plan, values, f, self._device, self._blocks, every_point).solve(store)
        return result

    def _mapped(self, z: np.ndarray, scale: Any, offset: Any) -> np.ndarray:
        """scale·z + offset in the grid's own order. `z` is in rising order, and is overwritten."""
        with np.errstate(all="ignore"):
            z *= scale
            z += offset
        if (np.diff(self.frequency) < 0).any():
            z[self._order] = z.copy()
        return require_finite(z, self.frequency)

    @cached_property
    def _compiled(self) -> Callable[[dict[str, Any]], Split]:
        return jax.jit(self.graph)

    def _on_accelerator(self, values: Mapping[str, Any]) -> np.ndarray:
        with jax.enable_x64(True), jax.default_device(self._device):
            z = self._compiled(dict(values))
        return np.moveaxis(np.asarray(z.re) + 1j * np.asarray(z.im), -1, 0)

    def graph(self, values: Mapping[str, Any]) -> Split:
        """Z as JAX operations, shaped (outputs, outputs, frequencies)."""
        z = traced_solve(self.plan, values, self._rising, self._blocks, self._method)
        if (np.diff(self.frequency) < 0).any():
            z = z[np.argsort(self._order)]
        return Split(z.real, z.imag).map(lambda part: jnp.moveaxis(part, 0, -1))
