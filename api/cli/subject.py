"""Open the circuit that a command is about."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ..analysis.channel import Channel
from ..formats.wording import setting_rows
from . import flags


@dataclass(frozen=True)
class Subject:
    channel: Channel
    inputs: tuple[Path, ...]
    params: dict[str, float]  # in SI, after --set
    settings: list[tuple[str, str]]  # the same, for reading


def open_subject(file: Path, set: list[str] | None, device: str | None) -> Subject:
    from ..model import compile

    model = compile(file, device=device)
    values = model.design(flags.settings(set))
    params = {**model.params, **values}
    return Subject(model.channel(values), model.circuit.files, params, setting_rows(model.circuit, params))
