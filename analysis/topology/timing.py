"""Estimates of delay, which size time windows and place echoes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...compiler.base.units import LIGHT_SPEED
from ...compiler.expressions.expr import Expr, apply, const
from ...compiler.expressions.program import evaluate
from ...compiler.ir.circuit import Branch, Cell, Circuit
from .routes import Arrival, abreast, arrivals, ends, is_weak, route, through_mutuals


def cell_delay(cell: Cell, z0: float, f: float = 0.0) -> Expr:
    """A line's flight time, or the delay that a small L or C adds to a line of impedance `z0`."""
    fields = cell.fields
    if cell.delay is not None:
        return cell.delay
    if cell.shape == "line":
        return fields["length"] * apply("sqrt", fields["er"] + fields["er_slope"] * f) / LIGHT_SPEED
    # Large values block or bypass; they do not delay.
    return (
        const(0)
        if cell.pole
        else apply("min", apply("abs", fields["l"] / (2 * z0) + fields["c"] * (z0 / 2)), 1e-9)
    )


def _farthest(delays: Mapping[Branch, float], found: Mapping[str, Arrival]) -> float:
    """The time to the last point reached.

    In a loop, that lies inside a branch, where two waves meet.
    """
    longest = max(arrival.time for arrival in found.values())
    for branch, delay in delays.items():
        near, far = ends(branch)
        if near in found and far in found:
            longest = max(longest, (found[near].time + found[far].time + delay) / 2)
    return longest


class Timing:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        z0 = circuit.ports[0].z0.value
        self._exprs = [
            sum((cell_delay(c, z0) for c in branch.cells), const(0)) for branch in circuit.branches
        ]
        self._nominal = np.array([expr.value for expr in self._exprs])
        self._joined = [
            *(part.nodes for part in circuit.sampled),
            *through_mutuals(circuit.branches),
        ]
        delays = self.delays({})
        coupled = [*self._joined, *abreast(circuit.branches)]
        starts = (
            (port.node, joined)
            for port in circuit.ports
            for joined in (self._joined, coupled)[: 1 + (coupled != self._joined)]
        )
        self._longest = max(
            _farthest(delays, arrivals(delays, node, joined)) for node, joined in starts
        )

    def delays(self, values: Mapping[str, Any]) -> dict[Branch, float]:
        """The delay of each branch, for one design."""
        return dict(
            zip(self._circuit.branches, evaluate(self._exprs, values).tolist(), strict=True)
        )

    def longest(self, values: Mapping[str, Any]) -> np.ndarray:
        """A bound, for each design, on the time that a wave needs from a port to the farthest
        point.
        """
        return self._longest + np.maximum(evaluate(self._exprs, values) - self._nominal, 0).sum(-1)

    def along(self, near: int, far: int, values: Mapping[str, Any]) -> dict[str, Arrival]:
        """Arrivals from one port.

        Couplings count as paths only if the other port cannot be reached without them.
        """
        ports = self._circuit.ports
        delays = self.delays(values)
        joined = self._joined
        found = arrivals(
            {b: delay for b, delay in delays.items() if not is_weak(b)}, ports[near].node, joined
        )
        return found if ports[far].node in found else arrivals(delays, ports[near].node, joined)

    def path_length(self, near: int, far: int, values: Mapping[str, Any]) -> float:
        """The physical length of the lines between two ports."""
        steps = route(self.along(near, far, values), self._circuit.ports[far].node)
        cells = [cell for _, arrival in steps if arrival.branch for cell in arrival.branch.cells]
        return float(evaluate([cell.fields["length"] for cell in cells], values).sum())
