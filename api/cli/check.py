from __future__ import annotations

import pbtl

from ..compiler.base.faults import InputError
from . import flags
from .console import running


def command(file: flags.CircuitFile, json: flags.Json = False) -> None:
    """List every fault in a circuit file.

    Each fault comes with its line, its cause and a remedy. Nothing is solved.

    \b
    Example:
      pbtl check examples/pcie5_baseline.yaml
    """
    with running(json) as console:
        faults = pbtl.check(file)
        if any(fault.severity == "error" for fault in faults):
            raise InputError(faults)
        for fault in faults:
            console.warn(fault)
        text = f"{file}: no errors" + (f", {len(faults)} warning(s)" if faults else "")
        console.finish({"ok": True, "faults": [fault.as_dict() for fault in faults]}, text)
