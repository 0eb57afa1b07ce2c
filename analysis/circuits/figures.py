"""The iRL and the TDR of a circuit.

Both take many designs at once, and work under JAX's transformations.
"""

from __future__ import annotations

from typing import Any

import jax
import numpy as np

from ...compiler.ir.settings import PortKey, find_port
from ...runtime.irl import IrlWeights
from ..channels.arguments import Quantity, edge_grid, edge_time
from ..channels.doubt import check_tdr
from .design import Design
from .params import Params
from .simulation import Finish, Simulation


def irl_of_circuit(
    simulation: Simulation, params: Params | None, path: tuple[int, int], weights: IrlWeights
) -> jax.Array:
    near, far = path
    values = simulation.checker.values(params, weights.f_max)
    simulation.note_use(weights.frequency[0], weights.f_max)
    simulation.note_design(values)

    def irl(s: Any, z0: Any, xp: Any) -> Any:
        return weights.irl_db(s[:, near, near], s[:, far, far], xp)

    return simulation.evaluate(values, weights.frequency, Finish(irl, (path, weights)))


def tdr_of_circuit(
    simulation: Simulation,
    params: Params | None,
    port: PortKey,
    rise_time: Quantity | None,
    t_stop: Quantity | None,
) -> tuple[np.ndarray, jax.Array]:
    """Time in s and impedance in ohm. All designs share the window of the longest."""
    index = find_port(simulation.port_names, port)
    values = simulation.checker.values(params, 0)
    f_limit = simulation.data.f_limit
    grid = edge_grid(
        edge_time(rise_time, f_limit), t_stop, float(simulation.delay(values).max()), f_limit
    )
    simulation.checker.require_physical(values, 1 / grid.rise_time)
    simulation.note_use(0, 1 / grid.rise_time)
    simulation.note_design(values)
    if simulation.data.networks:
        check_tdr(Design(simulation), index, grid)

    def impedance(s: Any, z0: Any, xp: Any) -> Any:
        return grid.impedance(s[:, index, index], z0[index], xp)

    return grid.time.copy(), simulation.evaluate(
        values, grid.frequency, Finish(impedance, (index, grid))
    )
