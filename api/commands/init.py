"""`pbtl.copy_example`: start from one of the examples."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path

from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, suggest
from ..formats.output import Output
from ..result import PathLike

# Each example, with the files that it needs.
EXAMPLES = {
    "starter": ["starter.yaml"],
    "pcie5_baseline": ["pcie5_baseline.yaml", "pcie5_baseline.cir"],
    "pf220": ["pf220.yaml", "pcie5_baseline.yaml"],
    "pf221": ["pf221.yaml", "pf220.yaml", "pcie5_baseline.yaml"],
    "fullwave": [
        *(f"fullwave/{name}.yaml" for name in ("drawn", "calibrated", "guess", "fitted")),
        *(f"fullwave/{name}.s4p" for name in ("reference", "changed")),
    ],
    "channel": ["channel.yaml", "pcie5_baseline.yaml"],
    "traces": ["traces.yaml", "stepped_line.yaml"],
    "board": ["board.yaml", "stackup.yaml"],
    "link": [
        "link.yaml",
        "link_standard.yaml",
        "link_eye.yaml",
        "pcie_cem_x16.yaml",
        "stackup.yaml",
    ],
    "pcie_cem_x16": ["pcie_cem_x16.yaml"],
    "m2": ["m2.yaml", "m2_tied.yaml", "fext_mask.yaml"],
    "osfp": ["osfp.yaml"],
    "masks": ["irl_mask.yaml", "illustrative_mask.yaml"],
}


@explains_arguments
def copy_example(
    example: str = "starter", folder: PathLike = ".", *, force: bool = False
) -> list[str]:
    """Copy an example with the files that it needs, and give their paths.

    An edited file is replaced only by `force`.

    The examples are "starter", "pcie5_baseline", "pf220", "pf221", "fullwave", "traces", "board",
    "channel", "link", "pcie_cem_x16", "m2", "osfp" and "masks".

    >>> [path] = pbtl.copy_example("starter", "mine")
    >>> pbtl.check(path)
    []
    """
    names = EXAMPLES.get(example.removesuffix(".yaml"))
    if names is None:
        raise InputError.about(
            f"there is no example '{example}'", suggest(example, EXAMPLES, "examples")
        )
    targets = [Path(folder) / Path(name).name for name in names]
    with Output(folder, replace=force) as output:
        for name, target in zip(names, targets, strict=True):
            text = files("pbtl.examples").joinpath(name).read_text("utf-8")
            if text.startswith("# yaml-language-server"):
                # The line for editors points into the source tree, which a copy has left.
                text = text.partition("\n")[2].removeprefix("#\n")
            if not (target.is_file() and target.read_bytes() == text.encode()):
                output.text(target.name, text)
    return list(map(str, targets))
