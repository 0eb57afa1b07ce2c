"""The chain matrix of coupled conductors. No eigenvectors are taken, so equal modes and DC need no
care.

With the whole Z and Y of a slice, let c = cosh √(Z·Y) and σ = sinh √(Z·Y)/√(Z·Y). Both are power
series in Z·Y (Paul, Analysis of Multiconductor Transmission Lines, 2008, section 7.4), and

    [V]        [ c     σ·Z ] [V]
    [I] near = [ Y·σ   cᵀ  ] [I] far

A slice that is too long for the series is halved, and its matrix is then squared.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from ...compiler.formulas.line_laws import LAWS
from ...compiler.planning.block_plan import BlockStep, Cascade
from ...compiler.planning.plan import Z_UNIT
from ..solver.engine import is_traced

T = TypeVar("T")
# The longest electrical length that the series take, in radians. Their next term is then 4e-17.
LONGEST = 5.0
_POWERS = 6  # of Z·Y that are formed; each series is three polynomials in them
_FACTORS = np.array(
    [
        [1 / math.factorial(2 * (_POWERS * group + power) + odd) for power in range(_POWERS)]
        for odd in (0, 1)
        for group in range(3)
    ]
)


def over_slices(add: Callable[[T, Cascade], T], state: T, cascade: Cascade, xp: Any) -> T:
    """`state = add(state, slice)` for each slice. JAX compiles one turn, however many there are."""
    if xp is not np:
        return jax.lax.scan(lambda old, piece: (add(old, piece), None), state, cascade)[0]
    for piece in zip(*cascade, strict=True):
        state = add(state, Cascade(*piece))
    return state


def immittances(step: BlockStep, piece: Cascade, f: Any, xp: Any) -> tuple[Any, Any]:
    """The whole Z and Y of one slice. `Bundle` has the equations."""
    lengths = (piece.lengths[:, None] + piece.lengths) / 2
    omega = 2 * math.pi * f[:, None, None]
    if step.slices[0].bundle.tables:
        r, inductance, g, c = _looked_up(step, f, xp)
        z = (r + 1j * omega * inductance) / Z_UNIT
        return z * lengths, (g + 1j * omega * c) * (Z_UNIT * lengths)
    r, r_skin, inductance, g, g_over_omega, c = piece.matrices * lengths
    onset = piece.onset + 1e-30
    skin = (xp.sqrt(onset + 2j * f) - xp.sqrt(onset))[:, None, None]
    levelled = omega / xp.sqrt(1 + (piece.levelling * f[:, None, None]) ** 2)
    z = _complex(r + skin.real * r_skin, skin.imag * r_skin + omega * inductance, xp)
    y = _complex(g + levelled * g_over_omega, omega * c, xp)
    for (name, _), matrix, arguments in zip(step.laws, piece.terms, piece.arguments, strict=True):
        law = LAWS[name]
        factor = law.factor(f, arguments, xp)[:, None, None]
        if law.is_shunt:
            y = y + factor * (matrix * lengths * Z_UNIT)
        else:
            z = z + factor * (matrix * lengths / Z_UNIT)
    return z, y


def _complex(real: Any, imaginary: Any, xp: Any) -> Any:
    if xp is not np:
        return jax.lax.complex(real, imaginary)
    both = np.empty(real.shape, complex)
    both.real = real
    both.imag = imaginary
    return both


def _looked_up(step: BlockStep, f: Any, xp: Any) -> list[Any]:
    """R, L, G and C from the straight pieces of a table, held level beyond its ends."""
    [piece] = step.slices
    tables = piece.bundle.tables
    position = xp.interp(f, tables["f"], np.arange(len(tables["f"]), dtype=float))
    below = xp.minimum(position.astype(int), len(tables["f"]) - 2)
    share = (position - below)[:, None, None]
    ordered = (
        xp.asarray(tables[name].take(piece.places, 1).take(piece.places, 2)) for name in "rlgc"
    )
    return [table[below] * (1 - share) + table[below + 1] * share for table in ordered]


def electrical_length(square: Any, xp: Any) -> Any:
    """A bound on the largest |γ·l| at any of the frequencies, in radians, from Z·Y."""
    fixed = square if xp is np else jax.lax.stop_gradient(square)
    return xp.sqrt(xp.abs(fixed).sum(-1).max())


def halvings_for(radians: Any, xp: Any = np) -> Any:
    """How often a slice must be halved before the series take it."""
    return xp.ceil(xp.log2(xp.maximum(radians / LONGEST, 1)))


def short_chain(z: Any, y: Any, square: Any, xp: Any) -> tuple[Any, Any, Any]:
    """A, B and C of a slice that is no longer than LONGEST. `square` is Z·Y, and D is Aᵀ."""
    powers = [square]
    for _ in range(_POWERS - 1):
        powers.append(powers[-1] @ square)
    top = powers.pop()
    eye = np.eye(square.shape[-1])
    if xp is np:
        stacked = np.stack([np.broadcast_to(eye, square.shape), *powers])
        sums = (_FACTORS @ stacked.reshape(_POWERS, -1).view(float)).view(complex)
        parts = list(sums.reshape(-1, *square.shape))
    else:
        parts = [sum(map(xp.multiply, row[1:], powers), row[0] * eye) for row in _FACTORS]
    c, sigma = ((high @ top + middle) @ top + low for low, middle, high in (parts[:3], parts[3:]))
    return c, sigma @ z, y @ sigma


def _with_length_slope(of_slice: Callable[[Cascade], Any], step: BlockStep, f: Any) -> Any:
    """The slope of a chain matrix in its length is [[0, Z], [Y, 0]] times itself, with Z and Y for
    a metre. That costs far less than differentiating the series.
    """
    wrapped = jax.custom_jvp(of_slice)

    @wrapped.defjvp
    def rule(primals: tuple[Cascade], tangents: tuple[Cascade]) -> tuple[Any, Any]:
        [piece] = primals
        chain, radians = wrapped(piece)
        z, y = immittances(step, piece._replace(lengths=np.ones(step.conductors)), f, jnp)
        volts, amps = jnp.split(chain, 2, -2)
        slope = jnp.concatenate([z @ amps, y @ volts], -2)
        return (chain, radians), (slope * tangents[0].lengths[0], jnp.zeros_like(radians))

    return wrapped


def chain_matrix(
    step: BlockStep, cascade: Cascade, f: Any, xp: Any, halvings: int | None = None
) -> tuple[Any, Any]:
    """The chain matrix of all a step's slices, and the longest piece that the series were given.

    By default each slice is halved as often as it needs, which only plain values can show.
    """

    def of_slice(piece: Cascade) -> tuple[Any, Any]:
        z, y = immittances(step, piece, f, xp)
        square = z @ y
        radians = electrical_length(square, xp)
        count = int(halvings_for(radians)) if halvings is None else halvings
        share = 0.5**count
        if count:
            z, y, square = z * share, y * share, square * share**2
        a, b, c = short_chain(z, y, square, xp)
        chain = xp.concatenate([xp.concatenate([a, b], -1), xp.concatenate([c, a.mT], -1)], -2)
        for _ in range(count):
            chain = chain @ chain
        return chain, radians * share

    is_even = all(len(set(piece.lengths)) == 1 for piece in step.slices)
    only_lengths_move = xp is not np and not is_traced(cascade._replace(lengths=None))
    solved = _with_length_slope(of_slice, step, f) if is_even and only_lengths_move else of_slice

    def extended(state: tuple[Any, Any], piece: Cascade) -> tuple[Any, Any]:
        chain, radians = solved(piece)
        return chain if state[0] is None else chain @ state[0], xp.maximum(radians, state[1])

    if xp is np or len(step.slices) == 1:
        return over_slices(extended, (None, 0.0), cascade, np)
    eye = xp.eye(2 * step.conductors, dtype=complex)
    return over_slices(extended, (xp.tile(eye, (len(f), 1, 1)), xp.zeros(())), cascade, xp)
