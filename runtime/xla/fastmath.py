"""tan and exp in plain arithmetic, to double precision.

XLA's own are scalar calls, or three times slower, on a CPU.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax

from .loops import once

# Lambert's continued fraction for tan, cut after nine terms: the error is 1e-18 at π/4.
_TAN_ODD = (34459425, -4729725, 135135, -990, 1)
_TAN_EVEN = (34459425, -16216200, 945945, -13860, 45)
# The (6, 6) Padé approximant of exp, (even + odd)/(even − odd): the error is 2e-19 at ln(2)/2.
_EXP_EVEN = (665280, 75600, 840, 1)
_EXP_ODD = (332640, 10080, 42)


def _horner(coefficients: Sequence[float], x: Array) -> Array:
    total = x * float(coefficients[-1]) + float(coefficients[-2])
    for coefficient in coefficients[-3::-1]:
        total = total * x + float(coefficient)
    return total


def at_least(x: Array, floor: Array | float) -> Array:
    """One instruction, where `maximum` takes several to treat NaN in either operand."""
    return jnp.where(x < floor, floor, x)


def _nearest(x: Array) -> Array:
    return lax.round(x, lax.RoundingMethod.TO_NEAREST_EVEN)


@jax.custom_jvp
def half_tangent(half_turns: Array) -> Array:
    """tan(θ/2), where θ is π·half_turns less the nearest multiple of π. It lies in [−1, 1]."""
    angle = (half_turns - _nearest(half_turns)) * (math.pi / 2)
    square = angle * angle
    return angle * _horner(_TAN_ODD, square) / _horner(_TAN_EVEN, square)


@half_tangent.defjvp
def _half_tangent_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    tangent = once(half_tangent(*primals))
    return tangent, (1 + tangent * tangent) * (math.pi / 2) * tangents[0]


@jax.custom_jvp
def signed_decay(nepers: Array, half_turns: Array) -> Array:
    """exp(−nepers), negated where `half_tangent` dropped an odd multiple of π."""
    power = at_least(nepers * (-1 / math.log(2)), -1000.0)
    whole = _nearest(power)
    rest = (power - whole) * math.log(2)
    even, odd = _horner(_EXP_EVEN, rest * rest), rest * _horner(_EXP_ODD, rest * rest)
    # Adding 2**52 puts an integer in the low bits; shifts move one to the exponent and the other to
    # the sign.
    exponent = lax.bitcast_convert_type(whole + (2.0**52 + 1023), jnp.int64) << 52
    sign = lax.bitcast_convert_type(_nearest(half_turns) + 1.5 * 2.0**52, jnp.int64) << 63
    return (even + odd) / (even - odd) * lax.bitcast_convert_type(exponent | sign, jnp.float64)


@signed_decay.defjvp
def _signed_decay_jvp(
    primals: tuple[Array, Array], tangents: tuple[Array, Array]
) -> tuple[Array, Array]:
    decay = once(signed_decay(*primals))
    return decay, -decay * tangents[0]
