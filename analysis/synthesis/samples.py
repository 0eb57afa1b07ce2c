"""The data as the search sees it: a few hundred weighted points, in the units of a sketch."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..channels.sparameters import SParameters
from ..measure.peaks import noise_level

_LOWEST = 1e-6  # of the band; at DC itself a cavity is a loop of shorts
# Crosstalk that is wrong by its own size counts as much as this error in a path.
_CROSSTALK = 0.08
_QUIETEST = 3e-4
_BUSY_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Samples:
    f: np.ndarray
    s: np.ndarray  # (entries, frequencies)
    weight: np.ndarray  # the same shape; the sum of |weight·error|² is the mean square error of all of S
    rows: np.ndarray
    columns: np.ndarray
    z0: np.ndarray
    is_crosstalk: np.ndarray  # for each entry
    top: float = 1.0  # of what counts

    @cached_property
    def scale(self) -> np.ndarray:
        """From the terminated Z to S."""
        return (2 / np.sqrt(self.z0[self.rows] * self.z0[self.columns]))[:, None]

    def at(self, points: np.ndarray) -> Samples:
        """Each point then stands for the ones nearest to it."""
        edges = np.concatenate([[0], (points[1:] + points[:-1] + 1) // 2, [len(self.f)]])
        return replace(
            self, f=self.f[points], s=self.s[:, points], weight=self.weight[:, points] * np.sqrt(np.diff(edges))
        )

    def spread(self, count: int, offset: float = 0.5) -> np.ndarray:
        """About `count` points: evenly over the band, and more where the data turns sharply."""
        if len(self.f) <= count:
            return np.arange(len(self.f))
        steps = np.abs(np.diff(self.s, 2)) * self.weight[:, 1:-1] / self.weight.min(1, keepdims=True).clip(1e-30)
        turns = np.sqrt(np.maximum(steps - 4 * np.median(steps, 1, keepdims=True), 0).max(0))
        even = np.gradient(self.f) / np.ptp(self.f) * 0.9 + 0.1 / len(self.f)
        density = np.cumsum((1 - _BUSY_SHARE) * even + _BUSY_SHARE * np.pad(turns, 1) / (turns.sum() or np.inf))
        return np.unique(np.searchsorted(density, density[-1] * (np.arange(count) + offset) / count))

    def up_to(self, top: float) -> Samples:
        """With what lies above counting less and less."""
        return replace(self, weight=self.weight / (1 + (self.f / top) ** 6), top=top)

    @property
    def noise(self) -> float:
        """The cost that noise alone would leave."""
        return float(sum(noise_level(s) ** 2 * (w**2).sum() for s, w in zip(self.s, self.weight, strict=True)))


def samples_of(network: SParameters, paths: list[tuple[int, ...]], twin: list[int] | None = None) -> Samples:
    """Entries that a circuit must make equal are taken once, as their mean. `twin` maps each port to its image."""
    ports, path_of = len(network.z0), {port: path for path in paths for port in path}
    groups: dict[tuple[int, int], set[tuple[int, int]]] = {}
    for row, column in np.ndindex(ports, ports):
        alike = {(row, column), (column, row)}
        alike |= {(twin[i], twin[j]) for i, j in alike} if twin else set()
        groups[min(alike)] = {entry for entry in alike if entry[1] not in network.undriven}
    groups = {entry: alike for entry, alike in groups.items() if alike}
    s = np.array([np.mean([network.s[:, i, j] for i, j in sorted(alike)], axis=0) for alike in groups.values()])
    counts = np.array([len(alike) for alike in groups.values()])
    crosstalk = np.array([path_of[row] != path_of[column] for row, column in groups])
    weight = np.sqrt(counts / counts[~crosstalk].sum() / len(network.frequency))[:, None] * np.ones(s.shape)
    for entry, values in enumerate(s):
        size = np.abs(values)
        if crosstalk[entry]:
            floor = max(_QUIETEST, 10 * noise_level(values), 0.1 * float(np.median(size)))
            weight[entry] *= _CROSSTALK / np.hypot(size, max(floor, 0.02 * np.median(np.abs(s[crosstalk]), 1).max()))
        elif crosstalk.any():
            # Beside crosstalk, a path is judged in dB too, so its nulls count more.
            weight[entry] /= np.sqrt(np.hypot(size, 0.05))
    rows, columns = np.transpose(list(groups))
    f = np.maximum(network.frequency / network.frequency[-1], _LOWEST)
    return Samples(f, s, weight, rows, columns, network.z0 / network.z0[0], crosstalk)
