"""What a standard puts around a channel: packages, an edge, the receiver's filter and a CTLE.

The equations are those of IEEE 802.3 Annex 93A.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...compiler.formulas.annex93a import propagation
from ..standards.com import Case, Ctle, Package, Standard
from .record import SAMPLES, Grid, Record

_GAUSSIAN_EDGE = 1.6832  # from 20% to 80%, in standard deviations
EDGE_DELAY = 3  # in rise times, which makes the Gaussian edge nearly causal


def edge(f: np.ndarray, rise_time: float) -> np.ndarray:
    """Ht, a delayed Gaussian edge."""
    turn = np.pi * f * rise_time
    return np.asarray(np.exp(-2 * (turn / _GAUSSIAN_EDGE) ** 2 - 2j * EDGE_DELAY * turn))


def butterworth(f: np.ndarray, bandwidth: float) -> np.ndarray:
    """Hr, of the fourth order."""
    x = f / bandwidth
    return np.asarray(1 / (1 - 3.414214 * x**2 + x**4 + 2.613126j * (x - x**3)))


def ctle_terms(ctle: Ctle, f: np.ndarray) -> np.ndarray:
    """The response of any setting is a sum of these few, with the weights of `ctle_weights`."""
    poles = (1 + 1j * f / ctle.poles[0]) * (1 + 1j * f / ctle.poles[1])
    terms = np.array([1 / poles, 1j * f / ctle.zero / poles])
    if not ctle.low_gains_db:
        return terms
    low = 1j * f / ctle.low_corner
    return np.concatenate([terms, terms * low]) / (1 + low)


@lru_cache(maxsize=8)
def ctle_weights(ctle: Ctle) -> np.ndarray:
    """Shaped (settings, terms)."""
    gains = 10 ** (np.array(ctle.settings) / 20)
    weights = np.column_stack([gains[:, 0], np.ones(len(gains))])
    return np.hstack([weights * gains[:, 1:], weights]) if ctle.low_gains_db else weights


@lru_cache(maxsize=8)
def pulse_terms(ctle: Ctle, record: Record, lines: int) -> np.ndarray:
    """The CTLE's terms on a record's lines, each times the spectrum of one symbol.

    The IEEE's code applies the CTLE as a bilinear filter, which is the same at a warped frequency.
    """
    angle = np.pi * record.frequency(lines) * record.sample_time
    warped = np.tan(angle) / (np.pi * record.sample_time)
    return np.asarray(ctle_terms(ctle, warped) * symbol_spectrum(record, lines))


def symbol_spectrum(record: Record, lines: int) -> np.ndarray:
    """The spectrum of the sum of SAMPLES neighbouring samples."""
    cycles = record.frequency(lines) * record.sample_time
    size = SAMPLES * np.sinc(SAMPLES * cycles) / np.sinc(cycles)
    return np.asarray(size * np.exp(-1j * np.pi * (SAMPLES - 1) * cycles))


def ffe_response(taps: np.ndarray, places: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Hffe at frequencies that are given in symbol rates."""
    return np.asarray(taps @ np.exp(-2j * np.pi * np.outer(places, cycles)))


def _package_end(
    package: Package, length: float, r_0: float, f: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One leg of a package as the channel sees it, with its die terminated.

    The result is its reflection, and the volts of the wave out of it for each volt of its source.
    """
    s = 2j * np.pi * f
    # A current of 1 A in the die's termination, followed outwards.
    current = 1 + s * package.c_d * package.r_d
    volts = package.r_d + s * package.l_s * current
    current = current + s * package.c_b * volts
    gamma0, a1, a2, tau = package.propagation
    gamma = propagation(gamma0, a1, a2, tau, f, np)
    for z_c, own_length in ((package.z_c, length), *package.further_lines):
        cosh = np.cosh(gamma * own_length)
        sinh = np.sinh(gamma * own_length)
        z_leg = z_c / 2
        volts, current = (
            volts * cosh + z_leg * current * sinh,
            volts / z_leg * sinh + current * cosh,
        )
    current = current + s * package.c_p * volts
    incident = volts + r_0 * current
    return (volts - r_0 * current) / incident, r_0 / incident


class Ends(NamedTuple):
    """A transmitter and a receiver on one grid. `s` has the transmitter at its first port."""

    gain: np.ndarray  # with a matched channel between them
    tx_reflection: np.ndarray
    rx_reflection: np.ndarray

    def _sides(self, s: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        at_tx = 1 - self.tx_reflection * s[:, 0, 0]
        at_rx = 1 - self.rx_reflection * s[:, 1, 1]
        round_trip = self.tx_reflection * self.rx_reflection * s[:, 0, 1] * s[:, 1, 0]
        return at_tx, at_rx, at_tx * at_rx - round_trip

    def response(self, s: np.ndarray) -> np.ndarray:
        """H21·Ht·Hr, times the transmitter's amplitude."""
        return np.asarray(self.gain * s[:, 1, 0] / self._sides(s)[2])

    def slopes(self, s: np.ndarray) -> np.ndarray:
        """The derivative of `response` by each entry of `s`."""
        at_tx, at_rx, echoes = self._sides(s)
        through = s[:, 1, 0]
        by_entry = [
            [
                self.tx_reflection * at_rx * through,
                self.tx_reflection * self.rx_reflection * through**2,
            ],
            [at_tx * at_rx, self.rx_reflection * at_tx * through],
        ]
        return np.moveaxis(np.array(by_entry) * self.gain / echoes**2, -1, 0)


@lru_cache(maxsize=32)
def ends(standard: Standard, case: Case, kind: str, grid: Grid) -> Ends:
    """`kind` is "thru", "fext" or "next"."""
    sender = standard.transmitter
    amplitude, length = {
        "thru": (sender.amplitude, case.tx),
        "fext": (sender.fext_amplitude, case.fext),
        "next": (sender.next_amplitude, case.next),
    }[kind]
    f = grid.frequency
    r_0 = standard.reference / 2
    tx_reflection, sent = _package_end(standard.package, length, r_0, f)
    rx_reflection, received = _package_end(standard.package, case.rx, r_0, f)
    # By reciprocity, a wave gives the receiver's die 2·Rd/R0 times what its source would send out.
    # The other 2 refers the result to a matched load, which gets half of the source's volts.
    packages = 4 * standard.package.r_d / r_0 * sent * received
    filters = edge(f, sender.rise_time) * butterworth(f, standard.bandwidth)
    return Ends(amplitude * packages * filters, tx_reflection, rx_reflection)
