"""Write a circuit again with the values that `fit` or `optimize` found."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..analysis.fit import fitting, optimizing
from ..compiler.base.arguments import explains_arguments
from ..compiler.ir.circuit import Circuit
from ..formats.circuits.rewrite import rewrite, rewritten_name
from ..formats.output import Output
from ..result import PathLike


def reserve(
    folder: PathLike | None, inputs: Sequence[Path], circuit: Circuit, stem: str, summary: str
) -> None:
    """Find out before the search, not after it, if its result could not be written."""
    if folder is not None:
        Output(folder, inputs).reserve(rewritten_name(circuit, stem), summary, "report.html")


def new_text(result: fitting.FitResult | optimizing.OptimizeResult, folder: Path) -> str:
    band = result.band if isinstance(result, fitting.FitResult) else None
    return rewrite(result.circuit, {**result.settings, **result.params}, folder, band)


@explains_arguments
def write_circuit(result: fitting.FitResult | optimizing.OptimizeResult, path: PathLike) -> None:
    """Write the circuit's own file with the new values, in the language that it was written in.

    >>> data = pbtl.compile("examples/starter.yaml").network({"stub": "1.3 mm"})
    >>> pbtl.write_circuit(pbtl.fit("examples/starter.yaml", data, only=["stub"]), "out/mine.yaml")
    >>> pbtl.compile("out/mine.yaml").params["stub"]
    0.0013
    """
    path = Path(path)
    with Output(path.parent, result.circuit.files) as output:
        output.text(path.name, new_text(result, path.parent))
