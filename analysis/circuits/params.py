"""The values that a caller gives for a circuit's params, checked and turned into arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.expressions.program import Scalars
from ...compiler.ir.circuit import Circuit
from ...compiler.ir.requirements import Validator
from ...compiler.ir.settings import find_param, read_setting
from ...runtime.solver.engine import is_traced
from ...runtime.xla.setup import require_float64

Params = Mapping[str, Any]


class ParamChecker:
    """Refuses an unknown name, a wrong unit, and a value that makes some part of the circuit
    unphysical.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._validators: dict[tuple[str, ...], Validator] = {}

    def values(self, params: Params | None, f_max: float) -> Params:
        """The settings as float64 arrays under their declared names.

        They must be physical up to `f_max`.
        """
        params = params or {}
        values = self._plain_floats(params)
        if values is None:
            values = dict(self._as_array(name, value) for name, value in params.items())
            _require_one_shape(values)
        self.require_physical(values, f_max)
        return values

    def _plain_floats(self, params: Params) -> Params | None:
        """A short way for the usual call, in which every name is exact and every value is a finite
        float.
        """
        names = tuple(params)
        are_known = names in self._validators or params.keys() <= self._circuit.params.keys()
        if not (are_known and set(map(type, params.values())) <= {float, np.float64}):
            return None
        scalars = Scalars(names, np.fromiter(params.values(), float, len(names)))
        return scalars if np.isfinite(scalars.vector).all() else None

    def _as_array(self, name: str, value: Any) -> tuple[str, Any]:
        param = find_param(self._circuit, name)
        xp = jnp if is_traced(value) else np
        if xp is jnp:
            require_float64()
        array = xp.asarray(value)
        if array.dtype.kind == "U":
            array = np.reshape([read_setting(param, str(text)) for text in array.flat], array.shape)
        if array.dtype.kind not in "fiu" or not array.size:
            remedy = "give a real number in SI, a text such as '1.2 mm', or an array of either"
            raise InputError.about(f"'{name}' cannot be set to {value!r:.60}", remedy)
        if xp is np and not np.isfinite(array).all():
            raise InputError.about(f"'{name}' is not finite", "give it a number")
        return param.name, array.astype(float)[()]

    def design(self, params: Params | None) -> dict[str, float]:
        """The checked settings of one design."""
        values = self.values(params, self._circuit.frequency[-1])
        if is_traced(values) or batch_shape(values):
            raise InputError.about("this takes one design", "give each param a single number")
        return {name: float(value) for name, value in values.items()}

    def validator(self, names: tuple[str, ...]) -> Validator:
        """A validator of only those requirements that the params `names` can break."""
        if names not in self._validators:
            self._validators[names] = Validator(self._circuit.requirements, names)
        return self._validators[names]

    def require_physical(self, values: Params, f_max: float) -> None:
        """Traced values cannot be seen, so the file's values stand in for them."""
        seen = concrete(values)
        if faults := list(self.validator(names_of(seen)).faults(seen, f_max)):
            raise InputError(faults)


def names_of(values: Params) -> tuple[str, ...]:
    return values.names if isinstance(values, Scalars) else tuple(values)


def concrete(values: Params) -> Params:
    """The values that are plain numbers, leaving out those that JAX is tracing."""
    if isinstance(values, Scalars) or not is_traced(values):
        return values
    return {name: value for name, value in values.items() if not is_traced(value)}


def batch_shape(values: Params) -> tuple[int, ...]:
    """The shape of the designs that these values stand for. It is empty for one design."""
    if isinstance(values, Scalars):
        return values.vector.shape[:-1]
    return np.broadcast_shapes(*{value.shape for value in values.values()})


def _require_one_shape(values: Params) -> None:
    try:
        batch_shape(values)
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in values.items())
        raise InputError.about(
            f"these shapes do not broadcast: {shapes}", "use x[:, None] to make a grid"
        ) from None
