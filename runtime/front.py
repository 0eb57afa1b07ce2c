"""Frontal elimination at a block of frequencies. docs/architecture.md derives the formulas.

The front is the impedance matrix of the live nodes, shaped (width, width, frequencies). Each step multiplies
a run of ABCD matrices and attaches it with a rank-one update.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ..compiler.plan import Steps
from .split import Split, once, row

# A trace of loss at each step. It settles what would be 0/0: floating nodes at DC, and loops of shorts.
LEAK = 1e-13


class Abcd(NamedTuple):
    """The ABCD matrix `matrix / scale`, with the entries on axes -3 and -2."""

    matrix: Split
    scale: Any


class Update(NamedTuple):
    """What a run does to the front, given the impedance that it is attached across."""

    admittance: Split  # of the run, in series with that impedance
    transfer: Split  # from the open-circuit voltage there to the far end
    impedance: Split  # at the far end
    source: tuple[Split, Split]  # the near end's current and voltage, up to a factor
    inverse: Split  # of the common denominator


def multiply(a: Split, b: Split) -> Split:
    return a[:, :1] * b[:1] + a[:, 1:] * b[1:]


def cascade(a: Abcd, b: Abcd) -> Abcd:
    return Abcd(multiply(a.matrix, b.matrix), a.scale * b.scale)


def product(cells: Abcd, order: Any, step: Steps) -> Abcd:
    first = row(cells, row(order, step.first))
    return lax.fori_loop(step.first + 1, step.stop, lambda i, run: cascade(run, row(cells, row(order, i))), first)


def across(array: Split, step: Steps, axis: int = 0) -> Split:
    """The weighted sum of the rows that the step taps."""
    terms = [row(array, step.taps[i], axis) * step.weights[i] for i in range(len(step.taps))]
    return sum(terms[1:], terms[0])


def update(run: Abcd, seen: Split, step: Steps) -> Update:
    matrix = run.matrix
    near = matrix[:, 0] * step.far[0] + matrix[:, 1] * step.far[1]
    current, voltage = seen * -step.release + (1 + LEAK), seen + LEAK
    denominator = near[0] * current + near[1] * voltage
    inverse = once(denominator.conj() * (1 / (denominator.re**2 + denominator.im**2 + 1e-300)))
    admittance, impedance = once(
        ((near[1] - near[0] * step.release) * inverse, (matrix[0, 1] * current + matrix[1, 1] * voltage) * inverse)
    )
    return Update(admittance, inverse * run.scale, impedance, (current, voltage), inverse)


def masks(width: int, step: Steps) -> tuple[Any, Any]:
    """Columns that are one at the step's target slot, and one elsewhere. A select here would not vectorise."""
    new = once((np.arange(width, dtype=np.int32) == step.target).astype(jnp.float64))[:, None]
    return new, 1 - new


def probe(front: Split, step: Steps, reciprocal: bool) -> tuple[Split, Split]:
    """The voltages that a unit current across the step's taps causes, and the same for the transposed network."""
    backward = once(across(front, step))
    return backward if reciprocal else once(across(front, step, axis=1)), backward


def attach(front: Split, run: Abcd, column: Split, line: Split, step: Steps) -> Split:
    change = update(run, across(column, step), step)
    new, old = masks(len(front.re), step)
    left = once(change.transfer * new - column * change.admittance * old)
    edge = once(change.impedance * new + column * change.transfer * old)
    return (front * old[:, None] + left[:, None] * line[None]) * old[None] + edge[:, None] * new[None]


def eliminate(cells: Abcd, front: Split, order: Any, steps: Steps, reciprocal: bool) -> Split:
    def advance(front: Split, step: Steps) -> tuple[Split, None]:
        return attach(front, product(cells, order, step), *probe(front, step, reciprocal), step), None

    return lax.scan(advance, front, steps)[0]
