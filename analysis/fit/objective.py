"""The misfit of a circuit, and its exact derivatives. Data comes in tiles, so one compiled graph serves every stage."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...runtime.solver.kernel import Tile
from ...runtime.xla.loops import row
from ...runtime.xla.split import Split
from ...runtime.xla.threads import in_parallel
from ..channels.reduction import Reduction
from ..channels.simulation import Simulation, wave_map
from .space import Space
from .target import Target

MATCHES = ("complex", "magnitude", "db")
# Under −80 dB a level counts less and less, so that nulls and noise do not rule a fit in dB.
DB_FLOOR = 1e-4
_TILE = 128
_TILES_IN_CALL = 8
_SCREENED_IN_CALL = 32
_WORTH_SHARING = 5000  # params × a plan's cost, past which a tile's derivatives outweigh a call


class Piece(NamedTuple):
    """Tiles of one target's points, each array with frequency last."""

    tile: Tile
    s: Split
    weight: Any
    settings: Any
    count: Any
    first: Any = np.int32(0)


class Normal(NamedTuple):
    """The normal equations at a point, for residuals r with Jacobian J."""

    cost: Any  # rᵀr
    gradient: Any  # Jᵀr
    hessian: Any  # JᵀJ
    scatter: Any  # the sum over frequencies of the outer product of each one's own Jᵀr


def residuals(s: Any, reference: Any, match: Any, xp: Any) -> Any:
    """Two real residuals for each entry, on a new first axis. `match` has a 1 at its place in MATCHES."""
    (re, im), (ref_re, ref_im) = s, reference
    power, ref_power = re**2 + im**2, ref_re**2 + ref_im**2
    size = xp.sqrt(power + 1e-24) - xp.sqrt(ref_power + 1e-24)
    level = 10 / math.log(10) * xp.log((power + DB_FLOOR**2) / (ref_power + DB_FLOOR**2))
    return xp.stack([match[0] * (re - ref_re) + match[1] * size + match[2] * level, match[0] * (im - ref_im)])


def one_hot(match: str) -> np.ndarray:
    return np.eye(len(MATCHES))[MATCHES.index(match)]


