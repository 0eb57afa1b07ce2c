"""The basic cell: a PBTL segment or a lumped part. One formula covers both, so they share a batch.

A segment (He, Song, Wu and Feng, IEEE T-MTT 2025, equations 3-6 and 10-15; time goes as exp(+jωt)):

    εr = er + er_slope·f    tanδ = tand + tand_slope·f
    β = 2πf·√εr/c           α = alpha_c·√(f/f_ref) + β·tanδ/2
    ABCD = [[cosh γl, z0·sinh γl], [sinh γl/z0, cosh γl]]

It is valid while εr > 0 and tanδ ≥ 0, and is not causal.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...compiler.base.units import LIGHT_SPEED
from ...compiler.planning.plan import Z_UNIT
from ..xla.fastmath import at_least, half_tangent, signed_decay
from ..xla.loops import once
from ..xla.split import Split
from .matrices import LEAK, Cells

LOWER, UPPER = np.eye(2)  # the places of C and B in `Cells.off`


def _spread(column: Any, entries: np.ndarray) -> Any:
    return column[..., None] * entries


def prepare(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The coefficients that do not depend on frequency."""
    z0 = fields["z0"] / Z_UNIT
    # A series capacitor is ωC·[[1, 1/jωC], [0, 1]] and a shunt inductor its dual: both stay finite
    # at DC.
    pole = fields["is_series_c"] + fields["is_shunt_l"]
    storing = _spread(fields["l"] / Z_UNIT, UPPER) + _spread(fields["c"] * Z_UNIT, LOWER)
    return {
        "half_turns": fields["length"] * (2 / LIGHT_SPEED),
        "er": fields["er"],
        "er_slope": fields["er_slope"],
        "dielectric": fields["tand"] * (math.pi / 2),
        "dielectric_slope": fields["tand_slope"] * (math.pi / 2),
        "conductor": fields["alpha_c"] * fields["length"] / fields["f_ref"] ** 0.5,
        "scale": 1 - pole + LEAK * pole,
        "scale_slope": 2 * math.pi * (fields["series_c"] * Z_UNIT + fields["shunt_l"] / Z_UNIT),
        "impedance": _spread(z0, UPPER) + _spread(1 / z0, LOWER),
        "resistive": _spread(fields["r"] / Z_UNIT, UPPER) + _spread(fields["g"] * Z_UNIT, LOWER),
        "reactive": -_spread(fields["is_series_c"], UPPER) - _spread(fields["is_shunt_l"], LOWER),
        "reactive_slope": 2 * math.pi * storing,
    }


def _wave(p: Mapping[str, Any], f: Any) -> tuple[Any, Any, Any, Any]:
    """εr, the phase βl in half turns, the tangent of half that phase, and ±exp(−αl)."""
    # A falling line reaches zero somewhere. Bands are checked against that, but the far tail of an
    # edge may pass it.
    er = p["er"] + at_least(p["er_slope"] * f, p["er"] * (1e-6 - 1))
    half_turns = once(p["half_turns"] * f * jnp.sqrt(er))
    nepers = p["conductor"] * once(jnp.sqrt(f)) + half_turns * (
        p["dielectric"] + p["dielectric_slope"] * f
    )
    return er, half_turns, *once((half_tangent(half_turns), signed_decay(nepers, half_turns)))


def matrices(prepared: Mapping[str, Any], f: Any) -> Cells:
    """The cells' matrices, each scaled by about exp(−αl) so that no product of them overflows."""
    p = {name: value[..., None] for name, value in prepared.items()}
    _, _, w, decay = _wave(p, f)
    scale = p["scale"] + p["scale_slope"] * f

    # cos and sin are (1 − w², 2w) over 1 + w²; that divisor goes into the scale too.
    cos = 0.5 - 0.5 * w * w
    plus = 1 + decay * decay
    minus = 1 - decay * decay
    cosh, sinh = Split(cos * plus * scale, w * minus), Split(cos * minus, w * plus)
    lumped = Split(p["resistive"], p["reactive"] + p["reactive_slope"] * f)
    return Cells(cosh, sinh[:, None] * p["impedance"] + lumped, decay * (1 + w * w) * scale)


def pull_back(prepared: Mapping[str, Any], f: Any, cotangent: Cells) -> dict[str, Any]:
    """`matrices` in reverse. JAX's version is several times slower."""
    p = {name: value[..., None] for name, value in prepared.items()}
    er, half_turns, w, decay = _wave(p, f)
    g = cotangent.off
    of_scale = cotangent.scale
    z = p["impedance"]
    cos = 0.5 - 0.5 * w * w
    plus = 1 + decay * decay
    minus = 1 - decay * decay
    scale = p["scale"] + p["scale_slope"] * f
    norm = 1 + w * w

    cosh, sinh = cotangent.diagonal, g[:, 0] * z[:, 0] + g[:, 1] * z[:, 1]
    of_w = (
        w * (2 * of_scale * decay * scale - cosh.re * scale * plus - sinh.re * minus)
        + cosh.im * minus
        + sinh.im * plus
    )
    of_square = cos * (cosh.re * scale - sinh.re) + w * (sinh.im - cosh.im)
    of_nepers = once(-decay * (2 * decay * of_square + of_scale * norm * scale))
    of_turns = once(
        of_w * norm * (math.pi / 2) + of_nepers * (p["dielectric"] + p["dielectric_slope"] * f)
    )
    of_er = of_turns * half_turns / (2 * er)
    of_wide = cosh.re * cos * plus + of_scale * decay * norm
    return {
        "half_turns": of_turns * f * jnp.sqrt(er),
        "er": of_er,
        "er_slope": of_er * f,
        "dielectric": of_nepers * half_turns,
        "dielectric_slope": of_nepers * half_turns * f,
        "conductor": of_nepers * jnp.sqrt(f),
        "scale": of_wide,
        "scale_slope": of_wide * f,
        "impedance": g.re * (cos * minus)[:, None] + g.im * (w * plus)[:, None],
        "resistive": g.re,
        "reactive": g.im,
        "reactive_slope": g.im * f,
    }
