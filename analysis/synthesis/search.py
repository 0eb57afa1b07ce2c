"""The search for a structure: add parts, refit, remove or exchange parts, and keep the best sketch
of each size.

Sketches are compared by their score: the logarithm of the cost, plus a price for each value.
"""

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
from .moves.gains import GainEstimator, Proposal, stations
from .moves.removals import exchanges, removals, ruined
from .refit import Refitter
from .samples import Samples
from .sketch import MEDIUM, RESONATORS, Sketch
from .solver import Solution

PRICE = 0.025  # of a value in the score: each must take about 2.5% off the cost
_ADDITIONS_TRIED = 7  # in each round; two fewer with several lanes, whose refits are slow
_QUICK_STEPS = 4  # of a refit that only ranks candidates
_FULL_STEPS = 25  # of a refit that is meant to converge
_PATIENCE = 4  # rounds of additions with no better score, after which a climb ends
_EXCHANGES_TRIED = 4  # in each round
_LARGE = 0.25  # an L or a C of a quarter of a period is more than a parasitic
_REMOVALS_TRIED = 3  # in each round
# A removal is tried only if it is expected to add less than this share of the cost.
_REMOVAL_COST = 0.25
# Each further proposal of one family is ranked lower by this factor, for variety.
_SAME_FAMILY = 0.4
# A quick refit that scores within this of the current sketch gets a full one.
_WORTH_FULL_REFIT = 0.3
# A new best must be under this share of the best cost yet seen at its size. Demanding a gain keeps
# the search from circling.
_NEW_BEST = 0.99
_COST_FLOOR = 1e-3  # of the goal; a lower cost earns no better score
_CLIMB_GAIN = 1e-3  # the least fall of the score that counts as progress in a climb
_REBUILD_GAIN = 0.01  # the same for a rebuild
_WIDENING = 1.5  # the factor by which a narrowed band grows
_NEARLY_WHOLE = 0.9  # of the band
_NARROW_ERROR = 0.025  # the RMS error that is good enough on a narrowed band


class BudgetSpent(Exception):
    """The work or the time is used up."""


def size_of(sketch: Sketch) -> int:
    """The number of a sketch's values, with one more for each part that is hard to build.

    The extra count makes the search take a stub or a plain line wherever that fits no worse.
    """
    lumped = sum(part.kind in RESONATORS for part in sketch.parts)
    lumped += sum(
        name in ("l", "c") and value > _LARGE for (_, name), value in sketch.values.items()
    )
    return (
        len(sketch.values)
        + lumped
        + (1 if sketch.causal or (MEDIUM, "er_slope") in sketch.values else 0)
    )


@dataclass(frozen=True)
class Goal:
    cost: float  # that is good enough
    values: int  # the most
    parts: float


