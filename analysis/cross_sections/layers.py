"""A trace on each signal layer of a circuit's stack-ups."""

from __future__ import annotations

import json
from dataclasses import replace

from ...compiler.base.faults import InputError
from ...compiler.ir.circuit import Circuit
from ...compiler.lowering.document import load_circuit


def with_layer_sections(
    circuit: Circuit, width: float | None, gap: float | None
) -> tuple[Circuit, dict[str, str]]:
    """The circuit with only those sections, and for each of them the param that is its width.

    With no `width`, each starts as wide as it is far from its nearest plane.
    """
    sections = {}
    params = {}
    for stackup in circuit.stackups.values():
        depths = [depth.value for depth in stackup.depths]
        planes = stackup.of_kind("plane")
        for k in stackup.of_kind("signal"):
            layer = stackup.layers[k].name
            name = layer if len(circuit.stackups) == 1 else f"{stackup.name}.{layer}"
            name += "_" * (name in circuit.sections)
            param = "width_" + "".join(char if char.isalnum() else "_" for char in name)
            while param in circuit.params or param in params:
                param += "_"
            height = min(max(depths[p] - depths[k + 1], depths[k] - depths[p + 1]) for p in planes)
            params[param] = f"{width or height} m"
            trace = {"stackup": stackup.name, "layer": layer, "width": param}
            sections[name] = {"trace": trace | ({"gap": f"{gap} m"} if gap else {})}
    if not sections:
        cause = f"'{circuit.name}' has no stack-up with a signal layer"
        raise InputError.about(cause, "add `stackups`; see `pbtl init board`")
    changes = json.dumps({"params": params, "sections": sections})
    changed = load_circuit(circuit.source, needs_ports=False, changes=changes)
    own = {name: changed.sections[name] for name in sections}
    return replace(changed, sections=own), dict(zip(sections, params, strict=True))
