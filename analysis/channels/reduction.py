"""Evaluate many designs that differ in a few params. What those params leave alone is solved once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...compiler.planning.planner import plan_reduction
from ...runtime.solver.engine import Engine, Solver
from .simulation import Params, Simulation


class Reduction:
    """`fixed` are settings that hold for every design; pass them again with each design's own values."""

    def __init__(self, simulation: Simulation, varied: Sequence[str], fixed: Params) -> None:
        self._simulation, self._fixed = simulation, fixed
        plans = plan_reduction(simulation.circuit, set(varied))
        engines = [Engine(plan, simulation.device, not simulation.networks) for plan in plans or ()]
        self._still = engines[0] if engines else None
        self.engine = engines[1] if engines else simulation.engine

    def blocks(self, f: np.ndarray) -> np.ndarray | None:
        """The matrix that `engine` starts from."""
        data = self._simulation.blocks(f)
        return Solver(self._still, f, data).host(self._fixed) if self._still else data

    def solver(self, f: np.ndarray) -> Solver:
        return Solver(self.engine, f, self.blocks(f))
