"""The package lines of IEEE 802.3. Their coefficients are for one millimetre, with f in GHz."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp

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
    """γ = γ0 + a1·(1 + j)·√f + [a2·(1 − j·(2/π)·ln f) + j·2π·τ]·f, and γ0 at DC. It is causal."""
    p = columns(fields)
    ghz = f / 1e9
    slope = (
        p["a2"] * (1 - 2j / math.pi * jnp.log(jnp.where(ghz > 0, ghz, 1))) + 2j * math.pi * p["tau"]
    )
    return from_length(
        (p["gamma0"] + p["a1"] * (1 + 1j) * jnp.sqrt(ghz) + slope * ghz) * p["length"] * 1e3,
        p["z0"],
    )
