"""Read a circuit together with the data that it names. JAX is not needed for this."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .analysis.mixed_mode import Pairs, differential, mixed_mode
from .analysis.network import Network
from .compiler import limits
from .compiler.circuit import Circuit, Sampled
from .compiler.faults import Fault, Faults, InputError, PbtlWarning
from .compiler.lowering import load_circuit
from .compiler.settings import PortKey
from .compiler.text import read_source
from .formats.touchstone_reader import is_touchstone, parse_touchstone, read_touchstone

PathLike = str | os.PathLike[str]


def load(path: PathLike) -> tuple[Circuit, list[Network]]:
    if is_touchstone(path):
        remedy = "fit a circuit to it, or name it in a `touchstone` element"
        raise InputError.about(f"'{path}' is a Touchstone file, and this needs a circuit", remedy)
    circuit = load_circuit(path)
    for fault in circuit.warnings:
        warnings.warn(PbtlWarning(fault), stacklevel=3)
    faults, networks = Faults(), []
    opened: dict[Path, Network] = {}
    for part in circuit.sampled:
        with faults.collect():
            networks.append(_element_data(part, circuit, opened))
    faults.raise_errors()
    return circuit, networks


def _element_data(part: Sampled, circuit: Circuit, opened: dict[Path, Network]) -> Network:
    at = part.file.location
    if part.path not in opened:
        opened[part.path] = parse_touchstone(read_source(part.path, limits.TOUCHSTONE_BYTES, at))
    try:
        network = open_network(opened[part.path], part.pairs)
    except InputError as error:
        raise InputError(replace(fault, location=at) for fault in error.faults) from None
    if len(network.z0) != len(part.nodes):
        cause = f"'{part.name}' has {len(part.nodes)} node(s), and its data {len(network.z0)} port(s)"
        raise InputError.about(cause, "give a node for each port, or make the data differential with `pairs`", at)
    if network.undriven:
        cause = (
            f"'{part.name}' has one-path data, so whatever is reflected into its port {network.undriven[0] + 1} is lost"
        )
        warnings.warn(PbtlWarning(Fault(cause, "measure both directions", at, "warning")), stacklevel=2)
    network.require_band(circuit.frequency, f"the Touchstone element '{part.name}'", at)
    return network


def open_network(
    data: PathLike | Network, pairs: Pairs | None = None, ports: Sequence[PortKey] | None = None
) -> Network:
    """The pairs are made first, and `ports` chooses among the result."""
    network = data if isinstance(data, Network) else read_touchstone(data)
    if pairs:
        network = mixed_mode(network, pairs) if ports else differential(network, pairs)
    return network.select(ports) if ports else network


def check(path: PathLike) -> list[Fault]:
    """Every error and warning in a circuit file. The list is empty if there are none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PbtlWarning)
        try:
            read_touchstone(path) if is_touchstone(path) else load(path)
            errors: tuple[Fault, ...] = ()
        except InputError as error:
            errors = error.faults
    return [*(w.message.fault for w in caught if isinstance(w.message, PbtlWarning)), *errors]
