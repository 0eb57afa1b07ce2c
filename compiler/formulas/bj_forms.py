"""The two coefficient forms proposed for the IEEE 802.3bj package line, for a 1 mm section with f
in GHz.

    S21 = exp(γ0 + γ1·√f + γ2·f + γ3·f²)
    polynomial:   S11 = ρ0 + ρ1·f + … + ρ4·f⁴
    exponential:  S11 = exp(ρ0 + ρ1·f^(1/32) + ρ2·f^(1/16) + … + ρ6·f + ρ7·f²)

They are curve fits, so they hold only over the band that they were fitted in. The values are Tables
1 and 2 of the task force's slides, with the polynomial's ρ3 from the unrounded list on the last
slide.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

# Between DC and here the exponential form's roots grow without bound, so S11 follows a straight
# line instead.
_F_LOWEST = 1e7
GAMMA_POWERS = (0, 0.5, 1, 2)
RHO_POWERS = {
    "polynomial": (0, 1, 2, 3, 4),
    "exponential": (0, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2),
}
_GAMMA = (-10.037e-4, -3.538e-4 - 3.355e-3j, -1.027e-3 - 3.818e-2j, -1.178e-5 + 3.363e-5j)
_RHO = {
    "polynomial": (11.007e-4, -8.124e-3j, -3.235e-4, 7.440e-6j, 1.722e-7),
    "exponential": (
        *(-7.335, 1012.883 + 173.944j, -1937.471 - 318.625j, 1168.218 + 175.931j),
        *(-260.873 - 34.854j, 20.15 + 2.362j, -0.399 - 7.648e-2j, 6.792e-4 + 8.31e-5j),
    ),
}


def as_fields(gamma: Any, rho: Any) -> dict[str, float]:
    """gamma0, gamma1_re, gamma1_im and so on.

    The first of each is real, so that S is real at DC.
    """
    fields = {}
    for name, terms in (("gamma", gamma), ("rho", rho)):
        fields[f"{name}0"] = float(terms[0].real)
        for k, term in enumerate(terms[1:], 1):
            fields |= {f"{name}{k}_re": float(term.real), f"{name}{k}_im": float(term.imag)}
    return fields


PUBLISHED = {form: as_fields(_GAMMA, rho) for form, rho in _RHO.items()}


def section(form: str, fields: Mapping[str, Any], f: Any, xp: Any) -> tuple[Any, Any]:
    """S11, and the logarithm of S21."""

    def series(name: str, powers: tuple[float, ...], f: Any) -> Any:
        terms = (
            (fields[f"{name}{k}_re"] + 1j * fields[f"{name}{k}_im"]) * (f / 1e9) ** p
            for k, p in enumerate(powers)
            if k
        )
        return fields[f"{name}0"] + sum(terms)

    if form == "polynomial":
        s11 = series("rho", RHO_POWERS[form], f)
    else:
        dc = xp.exp(fields["rho0"])
        above = xp.exp(series("rho", RHO_POWERS[form], xp.maximum(f, _F_LOWEST)))
        s11 = dc + (above - dc) * xp.minimum(f / _F_LOWEST, 1)
    return s11, series("gamma", GAMMA_POWERS, f)
