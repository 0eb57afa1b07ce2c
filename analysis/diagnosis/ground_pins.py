"""Resonances of a pinout's ground pins: which pins take part, and where a tie would stop them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ...compiler.base.units import LENGTH, show
from ...compiler.ir.circuit import Circuit
from ...compiler.ir.pinout import Pinout
from ..circuits.simulation import Simulation
from ..topology.routes import ends, is_weak
from .kinds import branches_of
from .voltages import Route, longest_route, voltage_map

_IN_GROUNDS = 0.5  # a resonance is the grounds' if they hold this share of its energy
_TAKES_PART = 0.1  # of the share that the leading pin holds
_NAMED = 4  # pins in a sentence


def ground_shares(pinout: Pinout | None, shares: Mapping[str, float]) -> dict[str, float]:
    """Each ground pin's share of a resonance, the largest first; empty if it is not theirs.

    `shares` are those of the parts.
    """
    pins: dict[str, float] = defaultdict(float)
    for owner, share in shares.items():
        if pinout and (pin := pinout.pin_in(owner)) and pin.is_ground:
            pins[pin.name] += share
    if sum(pins.values()) < _IN_GROUNDS:
        return {}
    least = _TAKES_PART * max(pins.values())
    return {
        name: pins[name] for name in sorted(pins, key=lambda n: -pins[n]) if pins[name] >= least
    }


def parts_of_pin(circuit: Circuit, name: str) -> list[str]:
    """The lines that make up a pin; or if it has none, its other parts."""
    assert circuit.pinout
    owners = {cell.owner: cell.shape == "line" for cell in circuit.cells}
    own = [x for x in owners if (pin := circuit.pinout.pin_in(x)) and pin.name == name]
    return [owner for owner in own if owners[owner]] or own


def pin_list(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more


def pin_route(simulation: Simulation, values: Mapping[str, float], part: str) -> Route:
    """From one end to the other of the pin that has this part, leaving out its open stubs."""
    circuit = simulation.circuit
    assert circuit.pinout
    pin = circuit.pinout.pin_in(part)
    delays = simulation.timing.delays(values)
    own = {
        branch: delay
        for branch, delay in delays.items()
        if branch.cells[0].shape == "line"
        and not is_weak(branch)
        and circuit.pinout.pin_in(branch.cells[0].owner) == pin
    }
    # The fringing at an open end leads nowhere.
    owners = {branch.cells[0].owner for branch in own}
    onward = (b for b in delays if b.right is not None and b.cells[0].owner not in owners)
    others = {node for branch in onward for node in branch.nodes}
    uses = [node for branch in own for node in ends(branch)]
    through = {
        branch: delay
        for branch, delay in own.items()
        if not branch.right or all(uses.count(node) > 1 or node in others for node in ends(branch))
    }
    start = ends(next(iter(through or own), branches_of(circuit, {part})[0]))[0]
    return longest_route(through or own, start)


def tie_advice(
    simulation: Simulation,
    values: Mapping[str, float],
    port: int,
    resonances: Sequence[tuple[float, str, list[str]]],
) -> dict[float, str]:
    """For each frequency, cause and list of pins: a tie where the cause's voltage is highest."""
    advice = {}
    for f, cause, pins in resonances:
        steps = pin_route(simulation, values, cause)
        if not (found := voltage_map(simulation, values, port, cause, steps, [f], points=0)):
            continue
        peak = int(np.argmax(found.volts[:, 0]))
        named = [node for node in (steps[0][1].origin, steps[-1][0]) if "\n" not in node]
        if named[:1] == [steps[0][1].origin]:
            place = f"{show(found.position[peak], LENGTH, 2)} from {named[0]}"
        else:
            place = f"{show(found.position[peak], LENGTH, 2)} along it"
        advice[f] = (
            f"begin with a tie from {pin_list(pins)} to the grounds beside them, "
            f"level with {found.owners[peak]} at {place}"
        )
    return advice
