"""A 2-D solver's table of Z, er and α against position and frequency → a chain of uniform segments.

This follows section III-A of He, Song, Wu and Feng (IEEE T-MTT, 2025): average over each uniform
domain, then fit their equations 10 to 15.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, warn
from ...compiler.base.units import DB_PER_INCH, LENGTH, LIGHT_SPEED, NUMBER
from .result import Extraction, Plot, two_port_document

F_REF = 32e9  # where a segment's conductor loss is given; the default of the YAML format
MOST_POSITIONS = 20_000  # as many as a circuit may have elements
_MEDIAN_STEP = 0.954  # the median difference of two samples of normal noise, in standard deviations


def _domains(features: np.ndarray, tolerance: float) -> list[int]:
    """The edges that best trade the spread within domains against their number, by dynamic
    programming.
    """
    count = len(features)
    noise = np.median(np.abs(np.diff(features, axis=0)), axis=0) / _MEDIAN_STEP
    x = features / np.maximum(noise * np.sqrt(8 * np.log(count + 2)), tolerance / 2**0.5)
    sums, squares = (np.vstack([np.zeros(x.shape[1]), np.cumsum(v, axis=0)]) for v in (x, x**2))
    best = np.zeros(count + 1)
    previous = np.zeros(count + 1, int)
    for stop in range(1, count + 1):
        sizes = stop - np.arange(stop)[:, None]
        costs = (
            best[:stop]
            + 1
            + (squares[stop] - squares[:stop] - (sums[stop] - sums[:stop]) ** 2 / sizes).sum(1)
        )
        previous[stop] = costs.argmin()
        best[stop] = costs.min()
    edges = [count]
    while edges[-1]:
        edges.append(int(previous[edges[-1]]))
    return edges[::-1]


def _segment(f: np.ndarray, z: np.ndarray, er: np.ndarray, alpha: np.ndarray) -> dict[str, float]:
    """Equations 10 to 15, with as many terms as there are frequencies to fix them."""
    from scipy.optimize import nnls

    x = f / F_REF
    kinds = len(np.unique(f))
    slope, level = np.polyfit(x, er, 1) if kinds > 1 else (0.0, er.mean())
    dielectric = np.pi * f * np.sqrt(level + slope * x) / LIGHT_SPEED
    terms = np.column_stack([np.sqrt(x), dielectric, dielectric * x])[:, : min(kinds, 3)]
    # A solver's error is a share of each value.
    weight = 1 / np.maximum(
        np.polyval(np.polyfit(np.sqrt(x), alpha, min(kinds - 1, 3)), np.sqrt(x)),
        0.02 * alpha.max() + 1e-12,
    )
    alpha_c, tand, tand_slope = np.pad(
        nnls(terms * weight[:, None], alpha * weight)[0], (0, 3 - terms.shape[1])
    )
    fitted = z.mean(), level, slope / F_REF, tand, tand_slope / F_REF, alpha_c
    return dict(
        zip(
            ("z0", "er", "er_slope", "tand", "tand_slope", "alpha_c"),
            map(float, fitted),
            strict=True,
        )
    )


def extract_sections(
    columns: Mapping[str, np.ndarray], name: str, tolerance: float = 0.02, z0: float | None = None
) -> Extraction:
    """`columns` holds position, frequency, z, er and alpha in SI.

    Steps under `tolerance` are smoothed over.
    """
    x, f, z, er, alpha = (
        np.asarray(columns[key], float) for key in ("position", "frequency", "z", "er", "alpha")
    )
    positions, place = np.unique(x, return_inverse=True)
    if (
        not 2 <= len(positions) <= MOST_POSITIONS
        or min(z.min(), er.min(), f.max()) <= 0
        or min(f.min(), alpha.min()) < 0
    ):
        remedy = (
            f"give from 2 to {MOST_POSITIONS} positions, with Z and er above zero, "
            "and no negative frequency or loss"
        )
        raise InputError.about("the table does not describe a line", remedy)
    if np.ptp(positions) > 1 or f.max() < 1e3:
        raise InputError.about(
            "the positions or frequencies seem to lack a unit",
            "put one in the header, as in `x (mm)`",
        )
    if len(np.unique(f)) < 3:
        warn(
            "with under three frequencies the loss cannot be split fully; what cannot be "
            "told apart goes to the conductor"
        )

    def along(values: np.ndarray) -> np.ndarray:
        return np.bincount(place, values) / np.bincount(place)

    edges = _domains(np.log([along(z), along(er)]).T, tolerance)
    midpoints = (positions[1:] + positions[:-1]) / 2
    borders = np.concatenate([positions[:1], midpoints, positions[-1:]])[edges]
    segments = [
        _segment(*(v[(place >= a) & (place < b)] for v in (f, z, er, alpha)))
        for a, b in pairwise(edges)
    ]
    table = {
        "start_m": borders[:-1],
        "length_m": np.diff(borders),
        **{k: np.array([s[k] for s in segments]) for k in segments[0]},
    }
    parts = [
        {
            "type": "pbtl",
            "name": f"d{number}",
            "length": f"{length * 1e3:.6g} mm",
            **{k: float(f"{v:.6g}") for k, v in s.items()},
        }
        for number, (length, s) in enumerate(zip(np.diff(borders), segments, strict=True), 1)
    ]
    band = np.array([f.min() if np.ptp(f) else f.max() / 1000, f.max()])
    chain = {"type": "chain", "name": "path", "nodes": ["a", "b"], "parts": parts}
    circuit = two_port_document(name, band, z0 or round(segments[0]["z0"]), {}, [chain])

    domain = np.searchsorted(edges, place, side="right") - 1
    fit = {key: values[domain] for key, values in table.items()}
    er_fit = fit["er"] + fit["er_slope"] * f
    loss = (
        fit["alpha_c"] * np.sqrt(f / F_REF)
        + np.pi * f * np.sqrt(er_fit) * (fit["tand"] + fit["tand_slope"] * f) / LIGHT_SPEED
    )
    plots = [
        Plot(
            f"{title}, averaged over frequency",
            "Position (mm)",
            unit,
            {"table": (positions * 1e3, along(data)), "segments": (positions * 1e3, along(ours))},
        )
        for title, unit, data, ours in (
            ("Z", "ohm", z, fit["z0"]),
            ("er", "er", er, er_fit),
            ("Attenuation", "dB/in", alpha * DB_PER_INCH, loss * DB_PER_INCH),
        )
    ]
    figures: dict[str, Any] = {
        "segments": (len(segments), NUMBER),
        "length_m": (np.ptp(positions), LENGTH),
    }
    return Extraction("sections", figures, table, circuit, plots)
