"""`pbtl.convert`: a circuit in the other language."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, recorded_warnings
from ..compiler.ir.circuit import Circuit
from ..compiler.syntax.loading import is_netlist
from ..files import load
from ..formats.circuits import convert as converting
from ..formats.output import Output, file_stem
from ..inputs import open_model
from ..result import PathLike, default_folder
from .one_text import OneText

if TYPE_CHECKING:
    from ..inputs import CircuitLike


def names_a_circuit(path: Path) -> bool:
    return is_netlist(path) or path.suffix.lower() in (".yaml", ".yml")


@dataclass(frozen=True, eq=False)
class Conversion(OneText):
    """What `convert` gives.

    >>> pbtl.compile_text(pbtl.convert("examples/starter.yaml").text, "netlist").port_names
    ('in', 'out')
    """

    _circuit: Circuit = field(repr=False)
    _to_netlist: bool
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)

    @property
    def name(self) -> str:
        return self._circuit.name

    @property
    def text(self) -> str:
        """The circuit in its new language, with any paths from the working folder."""
        return converting.convert(self._circuit, self._to_netlist, Path())

    def summary(self) -> dict[str, Any]:
        return {"name": self.name, **self._file(), "warnings": self.warnings}

    @explains_arguments
    def save(self, folder: PathLike | None = None, *, force: bool = False) -> list[str]:
        """Write it into a folder, or to a file named .yaml or .cir.

        An existing file is replaced only by `force`.
        """
        path = default_folder(self.name) if folder is None else Path(folder)
        if not names_a_circuit(path):
            path /= file_stem(self.name) + (".cir" if self._to_netlist else ".yaml")
        with Output(path.parent, self.inputs, replace=force) as output:
            output.text(path.name, converting.convert(self._circuit, is_netlist(path), path.parent))
        self.files[:] = output.files
        return output.files

    def _lines(self) -> list[str]:
        return [] if self.files else self.text.splitlines()


@explains_arguments
def convert(
    circuit: CircuitLike, target: PathLike | None = None, *, force: bool = False
) -> Conversion:
    """A circuit in the other language: YAML as a netlist, or a netlist as YAML.

    With a `target`, it is written there, in the language of that name. `force` replaces a file that
    exists.

    >>> pbtl.convert("examples/starter.yaml", "out/starter.cir").summary()["name"]
    'starter'
    """
    if target is not None and not names_a_circuit(Path(target)):
        raise InputError.about(f"cannot write to '{target}'", "end it in .yaml or .cir")
    with recorded_warnings() as warnings:
        loaded = (
            load(circuit)[0]
            if isinstance(circuit, str | os.PathLike | Mapping)
            else open_model(circuit).circuit
        )
    to_netlist = not is_netlist(loaded.source.path) if target is None else is_netlist(Path(target))
    result = Conversion(loaded, to_netlist, warnings, loaded.files)
    if target is not None:
        result.save(target, force=force)
    return result
