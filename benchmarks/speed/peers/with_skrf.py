from collections import defaultdict

import numpy as np
import skrf
from skrf.circuit import Circuit

from benchmarks.parts import as_matrix, is_shunt, scattering

ROUTES = {"chain": ["cascade_list"], "connector": ["auto_reduce"]}


def build(case, route):
    grid = skrf.Frequency.from_f(case.frequency, unit="Hz")

    def network(part, values, one_port):
        s = as_matrix(
            scattering(part, values[part.values], case.frequency, case.z0, np, one_port), np
        )
        return skrf.Network(frequency=grid, s=s, z0=case.z0, name=part.name)

    def circuit(values):
        nodes = defaultdict(list)
        for node in case.ports:
            nodes[node].append((Circuit.Port(grid, f"port_{node}", z0=case.z0), 0))
        for part in case.parts:
            block = network(part, values, is_shunt(part))
            for pin, node in enumerate(part.nodes[: block.nports]):
                nodes[node].append((block, pin))
        result = Circuit(list(nodes.values()), auto_reduce=True).network
        order = [result.port_names.index(f"port_{node}") for node in case.ports]
        return result.s[:, order][:, :, order]

    if route == "auto_reduce":
        return circuit
    order = case.cascade_order()
    return lambda values: (
        skrf.network.cascade_list([network(part, values, False) for part in order]).s
    )
