"""The params that a search may move, each mapped onto [0, 1]."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.base.units import Dimension, show
from ...compiler.ir.circuit import Param
from ...compiler.ir.settings import find_param
from ..circuits.simulation import Simulation

# How far a freed param may move, as a factor, on a side where it has no bound.
_DEFAULT_REACH = 2.0
_AT_BOUND = 1e-4  # of a param's range; nearer than this, it has stopped at its bound


@dataclass(frozen=True, eq=False)
class Space:
    names: tuple[str, ...]
    low: np.ndarray
    high: np.ndarray
    first: np.ndarray  # the guess, in SI
    dimensions: tuple[Dimension | None, ...]
    slopes: frozenset[str] = frozenset()  # the params that are per hertz
    # Each (name, "min" or "max") that cannot be widened.
    physical: frozenset[tuple[str, str]] = frozenset()

    def show(self, name: str, value: float, digits: int = 5) -> str:
        """A bounded solver only approaches zero, so a trace of a value is shown as none."""
        index = self.names.index(name)
        negligible = digits > 2 and abs(value) < 1e-7 * (self.high - self.low)[index]
        return show(
            0.0 if negligible else value, self.dimensions[index], digits, name in self.slopes
        )

    @property
    def start(self) -> np.ndarray:
        return (self.first - self.low) / (self.high - self.low)

    def si(self, x: Any) -> Any:
        return self.low + x * (self.high - self.low)

    def values(self, x: np.ndarray) -> dict[str, float]:
        # A bounded solver only ever approaches a bound.
        si = np.select([x < 1e-10, x > 1 - 1e-10], [self.low, self.high], self.si(x))
        return dict(zip(self.names, si.tolist(), strict=True))

    def joined(self, other: Space) -> Space:
        arrays = (
            np.concatenate([getattr(self, key), getattr(other, key)])
            for key in ("low", "high", "first")
        )
        low, high, first = arrays
        return Space(
            self.names + other.names,
            low,
            high,
            first,
            self.dimensions + other.dimensions,
            self.slopes,
            self.physical,
        )

    def at_bounds(self, x: np.ndarray) -> dict[str, str]:
        sides = zip(self.names, x, strict=True)
        return {name: "min" if u < 0.5 else "max" for name, u in sides if min(u, 1 - u) < _AT_BOUND}

    def sample(self, count: int, seed: int) -> np.ndarray:
        """A Latin hypercube: points spread evenly along each param, on a log scale for a range of
        decades.
        """
        rng = np.random.default_rng(seed)
        strata = np.column_stack([rng.permutation(count) for _ in self.names])
        unit = (strata + rng.random(len(self.names))) / count
        wide = (self.low > 0) & (self.high > 20 * self.low)
        ratio = np.where(wide, self.high / np.where(wide, self.low, 1), 2)
        return np.where(wide, (ratio**unit - 1) / (ratio - 1), unit)


def free_space(
    simulation: Simulation,
    free: Sequence[str],
    fix: Sequence[str],
    settings: Mapping[str, float],
    f_max: float,
    only: Sequence[str] = (),
) -> Space:
    """The bounded params or else `only`, with `free` added and `fix` left out.

    `settings` changes where they start.
    """
    circuit = simulation.circuit
    added, removed = (
        {find_param(circuit, name).name for name in names} for names in ([*free, *only], fix)
    )
    if both := added & removed:
        raise InputError.about(f"'{min(both)}' is both free and fixed", "keep one of them")
    wanted = added if only else added | {p.name for p in circuit.params.values() if p.bounded}
    chosen = [p for p in circuit.params.values() if p.name in wanted - removed]
    if not chosen:
        raise InputError.about(
            "no param is free", "give a param a min and a max, or name it as free"
        )
    low, high, first = np.array(
        [_range(simulation, p, settings.get(p.name, p.value), f_max) for p in chosen]
    ).T
    physical = frozenset(
        (p.name, side)
        for p, *ends in zip(
            chosen, low - 1e-6 * (high - low), high + 1e-6 * (high - low), strict=True
        )
        for side, beyond in zip(("min", "max"), ends, strict=True)
        if not _is_physical(simulation, p, beyond, f_max)
    )
    names = tuple(p.name for p in chosen)
    dimensions = tuple(p.dimension for p in chosen)
    return Space(
        names, low, high, first, dimensions, frozenset(p.name for p in chosen if p.slope), physical
    )


def _is_physical(simulation: Simulation, param: Param, value: float, f_max: float) -> bool:
    return bool(
        simulation.checker.validator((param.name,)).valid({param.name: np.float64(value)}, f_max)
    )


def _range(
    simulation: Simulation, param: Param, value: float, f_max: float
) -> tuple[float, float, float]:
    def physical(candidate: float) -> bool:
        return _is_physical(simulation, param, candidate, f_max)

    defaults = sorted((value / _DEFAULT_REACH, value * _DEFAULT_REACH))
    ends = []
    for bound, default, side in zip((param.min, param.max), defaults, ("min", "max"), strict=True):
        if bound is None and value == 0 and (side == "max" or param.max is None):
            raise InputError.about(
                f"'{param.name}' is zero, so its scale is unknown",
                "give it a min and a max",
                param.location,
            )
        if bound is not None and not physical(bound):
            cause = f"at its {side}, '{param.name}' makes the circuit unphysical"
            raise InputError.about(cause, f"bring the {side} in", param.location)
        while bound is None and not physical(default) and abs(default - value) > 1e-9 * abs(value):
            default = (default + value) / 2
        ends.append(default if bound is None else bound)
    if not ends[0] <= value <= ends[1] or ends[0] == ends[1]:
        raise InputError.about(
            f"'{param.name}' starts outside its bounds",
            "move the value or the bounds",
            param.location,
        )
    return ends[0], ends[1], value
