"""Order the runs for frontal elimination, and give each live node a slot.

Every live node carries a helper load until its last run is attached. The partial network is then
always terminated, so its impedance matrix stays bounded and no pivoting is needed.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from ..expressions.expr import const
from ..ir import cells
from ..ir.circuit import GROUND, Branch, Cell, Taps
from .folding import Graph, plain_node, turned
from .plan import Z_UNIT, Block

OPEN = (1.0, 0.0)
SHORT = (0.0, 1.0)
_HELPER = cells.series("", resistance=const(Z_UNIT))
# Looking further along a node's runs would make a star of many branches quadratic.
_LOOKAHEAD = 8


@dataclass(frozen=True)
class Attachment:
    cells: tuple[Cell, ...]
    taps: tuple[tuple[int, float], ...]
    release: float = 0.0
    far: tuple[float, float] = OPEN
    target: int = -1
    senses: tuple[tuple[int, float], ...] | None = None


@dataclass(frozen=True)
class Strategy:
    start: int  # which of the kept nodes to grow from
    depth_first: bool
    seed: int


class Schedule:
    """One attempt at an order. `keep` maps each output node to the load that it must end with."""

    def __init__(
        self, graph: Graph, blocks: Sequence[Block], keep: Mapping[str, float], strategy: Strategy
    ) -> None:
        self.steps: list[Attachment] = []
        self.slot: dict[str, int] = {}
        self.width = sum(len(block.nodes) for block in blocks)
        self._keep = {**dict.fromkeys(sorted(graph.late), 0.0), **keep}
        self._uneven = random.Random(0) if graph.uneven else None
        self._late = graph.late
        self._load: dict[str, float] = {}
        self._free: list[int] = []
        self._shunts = dict(graph.shunts)
        self._waiting: dict[str, dict[Branch, None]] = defaultdict(dict)
        self._depth_first = strategy.depth_first

        runs = list(graph.runs)
        if strategy.seed:
            random.Random(strategy.seed).shuffle(runs)
        # Stubs come first: attaching one never widens the front.
        for run in sorted(runs, key=lambda run: bool(run.right)):
            for node in run.nodes:
                self._waiting[node][run] = None
        self._batches = {run: batch for batch in graph.batches for run in batch}
        for run in self._batches:
            for node in run.nodes:
                self._waiting[node][run] = None
        self._place(blocks)

        kept = list(keep)
        turn = strategy.start % len(kept)
        starts = iter(kept[turn:] + kept[:turn])
        while True:
            if run_to_attach := self._choose():
                for run in self._batches.get(run_to_attach, [run_to_attach]):
                    self._attach(run)
            elif start := next((node for node in starts if node not in self.slot), None):
                self._open(start)
            else:
                break
        for node in list(self.slot):
            self._settle(node)

    def _place(self, blocks: Sequence[Block]) -> None:
        pins = [pin for block in blocks for pin in zip(block.nodes, block.loads, strict=True)]
        for slot, (node, load) in enumerate(pins):
            if node == GROUND:
                self.steps.append(Attachment((), ((slot, 1.0),), far=SHORT))
                self._free.append(slot)
            elif node in self.slot:
                self._join(slot, load, node)
            else:
                self.slot[node] = slot
                self._load[node] = load

    def _choose(self) -> Branch | None:
        """The run that widens the front least, taken from the oldest (or the newest) live node."""
        best = None
        best_rank = math.inf
        for node in reversed(self.slot) if self._depth_first else self.slot:
            waiting = self._waiting[node]
            last = len(waiting) == 1 and node not in self._keep
            for run in islice(waiting, _LOOKAHEAD):
                new = sum(other not in self.slot for other in run.nodes)
                if batch := self._batches.get(run):
                    # Best when one whole end of it is live, and after any plain run that could come
                    # first.
                    pins = {
                        pin for other in batch for pin in other.nodes if not pin.startswith("\n")
                    }
                    if run.sense is not None and not new:
                        return run
                    rank = 3.0 + len(pins - self.slot.keys()) / len(pins)
                    # A node with few sources left is finished before a hub of them opens another.
                    rank -= 0 if run.sense is None else 1 / len(waiting) + 0.5
                elif not new and (not run.right or is_series(run)):
                    return run
                elif last and new == 1:
                    rank = 1  # the new node takes the slot of the old
                elif not new:
                    rank = 2  # it closes a loop
                else:
                    rank = 3
                if rank < best_rank:
                    best = run
                    best_rank = rank
        return best

    def _attach(self, run: Branch) -> None:
        for node in run.nodes:
            self._waiting[node].pop(run, None)
        if run.sense is not None:
            self._attach_source(run, run.sense)
            return
        near, far = plain_node(run.left), plain_node(run.right)
        if near and far and (near not in self.slot or (far in self.slot and self._done(far))):
            run, near, far = turned(run), far, near
        for node in run.nodes:
            if node not in self.slot and node != far:
                self._open(node)

        if near and far and far in self.slot and is_series(run):
            self.steps.append(
                Attachment(run.cells, ((self.slot[near], 1.0), (self.slot[far], -1.0)), far=SHORT)
            )
        else:
            self._cascade(run, near, far)
        for node in dict.fromkeys(run.nodes):
            if node in self.slot and self._done(node):
                self._settle(node)

    def _attach_source(self, run: Branch, sense: Taps) -> None:
        nodes = list(dict.fromkeys(run.nodes))
        for node in nodes:
            if node not in self.slot:
                self._open(node)
        draws, senses = (
            tuple((self.slot[node], dict(taps).get(node, 0.0)) for node in nodes)
            for taps in (run.left, sense)
        )
        self.steps.append(Attachment(run.cells, draws, senses=senses))
        for node in filter(self._done, nodes):
            self._settle(node)

    def _helper(self) -> float:
        return 1 + self._uneven.random() if self._uneven else 1.0

    def _cascade(self, run: Branch, near: str | None, far: str | None) -> None:
        taps = tuple((self.slot[node], weight) for node, weight in run.left)
        chain = run.cells
        release = 0.0
        if near and run.nodes.count(near) == 1:
            chain = (*self._shunts.pop(near, ()), *chain)
            if not self._waiting[near] and near not in self._late:
                release = self._retire(near)
        if not run.right:
            self.steps.append(
                Attachment(chain, taps, release, OPEN if run.right is None else SHORT)
            )
            return

        if far:
            chain = (*chain, *self._shunts.pop(far, ()))
        is_last = far and far not in self.slot and not self._waiting[far]
        load = (
            self._keep.get(far or "", 0.0) if is_last and far not in self._late else self._helper()
        )
        if far and far not in self.slot and self._done(far):
            self.steps.append(Attachment(chain, taps, release))
            return
        target = self._take_slot()
        self.steps.append(Attachment(chain, taps, release, (1.0, load), target))
        if far is None:
            across = tuple((self.slot[node], -weight) for node, weight in run.right)
            self.steps += [
                Attachment((), ((target, 1.0), *across), far=SHORT),
                Attachment((), ((target, 1.0),), load),
            ]
            self._free.append(target)
        elif far in self.slot:
            self._join(target, load, far)
        else:
            self.slot[far] = target
            self._load[far] = load

    def _join(self, slot: int, load: float, node: str) -> None:
        self.steps.append(Attachment((), ((slot, 1.0), (self.slot[node], -1.0)), far=SHORT))
        self._load[node] += load
        self._free.append(slot)

    def _open(self, node: str) -> None:
        """Bring a node into the front with nothing but its helper load, which is how unused slots
        start.
        """
        reused = bool(self._free)
        self.slot[node] = self._take_slot()
        self._load[node] = 1.0
        if reused:
            self.steps.append(Attachment((_HELPER,), (), target=self.slot[node]))
        if self._uneven:
            self._load[node] = self._helper()
            shunts = tuple(self._shunts.pop(node, ()))
            self.steps.append(Attachment(shunts, ((self.slot[node], 1.0),), 1 - self._load[node]))

    def _take_slot(self) -> int:
        if self._free:
            return self._free.pop()
        self.width += 1
        return self.width - 1

    def _done(self, node: str) -> bool:
        return not self._waiting[node] and node not in self._keep

    def _retire(self, node: str) -> float:
        """Take a finished node out of the front, unless it is an output.

        Returns the load to release.
        """
        final = self._keep.get(node, 0.0)
        release = self._load[node] - final
        self._load[node] = final
        if node not in self._keep:
            self._free.append(self.slot.pop(node))
        return release

    def _settle(self, node: str) -> None:
        slot = self.slot[node]
        shunts = tuple(self._shunts.pop(node, ()))
        release = self._retire(node)
        if release or shunts:
            self.steps.append(Attachment(shunts, ((slot, 1.0),), release))


def is_series(run: Branch) -> bool:
    return bool(plain_node(run.left) and plain_node(run.right)) and all(
        c.shape == "series" for c in run.cells
    )
