"""Read a circuit together with the data that it names. JAX is not needed for this."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .analysis.channels.mixed_mode import Pairs, differential, mixed_mode
from .analysis.channels.soundness import warn_if_unsound
from .compiler.base import limits
from .compiler.base.faults import Fault, Faults, InputError, Source, warn
from .compiler.base.text import tidy
from .compiler.ir.circuit import Circuit, Sampled
from .compiler.ir.settings import PortKey
from .compiler.lowering.document import load_circuit
from .compiler.planning.solvability import require_solvable
from .formats.circuits.yaml_writer import to_yaml
from .formats.touchstone.reader import is_touchstone
from .network import Network, read_touchstone, read_unchecked
from .result import PathLike

_SUFFIXES = {"yaml": ".yaml", "netlist": ".cir", "spice": ".cir", "cir": ".cir"}


def text_source(text: str, language: str, folder: PathLike) -> Source:
    """Text as if it were a file in `folder`."""
    if language.lower() not in _SUFFIXES:
        raise InputError.about(f"there is no language '{language}'", 'use "yaml" or "netlist"')
    if len(text) > limits.CIRCUIT_BYTES:
        raise InputError.about(
            f"the text is over {limits.CIRCUIT_BYTES // 2**20} MiB", "split it or thin it out"
        )
    return Source(Path(folder) / f"circuit{_SUFFIXES[language.lower()]}", tidy(text), text)


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy of a value, made only of the types that YAML can hold."""
    if depth > limits.NESTING:
        raise InputError.about(
            f"the circuit is nested more than {limits.NESTING} deep", "flatten it"
        )
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, str | int | float | os.PathLike):
        return os.fspath(value) if isinstance(value, os.PathLike) else value
    raise InputError.about(
        f"a circuit cannot hold {value!r:.60}", "use numbers, text, lists and mappings"
    )


def load(
    path: PathLike | Mapping[str, Any] | Source, needs_ports: bool = True
) -> tuple[Circuit, list[Network]]:
    if isinstance(path, Mapping):
        path = text_source(to_yaml(_plain(path)), "yaml", ".")
    if not isinstance(path, Source) and is_touchstone(path):
        remedy = "fit a circuit to it, or name it in a `touchstone` element"
        raise InputError.about(f"'{path}' is a Touchstone file, and this needs a circuit", remedy)
    circuit = load_circuit(path, needs_ports)
    for fault in circuit.warnings:
        warn(fault)
    if circuit.may_be_active:
        require_solvable(circuit)
    faults = Faults()
    networks = []
    opened: dict[Path, Network] = {}
    for part in circuit.sampled:
        with faults.collect():
            networks.append(_element_data(part, circuit, opened))
    faults.raise_errors()
    return circuit, networks


def _element_data(part: Sampled, circuit: Circuit, opened: dict[Path, Network]) -> Network:
    at = part.file.location
    if part.path not in opened:
        opened[part.path] = read_unchecked(part.path, at)
        warn_if_unsound(opened[part.path], str(part.path))
    try:
        network = open_network(opened[part.path], part.pairs)
    except InputError as error:
        raise InputError(replace(fault, location=at) for fault in error.faults) from None
    if len(network.z0) != len(part.nodes):
        cause = (
            f"'{part.name}' has {len(part.nodes)} node(s), and its data {len(network.z0)} port(s)"
        )
        raise InputError.about(
            cause, "give a node for each port, or make the data differential with `pairs`", at
        )
    if network.undriven:
        cause = (
            f"'{part.name}' has one-path data, "
            f"so whatever is reflected into its port {network.undriven[0] + 1} is lost"
        )
        warn(Fault(cause, "measure both directions", at, "warning"))
    network.require_reach(circuit.frequency, f"the Touchstone element '{part.name}'", at)
    return network


def open_network(
    data: PathLike | Network, pairs: Pairs | None = None, ports: Sequence[PortKey] | None = None
) -> Network:
    """The pairs are made first, and `ports` chooses among the result."""
    network = data if isinstance(data, Network) else read_touchstone(data)
    if pairs:
        network = mixed_mode(network, pairs) if ports else differential(network, pairs)
    return network.select(ports) if ports else network
