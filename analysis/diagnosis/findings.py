"""All that `pbtl diagnose` reports."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ..circuits.design import Design
from ..circuits.params import Params
from ..circuits.simulation import Simulation
from ..measure.compliance import Judge
from ..measure.mask import Mask
from ..measure.metrics import Conditions
from ..measure.results import Results, measure_channel
from ..topology.routes import ends, route
from .echoes import Echo, find_echoes
from .ground_pins import pin_route
from .kinds import branches_of
from .remedies import with_remedies
from .resonances import Resonance, find_resonances
from .voltages import VoltageMap, longest_route, voltage_map

_MOST_MAPS = 3  # cavities that are drawn; each costs a compile


@dataclass(frozen=True, eq=False)
class Diagnosis:
    resonances: list[Resonance]
    echoes: list[Echo]
    values: dict[str, float]
    results: Results = field(repr=False)
    simulation: Simulation = field(repr=False)

    @property
    def survey(self) -> Results:
        """Another name for `results`."""
        return self.results

    def summary(self) -> dict[str, Any]:
        found = {
            "resonances": list(map(asdict, self.resonances)),
            "tdr": list(map(asdict, self.echoes)),
        }
        return {
            "name": self.simulation.name,
            **found,
            "set": self.values,
            **self.results.meter.describe(),
        }

    def voltage_maps(self) -> Iterator[VoltageMap]:
        """Maps of voltage against position and frequency: for the path, and for each cavity that
        resonates.
        """
        simulation = self.simulation
        meter = self.results.meter
        found = simulation.timing.along(meter.near, meter.far, self.values)
        end = (
            simulation.circuit.ports[meter.far].node if meter.near != meter.far else list(found)[-1]
        )
        routes: dict[str, Sequence[tuple[str, Any]]] = {"the path": route(found, end)}
        delays = simulation.timing.delays(self.values)
        cavities = list(dict.fromkeys(r.cause for r in self.resonances if "cavity" in r.kind))
        if simulation.circuit.pinout:  # its grounds are alike, and each map solves all of them
            grounds = [r.cause for r in self.resonances if r.pins][:1]
            routes = {
                cause: pin_route(simulation, self.values, cause) for cause in grounds
            } or routes
            cavities = []
        for cause in cavities[:_MOST_MAPS]:
            own = branches_of(simulation.circuit, {cause})
            routes[cause] = longest_route(
                {branch: delays[branch] for branch in own}, ends(own[0])[0]
            )
        marked = [resonance.f_hz for resonance in self.resonances]
        maps = (
            voltage_map(simulation, self.values, meter.near, title, steps, marked)
            for title, steps in routes.items()
        )
        return filter(None, maps)


def _on_noisiest_lane(results: Results) -> Results:
    """Resonances of the grounds show best in the lane that has the most crosstalk."""
    chosen = max(results.lanes, key=lambda figures: figures.metrics.get("crosstalk_db", 0))
    meter = copy(results.meter.lanes[chosen.lane.name])
    meter.lanes = results.meter.lanes
    return replace(results, meter=meter, metrics=chosen.metrics, judge=Judge(Mask(), meter))


def diagnose(simulation: Simulation, params: Params | None, conditions: Conditions) -> Diagnosis:
    values = simulation.checker.design(params)
    result = measure_channel(Design(simulation, values), conditions, Mask())
    if result.lanes and conditions.thru is None:
        result = _on_noisiest_lane(result)
    found = find_resonances(simulation, values, result.meter, result.channel)
    resonances = with_remedies(found, simulation, values, result.meter)
    return Diagnosis(
        resonances, find_echoes(simulation, values, result), values, result, simulation
    )
