"""What the data shows at once: its paths, its symmetries, and a first sketch of a path."""

from __future__ import annotations

import numpy as np

from ..channels.sparameters import SParameters
from ..measure.peaks import noise_level
from .refit import Refitter
from .samples import Samples
from .sketch import MEDIUM, Lane, Part, Sketch

# Data is symmetric if it differs from its mirror image by less than this share of the noise, or by
# less than the tolerance over _ASYMMETRY_IN_TOLERANCE.
_ASYMMETRY_IN_NOISE = 0.8
_ASYMMETRY_IN_TOLERANCE = 3
# Parasitics add to the delay that the data shows, so most of the lines tried are shorter than it.
_DELAY_SHARES = np.linspace(0.5, 1.2, 15)
_LOADS = (0.01, 0.6, 1.6, 100)  # a short, a low load, a high load and an open
_FIRST_TAND = 0.003  # a low-loss plastic
_LAYER = 0.125  # the delay of a peeled layer: its round trip is a quarter of the shortest period
# Peeling runs away on lossy data, so each reflection and each impedance is bounded.
_LARGEST_STEP = 0.6
_IMPEDANCES = (0.1, 10)
_DISTINCT = 0.02  # neighbouring sections merge if that adds less than this squared error in log z


def paths_of(network: SParameters) -> list[tuple[int, ...]]:
    """Pairs of ports that lead to each other. Any port that is left is a path of its own."""
    partners = network.partners
    ports = range(len(network.z0))
    if len(ports) == 2:
        return [(0, 1)]
    mutual = [partners[partners[port]] == port != partners[port] for port in ports]
    return [
        (port, partners[port]) if mutual[port] else (port,)
        for port in ports
        if not mutual[port] or port < partners[port]
    ]


def twin_of(
    network: SParameters, paths: list[tuple[int, ...]], tolerance: float
) -> list[int] | None:
    """Each port's image, if S is unchanged when a path is turned round, or when two paths change
    places.
    """
    if network.undriven or len(paths) > 2 or any(len(path) != 2 for path in paths):
        return None
    (a, b), (c, d) = paths[0], paths[-1]
    noise = max(noise_level(network.s[:, port, port]) for port in (a, b))
    for images in [{a: b}] if len(paths) == 1 else [{a: c, b: d}, {a: d, b: c}]:
        images |= {image: port for port, image in images.items()}
        twin = [images[port] for port in range(len(network.z0))]
        difference = np.sqrt(np.mean(np.abs(network.s - network.s[:, twin][:, :, twin]) ** 2)) / 2
        if (network.z0 == network.z0[twin]).all() and difference < max(
            tolerance / _ASYMMETRY_IN_TOLERANCE, _ASYMMETRY_IN_NOISE * noise
        ):
            return twin
    return None


def first_sketch(
    samples: Samples, ports: int, delay: float, mirrored: bool, refitter: Refitter
) -> Sketch:
    """One line, of about the delay that the data shows. With one port, it ends in a load."""
    line = Part("line", 1)
    load = Part("load", 2)
    lane = Lane(0, tuple(range(ports)))
    options = []
    for share in _DELAY_SHARES:
        values = {line.strength: delay * share, (1, "z"): 1.0, (MEDIUM, "tand"): _FIRST_TAND}
        if ports == 2:
            options.append(Sketch(((line,),), (lane,), values, mirrored=mirrored))
        else:
            options += [
                Sketch(((line, load),), (lane,), {**values, load.strength: r}) for r in _LOADS
            ]
    return min(options, key=lambda sketch: refitter.solve(sketch, samples).cost)


def peeled(samples: Samples, sketch: Sketch, sections: int = 12) -> Sketch:
    """The sketch with its first line cut into steps of impedance, found by layer peeling.

    The earliest reflection gives the first step. That step is taken out of the data, the reference
    plane moves on by one layer, and so on. Like neighbours are then merged.
    """
    delay = sketch.values[1, "delay"]
    step = _LAYER
    f = np.linspace(0, 1, max(200, int(8 * delay)))
    reflection = np.interp(f, samples.f, samples.s[0])
    taper = np.cos(np.pi * f / 2)
    levels = []
    z = 1.0
    for _ in range(max(1, int(delay / step))):
        # What has arrived by now is the step at this depth. It is taken out, and the plane moves
        # on.
        arrived = np.sinc(2 * f * step) * taper
        rho = float(
            np.clip((reflection.real * arrived).mean() * 4 * step, -_LARGEST_STEP, _LARGEST_STEP)
        )
        reflection = (reflection - rho) / (1 - rho * reflection) * np.exp(4j * np.pi * f * step)
        z = float(np.clip(z * (1 + rho) / (1 - rho), *_IMPEDANCES))
        levels.append(z)
    runs = [[level] for level in np.log(levels)]
    means = list(np.log(levels))
    while len(runs) > 1:
        counts = np.array([len(run) for run in runs])
        costs = np.diff(means) ** 2 * counts[:-1] * counts[1:] / (counts[:-1] + counts[1:])
        if len(runs) <= sections and costs.min() > _DISTINCT:
            break
        at = int(np.argmin(costs))
        runs[at : at + 2] = [runs[at] + runs[at + 1]]
        means[at : at + 2] = [np.mean(runs[at])]
    lines = tuple(Part("line", 10 + n) for n in range(len(runs)))
    grown = sketch.with_row(0, (*lines, *sketch.conductors[0][1:]))
    for line, run in zip(lines, runs, strict=True):
        grown = grown.with_values(
            {
                line.strength: delay * len(run) / len(levels),
                (line.number, "z"): float(np.exp(np.mean(run))),
            }
        )
    return grown
