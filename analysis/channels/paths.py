"""Which port leads to which, and what each entry of S therefore is."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...compiler.base.faults import InputError, warn
from ...compiler.ir.settings import PortKey
from .arguments import thru_ports

# |S| that a through path reaches somewhere in its band. The legs of a tight pair couple by up to
# 0.3.
_THROUGH = 0.35
_STRONG_AT_FIRST = 0.7  # of an entry's largest size
_PLAIN_PATH = 0.25  # a path that passes this share of the power is plainly one
# The default path is kept if it passes this share of what the best one does.
_KEPT_BESIDE_PLAIN = 0.5
_KEPT_BESIDE_WEAK = 0.02


def entry_name(row: int, column: int) -> str:
    """S21 for the indices (1, 0), and S12_3 where a port has two digits."""
    return f"S{row + 1}{'_' if max(row, column) > 8 else ''}{column + 1}"


def _low_power(s: np.ndarray) -> np.ndarray:
    """The power between ports, with each column taken at the lowest frequencies where it passes
    much.

    Higher up, a coupled line may send more to its neighbour than to its own end. Lower down, a
    capacitor may block it.
    """
    power = np.maximum(np.abs(s), np.abs(s.mT)) ** 2 * (1 - np.eye(s.shape[1]))
    strongest = power.max(1)
    firsts = (strongest >= 0.5 * strongest.max(0)).argmax(0)
    return np.column_stack([power[first, :, column] for column, first in enumerate(firsts)])


def through_partners(s: np.ndarray) -> list[int]:
    """The port that each port leads to."""
    return (_low_power(s) - np.eye(s.shape[1])).argmax(0).tolist()


def passes_signal(s: np.ndarray, near: int, far: int) -> bool:
    """Whether two ports are the ends of a through path.

    A crosstalk file has none, only couplings.
    """
    size = np.abs(s[:, [far, near], [near, far]]).max(1)
    # A lossy path that was measured from high up is still strongest at first. A coupling rises from
    # nothing.
    return bool(size.max() > _THROUGH or size[0] > _STRONG_AT_FIRST * size.max() > 0)


def choose_path(
    name: str,
    port_names: Sequence[str],
    ports: Sequence[PortKey] | None,
    low_band: Callable[[], np.ndarray],
) -> tuple[int, int]:
    """The ports asked for, or 1 and 2.

    Where those two are plainly no path, port 1 and the port that it leads to.
    """
    near, far = thru_ports(port_names, ports)
    if ports is not None or len(port_names) < 3:
        return near, far
    s = low_band()
    power = _low_power(s)[:, near]
    partner = int(power.argmax())
    # Where port 1 passes little to any port, only a far stronger path is plainly the better one.
    enough = _KEPT_BESIDE_PLAIN if power[partner] > _PLAIN_PATH else _KEPT_BESIDE_WEAK
    if power[far] >= enough * power[partner] or not passes_signal(s, near, partner):
        return near, far
    warn(
        f"in '{name}', port 1 leads to port {partner + 1}, "
        f"so the figures are for the path 1,{partner + 1}"
    )
    return near, partner


def measured_ends(path: tuple[int, int], undriven: Sequence[int]) -> tuple[int, int]:
    """The ends of a path whose reflections are known.

    In one-path data, the near end stands for both.
    """
    near, far = path
    if near in undriven:
        raise InputError.about(
            f"port {near + 1} was never driven in this one-path data", "start from another port"
        )
    return near, near if far in undriven else far


def entry_kinds(s: np.ndarray) -> np.ndarray:
    """The kind of each entry of S: "il", "rl" or "crosstalk".

    Where every port is the end of one path, crosstalk is split into "next" and "fext".
    """
    index = np.arange(s.shape[1])
    partners = np.array(through_partners(s))
    kinds = np.full(s.shape[1:], "crosstalk")
    if (partners[partners] == index).all() and (partners != index).all():
        is_far = partners < index
        kinds[:] = np.where(is_far[:, None] != is_far, "fext", "next")
    kinds[index, partners] = kinds[partners, index] = "il"
    kinds[index, index] = "rl"
    return kinds
