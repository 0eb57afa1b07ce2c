"""Voltage along a conductor against frequency, for a wave into one port."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.expressions.program import evaluate
from ...compiler.ir.circuit import Branch, Bundle
from ...compiler.planning.choice import choose_plan
from ...compiler.planning.plan import Z_UNIT
from ..circuits.simulation import Simulation
from ..topology.routes import Arrival, arrivals, route

_PROBES = 40  # places along a route at which a map shows the voltage
_POINTS = 500  # frequencies in a map
_MOST_WORK = 1.5e10  # a plan's cost times the frequencies of one map
Route = Sequence[tuple[str, Arrival]]


@dataclass(frozen=True, eq=False)
class VoltageMap:
    title: str
    position: np.ndarray  # in m
    owners: list[str]
    frequency: np.ndarray
    volts: np.ndarray  # (positions, frequencies), for a 1 V incident wave


def longest_route(branches: Mapping[Branch, float], start: str) -> Route:
    """The route from one end of a conductor to the other."""
    found = arrivals(branches, list(arrivals(branches, start))[-1])
    return route(found, list(found)[-1])


def _cuts(branch: Branch, count: int) -> list[str]:
    return [f"{id(branch)}\ncut {k}" for k in range(count)]


def _share_of(bundle: Bundle, piece: int, last: int) -> Bundle:
    """Only the first and the last piece of a line have its joints."""
    near, far = bundle.ends
    return replace(bundle, ends=(near if piece == 0 else None, far if piece == last else None))


def _pieces(branch: Branch, bundles: Sequence[Bundle | None]) -> Iterator[Branch]:
    """One for each of `bundles`. Those at the ends are half as long as the others."""
    cell = branch.cells[0]
    count = len(bundles) - 1
    taps = [branch.left, *(((cut, 1.0),) for cut in _cuts(branch, count)), branch.right]
    for k, bundle in enumerate(bundles):
        share = (0.5 if k in (0, count) else 1) / count
        fields = {**cell.fields, "length": cell.fields["length"] * share}
        piece = replace(cell, fields=fields, bundle=bundle, delay=cell.delay and cell.delay * share)
        yield Branch((piece,), taps[k] or (), taps[k + 1])


def voltage_map(
    simulation: Simulation,
    values: Mapping[str, float],
    port: int,
    title: str,
    steps: Route,
    marked: Sequence[float],
    points: int = _POINTS,
) -> VoltageMap | None:
    """The lines on the route are cut into pieces, and each cut is probed.

    `marked` frequencies join a grid of `points`, which has fewer if the circuit is very large.
    """
    circuit = simulation.circuit
    lines = [
        (a.branch, a.origin)
        for _, a in steps
        if a.branch and a.branch.cells[0].shape == "line" and a.branch.left
    ]
    lengths = evaluate([branch.cells[0].fields["length"] for branch, _ in lines], values)
    if not lengths.sum():
        return None
    branches = dict.fromkeys(circuit.branches)
    probes = []
    start = 0.0
    for (branch, origin), length in zip(lines, lengths, strict=True):
        cell = branch.cells[0]
        count = max(1, round(_PROBES * (0.5 if cell.bundle else 1) * length / lengths.sum()))
        is_plain = len(branch.left) == 1 and len(branch.right or ()) <= 1
        if is_plain and branch in branches and not (cell.bundle and cell.bundle.via_field):
            # A multiline's conductors are all cut together.
            together = [
                b
                for b in branches
                if b is branch or (cell.bundle and b.cells[0].bundle is cell.bundle)
            ]
            bundles = [cell.bundle and _share_of(cell.bundle, k, count) for k in range(count + 1)]
            for each in together:
                del branches[each]
                branches |= dict.fromkeys(_pieces(each, bundles))
            cuts = _cuts(branch, count)
            ordered = cuts if origin == branch.left[0][0] else cuts[::-1]
            probes += [
                (cut, start + length * (k + 0.5) / count, cell.owner)
                for k, cut in enumerate(ordered)
            ]
        elif origin in branch.nodes:
            probes.append((origin, start, cell.owner))
        start += length
    if not probes:
        return None
    nodes, positions, owners = zip(*probes[:: len(probes) // (2 * _PROBES) + 1], strict=True)
    plan = choose_plan(replace(circuit, branches=tuple(branches)), nodes, simulation.in_blocks)
    points = min(points, int(_MOST_WORK / plan.cost))
    f = np.unique([*np.linspace(circuit.frequency[0], circuit.frequency[-1], points), *marked])
    z = simulation.solver_of(plan, f).host(values)
    volts = (
        np.abs(z[:, len(circuit.ports) :, port]).T
        * 2
        * Z_UNIT
        / simulation.port_impedances(values)[port]
    )
    return VoltageMap(title, np.array(positions), list(owners), f, volts)