class Objective:
    """The first `moved` names of `space` are params. Any others are the delays of the ports."""

    def __init__(self, simulation: Simulation, space: Space, moved: int, targets: Sequence[Target]) -> None:
        self.simulation, self.space, self.moved, self.targets = simulation, space, moved, targets
        names = dict.fromkeys(name for target in targets for name in target.settings if name not in space.names)
        self._settings = tuple(names)
        self._reduction = Reduction(simulation, (*space.names[:moved], *names), {})
        self._blocks = [self._reduction.blocks(target.f) for target in targets]
        self._normal, self._screen = jax.jit(self._sum_normal), jax.jit(self._score_all)

    def pieces(self, index: int, points: np.ndarray) -> list[Piece]:
        """Some points of one target, placed on the device."""
        target, blocks, pieces = self.targets[index], self._blocks[index], []
        params = self.simulation.circuit.params
        settings = np.array([target.settings.get(name, params[name].value) for name in self._settings])
        for start in range(0, len(points), _TILE * _TILES_IN_CALL):
            place = start + np.arange(_TILE * _TILES_IN_CALL).reshape(-1, _TILE)
            chosen, real = points[np.minimum(place, len(points) - 1)], place < len(points)

            def tiled(array: np.ndarray, chosen: np.ndarray = chosen) -> Split:
                return Split(array.real, array.imag).map(lambda part: np.moveaxis(part[chosen], 1, -1))

            tile = Tile(target.f[chosen], None if blocks is None else tiled(blocks))
            weight = tiled(target.weight).re * real[:, None, None]
            pieces.append(Piece(tile, tiled(target.s), weight, settings, np.int32(real.any(1).sum())))
        return self._reduction.engine.place(pieces)

    def compile(self, piece: Piece, screen: bool) -> None:
        x = np.zeros((_SCREENED_IN_CALL, len(self.space.names)) if screen else len(self.space.names))
        (self._screen if screen else self._normal)(x, one_hot("complex"), piece._replace(count=piece.first))

    def normal(self, x: np.ndarray, match: str, pieces: Sequence[Piece]) -> Normal:
        if len(x) * self._reduction.engine.plan.cost > _WORTH_SHARING:
            tiles = ((piece, np.int32(k)) for piece in pieces for k in range(int(piece.count)))
            pieces = [piece._replace(first=k, count=k + np.int32(1)) for piece, k in tiles]
        total = np.sum(in_parallel(lambda piece: np.asarray(self._normal(x, one_hot(match), piece)), pieces), axis=0)
        return Normal(total[0, 0, 0], total[0, 0, 1:], total[0, 1:, 1:], total[1, 1:, 1:])

    def screen(self, xs: np.ndarray, match: str, pieces: Sequence[Piece]) -> np.ndarray:
        """For each row of `xs`: its cost, and how far its resonances are from the data's."""
        scores = np.zeros((len(xs), 2))
        for start in range(0, len(xs), _SCREENED_IN_CALL):
            batch = xs[np.minimum(start + np.arange(_SCREENED_IN_CALL), len(xs) - 1)]
            for piece in pieces:
                scores[start : start + len(batch)] += np.asarray(self._screen(batch, one_hot(match), piece))[
                    : len(xs) - start
                ]
        return np.where(np.isfinite(scores), scores, np.inf)

    def _s(self, x: Any, settings: Any, tile: Tile) -> Split:
        """S at one tile, shaped (ports, ports, frequencies)."""
        si = self.space.si(x)
        names = (*self.space.names[: self.moved], *self._settings)
        values = dict(zip(names, jnp.concatenate([si[: self.moved], settings]), strict=True))
        scale, offset = wave_map(self.simulation.port_impedances(values, jnp))
        z = self._reduction.engine.graph(values, jax.tree.map(lambda part: part[None], tile))[0]
        s = z * scale[..., None] + offset[..., None]
        if self.moved == len(x):
            return s
        phase = 2 * math.pi * si[self.moved :, None] * tile.f
        turn = Split(jnp.cos(phase), -jnp.sin(phase))
        return s * turn[:, None] * turn[None]

    def _residuals(self, x: Any, match: Any, piece: Piece, index: Any) -> tuple[Any, Split]:
        s, reference = self._s(x, piece.settings, row(piece.tile, index)), row(piece.s, index)
        return residuals((s.re, s.im), (reference.re, reference.im), match, jnp) * row(piece.weight, index), s

    def _sum_normal(self, x: Any, match: Any, piece: Piece) -> Any:
        def add(index: Any, total: Any) -> Any:
            def along(direction: Any) -> Any:
                return jax.jvp(lambda x: self._residuals(x, match, piece, index)[0], (x,), (direction,))

            r, slopes = jax.vmap(along, out_axes=(None, 0))(jnp.eye(len(x)))
            rows = jnp.concatenate([r[None], slopes]).reshape(len(x) + 1, -1, _TILE)
            flat, each = rows.reshape(len(rows), -1), (rows * rows[0]).sum(1)
            return total + jnp.stack([flat @ flat.T, each @ each.T])

        return lax.fori_loop(piece.first, piece.count, add, jnp.zeros((2, len(x) + 1, len(x) + 1)))

    def _score_all(self, xs: Any, match: Any, piece: Piece) -> Any:
        return lax.map(partial(self._score, match=match, piece=piece), xs)

    def _score(self, x: Any, match: Any, piece: Piece) -> Any:
        """A resonance is where S moves fastest. The distance between two spreads of that motion over frequency
        falls steadily as resonances approach, even when they are many linewidths apart and the cost is flat."""

        def motion(s: Split, weight: Any) -> Any:
            step = s[..., 1:] - s[..., :-1]
            return ((step.re**2 + step.im**2) * weight[..., 1:] ** 2).sum((0, 1))

        def add(index: Any, state: tuple[Any, Any]) -> tuple[Any, Any]:
            (r, s), weight = self._residuals(x, match, piece, index), row(piece.weight, index)
            both = jnp.stack([motion(s, weight), motion(row(piece.s, index), weight)])
            return state[0] + (r**2).sum(), lax.dynamic_update_index_in_dim(state[1], both, index, 1)

        cost, moves = lax.fori_loop(0, piece.count, add, (0.0, jnp.zeros((2, _TILES_IN_CALL, _TILE - 1))))
        spread = jnp.cumsum(moves.reshape(2, -1), axis=1)
        spread /= spread[:, -1:] + 1e-300
        return jnp.stack([cost, jnp.abs(spread[0] - spread[1]).mean()])

    def predict(self, x: np.ndarray, target: Target) -> np.ndarray:
        """S at a target's frequencies, by the plain path through the whole circuit."""
        values = self.space.values(x)
        delays = np.array([values.pop(name) for name in self.space.names[self.moved :]] or [0.0])
        turn = np.exp(-2j * np.pi * target.f[:, None] * delays)
        s = self.simulation.s({**target.settings, **values}, frequency=target.f)
        return np.asarray(s) * turn[:, :, None] * turn[:, None]
