from __future__ import annotations

import time
from collections import Counter

from . import flags
from .console import running


def command(file: flags.CircuitFile, device: flags.Device = None, json: flags.Json = False) -> None:
    """Compile a circuit into the cache, and show what it was reduced to."""
    from ..formats.wording import band_text, setting_rows
    from ..model import compile

    with running(json) as console:
        started = time.perf_counter()
        model = compile(file, device=device)
        model.s()
        circuit, plan = model.circuit, model.plan
        types = Counter(element.type for element in circuit.elements)
        segments = sum(cell.shape == "line" for cell in circuit.cells)
        summary = {
            "name": model.name,
            "ports": list(model.port_names),
            "points": len(circuit.frequency),
            "params": model.params,
            "elements": dict(types),
            "segments": segments,
            "lumped_parts": len(circuit.cells) - segments,
            "steps": len(plan.steps.first),
            "front_width": plan.width,
            "device": str(model.device),
            "seconds": time.perf_counter() - started,
        }
        console.say(f"{model.name}: {band_text(circuit.frequency)}")
        console.table(
            [
                ("ports", ", ".join(model.port_names)),
                ("params", ", ".join(map(" = ".join, setting_rows(circuit, model.params))) or "none"),
                ("elements", ", ".join(f"{count} {name}" for name, count in types.items())),
                ("flattened to", f"{segments} segments and {summary['lumped_parts']} lumped parts"),
                ("reduced to", f"{summary['steps']} ABCD products, eliminated on a front of {plan.width} nodes"),
                ("compiled", f"for {model.device} in {summary['seconds']:.2f} s"),
            ]
        )
        console.finish(summary)
