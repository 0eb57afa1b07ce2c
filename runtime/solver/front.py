"""Frontal elimination: build a circuit's impedance matrix by attaching one run of cells at a time.

The front M is the impedance matrix of the live nodes of the part built so far. Here it is shaped
(width, width, frequencies). Each live node carries a helper load of 1 until its last run is
attached. The part is therefore always terminated, and M stays bounded as an S-matrix does.

A step multiplies the ABCD matrices of a run into [[A, B], [C, D]]/t. It attaches the run's near end
across a weighted sum c of live nodes, and takes a helper load g off them. The far end has voltage
and current in the ratio (r₀, r₁). With u = M·c and m = cᵀ·u:

    d = A·r₀ + B·r₁                 the near end's voltage
    n = C·r₀ + D·r₁                 the near end's current
    Δ = d·(1 − g·m) + n·m           the only divisor
    M ← M − u·uᵀ·(n − g·d)/Δ

If the far end becomes a live node, its row is u·t/Δ and its diagonal is (B·(1 − g·m) + D·m)/Δ.

A worked case. Node a has only its helper load, so M = [1] and u = m = 1. Attach a series resistor
of 2 from a to a new node b, keep a's load (g = 0), and give b a load of 1:

    [[A, B], [C, D]] = [[1, 2], [0, 1]]     t = 1       (r₀, r₁) = (1, 1)
    d = 3       n = 1       Δ = 4
    M = [[3/4, 1/4],
         [1/4, 3/4]]

That is right: node a sees 1 in parallel with 2 + 1, and a third of its voltage reaches b.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...compiler.planning.plan import Steps
from ..physics.matrices import LEAK, Cells
from ..xla.loops import once, once_linear, row, traced_once, walk
from ..xla.split import Split, added


class Abcd(NamedTuple):
    """The ABCD matrix `matrix / scale` of a run, shaped (2, 2, frequencies)."""

    matrix: Split
    scale: Any


class Update(NamedTuple):
    """What a run does to the front, given the impedance that it is attached across."""

    admittance: Split  # of the run, in series with that impedance
    transfer: Split  # from the open-circuit voltage there to the far end
    impedance: Split  # at the far end
    source: tuple[Split, Split]  # the near end's current and voltage, up to a factor
    inverse: Split  # of the common denominator


class Step(NamedTuple):
    """One row of `Steps`, unpacked. Two arrays cost fewer kernels than one for each column."""

    first: Any
    stop: Any
    head: Any
    target: Any
    taps: Any
    release: Any
    far: Any
    weights: Any
    senses: Any


def pack(steps: Steps) -> tuple[np.ndarray, np.ndarray]:
    """The steps as one array of integers and one of reals, each with a row for each step."""
    integers = np.column_stack([steps.first, steps.stop, steps.head, steps.target, steps.taps])
    return integers, np.column_stack([steps.release, steps.far, steps.weights, steps.senses])


def unpack(packed: tuple[Any, Any]) -> Step:
    integers, reals = packed
    taps = integers[4:]
    senses = len(reals) - len(integers[4:])
    return Step(
        integers[0],
        integers[1],
        integers[2],
        integers[3],
        taps,
        reals[0],
        reals[1:3],
        reals[3:senses],
        reals[senses:],
    )


def swapped(matrix: Split) -> Split:
    """The matrix with its two columns exchanged."""
    return matrix.map(lambda part: lax.rev(part, (1,)))


def begin(cells: Cells, index: Any) -> Abcd:
    """The ABCD matrix of a run that so far holds only the cell in row `index`."""
    cell = row(cells, index)
    eye = np.eye(2)[..., None]
    return Abcd(cell.diagonal * eye + cell.off * (1 - eye), cell.scale)


def cascade(run: Abcd, cells: Cells, index: Any) -> Abcd:
    """The ABCD matrix of the run followed by the cell in row `index`."""
    cell = row(cells, index)
    return Abcd(run.matrix * cell.diagonal + swapped(run.matrix) * cell.off, run.scale * cell.scale)


def product(cells: Cells, order: Any, step: Step) -> Abcd:
    """The ABCD matrix of the step's whole run."""
    return walk(
        lambda run, index: cascade(run, cells, index),
        begin(cells, step.head),
        order,
        step.first + 1,
        step.stop,
    )


