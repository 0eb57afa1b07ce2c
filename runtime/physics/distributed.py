"""Lines given by R, L, G and C for each metre: z = (R + jωL)·l and y = (G + jωC)·l."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp

from ...compiler.base.units import MU0
from .line_matrices import columns, from_immittance, looked_up
from .matrices import Cells


def _line(length: Any, f: Any, r: Any, inductance: Any, g: Any, c: Any) -> Cells:
    jw = 2j * math.pi * f
    return from_immittance((r + jw * inductance) * length, (g + jw * c) * length)


def rlgc(fields: Mapping[str, Any], f: Any) -> Cells:
    """The telegrapher's equations. With constants this is exact, and causal."""
    p = columns(fields)
    return _line(p["length"], f, *(p[name] for name in "rlgc"))


def rlgc_table(fields: Mapping[str, Any], f: Any) -> Cells:
    return _line(fields["length"][:, None], f, *(looked_up(fields, name, f) for name in "rlgc"))


def package(fields: Mapping[str, Any], f: Any) -> Cells:
    """Kim and Eo's package line, equations 10 to 16, 24 and 27.

    They verified it to 40 GHz, on lines 25 µm wide.

        δ_eo = δ·(1 − exp(−t/δ))·(1 + t/w)       R = K/(σ·w·δ_eo), or 1/(σ·w·t) while δ_eo ≥ t
        K = 1 + (RF − 1)·h(SR/δ_eo)              L = l_ext + R/ω
        C = c_high + (c_low − c_high)·ln(δ_eo/δ_eo(f_high))/ln(δ_eo(f_low)/δ_eo(f_high))
        G = ω·C·tanδ

    Their R/ω has no limit at DC, so here the internal inductance stays level below the onset of the
    skin effect.
    """
    p = columns(fields)
    t = p["thickness"]
    w = p["width"]
    aspect = 1 + p["thickness"] / p["width"]

    def depths(f: Any) -> Any:
        """t/δ."""
        return t * jnp.sqrt(math.pi * MU0 * p["sigma"]) * jnp.sqrt(f)

    def eo_depth(f: Any) -> Any:
        x = depths(f) + 1e-30
        return t * aspect * -jnp.expm1(-x) / x

    # Newton's method for the t/δ at which δ_eo = t, from above.
    onset = jnp.minimum(2 * (aspect - 1), aspect)
    for _ in range(5):
        onset -= (onset + aspect * jnp.expm1(-onset)) / (1 - aspect * jnp.exp(-onset))
    depth = eo_depth(f)
    skin = depths(f) > onset
    ratio = p["roughness"] / depth
    transition = (
        p["hammerstad"] * (2 / math.pi) * jnp.arctan(1.4 * ratio**2)
        + p["huray"] * ratio**2 / (ratio**2 + ratio + 0.5)
        + p["groiss"] * jnp.exp(-((2 * ratio + 1e-30) ** -1.6))
    )
    r = jnp.where(skin, (1 + (p["roughness_factor"] - 1) * transition) / depth, 1 / t) / (
        p["sigma"] * w
    )
    reactance = 2 * math.pi * f * p["l_ext"] + r * jnp.where(skin, 1, (depths(f) / onset) ** 2)
    high = eo_depth(p["f_high"])
    c = p["c_high"] + (p["c_low"] - p["c_high"]) * jnp.log(depth / high) / jnp.log(
        eo_depth(p["f_low"]) / high
    )
    y = 2 * math.pi * f * c * (p["tand"] + looked_up(fields, "tand", f) + 1j)
    return from_immittance((r + 1j * reactance) * p["length"], y * p["length"])
