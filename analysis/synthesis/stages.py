"""The whole search: each path alone, and then what couples them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..channels.sparameters import SParameters
from .first_guess import first_sketch, paths_of, peeled, twin_of
from .moves.couplings import crosstalk_peaks
from .moves.edits import replaced
from .refit import Refiner
from .samples import Samples, samples_of
from .search import PRICE, Goal, Search, Stop, size_of
from .sketch import MEDIUM, Key, Lane, Part, Sketch
from .solver import Solution

SECONDS = 50.0
_WORK_IN_SECOND = 1.2e7  # so low that a slow machine finishes its work before its time
_PATHS_SHARE, _DEEPENING_SHARE = 0.3, 0.1
_MOST_VALUES, _MORE_FOR_A_PATH = 60, 40
_CROSSTALK_LEAD = 5.0
_REBUILDS = 10
_POLISHED_POINTS = 2000
_IDLE_REACH = 0.1  # of a period at the band's top
_KEEPING_PRICE = 0.01  # short of the tolerance, a value is kept if it takes half a percent off the RMS error

# Called with the share of the work that is done, and the parts and the RMS error of the best sketch.
Progress = Callable[[float, int, float], None]


@dataclass(frozen=True, eq=False)
class Found:
    solution: Solution  # at most of the data's points
    ladder: list[Sketch]  # the best of each size
    rivals: list[Sketch]  # other structures that fit about as well
    stopped: str  # tolerance, noise, no gain, size, work, time or interrupted


class Finder:
    def __init__(
        self, network: SParameters, tolerance: float, max_parts: int | None, seconds: float, progress: Progress
    ) -> None:
        self._network, self._tolerance, self._progress = network, tolerance, progress
        self._parts, self._deadline = max_parts or math.inf, time.monotonic() + seconds
        self._refiner, self._budget = Refiner(), seconds * _WORK_IN_SECOND
        self._allowed, self._stopped = self._budget, ""
        self._paths = paths_of(network)
        self._twin = twin_of(network, self._paths, tolerance)
        self._whole = samples_of(network, self._paths, self._twin)

    def _check(self, solution: Solution) -> None:
        self._progress(min(self._refiner.work / self._budget, 1), solution.sketch.part_count, math.sqrt(solution.cost))
        if time.monotonic() > self._deadline:
            self._stopped = self._stopped or "time"
        if self._stopped or self._refiner.work > self._allowed:
            raise Stop

    def _attempt(self, step: Callable[[], object], share: float) -> None:
        """Run until it ends, or has used this share of the work that is left."""
        self._allowed = self._refiner.work + share * (self._budget - self._refiner.work)
        try:
            with suppress(Stop):
                step()
        except KeyboardInterrupt:
            self._stopped = "interrupted"

    def _goal(self, whole: Samples, paths: int = 1) -> Goal:
        cost = max(0.97 * self._tolerance**2, 1.1 * whole.noise)
        return Goal(cost, _MOST_VALUES + _MORE_FOR_A_PATH * (paths - 1), self._parts)

    def _points(self, whole: Samples, network: SParameters) -> int:
        turns = network.delay * network.frequency[-1]
        return int(np.clip(200 + 8 * turns, 0, 900)) + (100 if whole.is_crosstalk.any() else 0)

    def _search_path(self, network: SParameters, whole: Samples, share: float, alone: bool) -> Search:
        ports, mirrored = len(network.z0), alone and self._twin is not None
        samples, goal = whole.at(whole.spread(self._points(whole, network))), self._goal(whole)
        if not alone:
            goal = replace(goal, cost=max(goal.cost, 0.01**2), values=40)
        search = Search(samples, goal, self._refiner, self._check, lumped=alone)
        has_through = ports == 2 and len(network.frequency) > 2 and network.through_delay(0) > 0
        delay = (network.through_delay(0) if has_through else max(network.delay, 0)) * network.frequency[-1]
        start = first_sketch(samples, ports, max(delay, 0.02), mirrored, self._refiner)
        search.best[size_of(start)] = self._refiner.solve(start, samples)
        routes = [lambda: search.widening(start, 0.3), lambda: search.climb(start)]
        if not mirrored and delay > 1:
            routes.insert(1, lambda: search.widening(peeled(whole, start), 0.6))
        if alone:
            routes.append(lambda: search.widening(start, 0.15))
        else:
            del routes[-1]
        end = self._refiner.work + share * (self._budget - self._refiner.work)
        floor = max(1.3 * whole.noise, 1e-3 * goal.cost)
        for number, route in enumerate(routes):

            def step(route: Callable[[], Solution] = route) -> None:
                search.shrink(route())

            left = (end - self._refiner.work) / max(self._budget - self._refiner.work, 1)
            self._attempt(step, left * (0.4 if alone else 0.6))
            if alone and floor < search.leader.cost <= goal.cost:
                self._attempt(lambda: search.deepen(floor), _DEEPENING_SHARE)
            if search.leader.cost <= floor or self._stopped:
                return search
            if search.leader.cost <= goal.cost and number and not alone:
                return search
        left = (end - self._refiner.work) / max(self._budget - self._refiner.work, 1)
        self._attempt(lambda: search.rebuild(_REBUILDS), left)
        return search

    def _search_coupled(self, whole: Samples) -> Search:
        network, paths, twin = self._network, self._paths, self._twin
        if twin:
            paths = [paths[0], tuple(twin[port] for port in paths[0])]
        peaks = crosstalk_peaks(whole.f, whole.s[whole.is_crosstalk])
        # A cavity leaves its mark on the paths too, and that is not theirs to explain.
        quiet = np.prod([1 - 0.9 / (1 + ((whole.f / p.f_hz - 1) * max(p.q, 40) / 2) ** 4) for p in peaks], axis=0)
        sketches, own = [], paths[:1] if twin else paths
        for number, path in enumerate(own):
            alone = network.select([port + 1 for port in path])
            samples = samples_of(alone, [tuple(range(len(path)))])
            weight = samples.weight * quiet / np.sqrt(np.hypot(np.abs(samples.s), 0.05))
            search = self._search_path(
                alone, replace(samples, weight=weight), _PATHS_SHARE / (len(own) - number * _PATHS_SHARE), False
            )
            sketches.append(_rescaled(search.leader.sketch, float(whole.z0[path[0]])))
        start = _side_by_side(sketches, paths)
        # Crosstalk must outweigh what the paths leave unexplained, or no coupling would pay.
        errors = (np.abs(self._refiner.solve(start, whole).residual) ** 2).sum(1)
        boost = max(1, _CROSSTALK_LEAD * errors[~whole.is_crosstalk].sum() / (errors[whole.is_crosstalk].sum() + 1e-6))
        whole = self._whole = replace(
            whole, weight=whole.weight * np.where(whole.is_crosstalk, min(boost, 100) ** 0.5, 1)[:, None]
        )
        samples = whole.at(whole.spread(self._points(whole, network)))
        search = Search(samples, self._goal(whole, len(paths)), self._refiner, self._check, peaks, bool(twin), False)
        search.best[size_of(start)] = self._refiner.solve(start, samples)
        self._attempt(lambda: search.shrink(search.climb(start, patience=8)), 1.0)
        self._attempt(lambda: search.rebuild(_REBUILDS), 1.0)
        return search

    def find(self) -> Found:
        if len(self._paths) == 1:
            search = self._search_path(self._network, self._whole, 1.0, True)
        else:
            search = self._search_coupled(self._whole)
        whole = self._whole
        fitted = np.isin(whole.f, search.samples.f)
        unseen = (
            whole.at(np.flatnonzero(~fitted)[:: 1 + (~fitted).sum() // 1000])
            if (~fitted).sum() > 50
            else search.samples
        )
        leader = search.leader
        if leader.cost > search.goal.cost:
            # A part must pay on the frequencies that it was not fitted at, too.
            costs = {
                size: item.cost + self._refiner.solve(item.sketch, unseen).cost for size, item in search.best.items()
            }
            leader = search.best[min(costs, key=lambda size: math.log(costs[size] + 1e-30) + _KEEPING_PRICE * size)]
        most = whole.at(whole.spread(_POLISHED_POINTS))
        solution = self._refiner.refine(leader.sketch, most, 0 if self._stopped == "interrupted" else 10, 1e-4)
        if self._stopped != "interrupted":
            solution = self._without_idle_stubs(solution, search.goal)
        ladder = [item.sketch for _, item in sorted(search.best.items())]
        return Found(solution, ladder, _rivals(search, leader), self._stopped or self._reason(search, solution, whole))

    def _without_idle_stubs(self, solution: Solution, goal: Goal) -> Solution:
        """Of a stub that resonates far above the band, the data may show only the capacitance."""
        for part in solution.sketch.parts:
            values = solution.sketch.values
            if part.kind == "open_stub" and (reach := values[part.number, "reach"]) < _IDLE_REACH:
                simpler = replaced(solution.sketch, part, "c", {"c": values[part.number, "y"] * reach})
                other = self._refiner.refine(simpler, solution.samples, 10, 1e-4)
                if other.cost <= (goal.cost if solution.cost <= goal.cost else solution.cost * math.exp(PRICE)):
                    solution = other
        return solution

    def _reason(self, search: Search, solution: Solution, whole: Samples) -> str:
        if solution.cost <= self._tolerance**2:
            return "tolerance"
        if solution.cost <= 1.3 * whole.noise:
            return "noise"
        sketch = solution.sketch
        if sketch.part_count >= self._parts or len(sketch.values) > search.goal.values - 4:
            return "size"
        return "work" if self._refiner.work > 0.98 * self._budget else "no gain"


def _rivals(search: Search, leader: Solution) -> list[Sketch]:
    """Those of no more values whose resonant parts are of other kinds."""

    def outline(sketch: Sketch) -> list[str]:
        return sorted(part.kind for part in sketch.parts if part.kind.endswith(("stub", "trap", "tank")))

    found: dict[tuple[str, ...], Sketch] = {}
    for cost, sketch in sorted(search.rivals.values(), key=lambda item: item[0]):
        close = cost < 1.2 * leader.cost and len(sketch.values) <= len(leader.sketch.values) + 1
        if close and outline(sketch) != outline(leader.sketch):
            found.setdefault(tuple(outline(sketch)), sketch)
    return list(found.values())[:2]


def _rescaled(sketch: Sketch, z: float) -> Sketch:
    """From the impedance of its own port to that of the first, of which the former is `z` times."""
    powers = {"z": 1, "l": 1, "r": 1, "block": 1, "load": 1, "c": -1, "g": -1, "y": -1}
    return sketch.with_values({key: value * z ** powers.get(key[1], 0) for key, value in sketch.values.items()})


def _side_by_side(sketches: list[Sketch], paths: list[tuple[int, ...]]) -> Sketch:
    """With one sketch, every path is a use of it. The paths share the first one's material."""
    conductors, values, first = [], dict[Key, float](), 0
    for sketch in reversed(sketches):
        conductors.append(tuple(Part(kind, number + first) for kind, number in sketch.conductors[0]))
        values |= {
            (number + first if number != MEDIUM else MEDIUM, name): x for (number, name), x in sketch.values.items()
        }
        first += sketch.next_number
    causal = sketches[0].causal
    values = {key: value for key, value in values.items() if not (causal and "slope" in key[1])}
    lanes = tuple(Lane(min(index, len(sketches) - 1), path) for index, path in enumerate(paths))
    return Sketch(tuple(conductors[::-1]), lanes, values, causal=causal)