class StructureSearch:
    """Improves sketches against one set of samples, and remembers the best of each size.

    `check` is called after each refit, and may raise BudgetSpent. `peaks` are the resonances in the
    crosstalk. With `twins`, two paths are mirror images. `lumped` allows traps and tanks.
    """

    def __init__(
        self,
        samples: Samples,
        goal: Goal,
        refitter: Refitter,
        check: Callable[[Solution], None],
        peaks: Sequence[Peak] = (),
        twins: bool = False,
        lumped: bool = True,
    ) -> None:
        self.samples = samples
        self.goal = goal
        self._refitter = refitter
        self._check = check
        self._peaks = peaks
        self._twins = twins
        self._lumped = lumped
        self.best: dict[int, Solution] = {}  # by size
        # The cost and the sketch of the best for each row of kinds.
        self.rivals: dict[tuple[str, ...], tuple[float, Sketch]] = {}
        self._tries: Counter[object] = Counter()

    def refit(
        self, sketch: Sketch, steps: int = _FULL_STEPS, samples: Samples | None = None
    ) -> Solution:
        samples = samples or self.samples
        solution = self._refitter.refit(sketch, samples, steps)
        if (simpler := tidied(solution.sketch)) is not solution.sketch:
            solution = self._refitter.solve(simpler, samples)
        if samples is self.samples:
            self._record(solution)
        elif steps == _FULL_STEPS and solution.cost < self.goal.cost:
            # A sketch that is right on a narrowed band may be right on all of it.
            self._record(self._refitter.solve(solution.sketch, self.samples))
        self._check(solution)
        return solution

    def _record(self, solution: Solution) -> None:
        sketch = solution.sketch
        size = size_of(solution.sketch)
        if len(sketch.values) > self.goal.values or (
            sketch.part_count > self.goal.parts and self.best
        ):
            return
        if size not in self.best or solution.cost < self.best[size].cost:
            self.best[size] = solution
        kinds = tuple(part.kind for part in sketch.parts)
        if solution.cost < self.rivals.get(kinds, (math.inf,))[0]:
            self.rivals[kinds] = solution.cost, sketch

    def _score(self, solution: Solution) -> float:
        return math.log(solution.cost + _COST_FLOOR * self.goal.cost) + PRICE * size_of(
            solution.sketch
        )

    def _proposals(self, gains: GainEstimator) -> Iterator[Proposal]:
        sketch = gains.solution.sketch
        for index in range(len(sketch.conductors)):
            along = stations(gains.solution, index)
            self._refitter.work += 3 * len(along.places) * gains.solution.s.size
            yield from smooth_parts(gains, along)
            if not sketch.is_cavity(index):
                yield from resonant_parts(gains, along, self._lumped)
        yield from losses(gains)
        if not sketch.mirrored and (self._lumped or len(sketch.lanes) > 1):
            yield from couplings(gains, self._twins)
            yield from cavities(gains, self._peaks, self._twins)

    def grown(self, current: Solution) -> Solution | None:
        """The sketch with its best addition, or None if there is none.

        The likeliest additions get a quick refit, and the best two of those a full one.
        """
        with np.errstate(all="ignore"):
            proposals = [p for p in self._proposals(GainEstimator(current)) if p.gain > 0]
        ranked = []
        families = Counter[str]()
        for proposal in sorted(proposals, key=lambda p: -p.gain / (1 + p.added)):
            ranked.append(
                (
                    -proposal.gain
                    / (1 + proposal.added)
                    * _SAME_FAMILY ** families[proposal.family],
                    proposal,
                )
            )
            families[proposal.family] += 1
        tries = _ADDITIONS_TRIED if len(current.lanes) == 1 else _ADDITIONS_TRIED - 2
        sketches = [
            proposal.make() for _, proposal in sorted(ranked, key=lambda item: item[0])[:tries]
        ]
        allowed = [
            s
            for s in sketches
            if len(s.values) <= self.goal.values and s.part_count <= self.goal.parts + 1
        ]

        def merit(solution: Solution) -> float:
            added = size_of(solution.sketch) - size_of(current.sketch)
            return math.log((solution.cost + 1e-30) / (current.cost + 1e-30)) / (2 + max(added, 0))

        tried = sorted(
            (self.refit(sketch, _QUICK_STEPS, current.samples) for sketch in allowed), key=merit
        )
        if len(current.lanes) > 1:
            return self.refit(tried[0].sketch, _FULL_STEPS // 2, current.samples) if tried else None
        return min(
            (self.refit(item.sketch, _FULL_STEPS, current.samples) for item in tried[:2]),
            key=merit,
            default=None,
        )

    def simplified(
        self, current: Solution, seen: dict[int, float], force: bool = False
    ) -> Solution | None:
        """A better-scoring sketch with a part removed or exchanged, or None.

        It must beat the cost in `seen` for its size. With `force`, any smaller sketch that meets
        the goal will do.
        """
        affordable = _REMOVAL_COST * current.cost + (self.goal.cost if force else 0)
        with np.errstate(all="ignore"):
            sketches = list(removals(GainEstimator(current), _REMOVALS_TRIED, affordable))
        others = sorted(exchanges(current.sketch), key=lambda item: self._tries[item[0]])
        for label, sketch in others[: _EXCHANGES_TRIED if len(current.lanes) == 1 else 1]:
            self._tries[label] += 1
            sketches.append(sketch)
        tried = [self.refit(sketch, _QUICK_STEPS, current.samples) for sketch in sketches]
        if force:
            tried = [item for item in tried if size_of(item.sketch) < size_of(current.sketch)]
        for item in sorted(tried, key=self._score)[: 2 if force else 1]:
            if force or self._score(item) < self._score(current) + _WORTH_FULL_REFIT:
                item = self.refit(item.sketch, _FULL_STEPS, current.samples)
            pays = self._score(item) < self._score(current) or (
                force and item.cost <= self.goal.cost
            )
            if pays and item.cost < _NEW_BEST * seen.get(size_of(item.sketch), math.inf):
                return item
        return None

    def climb(
        self,
        sketch: Sketch,
        samples: Samples | None = None,
        enough: float | None = None,
        patience: int = _PATIENCE,
    ) -> Solution:
        """Add and simplify in turn, until the cost is `enough` or new parts have stopped paying."""
        current = best = self.refit(sketch, _FULL_STEPS, samples)
        seen = {size_of(current.sketch): current.cost}
        idle = 0
        while idle < patience and current.cost > (enough or self.goal.cost):
            following = self.grown(current)
            if following is None:
                break
            while following:
                current = following
                seen[size_of(current.sketch)] = min(
                    current.cost, seen.get(size_of(current.sketch), math.inf)
                )
                following = self.simplified(current, seen)
            idle += 1
            if self._score(current) < self._score(best) - _CLIMB_GAIN:
                best = current
                idle = 0
        return current if current.cost <= self.goal.cost else best

    def shrink(self, current: Solution) -> Solution:
        """Take out what can go while the goal is met."""
        seen = {size_of(current.sketch): current.cost}
        while simpler := self.simplified(current, seen, force=True) or self.simplified(
            current, seen
        ):
            current = simpler
            seen[size_of(simpler.sketch)] = simpler.cost
        return current

    def deepen(self, floor: float) -> None:
        """A wrong structure can meet the goal.

        Growing past it brings the right parts, and the wrong ones then go.
        """
        self.shrink(self.climb(self.leader.sketch, enough=floor, patience=2))

    def widening(self, sketch: Sketch, first: float) -> Solution:
        """Climb on the band up to `first`, where no phase can be a whole turn out, and then on ever
        wider bands.
        """
        top = first
        while top < _NEARLY_WHOLE:
            narrow = self.samples.up_to(top)
            share = float((narrow.weight**2).sum() / (self.samples.weight**2).sum())
            sketch = self.climb(
                sketch, narrow, max(self.goal.cost, _NARROW_ERROR**2) * share, patience=1
            ).sketch
            self._record(self._refitter.solve(sketch, self.samples))
            top *= _WIDENING
        return self.climb(sketch)

    def rebuild(self, rounds: int) -> None:
        """Take parts out of the leader and grow it again, until that has failed `rounds` times in a
        row.
        """
        rng = np.random.default_rng(0)
        failures = 0
        while failures < rounds and self.leader.cost > self.goal.cost:
            before = self._score(self.leader)
            self.shrink(self.climb(ruined(self.leader.sketch, rng), patience=2))
            failures = failures + 1 if self._score(self.leader) > before - _REBUILD_GAIN else 0

    @property
    def leader(self) -> Solution:
        """The smallest sketch that meets the goal, or else the one with the best score."""
        enough = [size for size, item in self.best.items() if item.cost <= self.goal.cost]
        return self.best[min(enough)] if enough else min(self.best.values(), key=self._score)
