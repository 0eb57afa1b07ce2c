"""Which new part would help a fit most, from the slopes of S in probes along its lines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..circuits.differences import sensitivity_of
from ..circuits.simulation import Simulation
from .quality import Overlay

_POINTS = 192  # frequencies on which additions are ranked
_NOTCHES = 48  # frequencies at which a stub is tried
_STUB_PLACES = 3


class Addition(NamedTuple):
    gain: float  # the share of the squared error that it should take away
    probe: int
    kind: str  # c, l, r, g or stub
    values: dict[str, float]  # in SI


def rank_additions(
    probed: Simulation,
    probes: Sequence[tuple[str, str]],
    free: Mapping[str, float],
    overlays: Sequence[Overlay],
) -> list[Addition]:
    """The best of each kind, the likeliest first.

    Each probe is the params of a shunt G and a series R, both zero.

    `free` are the fitted params, which may move to make up for a part.
    """
    names = [*free, *(name for probe in probes for name in probe)]
    sensitivity = sensitivity_of(probed, names)
    moving = np.array([*free.values(), *[0.0] * 2 * len(probes)])
    parts = []
    for overlay in overlays:
        target = overlay.target
        points = np.unique(np.linspace(0, len(target.f) - 1, _POINTS).astype(int))
        index, rows, columns = np.nonzero(target.weight[points])
        f = target.f[points][index]
        weight = target.weight[points][index, rows, columns]
        design = sensitivity.design(moving, target.settings, np.where(moving == 0, 1, moving))
        slopes = sensitivity.entries(f, rows, columns, design)[1]
        error = (overlay.after - target.s)[points][index, rows, columns]
        parts.append(np.vstack([f, error * weight, slopes * weight]))
    joined = np.hstack(parts)
    f = joined[0].real
    error = _real(joined[1])
    slopes = joined[2:]
    axes, sizes, _ = np.linalg.svd(_real(slopes[: len(free)]).T, full_matrices=False)
    # What the present params can do within their own size.
    span = axes[:, sizes > 0.3 * np.linalg.norm(error)]
    rest = error - span @ (span.T @ error)
    total = error @ error
    shunts = slopes[len(free) :: 2]
    series = slopes[len(free) + 1 :: 2]
    jw = 2j * np.pi * f

    found = []
    for kind, each in (("c", shunts * jw), ("l", series * jw), ("r", series), ("g", shunts)):
        rows = _real(each)
        whole = (rows**2).sum(1)
        amount = np.maximum(
            -(rows @ rest) / (1.02 * whole - ((rows @ span) ** 2).sum(1) + 1e-300), 0
        )
        best = int(np.argmax(gain := -amount * (rows @ rest) / total))
        found.append(Addition(float(gain[best]), best, kind, {kind: float(amount[best])}))
    found += _best_stubs(shunts, f, error, float(probed.port_impedances({})[0]))
    return sorted(
        (item for item in found if item.gain > 0), reverse=True, key=lambda item: item.gain
    )


def _best_stubs(shunts: np.ndarray, f: np.ndarray, error: np.ndarray, z0: float) -> list[Addition]:
    """The stubs that would help most, judged by their full effect on a path that is taken to be
    matched.

    A notch says little of where its stub is, so a few places are tried.
    """
    shapes = [
        (0.25 / notch, z)
        for notch in np.linspace(0.1, 1.1, _NOTCHES) * f.max()
        for z in (z0, 4 * z0)
    ]
    gains = np.empty((len(shapes), len(shunts)))
    for gain, (delay, z) in zip(gains, shapes, strict=True):
        y = np.tanh((0.01 + 1j) * 2 * np.pi * f * delay) / z
        changes = _real(shunts * (y / (1 + y * z0 / 2)))
        gain[:] = -(2 * changes @ error + (changes**2).sum(1)) / (error @ error)
    delay, z = shapes[best := int(gains.max(1).argmax())]
    places = np.argsort(-gains[best])[:_STUB_PLACES]
    return [
        Addition(float(gains.max()), int(place), "stub", {"delay": delay, "z0": z})
        for place in places
    ]


def _real(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values.real, values.imag], axis=-1)
