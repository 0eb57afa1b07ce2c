"""One fixed multiport, whether it comes from a circuit or from sampled data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..compiler.faults import InputError


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    port_names: tuple[str, ...]
    z0: np.ndarray
    frequency: np.ndarray  # its own grid
    sample: Callable[[np.ndarray], np.ndarray]  # S at any frequencies from DC to f_limit
    delay: float  # an estimate of the longest one-way delay
    f_limit: float
    require_valid: Callable[[float], None] = lambda f_max: None  # raises if a model is not physical up to there
    path_length: Callable[[int, int], float | None] = lambda near, far: None

    def is_valid(self, f_max: float) -> bool:
        try:
            self.require_valid(f_max)
        except InputError:
            return False
        return True

    @cached_property
    def s(self) -> np.ndarray:
        return self.sample(self.frequency)


def entry_name(row: int, column: int) -> str:
    """S21 for the indices (1, 0), and S12_3 where a port has two digits."""
    return f"S{row + 1}{'_' if max(row, column) > 8 else ''}{column + 1}"


def through_partners(s: np.ndarray) -> list[int]:
    """For each port, the port that most of its power reaches in the lower part of the band."""
    power = (np.abs(s[: max(1, len(s) // 4)]) ** 2).mean(0)
    np.fill_diagonal(power, -1)
    return [int(index) for index in power.argmax(0)]


def entry_kinds(s: np.ndarray) -> np.ndarray:
    """ "il", "rl" or "crosstalk" for each entry; "next" and "fext" where the paths are 1-2, 3-4 and so on."""
    index, partners = np.arange(s.shape[1]), np.array(through_partners(s))
    kinds = np.full(s.shape[1:], "crosstalk")
    if len(index) % 2 == 0 and (partners == index ^ 1).all():
        kinds[:] = np.where((index[:, None] + index) % 2, "fext", "next")
    kinds[index, partners] = kinds[partners, index] = "il"
    kinds[index, index] = "rl"
    return kinds
