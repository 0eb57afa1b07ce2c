"""How the further terms of a multiline's Z and Y vary with frequency.

Each law gives the factor on a term's matrix, from the frequencies and the term's arguments.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .dispersion import StripMode, effective_er
from .permittivity import Medium, permittivity

MOST_ARGUMENTS = len(Medium._fields)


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


def _dielectric(f: Any, arguments: Any, xp: Any) -> Any:
    """On ∂C/∂er: how far a Medium is from the constant er and tand that the line already has."""
    medium = Medium(*arguments)
    return 2j * math.pi * f * (permittivity(f, medium, xp) - medium.er * (1 - 1j * medium.tand))


def _relaxation(f: Any, arguments: Any, xp: Any) -> Any:
    """A conductance in series with a capacitance. The argument is their corner frequency."""
    return 1j * f / (arguments[0] + 1j * f)


def _roughness(f: Any, arguments: Any, xp: Any) -> Any:
    """On r_skin: Hammerstad's extra loss of (2/π)·atan(x), with the inductance that makes it causal
    (Dmitriev-Zdorov, Simonovich and Kochikov, DesignCon 2018).

    The arguments are the skin effect's onset, and √x at 1 Hz.
    """
    onset = arguments[0] + 1e-30
    root = arguments[1] * xp.sqrt(1j * f + 1e-30)
    extra = (xp.log1p(2 * root / (1 + root * root)) + 2 * xp.arctan(root)) / math.pi
    return (xp.sqrt(onset + 2j * f) - xp.sqrt(onset)) * extra


def _dispersion(f: Any, arguments: Any, xp: Any) -> Any:
    """On a StripMode's L or C."""
    mode = StripMode(*arguments[: len(StripMode._fields)])
    return 2j * math.pi * f * (xp.sqrt(effective_er(f, mode, xp) / mode.er_static) - 1)


LAWS = {
    "dielectric": Law(True, _dielectric),
    "relaxation": Law(True, _relaxation),
    "roughness": Law(False, _roughness),
    "dispersion_l": Law(False, _dispersion),
    "dispersion_c": Law(True, _dispersion),
    "rising_r": Law(False, _rising),
    "rising_g": Law(True, _rising),
    "rising_c": Law(True, _rising_capacitance),
}
