"""Find the best fit despite local minima.

A long line wraps its phase, so the band is widened in stages. A sharp resonance that is far off
gives no gradient, so resonances are first moved into place by scans. Many starts are screened in
batches, and the best are refined. Where each design has sections to solve, far fewer are tried.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.base.threads import in_parallel
from .objective import Objective, Piece
from .target import Target

STARTS = 8  # the default number of starting points that are refined
_STAGE_POINTS = 128  # frequencies in each narrowed band
_SCREEN_POINTS = (128, 256, 512, 1024)  # the numbers of frequencies that screening may use
_SCREENED = 256  # designs that are solved to choose the starts
_SCAN = 32  # values that are tried along one param
_MOST_STAGES = 12  # doublings of the band
_WHITE = 0.15  # the residual's correlation from point to point, under which it is only noise
_COST, _DISTANCE = range(2)  # the columns that screening gives
_BUSY_SHARE = 0.3  # of the points go to where the data moves fast
_MOST_TOP_POINTS = 512  # frequencies on which a start is refined
_FELT = 1e-3  # of the largest weighted entry; a smaller one need not be resolved
_RESOLVED = 0.1  # of an entry's size; the largest second difference on a grid that follows it
# This share of the cost is charged for leaving the start, so that a narrow band cannot send a param
# astray.
_TETHER = 0.3
_MOVE_PENALTY = 0.1  # of a typical score, for moving a param over its whole range
_DEEPER = 0.99  # of the cost; another valley must be lower than this
_UNSOLVABLE = 1e50  # a residual that makes the optimiser step back


def correlation(errors: Sequence[np.ndarray]) -> float:
    """The correlation of residuals at neighbouring frequencies: near zero for noise, and near one
    for a model's own error.
    """
    total = sum(np.vdot(error, error).real for error in errors)
    return (
        float(sum(np.vdot(error[1:], error[:-1]).real for error in errors) / total)
        if total
        else 0.0
    )


def _spread(target: Target, top: float, count: int, busy_share: float) -> np.ndarray:
    """The indices of up to `count` points below `top`: evenly through the data, and more where it
    moves fast.
    """
    stop = min(len(target.f), max(8, int(np.searchsorted(target.f, top, side="right"))))
    if stop <= count:
        return np.arange(stop)
    motion = (
        np.abs(np.diff(target.s[:stop], axis=0, prepend=target.s[:1]) * target.weight[:stop]) ** 2
    ).sum((1, 2))
    density = np.cumsum((1 - busy_share) / stop + busy_share * motion / (motion.sum() or 1))
    return np.unique(np.searchsorted(density, density[-1] * (np.arange(count) + 0.5) / count))


def _resolving(target: Target) -> int:
    """The fewest points that follow every entry's curve, so that no resonance falls between two."""
    sizes = np.abs(target.s).max(0)
    felt = (sizes * target.weight[0]) > _FELT * (sizes * target.weight[0]).max()
    for count in _SCREEN_POINTS:
        s = target.s[_spread(target, target.f[-1], count, 0)]
        if len(s) < 3 or (np.abs(np.diff(s, 2, axis=0)).max(0) < _RESOLVED * sizes)[felt].all():
            break
    return count


