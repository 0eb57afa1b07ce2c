"""Find the corrections of one circuit, and what follows from how far the data fixes them."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...compiler.base.threads import in_parallel
from ...compiler.ir.circuit import Circuit
from ...compiler.lowering.document import load_circuit
from ..circuits.simulation import Simulation
from ..fit.target import Target
from .candidates import OfLine, OfSections, mirror_images, of_line, of_sections, reach_of
from .lines import Numbers, Topology
from .posterior import HELD, Data, Posterior, Unknowns, error_weights
from .record import Correction, correction_of, probing_changes
from .slopes import Linearised, SlopeSolver
from .terms import Terms

_POINTS = 125  # of each reference that are fitted
_STEP = 0.5  # of a section's correction, for its slope
_FARTHEST_FROM_SOLVE = 0.1  # past this, the sections are solved again
# The shares of the band that are fitted in turn, each with its steps. On a narrow band, no phase
# can be a whole turn out. The sections may be solved again after each.
_STAGES = ((0.15, 2), (0.3, 2), (0.6, 2), (1.0, 5), (1.0, 6))
_POLISH_STEPS = 6
_LEFT_OUT_STEPS = 5
_NEGLIGIBLE = 0.05  # a correction under this share of its likely size is dropped
_UNSEEN = 1e-3  # one that moves S by less than this is not tried
_MOST_WEIGHTS = 4000
_SYMMETRIC = 0.1  # the most that the pulls of the data on mirror images may differ, as a share
_DRAWS = 400
_DEEPEST = 0.03  # of an entry: where its band ends below, if the entry may be zero
# The prior on how corrections vary with the params is loose, so that data can move them. On the
# example connector, a band held its share with this much of that variance.
_UNEXPLAINED = 0.01
BAND_SHARE = 0.9  # of the truth that a predicted band is meant to hold


class Search:
    """`progress` is called with the share of the work that is done."""

    def __init__(
        self,
        simulation: Simulation,
        targets: Sequence[Target],
        progress: Callable[[float], None],
    ) -> None:
        circuit = simulation.circuit
        self._simulation = simulation
        self._progress = progress
        self._steps_done = 0
        self._targets = targets
        self.f_top = max(float(target.f[-1]) for target in targets)
        self.terms = Terms(circuit, [target.settings for target in targets])
        reach = reach_of(circuit.sections)
        self._of_sections = of_sections(circuit.sections, reach)
        self._names, changes = probing_changes(self._of_sections)
        self._probe: Circuit = with_changes(circuit, changes)
        self._topology = Topology(self._probe, simulation.device)
        drawn = np.zeros(len(self._names))
        designs = self._linearised([target.settings for target in targets], drawn)

        numbers = designs[0].numbers
        at_top = [x[:, 0] for x in self._topology.for_a_metre(numbers, np.array([self.f_top]))]
        self._of_lines: list[OfLine] = []
        for k, (line, cascade) in enumerate(
            zip(self._topology.lines, numbers.cascades, strict=True)
        ):
            self._of_lines += of_line(k, line, cascade.lengths.mean(), at_top[k], self.f_top, reach)
        solver = SlopeSolver(self._topology, len(drawn), self._of_lines, self.f_top)
        data = [
            self._thinned(target, design, solver, number / len(targets))
            for number, (target, design) in enumerate(zip(targets, designs, strict=True))
        ]
        self._unknowns = self._chosen(solver, data[0], at_top)
        self._is_section = self._unknowns.members[0] < len(drawn)
        # The drawing's own corrections are the same in every design. So a sweep of a length still
        # solves no section.
        self._prior = np.ones((self.terms.count, len(self._is_section)))
        self._prior[1:, self._is_section] = HELD
        self._bounds = np.zeros_like(self._prior)  # of those that are held at one
        self._posterior = Posterior(self._unknowns, data, self._prior.copy())

    def _numbers(self, design: Mapping[str, float], sections: np.ndarray) -> Numbers:
        return self._topology.numbers({**design, **dict(zip(self._names, sections, strict=True))})

    def _linearised(
        self, designs: Sequence[Mapping[str, float]], at: np.ndarray
    ) -> list[Linearised]:
        bases = in_parallel(lambda design: self._numbers(design, at), designs)
        jobs = [(design, at + step) for design in designs for step in _STEP * np.eye(len(at))]
        moved = iter(in_parallel(lambda job: self._numbers(*job), jobs))
        found = []
        for design, base in zip(designs, bases, strict=True):
            # A step that makes two conductors touch leaves its correction with no slope.
            others = [other if _is_finite(other := next(moved)) else base for _ in at]
            changes = [(base, other, _STEP) for other in others]
            found.append(Linearised(base, at, changes, self._simulation.port_impedances(design)))
        return found

    def _thinned(
        self, target: Target, design: Linearised, solver: SlopeSolver, shift: float
    ) -> Data:
        """Each reference gives other frequencies. Reciprocal entries are taken as their mean."""
        wanted = target.f[0] + np.ptp(target.f) * (np.arange(_POINTS) + 1 - shift) / _POINTS
        points = np.unique(np.minimum(np.searchsorted(target.f, wanted), len(target.f) - 1))
        given = 1.0 * (target.weight[0] > 0)
        s = target.s[points] * given
        s = ((s + s.mT) / np.maximum(given + given.T, 1))[:, *solver.entries]
        counts = np.minimum(given + given.T, 1)[solver.entries]
        terms = self.terms.of(target.settings)
        return Data(design, terms, target.f[points], s, counts, np.ones(len(points)))

    def _chosen(self, solver: SlopeSolver, data: Data, at_top: list[np.ndarray]) -> Unknowns:
        """Mirror images are joined if the data pulls alike on them, and what S hardly shows is left
        out.
        """
        s, slopes = solver(data.design, np.zeros(solver.count), data.f)
        weight = error_weights(data.s) * data.counts
        pulls = np.einsum("fe,fek->k", (s - data.s).conj() * weight**2, slopes).real
        effects = np.sqrt(np.mean(np.abs(slopes * weight[..., None]) ** 2, (0, 1)))
        sections = len(self._names)
        own = np.arange(solver.count)
        images = np.concatenate([own[:sections], sections + mirror_images(self._of_lines, at_top)])
        if np.linalg.norm(pulls - pulls[images]) > _SYMMETRIC * np.linalg.norm(pulls):
            images = own
        effects[:sections] = np.inf
        seen = own[(own <= images) & (effects > _UNSEEN)]
        kept = np.sort(seen[np.argsort(-effects[seen])][: _MOST_WEIGHTS // self.terms.count])
        is_loss = np.array([False] * sections + [each.is_loss for each in self._of_lines])
        return Unknowns(solver, np.array([kept, images[kept]]), is_loss[kept])

    def _step_done(self) -> None:
        self._steps_done += 1
        left_out = _LEFT_OUT_STEPS * len(self._targets) * (len(self._targets) > 1)
        steps = sum(steps for _, steps in _STAGES) + _POLISH_STEPS + left_out
        self._progress(self._steps_done / steps)

    def run(self) -> None:
        posterior = self._posterior
        for share_of_band, steps in _STAGES:
            posterior.revive_losses()
            posterior.improve(steps, share_of_band, step_done=self._step_done)
            self._hold_at_bounds()
            if share_of_band >= 0.5:
                self._solve_sections(_FARTHEST_FROM_SOLVE)
        # The last steps hold the sections, so that the circuit that is written is the one fitted.
        sizes = np.sqrt((posterior.weights**2).sum(0))
        dropped = np.where(self._unknowns.is_loss, sizes**2, sizes) < _NEGLIGIBLE
        posterior.weights[:, dropped] = 0
        self._solve_sections(0.0)
        held = dropped | self._is_section
        posterior.precision[:, held] = HELD
        posterior.centre[:, held] = posterior.weights[:, held]
        posterior.improve(_POLISH_STEPS, step_done=self._step_done)
        posterior.weights[:, held] = posterior.centre[:, held]

    def _hold_at_bounds(self) -> None:
        """A loss tangent that has fallen below zero stays at zero from then on."""
        posterior = self._posterior
        for column, candidate in enumerate(self._of_sections):
            if posterior.weights[0, column] < candidate.least:
                posterior.weights[0, column] = self._bounds[0, column] = candidate.least
                posterior.centre[0, column] = candidate.least
                posterior.precision[0, column] = self._prior[0, column] = HELD

    def _solve_sections(self, farthest: float) -> None:
        """Solve the sections at their corrections, which are cut back if conductors touch."""
        posterior = self._posterior
        before = posterior.data[0].design.at
        at = posterior.weights[0, self._is_section]
        while np.abs(at - before).max() > farthest:
            solve = partial(self._numbers, sections=at)
            found = in_parallel(solve, [target.settings for target in self._targets])
            if all(map(_is_finite, found)):
                for data, numbers in zip(posterior.data, found, strict=True):
                    data.design = data.design._replace(numbers=numbers, at=at)
                break
            at = (at + before) / 2
        posterior.weights[0, self._is_section] = at

    @cached_property
    def _covariance(self) -> np.ndarray:
        return self._posterior.covariance(self._prior)

    def corrections(self) -> list[Correction]:
        candidates: list[OfSections | OfLine] = [*self._of_sections, *self._of_lines]
        free = self.terms.in_ranges(self._posterior.weights)
        errors = np.sqrt(self._covariance[0, :, 0].diagonal())
        return [
            correction_of(
                [candidates[k] for k in dict.fromkeys(members)], self._topology.lines, own, error
            )
            for members, own, error in zip(self._unknowns.members.T, free.T, errors, strict=True)
            if own.any()
        ]

    def left_out(self, number: int) -> np.ndarray:
        """S of one reference's design, from the corrections that the other references give."""
        whole = self._posterior
        data = whole.data[number]
        others = [replace(each) for each in whole.data if each is not data]
        rest = Posterior(self._unknowns, others, self._prior)
        rest.centre = self._bounds
        rest.weights = whole.weights.copy()
        rest.improve(_LEFT_OUT_STEPS, learns_noise=False, step_done=self._step_done)
        x = self._unknowns.corrections(data.terms @ rest.weights)
        lower, _ = self._unknowns.solver(data.design, x, self._targets[number].f, with_slopes=False)
        return self._whole(lower)

    def _whole(self, lower: np.ndarray) -> np.ndarray:
        """Symmetric matrices, from their lower triangles along the last axis."""
        rows, columns = self._unknowns.solver.entries
        matrices = np.empty((*lower.shape[:-1], rows[-1] + 1, rows[-1] + 1), lower.dtype)
        matrices[..., rows, columns] = matrices[..., columns, rows] = lower
        return matrices

    def _spread(self, design: Mapping[str, float], unexplained: float = 1.0) -> np.ndarray:
        """The covariance of the free corrections in one design."""
        terms = self.terms.of(design)
        known = np.einsum("a,aibj,b->ij", terms, self._covariance, terms, optimize=True)
        return known + np.diag(unexplained * self.terms.unexplained(design) * ~self._is_section)

    def most_telling(self, designs: Sequence[Mapping[str, float]]) -> int:
        """The design whose S is least certain, judged by how S moves in the references."""
        moments = 0.0
        for data in self._posterior.data:
            free = data.terms @ self._posterior.weights
            slopes = self._unknowns.response(data.design, free, data.f)[1]
            slopes = slopes * error_weights(data.s)[..., None] * self._unknowns.chain_rule(free)
            rows = slopes.reshape(-1, len(free))
            moments = moments + (rows.conj().T @ rows).real
        return int(np.argmax([(self._spread(design) * moments).sum() for design in designs]))

    def band(self, design: Mapping[str, float], f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest |S| that is likely, each (frequencies, ports, ports)."""
        posterior = self._posterior
        terms = self.terms.of(design)
        nearest = min(posterior.data, key=lambda data: np.linalg.norm(data.terms - terms))
        numbers = self._numbers(design, nearest.design.at)
        own = nearest.design._replace(numbers=numbers, z0=self._simulation.port_impedances(design))
        free = terms @ posterior.weights
        rng = np.random.default_rng(0)
        sizes, directions = np.linalg.eigh(self._spread(design, _UNEXPLAINED))
        moves = rng.normal(size=(_DRAWS, len(free))) * np.sqrt(np.abs(sizes)) @ directions.T
        moves *= self._unknowns.chain_rule(free)
        noise = np.mean([np.interp(f, data.f, data.noise) for data in posterior.data], 0)
        shares = (1 - BAND_SHARE) / 2, (1 + BAND_SHARE) / 2
        ends = []
        for part in np.array_split(np.arange(len(f)), 1 + len(f) // _POINTS):
            s, slopes = self._unknowns.response(own, free, f[part])
            scatter = np.sqrt(noise[part, None] / 2) / error_weights(s)
            changes = slopes @ moves.T + scatter[..., None] * (
                rng.normal(size=(_DRAWS, 2)) @ [1, 1j]
            )
            # A change at right angles to S turns its phase, so only the part along it counts.
            along = (changes * np.exp(-1j * np.angle(s))[..., None]).real
            low, high = np.abs(s) + np.quantile(along, shares, axis=-1)
            ends.append([np.maximum(low, _DEEPEST * np.abs(s)), high])
        low, high = self._whole(np.concatenate(ends, 1))
        return low, np.minimum(high, 1.0)


def with_changes(circuit: Circuit, changes: Mapping[str, Any]) -> Circuit:
    """The circuit as it would be if a file with these changes extended it."""
    return load_circuit(circuit.source, changes=json.dumps(changes))


def _is_finite(numbers: Numbers) -> bool:
    return all(np.isfinite(cascade.matrices).all() for cascade in numbers.cascades)
