from __future__ import annotations

import pbtl

from . import flags
from .console import running


def command(file: flags.CircuitFile, device: flags.Device = None, json: flags.Json = False) -> None:
    """Compile a circuit into the cache, and show what it was reduced to."""
    with running(json) as console:
        model = pbtl.compile(file, device=device)
        text = "" if json else model.describe()
        console.finish(model.summary(), text)
