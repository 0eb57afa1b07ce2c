from __future__ import annotations

import pbtl

from . import flags
from .console import running


def command(
    file: flags.ChannelFile,
    *,
    out: flags.Out = None,
    design: flags.Design,
    limits: flags.Limits,
    view: flags.View,
    dc: flags.Dc = "auto",
    conditions: flags.Conditions,
    json: flags.Json = False,
) -> None:
    """Compute S-parameters, TDR and integrated return loss.

    It writes a Touchstone file, tdr.csv, summary.json and report.html.

    \b
    Example:
      pbtl run examples/pcie5_baseline.yaml --set aic_stub=0.8mm
    """
    with running(json) as console:
        console.show(pbtl.run(file, dc=dc, **flags.keywords(design, limits, view, conditions)), out)
