"""The package line of IEEE 802.3 Annex 93A. Its coefficients are for one millimetre."""

from __future__ import annotations

import math
from typing import Any


def propagation(gamma0: Any, a1: Any, a2: Any, tau: Any, f: Any, xp: Any) -> Any:
    """γ = γ0 + a1·(1 + j)·√f + [a2·(1 − j·(2/π)·ln f) + j·2π·τ]·f with f in GHz, and γ0 at DC.

    It is causal. `f` is in Hz, and the result is for each metre.
    """
    ghz = f / 1e9
    slope = a2 * (1 - 2j / math.pi * xp.log(xp.where(ghz > 0, ghz, 1))) + 2j * math.pi * tau
    return (gamma0 + a1 * (1 + 1j) * xp.sqrt(ghz) + slope * ghz) * 1e3
