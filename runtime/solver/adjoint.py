"""The reverse pass of the elimination: the gradient of a loss L in every cell's ABCD matrix.

It is written out, because JAX's own reverse pass is over ten times slower through these loops.

Inside, a cotangent g of z means dL = Re(g·dz), so the chain rule needs no conjugates. A bar marks
one.

A step (see front.py) takes the front M, the taps c, the released load g, the far end (r₀, r₁) and
the run [[A, B], [C, D]]/t. With u = M·c, v = Mᵀ·c and m = cᵀ·u, it forms

    d = A·r₀ + B·r₁     n = C·r₀ + D·r₁     Δ = d·(1 − g·m) + n·m
    k = (n − g·d)/Δ     τ = t/Δ             z = (B·(1 − g·m) + D·m)/Δ

and gives M − k·u·vᵀ on the old slots, τ·u and τ·v along the target slot, and z on its diagonal. Let
G be the cotangent of that result, with G₀ its old block, and a, b and γ the target's column, row
and diagonal:

    k̄ = −uᵀ·G₀·v        τ̄ = aᵀ·u + bᵀ·v     z̄ = γ
    ū = τ·a − k·G₀·v    v̄ = τ·b − k·G₀ᵀ·u

Since AD − BC = t², the slopes in m are dk/dm = −k², dτ/dm = −k·τ and dz/dm = τ². Then

    m̄ = z̄·τ² − τ̄·k·τ − k̄·k²              M̄ = G₀ + (ū + m̄·c/2)·cᵀ + c·(v̄ + m̄·c/2)ᵀ

Each of k, τ and z has Δ below it, so with σ = k̄·k + τ̄·τ + z̄·z and the source w = (1 − g·m, m):

    (d̄, n̄) = (k̄·(−g, 1) − σ·w)/Δ         (B̄, D̄) gain z̄·w/Δ         t̄ = τ̄/Δ

The logarithm of the product of every τ, with cotangent λ, adds λ to σ, −λ·k to m̄ and λ/t to t̄.

A controlled source senses across other taps b, so that v = Mᵀ·b and m = bᵀ·u, and then

    M̄ = G₀ + (ū + m̄·b/2)·cᵀ + b·(v̄ + m̄·c/2)ᵀ

That is `_detach`. The run is a product of cells, so cell i gets (prefix before
i)ᵀ·(cotangent)·(tail after i)ᵀ. `advance` stores the prefixes, and `retreat` carries the tail.

A worked case, which continues that of front.py. A series resistor B = 2 joins two nodes with loads
of 1, so that u = v = m = 1, g = 0, Δ = 4, k = τ = 1/4 and z = 3/4. Let L be the impedance between
the two nodes, τ·u. Then τ̄ = 1 and k̄ = z̄ = 0, and

    σ = 1/4       w = (1, 1)       d̄ = −σ/Δ = −1/16       B̄ = d̄·r₁ = −1/16

That is right: L = 1/(2 + B), whose slope at B = 2 is −1/16.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ..physics.matrices import Cells
from ..xla.loops import once, row, stored, traced_once, walk
from ..xla.split import Split, short_sum
from .front import (
    Abcd,
    Step,
    across,
    attach,
    begin,
    cascade,
    masks,
    probe,
    spread,
    swapped,
    unpack,
    update,
)


def _transposed(matrix: Split) -> Split:
    return matrix.map(lambda part: jnp.swapaxes(part, 0, 1))


class Scratch(NamedTuple):
    """Tables that every tile overwrites in the same rows, and so need clearing only once."""

    prefixes: Abcd
    vectors: tuple[Split, Split | None]
    result: Cells

    @classmethod
    def empty(cls, reciprocal: bool, rows: int, steps: int, width: int, points: int) -> Scratch:
        def zeros(*shape: int) -> Split:
            return Split(jnp.zeros((*shape, points)), jnp.zeros((*shape, points)))

        vectors = zeros(steps, width), None if reciprocal else zeros(steps, width)
        return cls(
            Abcd(zeros(rows, 2, 2), zeros(rows).re),
            vectors,
            Cells(zeros(rows), zeros(rows, 2), zeros(rows).re),
        )


@traced_once
def pull_back(
    reciprocal: bool,
    cells: Cells,
    front: Split,
    order: Any,
    steps: tuple[Any, Any],
    cotangents: tuple[Split, Split],
    scratch: Scratch,
) -> tuple[Cells, Scratch]:
    """The cotangent of the cells, from those of the last front and of the logarithm of the
    transfers' product.

    A row that varies must be in one run only.
    """
    count = len(steps[0])
    cotangent, of_product = cotangents
    log_bar = once(of_product.conj())

    def advance(
        state: tuple[Split, Abcd, Any], numbered: tuple[Any, Any]
    ) -> tuple[Split, Abcd, Any]:
        def extend(state: tuple[Abcd, Abcd], index: Any) -> tuple[Abcd, Abcd]:
            run, prefixes = state
            return cascade(run, cells, index), stored(prefixes, run, index)

        front, prefixes, vectors = state
        step = unpack(numbered[1])
        run, prefixes = walk(
            extend, (begin(cells, step.head), prefixes), order, step.first + 1, step.stop
        )
        column, line = probe(front, step, reciprocal)
        vectors = stored(vectors, (column, None if reciprocal else line), numbered[0])
        change = update(run, across(column, step), step)
        # The first cell of a run has no prefix, so its row can hold the whole product.
        return attach(front, change, column, line, step), stored(prefixes, run, step.head), vectors

    def retreat(state: tuple[Split, Cells], numbered: tuple[Any, Any]) -> tuple[Split, Cells]:
        def shorten(state: tuple[Abcd, Cells], index: Any) -> tuple[Abcd, Cells]:
            tail, result = state
            cell = row(cells, index)
            prefix = once(row(prefixes, index))
            on_diagonal = short_sum(short_sum(prefix.matrix * tail.matrix, 0), 0)
            off = swapped(prefix.matrix) * tail.matrix
            result = stored(
                result, Cells(on_diagonal, short_sum(off, 0), prefix.scale * tail.scale), index
            )
            longer = tail.matrix * cell.diagonal + swapped(tail.matrix * cell.off)
            return Abcd(longer, tail.scale * cell.scale), result

        after, result = state
        step = unpack(numbered[1])
        column, line = once(row(vectors, numbered[0]))
        before, tail = _detach(after, log_bar, once(row(prefixes, step.head)), column, line, step)
        tail, result = walk(shorten, (tail, result), order, step.stop - 1, step.first, -1)
        off = short_sum(tail.matrix * (1 - np.eye(2)[..., None]), 0)
        return before, stored(
            result, Cells(tail.matrix[0, 0] + tail.matrix[1, 1], off, tail.scale), step.head
        )

    numbered = np.arange(count, dtype=np.int32), steps
    _, prefixes, vectors = walk(
        advance, (front, scratch.prefixes, scratch.vectors), numbered, 0, count
    )
    last = cotangent.conj()
    if reciprocal:
        last = (last + _transposed(last)) * 0.5
    _, result = walk(retreat, (last, scratch.result), numbered, count - 1, -1, -1)
    return Cells(result.diagonal.conj(), result.off.conj(), result.scale), Scratch(
        prefixes, vectors, result
    )


def _detach(
    after: Split, log_bar: Split, run: Abcd, column: Split, line: Split | None, step: Step
) -> tuple[Split, Abcd]:
    """Undo one step: the cotangents of the front before it, and of its run.

    `line` is None if it equals `column`.
    """
    width = len(after.re)
    _, old = masks(width, step)
    target = jnp.maximum(step.target, 0)
    grows = step.target >= 0
    k, transfer, impedance, (current, voltage), inverse = update(
        run, once(across(column, step)), step
    )

    def side(matrix: Split, vector: Split) -> tuple[Split, Split]:
        pulled = once(short_sum(matrix * (vector * old)[:, None], 0))
        return pulled, (once(row(matrix, target) * grows) * transfer - pulled * k) * old

    through_column, line_bar = side(after, column)
    through_line, column_bar = (
        (through_column, line_bar) if line is None else side(_transposed(after), line)
    )
    k_bar, transfer_bar, impedance_bar = once(
        (
            short_sum(column * through_line * -old, 0),
            row(through_line + through_column, target) * grows,
            row(row(after, target), target) * grows,
        )
    )
    seen_bar = once(
        (impedance_bar * transfer - transfer_bar * k) * transfer - (k_bar * k + log_bar) * k
    )

    draws = spread(width, step, step.weights)[:, None]
    senses = draws if line is None else spread(width, step, step.senses)[:, None]
    column_bar = once(column_bar + seen_bar * (0.5 * senses))
    line_bar = column_bar if line is None else once(line_bar + seen_bar * (0.5 * draws))
    before = (
        after * (old[:, None] * old[None])
        + column_bar[:, None] * draws[None]
        + line_bar[None] * senses[:, None]
    )

    shared = once(k_bar * k + transfer_bar * transfer + impedance_bar * impedance + log_bar)
    top, bottom = np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]])
    source = current * top + voltage * bottom
    by_far, by_second = once(
        (
            (k_bar * (bottom - step.release * top) - shared * source) * inverse,
            impedance_bar * source * inverse,
        )
    )
    matrix = by_far[:, None] * step.far[:, None] + by_second[:, None] * bottom
    return before, Abcd(matrix, (transfer_bar * inverse).re + log_bar.re / run.scale)
