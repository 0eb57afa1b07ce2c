"""A block plan on one grid of frequencies, for plain values and for traced ones."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.threads import one_blas_thread
from ...compiler.planning.block_plan import BlockPlan
from ..solver.engine import Method, aligned_empty
from ..solver.grids import Blocks, require_finite
from ..xla.split import Split
from .graph import traced_solve
from .host import HostSolve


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

    def host(
        self, values: Mapping[str, Any], scale: Any = 1.0, offset: Any = 0.0, entries: Any = None
    ) -> np.ndarray:
        """scale·Z + offset for one design, with Z the outputs' impedance matrix: (frequencies,
        outputs, outputs).

        With the rows and the columns of some `entries`, it is (frequencies, entries). Raises
        Overflow where that is not finite.
        """
        size = self.plan.outputs.nodes.shape[1]
        chosen = (slice(None), slice(None)) if entries is None else tuple(entries)
        scale, offset = (np.broadcast_to(x, (size, size))[chosen] for x in (scale, offset))
        if self._method.wide:
            z = self._on_accelerator(values)
            return require_finite(z[:, *chosen] * scale + offset, self.frequency)
        result = aligned_empty((len(self.frequency), *scale.shape), complex)

        def store(span: slice, z: np.ndarray) -> None:
            result[self._order[span]] = z[:, *chosen] * scale + offset

        with one_blas_thread():
            every_point = self._method.every_point
            HostSolve(
                self.plan, values, self._rising, self._device, self._blocks, every_point
            ).solve(store)
            return require_finite(result, self.frequency)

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
