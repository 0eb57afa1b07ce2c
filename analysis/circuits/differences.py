"""The slopes of S in some params, where the kernel of slopes.py does not apply.

That is for a circuit that is solved as blocks, and for a fit in the layout for accelerators.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.expressions.program import Scalars
from ...compiler.planning.block_plan import BlockPlan
from ...runtime.blocks.steps import by_waves
from ...runtime.solver.engine import TILE_POINTS
from ...runtime.xla.split import Split
from .sensitivity import Sensitivity
from .simulation import WHOLE_S, Simulation, wave_map

# Of a param's unit. The error of a difference goes as its square, and the solver's as its inverse.
_STEP = 1e-5
_FEW_PARAMS = 200


class Centre(NamedTuple):
    names: tuple[str, ...]  # the params that move, and then the settings
    vector: np.ndarray
    units: np.ndarray
    scale: np.ndarray


class WholeGrid(NamedTuple):
    f: np.ndarray
    tiles: int
    start: int = 0


def trial_s(
    simulation: Simulation, names: tuple[str, ...], vectors: np.ndarray, f: np.ndarray
) -> np.ndarray:
    """S for each row of `vectors`. A design that is not physical may give NaN."""
    if simulation.method.wide:
        return np.asarray(simulation.evaluate(dict(zip(names, vectors.T, strict=True)), f, WHOLE_S))
    found = np.full((len(vectors), len(f), *[len(simulation.port_names)] * 2), np.nan, complex)
    for s, vector in zip(found, vectors, strict=True):
        with suppress(InputError):
            s[:] = simulation.host_s(Scalars(names, vector), simulation.solver(f))
    return found


class Differences:
    """It has the methods of a Sensitivity. `names` are the params that move."""

    def __init__(self, simulation: Simulation, names: Sequence[str]) -> None:
        self._simulation = simulation
        self.names = tuple(names)

    def shares(self, f: np.ndarray) -> list[WholeGrid]:
        return [WholeGrid(f, math.ceil(len(f) / TILE_POINTS))]

    def design(
        self, moving: np.ndarray, settings: Mapping[str, float], units: np.ndarray
    ) -> Centre:
        names = (*self.names, *settings)
        nudges = np.array([self._simulation.nudges.get(name, 0.0) for name in self.names])
        moving = np.where(np.abs(moving) < nudges, nudges, moving)
        vector = np.concatenate([moving, list(settings.values())])
        scale = wave_map(self._simulation.port_impedances(Scalars(names, vector)))[0]
        return Centre(names, vector, units, scale)

    def _by_differences(self, f: np.ndarray, design: Centre) -> tuple[np.ndarray, np.ndarray]:
        """S and its slopes: two more solves for each param, and no compiling.

        The steps go upward only, since zero is where many values stop being physical.
        """
        steps = np.eye(len(self.names), len(design.names)) * design.units[:, None] * _STEP
        vectors = design.vector + np.vstack([np.zeros(len(design.names)), steps, 2 * steps])
        solved = trial_s(self._simulation, design.names, vectors, f)
        once, twice = np.split(solved[1:], 2)
        return solved[0], (4 * once - twice - 3 * solved[0]) / (2 * _STEP)

    def at(self, share: WholeGrid, design: Centre) -> tuple[Split, Split]:
        """Every entry's slopes, by differences."""
        points = np.minimum(np.arange(share.tiles * TILE_POINTS), len(share.f) - 1)
        s, slopes = (
            np.moveaxis(x[..., points.reshape(share.tiles, -1), :, :], -3, -1)
            for x in self._by_differences(share.f, design)
        )
        slopes = slopes / design.scale[..., None]
        return Split(s.real, s.imag), Split(slopes.real, slopes.imag)

    def entries(
        self, f: np.ndarray, rows: np.ndarray, columns: np.ndarray, design: Centre
    ) -> tuple[np.ndarray, ...]:
        """One entry of S at each frequency, and its slopes by JAX's reverse mode, whose cost does
        not grow with the params.
        """
        simulation = self._simulation
        # A via field takes far longer to compile than to solve at a few frequencies.
        if simulation.circuit.via_fields and len(self.names) <= _FEW_PARAMS:
            s, slopes = self._by_differences(f, design)
            chosen = ..., np.arange(len(f)), rows, columns
            return s[chosen], slopes[chosen]
        plan = simulation.plan
        assert isinstance(plan, BlockPlan)
        count = len(self.names)
        settings = dict(zip(design.names[count:], design.vector[count:], strict=True))

        def entry(moving: Any, f: Any, row: Any, column: Any, first: Any) -> tuple[Any, Any]:
            values = {**settings, **dict(zip(self.names, jnp.unstack(moving), strict=True))}
            scale, offset = wave_map(simulation.port_impedances(values, jnp))
            s = (by_waves(plan, values, f[None], first)[0] * scale + offset)[row, column]
            return jnp.stack([s.real, s.imag]), s

        first = simulation.data.matrix(f)
        points = f, rows, columns, None if first is None else first[:, None]
        slopes_at = jax.jacrev(entry, has_aux=True)
        with jax.enable_x64(True), jax.default_device(simulation.device):
            every = jax.jit(lambda x, points: jax.lax.map(lambda at: slopes_at(x, *at), points))
            parts, s = map(np.asarray, every(design.vector[:count], points))
        return s, (parts[:, 0] + 1j * parts[:, 1]).T * design.units[:, None]


def sensitivity_of(simulation: Simulation, names: Sequence[str]) -> Any:
    """A Sensitivity or a Differences, whichever suits the way that the circuit is solved."""
    if simulation.in_blocks:
        return Differences(simulation, names)
    return Sensitivity(simulation, simulation.engine, names)
