"""The physics of each kind of cell, by the name that the compiler gives it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from . import basic
from .front import Abcd
from .loops import once

# For each kind in the plan, its coefficients, with one row for each cell.
Coefficients = tuple[Mapping[str, Any], ...]


class Kind(NamedTuple):
    matrices: Callable[[Mapping[str, Any], Any], Abcd]
    prepare: Callable[[Mapping[str, Any]], Mapping[str, Any]] = dict


KINDS: dict[str, Kind] = {"basic": Kind(basic.matrices, basic.prepare)}


def cell_matrices(kinds: tuple[str, ...], coefficients: Coefficients, f: Any) -> Abcd:
    groups = [once(KINDS[kind].matrices(values, f)) for kind, values in zip(kinds, coefficients, strict=True)]
    return jax.tree.map(lambda *parts: jnp.concatenate(parts), *groups)
