from __future__ import annotations

import pbtl

from . import flags
from .console import running
from .progress import Progress


def command(
    file: flags.ChannelFile,
    *,
    out: flags.Out = None,
    design: flags.Design,
    edge: flags.Edge,
    view: flags.View,
    json: flags.Json = False,
) -> None:
    """Name the part that causes each resonance and echo.

    It writes diagnosis.json and report.html.

    \b
    Example:
      pbtl diagnose examples/pcie5_baseline.yaml
    """
    with running(json) as console:
        with Progress("percent of the search", 100) as progress:
            result = pbtl.diagnose(
                file,
                progress=lambda done, parts, error: progress(int(100 * done)),
                **flags.keywords(design, edge, view),
            )
        console.show(result, out)
