"""Solve stacks of linear equations, with NumPy or in a trace.

On a CPU, jaxlib shares a stack among its threads and waits for them. When two such calls run at
once on two cores, each waits for ever. So there a trace hands LAPACK one matrix at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_batching import custom_vmap


def _one_at_a_time(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` of each row of its arguments, in a loop that `vmap` only makes longer."""

    @custom_vmap
    def looped(*stacks: Any) -> Any:
        return lax.map(lambda rows: function(*rows), stacks)

    @looped.def_vmap
    def batched(size: int, is_batched: list[bool], *stacks: Any) -> tuple[Any, Any]:
        whole = [
            x if has_axis else jnp.broadcast_to(x, (size, *x.shape))
            for x, has_axis in zip(stacks, is_batched, strict=True)
        ]
        found = looped(*(x.reshape(-1, *x.shape[2:]) for x in whole))
        results = jax.tree.map(lambda x: x.reshape(size, -1, *x.shape[1:]), found)
        return results, jax.tree.map(lambda _: True, found)

    return looped


def _through_factors(transposed: bool, factors: Any, b: Any) -> Any:
    step = partial(lax.linalg.triangular_solve, factors, left_side=True, transpose_a=transposed)
    lower = partial(step, lower=True, unit_diagonal=True)
    return lower(step(b)) if transposed else step(lower(b))


_factored = _one_at_a_time(lambda a: lax.linalg.lu(a)[:2])
_forward = _one_at_a_time(partial(_through_factors, False))
_backward = _one_at_a_time(partial(_through_factors, True))


def _on_cpu(a: Any, b: Any) -> Any:
    factors, pivots = _factored(lax.stop_gradient(a))
    order = lax.linalg.lu_pivots_to_permutation(pivots, a.shape[-1])

    def rows(x: Any, index: Any) -> Any:
        return jnp.take_along_axis(x, index[..., None], -2, mode="promise_in_bounds")

    return lax.custom_linear_solve(
        lambda x: a @ x,
        b,
        lambda _, x: _forward(factors, rows(x, order)),
        lambda _, x: rows(_backward(factors, x), jnp.argsort(order)),
    )


def solve(a: Any, b: Any, xp: Any) -> Any:
    """x, where a·x = b. Both are complex, and shaped (matrices, rows, columns)."""
    if xp is np:
        return np.linalg.solve(a, b)
    return lax.platform_dependent(a + 0j, b + 0j, cpu=_on_cpu, default=jnp.linalg.solve)
