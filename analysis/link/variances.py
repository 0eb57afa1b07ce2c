"""The receiver's noise and the crosstalk, as the figure of merit has them, for every setting."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..standards.com import Standard, Transmitter
from . import filters
from .paths import Link
from .record import Grid

_FFE_NODES = 256  # from DC to Nyquist; |Hffe| is linear between them to about 1e-5


@lru_cache(maxsize=8)
def _ctle_powers(standard: Standard, grid: Grid) -> np.ndarray:
    """|Hctf|² of any setting is a sum of these curves, with the squares of `ctle_weights`."""
    # Each stage is a real gain plus an imaginary term, so the products of two terms add nothing.
    return np.asarray(np.abs(filters.ctle_terms(standard.ctle, grid.frequency)) ** 2)


@lru_cache(maxsize=8)
def receiver_variances(standard: Standard, grid: Grid) -> np.ndarray:
    """σN² = η0·Σ|Hr·Hctf|²·Δf for each CTLE, from the grid's second point on."""
    weights = filters.ctle_weights(standard.ctle) ** 2
    curves = _ctle_powers(standard, grid)
    passed = np.abs(filters.butterworth(grid.frequency, standard.bandwidth)) ** 2
    return np.asarray(standard.noise_density * grid.step * weights @ (curves[:, 1:] @ passed[1:]))


@lru_cache(maxsize=4)
def _ffe_sizes(transmitter: Transmitter) -> np.ndarray:
    """|Hffe| of every setting at even steps from DC to Nyquist."""
    cycles = np.linspace(0, 0.5, _FFE_NODES + 1)
    return np.asarray(
        np.abs(filters.ffe_response(transmitter.settings, transmitter.places, cycles))
    )


def crosstalk_variances(link: Link, responses: list[np.ndarray], standard: Standard) -> np.ndarray:
    """σXT², shaped (CTLEs, FFEs), as the IEEE's code has it. It only steers the search.

    σXT² = σX²·(2Δf/f2)·Σ sinc²(f/fb)·|Hctf|²·(|Hffe|·Σ|H_FEXT|² + Σ|H_NEXT|²), up to fb.
    """
    sums: dict[tuple[str, Grid], np.ndarray] = {}
    for path, response in zip(link.aggressors, responses, strict=True):
        key = path.kind, path.grid
        sums[key] = sums.get(key, 0) + response.real**2 + response.imag**2
    weights = filters.ctle_weights(standard.ctle) ** 2
    by_term = np.zeros((weights.shape[1], len(standard.transmitter.settings)))
    for (kind, grid), power in sums.items():
        cycles = grid.frequency / standard.symbol_rate
        scale = standard.symbol_variance * 2 * grid.step / standard.crosstalk_band
        curves = _ctle_powers(standard, grid) * (
            scale * power * np.sinc(cycles) ** 2 * (cycles <= 1)
        )
        if kind == "next":
            by_term += curves.sum(1, keepdims=True)
        else:
            by_term += _on_nodes(curves, cycles) @ _ffe_sizes(standard.transmitter).T
    return np.asarray(weights @ by_term)


def _on_nodes(curves: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Each point's value, shared between its two nodes. |Hffe| is periodic, and even."""
    place = np.abs(cycles - np.rint(cycles)) * 2 * _FFE_NODES
    lower = np.minimum(place.astype(int), _FFE_NODES - 1)
    share = place - lower
    nodes = np.concatenate([lower, lower + 1])
    shared = np.hstack([curves * (1 - share), curves * share])
    return np.array([np.bincount(nodes, row, _FFE_NODES + 1) for row in shared])
