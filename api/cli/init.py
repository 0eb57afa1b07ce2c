from __future__ import annotations

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from ..compiler.faults import InputError, suggest
from . import flags
from .console import running

# Each example, with the files that it needs.
EXAMPLES = {
    "starter": ["starter.yaml"],
    "pcie5_baseline": ["pcie5_baseline.yaml", "pcie5_baseline.cir"],
    "pf220": ["pf220.yaml", "pcie5_baseline.yaml"],
    "pf221": ["pf221.yaml", "pf220.yaml", "pcie5_baseline.yaml"],
    "fullwave": ["fullwave/guess.yaml", "fullwave/fitted.yaml", "fullwave/reference.s4p"],
    "masks": ["irl_mask.yaml", "illustrative_mask.yaml"],
}


def command(
    example: Annotated[str, typer.Argument(metavar="[EXAMPLE]", help=f"One of: {', '.join(EXAMPLES)}.")] = "starter",
    out: Annotated[Path, typer.Option("-o", "--out", metavar="DIR", help="Where to put it.")] = Path(),
    force: flags.Force = False,
    json: flags.Json = False,
) -> None:
    """Copy a commented starter circuit, or an example."""
    from ..formats.output import Output

    with running(json) as console:
        names = EXAMPLES.get(example.removesuffix(".yaml"))
        if names is None:
            raise InputError.about(f"there is no example '{example}'", suggest(example, EXAMPLES, "examples"))
        with Output(out, replace=force) as output:
            for name in names:
                text = files("pbtl.examples").joinpath(name).read_text("utf-8")
                # The line for editors points into the source tree, which a copy has left.
                text = (
                    text.partition("\n")[2].removeprefix("#\n") if text.startswith("# yaml-language-server") else text
                )
                target = out / Path(name).name
                if not (target.is_file() and target.read_bytes() == text.encode()):
                    output.text(target.name, text)
        console.finish({"files": [str(out / Path(name).name) for name in names]}, output.files)
