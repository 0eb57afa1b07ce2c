"""Single-ended ports → differential and common modes."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...compiler.base.faults import InputError, option, warn
from ...compiler.base.units import counted
from ...compiler.ir.settings import PortKey, find_port
from .channel import Channel
from .paths import passes_signal
from .sparameters import SParameters

# "1,3:2,4", "auto", or [(1, 3), (2, 4)]: the plus and the minus conductor of each differential
# port.
Pairs = str | Sequence[Sequence[PortKey]]
Data = TypeVar("Data", bound=SParameters)
_MODE_NAMES = {"differential": r"(?i)diff\w*|D\d+_\d+", "common": r"(?i)comm\w*|C\d+_\d+"}
# A line is electrically short while it turns the phase by less than this many radians, and passes
# more than _SHORT_LEVEL.
_SHORT_PHASE = 0.5
_SHORT_LEVEL = 0.8
_LEAST_COUPLING = 1e-3  # weaker crosstalk cannot tell the ends apart
_CLEAR_LEAD = 0.3  # the share by which one end's crosstalk must exceed the other's


def common_modes(port_names: Sequence[str]) -> dict[int, int]:
    """The index of each differential port's common mode, in mixed-mode data.

    A port such as common_card_T0 is that of card_T0. Others are taken to be in the same order.
    """
    place = {name: index for index, name in enumerate(port_names)}
    if named := {i: place[f"common_{n}"] for n, i in place.items() if f"common_{n}" in place}:
        return named
    differential, common = (
        [index for index, name in enumerate(port_names) if re.fullmatch(pattern, name)]
        for pattern in _MODE_NAMES.values()
    )
    return dict(zip(differential, common, strict=False))


def differential_ports(network: Channel) -> list[int]:
    """The numbers of the differential ports of data that is already mixed-mode; empty for any other
    data.
    """
    named = enumerate(network.port_names, 1)
    numbers = [number for number, name in named if re.fullmatch(_MODE_NAMES["differential"], name)]
    return numbers if common_modes(network.port_names) else []


def pairs_text(pairs: Sequence[Sequence[int]]) -> str:
    return ":".join(f"{plus + 1},{minus + 1}" for plus, minus in pairs)


def suggest_pairs(network: SParameters) -> list[tuple[int, int]] | None:
    """Find the through lines, and pair those that couple most."""
    partners = network.partners
    lines = [
        (port, other)
        for port, other in enumerate(partners)
        if port < other and partners[other] == port
    ]
    if (
        2 * len(lines) != len(partners)
        or len(lines) % 2
        or not all(passes_signal(network.s, *line) for line in lines)
    ):
        return None
    power = (np.abs(network.s) ** 2).mean(0)
    pairs = []
    while lines:
        line = lines.pop(0)
        mate = lines.pop(int(np.argmax([power[np.ix_(line, other)].sum() for other in lines])))
        if _runs_backward(network.s, line, mate):
            mate = mate[1], mate[0]
        pairs += [(line[0], mate[0]), (line[1], mate[1])]
    return pairs


def _runs_backward(s: np.ndarray, line: tuple[int, int], mate: tuple[int, int]) -> bool:
    """Whether the mate's higher port plainly lies beside the line's lower one.

    While the lines are short, crosstalk goes as jω·(Cm + Lm) at the near end and as jω·(Cm − Lm) at
    the far end.
    """
    through = s[:, line[1], line[0]]
    short = np.logical_and.accumulate(np.abs(np.angle(through)) < _SHORT_PHASE) & (
        np.abs(through) > _SHORT_LEVEL
    )
    lower, higher = (s[short, port, line[0]].imag.sum() for port in mate)
    return bool(
        higher > _LEAST_COUPLING * max(short.sum(), 1) and higher - lower > _CLEAR_LEAD * higher
    )


def pairs_fit(channel: Channel, pairs: Pairs) -> bool:
    """Whether the channel has every port that the pairs name, and is not yet mixed-mode."""
    if differential_ports(channel):
        return False
    if isinstance(pairs, str) and pairs == "auto":
        return suggest_pairs(_as_network(channel, channel.s)) is not None
    try:
        _named_pairs(channel.port_names, pairs)
    except InputError:
        return False
    return True


def _named_pairs(port_names: Sequence[str], pairs: Pairs) -> list[tuple[int, int]]:
    groups = (
        [[word.strip() for word in pair.split(",")] for pair in pairs.split(":")]
        if isinstance(pairs, str)
        else pairs
    )
    if any(len(group) != 2 for group in groups):
        raise InputError.about(
            f"'{pairs}' is not a list of pairs", "write plus,minus for each port, as in 1,3:2,4"
        )
    found = [(find_port(port_names, plus), find_port(port_names, minus)) for plus, minus in groups]
    if len({port for pair in found for port in pair}) < 2 * len(found):
        raise InputError.about("a port is in two pairs", "use each port once")
    return found


def read_pairs(network: SParameters, pairs: Pairs) -> list[tuple[int, int]]:
    if differential_ports(network):
        remedy = (
            "leave out the pairs; its differential ports are "
            f"{', '.join(map(str, differential_ports(network)))}"
        )
        raise InputError.about(f"'{network.name}' is already mixed-mode", remedy)
    suggested = suggest_pairs(network)
    if pairs == "auto":
        if not suggested:
            raise InputError.about(
                f"the pairs of '{network.name}' do not show in its data", "name them, as in 1,3:2,4"
            )
        warn(
            f"'{network.name}' is paired as {pairs_text(suggested)}, from its through paths; "
            "name the pairs to be sure"
        )
        return suggested
    found = _named_pairs(network.port_names, pairs)
    if suggested and not set(map(frozenset, found)) <= set(map(frozenset, suggested)):
        warn(
            f"'{network.name}' is paired as {pairs_text(found)}, "
            f"but its data suggests {pairs_text(suggested)}"
        )
    return found


def mixed_mode(network: Data, pairs: Pairs) -> Data:
    """The differential ports in the order of `pairs`, then the common ones.

    Other ports stay terminated.
    """
    return _modes(network, read_pairs(network, pairs))


def _modes(network: Data, found: list[tuple[int, int]]) -> Data:
    z0 = network.z0.copy()
    modes = np.zeros((2, len(found), len(network.z0)))
    for index, pair in enumerate(found):
        z0[list(pair)] = z0[list(pair)].mean()
        modes[:, index, pair] = np.array([[1, -1], [1, 1]]) / np.sqrt(2)
    matrix = modes.reshape(-1, len(z0))
    each = z0[[plus for plus, _ in found]]
    names = tuple(f"{mode}{plus + 1}_{minus + 1}" for mode in "DC" for plus, minus in found)
    s = matrix @ network.renormalized(z0).s @ matrix.T
    return replace(network, s=s, z0=np.concatenate([2 * each, each / 2]), port_names=names)


def differential(network: Data, pairs: Pairs) -> Data:
    both = mixed_mode(network, pairs)
    return both.select(range(1, len(both.z0) // 2 + 1))


def _as_network(channel: Channel, s: np.ndarray) -> SParameters:
    return SParameters(np.arange(len(s)), s, channel.z0, channel.port_names, channel.name)


def regrouped(
    channel: Channel, pairs: Pairs | None, ports: Sequence[PortKey] | None, z0: float | None = None
) -> Channel:
    """A channel's differential ports, or the chosen ones.

    With both, `ports` may also name common-mode ones.

    `z0` then renormalises the ports that are left.
    """
    if not (pairs or ports or z0):
        return channel
    found = read_pairs(_as_network(channel, channel.s), pairs) if pairs else []
    moved = bool(pairs or ports)
    ports = ports or (None if found else range(1, len(channel.z0) + 1))
    channel = channel if found else channel.with_modes

    whole = _as_network(channel, channel.s[:1])
    names = _modes(whole, found).port_names if found else channel.port_names
    chosen = [find_port(names, port) for port in ports or range(1, (len(found) or len(names)) + 1)]
    modes = common_modes(names)
    commons = [modes[port] for port in chosen if port in modes]
    commons = commons if set(modes.values()).isdisjoint(chosen) else []

    def convert(network: SParameters, more: Sequence[int] = ()) -> SParameters:
        network = (_modes(network, found) if found else network).select(
            [port + 1 for port in (*chosen, *more)]
        )
        return (
            network.renormalized([z0] * len(chosen) + list(network.z0[len(chosen) :]))
            if z0
            else network
        )

    if isinstance(channel, SParameters):
        return convert(channel).part_of(convert(channel, commons)) if commons else convert(channel)
    wider = _Regrouped(channel, partial(convert, more=commons), True) if commons else None
    return _Regrouped(channel, convert, moved, wider)


class _Regrouped(Channel):
    """A circuit seen through other ports, at whatever frequencies it is asked for."""

    def __init__(
        self,
        inner: Channel,
        convert: Callable[[SParameters], SParameters],
        moved: bool,
        wider: Channel | None = None,
    ) -> None:
        self._inner = inner
        self._convert = convert
        self._moved = moved
        self._wider = wider
        whole = convert(_as_network(inner, inner.s))
        self.name = inner.name
        self.frequency = inner.frequency
        self.trusted = inner.trusted
        self.port_names = whole.port_names
        self.z0 = whole.z0
        self.s = whole.s
        self.transmitters = tuple(name for name in inner.transmitters if name in self.port_names)

    def sample(self, frequency: Any) -> np.ndarray:
        return self._convert(_as_network(self._inner, self._inner.sample(frequency))).s

    @property
    def f_limit(self) -> float:
        return self._inner.f_limit

    @property
    def delay(self) -> float:
        return self._inner.delay

    @property
    def sources(self) -> Sequence[SParameters]:
        return self._inner.sources

    @property
    def low_band(self) -> np.ndarray:
        return self._convert(_as_network(self._inner, self._inner.low_band)).s

    @property
    def with_modes(self) -> Channel:
        return self._wider or self

    def require_valid(self, f_max: float) -> None:
        self._inner.require_valid(f_max)

    def note_use(self, low: float, high: float) -> None:
        self._inner.note_use(low, high)

    def path_length(self, near: int, far: int) -> float | None:
        return None if self._moved else self._inner.path_length(near, far)


def with_port_count(network: Data, count: int, what: str) -> Data:
    """The network with `count` ports, made differential if that is the evident way.

    It says what it did.
    """
    if len(network.z0) == count:
        return network
    if len(chosen := differential_ports(network)) == count:
        warn(
            f"'{network.name}' is mixed-mode, so its ports "
            f"{', '.join(network.port_names[n - 1] for n in chosen)} are used"
        )
        return network.select(chosen)
    if len(network.z0) == 2 * count and not chosen and suggest_pairs(network):
        return differential(network, "auto")
    remedy = (
        f"choose its ports with {option('ports')}, "
        f"or make it differential with {option('pairs', '1,3:2,4')}"
    )
    raise InputError.about(
        f"'{network.name}' has {counted(len(network.z0), 'port')}, and {what} {count}", remedy
    )
