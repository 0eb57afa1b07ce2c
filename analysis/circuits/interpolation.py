"""A circuit whose sections and posts are interpolated over the ranges of some params.

Their matrices are smooth in the dimensions, so a few solves serve any number of designs.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.host_functions import HostFunction
from ...compiler.base.threads import one_blas_thread
from ...compiler.base.units import NUMBER
from ...compiler.expressions.expr import Expr, walk
from ...compiler.expressions.interpolant import Interpolant, interpolant_of
from ...compiler.expressions.program import Program, Scalars, build_program
from ...compiler.ir.cells import ZERO
from ...compiler.ir.circuit import Bundle, Cell, Circuit, Matrix, Range, Requirement, Term

Ranges = Mapping[str, tuple[float, float]]
MOST_SOLVES = 300  # of one section; that covers three or four params


def _called(circuit: Circuit) -> dict[HostFunction, tuple[Expr, ...]]:
    """The functions behind the circuit's cells, each with its inputs."""
    bundles = dict.fromkeys(cell.bundle for cell in circuit.cells if cell.bundle)
    roots = [
        *(x for cell in circuit.cells for x in cell.fields.values()),
        *(x for bundle in bundles for x in bundle.numbers),
    ]
    found = walk((x for x in roots if x.params), lambda x: x.op != "call")
    return {x.function: x.args for x in found if x.function}


def _solved(
    function: HostFunction, inputs: Program, fixed: list[float], x: np.ndarray
) -> np.ndarray:
    return function.values(inputs(Scalars(inputs.inputs, np.concatenate([x, fixed])))[0])


class _Rewriter:
    """Puts interpolants in place of functions, keeping all that is shared shared."""

    def __init__(self, found: Mapping[HostFunction, tuple[Interpolant, tuple[Expr, ...]]]) -> None:
        self._found = found
        self._done: dict[int, Any] = {}  # by the id of an expression, a bundle or a matrix

    def expr(self, x: Expr) -> Expr:
        if not x.params or x.op == "param":
            return x
        if id(x) not in self._done:
            if x.function and x.function in self._found:
                function, args = self._found[x.function]
                self._done[id(x)] = replace(x, function=function, args=args)
            else:
                args = x.args if x.function else tuple(map(self.expr, x.args))
                self._done[id(x)] = x if args == x.args else replace(x, args=args)
        return self._done[id(x)]

    def matrix(self, matrix: Matrix) -> Matrix:
        if id(matrix) not in self._done:
            self._done[id(matrix)] = tuple(tuple(map(self.expr, row)) for row in matrix)
        return self._done[id(matrix)]

    def bundle(self, bundle: Bundle) -> Bundle:
        if id(bundle.matrices) not in self._done:
            matrices = {name: self.matrix(matrix) for name, matrix in bundle.matrices.items()}
            self._done[id(bundle.matrices)] = matrices
        if id(bundle) not in self._done:
            terms = tuple(
                Term(law, self.matrix(matrix), tuple(map(self.expr, arguments)))
                for law, matrix, arguments in bundle.terms
            )
            matrices = self._done[id(bundle.matrices)]
            onset = self.expr(bundle.onset)
            self._done[id(bundle)] = replace(bundle, matrices=matrices, onset=onset, terms=terms)
        return self._done[id(bundle)]

    def cell(self, cell: Cell) -> Cell:
        fields = {name: self.expr(x) for name, x in cell.fields.items()}
        return replace(cell, fields=fields, bundle=cell.bundle and self.bundle(cell.bundle))


@doing("interpolating cross-sections")
def interpolated(
    circuit: Circuit,
    ranges: Ranges,
    fixed: Mapping[str, float],
    most_solves: int,
    looseness: float = 1.0,
) -> tuple[Circuit, int]:
    """The circuit, and how many of the sections and posts that the ranges move are left as they
    were: those that `most_solves` do not give closely enough.

    Other params that bear on an interpolated part are held at `fixed`, or at the file's values. The
    new circuit no longer has them. `looseness` multiplies the error that is allowed.
    """
    spans = {name: span for name, span in ranges.items() if span[0] < span[1]}
    fixed = {**fixed, **{name: ranges[name][0] for name in ranges.keys() - spans.keys()}}
    found: dict[HostFunction, tuple[Interpolant, tuple[Expr, ...]]] = {}
    held: set[str] = set()
    left = 0
    for function, inputs in _called(circuit).items():
        reached_by = frozenset[str]().union(*(x.params for x in inputs))
        if not (names := [name for name in spans if name in reached_by]):
            continue
        program = build_program([inputs], (*names, *fixed))
        solve = partial(_solved, function, program, list(fixed.values()))
        low, high = np.transpose([spans[name] for name in names])
        with one_blas_thread():
            allowed = partial(function.allowed_error, looseness=looseness)
            own = interpolant_of(solve, low, high, allowed, most_solves)
        if own:
            found[function] = own, tuple(circuit.params[name].expr for name in names)
            held |= reached_by - spans.keys()
        else:
            left += 1
    if not found:
        return circuit, left
    rewriter = _Rewriter(found)
    branches = (replace(b, cells=tuple(map(rewriter.cell, b.cells))) for b in circuit.branches)
    within = (
        Requirement(
            param.expr,
            ZERO,
            Range(
                low,
                high,
                f"from {param.show(low)} to {param.show(high)}, where it was interpolated",
            ),
            f"'{name}'",
            param.dimension or NUMBER,
            param.location,
        )
        for name, (low, high) in spans.items()
        for param in [circuit.params[name]]
    )
    return replace(
        circuit,
        branches=tuple(branches),
        params={name: param for name, param in circuit.params.items() if name not in held},
        requirements=(*circuit.requirements, *within),
    ), left
