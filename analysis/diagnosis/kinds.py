"""What kind of resonance some parts make, and of what order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from ...compiler.expressions.program import evaluate
from ...compiler.ir.circuit import GROUND, Branch, Circuit
from ..topology.routes import arrivals, ends, is_weak
from ..topology.timing import cell_delay
from .vias import via_kind


def branches_of(circuit: Circuit, owners: set[str]) -> list[Branch]:
    return [branch for branch in circuit.branches if branch.cells[0].owner in owners]


def _half_waves(lines: Sequence[Branch], values: Mapping[str, float], f: float) -> float:
    return (
        2
        * f
        * float(evaluate([cell_delay(branch.cells[0], 1, f) for branch in lines], values).sum())
    )


def _solid(circuit: Circuit) -> list[Branch]:
    return [
        branch
        for branch in circuit.branches
        if branch.cells[0].shape != "shunt" and not is_weak(branch)
    ]


def dead_ends(circuit: Circuit, among: Sequence[Branch]) -> list[Branch]:
    """The branches that lead to no port.

    They are peeled off until only the ways between ports are left.
    """
    ports = {port.node for port in circuit.ports}
    left = set(_solid(circuit))
    peeled: set[Branch] = set()
    while True:
        uses = Counter(node for branch in left for node in {*ends(branch), *branch.nodes})
        tips = {
            branch
            for branch in left
            if any(uses[node] == 1 and node not in ports for node in ends(branch))
        }
        if not tips:
            return [branch for branch in among if branch in peeled]
        peeled, left = peeled | tips, left - tips


def _of_conductor(
    circuit: Circuit, values: Mapping[str, float], own: list[Branch], f: float
) -> tuple[str, int]:
    """A conductor of a multiline goes on through others, so it is followed to its ends."""
    solid = _solid(circuit)
    reached = arrivals(dict.fromkeys(solid, 0.0), ends(own[0])[0])
    whole = [branch for branch in solid if ends(branch)[0] in reached]
    if not any(port.node in reached for port in circuit.ports):
        turns = _half_waves([b for b in whole if b.cells[0].shape == "line"], values, f)
        if sum(not (branch.left and branch.right != ()) for branch in whole) == 1:
            return "quarter-wave line", max(1, round(turns + 0.5))
        return "half-wave cavity", max(1, round(turns))
    if dead := dead_ends(circuit, own):
        turns = _half_waves(dead, values, f)
        if any(not (branch.left and branch.right != ()) for branch in dead):
            return "half-wave stub", max(1, round(turns))
        return "quarter-wave stub", max(1, round(turns + 0.5))
    return "standing wave", max(1, round(_half_waves(own, values, f)))


def classify(
    circuit: Circuit, values: Mapping[str, float], cause: str, members: set[str], f: float
) -> tuple[str, int]:
    """The kind and the order of a resonance, from how its parts end and from their electrical
    length.
    """
    if field := circuit.via_fields.get(cause):
        return via_kind(field, values, f)
    if conductor := [branch for branch in branches_of(circuit, {cause}) if branch.cells[0].bundle]:
        return _of_conductor(circuit, values, conductor, f)
    branches = branches_of(circuit, members)
    lines = [branch for branch in branches if branch.cells[0].shape == "line"]
    if not lines:
        return "lumped resonance", 1
    half_waves = _half_waves(lines, values, f)
    ports = {port.node for port in circuit.ports}
    elsewhere = ports | {
        node for branch in circuit.branches if branch not in branches for node in branch.nodes
    }
    tips = [node for branch in branches for node in ends(branch)]
    grounded = sum(not (branch.left and branch.right != ()) for branch in branches)
    free = sum(
        branch.right is None or (branch.right != () and _is_tip(branch, tips, elsewhere))
        for branch in lines
    )
    attached = len(elsewhere.intersection(tips))
    whole = max(1, round(half_waves))
    odd = max(1, round(half_waves + 0.5))
    nearer_whole = abs(half_waves - whole) <= abs(half_waves + 0.5 - odd)
    if grounded >= 2 and attached:
        return "half-wave cavity", whole
    is_cavity = any(
        part.name == cause and part.type == "ground_cavity" for part in circuit.elements
    )
    vias = {
        node
        for part in circuit.elements
        if part.type == "inductor" and GROUND in part.nodes
        for node in part.nodes
    }
    if is_cavity or (
        len(members) == 1 and attached == 2 and vias.issuperset(elsewhere.intersection(tips))
    ):
        # The inductors make up part of the length.
        return "half-wave cavity", max(1, round(half_waves + 0.25))
    if grounded + free >= 1 and (attached == 1 or len(members) == 1):
        return (
            ("half-wave stub", whole) if grounded and nearer_whole else ("quarter-wave stub", odd)
        )
    if len(members) == 1 and not ports.intersection(tips):
        return ("half-wave cavity", whole) if nearer_whole else ("quarter-wave line", odd)
    return "standing wave", whole


def _is_tip(branch: Branch, tips: list[str], elsewhere: set[str]) -> bool:
    return any(tips.count(node) == 1 and node not in elsewhere for node in ends(branch))
