"""The values of a standard for COM and ERL, in SI. The symbols are IEEE 802.3 Annex 93A's."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

# Rounding must not drop a setting whose main tap is exactly at its limit.
_ON_LIMIT = 1e-9


class Case(NamedTuple):
    """The length of the package's first line at each place."""

    tx: float = 0.0
    rx: float = 0.0
    next: float = 0.0
    fext: float = 0.0


class Package(NamedTuple):
    """From the die outwards. Only the lines' impedances are differential."""

    r_d: float
    c_d: float = 0.0
    l_s: float = 0.0
    c_b: float = 0.0
    c_p: float = 0.0
    propagation: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # γ0, a1, a2 and τ, in the Annex's units
    z_c: float = 100.0
    further_lines: tuple[tuple[float, float], ...] = ()  # the impedance and the length of each
    cases: tuple[Case, ...] = (Case(),)


@dataclass(frozen=True)
class Transmitter:
    amplitude: float
    fext_amplitude: float
    next_amplitude: float
    rise_time: float
    snr_db: float
    level_ratio: float
    least_main_tap: float
    tap_values: tuple[tuple[float, ...], ...]  # for each place in order; the main tap's are (0,)
    precursors: int

    @cached_property
    def settings(self) -> np.ndarray:
        """Every allowed FFE, shaped (settings, taps)."""
        taps = np.array(list(product(*self.tap_values)))
        main = 1 - np.abs(taps).sum(1)
        taps[:, self.precursors] = main.round(12)
        return np.asarray(taps[main >= self.least_main_tap - _ON_LIMIT])

    @property
    def places(self) -> np.ndarray:
        """The delay of each tap after the main one, in UI."""
        return np.arange(len(self.tap_values)) - self.precursors


class Ctle(NamedTuple):
    gains_db: tuple[float, ...]
    zero: float
    poles: tuple[float, float]
    low_gains_db: tuple[float, ...] = ()  # empty where there is no stage for low frequencies
    low_corner: float = 0.0

    @property
    def settings(self) -> list[tuple[float, ...]]:
        """Every gDC, with every gDC2 if there is one."""
        return list(product(*filter(None, (self.gains_db, self.low_gains_db))))


class Floating(NamedTuple):
    banks: int
    taps: int  # in each bank
    last: int
    most: float
    tail_start: int
    tail_most: float


class Dfe(NamedTuple):
    """The limits of the fixed taps, as shares of the main cursor."""

    least: tuple[float, ...] = ()
    most: tuple[float, ...] = ()
    floating: Floating | None = None

    @property
    def first_limit(self) -> float:
        """The most that it takes off the first postcursor."""
        return self.most[0] if self.most else 0.0

    @property
    def span(self) -> int:
        """The last cursor that a tap can reach."""
        return self.floating.last if self.floating else len(self.most)


class Erl(NamedTuple):
    rise_time: float
    span: int  # N, in UI
    equalizer_span: int  # Nbx
    reflection: float  # ρx
    loss_slope: float  # βx
    fixture_delay: float
    tukey: bool


@dataclass(frozen=True)
class Standard:
    name: str
    description: str
    symbol_rate: float
    levels: int
    error_rate: float
    reference: float  # differential
    transmitter: Transmitter
    random_jitter: float  # in UI
    dual_dirac: float
    package: Package
    bandwidth: float
    noise_density: float  # in V²/Hz
    crosstalk_band: float
    ctle: Ctle
    dfe: Dfe
    erl: Erl | None
    least_com_db: float | None
    least_erl_db: float | None
    files: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    @property
    def limits(self) -> dict[str, float]:
        """The least value that passes, by the name of its metric."""
        both = {"com_db": self.least_com_db, "erl_db": self.least_erl_db}
        return {name: least for name, least in both.items() if least is not None}

    @property
    def symbol_variance(self) -> float:
        """σX², of equally likely levels from −1 to 1."""
        return (self.levels**2 - 1) / (3 * (self.levels - 1) ** 2)

    @property
    def signal_share(self) -> float:
        """The available signal As, as a share of the main cursor."""
        return self.transmitter.level_ratio / (self.levels - 1)

    @property
    def transmitter_noise(self) -> float:
        """σTX², for a main cursor of one."""
        return float(10 ** (-self.transmitter.snr_db / 10))
