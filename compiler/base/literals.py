"""Numbers with units, as YAML and as SPICE write them."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from typing import NamedTuple

from .faults import Faults, InputError, Location, suggest
from .text import tidy
from .units import CAPACITANCE, NUMBER, UNITS, Dimension, Unit, find_unit

NUMBER_PATTERN = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?"
_DIVISOR = r"(?:[numµck]?m|mil|in|inch|[kMGT]?Hz|[fpnuµm]?s)\b"
QUANTITY_PATTERN = rf"{NUMBER_PATTERN}(?: *(?:[^\W\d]\w*|%))?(?: *\/{_DIVISOR})*"
_PARTS = re.compile(rf"([-+]?{NUMBER_PATTERN})( *)(.*)")
PLAIN_QUANTITY = re.compile(rf"[-+]?{QUANTITY_PATTERN}")

_SPICE_SCALES = {
    "meg": "1e6",
    "mil": "25.4e-6",
    "t": "1e12",
    "g": "1e9",
    "k": "1e3",
    "m": "1e-3",
    "u": "1e-6",
} | {"µ": "1e-6", "n": "1e-9", "p": "1e-12", "f": "1e-15", "a": "1e-18"}
_SPICE_WORDS = {
    "m": "m",
    "s": "s",
    "sec": "s",
    "f": "F",
    "farad": "F",
    "h": "H",
    "henry": "H",
    "hz": "Hz",
} | {"ohm": "ohm", "ohms": "ohm", "ω": "ohm"}


class Literal(NamedTuple):
    value: float
    dimension: Dimension | None  # None for a bare number
    unit: str  # as written
    scale: float  # of that unit
    milli: bool = False  # a SPICE `1m`, which as a length could be a metre


def read_literal(
    text: str, at: Location | None, spice: bool = False, faults: Faults | None = None
) -> Literal:
    match = _PARTS.fullmatch(text)
    assert match
    number, gap, suffix = match.groups()
    scale = Decimal(1)
    dimension = None
    as_spice = spice and not gap and "/" not in suffix
    if suffix and as_spice:
        scale, dimension = _spice_suffix(number, suffix, at, faults or Faults())
    elif suffix:
        unit = find_unit(suffix)
        if unit is None:
            raise InputError.about(f"unknown unit '{suffix}' in '{text}'", _unit_remedy(suffix), at)
        scale, dimension = unit
    value = float(Decimal(number) * scale)
    if not math.isfinite(value):
        raise InputError.about(f"'{text}' is too large for a float", "check the exponent", at)
    return Literal(value, dimension, gap + suffix, float(scale), as_spice and suffix.lower() == "m")


def _unit_remedy(suffix: str) -> str:
    if suffix.lower() in _SPICE_SCALES:
        return (
            "SPICE's bare suffixes work in netlists only; write the whole unit, "
            "such as 20 fF or 1 kohm"
        )
    usual = (
        "mm",
        "um",
        "mil",
        "GHz",
        "MHz",
        "ohm",
        "fF",
        "pF",
        "pH",
        "nH",
        "ps",
        "Np/m",
        "dB/m",
        "/GHz",
    )
    same = [name for name in UNITS if name.lower() == suffix.lower()]
    return (
        f"units are case-sensitive; did you mean '{same[-1]}'?"
        if same
        else suggest(suffix, usual, "usual units")
    )


def _spice_suffix(
    number: str, suffix: str, at: Location | None, faults: Faults
) -> tuple[Decimal, Dimension | None]:
    folded = suffix.lower()
    text = number + suffix
    prefix = next((name for name in _SPICE_SCALES if folded.startswith(name)), "")
    scale = Decimal(_SPICE_SCALES.get(prefix, 1))
    rest = folded[len(prefix) :]
    unit: Unit | None = UNITS.get(suffix)
    if prefix == "mil":
        return UNITS["mil"]
    if prefix == "m" and (rest == "hz" or (suffix[0] == "M" and rest in ("ohm", "ohms", "ω"))):
        word = "Hz" if rest == "hz" else "ohm"
        cause = f"'{text}' is milli to SPICE, and mega as a unit"
        raise InputError.about(
            cause, f"write {number}meg{word} for mega, or {number}e-3 for milli", at
        )
    if unit and unit.dimension == CAPACITANCE and suffix == "F":
        remedy = f"write {number}fF to confirm that, or {{{number} F}} for farads"
        faults.warn(f"'{text}' is read as SPICE reads it: femto, not farad", remedy, at)
    elif suffix == "M":
        faults.warn(
            f"'{text}' is read as SPICE reads it: milli",
            f"write {number}m, or {number}meg for mega",
            at,
        )
    if not rest:
        return scale, None
    if rest in _SPICE_WORDS:
        return scale, UNITS[_SPICE_WORDS[rest]].dimension
    if unit and unit.dimension == NUMBER and not prefix:
        return unit
    if unit:
        cause = (
            f"SPICE would read '{text}' as {float(Decimal(number) * scale):g}, "
            "which is not what the unit says"
        )
        raise InputError.about(cause, f"write {{{number} {suffix}}} for the unit", at)
    remedy = (
        "use a SPICE suffix (f p n u m k meg g t) with a unit or without, such as 20f, "
        "20fF or 1.2mm"
    )
    raise InputError.about(f"unknown suffix '{suffix}' in '{text}'", remedy, at)


def read_quantity(
    text: str, dimension: Dimension | None, what: str, at: Location | None = None
) -> float:
    """A number from a flag, a table or a call, in SI.

    With no `dimension`, only a bare number will do.
    """
    text = tidy(text).strip()
    if not PLAIN_QUANTITY.fullmatch(text):
        remedy = (
            "write a number with a decimal point and a unit, such as 1.2mm or 85ohm; "
            "a bare number is SI"
        )
        raise InputError.about(f"{what}: '{text[:60]}' is not a number", remedy, at)
    literal = read_literal(text, at)
    if literal.dimension not in (None, dimension or NUMBER):
        expected = dimension or NUMBER
        remedy = (
            f"give it in {expected.symbol}, with any prefix"
            if expected.symbol
            else "leave out the unit"
        )
        raise InputError.about(
            f"{what} is {expected}, but '{text}' is {literal.dimension}", remedy, at
        )
    return literal.value
