"""The physics of each kind of cell, by the name that the compiler gives it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ..xla.loops import once, traced_once
from . import basic, dispersive, distributed, ieee, multiline
from .matrices import Cells

# For each kind in the plan, its coefficients, with one row for each cell.
Coefficients = tuple[Mapping[str, Any], ...]


class Kind(NamedTuple):
    matrices: Callable[[Mapping[str, Any], Any], Cells]
    prepare: Callable[[Mapping[str, Any]], Mapping[str, Any]] = dict
    # The VJP of `matrices`, not yet summed over frequency. None leaves it to JAX.
    pull_back: Callable[[Mapping[str, Any], Any, Cells], Mapping[str, Any]] | None = None
    smooth: bool = True  # in frequency: it has no kink above DC


KINDS: dict[str, Kind] = {
    "basic": Kind(basic.matrices, basic.prepare, basic.pull_back),
    "linear": Kind(dispersive.linear),
    "tabulated": Kind(dispersive.tabulated, smooth=False),
    "djordjevic_sarkar": Kind(dispersive.djordjevic_sarkar),
    "djordjevic_sarkar_table": Kind(dispersive.djordjevic_sarkar_table),
    "rlgc": Kind(distributed.rlgc),
    "rlgc_table": Kind(distributed.rlgc_table, smooth=False),
    "package": Kind(distributed.package, smooth=False),
    "bj_polynomial": Kind(partial(ieee.bj, "polynomial")),
    "bj_exponential": Kind(partial(ieee.bj, "exponential")),
    "annex93a": Kind(ieee.annex93a),
}


def physics_of(kind: str) -> Kind:
    """A multiline's kind ends with its number of conductors."""
    name, _, count = kind.partition(" ")
    return (
        Kind(partial(multiline.matrices, int(count)), smooth=name == "multiline")
        if count
        else KINDS[kind]
    )


@traced_once
def cell_matrices(kinds: tuple[str, ...], coefficients: Coefficients, f: Any) -> Cells:
    groups = [
        once(physics_of(kind).matrices(values, f))
        for kind, values in zip(kinds, coefficients, strict=True)
    ]
    return jax.tree.map(lambda *parts: jnp.concatenate(parts), *groups)


@traced_once
def coefficient_cotangents(
    kinds: tuple[str, ...],
    coefficients: Coefficients,
    varied: Coefficients,
    f: Any,
    cotangent: Cells,
) -> Coefficients:
    """The cotangents of the coefficients in `varied`, each with a last axis that sums to it."""
    results = []
    start = 0
    for kind, values, wanted in zip(kinds, coefficients, varied, strict=True):
        rows = slice(start, start := start + len(next(iter(values.values()))))
        physics = physics_of(kind)
        own = jax.tree.map(itemgetter(rows), cotangent)
        if physics.pull_back:
            parts = physics.pull_back(values, f, own)
        else:
            parts = jax.vjp(
                lambda x, at=values, physics=physics: physics.matrices({**at, **x}, f), wanted
            )[1](own)[0]
            parts = {
                name: jnp.broadcast_to(part[..., None] / len(f), (*part.shape, len(f)))
                for name, part in parts.items()
            }
        results.append({name: parts[name] for name in wanted})
    return tuple(results)
