"""A dielectric's complex permittivity against frequency. Time goes as exp(+jωt)."""

from __future__ import annotations

from typing import Any, NamedTuple


class Medium(NamedTuple):
    """The fields of a material that give its permittivity, as numbers or as expressions."""

    er: Any
    tand: Any
    er_slope: Any
    tand_slope: Any
    f_dielectric: Any
    f_low: Any
    f_high: Any
    is_wideband: Any  # one for Djordjevic and Sarkar's law, and zero for straight lines


def wideband_share(f: Any, f_dielectric: Any, f_low: Any, f_high: Any, xp: Any) -> Any:
    """The w of ε = er·(1 + tand·w), which is −j at f_dielectric.

    Djordjevic, Biljic, Likar-Smiljanic and Sarkar, IEEE T-EMC, 2001.
    """
    anchor = xp.log((f_high + 1j * f_dielectric) / (f_low + 1j * f_dielectric))
    return (anchor.real - xp.log((f_high + 1j * f) / (f_low + 1j * f))) / anchor.imag


def permittivity(f: Any, medium: Medium, xp: Any) -> Any:
    straight = (medium.er + medium.er_slope * f) * (1 - 1j * (medium.tand + medium.tand_slope * f))
    share = wideband_share(f, medium.f_dielectric, medium.f_low, medium.f_high, xp)
    wideband = medium.er * (1 + medium.tand * share)
    return straight + medium.is_wideband * (wideband - straight)
