"""The iRL and the TDR of sampled data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...compiler.ir.settings import PortKey, find_port
from ...runtime.irl import IrlWeights
from .arguments import Quantity, edge_grid, edge_time
from .doubt import check_tdr
from .paths import measured_ends
from .sparameters import SParameters


def irl_of_data(data: SParameters, ports: Sequence[PortKey] | None, weights: IrlWeights) -> float:
    near, far = measured_ends(data.path(ports), data.undriven)
    s = data.entries(weights.frequency, [(near, near), (far, far)])
    return float(weights.irl_db(s[near, near], s[far, far]))


def tdr_of_data(
    data: SParameters, port: PortKey, rise_time: Quantity | None, t_stop: Quantity | None
) -> tuple[np.ndarray, np.ndarray]:
    """Time in s and impedance in ohm, with a warning if the data leaves that open."""
    index = find_port(data.port_names, port)
    measured_ends((index, index), data.undriven)
    grid = edge_grid(edge_time(rise_time, data.f_limit), t_stop, data.echo_delay, data.f_limit)
    z = grid.impedance(data.curve(index, index)(grid.frequency), data.z0[index])
    check_tdr(data, index, grid, z)
    return grid.time.copy(), z
