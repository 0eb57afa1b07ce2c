"""The block plan: steps that each attach many conductors at once, as whole matrices.

See docs/how-it-works/solver.md for the method.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..expressions.expr import Expr
from ..expressions.program import Program, build_program
from ..formulas.line_laws import MOST_ARGUMENTS
from ..ir.boards import ViaField
from ..ir.cells import ZERO
from ..ir.circuit import Bundle, Term
from .plan import Z_UNIT, CellTable

# The matrices of a bundle in the order of a Cascade's, each with the factor that puts it in Z_UNIT.
_MATRICES = {
    **dict.fromkeys(("r", "r_skin", "l"), 1 / Z_UNIT),
    **dict.fromkeys(("g", "g_over_omega", "c"), Z_UNIT),
}
# Measured nanoseconds at one frequency: for a step however small, for each entry of the front that
# it moves, and for each complex multiplication in its products and its solve.
_STEP_COST = 1500
_ENTRY_COST = 12
_PRODUCT_COST = 0.25
_BARREL_COST = 500  # for each two barrels of a via field, at each plane


class Slice(NamedTuple):
    """A uniform stretch of coupled conductors."""

    bundle: Bundle
    places: tuple[int, ...]  # for each conductor of the step, its place in the bundle's matrices
    lengths: tuple[Expr, ...]
    is_turned: bool = False  # its near end is the bundle's far end; only a via field's two differ


class Leads(NamedTuple):
    """What lies beyond one end of each conductor: plain cells in a row, and then a load."""

    cells: np.ndarray  # (longest, conductors) rows of the cell table, filled up with wires
    loads: np.ndarray  # (2, conductors) the ratio of voltage to current at the load
    outer: np.ndarray  # the conductors whose loads are on nodes that join the front


class Contacts(NamedTuple):
    """Weighted sums of the front's nodes."""

    nodes: np.ndarray  # (terms, sums)
    weights: np.ndarray


class Joint(NamedTuple):
    """How the near ends of a step meet the front."""

    opened: np.ndarray  # the helper loads of nodes that are first added to the front
    draws: Contacts  # where each conductor takes its current
    senses: Contacts  # and its voltage: the same, but for a controlled source
    shunts: np.ndarray  # (most, conductors) rows of the cells across each near end
    release: np.ndarray  # the helper load that is taken off there
    kept: np.ndarray  # the nodes that stay in the front


class BlockStep(NamedTuple):
    """After it the front has the nodes that it kept, then any outer nodes of `near`, then those of
    `far`.
    """

    near: Joint | Leads  # Leads if it does not touch the front yet
    slices: tuple[Slice, ...]  # from the far end to the near; none if it is only plain cells
    far: Leads

    @property
    def conductors(self) -> int:
        return self.far.loads.shape[1]

    @property
    def floating(self) -> bool:
        return bool(self.slices) and self.slices[0].bundle.floating

    @property
    def via_field(self) -> ViaField | None:
        return self.slices[0].bundle.via_field if self.slices else None

    @property
    def laws(self) -> list[tuple[str, int]]:
        """The terms that any slice has, each as its law and its count among those of that law."""
        return sorted({key for piece in self.slices for key in _numbered_terms(piece.bundle)})


def _numbered_terms(bundle: Bundle) -> dict[tuple[str, int], Term]:
    laws = [term.law for term in bundle.terms]
    return {(term.law, laws[:k].count(term.law)): term for k, term in enumerate(bundle.terms)}


def _barrels(step: BlockStep) -> int:
    return len(step.via_field.exprs.at) if step.via_field else 0


class Cascade(NamedTuple):
    """The slices of one step in one design, stacked on a first axis."""

    matrices: Any  # (slices, 6, conductors, conductors) for a metre, in the order of _MATRICES
    lengths: Any  # (slices, conductors)
    onset: Any
    levelling: Any
    terms: Any  # (slices, laws, conductors, conductors), in SI, for each of the step's `laws`
    arguments: Any  # (slices, laws, MOST_ARGUMENTS)
    vias: Any  # (slices, numbers) those of a via field, or none