class ValueSearch:
    """`pause` is called before each step, and may raise to end the search."""

    def __init__(
        self,
        objective: Objective,
        match: str,
        delay: float,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        self._objective = objective
        self._match = match
        self._pause = pause
        targets = objective.targets
        low = min(target.f[0] for target in targets)
        high = max(target.f[-1] for target in targets)
        # The first stage spans at most a quarter turn of the longest round trip.
        count = int(
            np.clip(math.ceil(math.log2(max(8 * delay * (high - low), 1))), 1, _MOST_STAGES)
        )
        self._stages = [
            self._pieces(low + (high - low) / 2**k, _STAGE_POINTS, _BUSY_SHARE)
            for k in range(count, 0, -1)
        ]
        self._costly = objective.simulation.circuit.moves_sections(objective.space.names)
        if self._costly:
            self._stages = self._stages[-2:-1] if match == "complex" else []
        points = max(map(_resolving, targets))
        self._top = self._pieces(high, min(points, _MOST_TOP_POINTS), _BUSY_SHARE)
        self._even = self._pieces(high, points, 0)
        self.everything = self._pieces(high, max(len(target.f) for target in targets), 0)
        self.refined = 0

    def _pieces(self, top: float, count: int, busy_share: float) -> list[Piece]:
        chosen = (_spread(target, top, count, busy_share) for target in self._objective.targets)
        return [
            piece
            for index, points in enumerate(chosen)
            for piece in self._objective.pieces(index, points)
        ]

    def compile(self) -> None:
        self._objective.normal(self._objective.space.start, self._match, self._top[:1])

    def run(
        self,
        starts: int,
        seed: int,
        is_noise: Callable[[np.ndarray], bool],
        progress: Callable[[int], None],
    ) -> np.ndarray:
        """The best point that the search finds. It stops early once only noise is left."""
        start = self._objective.space.start
        results = [self._widen(start)]
        # A narrow band can lead away from a guess that was already good.
        if self._objective.normal(start, self._match, self._top).cost < results[0][0]:
            results = [self._direct(start)]
        progress(1)
        if starts > 1 and not is_noise(results[0][1]):
            for route, x in self._candidates(starts - 1, seed):
                results.append(route(x))
                progress(len(results))
                if min(results, key=lambda result: result[0]) is results[-1] and is_noise(
                    results[-1][1]
                ):
                    break
            else:
                if not self._costly:
                    results.append(self._hop(*min(results, key=lambda result: result[0])))
        self.refined = min(len(results), starts)
        final = (1e-4, 15) if self._costly else (1e-6, 100)
        winner = min(results, key=lambda result: result[0])[1]
        return self._solve(winner, self.everything, self._match, *final)[1]

    def _candidates(
        self, count: int, seed: int
    ) -> list[tuple[Callable[[np.ndarray], tuple[float, np.ndarray]], np.ndarray]]:
        space = self._objective.space
        if self._costly:
            pool = space.sample(_SCAN, seed)
            return [
                (self._direct, x)
                for x in pool[np.argsort(self._screen(pool)[:, _COST])[: min(count, 2)]]
            ]
        pool = space.sample(max(_SCREENED, 2 ** math.ceil(math.log2(8 * count))), seed)
        scores = self._screen(pool)
        cheapest, nearest = (pool[np.argsort(column)] for column in scores.T)
        found = [(self._align, space.start)]
        for rank in range(count):
            found += [
                (self._direct, cheapest[rank]),
                (self._align, nearest[rank]) if rank % 2 else (self._widen, pool[rank]),
            ]
        return list(found[:count])

    def _screen(self, xs: np.ndarray) -> np.ndarray:
        first, *shares = np.array_split(xs, math.ceil(len(xs) / _SCAN))

        def scores(share: np.ndarray) -> np.ndarray:
            return self._objective.screen(share, self._match, self._even)

        return np.concatenate([scores(first), *in_parallel(scores, shares)])

    def _direct(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        return self._solve(x, self._top, self._match, 1e-3, 12 + len(x))

    def _widen(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Magnitudes alone can be met in more ways, so the phase, which any reference has, gets a
        try too.
        """
        ends = []
        for match in dict.fromkeys((self._match,) if self._costly else ("complex", self._match)):
            point = x
            for stage in self._stages:
                point = self._solve(point, stage, match, 1e-2, 8, tether=True)[1]
            ends.append(
                self._direct(
                    point
                    if match == self._match
                    else self._solve(point, self._top, match, 1e-3, 30)[1]
                )
            )
        return min(ends, key=lambda result: result[0])

    def _lines(self, x: np.ndarray, axes: Sequence[int], reach: float) -> np.ndarray:
        """Points along each of `axes` through x: (axes, points, params)."""
        points = np.tile(x, (len(axes), _SCAN, 1))
        for line, axis in zip(points, axes, strict=True):
            line[:, axis] = np.linspace(max(0, x[axis] - reach), min(1, x[axis] + reach), _SCAN)
        return points

    def _scan(
        self, x: np.ndarray, score: int, axes: Sequence[int], reach: float
    ) -> tuple[np.ndarray, int]:
        points = self._lines(x, axes, reach)
        scores = self._screen(points.reshape(-1, len(x)))[:, score].reshape(len(axes), -1)
        # Among params that do about as well, move the one that need move least.
        moves = np.abs(points - x).sum(-1)
        line, place = np.unravel_index(
            np.argmin(scores + _MOVE_PENALTY * moves * np.median(scores)), scores.shape
        )
        return points[line, place], axes[int(line)]

    def _align(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Move the one param that best brings the resonances onto the data's, then zoom in along
        it.
        """
        x, axis = self._scan(x, _DISTANCE, range(len(x)), 1.0)
        for score, reach in ((_DISTANCE, 1 / 16), (_COST, 1 / 32)):
            x, _ = self._scan(x, score, [axis], reach)
        return self._direct(x)

    def _hop(self, cost: float, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Look along each param for another valley, and go there while that helps."""
        for _ in range(4):
            points = self._lines(x, range(len(x)), 1.0)
            costs = self._screen(points.reshape(-1, len(x)))[:, _COST].reshape(len(x), -1)
            padded = np.pad(costs, ((0, 0), (1, 1)), constant_values=np.inf)
            valleys = (
                (costs < padded[:, :-2])
                & (costs < padded[:, 2:])
                & (np.abs(points - x).sum(-1) > 1.5 / _SCAN)
            )
            tries = [
                self._direct(point) for point in points[valleys][np.argsort(costs[valleys])[:2]]
            ]
            best = min(tries, key=lambda result: result[0], default=(cost, x))
            if best[0] > _DEEPER * cost:
                break
            cost, x = best
        return cost, x

    def _solve(
        self,
        x: np.ndarray,
        pieces: Sequence[Piece],
        match: str,
        tolerance: float,
        steps: int,
        tether: bool = False,
    ) -> tuple[float, np.ndarray]:
        """SciPy's bounded least squares, on a square system with the same cost, gradient and JᵀJ as
        the tall one.

        A tether pulls weakly toward the start, so that params which a narrow band cannot see stay
        put.
        """
        from scipy.optimize import least_squares

        start = np.clip(x, 1e-9, 1 - 1e-9)
        jacobians = {}
        pull: list[float] = []

        def compressed(x: np.ndarray) -> np.ndarray:
            self._pause()
            cost, gradient, hessian, _ = self._objective.normal(x, match, pieces)
            if np.isfinite(cost) and not np.isfinite(hessian).all():
                names = np.array(self._objective.space.names)[~np.isfinite(hessian.diagonal())]
                remedy = (
                    "keep its bounds away from a point where an expression has no slope, "
                    "as sqrt has none at zero"
                )
                raise InputError.about(
                    f"the circuit has no finite derivative in '{names[0]}'", remedy
                )
            if not np.isfinite(cost):
                jacobians[x.tobytes()] = np.zeros((len(x) + 1, len(x)))
                return np.full(len(x) + 1, _UNSOLVABLE)
            if not pull:
                pull.append(_TETHER * cost if tether else 0.0)
            cost = cost + pull[0] * ((x - start) ** 2).sum()
            gradient = gradient + pull[0] * (x - start)
            levels, axes = np.linalg.eigh(hessian + pull[0] * np.eye(len(x)))
            roots = np.sqrt(np.maximum(levels, 1e-15 * levels[-1] + 1e-300))
            head = axes.T @ gradient / roots * (levels > 1e-15 * levels[-1])
            jacobians[x.tobytes()] = np.vstack([roots[:, None] * axes.T, np.zeros(len(x))])
            return np.append(head, math.sqrt(max(cost - head @ head, 0)))

        with np.errstate(all="ignore"):
            result = least_squares(
                compressed,
                start,
                lambda x: jacobians[x.tobytes()],
                (0, 1),
                ftol=tolerance,
                xtol=1e-11,
                gtol=1e-15,
                max_nfev=steps,
            )
        return 2 * result.cost, result.x


def leaves_only_noise(errors: Sequence[np.ndarray], scale: float) -> bool:
    """Whether residuals are negligible, or as rough from point to point as noise is, and small
    against the data.
    """
    rms = math.sqrt(sum(np.vdot(e, e).real for e in errors) / sum(e.size for e in errors))
    return rms < 1e-7 * scale or (
        abs(correlation(errors)) < _WHITE and rms < 0.1 * scale and min(map(len, errors)) >= 50
    )
