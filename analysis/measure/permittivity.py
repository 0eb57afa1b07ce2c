"""The total effective permittivity of a path (He, Song, Wu and Feng, IEEE T-MTT 2025, equation 25).

γ·l = atanh(1/(Z·Y11)) with Z = √(Z11/Y11), and er = (β·c/ω)². That makes γ·l the image transfer
constant: exp(γ·l) = √(AD) + √(BC), which is the form used here, as it has no branch of atanh to
choose.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...compiler.base.units import LIGHT_SPEED
from ..channels.twoport import two_port_abcd
from ..sampled.phase import unwrapped_from_dc


@dataclass(frozen=True, eq=False)
class Permittivity:
    length: float
    frequency: np.ndarray
    er: np.ndarray

    def at(self, f: float) -> float | None:
        return (
            float(np.interp(f, self.frequency, self.er))
            if self.frequency[0] <= f <= self.frequency[-1]
            else None
        )


def total_permittivity(
    f: np.ndarray, s: np.ndarray, z0: np.ndarray, length: float, delay: float | None = None
) -> Permittivity:
    """`s` and `z0` are those of the path's two ports.

    `delay` is the path's, which a coarse grid may not show.
    """
    f, s = f[f > 0], s[f > 0]
    a, b, c, d = two_port_abcd(s, z0)
    cosh, sinh = np.sqrt(a * d), np.sqrt(b * c)
    # Of the four choices of sign, the wave that S21 itself follows is the physical one.
    choices = np.stack([cosh + sinh, cosh - sinh, sinh - cosh, -cosh - sinh])
    turns = np.angle(choices * s[:, 1, 0])
    offset = np.take_along_axis(turns, np.abs(turns).argmin(0)[None], 0)[0]
    phase = offset - unwrapped_from_dc(f, s[:, 1, 0], delay)
    return Permittivity(length, f, (phase * LIGHT_SPEED / (2 * np.pi * f * length)) ** 2)
