"""Cells of uniform lines, from their electrical length or from their series impedance and shunt
admittance.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp

from ...compiler.planning.plan import Z_UNIT
from ..xla.loops import once
from ..xla.split import Split
from .matrices import Cells


def columns(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Fields that broadcast against frequency. Tables stay as they are."""
    return {
        name: value if name.startswith("table_") else value[:, None]
        for name, value in fields.items()
    }


def looked_up(fields: Mapping[str, Any], name: str, f: Any) -> Any:
    """A table's straight pieces, held level beyond its ends."""
    return jax.vmap(lambda x, y: jnp.interp(f, x, y))(fields["table_f"], fields[f"table_{name}"])


def _cells(cosh: Any, b: Any, c: Any, scale: Any) -> Cells:
    off = jnp.stack([c * Z_UNIT, b / Z_UNIT], axis=1)
    return Cells(Split(cosh.real, cosh.imag), Split(off.real, off.imag), scale)


def _hyperbolic(theta: Any) -> tuple[Any, Any, Any]:
    """cosh θ and sinh θ, both times the third value, which keeps them from overflowing."""
    damping = jax.lax.stop_gradient(jnp.abs(theta.real))
    grow, shrink = once((jnp.exp(theta - damping), jnp.exp(-theta - damping)))
    return (grow + shrink) / 2, (grow - shrink) / 2, jnp.exp(-damping)


def from_length(theta: Any, z0: Any) -> Cells:
    """The ABCD matrix of a line, from its impedance and θ = γ·l."""
    cosh, sinh, scale = _hyperbolic(theta)
    return _cells(cosh, sinh * z0, sinh / z0, scale)


def from_immittance(z: Any, y: Any) -> Cells:
    """The ABCD matrix of a line, from its whole series impedance z and shunt admittance y.

    It is [[cosh θ, z·sinh θ/θ], [y·sinh θ/θ, cosh θ]], with θ² = z·y.

    This stays finite at DC, where the characteristic impedance √(z/y) need not.
    """
    square = z * y
    small = square.real**2 + square.imag**2 < 1e-6
    theta = jnp.sqrt(jnp.where(small, 1, square))
    cosh, sinh, scale = _hyperbolic(theta)
    cosh = jnp.where(small, 1 + square / 2 * (1 + square / 12 * (1 + square / 30)), cosh)
    ratio = jnp.where(small, 1 + square / 6 * (1 + square / 20 * (1 + square / 42)), sinh / theta)
    return _cells(cosh, z * ratio, y * ratio, jnp.where(small, 1, scale))
