from collections import defaultdict
from functools import partial
from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
import sax
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from benchmarks.parts import is_shunt, scattering

jax.config.update("jax_enable_x64", True)
# On the chain, klu is several times slower than fg. On the connector, fg compiles for minutes.
ROUTES = {"chain": ["fg"], "connector": ["fg", "klu"]}


def in_order(names, connections):
    """New names that sort along the circuit.

    fg joins parts in the order of their names, and its work grows with the ports left open.
    """
    index = {name: k for k, name in enumerate(names)}
    pairs = np.array([[index[pin.split(",")[0]] for pin in pair] for pair in connections.items()])
    graph = csr_array((np.ones(len(pairs)), tuple(pairs.T)), (len(index),) * 2)
    rank = np.argsort(reverse_cuthill_mckee(graph + graph.T))
    return {name: f"part{rank[k]:04}" for name, k in index.items()}


def build(case, route):
    f = jnp.asarray(case.frequency)
    chain = len(case.ports) == 2

    def model(part):
        def evaluate(f=f, values=case.values[part.values]):
            s = scattering(
                part, values.reshape(-1, len(case.values[part.values])).T, f, case.z0, jnp, one_port
            )
            if one_port:
                return {("p0", "p0"): s[0]}
            return {("p0", "p0"): s[0], ("p1", "p1"): s[0], ("p0", "p1"): s[1], ("p1", "p0"): s[1]}

        one_port = is_shunt(part) and not chain
        return evaluate

    def junction(count):
        return lambda: {
            (f"p{i}", f"p{j}"): 2 / count - (i == j) for i in range(count) for j in range(count)
        }

    models = {part.name: model(part) for part in case.parts}
    if chain:
        order = [part.name for part in case.cascade_order()]
        connections = {f"{a},p1": f"{b},p0" for a, b in pairwise(order)}
        ports = {"o0": f"{order[0]},p0", "o1": f"{order[-1]},p1"}
    else:
        nodes = defaultdict(list)
        connections = {}
        for part in case.parts:
            for pin, node in enumerate(part.nodes[: 1 if is_shunt(part) else 2]):
                nodes[node].append(f"{part.name},p{pin}")
        ports = {f"o{i}": nodes.pop(node)[0] for i, node in enumerate(case.ports)}
        for node, pins in nodes.items():
            if len(pins) == 2:
                connections[pins[0]] = pins[1]
            else:
                models[f"tee_{node}"] = junction(len(pins))
                connections |= {pin: f"tee_{node},p{i}" for i, pin in enumerate(pins)}
    label = in_order(models, connections)

    def renamed(pin):
        name, port = pin.split(",")
        return f"{label[name]},{port}"

    netlist = {
        "instances": {label[name]: name for name in models},
        "connections": {renamed(a): renamed(b) for a, b in connections.items()},
        "ports": {name: renamed(pin) for name, pin in ports.items()},
    }
    circuit, _ = sax.circuit(netlist, models, backend=route)

    # With XLA's newer code generator, fg's graph of the connector compiles for over eight minutes.
    is_slow = route == "fg" and not chain

    @partial(jax.jit, compiler_options={"xla_cpu_use_fusion_emitters": not is_slow})
    def evaluate(values):
        s = circuit(**{label[part.name]: {"values": values[part.values]} for part in case.parts})
        return jnp.stack([jnp.stack([s[a, b] for b in ports], -1) for a in ports], -2)

    return evaluate
