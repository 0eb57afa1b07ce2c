"""Sampled S-parameters: a Touchstone file's, or a model's result."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, Self

import numpy as np

from ...compiler.base.faults import InputError, Location, suggest
from ...compiler.base.units import FREQUENCY, counted, show
from ...compiler.ir.settings import PortKey, find_port
from ..sampled.curve import DC_METHODS, Curve
from ..sampled.phase import mean_delay
from .arguments import frequency_array
from .channel import Channel, Index

_STRONG_ENTRY = 0.01  # of the strongest entry's power; the delay of a weaker one is mostly noise
_LITTLE_PASSES = 0.1  # the size of S under which a path has no delay to speak of
# A TDR's window is three delays long, so this leaves a little room after the last echo.
_DELAYS_TO_LAST_ECHO = 2.7


@dataclass(frozen=True, eq=False)
class SParameters(Channel):
    """S at sampled frequencies.

    It is only data: analyses are functions of it, and `pbtl.Network` offers them.

    `s[f, i, j]` is the wave out of port i for a wave into port j. `z0` holds a real impedance for
    each port.
    """

    frequency: np.ndarray
    s: np.ndarray
    z0: np.ndarray
    port_names: tuple[str, ...] = ()
    name: str = "network"
    dc: str = "auto"  # how S is found below the first frequency: one of DC_METHODS

    def __post_init__(self) -> None:
        f = frequency_array(self.frequency)
        s = np.array(self.s, dtype=complex)
        if s.ndim != 3 or s.shape != (len(f), s.shape[2], s.shape[2]) or not np.isfinite(s).all():
            raise InputError.about(
                "S must be finite, and shaped (frequencies, ports, ports)", "check the array"
            )
        if (np.diff(f) <= 0).any():
            raise InputError.about(
                "the frequencies must rise", "sort them, and drop any that repeat"
            )
        if self.dc not in DC_METHODS:
            raise InputError.about(
                f"there is no way to DC called '{self.dc}'", suggest(self.dc, DC_METHODS, "ways")
            )
        names = tuple(self.port_names) or tuple(str(i + 1) for i in range(s.shape[2]))
        for key, value in (
            ("frequency", f),
            ("s", s),
            ("z0", _impedances(self.z0, s.shape[2])),
            ("port_names", names),
        ):
            object.__setattr__(self, key, value)

    def __repr__(self) -> str:
        band = " to ".join(show(f, FREQUENCY) for f in self.frequency[[0, -1]])
        return (
            f"<Network '{self.name}': {counted(len(self.z0), 'port')}, "
            f"{counted(len(self.frequency), 'point')}, {band}>"
        )

    @classmethod
    def from_skrf(cls, network: Any) -> Self:
        """A network from a scikit-rf one.

        Complex or varying port impedances are renormalised to real, fixed ones.
        """
        s, real = with_real_impedances(
            np.asarray(network.s), np.asarray(network.z0, dtype=complex), network.s_def
        )
        return cls(
            np.asarray(network.f),
            s,
            real,
            tuple(network.port_names or ()),
            network.name or "network",
        )

    def to_skrf(self) -> Any:
        """This network as a scikit-rf one."""
        import skrf

        grid = skrf.Frequency.from_f(self.frequency, unit="Hz")
        network = skrf.Network(
            frequency=grid, s=self.s, z0=np.tile(self.z0, (len(self.s), 1)), name=self.name
        )
        network.port_names = list(self.port_names)
        return network

    def renormalized(self, z0: Any) -> Self:
        """The same network against other real port impedances."""
        new = _impedances(z0, len(self.z0))
        if (new == self.z0).all():
            return self
        if self.undriven:
            cause = (
                f"'{self.name}' is one-path data, and another reference impedance needs all of S"
            )
            raise InputError.about(cause, "keep its own impedance, or measure both directions")
        # This form needs no Z or Y matrix, so it holds for a through at DC too.
        rho = (new - self.z0) / (new + self.z0)
        gain = (new + self.z0) / np.sqrt(new * self.z0)
        top, bottom = self.s - np.diag(rho), np.eye(len(new)) - rho[:, None] * self.s
        return replace(self, s=gain[:, None] * np.linalg.solve(bottom.mT, top.mT).mT / gain, z0=new)

    def select(self, ports: Sequence[PortKey]) -> Self:
        """The network with only these ports, in this order.

        The others stay terminated in their impedances.
        """
        index = [find_port(self.port_names, port) for port in ports]
        if len(set(index)) < len(index):
            raise InputError.about("a port is listed twice", "list each once")
        names = tuple(self.port_names[i] for i in index)
        return replace(self, s=self.s[:, index][:, :, index], z0=self.z0[index], port_names=names)

    def require_band(self, f: np.ndarray, what: str, at: Location | None = None) -> None:
        if f.min() < self.frequency[0] * (1 - 1e-9) or f.max() > self.frequency[-1] * (1 + 1e-9):
            have, need = (
                " to ".join(show(x, FREQUENCY) for x in (g.min(), g.max()))
                for g in (self.frequency, f)
            )
            raise InputError.about(
                f"{what} has data from {have}, not from {need}", "narrow the band to the data's", at
            )

    def require_reach(self, f: np.ndarray, what: str, at: Location | None = None) -> None:
        """Refuse frequencies above the data.

        Those below it are allowed, since data can be carried down to DC.
        """
        self.require_band(
            np.maximum(f, self.frequency[0]) if len(self.frequency) > 1 else f, what, at
        )

    @cached_property
    def _curves(self) -> dict[Index, tuple[bytes, Curve]]:
        return {}

    def curve(self, row: int, column: int) -> Curve:
        """One entry as a function of frequency."""
        values = self.s[:, row, column].copy()
        # The arrays are public, so a caller may have changed them.
        stamp = hashlib.sha1(values.tobytes() + self.frequency.tobytes()).digest()
        if self._curves.get((row, column), (b"",))[0] != stamp:
            self._curves[row, column] = stamp, Curve(self.frequency.copy(), values, self.dc)
        return self._curves[row, column][1]

    def entries(self, f: np.ndarray, wanted: Iterable[Index]) -> dict[Index, np.ndarray]:
        if np.array_equal(f, self.frequency):
            return {(row, column): self.s[:, row, column].copy() for row, column in wanted}
        self.require_reach(f, f"'{self.name}'")
        return {entry: self.curve(*entry)(np.minimum(f, self.frequency[-1])) for entry in wanted}

    def sample(self, frequency: Any) -> np.ndarray:
        """S at other frequencies: interpolated within the band, and extrapolated from it down to
        DC.
        """
        f = frequency_array(frequency)
        ports = range(len(self.z0))
        found = self.entries(f, product(ports, ports))
        return np.stack(list(found.values()), axis=-1).reshape(len(f), len(ports), len(ports))

    @cached_property
    def delay(self) -> float:
        """An estimate of the longest one-way delay, in s, from the entries that carry real
        power.
        """
        power = (np.abs(self.s) ** 2).mean(0)
        delays = (
            mean_delay(self.frequency, self.s[:, row, column]) / (2 if row == column else 1)
            for row, column in np.argwhere(power >= _STRONG_ENTRY * power.max())
        )
        return max(0.0, *delays)

    def through_delay(self, port: int, far: int | None = None) -> float:
        """The delay from a port to `far`, or else to the port that it leads to.

        Ports count from zero.

        It is zero if little passes between them.
        """
        far = self.partners[port] if far is None else far
        if far == port or np.abs(self.s[:, far, port]).max() < _LITTLE_PASSES:
            return 0.0
        return self.curve(far, port).arrival

    @cached_property
    def echo_delay(self) -> float:
        if len(self.frequency) < 2:
            return 0.0
        ports = sorted(set(range(len(self.z0))) - set(self.undriven))
        last = max(self.curve(port, port).last_echo for port in ports)
        return max(last / _DELAYS_TO_LAST_ECHO, *map(self.through_delay, ports))

    @property
    def sources(self) -> Sequence[SParameters]:
        return (self,)

    @property
    def with_modes(self) -> Channel:
        return vars(self).get("_with_modes", self)

    def part_of(self, modes: SParameters) -> Self:
        """A copy that knows the wider network whose first ports it is."""
        copy = replace(self)
        vars(copy)["_with_modes"] = modes
        return copy

    @property
    def undriven(self) -> list[int]:
        """Ports that receive, but whose own columns are all zero, as a one-path analyser leaves
        them.
        """
        nonzero = np.asarray(self.s.any(0))
        silent = ~nonzero.any(0) & nonzero.any(1)
        return np.flatnonzero(silent).tolist() if nonzero.diagonal().any() else []


def _impedances(z0: Any, ports: int) -> np.ndarray:
    z = np.asarray(z0)
    if (
        z.shape not in ((), (1,), (ports,))
        or np.iscomplex(z).any()
        or not (np.isfinite(z) & (z.real > 0)).all()
    ):
        raise InputError.about(
            "port impedances must be real and above zero", "give one, or one for each port"
        )
    return np.broadcast_to(z.real, (ports,)).astype(float)


def with_real_impedances(
    s: np.ndarray, z0: np.ndarray, waves: str
) -> tuple[np.ndarray, np.ndarray]:
    """S against one real impedance for each port: its own if it has one, else its median to 0.1
    ohm.
    """
    if (z0 == z0[0].real).all():
        return s, z0[0].real
    from skrf.network import renormalize_s

    real = np.maximum(np.round(np.median(z0.real, axis=0), 1), 0.1)
    renormalized = renormalize_s(
        s, z0, np.broadcast_to(real, z0.shape), s_def="power", s_def_old=waves
    )
    return renormalized, real