@dataclass(frozen=True, eq=False)
class BlockPlan(CellTable):
    steps: tuple[BlockStep, ...]
    width: int  # the most nodes in the front; those of Touchstone elements are there at the start
    outputs: Contacts

    @cached_property
    def widest(self) -> int:
        """The most rows that one of its matrices has."""
        return max(self.width, *(max(step.conductors, 2 * _barrels(step)) for step in self.steps))

    @cached_property
    def cost(self) -> float:
        """Time for one frequency, in the units of `Plan.cost`."""
        return sum(
            _STEP_COST
            + _ENTRY_COST * (step.conductors + self.width) ** 2
            + _PRODUCT_COST * step.conductors * (step.conductors + self.width) ** 2
            + (
                _BARREL_COST * len(step.via_field.planes) * _barrels(step) ** 2
                if step.via_field
                else 0
            )
            for step in self.steps
        )

    @cached_property
    def _media(self) -> dict[int, Bundle]:
        """A bundle for each set of matrices. The slices of one section share theirs."""
        bundles = (piece.bundle for step in self.steps for piece in step.slices)
        return {id(bundle.matrices): bundle for bundle in bundles}

    @cached_property
    def _numbers(self) -> dict[Any, list[Expr]]:
        columns: dict[Any, list[Expr]] = {}
        for key, bundle in self._media.items():
            for name, matrix in bundle.matrices.items():
                columns[key, name] = [entry for row in matrix for entry in row]
        for index, step in enumerate(self.steps):
            columns[index, "lengths"] = [x for piece in step.slices for x in piece.lengths]
            columns[index, "onset"] = [piece.bundle.onset for piece in step.slices]
            columns[index, "levelling"] = [piece.bundle.levelling for piece in step.slices]
            terms = [x for piece in step.slices for x in _terms_of(piece, step)]
            columns[index, "terms"] = [x for entries, _ in terms for x in entries]
            columns[index, "arguments"] = [x for _, arguments in terms for x in arguments]
            columns[index, "vias"] = step.via_field.numbers if step.via_field else []
        return columns

    @cached_property
    def _constants(self) -> dict[Any, np.ndarray]:
        """The columns that no param reaches. Leaving them out keeps a program small."""
        return {
            key: np.array([expr.value for expr in column])
            for key, column in self._numbers.items()
            if not any(expr.params for expr in column)
        }

    @cached_property
    def _slice_programs(self) -> dict[tuple[str, ...], Program]:
        return {}

    def cascades(self, values: Mapping[str, Any], xp: Any = np) -> list[Cascade | None]:
        """The slices of each step in one design; None for a step that has none."""
        moving = [key for key in self._numbers if key not in self._constants]
        names = tuple(values)
        if names not in self._slice_programs:
            columns = [self._numbers[key] for key in moving]
            self._slice_programs[names] = build_program(columns, names)
        found = self._slice_programs[names](values, xp)
        numbers = {**self._constants, **dict(zip(moving, found, strict=True))}
        return [
            Cascade(
                _stacked([_matrices(piece, numbers, xp) for piece in step.slices], xp),
                numbers[index, "lengths"].reshape(len(step.slices), -1),
                numbers[index, "onset"],
                numbers[index, "levelling"],
                numbers[index, "terms"].reshape(
                    len(step.slices), len(step.laws), step.conductors, step.conductors
                ),
                numbers[index, "arguments"].reshape(
                    len(step.slices), len(step.laws), MOST_ARGUMENTS
                ),
                numbers[index, "vias"].reshape(len(step.slices), -1),
            )
            if step.slices
            else None
            for index, step in enumerate(self.steps)
        ]


def _terms_of(piece: Slice, step: BlockStep) -> Iterator[tuple[list[Expr], Sequence[Expr]]]:
    """The entries and the arguments of a slice's term for each of the step's laws.

    One that it lacks has a matrix of zeros, with the arguments of another slice's.
    """
    own = _numbered_terms(piece.bundle)
    every = {k: x for other in step.slices for k, x in _numbered_terms(other.bundle).items()}
    for key in step.laws:
        _, matrix, arguments = own.get(key, every[key])
        entries = [matrix[i][j] if key in own else ZERO for i in piece.places for j in piece.places]
        yield entries, (*arguments, *[ZERO] * MOST_ARGUMENTS)[:MOST_ARGUMENTS]


def _stacked(arrays: list[Any], xp: Any) -> Any:
    """Plain numbers stay plain, so that they cost no derivative."""
    return (np if all(isinstance(array, np.ndarray) for array in arrays) else xp).stack(arrays)


def _matrices(piece: Slice, numbers: Mapping[Any, Any], xp: Any) -> Any:
    count = len(piece.places)
    places = np.array(piece.places)
    entries = places[:, None] * count + places
    absent = np.zeros(count * count)
    key = id(piece.bundle.matrices)
    return _stacked(
        [numbers.get((key, name), absent)[entries] * unit for name, unit in _MATRICES.items()], xp
    )
