"""What is sent to make an eye: its rate, modulation, swing and edge."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...compiler.base.faults import InputError, suggest
from ...compiler.base.units import FREQUENCY, NUMBER, TIME
from ...runtime.tdr import edge_spectrum
from ..channels.arguments import Quantity, positive
from .equalizer import Setting
from .patterns import prbs13, prbs13q

RATES = tuple(rate * 1e9 for rate in range(16, 145, 16))
MODULATIONS = {"nrz": (prbs13, 2), "pam4": (prbs13q, 4)}  # the pattern, and the number of levels
EDGE_UI = 0.25  # the default rise time, in unit intervals
SAMPLES = 64  # in a unit interval
# The band that a rate needs, in symbol rates: the paper's criterion for a resonance to do no harm.
NEEDED_BAND = 0.75
# In reciprocals of the rise time. There the edge's spectrum has fallen to 5e-7.
_EDGE_BAND = 2.2


class Signal(NamedTuple):
    bits: float  # for each second
    modulation: str
    baud: float
    volts: float  # peak to peak
    rise: float
    setting: Setting | None = None  # of the equaliser

    @property
    def levels(self) -> int:
        return MODULATIONS[self.modulation][1]

    @property
    def pattern(self) -> np.ndarray:
        """The level of each symbol in one period, counted from zero."""
        return MODULATIONS[self.modulation][0]()

    @property
    def sent(self) -> np.ndarray:
        """The pattern's symbols as shares of the swing, from −1/2 to 1/2."""
        return self.pattern / (self.levels - 1) - 0.5

    def lines(self, symbols: int) -> np.ndarray:
        """The frequencies that a waveform has if it repeats after so many symbols, from DC up."""
        f = np.arange(symbols * SAMPLES // 2) * (self.baud / symbols)
        return f[f <= _EDGE_BAND / self.rise]

    def spectrum(self, f: np.ndarray) -> np.ndarray:
        """The spectrum of one symbol of the full swing, after the linear equalisers."""
        shaping = self.setting.response(f, self.baud) if self.setting else 1
        return self.volts * SAMPLES * np.sinc(f / self.baud) * edge_spectrum(f, self.rise) * shaping


def read_signal(
    rate: Quantity, modulation: str, swing: Quantity = 1.0, rise_time: Quantity | None = None
) -> Signal:
    name = str(modulation).lower()
    if name not in MODULATIONS:
        raise InputError.about(
            f"unknown modulation '{modulation}'", suggest(name, MODULATIONS, "modulations")
        )
    bits = read_rate(rate)
    baud = bits / np.log2(MODULATIONS[name][1])
    volts = positive(_without_volts(swing), NUMBER, "the swing")
    rise = EDGE_UI / baud if rise_time is None else positive(rise_time, TIME, "the rise time")
    return Signal(bits, name, baud, volts, rise)


def read_rate(rate: Quantity) -> float:
    """Bits per second, from 64e9, "64G", "64Gb/s", "64Gbps" or "64GT/s"."""
    text = (
        re.sub(r"(?<=[\d\s])([kMG])(?:b/s|bit/s|T/s)?$", r"\1bps", rate.strip())
        if isinstance(rate, str)
        else rate
    )
    if isinstance(text, str) and text.endswith("Bd"):
        raise InputError.about(f"'{rate}' is a symbol rate", "give the data rate, such as 64Gb/s")
    value = positive(text, FREQUENCY, "the data rate")
    if not 1e6 <= value <= 2e12:
        raise InputError.about(
            f"a data rate of {value:g} b/s is out of range", "give its unit, as in 64Gb/s"
        )
    return value


def _without_volts(swing: Quantity) -> Quantity:
    """ "800 mV" as "800e-3", since the volt is not among the units of circuits."""
    if not isinstance(swing, str):
        return swing
    in_volts = re.sub(r"^([\d.]+)\s*mV$", r"\1e-3", swing.strip())
    return re.sub(r"\s*V$", "", in_volts)
