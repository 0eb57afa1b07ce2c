"""Units and dimensions."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import NamedTuple

LIGHT_SPEED = 299_792_458.0
DB_PER_INCH = 20 / math.log(10) * 0.0254  # in a neper for each metre
MU0 = 4e-7 * math.pi
EPSILON0 = 1 / (MU0 * LIGHT_SPEED**2)


class Dimension(NamedTuple):
    """Powers of the metre, the second and the ohm."""

    metre: float = 0
    second: float = 0
    ohm: float = 0

    def times(self, other: Dimension, power: float = 1) -> Dimension:
        return Dimension(*(round(a + b * power, 9) for a, b in zip(self, other, strict=True)))

    def per(self, other: Dimension) -> Dimension:
        return self.times(other, -1)

    @property
    def symbol(self) -> str:
        """The SI unit, or "" for a plain number."""
        if self in _NAMED:
            return _NAMED[self][1]
        for divisor, symbol in ((LENGTH, "m"), (FREQUENCY, "Hz")):
            if self.times(divisor) in _NAMED:
                return f"{_NAMED[self.times(divisor)][1]}/{symbol}"
        return "·".join(
            f"{unit}^{power:g}"
            for unit, power in zip(("m", "s", "ohm"), self, strict=True)
            if power
        )

    def __str__(self) -> str:
        return _NAMED[self][0] if self in _NAMED else f"a value in {self.symbol}"


NUMBER = Dimension()
LENGTH = Dimension(metre=1)
TIME = Dimension(second=1)
FREQUENCY = Dimension(second=-1)
RESISTANCE = Dimension(ohm=1)
CONDUCTANCE = Dimension(ohm=-1)
CAPACITANCE = Dimension(second=1, ohm=-1)
INDUCTANCE = Dimension(second=1, ohm=1)
ATTENUATION = Dimension(metre=-1)

_NAMED = {
    NUMBER: ("a plain number", ""),
    LENGTH: ("a length", "m"),
    TIME: ("a time or a slope per frequency", "s"),
    FREQUENCY: ("a frequency", "Hz"),
    RESISTANCE: ("an impedance", "ohm"),
    CONDUCTANCE: ("a conductance", "S"),
    CAPACITANCE: ("a capacitance", "F"),
    INDUCTANCE: ("an inductance", "H"),
    ATTENUATION: ("an attenuation", "Np/m"),
}


class Unit(NamedTuple):
    scale: Decimal  # decimal, so that 1.2 mm is exactly the float 0.0012
    dimension: Dimension


PREFIXES = {
    "a": -18,
    "f": -15,
    "p": -12,
    "n": -9,
    "u": -6,
    "µ": -6,
    "m": -3,
    "": 0,
    "k": 3,
    "M": 6,
    "G": 9,
    "T": 12,
}
_BASES = {
    "m": LENGTH,
    "s": TIME,
    "F": CAPACITANCE,
    "H": INDUCTANCE,
    "S": CONDUCTANCE,
    **dict.fromkeys(("Hz", "Bd", "bps"), FREQUENCY),
    **dict.fromkeys(("ohm", "Ohm", "ohms", "Ohms", "Ω"), RESISTANCE),
}
UNITS: dict[str, Unit] = {
    prefix + base: Unit(Decimal(1).scaleb(power), dimension)
    for base, dimension in _BASES.items()
    for prefix, power in PREFIXES.items()
    # MM, MF and MH are far more likely to be mm, mF and mH in capitals than mega-anything.
    if power <= 3 or dimension in (FREQUENCY, RESISTANCE, CONDUCTANCE)
} | {
    "cm": Unit(Decimal("0.01"), LENGTH),
    **dict.fromkeys(("mil", "mils"), Unit(Decimal("25.4e-6"), LENGTH)),
    **dict.fromkeys(("in", "inch"), Unit(Decimal("0.0254"), LENGTH)),
    "Np": Unit(Decimal(1), NUMBER),
    "%": Unit(Decimal("0.01"), NUMBER),
}
DECIBEL = Unit(Decimal(math.log(10) / 20), NUMBER)  # as an attenuation: dB/m, dB/in


def find_unit(text: str) -> Unit | None:
    """A unit such as "mm", "Np/m" or "/GHz"."""
    top, *bottom = (part.strip() for part in text.split("/"))
    unit = (
        UNITS.get(top)
        if not bottom
        else {"": UNITS["Np"], "dB": DECIBEL}.get(top) or UNITS.get(top)
    )
    for name in bottom:
        if unit is None or name not in UNITS:
            return None
        unit = Unit(unit.scale / UNITS[name].scale, unit.dimension.per(UNITS[name].dimension))
    return unit


def display_unit(value: float, dimension: Dimension | None) -> tuple[str, float]:
    """The prefixed unit that suits `value`, and its size."""
    symbol = dimension.symbol if dimension else ""
    if symbol == "ohm" and 1e4 <= abs(value) < math.inf:
        return ("kohm", 1e3) if abs(value) < 1e6 else ("Mohm", 1e6)
    if symbol not in ("m", "s", "Hz", "F", "H", "S") or not value or not math.isfinite(value):
        return symbol, 1.0
    low, high = {"Hz": (0, 12), "m": (-3 if abs(value) >= 5e-5 else -6, 0)}.get(symbol, (-15, 0))
    power = min(max(3 * math.floor(math.log10(abs(value)) / 3 + 1e-9), low), high)
    return next(prefix for prefix, p in PREFIXES.items() if p == power) + symbol, 10.0**power


def rounded(value: float, digits: int) -> str:
    """A number to `digits` figures, with no exponent if it reads well without one."""
    text = f"{value:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e6 else text


def show(value: float, dimension: Dimension | None, digits: int = 5, slope: bool = False) -> str:
    """A value as text, with its unit.

    A slope per hertz has the dimension of a time, so `slope` tells the two apart.
    """
    unit, scale = ("/GHz", 1e-9) if slope else display_unit(value, dimension)
    return f"{rounded(value / scale, digits)} {unit}".rstrip()


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
