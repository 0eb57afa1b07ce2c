"""Names and values that a caller or a flag gives for a circuit's params and ports."""

from __future__ import annotations

from collections.abc import Sequence
from fnmatch import fnmatchcase
from numbers import Integral

from ..base.faults import InputError, Location, suggest
from ..base.literals import read_quantity
from .circuit import Circuit, Param

PortKey = int | str


def find_param(circuit: Circuit, name: str, at: Location | None = None) -> Param:
    if name in circuit.params:
        return circuit.params[name]
    for known, param in circuit.params.items():
        if circuit.ignore_case and known.lower() == str(name).lower():
            return param
    raise InputError.about(
        f"'{circuit.name}' has no param '{name}'", suggest(str(name), circuit.params, "params"), at
    )


def read_setting(param: Param, text: str) -> float:
    return read_quantity(text, param.dimension, f"'{param.name}'")


def find_port(names: Sequence[str], port: PortKey, at: Location | None = None) -> int:
    """The index of a port given by name, or by its number counted from 1."""
    if isinstance(port, str):
        if matches := [i for i, name in enumerate(names) if name == port] or [
            i for i, name in enumerate(names) if name.lower() == port.lower()
        ]:
            return matches[0]
        if not port.isdecimal():
            raise InputError.about(f"there is no port '{port}'", suggest(port, names, "ports"), at)
    if not isinstance(port, str | Integral) or not 1 <= int(port) <= len(names):
        raise InputError.about(
            f"there is no port {port}", f"ports are numbered from 1 to {len(names)}", at
        )
    return int(port) - 1


def matching_ports(names: Sequence[str], text: str, at: Location | None = None) -> list[str]:
    """The names of the ports in a text such as "board_T*, card_R*" or "1,3"."""
    found = []
    for word in text.replace(",", " ").split():
        matches = [name for name in names if fnmatchcase(name.lower(), word.lower())]
        found += matches if matches and "*" in word else [names[find_port(names, word, at)]]
    return found
