"""The scalar figures of a design. `run`, `sweep` and `yield` all take them from here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from ..compiler.settings import PortKey
from ..compiler.units import FREQUENCY, NUMBER, RESISTANCE, Dimension, show
from ..runtime.irl import FLOOR, STEP, IrlWeights, decibels
from ..runtime.tdr import EdgeGrid
from .options import Quantity, edge_grid, edge_time, irl_weights, positive, thru_ports, warn

NOTCH_PROMINENCE_DB = 3.0
# S indexed by [row, column], as an array or a dict. Each entry has frequency last, and designs on any other axes.
Entries = Any


class Metric(NamedTuple):
    label: str
    unit: str
    dimension: Dimension


METRICS = {
    "irl_db": Metric("iRL", "dB", NUMBER),
    "notch_hz": Metric("Deepest notch", "Hz", FREQUENCY),
    "notch_db": Metric("Notch depth", "dB", NUMBER),
    "notch_found": Metric("Notch found", "", NUMBER),
    "il_nyquist_db": Metric("IL at Nyquist", "dB", NUMBER),
    "rl_nyquist_db": Metric("RL at Nyquist", "dB", NUMBER),
    "crosstalk_db": Metric("Worst crosstalk", "dB", NUMBER),
    "tdr_min_ohm": Metric("TDR minimum", "ohm", RESISTANCE),
    "tdr_max_ohm": Metric("TDR maximum", "ohm", RESISTANCE),
}


@dataclass(frozen=True)
class Conditions:
    """What the figures are taken under. None is the default of each."""

    thru: Sequence[PortKey] | None = None  # the two ends of the path; ports 1 and 2
    rise_time: Quantity | None = None  # 20 ps
    t_stop: Quantity | None = None  # from the circuit's delay
    fb: Quantity | None = None  # the symbol rate, twice Nyquist; 32 GBd
    f_max: Quantity | None = None  # the top of iRL's band; 24 GHz


class Meter:
    """Conditions resolved for one set of ports and one band."""

    def __init__(self, port_names: Sequence[str], band: np.ndarray, f_limit: float, conditions: Conditions) -> None:
        self.band, self._f_limit, self._t_stop = band, f_limit, conditions.t_stop
        self.near, self.far = thru_ports(port_names, conditions.thru)
        self.others = [port for port in range(len(port_names)) if port not in (self.near, self.far)]
        self.couplings = [(victim, other) for victim in sorted({self.near, self.far}) for other in self.others]
        self.rise_time = edge_time(conditions.rise_time, f_limit)
        f_max = conditions.f_max
        if f_max is None and f_limit < IrlWeights.f_max:
            f_max = f_limit // STEP * STEP
            warn(f"the data ends at {show(f_limit, FREQUENCY)}, so iRL is not comparable with the usual 24 GHz figure")
        self.irl = irl_weights(conditions.fb, None, None, f_max, f_limit) if f_limit >= STEP else None
        self.nyquist = positive(conditions.fb or IrlWeights.fb, FREQUENCY, "fb") / 2
        self._samplings: dict[EdgeGrid, Sampling] = {}

    @property
    def reach(self) -> float:
        """The highest frequency that bears on any metric."""
        return max(self.band[-1], self.irl.f_max if self.irl else 0, self.nyquist, 1 / self.rise_time)

    @property
    def names(self) -> list[str]:
        """The metrics that these ports and this band allow."""
        through, nyquist = self.near != self.far, self.nyquist <= self._f_limit
        present = {
            "irl_db": self.irl is not None,
            **dict.fromkeys(("notch_hz", "notch_db", "notch_found"), through),
            "il_nyquist_db": through and nyquist,
            "rl_nyquist_db": nyquist,
            "crosstalk_db": bool(self.others),
        }
        return [name for name in METRICS if present.get(name, True)]

    def describe(self) -> dict[str, Any]:
        band = {"irl_f_max_hz": self.irl.f_max} if self.irl else {}
        return {
            "thru": [self.near + 1, self.far + 1],
            **band,
            "nyquist_hz": self.nyquist,
            "rise_time_s": self.rise_time,
        }

    def sampling(self, delay: float) -> Sampling:
        """The frequencies that a design with this delay needs."""
        edge = edge_grid(self.rise_time, self._t_stop, delay, self._f_limit)
        if edge not in self._samplings:
            self._samplings[edge] = Sampling(self, edge, min(self.nyquist, self._f_limit))
        return self._samplings[edge]


class Sampling:
    """One grid that serves every metric: the band, then each other frequency that is not already in it."""

    def __init__(self, meter: Meter, edge: EdgeGrid, nyquist: float) -> None:
        self.meter, self.edge = meter, edge
        self.frequency = meter.band
        self.irl_index = self._include(meter.irl.frequency if meter.irl else np.zeros(0))
        self.nyquist_index = int(self._include(np.array([nyquist]))[0])
        self.edge_index = self._include(edge.frequency)

    def _include(self, f: np.ndarray) -> np.ndarray:
        order = np.argsort(self.frequency)
        index = order[np.minimum(np.searchsorted(self.frequency[order], f * (1 - 1e-13)), len(order) - 1)]
        new = np.abs(self.frequency[index] - f) > 1e-13 * f
        index[new] = len(self.frequency) + np.arange(new.sum())
        self.frequency = np.concatenate([self.frequency, f[new]])
        return index

    @cached_property
    def _names(self) -> list[str]:
        return self.meter.names

    def tdr(self, s: Entries, z0: Any, xp: Any = np) -> Any:
        near = self.meter.near
        return self.edge.impedance(s[near, near][..., self.edge_index], z0[..., near, None], xp)

    def crosstalk(self, s: Entries, xp: Any = np) -> Any:
        """The largest power that another port couples into the path, over the band."""
        return reduce(xp.maximum, (_power(s[entry][..., : len(self.meter.band)]) for entry in self.meter.couplings))

    def measure(self, s: Entries, z0: Any, xp: Any = np) -> dict[str, Any]:
        """The metrics, from S at `frequency`. With JAX as `xp` they can be differentiated."""
        meter, a, b = self.meter, self.meter.near, self.meter.far
        tdr = self.tdr(s, z0, xp)
        figures = {
            "il_nyquist_db": decibels(s[b, a][..., self.nyquist_index], xp),
            "rl_nyquist_db": decibels(s[a, a][..., self.nyquist_index], xp),
            "tdr_min_ohm": tdr.min(-1),
            "tdr_max_ohm": tdr.max(-1),
        }
        if meter.irl:
            figures["irl_db"] = meter.irl.irl_db(s[a, a][..., self.irl_index], s[b, b][..., self.irl_index], xp)
        if a != b:
            notch = deepest_notch(meter.band, _power(s[b, a][..., : len(meter.band)]), xp)
            figures.update(zip(("notch_hz", "notch_db", "notch_found"), notch, strict=True))
        if meter.others:
            figures["crosstalk_db"] = 10 * xp.log10(self.crosstalk(s, xp).max(-1) + FLOOR)
        return {name: figures[name] for name in self._names}


def _power(s: Any) -> Any:
    return s.real**2 + s.imag**2


def deepest_notch(f: np.ndarray, power: Any, xp: Any = np) -> tuple[Any, Any, Any]:
    """The frequency and level of the lowest dip that stands out on both sides, and whether there is one.

    With none, the lowest point of the band stands in. Near a zero |S|² is a parabola, which refines both figures.
    """
    # A point that stands out has a dip at or below it that does too, so the lowest such point is that dip.
    rising, falling = (xp.maximum.accumulate(power[..., ::way], axis=-1)[..., ::way] for way in (1, -1))
    dips = power * 10 ** (NOTCH_PROMINENCE_DB / 10) < xp.minimum(rising, falling)
    found = dips.any(-1)
    lowest = xp.argmin(xp.where(dips | ~found[..., None], power, np.inf), axis=-1)
    around = xp.clip(lowest[..., None] + np.arange(-1, 2), 0, len(f) - 1)
    f0, f1, f2 = xp.moveaxis(xp.asarray(f)[around], -1, 0)
    p0, p1, p2 = xp.moveaxis(xp.take_along_axis(power, around, -1), -1, 0)
    inside = (f0 < f1) & (f1 < f2)
    left, right = xp.where(inside, f1 - f0, 1), xp.where(inside, f2 - f1, 1)
    curve = ((p2 - p1) / right + (p0 - p1) / left) / (left + right)
    slope = (p2 - p1) / right - curve * right
    bowl = inside & (curve > 0)
    shift = xp.where(bowl, -slope / (2 * xp.where(bowl, curve, 1)), 0)
    # Where the parabola dips below zero, the grid is too coarse to say more than "at least this deep".
    floor = p1 + slope * shift / 2
    return f1 + shift, 10 * xp.log10(xp.where(floor > 0, floor, p1) + FLOOR), found * 1.0
