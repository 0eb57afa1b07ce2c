"""Test patterns."""

from __future__ import annotations

from functools import cache

import numpy as np

LENGTH = 2**13 - 1  # symbols in one period of PRBS13
_SEED = "0000010101011"


@cache
def prbs13() -> np.ndarray:
    """One period of 1 + x + x² + x¹² + x¹³, with the feedback bit as the output."""
    state = [int(bit) for bit in _SEED]
    bits = []
    for _ in range(LENGTH):
        bits.append(state[0] ^ state[1] ^ state[11] ^ state[12])
        state = [bits[-1], *state[:-1]]
    return np.array(bits)


@cache
def prbs13q() -> np.ndarray:
    """Two periods of PRBS13 in pairs, Gray-coded: 00, 01, 11, 10 → 0, 1, 2, 3."""
    first, second = np.tile(prbs13(), 2).reshape(-1, 2).T
    return 2 * first + (first ^ second)
