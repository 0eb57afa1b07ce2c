"""How a microstrip's effective permittivity rises with frequency.

Kirschning and Jansen, Electronics Letters, 1982, and IEEE T-MTT, 1984, whose names P1 to P15 are
kept. They state about 1% for widths and gaps of 0.1 to 10 heights, er up to 18, and a frequency
times height of up to 25 GHz·mm.
"""

from __future__ import annotations

from typing import Any, NamedTuple

FAR_APART = 50.0  # heights: the even mode of such a pair is that of one strip


class StripMode(NamedTuple):
    width: Any  # in heights
    gap: Any
    height: Any
    er: Any  # of the substrate
    er_static: Any  # the mode's effective one at DC
    is_odd: Any


def _even_factor(fn: Any, mode: StripMode, xp: Any) -> Any:
    g = mode.gap
    p5 = 0.334 * xp.exp(-3.3 * (mode.er / 15) ** 3) + 0.746
    p6 = p5 * xp.exp(-((fn / 18) ** 0.368))
    return 1 + 4.069 * p6 * g**0.479 * xp.exp(-1.347 * g**0.595 - 0.17 * g**2.5)


def _odd_factor(fn: Any, mode: StripMode, xp: Any) -> Any:
    u = mode.width
    excess = xp.maximum(mode.er - 1, 1e-9)
    p8 = 0.7168 * (1 + 1.076 / (1 + 0.0576 * excess))
    turn = xp.arctan(2.481 * (mode.er / 8) ** 0.946)
    p9 = p8 - 0.7913 * (1 - xp.exp(-((fn / 20) ** 1.424))) * turn
    p10 = 0.242 * excess**0.55
    p11 = 0.6366 * (xp.exp(-0.3401 * fn) - 1) * xp.arctan(1.263 * (u / 3) ** 1.629)
    p12 = p9 + (1 - p9) / (1 + 1.183 * u**1.376)
    p13 = 1.695 * p10 / (0.414 + 1.605 * p10)
    p14 = 0.8928 + 0.1072 * (1 - xp.exp(-0.42 * (fn / 20) ** 3.215))
    return xp.abs(1 - 0.8928 * (1 + p11) * p12 * xp.exp(-p13 * mode.gap**1.092) / p14)


def effective_er(f: Any, mode: StripMode, xp: Any) -> Any:
    u = mode.width
    fn = f * mode.height / 1e6 + 1e-30  # in GHz·mm; its powers have no slope at zero
    p1 = 0.27488 + (0.6315 + 0.525 / (1 + 0.0157 * fn) ** 20) * u - 0.065683 * xp.exp(-8.7513 * u)
    p2 = 0.33622 * (1 - xp.exp(-0.03442 * mode.er))
    p3 = 0.0363 * xp.exp(-4.6 * u) * (1 - xp.exp(-((fn / 38.7) ** 4.97)))
    p4 = 1 + 2.751 * (1 - xp.exp(-((mode.er / 15.916) ** 8)))
    even = p3 * p4 + 0.1844 * _even_factor(fn, mode, xp)
    odd = (p3 * p4 + 0.1844) * _odd_factor(fn, mode, xp)
    rise = p1 * p2 * (xp.where(mode.is_odd > 0, odd, even) * fn) ** 1.5763
    return mode.er - (mode.er - mode.er_static) / (1 + rise)
