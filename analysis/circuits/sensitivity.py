"""The slopes of S in some params, at a cost that hardly grows with their number."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...compiler.base.threads import in_parallel
from ...compiler.expressions.program import Scalars
from ...runtime.solver.engine import Engine
from ...runtime.solver.grids import Blocks
from ...runtime.solver.slopes import Share, Slopes
from ...runtime.xla.split import Split
from .simulation import Simulation, wave_map

# Im g(x + jh)/h is the slope of g, with no difference taken, so h can be far below any value.
_STEP = 1e-60


class DesignNumbers(NamedTuple):
    """One design, as the kernel and the change from Z to S need it."""

    numbers: np.ndarray
    scale: np.ndarray
    scale_slopes: np.ndarray | None  # where a port's impedance moves


class Sensitivity:
    """`engine` is the simulation's own, or that of a reduction with its `blocks`.

    `names` are the params that move.
    """

    def __init__(
        self,
        simulation: Simulation,
        engine: Engine,
        names: Sequence[str],
        least: int = 8,
        blocks: Blocks | None = None,
    ) -> None:
        self._simulation = simulation
        self._blocks = blocks or simulation.data.for_solver
        self.names = tuple(names)
        self.slopes = Slopes(engine, names, least)
        self._nudges = np.array([simulation.nudges.get(name, 0.0) for name in names])

    def shares(self, f: np.ndarray) -> list[Share]:
        """Some frequencies, in as many calls as they need."""
        return self.slopes.shares(f, self._blocks.at(f)[0] if self._blocks else None)

    def design(
        self, moving: np.ndarray, settings: Mapping[str, float], units: np.ndarray
    ) -> DesignNumbers:
        """`moving` has the params' values in SI.

        Slopes are taken for a change of each by its entry of `units`.
        """
        names = (*self.names, *settings)
        count = len(self.names)
        vector = np.concatenate(
            [np.where(np.abs(moving) < self._nudges, self._nudges, moving), list(settings.values())]
        )
        values = Scalars(names, vector)
        plan = self.slopes.engine.plan
        stepped = Scalars(names, vector + 1j * _STEP * np.eye(count, len(names)) * units[:, None])
        fields = plan.packed_fields(values)[0]
        slopes = np.broadcast_to(plan.packed_fields(stepped)[0].imag, (count, len(fields))) / _STEP
        scale, moved = (
            wave_map(self._simulation.port_impedances(each))[0] for each in (values, stepped)
        )
        return DesignNumbers(
            self.slopes.numbers(fields, slopes),
            scale,
            moved.imag / _STEP if moved.imag.any() else None,
        )

    def at(self, share: Share, design: DesignNumbers) -> tuple[Split, Split]:
        """S as (tiles, ports, ports, frequencies), and the slopes of S/scale with the params
        first.
        """
        z, slopes = share(design.numbers)
        if design.scale_slopes is not None:
            slopes = slopes + z * (design.scale_slopes / design.scale)[:, None, :, :, None]
        return z * design.scale[..., None] + -np.eye(len(design.scale))[..., None], slopes

    def entries(
        self, f: np.ndarray, rows: np.ndarray, columns: np.ndarray, design: DesignNumbers
    ) -> tuple[np.ndarray, ...]:
        """One entry of S at each frequency, and its (params, frequencies) slopes.

        The engine is the simulation's.
        """

        def solve(share: Share) -> np.ndarray:
            s, slopes = self.at(share, design)
            points = np.arange(
                share.start, min(len(f), share.start + s.re.shape[0] * s.re.shape[-1])
            )
            tile, place = np.divmod(points - share.start, s.re.shape[-1])
            index = ..., tile, rows[points], columns[points], place
            scale = design.scale[rows[points], columns[points]]
            return np.vstack(
                [s.re[index] + 1j * s.im[index], (slopes.re[index] + 1j * slopes.im[index]) * scale]
            )

        found = np.hstack(in_parallel(solve, self.shares(f)))
        return found[0], found[1:]
