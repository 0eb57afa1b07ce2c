"""`pbtl.compile`: a file, a mapping or text → a Model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..compiler.base.arguments import explains_arguments
from ..files import text_source
from ..model import Model, load_model
from ..result import PathLike


@explains_arguments
def compile(
    path: PathLike | Mapping[str, Any],
    *,
    device: str | None = None,
    layout: str | None = None,
    every_point: bool | None = None,
) -> Model:
    """Compile a YAML or netlist file, or a mapping with the keys of the YAML format.

    `device` is "cpu", "gpu" or "gpu:1"; by default it is JAX's choice. Raises InputError with every
    fault in the circuit. This turns on JAX's float64 mode for the process.

    `every_point` turns interpolation off. `layout` is "tiles", which suits a CPU, or "wide", which
    suits a GPU.

    >>> circuit = {
    ...     "frequency": {"start": "1 GHz", "stop": "10 GHz", "points": 10},
    ...     "ports": [{"node": "a", "z0": 50}, {"node": "b", "z0": 50}],
    ...     "elements": [{"type": "pbtl", "nodes": ["a", "b"], "delay": "25 ps", "z0": 75}],
    ... }
    >>> pbtl.compile(circuit).s().shape
    (10, 2, 2)
    """
    return load_model(path, device, layout, every_point)


@explains_arguments
def compile_text(
    text: str, language: str = "yaml", *, folder: PathLike = ".", device: str | None = None
) -> Model:
    r"""Compile the text of a circuit, in "yaml" or as a "netlist". Files that it names are found
    from `folder`.

    >>> cards = ["A pad", "V1 a 0 portnum 1 z0 50", "R1 a 0 150", ".sp lin 2 1g 2g"]
    >>> round(float(pbtl.compile_text("\n".join(cards), "netlist").s()[0, 0, 0].real), 6)
    0.5
    """
    return load_model(text_source(text, language, folder), device)
