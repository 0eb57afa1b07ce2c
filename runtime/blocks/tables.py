"""A step's chain matrix at a few frequencies, from which all others are interpolated.

A chain matrix has no poles, and turns with frequency only as fast as one conductor's delay,
however many conductors there are. The skin effect makes it a function of √f, so the nodes are
Chebyshev points in √f.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...compiler.planning.block_plan import BlockStep, Cascade
from .chains import electrical_length, immittances

# The largest ratio of a panel's upper end to its lower. The skin effect's onset is a branch point.
_RATIO = 100.0
_LEAST_NODES = 30  # for a line of no length, which still has the skin effect
_NODES_FOR_A_RADIAN = 0.8
_MOST_RADIANS = 90.0  # that one panel spans; each point's cost grows with its panel's nodes
_TAIL = 3e-13  # the last coefficients that are allowed, as a share of the largest entry
# A loss of α·l nepers makes entries of exp(α·l), and costs about their square in rounding error.
_LARGEST_ENTRY = 200.0


class Panel(NamedTuple):
    low: float  # its lowest frequency
    nodes: slice  # of the table
    interpolates: bool  # if not, its nodes are the grid's own points


def slice_lengths(step: BlockStep, cascade: Cascade, f_top: float) -> np.ndarray:
    """The electrical length of each slice at a frequency, in radians."""
    pieces = (Cascade(*piece) for piece in zip(*cascade, strict=True))
    both = (immittances(step, piece, np.array([f_top]), np) for piece in pieces)
    return np.array([electrical_length(z @ y, np) for z, y in both])


def _angles(count: int) -> np.ndarray:
    return np.pi * (np.arange(count) + 0.5) / count


def chebyshev_nodes(low: float, high: float, count: int) -> np.ndarray:
    ends = np.sqrt([low, high])
    return np.asarray(ends.mean() + np.ptp(ends) / 2 * np.cos(_angles(count))) ** 2


def chebyshev_weights(f: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """(frequencies, nodes), by the barycentric formula (Berrut and Trefethen, 2004)."""
    signed = (-1.0) ** np.arange(len(nodes)) * np.sin(_angles(len(nodes)))
    terms = signed / (np.sqrt(f)[:, None] - np.sqrt(nodes) + 1e-200)
    return np.asarray(terms / terms.sum(1, keepdims=True))


def tail_weights(count: int) -> np.ndarray:
    """From the values at the nodes, they give the last two Chebyshev coefficients."""
    return np.asarray(np.cos(np.outer([count - 2, count - 1], _angles(count))) * 2 / count)


def size_and_tail(tails: np.ndarray, matrices: Any, xp: Any) -> tuple[Any, Any]:
    """The largest entry of the matrices at some nodes, and the largest coefficient that `tails`
    give, as a share of it.
    """
    numbers = _as_reals(matrices, xp)
    largest = xp.maximum(numbers.max(), -numbers.min())
    return largest, xp.abs(tails @ numbers).max(initial=0) / largest


class Table:
    """The nodes that serve some rising frequencies, for a line of `radians` at the last of them."""

    def __init__(self, f: np.ndarray, radians: float, has_onset: bool) -> None:
        self.panels: list[Panel] = []  # from the top down
        nodes = []
        rate = radians / (f[-1] or 1)
        ratio = _RATIO if has_onset else math.inf
        stop = len(f)
        used = 0
        while stop:
            high = f[stop - 1]
            start = int(
                np.searchsorted(f, max(high / ratio, high - _MOST_RADIANS / (rate + 1e-99)))
            )
            count = _LEAST_NODES + math.ceil(_NODES_FOR_A_RADIAN * rate * (high - f[start]))
            interpolates = bool(stop - start > count and f[start] < high)
            own = chebyshev_nodes(f[start], high, count) if interpolates else f[start:stop]
            self.panels.append(Panel(f[start], slice(used, used + len(own)), interpolates))
            nodes.append(own)
            used += len(own)
            stop = start
        self.nodes = np.concatenate(nodes)
        self._lows = np.array([panel.low for panel in self.panels])

    def _panels_of(self, f: Any) -> Any:
        return np.searchsorted(-self._lows, -f)

    def reach(self, high: float) -> float:
        """How far down from one of the grid's points the table serves any frequency at all."""
        panel = self.panels[self._panels_of(high)]
        return panel.low if panel.interpolates else high

    def weights(self, f: np.ndarray) -> tuple[slice, np.ndarray]:
        """The nodes that some frequencies rest on, and their (frequencies, nodes) weights."""
        which = self._panels_of(f)
        first = self.panels[which.min()].nodes.start
        stop = self.panels[which.max()].nodes.stop
        weights = np.zeros((len(f), stop - first))
        for index in np.unique(which):
            _, nodes, interpolates = self.panels[index]
            own = np.flatnonzero(which == index)
            if interpolates:
                columns = slice(nodes.start - first, nodes.stop - first)
                weights[own, columns] = chebyshev_weights(f[own], self.nodes[nodes])
            else:
                weights[own, nodes.start - first + np.searchsorted(self.nodes[nodes], f[own])] = 1
        return slice(first, stop), weights

    def excess(self, chains: Any, xp: Any) -> tuple[Any, Any]:
        """The largest entry of the chain matrices at the nodes, and the error of interpolating
        them. Each is a share of what is allowed.
        """
        spans = [panel.nodes for panel in self.panels if panel.interpolates]
        tails = np.zeros((len(spans), 2, len(self.nodes)))
        for rows, nodes in zip(tails, spans, strict=True):
            rows[:, nodes] = tail_weights(nodes.stop - nodes.start)
        largest, tail = size_and_tail(tails.reshape(-1, len(self.nodes)), chains, xp)
        return largest / _LARGEST_ENTRY, tail / _TAIL


def _as_reals(chains: Any, xp: Any) -> Any:
    """A row of real numbers for each node."""
    flat = chains.reshape(len(chains), -1)
    return flat.view(float) if xp is np else xp.concatenate([flat.real, flat.imag], -1)


def interpolated(weights: Any, chains: Any, xp: Any) -> Any:
    """Real weights act on real and imaginary parts alike, which halves the work."""
    flat = chains.reshape(len(chains), -1)
    if xp is np:
        found = (weights @ flat.view(float)).view(complex)
    else:
        found = weights @ flat.real + 1j * (weights @ flat.imag)
    return found.reshape(len(weights), *chains.shape[1:])
