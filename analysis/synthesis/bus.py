"""Paths that run side by side from end to end, as one uniform line of coupled conductors.

The chain matrix of such a line is the exponential of [[0, Z], [Y, 0]]. So its logarithm gives Z and
Y at each frequency at which the line is under half a wave long. The matrices that follow from those
are then refitted on the whole band.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.units import (
    CAPACITANCE,
    CONDUCTANCE,
    FREQUENCY,
    INDUCTANCE,
    LENGTH,
    LIGHT_SPEED,
    RESISTANCE,
    TIME,
    show,
)
from ...runtime.blocks.chains import electrical_length, halvings_for, short_chain
from ..channels.sparameters import SParameters
from .document import Described, frame_of

_LONGEST = 0.35  # of a wave, at the frequencies whose logarithms are taken
_FEWEST_POINTS = 3  # of those
_POINTS = 60  # that are refitted
_WORTH_REFITTING = 0.2  # with a larger RMS error, the paths are not one uniform line
_REFIT_STEPS = 6
_NEGLIGIBLE = 1e-5  # an entry that moves S by less is zero
_ROOM = 1.2  # a line's impedance or delay may be set this many times larger or smaller
_KEYS = ("r", "r_skin", "l", "g", "g_dielectric", "c")


class Bus(NamedTuple):
    near: list[int]  # the port at each conductor's end
    far: list[int]
    # In the order of _KEYS: each part of the whole Z and Y at the top of the band, in units of the
    # first port's impedance.
    matrices: np.ndarray
    error: float  # RMS, weighted as a search's is: the mean square over the paths' own entries


def _laws(f: np.ndarray) -> np.ndarray:
    """(Z and Y, frequencies, their three parts), with `f` as a share of the top of the band."""
    one = np.ones(len(f))
    return np.array([[one, (1 + 1j) * np.sqrt(f), 1j * f], [one, f, 1j * f]]).transpose(0, 2, 1)


def _scattering(matrices: np.ndarray, f: np.ndarray) -> np.ndarray:
    z, y = np.einsum("sfk,skij->sfij", _laws(f), matrices.reshape(2, 3, *matrices.shape[1:]))
    halvings = int(halvings_for(electrical_length(z @ y, np)))
    z, y = z / 2**halvings, y / 2**halvings
    a, b, c = short_chain(z, y, z @ y, np)
    chain = np.linalg.matrix_power(np.block([[a, b], [c, a.mT]]), 2**halvings)
    (a, b), (c, d) = (np.split(half, 2, -1) for half in np.split(chain, 2, -2))
    through = 2 * np.linalg.inv(a + b + c + d)
    back = (a + b - c - d) @ through / 2
    return np.block([[back, through], [through, back]])


def _sides(network: SParameters, paths: list[tuple[int, ...]]) -> tuple[list[int], list[int]]:
    """At low frequencies, the crosstalk is larger at the near end than at the far."""
    level = np.abs(network.s[: 2 + len(network.frequency) // 20]).mean(0)
    near, far = ([port] for port in paths[0])
    left = [way for path in paths[1:] for way in (path, path[::-1])]
    while left:
        first, second = max(
            left, key=lambda way: level[way[0], near].max() + level[way[1], far].max()
        )
        near.append(first)
        far.append(second)
        left = [way for way in left if first not in way]
    order = np.argsort(np.minimum(near, far))
    return np.take(near, order).tolist(), np.take(far, order).tolist()


def _from_logarithms(s: np.ndarray, f: np.ndarray) -> np.ndarray:
    from scipy.linalg import logm

    (a, b), (c, d) = (np.split(half, 2, -1) for half in np.split(s, 2, -2))
    back = np.linalg.inv(c)
    waves = np.block([[back, -back @ d], [a @ back, b - a @ back @ d]])
    to_waves = np.kron([[1, 1], [1, -1]], np.eye(a.shape[-1]))
    exponents = np.array([logm(to_waves @ each @ to_waves / 2) for each in waves])
    (_, z), (y, _) = (np.split(half, 2, -1) for half in np.split(exponents, 2, -2))
    found = []
    for laws, values in zip(_laws(f), (z, y), strict=True):
        rows = ((values + values.mT) / 2).reshape(len(f), -1)
        matrix, wanted = (np.vstack([x.real, x.imag]) for x in (laws, rows))
        found.append(np.linalg.lstsq(matrix, wanted)[0].reshape(3, *z.shape[1:]))
    return np.concatenate(found)


def _refitted(matrices: np.ndarray, s: np.ndarray, f: np.ndarray) -> np.ndarray:
    from scipy.optimize import least_squares

    rows, columns = np.tril_indices(matrices.shape[-1])

    def whole(x: np.ndarray) -> np.ndarray:
        found = np.empty_like(matrices)
        found[:, rows, columns] = found[:, columns, rows] = x.reshape(len(matrices), -1)
        return found

    def errors(x: np.ndarray) -> np.ndarray:
        return (_scattering(whole(x), f) - s)[..., : s.shape[-1] // 2].ravel().view(float)

    start = matrices[:, rows, columns].ravel()
    return whole(least_squares(errors, start, method="trf", max_nfev=_REFIT_STEPS).x)


def _physical(matrices: np.ndarray) -> np.ndarray | None:
    """Losses that noise has made slightly negative are raised to none. None if L or C is not
    that of any conductors.
    """
    matrices = np.where(np.abs(matrices) < _NEGLIGIBLE, 0, matrices)
    eye = np.eye(matrices.shape[-1])
    matrices[-1] = np.where(eye, matrices[-1], np.minimum(matrices[-1], 0))
    for key, matrix in zip(_KEYS, matrices, strict=True):
        least = np.linalg.eigvalsh(matrix)[0]
        if key in "lc" and least <= 0:
            return None
        if least < _NEGLIGIBLE and matrix.any() and key not in "lc":
            matrix += (_NEGLIGIBLE - least) * eye
    return matrices


def bus_of(network: SParameters, paths: list[tuple[int, ...]], tolerance: float) -> Bus | None:
    """None if the data is not that of several paths, or is far from any uniform line."""
    if len(paths) < 2 or any(len(path) != 2 for path in paths) or network.undriven:
        return None
    near, far = _sides(network, paths)
    ports = [*near, *far]
    s = network.renormalized(np.full(len(ports), network.z0[0])).s[:, ports][:, :, ports]
    f = network.frequency / network.frequency[-1]
    low = np.flatnonzero((f > 0) & (network.frequency * network.delay < _LONGEST))
    through = s[low, len(near) :, : len(near)]
    if len(low) < _FEWEST_POINTS or np.linalg.svd(through, compute_uv=False).min() < _NEGLIGIBLE:
        return None

    def error(matrices: np.ndarray) -> float:
        squares = np.abs(_scattering(matrices, f) - s) ** 2
        return math.sqrt(squares.sum((1, 2)).mean() / (4 * len(paths)))

    low = low[:: 1 + len(low) // _POINTS]
    matrices = _from_logarithms(s[low], f[low])
    if not error(matrices) < _WORTH_REFITTING:
        return None
    if error(matrices) > tolerance / 10:
        every = 1 + len(f) // _POINTS
        matrices = _refitted(matrices, s[::every], f[::every])
    found = _physical(matrices)
    return None if found is None else Bus(near, far, found, error(found))


def first_delay(bus: Bus, network: SParameters) -> float:
    """That of the first conductor, in s."""
    return math.sqrt(bus.matrices[2, 0, 0] * bus.matrices[5, 0, 0]) / _top_omega(network)


def _top_omega(network: SParameters) -> float:
    return 2 * math.pi * float(network.frequency[-1])


def bus_document(
    bus: Bus, network: SParameters, er: float | None
) -> tuple[dict[str, Any], list[Described]]:
    """Each line's impedance and delay are params. The other entries are plain values."""
    z = float(network.z0[0])
    omega = _top_omega(network)
    length = float(f"{first_delay(bus, network) * LIGHT_SPEED / math.sqrt(er or 1):.7g}")
    factors = z, z, z / omega, 1 / z, 1 / z, 1 / (z * omega)
    dimensions = RESISTANCE, RESISTANCE, INDUCTANCE, CONDUCTANCE, CONDUCTANCE, CAPACITANCE
    whole = {key: m * x for key, m, x in zip(_KEYS, bus.matrices, factors, strict=True)}
    written = {
        key: [
            [f"{show(x / length, dimension, 8)}/m" if x else 0 for x in row[: i + 1]]
            for i, row in enumerate(matrix)
        ]
        for (key, matrix), dimension in zip(whole.items(), dimensions, strict=True)
        if matrix.any()
    }
    params = {}
    parts = []
    span = show(length, LENGTH, 7)
    for k in range(len(bus.near)):
        inductance, capacitance = whole["l"][k, k], whole["c"][k, k]
        name = f"line{k + 1}"
        delay, z0 = f"{name}_delay", f"{name}_z0"
        values = {
            delay: (math.sqrt(inductance * capacitance), TIME),
            z0: (math.sqrt(inductance / capacitance), RESISTANCE),
        }
        for param, (value, dimension) in values.items():
            low, high = (show(value * x, dimension, 3) for x in (1 / _ROOM, _ROOM))
            params[param] = {"value": show(value, dimension, 7), "min": low, "max": high}
        written["l"][k][k] = f"{delay} * {z0} / ({span})"
        written["c"][k][k] = f"{delay} / {z0} / ({span})"
        ends = (network.port_names[side[k]] for side in (bus.near, bus.far))
        text = "from port {} to {}, coupled to the others all along".format(*ends)
        parts.append(Described(name, "line", 0.0, text, list(values)))
    nodes = [f"p{port + 1}" for port in (*bus.near, *bus.far)]
    element = {"type": "multiline", "name": "bus", "nodes": nodes, "length": span}
    if "r_skin" in written or "g_dielectric" in written:
        element["f_ref"] = show(network.frequency[-1], FREQUENCY, 12)
    return frame_of(network, params, {"elements": [{**element, **written}]}), parts
