"""The records of a stack-up → its checked layers."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from itertools import pairwise

from ..base import limits
from ..base.faults import InputError, LimitError, suggest
from ..ir.boards import Layer, Stackup
from ..ir.cells import ZERO
from ..syntax.tree import Scalar, find_name
from .builder import Builder
from .fields import Field, list_of, word
from .media import FILLING, mean_medium, read_medium
from .places import ROUGHNESS, size

LAYER_FIELDS: dict[str, Field] = {
    "signal": word("its name, if it is a layer of traces"),
    "plane": word("its name, if it is a ground or power plane"),
    "mask": size("its thickness, if it is a solder mask"),
    "thickness": size("of any other layer; that of a signal layer may be zero"),
    **FILLING,
    "roughness": ROUGHNESS,
}
STACKUP_FIELDS: dict[str, Field] = {
    "layers": list_of("layer", "from the top down", minItems=1),
    "file": word("in their place, a KiCad board file, relative to this one"),
    "plane_layers": list_of("name", "the planes of that file; by default its power layers"),
}
_METAL = ("signal", "plane")


def _layer(part: Builder) -> Layer:
    kinds = [key for key in (*_METAL, "mask") if part.has(key)]
    if len(kinds) > 1:
        raise part.fault(f"this layer is both a {kinds[0]} and a {kinds[1]}", "keep one", kinds[1])
    if not part.has("signal"):
        part.warn_unused(
            "roughness", "here", "put it on the signal layer, where it covers planes too"
        )
    if part.has("mask"):
        part.warn_unused("thickness", "on a mask", "write the thickness after `mask`")
        return Layer("mask", "", part.value("mask"), read_medium(part, True), ZERO)
    if not kinds:
        return Layer("dielectric", "", part.value("thickness"), read_medium(part, True), ZERO)
    for key in FILLING:
        part.warn_unused(key, "on a metal layer")
    if part.has("plane"):
        return Layer("plane", part.record.text("plane"), part.value("thickness"), None, ZERO)
    if part.has("thickness"):
        part = replace(part, fields={**LAYER_FIELDS, "thickness": size("", 0)})
    name = part.record.text("signal")
    return Layer("signal", name, part.value("thickness"), None, part.value("roughness"))


def _check_order(parts: list[Builder], layers: list[Layer]) -> None:
    for k, (part, layer) in enumerate(zip(parts, layers, strict=True)):
        if layer.kind == "mask" and 0 < k < len(layers) - 1:
            raise part.fault("a mask must be the first or the last layer", "move it", "mask")
        if layer.name and layer.name in (other.name for other in layers[:k]):
            raise part.fault(f"two layers are called '{layer.name}'", "rename one", layer.kind)
    for part, (upper, lower) in zip(parts[1:], pairwise(layers), strict=True):
        if upper.kind in _METAL and lower.kind in _METAL:
            cause = f"'{upper.name}' and '{lower.name}' touch"
            raise part.fault(cause, "put a dielectric layer between them")


def _filled(layers: list[Layer], k: int) -> Layer:
    """A hole in a metal layer holds the mean of the dielectrics that touch it.

    Between the traces of an outer layer there is air.
    """
    layer = layers[k]
    around = layers[max(k - 1, 0) : k + 2]
    touching = [other.medium for other in around if other.kind == "dielectric" and other.medium]
    if layer.kind not in _METAL or len(touching) < (2 if layer.kind == "signal" else 1):
        return layer
    return layer._replace(medium=reduce(mean_medium, touching))


def build_stackup(builder: Builder) -> Stackup:
    builder.warn_unused("plane_layers", "without a KiCad `file`")
    parts = [replace(builder, record=x, fields=LAYER_FIELDS) for x in builder.record.maps("layers")]
    if len(parts) > limits.LAYERS:
        cause = f"'{builder.name}' has more than {limits.LAYERS} layers"
        raise LimitError.about(cause, "join dielectrics that touch", builder.record.location)
    layers = list(map(_layer, parts))
    _check_order(parts, layers)
    if not any(layer.kind == "plane" for layer in layers):
        remedy = "add a layer such as {plane: L2, thickness: 35 um}, or name some in `plane_layers`"
        raise builder.fault(f"the stack-up '{builder.name}' has no plane", remedy, "layers")
    if not any(layer.kind == "dielectric" for layer in layers):
        remedy = "add a layer such as {thickness: 0.1 mm, er: 3.7}"
        raise builder.fault(f"the stack-up '{builder.name}' has no dielectric", remedy, "layers")
    return Stackup(builder.name, tuple(_filled(layers, k) for k in range(len(layers))))


def find_layer(stackup: Stackup, name: Scalar, *kinds: str) -> int:
    known = {stackup.layers[k].name: k for k in stackup.of_kind(*kinds)}
    if (key := find_name(name, known)) is None:
        cause = f"the stack-up '{stackup.name}' has no {' or '.join(kinds)} layer '{name.text}'"
        raise InputError.about(cause, suggest(name.text, known, "layers"), name.location)
    return known[key]
