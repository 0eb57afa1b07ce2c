"""The checked, flat circuit that both languages are lowered to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ..base.faults import Fault, Location, Source
from ..base.units import Dimension, display_unit, show
from ..expressions.expr import Expr, const
from ..field_solvers.section.shapes import Drawing
from ..syntax.tree import Scalar
from .boards import Stackup, ViaField
from .pinout import Pinout

GROUND = "0"
_ZERO = const(0)
CURRENT = "\ncurrent"  # ends the name of a node whose voltage stands for the current in a source

# A weighted sum of node voltages: ((a, 1),) is a against ground, ((a, 1), (b, -1)) is a against b,
# () is a short.
Taps = tuple[tuple[str, float], ...]


Matrix = tuple[tuple[Expr, ...], ...]


def scaled(matrix: Matrix, factor: Expr | float) -> Matrix:
    """A symmetric matrix times a factor."""
    lower = [[x if x.is_zero else x * factor for x in row[: i + 1]] for i, row in enumerate(matrix)]
    return mirrored(lower)


def mirrored(rows: Sequence[Sequence[Expr]]) -> Matrix:
    """The symmetric matrix that has the lower triangle of these rows."""
    return tuple(
        (*row[: i + 1], *(below[i] for below in rows[i + 1 :])) for i, row in enumerate(rows)
    )


class Term(NamedTuple):
    """A further part of a bundle's Z or Y: a matrix times one of formulas/line_laws.py."""

    law: str
    matrix: Matrix
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Bundle:
    """What the conductors of one multiline share. For each metre,

    Z = r + jωl + r_skin·(√(onset + 2jf) − √onset)
    Y = g + ω·g_over_omega/√(1 + (levelling·f)²) + jωc
    """

    matrices: Mapping[str, Matrix]  # by those names
    onset: Expr  # of the skin effect, in Hz
    # In place of r, l, g and c: "f", and a (rows, conductors, conductors) array for each.
    tables: Mapping[str, np.ndarray] = field(default_factory=dict)
    levelling: Expr = _ZERO  # one over the frequency at which the dielectric's loss stops rising
    # It has no reference: its currents sum to zero, and only differences of its voltages count.
    floating: bool = False
    # Only the block solver takes these two. Each end may have a joint, which is a short bundle
    # whose matrices are those of its whole length.
    terms: tuple[Term, ...] = ()
    ends: tuple[Bundle | None, Bundle | None] = (None, None)
    name: str = ""  # such as connector.3, for the third slice of a path
    via_field: ViaField | None = None  # in place of all the rest: its conductors are vias

    @property
    def needs_blocks(self) -> bool:
        return self.floating or bool(self.terms) or any(self.ends) or bool(self.via_field)

    @cached_property
    def numbers(self) -> list[Expr]:
        matrices = (*self.matrices.values(), *(term.matrix for term in self.terms))
        return [
            self.onset,
            self.levelling,
            *(entry for matrix in matrices for row in matrix for entry in row),
            *(argument for term in self.terms for argument in term.arguments),
            *(number for joint in self.ends if joint for number in joint.numbers),
        ]

    @cached_property
    def params(self) -> frozenset[str]:
        numbers = self.via_field.numbers if self.via_field else self.numbers
        return frozenset[str]().union(*(number.params for number in numbers))


@dataclass(frozen=True, eq=False)
class Cell:
    """One symmetric ABCD matrix. `kind` names its physics in the runtime."""

    kind: str
    fields: Mapping[str, Expr]
    owner: str  # the element that it came from
    shape: Literal["line", "series", "shunt"] = "line"
    # True where the matrix loses rank at some frequency, as a series capacitor's does at DC.
    pole: bool = False
    # An estimate, for a line whose fields do not give it as length and er.
    delay: Expr | None = None
    # Tables over frequency, which no param touches.
    tables: Mapping[str, np.ndarray] = field(default_factory=dict)
    # The kind "conductor" is one conductor of a bundle. It has no matrix of its own: the planner
    # turns each whole bundle into cells that the runtime evaluates together. `place` is the index
    # among either.
    bundle: Bundle | None = None
    place: int = 0
    # Params that bear on it through the rest of its bundle.
    reached_by: frozenset[str] = frozenset()
    conductor: str = ""  # its name in the bundle

    @property
    def params(self) -> frozenset[str]:
        return self.reached_by.union(*(expr.params for expr in self.fields.values()))


@dataclass(frozen=True, eq=False)
class Branch:
    """Cells in cascade between two terminals. A `right` of None leaves the far end open."""

    cells: tuple[Cell, ...]
    left: Taps
    right: Taps | None
    # For a shunt that draws its current by the voltage here, not by that across `left`.
    sense: Taps | None = None

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(node for node, _ in (*self.left, *(self.right or ()), *(self.sense or ())))


@dataclass(frozen=True)
class Element:
    name: str
    type: str
    nodes: tuple[str, ...]
    location: Location


@dataclass(frozen=True)
class Sampled:
    """A multiport whose S-parameters come from a Touchstone file."""

    name: str
    nodes: tuple[str, ...]
    path: Path
    pairs: str | None
    file: Scalar


@dataclass(frozen=True)
class Port:
    name: str
    node: str
    z0: Expr
    location: Location
    conductors: int = 1  # two for a differential port
    pin: str = ""  # the pin or the pair of the pinout that `each` made it for


class Pairing(NamedTuple):
    """Two single-ended ports that became a differential port and a common one."""

    plus: str
    minus: str
    differential: Port
    common: Port


