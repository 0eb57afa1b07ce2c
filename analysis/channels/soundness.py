"""Whether sampled data could come from a passive, reciprocal interconnect."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...compiler.base.faults import warn
from ...compiler.base.units import FREQUENCY, show

if TYPE_CHECKING:
    from .network import Network

# Wide enough for a good measurement's noise.
_GAIN_TOLERANCE = 1e-3
_ASYMMETRY_TOLERANCE = 0.01


def largest_gain(s: np.ndarray) -> np.ndarray:
    """The largest singular value at each frequency."""
    return np.linalg.svd(s, compute_uv=False)[:, 0]


def warn_if_unsound(network: Network, name: str) -> None:
    gain, asymmetry = largest_gain(network.s), np.abs(network.s - network.s.mT).max((1, 2))
    if gain.max() > 1 + _GAIN_TOLERANCE:
        at = show(network.frequency[gain.argmax()], FREQUENCY)
        warn(f"'{name}' is not passive: its largest singular value is {gain.max():.4g} at {at}")
    if network.undriven:
        ports = ", ".join(str(port + 1) for port in network.undriven)
        warn(f"'{name}' is a one-path file: port {ports} was never driven, so its zeros are left out of every figure")
    elif asymmetry.max() > _ASYMMETRY_TOLERANCE:
        at = show(network.frequency[asymmetry.argmax()], FREQUENCY)
        warn(f"'{name}' is not reciprocal: S and its transpose differ by {asymmetry.max():.2g} at {at}")
