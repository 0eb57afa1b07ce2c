"""Where each resonance's cause sits, and the change that would move it above the band."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from ...compiler.base.units import counted
from ...compiler.ir.circuit import Branch
from ..circuits.simulation import Simulation
from ..measure.metrics import Meter
from ..topology.routes import abreast, arrivals, is_weak, through_mutuals
from .ground_pins import tie_advice
from .kinds import branches_of, dead_ends
from .resonances import Resonance
from .vias import PLANE_RESONANCE, VIA_STUB

_CLEARANCE = 1.05  # a remedy moves a resonance to this many times the top of the band
_LEADING = 0.7  # the slope of a param that moves a resonance nearly by itself


def with_remedies(
    resonances: Sequence[Resonance],
    simulation: Simulation,
    values: Mapping[str, float],
    meter: Meter,
) -> list[Resonance]:
    circuit = simulation.circuit
    found = []
    joined = [*(part.nodes for part in circuit.sampled), *through_mutuals(circuit.branches)]
    joined += abreast(circuit.branches)
    delays = simulation.timing.delays(values)
    direct = simulation.timing.along(meter.near, meter.far, values)
    # A part beside the path sits where it couples to it, though a wave may come sooner through a
    # third part.
    beside = {
        branch: delay
        for branch, delay in delays.items()
        if not is_weak(branch) or _touches(branch, direct)
    }
    ways = [
        direct,
        *(arrivals(each, circuit.ports[meter.near].node, joined) for each in (beside, delays)),
    ]
    of_grounds = [(r.f_hz, r.cause, list(r.pins)) for r in resonances if r.pins]
    ties = tie_advice(simulation, values, meter.near, of_grounds)
    for resonance in resonances:
        own = branches_of(circuit, {resonance.cause})
        # Of a conductor that runs on past a junction, only the rest is the stub.
        own = (own[0].cells[0].bundle and dead_ends(circuit, own)) or own
        nodes = [node for branch in own for node in branch.nodes]
        reached = next((way for way in ways if any(node in way for node in nodes)), {})
        place = min((reached[node].time for node in nodes if node in reached), default=None)
        # A part's higher orders leave the band with its lowest.
        lowest = next(
            r for r in resonances if (r.cause, r.kind) == (resonance.cause, resonance.kind)
        )
        remedy = _remedy(lowest, _CLEARANCE * meter.band[-1], simulation, values)
        found.append(replace(resonance, place_s=place, remedy=ties.get(resonance.f_hz, remedy)))
    return found


def _touches(branch: Branch, nodes: Container[str]) -> bool:
    return any(node in nodes for node in branch.nodes)


def _remedy(
    resonance: Resonance, wanted: float, simulation: Simulation, values: Mapping[str, float]
) -> str:
    """Frequency is taken to go on as a power of the cause's size, so each figure is an estimate."""
    is_odd = "quarter" in resonance.kind or resonance.kind == VIA_STUB
    harmonic = 2 * resonance.order - 1 if is_odd else resonance.order
    ratio = resonance.f_hz / harmonic / wanted
    factor = ratio ** (1 / min(max(resonance.share, _LEADING), 1))
    if resonance.kind == PLANE_RESONANCE:
        return f"bring the ground vias to about {factor:.0%} of their distance, or add more"
    if resonance.kind == VIA_STUB:
        return f"backdrill it, and leave at most about {factor:.0%} of its stub"
    if "cavity" in resonance.kind:
        ties = math.ceil(1 / factor) - 1
        return (
            f"ground it at {counted(ties, 'more point')}, evenly spaced, "
            f"or shorten it to about {factor:.0%}"
        )
    for mover in resonance.params[:1]:
        name, slope = mover["param"], mover["percent_per_percent"]
        if abs(slope) >= _LEADING:
            value = {**simulation.circuit.defaults, **values}[name] * ratio ** (-1 / slope)
            return f"set {name} to about {simulation.circuit.params[name].show(value, 2)}"
    if "lumped" in resonance.kind:
        return f"cut the product of its L and C to about {ratio**2:.0%}"
    return f"shorten it to about {factor:.0%}"