def across(array: Split, step: Step, axis: int = 0) -> Split:
    """The weighted sum of the rows that the step senses, or of the columns that it draws from."""
    weights = step.weights if axis else step.senses
    terms = [row(array, step.taps[i], axis) * weights[i] for i in range(len(step.taps))]
    return sum(terms[1:], terms[0])


@jax.custom_jvp
def _reciprocal(z: Split) -> Split:
    """1/z, or zero where z is zero."""
    return once(z.conj() * (1 / (z.re**2 + z.im**2 + 1e-300)))


@_reciprocal.defjvp
def _reciprocal_jvp(primals: tuple[Split], tangents: tuple[Split]) -> tuple[Split, Split]:
    # JAX's own rule squares the squared size, which overflows for a small z.
    inverse = _reciprocal(*primals)
    return inverse, once_linear(inverse * tangents[0] * inverse * -1.0)


def update(run: Abcd, seen: Split, step: Step) -> Update:
    """The scalars of a step. `seen` is m, the impedance that the run is attached across."""
    matrix = run.matrix
    near = matrix[:, 0] * step.far[0] + matrix[:, 1] * step.far[1]
    current = seen * -step.release + (1 + LEAK)
    voltage = seen + LEAK
    denominator = near[0] * current + near[1] * voltage
    inverse = _reciprocal(denominator)
    admittance, impedance = once(
        (
            (near[1] - near[0] * step.release) * inverse,
            (matrix[0, 1] * current + matrix[1, 1] * voltage) * inverse,
        )
    )
    return Update(admittance, inverse * run.scale, impedance, (current, voltage), inverse)


def masks(width: int, step: Step) -> tuple[Any, Any]:
    """Columns that are one at the step's target slot, and one elsewhere.

    A select here would not vectorise.
    """
    new = once((np.arange(width, dtype=np.int32) == step.target).astype(jnp.float64))[:, None]
    return new, 1 - new


def spread(width: int, step: Step, weights: Any) -> Any:
    """The step's weights or senses, as a vector over the slots."""
    return once(added((np.arange(width, dtype=np.int32)[:, None] == step.taps) * weights, 1))


def probe(front: Split, step: Step, reciprocal: bool) -> tuple[Split, Split]:
    """The voltages that a unit current across the step's taps causes, and the same for the
    transposed network.
    """
    backward = once(across(front, step))
    return backward if reciprocal else once(across(front, step, axis=1)), backward


def attach(front: Split, change: Update, column: Split, line: Split, step: Step) -> Split:
    """The front after a step. `column` and `line` are the two vectors from `probe`."""
    new, old = masks(len(front.re), step)
    left = once(change.transfer * new - column * change.admittance * old)
    edge = once(change.impedance * new + column * change.transfer * old)
    on_old_slots = front * old[:, None] + left[:, None] * line[None]
    return (on_old_slots) * old[None] + edge[:, None] * new[None]


@traced_once
def eliminate(
    reciprocal: bool, cells: Cells, front: Split, order: Any, steps: tuple[Any, Any], count: Any
) -> tuple[Split, Split]:
    """The last front, and the product of the steps' transfers, which is one over the circuit's
    determinant.
    """

    def advance(state: tuple[Split, Split], packed: tuple[Any, Any]) -> tuple[Split, Split]:
        front, transfers = state
        step = unpack(packed)
        column, line = probe(front, step, reciprocal)
        change = update(product(cells, order, step), across(column, step), step)
        return attach(front, change, column, line, step), transfers * change.transfer

    one = jnp.ones(front.re.shape[-1])
    return walk(advance, (front, Split(one, 0 * one)), steps, 0, count)
