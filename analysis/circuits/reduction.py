"""Evaluate many designs that differ in a few params.

What those params leave alone is solved once.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...compiler.planning.planner import plan_reduction
from ...runtime.solver.engine import Engine, Points
from ...runtime.solver.grids import Blocks, Solver
from .params import Params
from .simulation import Simulation


class Reduction:
    """`fixed` are settings that hold for every design; pass them again with each design's own
    values.
    """

    def __init__(self, simulation: Simulation, varied: Sequence[str], fixed: Params) -> None:
        self._simulation = simulation
        self._fixed = fixed
        plans = plan_reduction(simulation.circuit, set(varied))
        reciprocal = simulation.circuit.is_reciprocal
        method = simulation.method
        self.engine = simulation.engine
        self.blocks = simulation.data.for_solver
        if plans:
            self._still = Engine(plans[0], simulation.device, reciprocal, method)
            self.engine = Engine(plans[1], simulation.device, reciprocal, method)
            self._fields, delay = plans[0].packed_fields(fixed)
            self.blocks = Blocks(
                self._reduced, reciprocal and self._still.is_smooth, float(delay), plans[0].poles
            )

    def _reduced(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        if self._still.method.wide:
            return Solver(self._still, f, self._simulation.data.for_solver).host(self._fixed), None
        z, transfers = Points(self._still, f, self._simulation.data.matrix(f)).solve(
            self._fields, 1.0, 0.0
        )
        return z.reshape(len(f), len(self._still.plan.outputs), -1), transfers[0]

    def solver(self, f: np.ndarray, every_point: bool = False) -> Solver:
        return Solver(self.engine, f, self.blocks, every_point)
