"""One design of a cross-section: its matrices, its impedances, and the dimension that gives a
wanted one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, suggest
from ...compiler.base.units import LIGHT_SPEED, MU0
from ...compiler.expressions.program import evaluate
from ...compiler.field_solvers.section.shapes import Drawing
from ...compiler.ir.circuit import Circuit, Section
from ...compiler.ir.requirements import Validator
from ...compiler.ir.settings import find_param

_REACH = 30.0  # how far a dimension with no bounds is searched, as a factor
_STEP = 1.3  # the factor by which a param moves while its solution is being bracketed


@dataclass(frozen=True, eq=False)
class CrossSection:
    """A solved section. Its matrices are for a metre, in SI, in the order of `conductors`.

    `l` is external and `c` is Maxwell's. Under a strong skin effect R = Rs·`r_over_rs`, and G =
    ω·`g_over_omega`.

    >>> section = pbtl.compile("examples/traces.yaml").section("pair")
    >>> section.conductors, section.c.shape, round(section.impedances["differential_ohm"])
    (('p', 'n'), (2, 2), 84)
    """

    name: str
    conductors: tuple[str, ...]
    l: np.ndarray  # noqa: E741
    c: np.ndarray
    r_over_rs: np.ndarray
    g_over_omega: np.ndarray
    r_dc: np.ndarray
    g_dc: np.ndarray
    sigma: float
    drawing: Drawing = field(repr=False)

    def r(self, f: float) -> np.ndarray:
        """The resistance at a frequency where the skin effect is strong."""
        return self.r_over_rs * np.sqrt(np.pi * f * MU0 / self.sigma)

    def g(self, f: float) -> np.ndarray:
        """The conductance at a frequency."""
        return self.g_dc + 2 * np.pi * f * self.g_over_omega

    def _modes(self) -> tuple[np.ndarray, np.ndarray]:
        """Each mode's square slowness, and the characteristic impedance matrix."""
        levels, axes = np.linalg.eigh(self.c)
        # With no reference, a voltage that is common to all conductors is no mode.
        modal = slice(int(self.drawing.is_floating), None)
        root, inverse = (axes[:, modal] * levels[modal] ** power for power in (0.5, -0.5))
        squares, modes = np.linalg.eigh(root.T @ self.l @ root)
        return squares, inverse @ (modes * np.sqrt(squares)) @ modes.T @ inverse.T

    @property
    def zc(self) -> np.ndarray:
        """The characteristic impedance matrix without loss, in ohm."""
        return self._modes()[1]

    @property
    def er_effective(self) -> np.ndarray:
        """The effective permittivity of each mode, from the lowest up."""
        return self._modes()[0] * LIGHT_SPEED**2

    @property
    def impedances(self) -> dict[str, float]:
        """The impedance of each conductor with the others matched, in ohm.

        For two conductors, it also has the differential and the common impedance. With no
        reference, a conductor's is the one against all the others, joined.
        """
        z = self.zc
        floating = self.drawing.is_floating
        own = 1 / np.diag(np.linalg.pinv(z, 1e-10, True)) if floating else np.diag(z)
        found = {f"{name}_ohm": float(x) for name, x in zip(self.conductors, own, strict=True)}
        if len(z) == 2:
            found["differential_ohm"] = float(z[0, 0] + z[1, 1] - 2 * z[0, 1])
        if len(z) == 2 and not floating:
            found["common_ohm"] = float(1 / np.linalg.inv(z).sum())
        return found

    def impedance(self, conductors: list[str]) -> float:
        """The impedance of one conductor, or the differential impedance between two, in ohm."""
        for name in conductors:
            if name not in self.conductors:
                raise InputError.about(
                    f"'{self.name}' has no conductor '{name}'",
                    suggest(name, self.conductors, "conductors"),
                )
        if len(set(conductors)) != len(conductors) or len(conductors) not in (1, 2):
            raise InputError.about(
                "an impedance is of one conductor, or between two",
                f"name them from: {', '.join(self.conductors)}",
            )
        if len(conductors) == 1:
            return self.impedances[f"{conductors[0]}_ohm"]
        drive = np.zeros(len(self.conductors))
        drive[list(map(self.conductors.index, conductors))] = 1, -1
        return float(drive @ self.zc @ drive)

    def summary(self) -> dict[str, Any]:
        keys = ("l", "c", "r_over_rs", "g_over_omega", "r_dc", "g_dc", "zc", "er_effective")
        arrays = {key: getattr(self, key).tolist() for key in keys}
        return {
            "conductors": list(self.conductors),
            **arrays,
            "sigma": self.sigma,
            "impedances": self.impedances,
        }


def find_section(circuit: Circuit, name: str) -> Section:
    if name not in circuit.sections:
        raise InputError.about(
            f"there is no section '{name}'", suggest(name, circuit.sections, "sections")
        )
    return circuit.sections[name]


def solve(circuit: Circuit, name: str, values: Mapping[str, float]) -> CrossSection:
    section = find_section(circuit, name)
    if faults := list(Validator(circuit.requirements, tuple(values)).faults(values, 0)):
        raise InputError(faults)
    count = len(section.conductors)
    sigma = float(evaluate([section.sigma], values)[0])
    m = {
        key: evaluate([entry for row in matrix for entry in row], values).reshape(count, count)
        for key, matrix in section.matrices.items()
    }
    drawing = section.drawing.with_numbers(evaluate(section.drawing.numbers, values))
    found = m["l"], m["c"], m["r_over_rs"], m["g_over_omega"], m["r_times_sigma"] / sigma, m["g"]
    return CrossSection(name, section.conductors, *found, sigma, drawing)


def solve_for(
    circuit: Circuit,
    name: str,
    values: Mapping[str, float],
    dimension: str,
    wanted: float,
    conductors: list[str],
) -> float:
    """The value of a param at which an impedance is as wanted.

    It looks outward from the present one.
    """
    from scipy.optimize import brentq

    param = find_param(circuit, dimension)
    start = values.get(param.name, param.value)
    if param.name not in find_section(circuit, name).matrices["l"][0][0].params or not start:
        raise InputError.about(
            f"'{param.name}' is zero, or has no effect on '{name}'", "choose one of its dimensions"
        )
    validator = Validator(circuit.requirements, tuple({**values, param.name: start}))

    def miss(x: float) -> float:
        return solve(circuit, name, {**values, param.name: x}).impedance(conductors) - wanted

    def allowed(x: float) -> bool:
        bounded = (param.min is None or x >= param.min) and (param.max is None or x <= param.max)
        return (
            bounded
            and 1 / _REACH < x / start < _REACH
            and bool(validator.valid({**values, param.name: x}, 0))
        )

    first = miss(start)
    reached = []

    def miss_after_nudge(factor: float) -> float:
        nudged = start * factor**0.01
        return abs(miss(nudged)) if allowed(nudged) else np.inf

    # Go first in the direction that a small nudge shows to be the better one.
    for factor in sorted((_STEP, 1 / _STEP), key=miss_after_nudge):
        x = start
        while abs(np.log(factor)) > 1e-3:
            if not allowed(x * factor):
                factor **= 0.5
            elif miss(x * factor) * first <= 0:
                return float(brentq(miss, x, x * factor, xtol=1e-9 * abs(start)))
            else:
                x *= factor
        reached.append(f"{miss(x) + wanted:.1f} ohm at {param.show(x, 3)}")
    cause = (
        f"no value of '{param.name}' gives {wanted:g} ohm: it reaches from {' to '.join(reached)}"
    )
    raise InputError.about(cause, "widen its bounds, or change another dimension", param.location)
