"""Files in and out: `pbtl.convert`, `pbtl.export_spice`, `pbtl.copy_example` and `pbtl.schema`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import schemas
from .analysis.channels.channel import Channel
from .analysis.channels.mixed_mode import Pairs
from .analysis.channels.soundness import largest_gain
from .analysis.options import Quantity
from .analysis.sampled.rational import Rational, fit_rational
from .compiler.base.arguments import explains_arguments
from .compiler.base.faults import InputError, recorded_warnings, suggest, warn
from .compiler.flat.circuit import Circuit
from .compiler.flat.settings import PortKey
from .compiler.syntax.loading import is_netlist
from .formats.circuits import convert as converting
from .formats.circuits.spice_export import exact_subcircuit, is_exact, rational_subcircuit, subcircuit_name
from .formats.output import Output, file_stem
from .formats.wording import channel_text
from .inputs import View, open_inputs, open_model
from .loading import load
from .result import PathLike, Result, default_folder

if TYPE_CHECKING:
    from .inputs import CircuitLike, InputLike

# Each example, with the files that it needs.
EXAMPLES = {
    "starter": ["starter.yaml"],
    "pcie5_baseline": ["pcie5_baseline.yaml", "pcie5_baseline.cir"],
    "pf220": ["pf220.yaml", "pcie5_baseline.yaml"],
    "pf221": ["pf221.yaml", "pf220.yaml", "pcie5_baseline.yaml"],
    "fullwave": [
        f"fullwave/{name}" for name in ("drawn.yaml", "calibrated.yaml", "guess.yaml", "fitted.yaml", "reference.s4p")
    ],
    "channel": ["channel.yaml", "pcie5_baseline.yaml"],
    "traces": ["traces.yaml"],
    "masks": ["irl_mask.yaml", "illustrative_mask.yaml"],
}
_SCHEMAS = ("circuit", "mask")


class _OneText(Result):
    """A result that is one file of text, and has no plots."""

    @property
    def text(self) -> str:
        raise NotImplementedError

    def report(self) -> str:
        return f'<!doctype html><meta charset="utf-8"><pre>{escape(self.text)}</pre>'

    def _file(self) -> dict[str, str]:
        return {"file": self.files[0]} if self.files else {}


def names_a_circuit(path: Path) -> bool:
    return is_netlist(path) or path.suffix.lower() in (".yaml", ".yml")


@dataclass(frozen=True, eq=False)
class Conversion(_OneText):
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
        """Write it into a folder, or to a file named .yaml or .cir. An existing file is replaced only by `force`."""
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
def convert(circuit: CircuitLike, target: PathLike | None = None, *, force: bool = False) -> Conversion:
    """A circuit in the other language: YAML as a netlist, or a netlist as YAML.

    With a `target`, it is written there, in the language of that name. `force` replaces a file that exists.

    >>> pbtl.convert("examples/starter.yaml", "out/starter.cir").summary()["name"]
    'starter'
    """
    if target is not None and not names_a_circuit(Path(target)):
        raise InputError.about(f"cannot write to '{target}'", "end it in .yaml or .cir")
    with recorded_warnings() as warnings:
        loaded = load(circuit)[0] if isinstance(circuit, str | os.PathLike | Mapping) else open_model(circuit).circuit
    to_netlist = not is_netlist(loaded.source.path) if target is None else is_netlist(Path(target))
    result = Conversion(loaded, to_netlist, warnings, loaded.files)
    if target is not None:
        result.save(target, force=force)
    return result


@dataclass(frozen=True, eq=False)
class SpiceExport(_OneText):
    """What `export_spice` gives.

    >>> ".subckt starter p1 p2" in pbtl.export_spice("examples/starter.yaml").text.lower()
    True
    """

    _text: str = field(repr=False)
    _channel: Channel = field(repr=False)
    _rational: Rational | None = field(repr=False)
    warnings: list[str]
    inputs: tuple[Path, ...] = field(repr=False)

    @property
    def name(self) -> str:
        return self._channel.name

    @property
    def text(self) -> str:
        """The subcircuit."""
        return self._text

    def summary(self) -> dict[str, Any]:
        channel, fit = self._channel, self._rational
        summary: dict[str, Any] = {"name": self.name, "subcircuit": subcircuit_name(self.name)}
        summary |= {"ports": channel.port_names, "port_z0_ohm": channel.z0.tolist(), "exact": fit is None}
        if fit:
            summary |= {"order": fit.order, "rms_error": fit.rms_error, "max_error": fit.max_error}
            summary |= {"passive": fit.passive, "max_singular_value": fit.largest_gain}
        return {**summary, **self._file(), "warnings": self.warnings}

    def _write(self, output: Output) -> None:
        output.text(f"{file_stem(self.name)}.sp", self.text)

    def _lines(self) -> list[str]:
        headline, fit = f"{self.name}: {channel_text(self._channel)}", self._rational
        if fit is None:
            return [headline, "exact, in ideal lines and lumped parts"]
        errors = f"RMS error {fit.rms_error:.2g}, largest {fit.max_error:.2g}"
        return [headline, f"approximated with order {fit.order}; {errors}; {'' if fit.passive else 'not '}passive"]


@explains_arguments
def export_spice(
    source: InputLike,
    *,
    params: Mapping[str, Any] | None = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    device: str | None = None,
) -> SpiceExport:
    """A SPICE subcircuit of a circuit or of data: exact where it can be, and otherwise with its error in S stated.

    >>> pbtl.export_spice("examples/starter.yaml").summary()["rms_error"] < 0.01
    True
    """
    with recorded_warnings() as warnings:
        [item] = open_inputs([source], View(pairs, ports, z0), params, device)
        channel, model = item.channel, item.model
        if model and not (item.view.pairs or item.view.ports) and is_exact(model.circuit, item.values):
            return SpiceExport(exact_subcircuit(model.circuit, item.values), channel, None, warnings, item.files)
        channel.note_use(channel.frequency[0], channel.frequency[-1])
        fit = fit_rational(channel)
        if not fit.passive:
            warn(f"the approximation is not passive (a gain of up to {fit.largest_gain:.5g}), so a transient may grow")
        if fit.max_error > 0.05:
            remedy = (
                "narrow the band, or use causal materials" if model else "narrow the band, or sample it more finely"
            )
            if largest_gain(channel.s).max() > 1 + fit.max_error / 4:
                remedy = "the source has gain, and the approximation is kept passive"
            warn(f"the approximation is poor, with errors up to {fit.max_error:.2g}; {remedy}")
    text = rational_subcircuit(channel.name, channel.port_names, fit, channel.frequency)
    return SpiceExport(text, channel, fit, warnings, item.files)


@explains_arguments
def copy_example(example: str = "starter", folder: PathLike = ".", *, force: bool = False) -> list[str]:
    """Copy an example with the files that it needs, and give their paths. An edited file is replaced only by `force`.

    The examples are "starter", "pcie5_baseline", "pf220", "pf221", "fullwave", "traces", "channel" and "masks".

    >>> [path] = pbtl.copy_example("starter", "mine")
    >>> pbtl.check(path)
    []
    """
    names = EXAMPLES.get(example.removesuffix(".yaml"))
    if names is None:
        raise InputError.about(f"there is no example '{example}'", suggest(example, EXAMPLES, "examples"))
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


@explains_arguments
def schema(kind: str = "circuit") -> dict[str, Any]:
    """The JSON Schema of the YAML format of a "circuit" or a "mask".

    >>> pbtl.schema("mask")["title"]
    'pbtl mask'
    """
    if kind not in _SCHEMAS:
        raise InputError.about(f"there is no schema '{kind}'", suggest(kind, _SCHEMAS, "schemas"))
    return deepcopy(schemas.load(kind))
