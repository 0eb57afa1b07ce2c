"""Loops over tables, and hints that make XLA's CPU back end compile them well.

The hints never change a result.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, wraps
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_batching import custom_vmap
from jax.experimental.xla_metadata import set_xla_metadata

T = TypeVar("T")
_SMALL = 20_000  # arrays of up to this many entries are joined into one, which saves kernels
_hinting = ContextVar("hinting", default=True)


@contextmanager
def without_hints() -> Iterator[None]:
    """Leave out the hints for XLA's CPU back end, while tracing code for an accelerator."""
    token = _hinting.set(False)
    try:
        yield
    finally:
        _hinting.reset(token)


def traced_once(function: Callable[..., T]) -> Callable[..., T]:
    """Have JAX remember a function's trace for each shape. Its first argument must be hashable.

    A gradient passes through the solver several times, and tracing is half of its first call.
    """

    @partial(jax.jit, static_argnums=(0, 1), inline=True)
    def remembered(hinting: bool, first: Any, *rest: Any) -> T:
        return function(first, *rest)

    # The hints change the trace, so they are part of what it is remembered by.
    return wraps(function)(lambda *args: remembered(_hinting.get(), *args))


@custom_vmap
def batch_maximum(value: Any) -> Any:
    """The value itself, or under `vmap` the largest in the batch.

    A choice that rests on it is one choice for all designs. With a choice for each, `vmap` would
    take both ways for all.
    """
    return value


@batch_maximum.def_vmap
def _maximum_of_a_batch(size: int, batched: Any, value: Any) -> tuple[Any, bool]:
    return batch_maximum(value.max(0)), False


def row(tree: T, index: Any, axis: int = 0) -> T:
    """Index every array of `tree` by a traced integer."""
    return jax.tree.map(
        lambda array: lax.dynamic_index_in_dim(
            array, index, axis, keepdims=False, allow_negative_indices=False
        ),
        tree,
    )


def stored(stack: T, value: T, index: Any) -> T:
    """Every array of `stack`, with that of `value` as one of its rows."""
    return jax.tree.map(
        lambda a, b: lax.dynamic_update_index_in_dim(a, b, index, 0, allow_negative_indices=False),
        stack,
        value,
    )


def once(tree: T) -> T:
    """Compute `tree` here, where fusion would repeat the work in each of its users.

    XLA's CPU back end drops barriers before it fuses, but never duplicates a division. The barrier
    hides the divisor from XLA's simplifier, and LLVM then removes the division by one.
    """
    if not _hinting.get():
        return tree
    tree, one = lax.optimization_barrier((tree, np.float64(1)))
    return jax.tree.map(lambda array: array / lax.stop_gradient(one), tree)


def once_linear(tree: T) -> T:
    """Have a tangent computed only once, as `once` does, in a form that JAX can transpose."""
    one = lax.optimization_barrier(np.float64(1))
    return jax.tree.map(lambda array: array / one, tree)


def walk(
    body: Callable[[T, Any], T], state: T, table: Any, first: Any, stop: Any, direction: int = 1
) -> T:
    """`state = body(state, table[i])` for i in range(first, stop, direction).

    Each row is fetched one turn ahead. A fetch inside the body is fused into its kernels, and keeps
    them scalar.
    """

    def turn(carry: tuple[Any, Any, T]) -> tuple[Any, Any, T]:
        index, current, state = carry
        return index + direction, row(table, index + direction), body(state, current)

    start = first, row(table, first), state
    _, _, state = lax.while_loop(lambda carry: carry[0] != stop, turn, start)
    return state


def one_kernel(function: Callable[..., T], *args: Any) -> T:
    """`function(*args)`, compiled with its loops as one native function, not dispatched piece by
    piece.

    XLA aborts if such a function is left with an unused operand. So the small arrays of each
    argument travel as one vector, and a barrier keeps constants from being moved inside. Nor may it
    hold a matrix product, or a reduction that can reach 4096 numbers: use `split.added`.
    """
    vectors, unravels = zip(*map(_ravel, args), strict=True)

    def kernel(vectors: Any) -> tuple[T, Any]:
        # XLA would try to share a lone large result among threads, and fail. It leaves a tuple
        # alone.
        arguments = [unravel(vector) for unravel, vector in zip(unravels, vectors, strict=True)]
        return function(*arguments), jnp.zeros(1)

    results = jax.jit(kernel)(jax.tree.map(lax.optimization_barrier, vectors))
    marked = set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")
    return lax.optimization_barrier(marked)[0]


def _ravel(tree: Any) -> tuple[list[Any], Callable[[list[Any]], Any]]:
    leaves, structure = jax.tree.flatten(tree)
    shapes = [leaf.shape for leaf in leaves]
    groups = defaultdict(list)
    for index, leaf in enumerate(leaves):
        groups[index if leaf.size > _SMALL else leaf.dtype].append(index)

    def unravel(vectors: list[Any]) -> Any:
        found = {}
        for vector, members in zip(vectors, groups.values(), strict=True):
            parts = lax.split(vector, [math.prod(shapes[i]) for i in members])
            found.update(
                {i: part.reshape(shapes[i]) for i, part in zip(members, parts, strict=True)}
            )
        return jax.tree.unflatten(structure, [found[i] for i in range(len(shapes))])

    joined = [jnp.concatenate([jnp.ravel(leaves[i]) for i in group]) for group in groups.values()]
    return joined, unravel
