"""Segments with a real z0 and a physical material. Time goes as exp(+jωt).

γ = γ_dielectric + alpha_c·√(f/f_ref)·(1 + j·internal). With `internal` at 1, the conductor's loss
comes with the phase of its internal inductance, which makes it causal. That holds where the skin
depth is well under the thickness.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp

from ...compiler.base.units import LIGHT_SPEED
from ...compiler.formulas.permittivity import wideband_share
from ..xla.split import added
from .line_matrices import columns, from_length, looked_up
from .matrices import Cells


def _line(p: Mapping[str, Any], f: Any, index: Any) -> Cells:
    """`index` is the complex refractive index."""
    conductor = p["alpha_c"] * jnp.sqrt(f) / jnp.sqrt(p["f_ref"]) * (1 + 1j * p["internal"])
    return from_length((2j * math.pi / LIGHT_SPEED * f * index + conductor) * p["length"], p["z0"])


def linear(fields: Mapping[str, Any], f: Any) -> Cells:
    """The basic cell's straight lines for εr and tanδ."""
    p = columns(fields)
    er = jnp.maximum(p["er"] + p["er_slope"] * f, 1e-6 * p["er"])
    return _line(p, f, jnp.sqrt(er) * (1 - 0.5j * (p["tand"] + p["tand_slope"] * f)))


def tabulated(fields: Mapping[str, Any], f: Any) -> Cells:
    """Straight pieces through a table of εr and tanδ. This is not causal."""
    p = columns(fields)
    er = p["er_scale"] * looked_up(fields, "er", f)
    return _line(p, f, jnp.sqrt(er) * (1 - 0.5j * looked_up(fields, "tand", f)))


def djordjevic_sarkar(fields: Mapping[str, Any], f: Any) -> Cells:
    """ε = ε∞ + Δ·ln((f_high + jf)/(f_low + jf)), passing through er·(1 − j·tand) at f_dielectric.

    Djordjevic, Biljic, Likar-Smiljanic and Sarkar, IEEE T-EMC, 2001. It is causal at all
    frequencies, and its loss tangent is nearly level between f_low and f_high.
    """
    p = columns(fields)
    share = wideband_share(f, p["f_dielectric"], p["f_low"], p["f_high"], jnp)
    return _line(p, f, jnp.sqrt(p["er"] * (1 + p["tand"] * share)))


def djordjevic_sarkar_table(fields: Mapping[str, Any], f: Any) -> Cells:
    """A line on the Djordjevic-Sarkar curve that is nearest to a table.

    The table's loss sets Δ, since a measured slope of εr is too coarse to do so.
    """
    p = columns(fields)

    def shape(f: Any) -> Any:
        return jnp.log((p["f_high"] + 1j * f) / (p["f_low"] + 1j * f))

    def total(rows: Any) -> Any:
        return added(rows * p["table_given"], -1)[..., None]

    at_rows = shape(p["table_f"])
    er = p["er_scale"] * p["table_er"]
    delta = -total(at_rows.imag * er * p["table_tand"]) / total(at_rows.imag**2)
    limit = total(er - delta * at_rows.real) / total(1.0)
    return _line(p, f, jnp.sqrt(limit + delta * shape(f)))
