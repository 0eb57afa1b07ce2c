"""What the data shows at once: its paths, its symmetries, and a first sketch of a path."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..channels.sparameters import SParameters
from ..measure.peaks import noise_level
from .refit import Refiner
from .samples import Samples
from .sketch import MEDIUM, Lane, Part, Sketch


def paths_of(network: SParameters) -> list[tuple[int, ...]]:
    """Pairs of ports that lead to each other. Any port that is left is a path of its own."""
    partners, ports = network.partners, range(len(network.z0))
    if len(ports) == 2:
        return [(0, 1)]
    mutual = [partners[partners[port]] == port != partners[port] for port in ports]
    return [
        (port, partners[port]) if mutual[port] else (port,)
        for port in ports
        if not mutual[port] or port < partners[port]
    ]


def twin_of(network: SParameters, paths: list[tuple[int, ...]], tolerance: float) -> list[int] | None:
    """Each port's image, if S is unchanged when a path is turned round, or when two paths change places."""
    if network.undriven or len(paths) > 2 or any(len(path) != 2 for path in paths):
        return None
    (a, b), (c, d) = paths[0], paths[-1]
    noise = max(noise_level(network.s[:, port, port]) for port in (a, b))
    for images in [{a: b}] if len(paths) == 1 else [{a: c, b: d}, {a: d, b: c}]:
        images |= {image: port for port, image in images.items()}
        twin = [images[port] for port in range(len(network.z0))]
        difference = np.sqrt(np.mean(np.abs(network.s - network.s[:, twin][:, :, twin]) ** 2)) / 2
        if (network.z0 == network.z0[twin]).all() and difference < max(tolerance / 3, 0.8 * noise):
            return twin
    return None


def first_sketch(samples: Samples, ports: int, delay: float, mirrored: bool, refiner: Refiner) -> Sketch:
    """One line, of about the delay that the data shows. With one port, it ends in a load."""
    line, load = Part("line", 1), Part("load", 2)
    lane, options = Lane(0, tuple(range(ports))), []
    for share in np.linspace(0.5, 1.2, 15):
        values = {line.strength: delay * share, (1, "z"): 1.0, (MEDIUM, "tand"): 0.003}
        if ports == 2:
            options.append(Sketch(((line,),), (lane,), values, mirrored=mirrored))
        else:
            options += [Sketch(((line, load),), (lane,), {**values, load.strength: r}) for r in (0.01, 0.6, 1.6, 100)]
    return min(options, key=lambda sketch: refiner.solve(sketch, samples).cost)


def peeled(samples: Samples, sketch: Sketch, sections: int = 12) -> Sketch:
    """The first line cut into the steps of impedance that peeling the reflection from its near end shows."""
    delay, step = sketch.values[1, "delay"], 0.125
    f = np.linspace(0, 1, max(200, int(8 * delay)))
    reflection, taper, levels, z = np.interp(f, samples.f, samples.s[0]), np.cos(np.pi * f / 2), [], 1.0
    for _ in range(max(1, int(delay / step))):
        # What has arrived by now is the step at this depth. It is taken out, and the plane moves on.
        arrived = np.sinc(2 * f * step) * taper
        rho = float(np.clip((reflection.real * arrived).mean() * 4 * step, -0.6, 0.6))
        reflection = (reflection - rho) / (1 - rho * reflection) * np.exp(4j * np.pi * f * step)
        levels.append(z := float(np.clip(z * (1 + rho) / (1 - rho), 0.1, 10)))
    runs = [[level] for level in np.log(levels)]
    while len(runs) > 1:
        costs = [(np.mean(a) - np.mean(b)) ** 2 * len(a) * len(b) / (len(a) + len(b)) for a, b in pairwise(runs)]
        if len(runs) <= sections and min(costs) > 0.02:
            break
        at = int(np.argmin(costs))
        runs[at : at + 2] = [runs[at] + runs[at + 1]]
    lines = tuple(Part("line", 10 + n) for n in range(len(runs)))
    grown = sketch.with_row(0, (*lines, *sketch.conductors[0][1:]))
    for line, run in zip(lines, runs, strict=True):
        grown = grown.with_values(
            {line.strength: delay * len(run) / len(levels), (line.number, "z"): float(np.exp(np.mean(run)))}
        )
    return grown
