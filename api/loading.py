"""Read a circuit together with the data that it names. JAX is not needed for this."""

from __future__ import annotations

import os
import warnings

from .analysis.network import Network
from .compiler.circuit import Circuit
from .compiler.faults import Fault, InputError, PbtlWarning
from .compiler.lowering import load_circuit

PathLike = str | os.PathLike[str]


def load(path: PathLike) -> tuple[Circuit, list[Network]]:
    circuit = load_circuit(path)
    for fault in circuit.warnings:
        warnings.warn(PbtlWarning(fault), stacklevel=3)
    return circuit, []


def check(path: PathLike) -> list[Fault]:
    """Every error and warning in a circuit file. The list is empty if there are none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PbtlWarning)
        try:
            load(path)
            errors: tuple[Fault, ...] = ()
        except InputError as error:
            errors = error.faults
    return [*(w.message.fault for w in caught if isinstance(w.message, PbtlWarning)), *errors]
