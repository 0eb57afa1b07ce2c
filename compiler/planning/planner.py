"""Circuit → plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import chain

import numpy as np

from ..base import limits
from ..base.faults import InputError
from ..expressions.expr import const
from ..ir import cells
from ..ir.circuit import GROUND, Branch, Circuit, Port
from .balancing import balanced
from .bundles import separated
from .cell_rows import WIRE, numbered_cells
from .degeneracy import driven_islands, floating_nodes
from .folding import fold
from .plan import Z_UNIT, Block, Plan, Steps, step_cost
from .schedule import Schedule, Strategy

REDUCED = ""  # the name of the block that stands for the fixed part of a circuit
_ANCHOR = cells.shunt("", const(1 / Z_UNIT))
_STRATEGIES = [Strategy(seed, seed % 4 == 3, seed) for seed in range(12)]


def plan_circuit(circuit: Circuit, probes: Sequence[str] = ()) -> Plan:
    """The plan whose outputs are the ports, then the nodes in `probes`."""
    outputs = [*(port.node for port in circuit.ports), *probes]
    branches = terminated(circuit)
    late = driven_islands(circuit) if circuit.may_be_active else None
    if circuit.has_sources:
        branches = balanced(
            branches,
            set(outputs) | {n for part in circuit.sampled for n in part.nodes},
            circuit.frequency,
        )
    return _plan(branches, sampled_blocks(circuit), dict.fromkeys(outputs, 0.0), outputs, late)


def plan_reduction(circuit: Circuit, varied: Set[str]) -> tuple[Plan, Plan] | None:
    """Two plans: the part that `varied` leaves alone, as a multiport, and the rest on top of that
    multiport.

    None where the second would be no cheaper than the whole circuit, or a part of it by itself
    might be singular.
    """
    if circuit.may_be_active:
        return None
    fixed: list[Branch] = []
    moving: list[Branch] = []
    for branch in terminated(circuit):
        (moving if any(varied & cell.params for cell in branch.cells) else fixed).append(branch)
    ports = [port.node for port in circuit.ports]
    blocks = sampled_blocks(circuit)
    inside = {node for part in (*fixed, *blocks) for node in part.nodes} - {GROUND}  # type: ignore[attr-defined]
    touched = dict.fromkeys(node for branch in moving for node in branch.nodes if node in inside)
    boundary = {
        **dict.fromkeys((node for node in ports if node in inside), 0.0),
        **dict.fromkeys(touched, 1.0),
    }
    whole = plan_circuit(circuit)
    if (
        not boundary
        or step_cost(1, len(boundary)) > whole.cost
        or len(boundary) > limits.FRONT_WIDTH // 2
    ):
        return None
    reduced = Block(REDUCED, tuple(boundary), tuple(boundary.values()))
    rest = _plan(moving, [reduced], dict.fromkeys(ports, 0.0), ports)
    return (
        (_plan(fixed, blocks, boundary, list(boundary)), rest)
        if rest.cost < 0.8 * whole.cost
        else None
    )


def terminated(circuit: Circuit) -> list[Branch]:
    """The branches, with each port's own impedance on it and a load on each part that floats."""
    anchors = [Branch((_ANCHOR,), ((node, 1.0),), None) for node in floating_nodes(circuit)]
    return [*circuit.branches, *map(_load, circuit.ports), *anchors]


def with_ports(circuit: Circuit, kept: Sequence[int]) -> Circuit:
    """The circuit with only some of its ports. Each of the others becomes its load."""
    loads = (_load(port) for number, port in enumerate(circuit.ports) if number not in kept)
    ports = tuple(circuit.ports[number] for number in kept)
    return replace(circuit, ports=ports, branches=(*circuit.branches, *loads))


def _load(port: Port) -> Branch:
    return Branch((cells.shunt("", cells.ONE / port.z0),), ((port.node, 1.0),), None)


def sampled_blocks(circuit: Circuit) -> list[Block]:
    return [Block(part.name, part.nodes, (1.0,) * len(part.nodes)) for part in circuit.sampled]


def _plan(
    branches: Sequence[Branch],
    blocks: list[Block],
    keep: Mapping[str, float],
    outputs: list[str],
    late: Set[str] | None = None,
) -> Plan:
    """`late` is None for a passive circuit."""
    plain, batches = separated(branch for branch in branches if branch.sense is None)
    batches += [[branch] for branch in branches if branch.sense is not None]
    pins = {*keep, *(late or ())}
    pins.update(node for block in blocks for node in block.nodes)
    pins.update(node for branch in chain(*batches) for node in branch.nodes)
    graph = replace(
        fold(plain, pins), batches=batches, late=late or frozenset(), uneven=late is not None
    )
    tries = (
        _STRATEGIES
        if len(graph.runs) + sum(map(len, batches)) <= 200 and len(keep) <= 16
        else _STRATEGIES[:4:3]
    )
    attempts = (Schedule(graph, blocks, keep, strategy) for strategy in tries)
    best = min(attempts, key=lambda attempt: step_cost(len(attempt.steps), attempt.width))
    if best.width > limits.FRONT_WIDTH:
        raise too_dense(best.width, limits.FRONT_WIDTH)
    return _tabulate(best, blocks, outputs)


def too_dense(width: int, limit: int) -> InputError:
    return InputError.about(
        f"the circuit is too densely connected: {width} nodes must be held at once, "
        f"and the limit is {limit}",
        "use fewer ports and Touchstone elements, or split the circuit",
    )


def _tabulate(schedule: Schedule, blocks: list[Block], outputs: list[str]) -> Plan:
    steps = schedule.steps
    runs = [step.cells or (WIRE,) for step in steps]
    groups, row = numbered_cells(cell for run in runs for cell in run)

    taps = np.zeros((len(steps), max([2, *(len(step.taps) for step in steps)]), 3))
    for i, step in enumerate(steps):
        taps[i, : len(step.taps), :2] = np.reshape(step.taps, (-1, 2))
        taps[i, : len(step.taps), 2] = [weight for _, weight in step.senses or step.taps]
    stop = np.cumsum([len(run) for run in runs], dtype=np.int32)
    table = Steps(
        first=stop - np.array([len(run) for run in runs], dtype=np.int32),
        stop=stop,
        head=np.array([row[run[0]] for run in runs], dtype=np.int32),
        taps=taps[..., 0].astype(np.int32),
        weights=taps[..., 1].copy(),
        senses=taps[..., 2].copy(),
        release=np.array([step.release for step in steps], dtype=float),
        far=np.array([step.far for step in steps], dtype=float).reshape(-1, 2),
        target=np.array([step.target for step in steps], dtype=np.int32),
    )
    return Plan(
        cells=groups,
        order=np.array([row[cell] for run in runs for cell in run], dtype=np.int32),
        steps=table,
        width=schedule.width,
        blocks=tuple(blocks),
        outputs=np.array([schedule.slot[node] for node in outputs], dtype=np.int32),
    )
