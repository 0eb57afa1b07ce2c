"""Circuit → block plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base import limits
from ..ir import cells
from ..ir.circuit import Branch, Cell, Circuit, Taps
from .balancing import balanced
from .block_plan import BlockPlan, BlockStep, Contacts, Joint, Leads
from .block_schedule import BlockSchedule, Lead, Step
from .cell_rows import numbered_cells
from .degeneracy import driven_islands
from .folding import fold
from .planner import sampled_blocks, terminated, too_dense
from .stretches import split_off_stretches


def plan_blocks(circuit: Circuit, probes: Sequence[str] = ()) -> BlockPlan:
    """The block plan whose outputs are the ports, then the nodes in `probes`."""
    branches, modes = _without_pairings(circuit, terminated(circuit))
    nodes = [*(port.node for port in circuit.ports), *probes]
    outputs = [modes.get(node, ((node, 1.0),)) for node in nodes]
    keep = {node for taps in outputs for node, _ in taps}
    blocks = sampled_blocks(circuit)
    late = driven_islands(circuit) if circuit.may_be_active else set()
    pins = {*keep, *late, *(node for block in blocks for node in block.nodes)}
    if circuit.has_sources:
        branches = balanced(branches, pins - late, circuit.frequency)
    plain, stretches = split_off_stretches(branches, pins)
    sources = [branch for branch in plain if branch.sense is not None]
    pins.update(node for part in (*sources, *stretches) for node in part.nodes)  # type: ignore[attr-defined]
    graph = replace(
        fold((branch for branch in plain if branch.sense is None), pins),
        batches=[sources],
        late=late,
        uneven=circuit.may_be_active,
    )
    schedule = BlockSchedule(graph, stretches, blocks, keep)
    width = max(len(front) for step in schedule.steps for front in (step.before, step.after))
    if width > limits.BLOCK_WIDTH:
        raise too_dense(width, limits.BLOCK_WIDTH)

    used = [
        *(c for step in schedule.steps for lead in (*step.near, *step.far) for c in lead.cells),
        *(c for step in schedule.steps for contact in step.contacts for c in contact.shunts),
    ]
    groups, row = numbered_cells(used)
    return BlockPlan(
        cells=groups,
        order=np.array([row[cell] for cell in used], dtype=np.int32),
        steps=tuple(_block_step(step, row) for step in schedule.steps),
        width=width,
        outputs=_contacts(outputs, schedule.front),
    )


def _without_pairings(
    circuit: Circuit, branches: list[Branch]
) -> tuple[list[Branch], dict[str, Taps]]:
    """Replace each pair's two modal ports by a load on each leg, which is the same and saves steps.

    Also gives the voltage of each modal node, as a sum over the legs.
    """
    ports = {port.node: port for port in circuit.ports}
    modes: dict[str, Taps] = {}
    loads = []
    for plus, minus, differential, common in circuit.pairings:
        # With another impedance in one of its modes, a pair is no longer two equal loads.
        if all(ports.get(port.node, port).z0 is port.z0 for port in (differential, common)):
            modes[differential.node] = (plus, 1.0), (minus, -1.0)
            modes[common.node] = (plus, 0.5), (minus, 0.5)
            load = cells.shunt("", cells.ONE * 2 / differential.z0)
            loads += [Branch((load,), ((leg, 1.0),), None) for leg in (plus, minus)]
    return [*(b for b in branches if modes.keys().isdisjoint(b.nodes)), *loads], modes


def _rows(runs: Sequence[Sequence[Cell]], row: Mapping[Cell, int]) -> np.ndarray:
    table = np.zeros((max(map(len, runs)), len(runs)), int)
    for column, run in zip(table.T, runs, strict=True):
        column[: len(run)] = [row[cell] for cell in run]
    return table


def _leads(leads: Sequence[Lead], row: Mapping[Cell, int]) -> Leads:
    return Leads(
        _rows([lead.cells for lead in leads], row),
        np.array([lead.load for lead in leads]).T,
        np.flatnonzero([lead.node is not None for lead in leads]),
    )


def _contacts(sums: Sequence[Taps], front: Sequence[str]) -> Contacts:
    place = {node: index for index, node in enumerate(front)}
    shape = max(1, *map(len, sums)), len(sums)
    nodes = np.zeros(shape, int)
    weights = np.zeros(shape)
    for column, taps in enumerate(sums):
        for term, (node, weight) in enumerate(taps):
            nodes[term, column] = place[node]
            weights[term, column] = weight
    return Contacts(nodes, weights)


def _block_step(step: Step, row: Mapping[Cell, int]) -> BlockStep:
    far = _leads(step.far, row)
    if step.near:
        return BlockStep(_leads(step.near, row), step.slices[::-1], far)
    staying = set(step.after)
    joint = Joint(
        opened=np.array(step.opened),
        draws=_contacts([contact.draws for contact in step.contacts], step.before),
        senses=_contacts([contact.senses for contact in step.contacts], step.before),
        shunts=_rows([contact.shunts for contact in step.contacts], row),
        release=np.array([contact.release for contact in step.contacts]),
        kept=np.flatnonzero([node in staying for node in step.before]),
    )
    return BlockStep(joint, step.slices[::-1], far)
