"""A board's stack-up, and a field of vias through it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, Literal, NamedTuple

import numpy as np

from ..expressions.expr import Expr, const
from ..formulas.permittivity import Medium


class Layer(NamedTuple):
    kind: Literal["mask", "signal", "plane", "dielectric"]
    name: str  # of a metal layer
    thickness: Expr
    medium: Medium | None  # what fills it, or fills the holes in it; None is air
    roughness: Expr


@dataclass(frozen=True, eq=False)
class Stackup:
    name: str
    layers: tuple[Layer, ...]  # from the top down

    @cached_property
    def depths(self) -> list[Expr]:
        """Of the top of each layer, and then of the bottom of the last."""
        return list(accumulate((layer.thickness for layer in self.layers), initial=const(0)))

    def of_kind(self, *kinds: str) -> list[int]:
        return [k for k, layer in enumerate(self.layers) if layer.kind in kinds]


class ViaNumbers(NamedTuple):
    """A via field's numbers, as arrays of expressions or of values.

    The last five are `Corrections` of field_solvers/via_ends.py, with a last axis of vias.
    """

    radii: Any  # of the drill and the antipad
    at: Any  # (barrels, 2): the signal vias, and then the grounds
    depths: Any  # as those of a Stackup
    media: Any  # (fields of a Medium, layers)
    spans: Any  # (vias, 2) the depths of each barrel's top and bottom
    lengths: Any  # between each via's two ends
    pads: Any  # (2, vias) the radius at the `from` and the `to` end, or zero
    face_c: Any
    cavity_c: Any
    pad_c: Any
    junction_c: Any
    lead_l: Any


@dataclass(frozen=True, eq=False)
class ViaField:
    stackup: Stackup
    names: tuple[str, ...]  # of the signal vias
    end_layers: np.ndarray  # (2, vias) the layers of their `from` and `to` ends
    is_blind: tuple[bool, ...]
    exprs: ViaNumbers

    @cached_property
    def planes(self) -> np.ndarray:
        return np.array(self.stackup.of_kind("plane"))

    @cached_property
    def numbers(self) -> list[Expr]:
        return [x for array in self.exprs for x in array.ravel()]

    def unpacked(self, values: Any) -> ViaNumbers:
        """From a vector in the order of `numbers`."""
        stops = accumulate(array.size for array in self.exprs)
        return ViaNumbers(
            *(
                values[stop - math.prod(array.shape) : stop].reshape(array.shape)
                for array, stop in zip(self.exprs, stops, strict=True)
            )
        )
