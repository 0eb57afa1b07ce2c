"""The whole search: each path alone, and then what couples them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..channels.sparameters import SParameters
from ..sampled.arrivals import even_step
from .first_guess import first_sketch, paths_of, peeled, twin_of
from .moves.couplings import crosstalk_peaks
from .moves.edits import replaced
from .refit import Refitter
from .samples import DEEPEST_NULL, Samples, samples_of
from .search import BudgetSpent, Goal, StructureSearch, size_of
from .sketch import MEDIUM, Key, Lane, Part, Sketch
from .solver import Solution

SECONDS = 50.0  # the default time limit
_WORK_IN_SECOND = 1.2e7  # so low that a slow machine finishes its work before its time
_PATHS_SHARE = 0.3  # of the work goes to the paths alone, before they are coupled
_DEEPENING_SHARE = 0.1  # of the work left goes to checking a sketch that has met the goal
_MOST_VALUES = 60  # more than this is no longer a circuit that a person can read
_VALUES_OF_PATH = 40  # allowed for each further path
_CROSSTALK_LEAD = 5.0  # times the paths' remaining cost is what the crosstalk's cost starts at
_REBUILDS = 10  # failures in a row, after which rebuilding ends
_POLISHED_POINTS = 2000  # the last refit uses at most this many of the data's points
_QUARTER_WAVE = 0.25  # the delay of a stub that resonates at the top of the band
_PRICE_OF_PROOF = 3.0  # times the cost, to be rid of the stubs that the data does not show
_FULL_POLISH = 30  # steps after a part has been exchanged
_IDLE_REACH = 0.1  # of a period at the band's top
# Short of the tolerance, a value is kept if it takes half a percent off the RMS error.
_KEEPING_PRICE = 0.01

# Called with the share of the work that is done, and the parts and the RMS error of the best
# sketch.
Progress = Callable[[float, int, float], None]
_EVEN_AND_FEW = (2, 4)  # a mirrored path has an odd number of parts, and would lose one of these
_HARMONIC = 0.02  # of a step: the most that a frequency may be off a multiple of it
_MOST_BOOST = 100  # of the crosstalk's cost
# The goal lies a little under the tolerance, since a search sees only some points.
_OF_TOLERANCE = 0.97
_GOAL_IN_NOISE = 1.1  # no goal is under this many times the cost of the noise
_NOISE_LIMITED = 1.3  # a cost under this many times that of the noise cannot be bettered
_EXACT = 1e-3  # of the goal; a sketch with a lower cost has the right structure
_PATH_ERROR = 0.01  # the RMS error that is good enough for a path that is still to be coupled
_LEAST_DELAY = 0.02  # of a first line, so that there is something to cut
# A search uses this many points, more for each turn of phase, and more for the narrow peaks of
# crosstalk.
_LEAST_POINTS = 200
_POINTS_IN_TURN = 8
_MOST_POINTS = 900
_POINTS_FOR_CROSSTALK = 100
# The share of the band on which each route begins. A peeled line is nearly right already.
_FIRST_BAND = 0.3
_PEELED_BAND = 0.6
_LAST_RESORT_BAND = 0.15
_ROUTE_SHARE = 0.4  # of a path's remaining work goes to each route
_COUPLED_ROUTE_SHARE = 0.6  # the same for a path among others, which has fewer routes
_MUTED = 0.9  # of a path's weight is taken off at a cavity's resonance
_MUTED_Q = 40  # and the muted stretch is no wider than a resonance of this Q
_COUPLED_PATIENCE = 8  # a cavity often pays only after several couplings are in place
_LEAST_UNSEEN = 50  # points that were not fitted are needed to check a sketch on
_MOST_UNSEEN = 1000
_POLISH_STEPS = 10
_POLISH_GAIN = 1e-4  # a polishing step that gains less than this share is slow
_VALUES_OF_PART = 4  # with fewer values to spare, the size is what stopped the search
_WORK_DONE = 0.98  # of the budget
_RIVAL_COST = 1.2  # times the winner's cost still fits about as well


@dataclass(frozen=True, eq=False)
class Found:
    solution: Solution  # at most of the data's points
    ladder: list[Sketch]  # the best of each size
    rivals: list[Sketch]  # other structures that fit about as well
    stopped: str  # tolerance, noise, no gain, size, work, time or interrupted


class Stages:
    """Shares a budget of work among the searches that one synthesis needs."""

    def __init__(
        self,
        network: SParameters,
        tolerance: float,
        max_parts: int | None,
        seconds: float,
        progress: Progress,
    ) -> None:
        self._network = network
        self._tolerance = tolerance
        self._progress = progress
        self._parts = max_parts or math.inf
        self._deadline = time.monotonic() + seconds
        self._refitter = Refitter()
        self._budget = seconds * _WORK_IN_SECOND
        self._allowed = self._budget
        self._stopped = ""
        self._final: StructureSearch | None = None  # the search of all the data, once it has begun
        self._paths = paths_of(network)
        self._twin = twin_of(network, self._paths, tolerance)
        if len(self._paths) == 1 and max_parts in _EVEN_AND_FEW:
            self._twin = None
        self._whole = samples_of(network, self._paths, self._twin)

    def _check(self, solution: Solution) -> None:
        """Progress shows the sketch that stopping now would give, and not the one just tried."""
        leader = self._final.leader if self._final else None
        self._progress(
            min(self._refitter.work / self._budget, 1),
            leader.sketch.part_count if leader else solution.sketch.part_count,
            math.sqrt(leader.cost) if leader else 1.0,
        )
        if time.monotonic() > self._deadline:
            self._stopped = self._stopped or "time"
        if self._stopped or self._refitter.work > self._allowed:
            raise BudgetSpent

    def _attempt(self, step: Callable[[], object], share: float) -> None:
        """Run until it ends, or has used this share of the work that is left."""
        self._allowed = self._refitter.work + share * (self._budget - self._refitter.work)
        try:
            with suppress(BudgetSpent):
                step()
        except KeyboardInterrupt:
            self._stopped = "interrupted"

    def _goal(self, whole: Samples, paths: int = 1) -> Goal:
        cost = max(_OF_TOLERANCE * self._tolerance**2, _GOAL_IN_NOISE * whole.noise)
        return Goal(cost, _MOST_VALUES + _VALUES_OF_PATH * (paths - 1), self._parts)

    def _points(self, whole: Samples, network: SParameters) -> int:
        turns = network.delay * network.frequency[-1]
        count = int(np.clip(_LEAST_POINTS + _POINTS_IN_TURN * turns, 0, _MOST_POINTS))
        return count + (_POINTS_FOR_CROSSTALK if whole.is_crosstalk.any() else 0)

    def _search_path(
        self, network: SParameters, whole: Samples, share: float, alone: bool
    ) -> StructureSearch:
        """Search one path by several routes in turn.

        `alone` means that the data has no other path.
        """
        ports = len(network.z0)
        mirrored = alone and self._twin is not None
        samples = whole.at(whole.spread(self._points(whole, network)))
        goal = self._goal(whole)
        if not alone:
            goal = replace(goal, cost=max(goal.cost, _PATH_ERROR**2), values=_VALUES_OF_PATH)
        search = StructureSearch(samples, goal, self._refitter, self._check, lumped=alone)
        has_through = ports == 2 and len(network.frequency) > 2 and network.through_delay(0) > 0
        delay_s = network.through_delay(0) if has_through else max(network.delay, 0)
        delay = _without_alias(delay_s, network.frequency) * network.frequency[-1]
        start = first_sketch(samples, ports, max(delay, _LEAST_DELAY), mirrored, self._refitter)
        search.best[size_of(start)] = self._refitter.solve(start, samples)
        self._final = search if alone else None
        routes = [lambda: search.widening(start, _FIRST_BAND), lambda: search.climb(start)]
        if not mirrored and delay > 1:
            routes.insert(1, lambda: search.widening(peeled(whole, start), _PEELED_BAND))
        if alone:
            routes.append(lambda: search.widening(start, _LAST_RESORT_BAND))
        else:
            del routes[-1]
        end = self._refitter.work + share * (self._budget - self._refitter.work)
        floor = max(_NOISE_LIMITED * whole.noise, _EXACT * goal.cost)
        for number, route in enumerate(routes):

            def step(route: Callable[[], Solution] = route) -> None:
                search.shrink(route())

            left = (end - self._refitter.work) / max(self._budget - self._refitter.work, 1)
            self._attempt(step, left * (_ROUTE_SHARE if alone else _COUPLED_ROUTE_SHARE))
            if alone and floor < search.leader.cost <= goal.cost:
                self._attempt(lambda: search.deepen(floor), _DEEPENING_SHARE)
            if search.leader.cost <= floor or self._stopped:
                return search
            if search.leader.cost <= goal.cost and number and not alone:
                return search
        left = (end - self._refitter.work) / max(self._budget - self._refitter.work, 1)
        self._attempt(lambda: search.rebuild(_REBUILDS), left)
        return search

    def _search_coupled(self, whole: Samples) -> StructureSearch:
        """Search each path by itself, put them side by side, and then search for what couples
        them.
        """
        network = self._network
        paths = self._paths
        twin = self._twin
        if twin:
            paths = [paths[0], tuple(twin[port] for port in paths[0])]
        peaks = crosstalk_peaks(whole.f, whole.s[whole.is_crosstalk])
        # A cavity leaves its mark on the paths too, and that is not theirs to explain.
        detunings = [(whole.f / peak.f_hz - 1) * max(peak.q, _MUTED_Q) / 2 for peak in peaks]
        quiet = np.prod([1 - _MUTED / (1 + detuning**4) for detuning in detunings], axis=0)
        sketches = []
        own = paths[:1] if twin else paths
        for number, path in enumerate(own):
            alone = network.select([port + 1 for port in path])
            samples = samples_of(alone, [tuple(range(len(path)))])
            weight = samples.weight * quiet / np.sqrt(np.hypot(np.abs(samples.s), DEEPEST_NULL))
            share = _PATHS_SHARE / (len(own) - number * _PATHS_SHARE)
            search = self._search_path(alone, replace(samples, weight=weight), share, alone=False)
            sketches.append(_rescaled(search.leader.sketch, float(whole.z0[path[0]])))
        start = _side_by_side(sketches, paths)
        # Crosstalk must outweigh what the paths leave unexplained, or no coupling would pay.
        errors = (np.abs(self._refitter.solve(start, whole).residual) ** 2).sum(1)
        boost = max(
            1,
            _CROSSTALK_LEAD
            * errors[~whole.is_crosstalk].sum()
            / (errors[whole.is_crosstalk].sum() + 1e-6),
        )
        whole = self._whole = replace(
            whole,
            weight=whole.weight
            * np.where(whole.is_crosstalk, min(boost, _MOST_BOOST) ** 0.5, 1)[:, None],
        )
        samples = whole.at(whole.spread(self._points(whole, network)))
        search = StructureSearch(
            samples,
            self._goal(whole, len(paths)),
            self._refitter,
            self._check,
            peaks,
            twins=bool(twin),
            lumped=False,
        )
        search.best[size_of(start)] = self._refitter.solve(start, samples)
        self._final = search
        self._attempt(lambda: search.shrink(search.climb(start, patience=_COUPLED_PATIENCE)), 1.0)
        self._attempt(lambda: search.rebuild(_REBUILDS), 1.0)
        return search

    def run(self) -> Found:
        if len(self._paths) == 1:
            search = self._search_path(self._network, self._whole, share=1.0, alone=True)
        else:
            search = self._search_coupled(self._whole)
        whole = self._whole
        not_fitted = np.flatnonzero(~np.isin(whole.f, search.samples.f))
        unseen = search.samples
        if len(not_fitted) > _LEAST_UNSEEN:
            unseen = whole.at(not_fitted[:: 1 + len(not_fitted) // _MOST_UNSEEN])
        leader = search.leader
        if leader.cost > search.goal.cost:
            # A part must pay on the frequencies that it was not fitted at, too.
            costs = {
                size: item.cost + self._refitter.solve(item.sketch, unseen).cost
                for size, item in search.best.items()
            }
            best_size = min(
                costs, key=lambda size: math.log(costs[size] + 1e-30) + _KEEPING_PRICE * size
            )
            leader = search.best[best_size]
        most = whole.at(whole.spread(_POLISHED_POINTS))
        steps = 0 if self._stopped == "interrupted" else _POLISH_STEPS
        solution = self._refitter.refit(leader.sketch, most, steps, _POLISH_GAIN)
        if self._stopped != "interrupted":
            solution = self._without_idle_stubs(solution, search.goal)
        ladder = [item.sketch for _, item in sorted(search.best.items())]
        return Found(
            solution,
            ladder,
            _rivals(search, leader),
            self._stopped or self._reason(search, solution, whole),
        )

    def _without_idle_stubs(self, solution: Solution, goal: Goal) -> Solution:
        """Replace each stub that resonates far above the band by a capacitor, if the fit is no
        worse.

        Short of the tolerance, a stub may only be making up for what the circuit lacks. So any
        whose resonance the data does not show goes then, unless the fit is much worse without it.
        """
        is_met = solution.cost <= goal.cost
        longest = _IDLE_REACH if is_met else _QUARTER_WAVE
        allowed = goal.cost if is_met else solution.cost * _PRICE_OF_PROOF
        for part in solution.sketch.parts:
            values = solution.sketch.values
            if part.kind == "open_stub" and (reach := values[part.number, "reach"]) < longest:
                simpler = replaced(
                    solution.sketch, part, "c", {"c": values[part.number, "y"] * reach}
                )
                other = self._refitter.refit(simpler, solution.samples, _FULL_POLISH, _POLISH_GAIN)
                if other.cost <= allowed:
                    solution = other
        return solution

    def _reason(self, search: StructureSearch, solution: Solution, whole: Samples) -> str:
        if solution.cost <= self._tolerance**2:
            return "tolerance"
        if solution.cost <= _NOISE_LIMITED * whole.noise:
            return "noise"
        sketch = solution.sketch
        if (
            sketch.part_count >= self._parts
            or len(sketch.values) > search.goal.values - _VALUES_OF_PART
        ):
            return "size"
        return "work" if self._refitter.work > _WORK_DONE * self._budget else "no gain"


def _without_alias(delay: float, f: np.ndarray) -> float:
    """At multiples of one step, a line gives the same samples as one that is 1/step longer."""
    step = even_step(f)
    is_harmonic = step and np.abs(f / step - np.round(f / step)).max() < _HARMONIC
    return delay % (1 / step) if is_harmonic else delay


def _rivals(search: StructureSearch, leader: Solution) -> list[Sketch]:
    """Up to two sketches of about the leader's size and cost, whose resonant parts are of other
    kinds.
    """

    def outline(sketch: Sketch) -> list[str]:
        return sorted(
            part.kind for part in sketch.parts if part.kind.endswith(("stub", "trap", "tank"))
        )

    found: dict[tuple[str, ...], Sketch] = {}
    for cost, sketch in sorted(search.rivals.values(), key=lambda item: item[0]):
        close = (
            cost < _RIVAL_COST * leader.cost and len(sketch.values) <= len(leader.sketch.values) + 1
        )
        if close and outline(sketch) != outline(leader.sketch):
            found.setdefault(tuple(outline(sketch)), sketch)
    return list(found.values())[:2]


def _rescaled(sketch: Sketch, z: float) -> Sketch:
    """A path's sketch in units of the first port's impedance.

    Its own port has `z` times that impedance.
    """
    powers = {"z": 1, "l": 1, "r": 1, "block": 1, "load": 1, "c": -1, "g": -1, "y": -1}
    return sketch.with_values(
        {key: value * z ** powers.get(key[1], 0) for key, value in sketch.values.items()}
    )


def _side_by_side(sketches: list[Sketch], paths: list[tuple[int, ...]]) -> Sketch:
    """One sketch of all the paths, uncoupled, which share the first one's material.

    If there is only one sketch, every path is a use of it.
    """
    conductors = []
    values: dict[Key, float] = {}
    first = 0
    for sketch in reversed(sketches):
        conductors.append(
            tuple(Part(kind, number + first) for kind, number in sketch.conductors[0])
        )
        values |= {
            (number + first if number != MEDIUM else MEDIUM, name): x
            for (number, name), x in sketch.values.items()
        }
        first += sketch.next_number
    causal = sketches[0].causal
    values = {key: value for key, value in values.items() if not (causal and "slope" in key[1])}
    lanes = tuple(Lane(min(index, len(sketches) - 1), path) for index, path in enumerate(paths))
    return Sketch(tuple(conductors[::-1]), lanes, values, causal=causal)
