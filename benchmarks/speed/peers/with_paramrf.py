from collections import defaultdict

import equinox
import jax
import jax.numpy as jnp
import pmrf
from pmrf import models

from benchmarks.parts import abcd, as_matrix, is_shunt, scattering

jax.config.update("jax_enable_x64", True)
# On the chain, its S-domain cascade is ten times slower than the ABCD one.
ROUTES = {"chain": ["abcd"], "connector": ["mna"]}


def build(case, route):
    grid = pmrf.Frequency(case.frequency[0], case.frequency[-1], len(case.frequency), "Hz")
    chain = len(case.ports) == 2

    class Block(pmrf.Model):
        values: jax.Array
        index: int = equinox.field(static=True)

        @property
        def nports(self):
            return 1 if is_shunt(case.parts[self.index]) and not chain else 2

        def s(self, frequency, z0=50.0):
            z0 = jnp.asarray(z0).real.ravel()[0]
            return as_matrix(
                scattering(
                    case.parts[self.index], self.values, frequency.f, z0, jnp, self.nports == 1
                ),
                jnp,
            )

    class ChainBlock(Block):
        def a(self, frequency):
            a, b, c = abcd(case.parts[self.index], self.values, frequency.f, jnp)
            return jnp.stack([jnp.stack([a, b], -1), jnp.stack([c, a], -1)], -2)

    @jax.jit
    def cascade(values):
        blocks = [
            ChainBlock(values[part.values], case.parts.index(part)) for part in case.cascade_order()
        ]
        return models.Cascade(tuple(blocks), method="a").s(grid, z0=case.z0)

    @jax.jit
    def circuit(values):
        nodes = defaultdict(list)
        for node in case.ports:
            nodes[node].append((models.Port(case.z0), 0))
        for index, part in enumerate(case.parts):
            block = Block(values[part.values], index)
            for pin, node in enumerate(part.nodes[: block.nports]):
                nodes[node].append((block, pin))
        return models.Circuit(list(nodes.values()), solver=models.GlobalMNACircuitSolver()).s(
            grid, z0=case.z0
        )

    return cascade if chain else circuit
