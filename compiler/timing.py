"""Estimates of delay, which size time windows and place echoes."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from .circuit import Cell, Circuit
from .expr import Expr, apply, const
from .program import build_program
from .units import LIGHT_SPEED


def cell_delay(cell: Cell, z0: float) -> Expr:
    """A line's flight time, or the delay that a small L or C adds to a line of impedance `z0`."""
    fields = cell.fields
    if "delay" in fields:
        return fields["delay"]
    if cell.shape == "line":
        return fields["length"] * apply("sqrt", fields["er"]) / LIGHT_SPEED
    # Large values block or bypass; they do not delay.
    return const(0) if cell.pole else apply("min", fields["l"] / (2 * z0) + fields["c"] * (z0 / 2), 1e-9)


class Timing:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        z0 = circuit.ports[0].z0.value
        self._exprs = [sum((cell_delay(c, z0) for c in branch.cells), const(0)) for branch in circuit.branches]
        self._nominal = np.array([expr.value for expr in self._exprs])
        self._longest = max(max(self.arrivals(port.node, self._nominal).values()) for port in circuit.ports[:8])

    def delays(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """The delay of each branch, for each design."""
        return build_program([self._exprs], tuple(values))(values)[0]

    def longest(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """For each design, a bound on the time that a wave needs from a port to the farthest point."""
        return self._longest + np.maximum(self.delays(values) - self._nominal, 0).sum(-1)

    def arrivals(self, start: str, delays: Sequence[float] | np.ndarray, weakest: float = 0.0) -> dict[str, float]:
        """The first arrival at each node, and at each stub's end. Capacitors under `weakest` do not count as paths."""
        links: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for number, (branch, delay) in enumerate(zip(self._circuit.branches, delays, strict=True)):
            if any(cell.pole and cell.fields["series_c"].value < weakest for cell in branch.cells):
                continue
            far = [node for node, _ in branch.right or ()][:1] or [f"\n{number}"]
            for near, _ in branch.left[:1] or ((f"\n{number}", 1),):
                links[near].append((far[0], delay))
                links[far[0]].append((near, delay))
        for part in self._circuit.sampled:
            for node in part.nodes:
                links[node] += [(other, 0.0) for other in part.nodes]
        times: dict[str, float] = {}
        queue = [(0.0, start)]
        while queue:
            time, node = heapq.heappop(queue)
            if node not in times:
                times[node] = time
                for other, delay in links[node]:
                    heapq.heappush(queue, (time + (delay if math.isfinite(delay) else 0), other))
        return times
