"""A function with JAX's own forward mode and a hand-written reverse mode.

`custom_vjp` alone would forbid `jacfwd`. So the tangent map is a linear primitive: evaluated, it is
the plain JVP; transposed, it is the adjoint.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

_tangent = Primitive("pbtl_tangent")
_tangent.multiple_results = True


def _apply(*args: Any, forward: Callable[..., Any], **_: Any) -> list[Any]:
    return list(forward(*args))


def _abstract(*args: Any, shapes: Any, **_: Any) -> list[Any]:
    return [jax.core.ShapedArray(shape, dtype) for shape, dtype in shapes]


def _transpose(
    cotangents: Any, *args: Any, backward: Callable[..., Any], known: int, **_: Any
) -> list[Any]:
    results = backward(*args[:known], *map(ad.instantiate_zeros, cotangents))
    linear = zip(args[known:], results, strict=True)
    return [None] * known + [
        result if ad.is_undefined_primal(arg) else None for arg, result in linear
    ]


def _batch(
    args: Any, axes: Any, *, forward: Any, backward: Any, known: int, shapes: Any
) -> tuple[Any, list[int]]:
    linear_axes = axes[known:]
    size = next(arg.shape[axis] for arg, axis in zip(args, axes, strict=True) if axis is not None)
    batched_shapes = tuple(((size, *shape), dtype) for shape, dtype in shapes)

    def batched_backward(*operands: Any) -> list[Any]:
        results = jax.vmap(backward, (*axes[:known], *[0] * (len(operands) - known)))(*operands)
        pairs = zip(results, linear_axes, strict=True)
        return [
            part.sum(0) if axis is None else jax.numpy.moveaxis(part, 0, axis)
            for part, axis in pairs
        ]

    results = _tangent.bind(
        *args,
        forward=jax.vmap(forward, tuple(axes)),
        backward=batched_backward,
        known=known,
        shapes=batched_shapes,
    )
    return results, [0] * len(results)


def _jvp(primals: Any, tangents: Any, *, forward: Callable[..., Any], **_: Any) -> Any:
    return jax.jvp(forward, tuple(primals), tuple(map(ad.instantiate_zeros, tangents)))


_tangent.def_impl(_apply)
_tangent.def_abstract_eval(_abstract)
mlir.register_lowering(_tangent, mlir.lower_fun(_apply, multiple_results=True))
ad.primitive_transposes[_tangent] = _transpose
ad.primitive_jvps[_tangent] = _jvp
batching.primitive_batchers[_tangent] = _batch


def with_adjoint(
    function: Callable[[Any, Any], Any],
    adjoint: Callable[[Any, Any, Any, Any], Any],
    varied: Any,
    fixed: Any,
) -> Any:
    """`function(varied, fixed)`, differentiable in `varied`.

    `adjoint(varied, fixed, result, cotangent)` is its VJP.
    """
    varied_tree = jax.tree.structure(varied)

    @jax.custom_jvp
    def wrapped(varied: Any, fixed: Any) -> Any:
        return function(varied, fixed)

    @wrapped.defjvp
    def rule(primals: Any, tangents: Any) -> tuple[Any, Any]:
        result = function(*primals)
        leaves, tree = jax.tree.flatten((*primals, result))
        result_tree = jax.tree.structure(result)
        known = len(leaves)

        def forward(*args: Any) -> list[Any]:
            at, constants, _ = jax.tree.unflatten(tree, args[:known])
            along = jax.tree.unflatten(varied_tree, args[known:])
            return jax.tree.leaves(jax.jvp(lambda x: function(x, constants), (at,), (along,))[1])

        def backward(*args: Any) -> list[Any]:
            at, constants, value = jax.tree.unflatten(tree, args[:known])
            cotangent = jax.tree.unflatten(result_tree, args[known:])
            return jax.tree.leaves(adjoint(at, constants, value, cotangent))

        # A tangent has its result's shape, so `forward` need not be traced to find that.
        shapes = tuple((leaf.shape, leaf.dtype) for leaf in jax.tree.leaves(result))
        bind = partial(
            _tangent.bind, forward=forward, backward=backward, known=known, shapes=shapes
        )
        return result, jax.tree.unflatten(result_tree, bind(*leaves, *jax.tree.leaves(tangents[0])))

    return wrapped(varied, fixed)


def with_slope_beside_zero(function: Callable[[Any], Any], values: Any, nudges: Any) -> Any:
    """`function(values)`. Where a value is exactly zero, derivatives are taken at its nudge
    instead.
    """

    @jax.custom_jvp
    def wrapped(values: Any) -> Any:
        return function(values)

    @wrapped.defjvp
    def rule(primals: Any, tangents: Any) -> tuple[Any, Any]:
        beside = jax.tree.map(lambda value, nudge: value + nudge * (value == 0), primals[0], nudges)
        return function(*primals), jax.jvp(function, (beside,), tangents)[1]

    return wrapped(values)
