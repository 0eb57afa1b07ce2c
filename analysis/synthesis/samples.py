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
_QUIETEST = 3e-4  # crosstalk under this size, −70 dB, is not worth a part
_BUSY_SHARE = 0.4  # of the points go to where the data turns sharply
_SHARP_TURN = 4  # median second differences; less than this may be noise
_BY_FREQUENCY = 0.9  # of the other points are spread evenly in frequency
_BY_INDEX = 0.1  # and the rest evenly over the file's own points, which serves log sweeps
_FADE_ORDER = 6  # above a narrowed band, weights fall as this power of frequency
# Crosstalk is judged against its own size, down to the largest of three floors: this many times its
# noise, a share of its median, and a share of the median of the loudest crosstalk.
_ABOVE_NOISE = 10
_OF_MEDIAN = 0.1
_OF_LOUDEST = 0.02
DEEPEST_NULL = 0.05  # a null in a path counts no more once it is under this size, −26 dB


@dataclass(frozen=True, eq=False)
class Samples:
    f: np.ndarray
    s: np.ndarray  # (entries, frequencies)
    # The same shape; the sum of |weight·error|² is the mean square error of all of S.
    weight: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    z0: np.ndarray
    is_crosstalk: np.ndarray  # for each entry
    top: float = 1.0  # the frequency above which errors count less and less

    @cached_property
    def scale(self) -> np.ndarray:
        """The factor for each entry that turns the impedance matrix of the terminated ports into
        S.
        """
        return (2 / np.sqrt(self.z0[self.rows] * self.z0[self.columns]))[:, None]

    def at(self, points: np.ndarray) -> Samples:
        """Only these points, each weighted so that it stands for the dropped points nearest to
        it.
        """
        edges = np.concatenate([[0], (points[1:] + points[:-1] + 1) // 2, [len(self.f)]])
        return replace(
            self,
            f=self.f[points],
            s=self.s[:, points],
            weight=self.weight[:, points] * np.sqrt(np.diff(edges)),
        )

    def spread(self, count: int, offset: float = 0.5) -> np.ndarray:
        """About `count` points: evenly over the band, and more where the data turns sharply."""
        if len(self.f) <= count:
            return np.arange(len(self.f))
        steps = (
            np.abs(np.diff(self.s, 2))
            * self.weight[:, 1:-1]
            / self.weight.min(1, keepdims=True).clip(1e-30)
        )
        turns = np.sqrt(
            np.maximum(steps - _SHARP_TURN * np.median(steps, 1, keepdims=True), 0).max(0)
        )
        even = np.gradient(self.f) / np.ptp(self.f) * _BY_FREQUENCY + _BY_INDEX / len(self.f)
        density = np.cumsum(
            (1 - _BUSY_SHARE) * even + _BUSY_SHARE * np.pad(turns, 1) / (turns.sum() or np.inf)
        )
        return np.unique(
            np.searchsorted(density, density[-1] * (np.arange(count) + offset) / count)
        )

    def up_to(self, top: float) -> Samples:
        """The same samples, with weights that fade above the frequency `top`."""
        return replace(self, weight=self.weight / (1 + (self.f / top) ** _FADE_ORDER), top=top)

    @property
    def noise(self) -> float:
        """The cost that noise alone would leave."""
        return float(
            sum(
                noise_level(s) ** 2 * (w**2).sum() for s, w in zip(self.s, self.weight, strict=True)
            )
        )


def samples_of(
    network: SParameters, paths: list[tuple[int, ...]], twin: list[int] | None = None
) -> Samples:
    """The entries of S that a circuit has to match, with their weights.

    Entries that reciprocity or symmetry makes equal are taken once, as their mean. `twin` maps each
    port to its mirror image.
    """
    ports = len(network.z0)
    path_of = {port: path for path in paths for port in path}
    groups: dict[tuple[int, int], set[tuple[int, int]]] = {}
    for row, column in np.ndindex(ports, ports):
        alike = {(row, column), (column, row)}
        alike |= {(twin[i], twin[j]) for i, j in alike} if twin else set()
        groups[min(alike)] = {entry for entry in alike if entry[1] not in network.undriven}
    groups = {entry: alike for entry, alike in groups.items() if alike}
    s = np.array(
        [
            np.mean([network.s[:, i, j] for i, j in sorted(alike)], axis=0)
            for alike in groups.values()
        ]
    )
    counts = np.array([len(alike) for alike in groups.values()])
    crosstalk = np.array([path_of[row] != path_of[column] for row, column in groups])
    weight = np.sqrt(counts / counts[~crosstalk].sum() / len(network.frequency))[:, None] * np.ones(
        s.shape
    )
    for entry, values in enumerate(s):
        size = np.abs(values)
        if crosstalk[entry]:
            floor = max(
                _QUIETEST, _ABOVE_NOISE * noise_level(values), _OF_MEDIAN * float(np.median(size))
            )
            loudest = np.median(np.abs(s[crosstalk]), 1).max()
            weight[entry] *= _CROSSTALK / np.hypot(size, max(floor, _OF_LOUDEST * loudest))
        elif crosstalk.any():
            # Beside crosstalk, a path is judged in dB too, so its nulls count more.
            weight[entry] /= np.sqrt(np.hypot(size, DEEPEST_NULL))
    rows, columns = np.transpose(list(groups))
    f = np.maximum(network.frequency / network.frequency[-1], _LOWEST)
    return Samples(f, s, weight, rows, columns, network.z0 / network.z0[0], crosstalk)
