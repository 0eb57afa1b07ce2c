"""The data of a circuit's Touchstone elements, in the form that the solver starts from."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...compiler.ir.circuit import Circuit
from ...compiler.planning.plan import Z_UNIT
from ...runtime.solver.grids import Blocks
from ..channels.doubt import check_samples
from ..channels.sparameters import SParameters


class TouchstoneBlocks:
    """`networks` has the data of each of the circuit's Touchstone elements, in their order."""

    def __init__(self, circuit: Circuit, networks: Sequence[SParameters]) -> None:
        self._elements = circuit.sampled
        self.networks = tuple(networks)

    @property
    def f_limit(self) -> float:
        """The highest frequency at which all of them are known."""
        return min((network.f_limit for network in self.networks), default=math.inf)

    def require(self, f: np.ndarray) -> None:
        """Raises if one of them ends below these frequencies, and warns if one leaves S open
        there.
        """
        for element, network in zip(self._elements, self.networks, strict=True):
            network.require_reach(
                f, f"the Touchstone element '{element.name}'", element.file.location
            )
            check_samples(network, f)

    def matrix(self, f: np.ndarray) -> np.ndarray | None:
        """The blocks' impedance matrices along one diagonal, with a helper load on each port.

        None if the circuit has no blocks.
        """
        if not self.networks:
            return None
        size = sum(len(network.z0) for network in self.networks)
        matrix = np.zeros((len(f), size, size), complex)
        start = 0
        for network in self.networks:
            ports = slice(start, start + len(network.z0))
            # The frequencies may come in any order, so their indices stand in for them.
            sampled = SParameters(np.arange(len(f)), SParameters.sample(network, f), network.z0)
            matrix[:, ports, ports] = (sampled.renormalized(Z_UNIT).s + np.eye(len(network.z0))) / 2
            start = ports.stop
        return matrix

    @property
    def for_solver(self) -> Blocks | None:
        return Blocks(lambda f: (np.asarray(self.matrix(f)), None)) if self.networks else None
