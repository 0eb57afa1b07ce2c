"""Poles for a rational model, by relaxed vector fitting (Gustavsen, IEEE T-PWRD 21(3), 2006).

Each round fits a function σ with the present poles, such that σ·S is rational in them too. The
zeros of σ are the next poles. scikit-rf's fit factors a tall matrix for every entry. Here the terms
are made orthonormal once, and each entry then costs one matrix product.
"""

from __future__ import annotations

import numpy as np

from ...compiler.base.activity import doing
from .passivity import rational_terms, state_space

_ROUNDS = 12
_STALLS = 3  # rounds in a row with no gain, after which it stops; the error does not fall evenly
_NEGLIGIBLE = 0.1  # of the error so far: a smaller mixture of the entries does not move the poles
_RIDGE = 1e-14  # spare poles leave σ open, and this keeps it near a constant


@doing("fitting poles")
def relocated(
    poles: np.ndarray, f: np.ndarray, s: np.ndarray, enough: float
) -> tuple[np.ndarray, float]:
    """The best poles that were found from these, and the RMS error of a fit with them.

    It stops early at an error of `enough`.
    """
    # Reciprocity and symmetry repeat many entries, and mixtures of them have the same poles.
    entries = s.reshape(len(f), -1)
    left, sizes, _ = np.linalg.svd(np.vstack([entries.real, entries.imag]), full_matrices=False)
    wanted = left * sizes
    mixtures = (wanted[: len(f)] + 1j * wanted[len(f) :]).T
    best = poles
    least = np.inf
    stalls = 0
    for done in range(_ROUNDS + 1):
        terms = rational_terms(poles, f)
        matrix = np.vstack([terms.real, terms.imag])
        scales = np.linalg.norm(matrix, axis=0)
        basis, triangle = _orthonormal(matrix / scales)
        error = float(np.linalg.norm(wanted - basis @ (basis.T @ wanted))) / s.size**0.5
        stalls += 1
        if error < least:
            stalls = 0
            best = poles
            least = error
        if least <= enough or stalls == _STALLS or done == _ROUNDS:
            break
        large = mixtures[sizes >= _NEGLIGIBLE * least * s.size**0.5]
        poles = _zeros(poles, np.linalg.solve(triangle, _sigma(basis, large)) / scales)
        if not np.isfinite(poles).all():
            break
    return best, least


def _orthonormal(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from scipy.linalg import qr

    return qr(matrix, mode="economic", check_finite=False)


def _sigma(basis: np.ndarray, mixtures: np.ndarray) -> np.ndarray:
    """σ in the basis: with a mean of one, it leaves the least of each σ·S outside the basis."""
    real, imaginary = np.split(basis, 2)
    weighted = basis * np.tile(np.linalg.norm(mixtures, axis=0), 2)[:, None]
    outside = weighted.T @ weighted
    size = np.trace(outside) / len(outside)
    for entry in mixtures[:, :, None]:
        product = np.vstack(
            [entry.real * real - entry.imag * imaginary, entry.imag * real + entry.real * imaginary]
        )
        inside = basis.T @ product
        outside -= inside.T @ inside
    mean = real.mean(0)
    found = np.linalg.solve(outside + (_RIDGE * size + 1e-300) * np.eye(len(outside)), mean)
    return found / (mean @ found)


def _zeros(poles: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """The zeros of a sum of `rational_terms`, mirrored into the stable half of the plane."""
    state, drive = state_space(poles)
    constant = np.copysign(max(abs(coefficients[-1]), 1e-8), coefficients[-1])
    zeros = np.linalg.eigvals(state - np.outer(drive, coefficients[:-1] / constant)).astype(complex)
    upper = zeros[zeros.imag >= 0]
    return -np.abs(upper.real) + 1j * upper.imag
