"""Open what a function is about: a circuit or data, from a file or from memory, seen through the
chosen ports.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .analysis.channels.arguments import Quantity, listed, positive
from .analysis.channels.channel import Channel
from .analysis.channels.mixed_mode import (
    Pairs,
    differential_ports,
    pairs_fit,
    pairs_text,
    regrouped,
    suggest_pairs,
)
from .analysis.channels.soundness import warn_if_active
from .compiler.base.faults import InputError, option, warn
from .compiler.base.units import RESISTANCE
from .compiler.ir.settings import PortKey, find_port
from .formats.touchstone.reader import is_touchstone
from .network import Network, read_touchstone
from .result import PathLike

if TYPE_CHECKING:
    from .model import Model

    CircuitLike = PathLike | Mapping[str, Any] | Model
    # A circuit or data, alone or with the settings that hold for it alone: params, and any field of
    # View.
    InputLike = CircuitLike | Network | tuple[CircuitLike | Network, Mapping[str, Any]]

Names = Sequence[str] | str


def files_among(*items: object) -> tuple[Path, ...]:
    return tuple(Path(item) for item in items if isinstance(item, str | os.PathLike))


def is_data(item: object) -> bool:
    return isinstance(item, Network) or (
        isinstance(item, str | os.PathLike) and is_touchstone(item)
    )


def open_model(circuit: CircuitLike, device: str | None = None) -> Model:
    from .model import Model, load_model  # only here, since data needs no JAX

    if isinstance(circuit, Network):
        raise InputError.about(
            f"'{circuit.name}' is data, and this needs a circuit", "fit a circuit to it first"
        )
    if not isinstance(circuit, Model):
        return load_model(circuit, device)
    return (
        circuit
        if device in (None, circuit.simulation.device_name)
        else Model(circuit.circuit, circuit.networks, device)
    )


@dataclass(frozen=True)
class View:
    """The ports that an input is seen through.

    The pairs are made first, `ports` chooses, and `z0` renormalises.
    """

    pairs: Pairs | None = None
    ports: Sequence[PortKey] | None = None
    z0: Quantity | None = None
    dc: str = "auto"

    def of(self, channel: Channel) -> Channel:
        if isinstance(channel, Network) and self.dc != "auto":
            channel = replace(channel, dc=self.dc)
        z0 = None if self.z0 is None else positive(self.z0, RESISTANCE, "z0")
        return regrouped(channel, self.pairs, listed(self.ports), z0)


@dataclass(frozen=True)
class Input:
    channel: Channel
    files: tuple[Path, ...]
    view: View
    model: Model | None = None
    values: dict[str, Any] = field(default_factory=dict)  # the params that were set for it

    @property
    def params(self) -> dict[str, float]:
        return {**self.model.params, **self.values} if self.model else {}


def open_inputs(
    items: Sequence[InputLike],
    view: View,
    params: Mapping[str, Any] | None = None,
    device: str | None = None,
) -> list[Input]:
    """`params` apply to each circuit.

    The pairs and ports of `view` apply to each input that has those ports.
    """
    opened = [_open(item, params or {}, device) for item in items]
    for item, _ in opened:
        if item.values and not item.model:
            cause = f"'{item.channel.name}' is data, and has no param '{next(iter(item.values))}'"
            raise InputError.about(cause, "its own settings are pairs, ports, z0 and dc")
    if params and not any(item.model for item, _ in opened):
        cause = f"'{opened[0][0].channel.name}' is data, and has no params to set"
        raise InputError.about(cause, f"leave out {option('params')}")
    return _viewed(opened, view)


def open_references(items: Sequence[InputLike], view: View, known: Collection[str]) -> list[Input]:
    """Data to fit. The `values` of each are for the circuit that is compared with it, whose params
    are `known`.
    """
    for item in items:
        data = item[0] if isinstance(item, tuple) else item
        if not isinstance(data, str | os.PathLike | Network):
            raise InputError.about(
                "a reference must be data", "give a Touchstone file, or a Network"
            )
    return _viewed([_open(item, {}, None, known) for item in items], view)


def _open(
    item: InputLike,
    params: Mapping[str, Any],
    device: str | None,
    known: Collection[str] | None = None,
) -> tuple[Input, dict[str, Any]]:
    """The input as it is, and its own fields of View.

    A param of the same name comes before a field.
    """
    source: Any
    source, own = item if isinstance(item, tuple) else (item, {})
    model = open_model(source, device) if known is None and not is_data(source) else None
    names = model.circuit.params if model else known or ()
    viewing = {key: own[key] for key in own if key in vars(View()) and key not in names}
    values = {key: value for key, value in own.items() if key not in viewing}
    if model:
        values = model.design({**params, **values})
        return Input(model.channel(values), model.circuit.files, View(), model, values), viewing
    network = source if isinstance(source, Network) else read_touchstone(source)
    if (
        network is source and known is None
    ):  # a file has had this warning, and a fit is judged by its own error
        warn_if_active(network.name, network.frequency, network.s, "not passive")
    return Input(network, files_among(source), View(), None, values), viewing


def _viewed(opened: Sequence[tuple[Input, dict[str, Any]]], view: View) -> list[Input]:
    views = [replace(view, **own) for _, own in opened]
    for key in ("pairs", "ports"):
        sharing = [
            index for index, (_, own) in enumerate(opened) if getattr(view, key) and key not in own
        ]
        misfits = [
            index
            for index in sharing
            if len(opened) > 1 and not _fits(opened[index][0].channel, views[index], key)
        ]
        # What fits no input at all is a mistake, and is left to raise its error.
        if len(misfits) < len(sharing):
            for index in misfits:
                views[index] = replace(views[index], **{key: None})  # type: ignore[arg-type]
    return [
        replace(item, channel=own.of(item.channel), view=own)
        for (item, _), own in zip(opened, views, strict=True)
    ]


def _fits(channel: Channel, view: View, key: str) -> bool:
    if key == "pairs":
        return pairs_fit(channel, view.pairs or "")
    if view.pairs:
        return True
    try:
        for port in listed(view.ports):
            find_port(channel.port_names, port)
    except InputError:
        return False
    return True


def note_ports(item: Input, thru: Sequence[PortKey] | None) -> None:
    """Say which path is taken if it is not the usual one, and what else data that was left as it is
    might be.
    """
    network = item.channel
    near, _ = network.path(thru)
    if not isinstance(network, Network) or item.view.pairs or item.view.ports:
        return
    name = item.files[0] if item.files else network.name
    if numbers := differential_ports(network):
        ports = option("ports", ",".join(map(str, numbers)))
        common = (
            ""
            if near + 1 in numbers
            else ", so these figures are for a common mode, and crosstalk includes conversion"
        )
        warn(f"'{name}' is mixed-mode{common}; for its differential ports alone, use {ports}")
    elif network.z0.max() < 60 and (suggested := suggest_pairs(network)):
        pairs = option("pairs", pairs_text(suggested))
        warn(f"'{name}' is taken as single-ended; if it holds pairs, its data suggests {pairs}")