@dataclass(frozen=True, eq=False)
class Param:
    name: str
    expr: Expr
    dimension: Dimension | None
    location: Location  # of its value
    min: float | None = None
    max: float | None = None
    tolerance: float | None = None  # half-width of a uniform spread, SI
    sigma: float | None = None  # standard deviation of a normal spread, SI
    slope: bool = False  # it is per hertz, and not a time

    @property
    def value(self) -> float:
        return self.expr.value

    def show(self, value: float, digits: int = 5) -> str:
        return show(value, self.dimension, digits, self.slope)

    def display_unit(self, value: float) -> tuple[str, float]:
        return ("/GHz", 1e-9) if self.slope else display_unit(value, self.dimension)

    @property
    def derived(self) -> bool:
        """Whether it follows other params."""
        return len(self.expr.params) > 1

    @property
    def bounded(self) -> bool:
        return self.min is not None or self.max is not None


@dataclass(frozen=True)
class Range:
    """The physical values of a field."""

    low: float = -np.inf
    high: float = np.inf
    wording: str = "finite"


@dataclass(frozen=True)
class Requirement:
    """`expr + slope·f` must stay in `range`, whatever the params are set to."""

    expr: Expr
    slope: Expr
    range: Range
    what: str
    dimension: Dimension
    location: Location


class Ceiling(NamedTuple):
    """The frequency above which some part of a circuit is no longer a true model."""

    f: float
    reason: str  # such as "the section 'pins' is too large for a TEM model"


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    conductors: tuple[str, ...]  # other than the reference, in the order of the matrices
    drawing: Drawing  # with an Expr for each number
    matrices: Mapping[str, Matrix]  # by the names of geometry.matrices.Matrices
    sigma: Expr
    slowest: Expr  # the largest er in it
    location: Location
    # The frequency at which a conductor is a quarter of a wavelength from its return.
    tem_limit: float = np.inf
    floating: bool = False  # it has no plane and no gnd, so its matrices are singular
    terms: tuple[Term, ...] = ()  # of its dielectrics' laws and its dispersion
    left_out: tuple[Term, ...] = ()  # the dispersion of a microstrip whose file does not mention it
    roughness: Expr = _ZERO

    @property
    def ceiling(self) -> Ceiling:
        return Ceiling(self.tem_limit, f"the section '{self.name}' is too large for a TEM model")


@dataclass(frozen=True, eq=False)
class Circuit:
    name: str
    frequency: np.ndarray
    params: Mapping[str, Param]
    ports: tuple[Port, ...]
    elements: tuple[Element, ...]
    branches: tuple[Branch, ...]
    sampled: tuple[Sampled, ...]
    requirements: tuple[Requirement, ...]
    # Every file read; the main one comes first, unless it was given as text.
    files: tuple[Path, ...]
    source: Source  # of the main file
    references: tuple[Scalar, ...] = ()  # each place where a file names another
    warnings: tuple[Fault, ...] = ()
    ignore_case: bool = False  # of param names, as in SPICE
    fitted_band: tuple[float, float] | None = None  # where its values were fitted to data, in Hz
    sections: Mapping[str, Section] = field(default_factory=dict)
    common_ports: tuple[Port, ...] = ()  # of its pairs; each is terminated by a branch
    negatives: frozenset[Location] = frozenset()  # of the R, L and C that may be below zero
    ceiling: Ceiling | None = None  # the lowest of its parts'
    pairings: tuple[Pairing, ...] = ()
    pinout: Pinout | None = None
    # The lowest and the highest value of each param among the references that it was calibrated on.
    calibrated_over: Mapping[str, tuple[float, float]] | None = None
    stackups: Mapping[str, Stackup] = field(default_factory=dict)
    transmitters: tuple[str, ...] = ()  # the names of the ports that send

    @property
    def via_fields(self) -> dict[str, ViaField]:
        bundles = (cell.bundle for cell in self.cells if cell.bundle)
        return {bundle.name: bundle.via_field for bundle in bundles if bundle.via_field}

    @property
    def defaults(self) -> dict[str, float]:
        """The independent params, with the values that the file gives them."""
        return {name: param.value for name, param in self.params.items() if not param.derived}

    @property
    def cells(self) -> list[Cell]:
        return [cell for branch in self.branches for cell in branch.cells]

    @property
    def has_sources(self) -> bool:
        return any(branch.sense is not None for branch in self.branches)

    @property
    def is_reciprocal(self) -> bool:
        """Whether the circuit is reciprocal by the way it is built, whatever its values."""
        return not (self.sampled or self.has_sources)

    @property
    def may_be_active(self) -> bool:
        return self.has_sources or bool(self.negatives)

    def moves_sections(self, names: Iterable[str]) -> bool:
        """Whether a change in any of these params has a section solved again, which is far slower
        than the rest.
        """
        return any(
            not section.matrices["l"][0][0].params.isdisjoint(names)
            for section in self.sections.values()
        )

    def with_common_ports(self) -> Circuit:
        """The circuit with its pairs' common modes as ports too, after the others."""
        loaded = {((port.node, 1.0),) for port in self.common_ports}
        branches = tuple(branch for branch in self.branches if branch.left not in loaded)
        return replace(
            self, ports=(*self.ports, *self.common_ports), common_ports=(), branches=branches
        )

    def with_port_impedance(self, z0: float) -> Circuit:
        return replace(self, ports=tuple(replace(port, z0=const(z0)) for port in self.ports))
