"""Who sends and who listens: each victim of a channel, with its aggressors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...compiler.base.faults import InputError, option, silenced, warn
from ...compiler.ir.settings import PortKey, matching_ports
from ..channels.channel import Channel
from ..channels.lanes import FEWEST_LANES, Lane

Transmitters = Sequence[PortKey] | str | None


class Victim(NamedTuple):
    name: str
    tx: int  # the indices of its two ports
    rx: int
    aggressors: tuple[tuple[str, int], ...]  # "fext" or "next", and the port that sends


def _paths(channel: Channel, chosen: tuple[int, int]) -> list[Lane]:
    """Every through path. The near ends are taken to be on one side of the channel."""
    if channel.lanes:
        return list(channel.lanes)
    leads_to = channel.partners if len(channel.z0) > 2 else []
    ends = {
        (near, far) for near, far in enumerate(leads_to) if near < far and leads_to[far] == near
    }
    ends = {path for path in ends if set(chosen).isdisjoint(path)} | {(min(chosen), max(chosen))}
    names = channel.port_names
    return [Lane(f"{names[near]} to {names[far]}", near, far) for near, far in sorted(ends)]


def _senders(channel: Channel, paths: Sequence[Lane], given: Transmitters) -> set[int]:
    """The ports that are known to send. If any are, each path has one."""
    text = given if isinstance(given, str) else ",".join(map(str, given or ()))
    named = matching_ports(channel.port_names, text) or channel.transmitters
    senders = set(map(channel.port_names.index, named))
    for path in paths if senders else ():
        if (path.near in senders) == (path.far in senders):
            ends = " and ".join(channel.port_names[port] for port in (path.near, path.far))
            count = "two transmitters" if path.near in senders else "no transmitter"
            cause = f"the path between the ports {ends} has {count}"
            raise InputError.about(cause, "name one end of each path")
    return senders


def victims_of(
    channel: Channel, thru: Sequence[PortKey] | None, transmitters: Transmitters
) -> list[Victim]:
    """Every lane, or else the one path under study; that path comes first.

    Where no direction is known, both ends of every other path send, which is the worst case.
    """
    if len(channel.z0) < 2:
        raise InputError.about(f"'{channel.name}' has one port", "give a channel with two ends")
    with silenced():  # a result names its paths, and may have many
        near, far = channel.path(thru)
    paths = _paths(channel, (near, far))
    own = next((path for path in paths if {path.near, path.far} == {near, far}), None)
    if own is None or near == far:
        cause = f"the ports {near + 1} and {far + 1} are not the two ends of a lane"
        raise InputError.about(cause, f"correct {option('thru')}")
    senders = _senders(channel, paths, transmitters)
    if thru is not None and far in senders:
        cause = f"the path is to end at '{channel.port_names[far]}', which is a transmitter"
        raise InputError.about(cause, f"give {option('thru', f'{far + 1},{near + 1}')}")
    has_lanes = len(paths) >= FEWEST_LANES
    if has_lanes and not senders:
        warn(
            f"the lanes of '{channel.name}' have no directions, so each is taken to send both "
            f"ways, which is too pessimistic; name the ports that send with "
            f"{option('transmitters')}, or with that key in a circuit"
        )
    far_side = {path.far for path in paths}
    on_paths = far_side | {path.near for path in paths}

    def victim(path: Lane) -> Victim:
        is_reversed = path.far in senders if senders else path is own and near > far
        tx, rx = (path.far, path.near) if is_reversed else (path.near, path.far)
        others = [
            port for port in sorted(senders) or range(len(channel.z0)) if port not in (tx, rx)
        ]
        # A port that ends no path could be anywhere, so it counts as the stronger kind.
        across = [port in on_paths and (port in far_side) != (rx in far_side) for port in others]
        kinds = ["fext" if is_across else "next" for is_across in across]
        return Victim(path.name, tx, rx, tuple(zip(kinds, others, strict=True)))

    further = [path for path in paths if path is not own] if has_lanes or senders else []
    return [victim(path) for path in (own, *further)]
