"""The plan: index tables that the runtime walks. See docs/architecture.md for the method."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .circuit import Cell

# Impedances are divided by this, in ohm, so that every number in the front is near one.
Z_UNIT = 64.0


class Steps(NamedTuple):
    """One row for each step: multiply a run of cells, then attach it to the front."""

    first: np.ndarray  # (steps,) the run is order[first:stop]
    stop: np.ndarray
    head: np.ndarray  # (steps,) order[first]
    taps: np.ndarray  # (steps, taps) the slots that the near end is connected across
    weights: np.ndarray  # (steps, taps)
    release: np.ndarray  # (steps,) helper load taken off the near end
    far: np.ndarray  # (steps, 2) voltage and current at the far end: (1, load), or (0, 1) for a short
    target: np.ndarray  # (steps,) the slot that the far end becomes, or -1


@dataclass(frozen=True)
class Block:
    """A multiport whose impedance matrix is known, with `loads` (in 1/Z_UNIT) on its nodes."""

    name: str
    nodes: tuple[str, ...]
    loads: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    cells: Mapping[str, tuple[Cell, ...]]  # by kind; rows are numbered through the kinds in this order
    order: np.ndarray  # rows, run after run
    steps: Steps
    width: int  # slots in the front; the nodes of `blocks` start in the first ones
    blocks: tuple[Block, ...]
    outputs: np.ndarray  # the slots of the nodes asked for

    @property
    def cost(self) -> float:
        """Time for one frequency, in units of about a nanosecond."""
        return step_cost(len(self.steps.first), self.width) + 14 * len(self.order)


def step_cost(steps: int, width: int) -> float:
    return steps * (width * width + 3 * width + 12)
