"""Upright conductors as straight filaments, with their images in a ground plane."""

from __future__ import annotations

import numpy as np

from ..base.units import EPSILON0, MU0


def _neumann(
    low: np.ndarray,
    high: np.ndarray,
    other_low: np.ndarray,
    other_high: np.ndarray,
    apart: np.ndarray,
) -> np.ndarray:
    """∬ dz·dz'/R for each two parallel filaments (Rosa, Bull.

    Bur. Stand. 4, 1908; Grover, Inductance Calculations).
    """

    def primitive(u: np.ndarray) -> np.ndarray:
        return u * np.arcsinh(u / apart) - (u * u + apart * apart) ** 0.5

    low, high = low[:, None], high[:, None]
    return (
        primitive(high - other_low)
        + primitive(low - other_high)
        - primitive(low - other_low)
        - primitive(high - other_high)
    )


def post_matrices(has_plane: bool, inputs: np.ndarray) -> np.ndarray:
    """The partial inductances in H, then the capacitances in F in a vacuum, by Howe's method of
    average potential.

    `inputs` are each post's x, y, bottom, top and radius, with heights taken from the plane.
    """
    x, y, low, high, radius = inputs.reshape(-1, 5).T
    apart = ((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + np.diag(radius**2)) ** 0.5
    # Posts on one axis see each other at their surfaces.
    apart = np.where(
        apart.real < radius.real / 2 + radius.real[:, None] / 2,
        (radius + radius[:, None]) / 2,
        apart,
    )
    direct = _neumann(low, high, low, high, apart)
    image = _neumann(low, high, -high, -low, apart) if has_plane else 0
    potential = (direct - image) / np.outer(high - low, high - low) / (4 * np.pi * EPSILON0)
    if not np.isfinite(potential).all():
        return np.full(2 * potential.size, np.nan, inputs.dtype)
    return np.concatenate(
        [(direct + image).ravel() * MU0 / (4 * np.pi), np.linalg.inv(potential).ravel()]
    )
