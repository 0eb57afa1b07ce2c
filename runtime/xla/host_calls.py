"""A HostFunction inside a trace: JAX calls back for its values, and for its slopes if it needs
them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.base.host_functions import HostFunction, call


def _called_back(compute: Any, shape: tuple[int, ...], x: Any) -> Any:
    # A callback's thread may not be in float64 mode, so numbers cross as pairs of 32-bit words.
    def on_words(words: Any) -> np.ndarray:
        result = compute(np.ascontiguousarray(words).view(float).ravel())
        return np.ascontiguousarray(result)[..., None].view(np.uint32)

    words = jax.lax.bitcast_convert_type(x, np.uint32)
    found = jax.pure_callback(
        on_words, jax.ShapeDtypeStruct((*shape, 2), np.uint32), words, vmap_method="sequential"
    )
    return jax.lax.bitcast_convert_type(found, np.float64)


def _no_second_derivative(of_what: str, primals: Any, tangents: Any) -> tuple[Any, Any]:
    # With no rule, JAX would take the slopes as constant, since they cross as integers.
    remedy = "take a central difference of first derivatives, with a step of about 1%"
    raise InputError.about(f"there is no second derivative {of_what}", remedy)


def _traced(inputs: Any, function: HostFunction, moving: np.ndarray) -> Any:
    @jax.custom_jvp
    def values(x: Any) -> Any:
        return _called_back(function.values, (function.size,), x)

    @jax.custom_jvp
    def slopes(x: Any) -> Any:
        return _called_back(lambda x: function.jacobian(x, moving), (len(moving), function.size), x)

    @values.defjvp
    def first_derivative(primals: tuple[Any], tangents: tuple[Any]) -> tuple[Any, Any]:
        return values(*primals), tangents[0][moving] @ slopes(*primals)

    of_what = "in a dimension or a material of a section or of posts"
    slopes.defjvp(partial(_no_second_derivative, of_what))
    return jax.numpy.vectorize(values, signature="(n)->(m)")(inputs)


def scalar_on_host(
    value: Callable[[np.ndarray], float],
    with_gradient: Callable[[np.ndarray], tuple[float, np.ndarray]],
    x: Any,
) -> Any:
    """One number of a long vector. `with_gradient` is called only where a derivative is taken."""

    @jax.custom_jvp
    def alone(x: Any) -> Any:
        return _called_back(lambda x: np.array([value(x)]), (1,), x)[0]

    @jax.custom_jvp
    def both(x: Any) -> Any:
        return _called_back(lambda x: np.append(*with_gradient(x)), (1 + len(x),), x)

    @alone.defjvp
    def first_derivative(primals: tuple[Any], tangents: tuple[Any]) -> tuple[Any, Any]:
        found = both(*primals)
        return found[0], found[1:] @ tangents[0]

    both.defjvp(partial(_no_second_derivative, "of a link's margin"))
    return alone(x)


def register() -> None:
    for kind in (jax.Array, jax.core.Tracer):
        call.register(kind, _traced)
