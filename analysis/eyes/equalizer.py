"""Transmit taps, a CTLE and a DFE: as they are asked for, and as they are chosen for a channel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.faults import InputError, warn
from ...compiler.base.literals import read_quantity
from ...compiler.base.units import FREQUENCY, NUMBER, Dimension, show
from ..channels.arguments import Quantity, positive

AUTO = "auto"
MOST_DFE_TAPS = 64  # far more than any receiver has
_PHASES = 16  # sampling phases that are tried in each symbol
_GAINS_DB = np.arange(0, -21, -1.0)
_PRE = np.arange(0, -0.26, -0.025)
_POST = np.arange(0, -0.36, -0.025)


@dataclass(frozen=True)
class Equalizer:
    """What is done to a signal at each end of a channel. Any part may be left out.

    `tx` is the transmitter's taps, earliest first, or "auto". `ctle` is its gain at DC in dB, its
    zeros and its poles, as `(-9, ["2 GHz"], ["8 GHz", "32 GHz"])` or `"-9:2GHz:8GHz,32GHz"`, or
    "auto". `dfe` is a number of taps that adapt, or their weights, each as the volts that it takes
    off the response to one symbol of the full swing.

    >>> equalizer = pbtl.Equalizer(tx="auto", ctle="auto", dfe=3)
    >>> pbtl.eye("examples/channel.yaml", "32 Gb/s").eyes[0].closed
    True
    >>> pbtl.eye("examples/channel.yaml", "32 Gb/s", equalizer=equalizer).eyes[0].closed
    False
    """

    tx: Sequence[Quantity] | str | None = None
    ctle: tuple[Quantity, Sequence[Quantity], Sequence[Quantity]] | str | None = None
    dfe: int | Sequence[Quantity] | str | None = None


class Setting(NamedTuple):
    """An equaliser with its linear parts decided."""

    tx: tuple[float, ...] = (1.0,)
    gain_db: float = 0.0
    zeros: tuple[float, ...] = ()
    poles: tuple[float, ...] = ()
    dfe_taps: int = 0
    dfe: tuple[float, ...] | None = None  # None where they adapt

    def response(self, f: np.ndarray, baud: float) -> np.ndarray:
        delays = np.arange(len(self.tx)) - np.argmax(np.abs(self.tx))
        h = np.exp(-2j * np.pi * np.outer(f / baud, delays)) @ self.tx * 10 ** (self.gain_db / 20)
        for corners, power in ((self.zeros, 1), (self.poles, -1)):
            h = h * np.prod((1 + 1j * f[:, None] / np.array(corners)) ** power, axis=1)
        return np.asarray(h)

    def summary(self) -> dict[str, Any]:
        ctle = {
            "dc_gain_db": self.gain_db,
            "zeros_hz": list(self.zeros),
            "poles_hz": list(self.poles),
        }
        return {"tx": list(self.tx), "ctle": ctle, "dfe_v": list(self.dfe or ())}

    def __str__(self) -> str:
        corners = (
            ", ".join(show(f, FREQUENCY, 3) for f in each) or "none"
            for each in (self.zeros, self.poles)
        )
        parts = {
            "taps " + ", ".join(f"{tap:.3g}" for tap in self.tx): self.tx != (1,),
            "CTLE of {:g} dB at DC, zeros {}, poles {}".format(self.gain_db, *corners): self.gain_db
            or self.poles,
            f"DFE {', '.join(f'{1e3 * tap:.3g}' for tap in self.dfe or ())} mV": self.dfe,
        }
        return "; ".join(text for text, used in parts.items() if used) or "none"


def _numbers(given: Any, dimension: Dimension, what: str) -> tuple[float, ...]:
    items = (
        [item for item in given.split(",") if item.strip()]
        if isinstance(given, str)
        else np.atleast_1d(given).tolist()
    )
    found = tuple(
        read_quantity(x, dimension, what) if isinstance(x, str) else float(x) for x in items
    )
    if not np.isfinite(found).all() or len(found) > MOST_DFE_TAPS:
        raise InputError.about(
            f"{what} must be at most {MOST_DFE_TAPS} finite numbers", "correct them"
        )
    return found


def _ctle(given: Any) -> Setting:
    parts = given.split(":") if isinstance(given, str) else given
    if len(parts) != 3:
        raise InputError.about(
            f"'{given}' is not a CTLE",
            "write gain:zeros:poles, as in -9dB:2GHz:8GHz,32GHz; or auto",
        )
    gain = _numbers(str(parts[0]).strip().removesuffix("dB"), NUMBER, "the CTLE's gain")
    zeros, poles = (_numbers(part, FREQUENCY, "the CTLE's corners") for part in parts[1:])
    if (
        len(gain) != 1
        or abs(gain[0]) > 100
        or len(zeros) > len(poles)
        or min((*zeros, *poles), default=1e9) < 1e3
    ):
        cause = (
            "a CTLE has one gain within 100 dB, no more zeros than poles, and corners above 1 kHz"
        )
        raise InputError.about(cause, "write it like -9dB:2GHz:8GHz,32GHz")
    return Setting(gain_db=gain[0], zeros=zeros, poles=poles)


def dfe_choice(given: Any) -> tuple[int, tuple[float, ...] | None]:
    """The number of taps, and their weights unless they adapt.

    A lone whole number counts taps, whatever its type.
    """
    is_count = (
        given.strip().isdecimal()
        if isinstance(given, str)
        else np.ndim(given) == 0 and given % 1 == 0
    )
    if is_count:
        if not 0 <= int(given) <= MOST_DFE_TAPS:
            raise InputError.about(f"a DFE cannot have {given} taps", f"give up to {MOST_DFE_TAPS}")
        return int(given), None
    weights = _numbers(given, NUMBER, "the DFE's weights")
    return len(weights), weights


def ctle_choices(given: Any, baud: float) -> list[Setting]:
    """For "auto", the CTLEs have poles at a quarter of the symbol rate and at all of it, and a zero
    that brings their gain back to one.
    """
    if isinstance(given, str) and given == AUTO:
        return [
            Setting(gain_db=g, zeros=(baud / 4 * 10 ** (g / 20),), poles=(baud / 4, baud))
            for g in _GAINS_DB.tolist()
        ]
    return [Setting() if given is None else _ctle(given)]


def tap_choices(given: Any) -> list[tuple[float, ...]]:
    if isinstance(given, str) and given == AUTO:
        return [
            tuple((np.round([a, 1 + a + b, b], 6) + 0).tolist())
            for a, b in product(_PRE, _POST)
            if a + b > -0.5
        ]
    taps = (1.0,) if given is None else _numbers(given, NUMBER, "the transmit taps")
    total = positive(float(np.abs(taps).sum()), NUMBER, "the sum of the transmit taps' sizes")
    if total > 1 + 1e-6:
        warn(f"the transmit taps' sizes add up to {total:.3g}, so its peaks exceed the swing")
    return [taps]


def choose(
    equalizer: Equalizer | None, f: np.ndarray, pulse: np.ndarray, baud: float, levels: int
) -> Setting:
    """`pulse` is the spectrum of one received symbol, on an even grid from DC whose step divides
    `baud`.

    What is "auto" is searched on a grid, for the greatest opening that the worst pattern would
    leave.
    """
    given = equalizer or Equalizer()
    dfe_taps, dfe = dfe_choice(0 if given.dfe is None else given.dfe)
    ctles = ctle_choices(given.ctle, baud)
    taps = tap_choices(given.tx)
    best = 0, 0
    if len(ctles) * len(taps) > 1:
        scores = [
            _openings(
                pulse * c.response(f, baud), round(baud / f[1]), np.array(taps), dfe_taps, levels
            )
            for c in ctles
        ]
        best = divmod(int(np.argmax(scores)), len(taps))
    return ctles[best[0]]._replace(tx=taps[best[1]], dfe_taps=dfe_taps, dfe=dfe)


def _openings(
    spectrum: np.ndarray, symbols: int, taps: np.ndarray, dfe_taps: int, levels: int
) -> np.ndarray:
    """The worst-case opening for each set of taps: the main cursor's share of one eye, less all
    that is left of the other cursors.
    """
    pulse = np.fft.irfft(spectrum, symbols * _PHASES)
    peak = int(np.abs(pulse).argmax())
    main = int(np.abs(taps[0]).argmax())
    places = peak + _PHASES * np.arange(-8, 120)[:, None] + np.arange(-_PHASES // 2, _PHASES // 2)
    shifted = np.array(
        [np.take(pulse, places - _PHASES * (k - main), mode="wrap") for k in range(taps.shape[1])]
    )
    cursors = np.abs(np.tensordot(taps, shifted, 1))
    return np.asarray(
        (
            cursors[:, 8] / (levels - 1) - cursors[:, :8].sum(1) - cursors[:, 9 + dfe_taps :].sum(1)
        ).max(1)
    )
