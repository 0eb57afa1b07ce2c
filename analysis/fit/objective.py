"""The misfit of a circuit, and its exact derivatives.

Data comes in tiles, so one kernel serves every stage.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.threads import in_parallel
from ...compiler.expressions.program import Scalars
from ...runtime.solver.batches import BatchSolver
from ...runtime.solver.engine import TILE_POINTS
from ...runtime.xla.split import Split
from ..circuits.differences import Differences, trial_s
from ..circuits.reduction import Reduction
from ..circuits.sensitivity import Sensitivity
from ..circuits.simulation import Simulation, wave_map
from .space import Space
from .target import Target

MATCHES = ("complex", "magnitude", "db")
# Under −80 dB a level counts less and less, so that nulls and noise do not rule a fit in dB.
DB_FLOOR = 1e-4
_SCREENED_AT_ONCE = 4  # designs, where each has all of its S
_WORTH_A_THREAD = 1e6  # a plan's cost times the points


class Part(NamedTuple):
    """What one call of the kernel covers. Arrays are shaped (tiles, ports, ports, frequencies)."""

    share: Any  # as the sensitivity made it
    f: np.ndarray
    s: Split
    weight: np.ndarray


class Piece:
    """Some points of one target."""

    def __init__(
        self,
        target: Target,
        points: np.ndarray,
        reduction: Reduction | None,
        sensitivity: Sensitivity | Differences,
    ) -> None:
        self.f = target.f[points]
        self.s = target.s[points]
        self.weight = target.weight[points]
        self.settings = target.settings
        self._reduction = reduction
        self._sensitivity = sensitivity

    @cached_property
    def parts(self) -> list[Part]:
        parts = []
        for share in self._sensitivity.shares(self.f):
            place = share.start + np.arange(share.tiles * TILE_POINTS).reshape(-1, TILE_POINTS)
            chosen = np.minimum(place, len(self.f) - 1)
            s, weight = (np.moveaxis(array[chosen], 1, -1) for array in (self.s, self.weight))
            weight = np.ascontiguousarray(weight * (place == chosen)[:, None, None])
            parts.append(Part(share, self.f[chosen], Split(s.real.copy(), s.imag.copy()), weight))
        return parts

    @cached_property
    def solver(self) -> BatchSolver | None:
        """None where the slopes are taken by differences."""
        if self._reduction is None:
            return None
        entries = list(np.ndindex(self.s.shape[1:]))
        return BatchSolver(self._reduction.solver(self.f), entries, {"all": slice(None)})


class Normal(NamedTuple):
    """The normal equations at a point, for residuals r with Jacobian J."""

    cost: Any  # rᵀr
    gradient: Any  # Jᵀr
    hessian: Any  # JᵀJ
    scatter: Any  # the sum over frequencies of the outer product of each one's own Jᵀr


def residuals(s: Split, reference: Split, match: str) -> tuple[np.ndarray, Split | None]:
    """Real residuals on a new first axis: two for each entry, or one with its slopes in the two
    parts of S.
    """
    if match == "complex":
        return np.stack([s.re - reference.re, s.im - reference.im]), None
    power = s.re**2 + s.im**2
    wanted = reference.re**2 + reference.im**2
    if match == "magnitude":
        size = np.sqrt(power + 1e-24)
        return (size - np.sqrt(wanted + 1e-24))[None], s * (1 / size)
    power = power + DB_FLOOR**2
    decibels = 10 / math.log(10)
    return decibels * np.log(power / (wanted + DB_FLOOR**2))[None], s * (2 * decibels / power)


def split(values: np.ndarray) -> Split:
    return Split(values.real, values.imag)


class Objective:
    """The first `moved` names of `space` are params. Any others are the delays of the ports."""

    def __init__(
        self, simulation: Simulation, space: Space, moved: int, targets: Sequence[Target]
    ) -> None:
        self.simulation = simulation
        self.space = space
        self.moved = moved
        self.targets = targets
        names = dict.fromkeys(
            name for target in targets for name in target.settings if name not in space.names
        )
        self._settings = tuple(names)
        self._reduction = None
        self._sensitivity: Sensitivity | Differences
        if simulation.in_blocks or simulation.method.wide:
            self._sensitivity = Differences(simulation, space.names[:moved])
        else:
            self._reduction = Reduction(simulation, (*space.names[:moved], *names), {})
            self._sensitivity = Sensitivity(
                simulation,
                self._reduction.engine,
                space.names[:moved],
                blocks=self._reduction.blocks,
            )

    def pieces(self, index: int, points: np.ndarray) -> list[Piece]:
        return [Piece(self.targets[index], points, self._reduction, self._sensitivity)]

    def _settings_of(self, piece: Piece) -> dict[str, float]:
        params = self.simulation.circuit.params
        return {name: piece.settings.get(name, params[name].value) for name in self._settings}

    def normal(
        self, x: np.ndarray, match: str, pieces: Sequence[Piece], scatter: bool = False
    ) -> Normal:
        si = self.space.si(x)
        units = self.space.high - self.space.low
        jobs = []
        for piece in pieces:
            design = self._sensitivity.design(
                si[: self.moved], self._settings_of(piece), units[: self.moved]
            )
            jobs += [(part, design) for part in piece.parts]

        def sums(job: tuple[Part, Any]) -> np.ndarray:
            with np.errstate(all="ignore"):
                rows = self._rows(*job, si[self.moved :], units[self.moved :], match)
                flat = rows.reshape(len(rows), -1)
                each = (
                    np.einsum("nktijf,ktijf->ntf", rows, rows[0]).reshape(len(rows), -1)
                    if scatter
                    else flat[:, :0]
                )
                return np.stack([flat @ flat.T, each @ each.T])

        # Blocks and accelerators share out each solve by themselves.
        cost = self._reduction.engine.plan.cost if self._reduction else 0
        work = cost * sum(len(piece.f) for piece in pieces)
        total = np.sum(
            in_parallel(sums, jobs) if work > _WORTH_A_THREAD else list(map(sums, jobs)), axis=0
        )
        return Normal(total[0, 0, 0], total[0, 0, 1:], total[0, 1:, 1:], total[1, 1:, 1:])

    def _rows(
        self, part: Part, design: Any, delays: np.ndarray, units: np.ndarray, match: str
    ) -> np.ndarray:
        """The weighted residuals, and then their slope in each of the space's params."""
        s, slopes = self._sensitivity.at(part.share, design)
        scale = design.scale[..., None]
        if len(delays):
            omega = 2 * math.pi * part.f[:, None, None]
            turn = split(np.exp(-1j * omega * (delays[:, None] + delays)[..., None]))
            s = s * turn
            eye = np.eye(len(delays)) * units
            uses = (eye[:, :, None] + eye[:, None])[:, None, :, :, None] * (omega / scale)
            slopes = slopes * turn
            slopes = Split(
                np.concatenate([slopes.re, s.im * uses]), np.concatenate([slopes.im, -s.re * uses])
            )
        r, along = residuals(s, part.s, match)
        rows = np.empty((1 + len(slopes.re), *r.shape))
        factor = part.weight * scale
        rows[0] = r * part.weight
        if along is None:
            np.multiply(slopes.re, factor, out=rows[1:, 0])
            np.multiply(slopes.im, factor, out=rows[1:, 1])
        else:
            rows[1:, 0] = slopes.re * (along.re * factor) + slopes.im * (along.im * factor)
        return rows

    def screen(self, xs: np.ndarray, match: str, pieces: Sequence[Piece]) -> np.ndarray:
        """The cost of each row of `xs`, and how far its resonances are from the data's."""
        scores = np.zeros((len(xs), 2))
        with np.errstate(all="ignore"):
            for piece in pieces:
                at_once = piece.solver.capacity if piece.solver else _SCREENED_AT_ONCE
                for start in range(0, len(xs), at_once):
                    rows = slice(start, start + at_once)
                    scores[rows] += _scores(
                        self._solved(self.space.si(xs[rows]), piece), piece, match
                    )
        return np.where(np.isfinite(scores), scores, np.inf)

    def _solved(self, si: np.ndarray, piece: Piece) -> np.ndarray:
        """S of several designs, shaped (designs, frequencies, ports, ports)."""
        settings = self._settings_of(piece)
        solver = piece.solver
        vectors = np.hstack([si[:, : self.moved], np.tile(list(settings.values()), (len(si), 1))])
        values = Scalars((*self._sensitivity.names, *settings), vectors)
        if solver is None:
            s = trial_s(self.simulation, values.names, vectors, piece.f)
        else:
            fields, delay = solver.solver.engine.plan.packed_fields(values)
            z0 = self.simulation.port_impedances(values)
            z0 = np.broadcast_to(z0, (len(si), piece.s.shape[1]))
            batch = solver(int(solver.solver.level(delay.max())), fields, *wave_map(z0))
            s = batch.values(solver.entries, "all").mT.reshape(-1, *piece.s.shape)
        if self.moved == si.shape[1]:
            return s
        turn = np.exp(-2j * np.pi * piece.f[:, None] * si[:, None, self.moved :])
        return s * turn[..., None] * turn[..., None, :]

    def predict(self, x: np.ndarray, target: Target) -> np.ndarray:
        """S at a target's frequencies, by the plain path through the whole circuit."""
        values = self.space.values(x)
        delays = np.array([values.pop(name) for name in self.space.names[self.moved :]] or [0.0])
        turn = np.exp(-2j * np.pi * target.f[:, None] * delays)
        s = self.simulation.s({**target.settings, **values}, frequency=target.f)
        return np.asarray(s) * turn[:, :, None] * turn[:, None]


def _scores(s: np.ndarray, piece: Piece, match: str) -> np.ndarray:
    """A resonance is where S moves fastest.

    The distance between two spreads of that motion over frequency falls steadily as resonances
    approach, even when they are many linewidths apart and the cost is flat.
    """
    weight = piece.weight.reshape(len(piece.f), -1) ** 2

    def spread(s: np.ndarray) -> np.ndarray:
        step = np.diff(s.reshape(-1, *weight.shape), axis=1)
        motion = np.einsum("dfe,fe->df", step.real**2 + step.imag**2, weight[1:]).cumsum(1)
        return motion / (motion[:, -1:] + 1e-300)

    errors = residuals(split(s), split(piece.s), match)[0] ** 2
    cost = errors.sum(0).reshape(len(s), -1) @ weight.ravel()
    return np.column_stack([cost, np.abs(spread(s) - spread(piece.s)).sum(1) / len(piece.f)])
