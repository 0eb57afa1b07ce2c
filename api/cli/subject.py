"""Open the circuit or the Touchstone file that a command is about."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..analysis.channel import Channel
from ..analysis.mixed_mode import differential_ports, pairs_text, suggest_pairs
from ..analysis.options import warn
from ..compiler.faults import InputError
from ..formats.touchstone_reader import is_touchstone
from ..formats.wording import setting_rows
from ..loading import open_network
from . import flags

if TYPE_CHECKING:
    from ..model import Model


@dataclass(frozen=True)
class Subject:
    channel: Channel
    inputs: tuple[Path, ...]
    model: Model | None = None
    values: dict[str, float] = field(default_factory=dict)  # from --set

    @property
    def params(self) -> dict[str, float]:
        return {**self.model.params, **self.values} if self.model else {}

    @property
    def settings(self) -> list[tuple[str, str]]:
        return setting_rows(self.model.circuit, self.params) if self.model else []


def open_subjects(
    files: Sequence[Path], set: list[str] | None, pairs: str | None, ports: str | None, device: str | None
) -> list[Subject]:
    """`set` applies to each circuit among them."""
    if set and all(map(is_touchstone, files)):
        raise InputError.about(f"'{files[0]}' is data, and has no params to set", "leave out --set")
    return [_open(file, set, pairs, ports, device) for file in files]


def _open(file: Path, set: list[str] | None, pairs: str | None, ports: str | None, device: str | None) -> Subject:
    chosen = flags.listed(ports) or None
    if not is_touchstone(file):
        from ..model import compile

        model = compile(file, device=device)
        values = model.design(flags.settings(set))
        return Subject(model.channel(values, pairs=pairs, ports=chosen), model.circuit.files, model, values)
    network = open_network(file, pairs, chosen)
    if not (pairs or ports):
        if numbers := differential_ports(network):
            warn(f"'{file}' is mixed-mode; for its differential ports alone, use --ports {','.join(map(str, numbers))}")
        elif network.z0.max() < 60 and (suggested := suggest_pairs(network)):
            warn(
                f"'{file}' is taken as single-ended; if it holds pairs, its data suggests "
                f"--pairs {pairs_text(suggested)}"
            )
    return Subject(network.channel(), (file,))
