"""The admittance of the vias that cross one cavity, between two infinite planes.

The field is a sum of modes cos(nπz/h), each of which falls off sideways as K(κr), with
κ² = (nπ/h)² − k². Every barrel scatters them with the harmonics −1, 0 and 1 (Zhang and Fan, IEEE
T-MTT 58(8), 2010). All Bessel functions here are scaled, and the exponentials are put back where
they cannot overflow.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import jax
import numpy as np

from ...compiler.base.units import EPSILON0, LIGHT_SPEED
from ..xla.linear import solve
from ..xla.loops import batch_maximum
from .bessel import scaled_i, scaled_k
from .memory import remembered

_MODES = 20  # the rest fall as 1/n², and are summed in closed form
# A mode's coupling between vias fades out over these values of Re(κ) times the least distance.
_COUPLED = (8.0, 10.0)
_HARMONICS = (0, -1, 1)


def _offsets(at: Any, xp: Any) -> tuple[Any, Any]:
    """The distance between each two barrels, and its direction as a unit complex number.

    On the diagonal both are one.
    """
    dx = at[:, None, 0] - at[:, 0] + np.eye(len(at))
    dy = at[:, None, 1] - at[:, 1]
    distance = xp.sqrt(dx * dx + dy * dy)
    return distance, (dx + 1j * dy) / distance


@remembered
def _returned(kappa: Any, drill: Any, at: Any, enters: Any, xp: Any) -> Any:
    """What the other barrels add to the signal vias' block of G⁻¹, times exp(−2κa).

    It does not depend on the antipad.
    """
    count = len(at)
    signals = len(enters)
    distance, direction = _offsets(at, xp)
    rows, columns = np.triu_indices(count, 1)
    apart = distance[rows, columns]
    which = np.arange(len(rows))
    if xp is np:  # a regular field has few distances
        apart, which = np.unique(apart, return_inverse=True)
    place = np.zeros((count, count), int)
    place[rows, columns] = place[columns, rows] = which
    z = kappa[:, None] * apart
    ka = kappa[:, None] * drill
    k0, k1 = (scaled_k(order, z, xp) * xp.exp(2 * ka - z) for order in (0, 1))
    is_there = xp.concatenate([1.0 * enters, np.ones(count - signals)])
    both = is_there[:, None] * is_there * (1 - np.eye(count))
    of_order = [k[:, place] * both for k in (k0, k1, k0 + 2 * k1 / z)]
    own = [scaled_k(order, ka, xp) / scaled_i(order, ka, xp) for order in (0, 1)]

    def block(q: int, m: int) -> Any:
        """Graf's addition theorem. Harmonics ±1 are scaled by κa, to keep G finite toward DC."""
        entries = of_order[abs(m - q)] * ((-1) ** q * direction ** (m - q))
        if q == m:
            entries = entries + own[abs(q)][..., None] * np.eye(count)
        return entries * ka[..., None] ** (abs(q) + abs(m))

    g = xp.block([[block(q, m) for m in _HARMONICS] for q in _HARMONICS])
    drive = xp.broadcast_to(np.eye(3 * count, signals), (len(kappa), 3 * count, signals))
    return solve(g, drive, xp)[:, :signals] - np.eye(signals) / own[0][..., None]


def _with_coupling(
    radii: Any, at: Any, enters: Any, xp: Any, sums: Any, mode: tuple[Any, ...]
) -> Any:
    kappa, weight, signs, i0_a, k0_a, i0_b, k0_b = mode
    drill, antipad = radii
    growth = xp.exp(kappa * (antipad - drill))
    reach = (i0_b * k0_a / i0_a * growth - k0_b / growth) / xp.log(antipad / drill)
    coupling = (weight * reach**2)[:, None, None] * _returned(kappa, drill, at, enters, xp)
    return sums + signs[:, None, None, None] * coupling


@remembered
def cavity_admittance(
    f: Any, er: Any, height: Any, radii: Any, at: Any, enters: Any, xp: Any
) -> Any:
    """Y(top, top) and Y(top, bottom) in siemens, shaped (2, frequencies, vias, vias).

    `at` has the signal vias and then the grounds, and `enters` says which of the first are there.
    """
    drill, antipad = radii
    log_ratio = xp.log(antipad / drill)
    omega = 2 * np.pi * f
    n = np.arange(_MODES)[:, None]
    # With no loss the root lies on its cut, and this side of it is the outgoing wave.
    square = (n * np.pi / height) ** 2 - (omega / LIGHT_SPEED) ** 2 * er + 1e-30j
    kappa = xp.sqrt(square)
    weight = 2j * np.pi * omega * EPSILON0 * er * np.minimum(n + 1, 2) / (height * square)
    signs = np.hstack([np.ones_like(n), -((-1) ** n)])
    bessels = [kind(0, kappa * radius, xp) for radius in radii for kind in (scaled_i, scaled_k)]
    i0_a, k0_a, i0_b, k0_b = bessels
    echo = i0_a * k0_b**2 / k0_a * xp.exp(2 * kappa * (drill - antipad))
    alone = signs.T @ (weight * (1 - (i0_b * k0_b - echo) / log_ratio) / log_ratio)
    rest = 4j * omega * EPSILON0 * er * height / (np.pi * log_ratio * (_MODES - 0.5))
    sums = (alone + np.array([[1], [0]]) * rest)[..., None, None] * xp.diag(1.0 * enters)
    if len(at) == 1:
        return sums

    least = (_offsets(at, xp)[0] + 1e9 * np.eye(len(at)))[: len(enters)].min()
    near = xp.clip((_COUPLED[1] - kappa.real * least) / (_COUPLED[1] - _COUPLED[0]), 0, 1)
    modes = (kappa, weight * near**2 * (3 - 2 * near), signs, *bessels)
    add = partial(_with_coupling, radii, at, enters, xp)
    if xp is np:
        for number in np.flatnonzero(near.any(1) & enters.any()):
            sums = add(sums, tuple(x[number] for x in modes))
        return sums

    def turn(sums: Any, each: tuple[Any, Any]) -> tuple[Any, None]:
        is_coupled, mode = each
        return jax.lax.cond(is_coupled, add, lambda same, _: same, sums, mode), None

    is_coupled = batch_maximum((near > 0).any(1))
    return jax.lax.scan(jax.checkpoint(turn), sums, (is_coupled, modes))[0]
