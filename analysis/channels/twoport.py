"""Conversions that analyses of a single path share."""

from __future__ import annotations

import numpy as np


def two_port_abcd(
    s: np.ndarray, z0: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """A, B, C and D against real port impedances.

    A path with no transmission gives huge entries, not infinite ones.
    """
    (s11, s12), (s21, s22) = s.transpose(1, 2, 0)
    both = s12 * s21
    scale = 2 * np.where(np.abs(s21) < 1e-100, 1e-100, s21)
    ratio = np.sqrt(z0[0] / z0[1])
    mean = np.sqrt(z0[0] * z0[1])
    return (
        ((1 + s11) * (1 - s22) + both) / scale * ratio,
        ((1 + s11) * (1 + s22) - both) / scale * mean,
        ((1 - s11) * (1 - s22) - both) / scale / mean,
        ((1 - s11) * (1 + s22) + both) / scale / ratio,
    )


def to_admittance(s: np.ndarray) -> np.ndarray:
    """Y times the port impedance, which all ports share."""
    eye = np.eye(s.shape[-1])
    return np.linalg.solve(eye * (1 + 1e-14) + s, eye - s)
