"""The values of a costly NumPy function, as expressions of the params."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..base.host_functions import HostFunction
from .expr import Expr, outputs_of, walk
from .program import Program, Scalars, build_program

Compute = Callable[[np.ndarray], np.ndarray]


def _from_params(compute: Compute, program: Program, params: np.ndarray) -> np.ndarray:
    return compute(program(Scalars(program.inputs, params))[0])


def host_outputs(
    compute: Compute, size: int, inputs: Sequence[Expr], tolerances: Sequence[float] = (1e-6,)
) -> list[Expr]:
    """A slope costs a solve for each input that moves, and one pitch moves every pin of a row.

    So the function takes the params themselves, where they are fewer.
    """
    used = [x for x in walk(inputs, lambda x: x.op != "param") if x.op == "param"]
    if 0 < len(used) < sum(bool(x.params) for x in inputs):
        compute = partial(_from_params, compute, build_program([inputs], [x.name for x in used]))
        inputs = used
    return outputs_of(HostFunction(compute, size, tolerances), inputs)
