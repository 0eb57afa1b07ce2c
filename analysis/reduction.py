"""Evaluate many designs that differ in a few params. What those params leave alone is solved once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..compiler.planner import plan_reduction
from ..runtime.engine import Engine, Solver
from .simulation import Params, Simulation


class Reduction:
    """`fixed` are settings that hold for every design; pass them again with each design's own values."""

    def __init__(self, simulation: Simulation, varied: Sequence[str], fixed: Params) -> None:
        self._simulation, self._fixed = simulation, fixed
        plans = plan_reduction(simulation.circuit, set(varied))
        self._engines = plans and [Engine(plan, simulation.device, not simulation.networks) for plan in plans]

    def solver(self, f: np.ndarray) -> Solver:
        if not self._engines:
            return self._simulation.solver(f)
        still, moving = self._engines
        return Solver(moving, f, Solver(still, f, self._simulation.blocks(f)).host(self._fixed))
