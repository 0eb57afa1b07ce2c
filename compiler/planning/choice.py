"""Choose between the front, which attaches one run at a time, and blocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..ir.circuit import Circuit
from .block_plan import BlockPlan
from .block_planner import plan_blocks
from .plan import Plan
from .planner import plan_circuit

# The front's cost goes as the fourth power of a multiline's conductors. Up to this many it is kept,
# since its slopes in many params cost about one solve.
_FEW_CONDUCTORS = 4
_MOST_CONDUCTORS = 16  # with more, even planning the front takes longer than solving as blocks
_FEW_NODES = 16  # of Touchstone elements
_CLEAR_GAIN = 3.0  # the front interpolates a smooth circuit, so blocks must be this much cheaper


def choose_plan(
    circuit: Circuit, probes: Sequence[str] = (), blocks: bool | None = None
) -> Plan | BlockPlan:
    """The cheaper plan, or the one that `blocks` asks for. Only blocks can hold a line with no
    reference, or one with further terms.
    """
    sizes = Counter(cell.bundle for cell in circuit.cells if cell.bundle)
    conductors = max(sizes.values(), default=0)
    if blocks or any(bundle.needs_blocks for bundle in sizes):
        return plan_blocks(circuit, probes)
    sampled_nodes = sum(len(part.nodes) for part in circuit.sampled)
    if blocks is False or (conductors <= _FEW_CONDUCTORS and sampled_nodes <= _FEW_NODES):
        return plan_circuit(circuit, probes)
    in_blocks = plan_blocks(circuit, probes)
    if conductors > _MOST_CONDUCTORS:
        return in_blocks
    front = plan_circuit(circuit, probes)
    return in_blocks if _CLEAR_GAIN * in_blocks.cost < front.cost else front
