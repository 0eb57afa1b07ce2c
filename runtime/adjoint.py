"""The reverse pass of the elimination, written out. JAX's own is over ten times slower through these loops.

Inside, a cotangent g of z means dL = Re(g·dz), so the chain rule needs no conjugates.
"""

from __future__ import annotations

from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..compiler.plan import Steps
from .front import Abcd, across, attach, cascade, masks, multiply, probe, update
from .split import Split, once, row

T = TypeVar("T")


def _transposed(matrix: Split) -> Split:
    return matrix.map(lambda part: jnp.swapaxes(part, 0, 1))


def _total(array: Split, axis: int) -> Split:
    """A sum over a short axis. Up to a size, plain additions vectorise better than a reduction."""
    count = array.re.shape[axis]
    if count > 12:
        return array.map(lambda part: part.sum(axis))
    terms = [array[(slice(None),) * axis + (i,)] for i in range(count)]
    return sum(terms[1:], terms[0])


def _store(stack: T, value: T, index: Any) -> T:
    return jax.tree.map(
        lambda a, b: lax.dynamic_update_index_in_dim(a, b, index, 0, allow_negative_indices=False), stack, once(value)
    )


def pull_back(cells: Abcd, front: Split, order: Any, steps: Steps, reciprocal: bool, cotangent: Split) -> Abcd:
    """The cotangent of the cells, from that of the last front. A row that varies must be in one run only."""

    def advance(state: tuple[Split, Abcd], step: Steps) -> tuple[tuple[Split, Abcd], tuple[Abcd, Split, Split | None]]:
        def extend(i: Any, state: tuple[Abcd, Abcd]) -> tuple[Abcd, Abcd]:
            run, before = state
            return cascade(run, row(cells, row(order, i))), _store(before, run, row(order, i))

        front, before = state
        first = row(cells, row(order, step.first))
        run, before = lax.fori_loop(step.first + 1, step.stop, extend, (first, before))
        column, line = probe(front, step, reciprocal)
        return (attach(front, run, column, line, step), before), once((run, column, None if reciprocal else line))

    def retreat(state: tuple[Split, Abcd], saved: tuple[Steps, Any]) -> tuple[tuple[Split, Abcd], None]:
        def shorten(count: Any, state: tuple[Abcd, Abcd]) -> tuple[Abcd, Abcd]:
            tail, table = state
            index = row(order, step.stop - 1 - count)
            cell, before = row(cells, index), row(table, index)
            # Each row holds the product before its cell until its cotangent takes the place.
            result = Abcd(multiply(_transposed(before.matrix), tail.matrix), before.scale * tail.scale)
            tail = Abcd(multiply(tail.matrix, _transposed(cell.matrix)), tail.scale * cell.scale)
            return tail, _store(table, result, index)

        (after, table), (step, (run, column, line)) = state, saved
        after, tail = _detach(after, run, column, line, step)
        tail, table = lax.fori_loop(0, step.stop - step.first - 1, shorten, (tail, table))
        return (after, _store(table, tail, row(order, step.first))), None

    (_, table), saved = lax.scan(advance, (front, jax.tree.map(jnp.zeros_like, cells)), steps)
    last = cotangent.conj()
    if reciprocal:
        last = (last + _transposed(last)) * 0.5
    (_, table), _ = lax.scan(retreat, (last, table), (steps, saved), reverse=True)
    return Abcd(table.matrix.conj(), table.scale)


def _detach(after: Split, run: Abcd, column: Split, line: Split | None, step: Steps) -> tuple[Split, Abcd]:
    """Undo one step: the cotangents of the front before it, and of its run. `line` is None if it equals `column`."""
    width = len(after.re)
    new, old = masks(width, step)
    target, grows = jnp.maximum(step.target, 0), step.target >= 0
    k, transfer, impedance, (current, voltage), inverse = update(run, across(column, step), step)

    def side(matrix: Split, vector: Split) -> tuple[Split, Split]:
        pulled = once(_total(matrix * (vector * old)[:, None], 0))
        return pulled, (row(matrix, target) * grows * transfer - pulled * k) * old

    through_column, line_bar = side(after, column)
    through_line, column_bar = (through_column, line_bar) if line is None else side(_transposed(after), line)
    k_bar, transfer_bar, impedance_bar = once(
        (
            _total(column * through_line * -old, 0),
            row(through_line + through_column, target) * grows,
            row(row(after, target), target) * grows,
        )
    )
    seen_bar = once((impedance_bar * transfer - transfer_bar * k) * transfer - k_bar * k * k)

    taps = once(((np.arange(width, dtype=np.int32)[:, None] == step.taps) * step.weights).sum(1))[:, None]
    half = seen_bar * (0.5 * taps)
    column_bar = once(column_bar + half)
    line_bar = column_bar if line is None else once(line_bar + half)
    before = after * (old[:, None] * old[None]) + column_bar[:, None] * taps[None] + line_bar[None] * taps[:, None]

    shared = once(k_bar * k + transfer_bar * transfer + impedance_bar * impedance)
    top, bottom = np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]])
    source = current * top + voltage * bottom
    by_far, by_second = once(
        ((k_bar * (bottom - step.release * top) - shared * source) * inverse, impedance_bar * source * inverse)
    )
    matrix = by_far[:, None] * step.far[:, None] + by_second[:, None] * bottom
    return before, Abcd(matrix, (transfer_bar * inverse).re)
