"""A HostFunction inside a trace: JAX calls back for its values, and for its slopes if it needs
them.
"""

from __future__ import annotations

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

    @slopes.defjvp
    def second_derivative(primals: tuple[Any], tangents: tuple[Any]) -> tuple[Any, Any]:
        # With no rule, JAX would take the slopes as constant, since they cross as integers.
        cause = (
            "there is no second derivative in a dimension or a material of a section or of posts"
        )
        raise InputError.about(
            cause, "take a central difference of first derivatives, with a step of about 1%"
        )

    return jax.numpy.vectorize(values, signature="(n)->(m)")(inputs)


def register() -> None:
    for kind in (jax.Array, jax.core.Tracer):
        call.register(kind, _traced)
