"""Whether sampled data could come from a passive, reciprocal interconnect."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...compiler.base.faults import warn
from ...compiler.base.units import FREQUENCY, show
from .sparameters import SParameters

# Wide enough for a good measurement's noise.
_GAIN_TOLERANCE = 1e-3
_ASYMMETRY_TOLERANCE = 0.01  # a larger difference between S and its transpose gets a warning
# IEEE 370's grades, and for each score the percentages at which the first three end.
_GRADES = ("poor", "inconclusive", "acceptable", "good")
_GRADE_ENDS = {
    "passivity": (80, 99, 99.9),
    "reciprocity": (80, 99, 99.9),
    "causality": (20, 50, 80),
}
# IEEE 370's scores take nothing off up to these two limits. A frequency that is past one by
# _WHOLE_EXCESS loses its whole share.
_FREE_GAIN = 1.00001
_FREE_ASYMMETRY = 1e-6
_WHOLE_EXCESS = 0.1


def largest_gain(s: np.ndarray) -> np.ndarray:
    """The largest singular value at each frequency."""
    return np.linalg.svd(s, compute_uv=False)[:, 0]


def warn_if_active(
    name: str, f: np.ndarray, s: np.ndarray, word: str = "active, not passive"
) -> None:
    if (gain := largest_gain(s)).max() > 1 + _GAIN_TOLERANCE:
        warn(
            f"'{name}' is {word}: its largest singular value is {gain.max():.4g} at "
            f"{show(f[gain.argmax()], FREQUENCY)}"
        )


def warn_if_unsound(network: SParameters, name: str) -> None:
    warn_if_active(name, network.frequency, network.s, "not passive")
    asymmetry = np.abs(network.s - network.s.mT).max((1, 2))
    if network.undriven:
        ports = ", ".join(str(port + 1) for port in network.undriven)
        warn(
            f"'{name}' is a one-path file: port {ports} was never driven, "
            "so its zeros are left out of every figure"
        )
    elif asymmetry.max() > _ASYMMETRY_TOLERANCE:
        at = show(network.frequency[asymmetry.argmax()], FREQUENCY)
        warn(
            f"'{name}' is not reciprocal: "
            f"S and its transpose differ by {asymmetry.max():.2g} at {at}"
        )


def quality_scores(network: SParameters) -> dict[str, dict[str, Any]]:
    """IEEE 370's scores in the frequency domain: for each, a `value` in percent and its
    `evaluation`.

    scikit-rf gives the same, but loops in Python over every point of every entry, which takes
    minutes for many ports.
    """
    ports = len(network.z0)
    if ports < 2 or len(network.frequency) < 3 or network.undriven:
        return {}
    asymmetry = np.abs(network.s - network.s.mT).sum((1, 2)) / (ports * (ports - 1))
    values = {
        "passivity": _score(largest_gain(network.s) - _FREE_GAIN),
        "reciprocity": _score(asymmetry - _FREE_ASYMMETRY),
        "causality": min(
            _clockwise_percent(network.s[:, row, column])
            for row, column in np.ndindex(ports, ports)
        ),
    }
    return {
        name: {
            "value": value,
            "evaluation": _GRADES[np.searchsorted(_GRADE_ENDS[name], value)],
            "ports": ports,
        }
        for name, value in values.items()
    }


def _score(excess: np.ndarray) -> float:
    """A score from 0 to 100, from the amount by which each frequency is past its limit."""
    return max(100 * (1 - float(np.maximum(excess, 0).mean()) / _WHOLE_EXCESS), 0.0)


def _clockwise_percent(entry: np.ndarray) -> float:
    """A causal entry turns clockwise in the complex plane as the frequency rises."""
    steps = np.diff(entry)
    if not steps.any():
        return 100.0
    turns = (steps[:-1] * steps[1:].conj()).imag
    return 100 * float(np.maximum(turns, 0).sum() / (np.abs(turns).sum() or 1))
