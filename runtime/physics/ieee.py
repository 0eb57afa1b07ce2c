"""The package lines of IEEE 802.3. Their coefficients are for one millimetre, with f in GHz."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp

from ...compiler.formulas.annex93a import propagation
from ...compiler.formulas.bj_forms import section
from .line_matrices import columns, from_immittance, from_length
from .matrices import Cells


def bj(form: str, fields: Mapping[str, Any], f: Any) -> Cells:
    """The 1 mm section of `compiler/bj_forms.py`, cascaded to any length by its own propagation
    constant.
    """
    p = columns(fields)
    s11, log_s21 = section(form, p, f, jnp)
    s21 = jnp.exp(log_s21)
    cosh = (1 - s11**2 + s21**2) / (2 * s21)
    b, c = (((1 + sign * s11) ** 2 - s21**2) / (2 * s21) for sign in (1, -1))
    square = b * c
    tiny = square.real**2 + square.imag**2 < 1e-24
    sinh = jnp.sqrt(jnp.where(tiny, 1, square))
    # Of the two roots, take the wave that S21 follows. Then the logarithm stays on S21's branch.
    sinh = jnp.where(
        jnp.abs((cosh + sinh) * s21 - 1) <= jnp.abs((cosh - sinh) * s21 - 1), sinh, -sinh
    )
    ratio = jnp.where(tiny, 1, (jnp.log((cosh + sinh) * s21) - log_s21) / sinh) * p["length"] * 1e3
    return from_immittance(b * ratio * p["z0"], c * ratio / p["z0"])


def annex93a(fields: Mapping[str, Any], f: Any) -> Cells:
    p = columns(fields)
    gamma = propagation(p["gamma0"], p["a1"], p["a2"], p["tau"], f, jnp)
    return from_length(gamma * p["length"], p["z0"])
