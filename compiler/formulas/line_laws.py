"""How the further terms of a multiline's Z and Y vary with frequency.

Each law gives the factor on a term's matrix, from the frequencies and the term's arguments.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

MOST_ARGUMENTS = 3


class Law(NamedTuple):
    is_shunt: bool  # it adds to Y, and otherwise to Z
    factor: Callable[[Any, Any, Any], Any]  # of frequencies, arguments, and NumPy or JAX


def _rising(f: Any, arguments: Any, xp: Any) -> Any:
    """One at the frequency of the first argument. It rises as f², as radiation and the first
    effect of dispersion do, and levels off far above that frequency.
    """
    square = (f / arguments[0]) ** 2
    return square * 5 / (4 + square) + 0j


def _rising_capacitance(f: Any, arguments: Any, xp: Any) -> Any:
    return 2j * math.pi * f * _rising(f, arguments, xp)


LAWS = {
    "rising_r": Law(False, _rising),
    "rising_g": Law(True, _rising),
    "rising_c": Law(True, _rising_capacitance),
}
