from __future__ import annotations

import pbtl

from . import flags
from .console import running


def command(file: flags.CircuitFile, device: flags.Device = None, json: flags.Json = False) -> None:
    """Compile a circuit and show its size.

    The compiled code is cached, so later commands start sooner. Every other command compiles by
    itself, so this step is optional.

    \b
    Example:
      pbtl compile examples/pcie5_baseline.yaml
    """
    with running(json) as console:
        model = pbtl.compile(file, device=device)
        text = "" if json else model.describe()
        console.finish(model.summary(), text)
