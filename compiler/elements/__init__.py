"""Every element type, by name. To add one, declare it in a module here and list it below."""

from __future__ import annotations

from . import (
    board_lines,
    cavity,
    hierarchy,
    joints,
    lines,
    lumped,
    multiline,
    paths,
    physical,
    sampled,
    sources,
    via_fields,
)
from .element_type import ElementType

ELEMENTS: dict[str, ElementType] = {
    kind.name: kind
    for kind in (
        lines.PBTL,
        lines.OPEN_STUB,
        lines.SHORT_STUB,
        cavity.GROUND_CAVITY,
        lumped.JUNCTION,
        lumped.RESISTOR,
        lumped.INDUCTOR,
        lumped.CAPACITOR,
        lumped.MUTUAL,
        physical.RLGC,
        physical.PACKAGE_LINE,
        physical.BJ_LINE,
        physical.ANNEX93A_LINE,
        physical.COUPLED_PAIR,
        multiline.MULTILINE,
        paths.PATH,
        board_lines.TRACE,
        via_fields.VIA_FIELD,
        joints.POSTS,
        joints.VIA,
        joints.OPEN_END,
        sources.AMMETER,
        sources.VCVS,
        sources.VCCS,
        sources.CCVS,
        sources.CCCS,
        sampled.TOUCHSTONE,
        hierarchy.CHAIN,
        hierarchy.SUBCIRCUIT,
    )
}
