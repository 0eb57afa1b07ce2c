"""Grow, refit, prune and reword, and keep the best sketch of each size."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..measure.peaks import Peak
from .moves.additions import losses, resonant_parts, smooth_parts
from .moves.couplings import cavities, couplings
from .moves.edits import tidied
from .moves.gains import Gains, Proposal, stations
from .moves.removals import removals, rewordings, ruined
from .refit import Refiner
from .samples import Samples
from .sketch import MEDIUM, RESONATORS, Sketch
from .solver import Solution

PRICE = 0.025  # of a value, in the logarithm of the cost
_TRIED = 7
_QUICK, _FULL = 4, 25
_PATIENCE = 4
_REWORDED = 4
_LARGE = 0.25  # an L or a C of a quarter of a period is more than a parasitic


class Stop(Exception):
    """The work or the time is used up."""


def size_of(sketch: Sketch) -> int:
    """Its values. What is less physical counts one more, so that a stub or a plain line is taken if it does as well."""
    lumped = sum(part.kind in RESONATORS for part in sketch.parts)
    lumped += sum(name in ("l", "c") and value > _LARGE for (_, name), value in sketch.values.items())
    return len(sketch.values) + lumped + (1 if sketch.causal or (MEDIUM, "er_slope") in sketch.values else 0)


@dataclass(frozen=True)
class Goal:
    cost: float  # that is good enough
    values: int  # the most
    parts: float


class Search:
    """`peaks` are those of the crosstalk. With `twins`, two paths are images of each other."""

    def __init__(
        self,
        samples: Samples,
        goal: Goal,
        refiner: Refiner,
        check: Callable[[Solution], None],
        peaks: Sequence[Peak] = (),
        twins: bool = False,
        lumped: bool = True,
    ) -> None:
        self.samples, self.goal, self._refiner, self._check = samples, goal, refiner, check
        self._peaks, self._twins, self._lumped = peaks, twins, lumped
        self.best: dict[int, Solution] = {}  # by size
        self.rivals: dict[tuple[str, ...], tuple[float, Sketch]] = {}  # the best of each row of kinds
        self._tries: Counter[object] = Counter()

    def refit(self, sketch: Sketch, steps: int = _FULL, samples: Samples | None = None) -> Solution:
        samples = samples or self.samples
        solution = self._refiner.refine(sketch, samples, steps)
        if (simpler := tidied(solution.sketch)) is not solution.sketch:
            solution = self._refiner.solve(simpler, samples)
        if samples is self.samples:
            self._record(solution)
        self._check(solution)
        return solution

    def _record(self, solution: Solution) -> None:
        sketch, size = solution.sketch, size_of(solution.sketch)
        if len(sketch.values) > self.goal.values or (sketch.part_count > self.goal.parts and self.best):
            return
        if size not in self.best or solution.cost < self.best[size].cost:
            self.best[size] = solution
        kinds = tuple(part.kind for part in sketch.parts)
        if solution.cost < self.rivals.get(kinds, (math.inf,))[0]:
            self.rivals[kinds] = solution.cost, sketch

    def _score(self, solution: Solution) -> float:
        return math.log(solution.cost + 1e-3 * self.goal.cost) + PRICE * size_of(solution.sketch)

    def _proposals(self, gains: Gains) -> Iterator[Proposal]:
        sketch = gains.solution.sketch
        for index in range(len(sketch.conductors)):
            along = stations(gains.solution, index)
            self._refiner.work += 3 * len(along.places) * gains.solution.s.size
            yield from smooth_parts(gains, along)
            if not sketch.is_cavity(index):
                yield from resonant_parts(gains, along, self._lumped)
        yield from losses(gains)
        if not sketch.mirrored and (self._lumped or len(sketch.lanes) > 1):
            yield from couplings(gains, self._twins)
            yield from cavities(gains, self._peaks, self._twins)

    def grown(self, current: Solution) -> Solution | None:
        """The likeliest additions get a few steps each, and the best two of those a whole refit."""
        with np.errstate(all="ignore"):
            proposals = [p for p in self._proposals(Gains(current)) if p.gain > 0]
        ranked, families = [], Counter[str]()
        for proposal in sorted(proposals, key=lambda p: -p.gain / (1 + p.added)):
            ranked.append((-proposal.gain / (1 + proposal.added) * 0.4 ** families[proposal.family], proposal))
            families[proposal.family] += 1
        tries = _TRIED if len(current.lanes) == 1 else _TRIED - 2
        sketches = [proposal.make() for _, proposal in sorted(ranked, key=lambda item: item[0])[:tries]]
        allowed = [s for s in sketches if len(s.values) <= self.goal.values and s.part_count <= self.goal.parts + 1]

        def merit(solution: Solution) -> float:
            added = size_of(solution.sketch) - size_of(current.sketch)
            return math.log((solution.cost + 1e-30) / (current.cost + 1e-30)) / (2 + max(added, 0))

        tried = sorted((self.refit(sketch, _QUICK, current.samples) for sketch in allowed), key=merit)
        if len(current.lanes) > 1:
            return self.refit(tried[0].sketch, _FULL // 2, current.samples) if tried else None
        return min((self.refit(item.sketch, _FULL, current.samples) for item in tried[:2]), key=merit, default=None)

    def simplified(self, current: Solution, seen: dict[int, float], force: bool = False) -> Solution | None:
        """A simpler or reworded sketch that is worth more, and better than any of its size that was `seen`."""
        with np.errstate(all="ignore"):
            sketches = list(removals(Gains(current), 3, 0.25 * current.cost + (self.goal.cost if force else 0)))
        others = sorted(rewordings(current.sketch), key=lambda item: self._tries[item[0]])
        for label, sketch in others[: _REWORDED if len(current.lanes) == 1 else 1]:
            self._tries[label] += 1
            sketches.append(sketch)
        tried = [self.refit(sketch, _QUICK, current.samples) for sketch in sketches]
        if force:
            tried = [item for item in tried if size_of(item.sketch) < size_of(current.sketch)]
        for item in sorted(tried, key=self._score)[: 2 if force else 1]:
            if force or self._score(item) < self._score(current) + 0.3:
                item = self.refit(item.sketch, _FULL, current.samples)
            pays = self._score(item) < self._score(current) or (force and item.cost <= self.goal.cost)
            if pays and item.cost < 0.99 * seen.get(size_of(item.sketch), math.inf):
                return item
        return None

    def climb(
        self, sketch: Sketch, samples: Samples | None = None, enough: float | None = None, patience: int = _PATIENCE
    ) -> Solution:
        """Until the cost is `enough`, or parts have stopped paying."""
        current = best = self.refit(sketch, _FULL, samples)
        seen, idle = {size_of(current.sketch): current.cost}, 0
        while idle < patience and current.cost > (enough or self.goal.cost):
            following = self.grown(current)
            if following is None:
                break
            while following:
                current = following
                seen[size_of(current.sketch)] = min(current.cost, seen.get(size_of(current.sketch), math.inf))
                following = self.simplified(current, seen)
            idle += 1
            if self._score(current) < self._score(best) - 1e-3:
                best, idle = current, 0
        return current if current.cost <= self.goal.cost else best

    def shrink(self, current: Solution) -> Solution:
        """Take out what can go while the goal is met."""
        seen = {size_of(current.sketch): current.cost}
        while simpler := self.simplified(current, seen, force=True) or self.simplified(current, seen):
            current, seen[size_of(simpler.sketch)] = simpler, simpler.cost
        return current

    def deepen(self, floor: float) -> None:
        """A wrong structure can meet the goal. Growing past it brings the right parts, and the wrong ones then go."""
        self.shrink(self.climb(self.leader.sketch, enough=floor, patience=2))

    def widening(self, sketch: Sketch, first: float) -> Solution:
        """From a narrow band, where no phase can be a turn out, to the whole."""
        top = first
        while top < 0.9:
            narrow = self.samples.up_to(top)
            share = float((narrow.weight**2).sum() / (self.samples.weight**2).sum())
            sketch = self.climb(sketch, narrow, max(self.goal.cost, 0.025**2) * share, 1).sketch
            self._record(self._refiner.solve(sketch, self.samples))
            top *= 1.5
        return self.climb(sketch)

    def rebuild(self, rounds: int) -> None:
        """Take parts out of the leader and grow it again, until that has failed `rounds` times in a row."""
        rng, failures = np.random.default_rng(0), 0
        while failures < rounds and self.leader.cost > self.goal.cost:
            before = self._score(self.leader)
            self.shrink(self.climb(ruined(self.leader.sketch, rng), patience=2))
            failures = failures + 1 if self._score(self.leader) > before - 0.01 else 0

    @property
    def leader(self) -> Solution:
        """The smallest that meets the goal, or else the best for its size."""
        enough = [size for size, item in self.best.items() if item.cost <= self.goal.cost]
        return self.best[min(enough)] if enough else min(self.best.values(), key=self._score)
