"""Whether a via field's resonance is that of a stub, or of its planes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...compiler.base.units import LIGHT_SPEED
from ...compiler.expressions.program import evaluate
from ...compiler.ir.boards import ViaField, ViaNumbers
from ...runtime.vias.ladder import via_scattering

VIA_STUB = "via stub"
PLANE_RESONANCE = "plane resonance"
_CURED = 2.0  # cutting the stubs multiplies a via's transmission by this, if they are the cause
# A stub inside one cavity cannot be cut from the ladder. It is the cause of a notch this deep, if
# it is this long. Its antipads and its end make up the rest of a quarter of a wave.
_NOTCH = 0.3
_LONG_RADIANS = 1.0


def _transmissions(field: ViaField, numbers: ViaNumbers, f: float) -> np.ndarray:
    s = via_scattering(field, numbers, np.array([f]), np)[0]
    return np.asarray(np.abs(s.diagonal(len(field.names))))


def via_kind(field: ViaField, values: Mapping[str, float], f: float) -> tuple[str, int]:
    """The kind and the order, judged on the via that passes least."""
    numbers = field.unpacked(evaluate(field.numbers, values))
    whole = _transmissions(field, numbers, f)
    via = whole.argmin()
    layers = np.sort(field.end_layers, 0)
    needed = np.transpose([numbers.depths[layers[0]], numbers.depths[layers[1] + 1]])
    cut = np.clip(numbers.spans, needed[:, :1], needed[:, 1:])
    stub = np.abs(numbers.spans - cut)[via].max()
    radians = 2 * np.pi * f * stub * numbers.media[0].max() ** 0.5 / LIGHT_SPEED
    is_cured = _transmissions(field, numbers._replace(spans=cut), f)[via] > _CURED * whole[via]
    if is_cured or (whole[via] < _NOTCH and radians > _LONG_RADIANS):
        return VIA_STUB, 1 + int(radians / np.pi)
    return PLANE_RESONANCE, 1
