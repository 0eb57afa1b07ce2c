"""Whether sampled data could come from a passive, reciprocal interconnect."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...compiler.base.faults import warn
from ...compiler.base.units import FREQUENCY, show

if TYPE_CHECKING:
    from .network import Network

# Wide enough for a good measurement's noise.
_GAIN_TOLERANCE = 1e-3
_ASYMMETRY_TOLERANCE = 0.01
_SCORED_VALUES = 400_000


def largest_gain(s: np.ndarray) -> np.ndarray:
    """The largest singular value at each frequency."""
    return np.linalg.svd(s, compute_uv=False)[:, 0]


def warn_if_active(name: str, f: np.ndarray, s: np.ndarray, word: str = "active, not passive") -> None:
    if (gain := largest_gain(s)).max() > 1 + _GAIN_TOLERANCE:
        warn(
            f"'{name}' is {word}: its largest singular value is {gain.max():.4g} at {show(f[gain.argmax()], FREQUENCY)}"
        )


def warn_if_unsound(network: Network, name: str) -> None:
    warn_if_active(name, network.frequency, network.s, "not passive")
    asymmetry = np.abs(network.s - network.s.mT).max((1, 2))
    if network.undriven:
        ports = ", ".join(str(port + 1) for port in network.undriven)
        warn(f"'{name}' is a one-path file: port {ports} was never driven, so its zeros are left out of every figure")
    elif asymmetry.max() > _ASYMMETRY_TOLERANCE:
        at = show(network.frequency[asymmetry.argmax()], FREQUENCY)
        warn(f"'{name}' is not reciprocal: S and its transpose differ by {asymmetry.max():.2g} at {at}")


def quality_scores(network: Network) -> dict[str, dict[str, Any]]:
    """IEEE 370's scores in the frequency domain, by scikit-rf: for each, a `value` in percent and its `evaluation`."""
    if len(network.z0) < 2 or len(network.frequency) < 3 or network.undriven:
        return {}
    from skrf.calibration.deembedding import IEEEP370_FD_QM

    # It loops in Python over every point of every entry, so a large file is scored on its first ports.
    ports = int(np.clip((_SCORED_VALUES / len(network.frequency)) ** 0.5, 2, len(network.z0)))
    with np.errstate(all="ignore"):
        scores = IEEEP370_FD_QM().check_se_quality(network.select(range(1, ports + 1)).to_skrf())
    return {name: {**scores[name], "ports": ports} for name in ("passivity", "reciprocity", "causality")}
