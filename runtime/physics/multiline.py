"""Coupled conductors, exactly and with no eigenvectors, so that degenerate modes and DC need no
care.

For half the line, with its whole Z and Y, let A = Z·Y, c = cosh √A and σ = sinh √A/√A. Both are
power series in A, and are doubled up from a piece short enough for those. With R in series with
each conductor, the half line's admittance is

    Y·σ·(c + R·Y·σ)⁻¹ with its middle open, and cᵀ·(σ·Z + R·cᵀ)⁻¹ with its middle shorted.

compiler/planning/bundles.py says how those become cells. Matrices are shaped (lines, rows, columns,
frequencies).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...compiler.planning.plan import PAD, Z_UNIT
from ..xla.loops import once, row
from ..xla.split import Split, short_sum
from .line_matrices import looked_up
from .matrices import Cells

_TERMS = 9  # of each series; the next is below rounding error while ‖A‖ ≤ 1
_MOST_DOUBLINGS = 18  # 80,000 wavelengths


def _times(a: Split, b: Split) -> Split:
    """The matrix product a·b, as a loop of outer products.

    That compiles and runs faster than a batch of small products.
    """

    def add(total: Split, pair: tuple[Split, Split]) -> tuple[Split, None]:
        return total + pair[0][:, :, None] * pair[1][:, None], None

    columns = a.map(lambda part: jnp.moveaxis(part, 2, 0))
    rows = b.map(lambda part: jnp.moveaxis(part, 1, 0))
    return lax.scan(add, a.map(jnp.zeros_like), (columns, rows))[0]


def _joined(a: Split, b: Split, axis: int = 0) -> Split:
    return jax.tree.map(lambda *parts: jnp.concatenate(parts, axis), a, b)


def _hyperbolic(a: Split) -> tuple[Split, Split]:
    """c and σ."""
    lines = len(a.re)
    eye = np.eye(a.re.shape[1])[..., None]
    norm = lax.stop_gradient(jnp.abs(a.re) + jnp.abs(a.im)).sum(2).max()
    needed = jnp.ceil(jnp.log2(jnp.maximum(norm, 1)) / 2)
    a = once(a * jnp.where(needed > _MOST_DOUBLINGS, jnp.nan, jnp.exp2(-2 * needed)))

    # Both series at once, by Horner's rule.
    factors = np.repeat(
        [[1 / math.factorial(2 * k + odd) for odd in (0, 1)] for k in range(_TERMS)], lines, 1
    )
    factors = factors[::-1, :, None, None, None]
    twice = _joined(a, a)
    start = twice * factors[0] + factors[1] * eye
    both = lax.scan(
        lambda total, factor: (_times(total, twice) + factor * eye, None), start, factors[2:]
    )[0]

    def doubled(state: tuple[Split, Split, Split]) -> tuple[Split, Split, Split]:
        c, sigma, a_sigma = state
        return _times(c, c) + _times(a_sigma, sigma), _times(sigma, c), _times(a_sigma, c) * 4.0

    def turn(state: Any, count: Any) -> tuple[Any, None]:
        return lax.cond(count < needed, doubled, lambda same: same, state), None

    state = both[:lines], both[lines:], _times(a, both[lines:])
    return lax.scan(turn, state, np.arange(_MOST_DOUBLINGS, dtype=float))[0][:2]


def _divided(top: Split, bottom: Split) -> tuple[Split, Split]:
    """top·bottom⁻¹ and the determinant of `bottom`, by operations on the columns of the two
    together.
    """
    count = top.re.shape[1]

    def eliminate(state: tuple[Split, Split], k: Any) -> tuple[tuple[Split, Split], None]:
        both, determinant = state
        index = np.arange(count, dtype=np.int32)[:, None]
        line = once(row(both, k, 1))
        own = once(1.0 * (index == k))
        # Adding a far larger column does what exchanging the two would, and leaves the determinant
        # alone.
        sizes = lax.stop_gradient(line.re**2 + line.im**2) * (1.0 * (index > k) + 16 * own)
        best = jnp.min(
            jnp.where(sizes == sizes.max(1, keepdims=True), index, count), 1, keepdims=True
        )
        column = once(short_sum(both * once(jnp.maximum(own, 1.0 * (index == best)))[:, None], 2))
        pivot = once(row(column, k, 1))
        column = once(column * once(pivot.conj() * (1 / (pivot.re**2 + pivot.im**2)))[:, None])
        both = both * (1 - own) + column[:, :, None] * once(line * (own - 1) + own)[:, None]
        return (both, determinant * pivot), None

    one = jnp.ones_like(top.re[:, 0, 0])
    start = _joined(bottom, top, 1), Split(one, 0 * one)
    both, determinant = lax.scan(eliminate, start, np.arange(count, dtype=np.int32))[0]
    return both[:, count:], determinant


def matrices(count: int, fields: Mapping[str, Any], f: Any) -> Cells:
    rows, columns = np.tril_indices(count)
    triangle = len(rows)
    places = np.zeros((count, count), int)
    places[rows, columns] = places[columns, rows] = np.arange(triangle)
    p = {name: value[:, None] for name, value in fields.items()}
    if "table_f" in fields:
        p |= {name: looked_up(fields, name, f) for name in ("flat", "reactive")}
    lines = len(p["length"]) // (2 * triangle + 1)

    def matrix(name: str, half: int) -> Any:
        whole = (p[name] * p["length"] / 2).reshape(lines, 2 * triangle + 1, -1)
        return once(whole[:, places + half * triangle] * (Z_UNIT if half else 1 / Z_UNIT))

    omega = 2 * math.pi * f
    onset = p["onset"].reshape(lines, -1)[:, :1, None, None] + 1e-30
    root = jnp.sqrt((jnp.sqrt(onset**2 + 4 * f**2) + onset) / 2)  # the real part of √(onset + 2jf)
    skin = once(Split(root - jnp.sqrt(onset), f / root)) * matrix("rising", 0)
    z = once(skin + Split(matrix("flat", 0), omega * matrix("reactive", 0)))
    levelled = once(
        omega / jnp.sqrt(1 + (p["levelling"].reshape(lines, -1)[:, :1, None, None] * f) ** 2)
    )
    y = once(
        Split(matrix("flat", 1) + levelled * matrix("rising", 1), omega * matrix("reactive", 1))
    )
    c, sigma = _hyperbolic(_times(z, y))
    y_sigma = _times(y, sigma)
    turned = c.map(lambda part: jnp.swapaxes(part, 1, 2))
    bottom = _joined(c + y_sigma * PAD, _times(sigma, z) * (1 / PAD) + turned)
    padded, determinant = _divided(_joined(y_sigma, turned * (1 / PAD)), bottom)

    # The mesh: −Y between two nodes, and a row's sum from its node to ground.
    eye = np.eye(count)[..., None]
    padded = once((padded + padded.map(lambda part: jnp.swapaxes(part, 1, 2))) * 0.5)
    mesh = once(short_sum(padded, 2)[:, :, None] * eye - padded * (1 - eye))
    mesh = mesh.map(
        lambda part: part.reshape(2 * lines, count * count, -1)[:, rows * count + columns]
    )
    whole = (determinant[:lines] * determinant[lines:])[:, None]
    admittance = _joined(_joined(mesh[:lines], mesh[lines:], 1), whole * 0.0, 1)
    ones = jnp.ones_like(mesh.re[:lines, :1].repeat(2 * triangle, 1))
    # The last cell is open at its far end, so it has no effect but on the product of the transfers.
    diagonal = _joined(Split(ones, 0 * ones), whole, 1)
    diagonal, admittance = (
        x.map(lambda part: part.reshape(-1, len(f))) for x in (diagonal, admittance)
    )
    off = admittance.map(lambda part: jnp.stack([part, jnp.zeros_like(part)], 1))
    return Cells(diagonal, off, jnp.ones_like(diagonal.re))
