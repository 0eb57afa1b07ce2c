"""Map the dips and peaks of a TDR to parts, by their delay from the port."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...compiler.expressions.program import evaluate
from ...runtime.tdr import SIGMAS_IN_RISE
from ..circuits.simulation import Simulation
from ..measure.peaks import summits, width_at
from ..measure.results import Results
from ..topology.routes import ends, is_weak, route

_NOTICEABLE = 0.01  # of the port's impedance


@dataclass(frozen=True)
class Echo:
    t_s: float
    z_ohm: float
    kind: str  # "dip" or "peak"
    cause: str | None  # None where no first echo explains it


class _Source(NamedTuple):
    """The first echo of one part."""

    owner: str
    middle: float  # in s
    span: float
    area: float  # that it adds to the reflection

    def strength(self, time: float, width: float, sigma: float) -> float:
        """What it adds to a feature of this width at this time, under an edge of deviation
        `sigma`.
        """
        # A uniform line echoes as one plateau, so it cannot cause a ripple much narrower than
        # itself.
        if self.span > 3 * width + 2 * sigma:
            return 0.0
        spread = np.hypot(sigma, self.span / 12**0.5)
        offset = (time - self.middle) / spread
        return float(self.area / spread * np.exp(-(offset**2) / 2)) if abs(offset) < 3 else 0.0


def find_echoes(
    simulation: Simulation, values: Mapping[str, float], results: Results
) -> list[Echo]:
    meter = results.meter
    z0 = results.channel.z0[results.meter.near]
    z = results.tdr[meter.near]
    sigma = meter.rise_time / SIGMAS_IN_RISE
    sources = _sources(simulation, values, meter.near, meter.far, z0)
    echoes = []
    for kind, sign in (("dip", -1), ("peak", 1)):
        for place, prominence in summits(sign * z, _NOTICEABLE * z0):
            if sign * (z[place] - z0) < _NOTICEABLE * z0:
                continue
            width = width_at(results.time, sign * z, place, sign * z[place] - prominence / 2)
            scores: dict[str, float] = defaultdict(float)
            for source in sources:
                scores[source.owner] += sign * source.strength(results.time[place], width, sigma)
            cause = max(scores, key=lambda owner: scores[owner], default="")
            echoes.append(
                Echo(
                    float(results.time[place]),
                    float(z[place]),
                    kind,
                    cause if scores[cause] > 0 else None,
                )
            )
    return sorted(echoes, key=lambda echo: echo.t_s)


def _sources(
    simulation: Simulation, values: Mapping[str, float], near: int, far: int, z0: float
) -> list[_Source]:
    circuit = simulation.circuit
    found = simulation.timing.along(near, far, values)
    path = {arrival.branch for _, arrival in route(found, circuit.ports[far].node)}
    sources = []
    z0 = z0 / circuit.ports[near].conductors
    for branch, delay in simulation.timing.delays(values).items():
        times = [found[node].time for node in ends(branch) if node in found]
        cell = branch.cells[0]
        if not times or not cell.owner or (is_weak(branch) and branch not in path):
            continue
        field = dict(zip(cell.fields, evaluate(list(cell.fields.values()), values), strict=True))
        if cell.bundle and cell.bundle.matrices:
            inductance, capacitance = evaluate(
                [cell.bundle.matrices[key][cell.place][cell.place] for key in "lc"], values
            )
            field["z0"] = (inductance / capacitance) ** 0.5 if capacitance and inductance else z0
        if cell.shape != "line":
            area = (field["l"] / z0 - field["c"] * z0) / 2
        elif branch in path or near == far:
            area = delay * (field.get("z0", z0) / z0 - z0 / field.get("z0", z0)) / 2
        else:
            area = -delay * z0 / field.get("z0", z0) / 2
        sources.append(_Source(cell.owner, 2 * min(times) + delay, 2 * delay, area))
    return sources
