from __future__ import annotations

import pbtl

from . import flags
from .console import running


def command(
    file: flags.CircuitFile, *, out: flags.Out = None, design: flags.Design, edge: flags.Edge, json: flags.Json = False
) -> None:
    """Name the part behind each resonance and TDR feature, and write diagnosis.json and report.html."""
    with running(json) as console:
        console.show(pbtl.diagnose(file, **flags.keywords(design, edge)), out)
