"""Open the inputs of a link's margin: a channel with differential ports, and crosstalk files."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .analysis.channels.channel import Channel
from .analysis.channels.mixed_mode import Pairs, differential_ports, suggest_pairs
from .analysis.channels.sparameters import SParameters
from .analysis.link.roles import Crosstalk, is_single_ended
from .compiler.base.faults import InputError, option, warn
from .compiler.base.units import counted
from .inputs import Input, View, is_data, open_inputs

if TYPE_CHECKING:
    from .inputs import InputLike

_USUAL_PAIRS = "1,3:2,4"  # of the IEEE's files
_USUAL_PARTNERS = [1, 0, 3, 2]
_PAIRED = re.compile(r"D\d+_\d+")
_THROUGH = 0.5  # no crosstalk is this strong at the lowest frequencies


def _as_differential(item: Input, pairs: Pairs | None) -> Input:
    """`pairs` are those of a crosstalk file with four ports, whose data cannot show them."""
    channel = item.channel
    if item.view.pairs or item.view.ports:
        return item
    if modes := differential_ports(channel):
        return _seen(item, View(ports=modes))
    if len(channel.z0) <= 2 or not is_single_ended(channel):
        return item
    if len(channel.z0) != len(_USUAL_PARTNERS):
        return _seen(item, View("auto"))
    return _seen(item, View(pairs or _pairs_of_thru(channel)))


def _seen(item: Input, view: View) -> Input:
    return replace(item, channel=view.of(item.channel), view=view)


def _pairs_of_thru(channel: Channel) -> Pairs:
    """The usual ones of four ports, unless the data shows others."""
    if channel.partners == _USUAL_PARTNERS:
        return _USUAL_PAIRS
    shown = suggest_pairs(SParameters(channel.frequency, channel.s, channel.z0))
    return "auto" if shown else _USUAL_PAIRS


def _pairs_of(channel: Channel) -> Pairs | None:
    """How a two-port was paired, from port names such as D1_3."""
    if len(channel.z0) != 2 or not all(_PAIRED.fullmatch(name) for name in channel.port_names):
        return None
    pairs = [[int(leg) for leg in name[1:].split("_")] for name in channel.port_names]
    return pairs if max(map(max, pairs)) == len(_USUAL_PARTNERS) else None


def _listed(files: Any) -> Sequence[InputLike]:
    """A list as it is, or one file in a list. A tuple may be one file with its settings."""
    has_settings = isinstance(files, tuple) and len(files) == 2 and isinstance(files[1], Mapping)
    return files if isinstance(files, list | tuple) and not has_settings else [files]


def open_link(
    source: InputLike,
    files: Mapping[str, Sequence[InputLike] | InputLike],
    view: View,
    params: Mapping[str, Any] | None,
    device: str | None,
) -> tuple[Input, list[Crosstalk]]:
    """`files` has those of "fext" and of "next". They are paired as a four-port thru is.

    The input that is returned lists their paths among its own.
    """
    [item] = open_inputs([source], view, params, device)
    item = _as_differential(item, None)
    pairs = _pairs_of(item.channel) or _USUAL_PAIRS
    paths = list(item.files)
    crosstalk: list[Crosstalk] = []
    for kind, given in files.items():
        for file in _listed(given):
            if not is_data(file[0] if isinstance(file, tuple) else file):
                cause = f"each of {option(kind)} must be data"
                raise InputError.about(cause, "give a Touchstone file, or a Network")
            own = _as_differential(open_inputs([file], View())[0], pairs)
            is_known = any(os.path.samefile(new, old) for new in own.files for old in paths)
            if is_known and not isinstance(file, tuple):
                warn(f"'{own.files[0]}' is given twice")
            paths += own.files
            crosstalk.append(_crosstalk(kind, own.channel, [each.data.name for each in crosstalk]))
    return replace(item, files=tuple(paths)), crosstalk


def _crosstalk(kind: str, data: Channel, taken: Sequence[str]) -> Crosstalk:
    assert isinstance(data, SParameters)
    if len(data.z0) != 2:
        cause = f"'{data.name}' has {counted(len(data.z0), 'port')}, and one aggressor has two"
        remedy = "name the aggressor's port and the victim's, as in FILE@ports=3,2"
        raise InputError.about(cause, remedy)
    if np.abs(data.s[:2, 1, 0]).max() > _THROUGH:
        warn(f"'{data.name}' is given as {kind.upper()}, but looks like a through path")
    name = f"{data.name} ({len(taken) + 1})" if data.name in taken else data.name
    return Crosstalk(kind, replace(data, name=name))
