"""The scalar figures of a design. `run`, `sweep` and `yield` all take them from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...compiler.base.faults import warn
from ...compiler.base.units import FREQUENCY, NUMBER, RESISTANCE, Dimension, show
from ...compiler.flat.settings import PortKey
from ...runtime.irl import FLOOR, STEP, IrlWeights, decibels
from ...runtime.tdr import EdgeGrid
from ..channels.channel import Channel, Index
from ..channels.paths import measured_ends
from ..options import Quantity, edge_grid, edge_time, irl_weights, positive
from .notches import find_notches


class Response(Protocol):
    """Entries of S on one part of a Sampling, shaped (…, entries, frequencies). Designs may be on the first axes."""

    def values(self, entries: Sequence[Index], part: str) -> Any: ...
    def powers(self, entries: Sequence[Index], part: str) -> Any: ...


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
    "first_notch_hz": Metric("First notch", "Hz", FREQUENCY),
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

    def __init__(self, channel: Channel, conditions: Conditions, f_shared: float = math.inf) -> None:
        port_names, f_limit = channel.port_names, channel.f_limit
        self.band, self._f_limit, self._t_stop = channel.frequency, f_limit, conditions.t_stop
        self.z0 = channel.z0
        self.near, self.far = channel.path(conditions.thru)
        self.undriven, self.partners = channel.undriven, channel.partners
        self.reflections = measured_ends((self.near, self.far), self.undriven)
        self.others = [port for port in range(len(port_names)) if port not in (self.near, self.far)]
        aggressors = [port for port in self.others if port not in self.undriven]
        self.couplings = [(victim, other) for victim in sorted({self.near, self.far}) for other in aggressors]
        self.rise_time = edge_time(conditions.rise_time, f_limit)
        f_max, self.top = conditions.f_max, min(f_limit, f_shared)
        self.irl_is_cut = f_max is None and self.top < IrlWeights.f_max
        if self.irl_is_cut:
            f_max = self.top // STEP * STEP
            warn(f"the data ends at {show(self.top, FREQUENCY)}, so iRL is not comparable with the usual 24 GHz figure")
        self.irl = irl_weights(conditions.fb, None, None, f_max, f_limit) if self.top >= STEP else None
        self.nyquist = positive(conditions.fb or IrlWeights.fb, FREQUENCY, "fb") / 2
        self._samplings: dict[EdgeGrid, Sampling] = {}
        channel.note_use(0, self.reach)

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
            **dict.fromkeys(("notch_hz", "notch_db", "notch_found", "first_notch_hz"), through),
            "il_nyquist_db": through and nyquist,
            "rl_nyquist_db": nyquist,
            "crosstalk_db": bool(self.couplings),
        }
        return [name for name in METRICS if present.get(name, True)]

    def describe(self) -> dict[str, Any]:
        band = {"irl_f_max_hz": self.irl.f_max} if self.irl else {}
        return {
            "thru": [self.near + 1, self.far + 1],
            "port_z0_ohm": self.z0.tolist(),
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
    """One rising grid that serves every metric. `parts` has the indices of the frequencies that each of them reads."""

    def __init__(self, meter: Meter, edge: EdgeGrid, nyquist: float) -> None:
        self.meter, self.edge = meter, edge
        grids = {"band": meter.band, "nyquist": np.array([nyquist]), "edge": edge.frequency}
        if meter.irl:
            grids["irl"] = meter.irl.frequency
        f = meter.band
        for grid in grids.values():
            f = np.union1d(f, grid[np.abs(f[_nearest(f, grid)] - grid) > 1e-13 * grid])
        self.frequency, self.parts = f, {name: _nearest(f, grid) for name, grid in grids.items()}

    @cached_property
    def _names(self) -> list[str]:
        return self.meter.names

    def tdr(self, s: Response, z0: Any, xp: Any = np) -> Any:
        near = self.meter.near
        return self.edge.impedance(s.values([(near, near)], "edge")[..., 0, :], z0[..., near, None], xp)

    def measure(self, s: Response, z0: Any, xp: Any = np) -> dict[str, Any]:
        """The metrics. With JAX as `xp` they can be differentiated."""
        meter, a, b = self.meter, self.meter.near, self.meter.far
        tdr, at_nyquist = self.tdr(s, z0, xp), decibels(s.values([(b, a), (a, a)], "nyquist")[..., 0], xp)
        figures = {
            "il_nyquist_db": at_nyquist[..., 0],
            "rl_nyquist_db": at_nyquist[..., 1],
            "tdr_min_ohm": tdr.min(-1),
            "tdr_max_ohm": tdr.max(-1),
        }
        if meter.irl:
            both = s.powers([(end, end) for end in meter.reflections], "irl")
            figures["irl_db"] = meter.irl.from_powers(both[..., 0, :], both[..., 1, :], xp)
        powers = s.powers([(b, a), *meter.couplings], "band")
        if a != b:
            keys = "notch_hz", "notch_db", "notch_found", "first_notch_hz"
            figures |= zip(keys, find_notches(meter.band, powers[..., 0, :], xp), strict=True)
        if meter.couplings:
            figures["crosstalk_db"] = 10 * xp.log10(powers[..., 1:, :].max(-1).max(-1) + FLOOR)
        return {name: figures[name] for name in self._names}


def _nearest(f: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The index of each wanted frequency, if `f` has it to rounding error."""
    return np.minimum(np.searchsorted(f, wanted * (1 - 1e-13)), len(f) - 1)


class Known:
    """A Response from entries that are known on the whole grid. `s[row, column]` has frequency last."""

    def __init__(self, s: Any, sampling: Sampling, xp: Any = np) -> None:
        self._s, self._parts, self._xp = s, sampling.parts, xp

    def values(self, entries: Sequence[Index], part: str) -> Any:
        return self._xp.stack([self._s[entry][..., self._parts[part]] for entry in entries], axis=-2)

    def powers(self, entries: Sequence[Index], part: str) -> Any:
        s = self.values(entries, part)
        return s.real**2 + s.imag**2
