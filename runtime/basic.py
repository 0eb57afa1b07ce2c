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

from ..compiler.plan import Z_UNIT
from ..compiler.units import LIGHT_SPEED
from .fastmath import half_tangent, signed_decay
from .front import LEAK, Abcd
from .loops import once
from .split import Split

DIAGONAL, UPPER, LOWER = np.eye(2), np.eye(2, k=1), np.eye(2, k=-1)


def _spread(column: Any, entries: np.ndarray) -> Any:
    return column[..., None, None] * entries


def prepare(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The coefficients that do not depend on frequency."""
    z0 = fields["z0"] / Z_UNIT
    # A series capacitor is ωC·[[1, 1/jωC], [0, 1]] and a shunt inductor its dual: both stay finite at DC.
    pole = fields["is_series_c"] + fields["is_shunt_l"]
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
        "reactive_slope": 2 * math.pi * (_spread(fields["l"] / Z_UNIT, UPPER) + _spread(fields["c"] * Z_UNIT, LOWER)),
    }


def matrices(prepared: Mapping[str, Any], f: Any) -> Abcd:
    """The cells' matrices, each scaled by about exp(−αl) so that no product of them overflows."""
    p = {name: value[..., None] for name, value in prepared.items()}
    # A falling line reaches zero somewhere. Bands are checked against that, but the far tail of an edge may pass it.
    er = p["er"] + jnp.maximum(p["er_slope"] * f, p["er"] * (1e-6 - 1))
    half_turns = once(p["half_turns"] * f * jnp.sqrt(er))
    nepers = p["conductor"] * jnp.sqrt(f) + half_turns * (p["dielectric"] + p["dielectric_slope"] * f)
    tangent, decay = once((half_tangent(half_turns), signed_decay(nepers, half_turns)))
    scale = p["scale"] + p["scale_slope"] * f

    w, square, wide = (array[:, None, None] for array in (tangent, decay * decay, scale))
    # cos and sin are (1 − w², 2w) over 1 + w²; that divisor goes into the scale too.
    cos, plus, minus = 0.5 - 0.5 * w * w, 1 + square, 1 - square
    diagonal = DIAGONAL[..., None]
    real = cos * (diagonal * wide * plus + p["impedance"] * minus) + p["resistive"]
    imag = w * (diagonal * minus + p["impedance"] * plus) + (p["reactive"] + p["reactive_slope"] * f)
    return Abcd(Split(real, imag), decay * (1 + tangent * tangent) * scale)
