"""Order the stretches and the plain runs of a circuit into block steps.

As in schedule.py, a node in the front carries a helper load until all that touches it is attached.
A step attaches either one stretch, or every plain run that touches the front.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from itertools import chain, count
from typing import NamedTuple

from ..ir.circuit import GROUND, Branch, Cell, Taps
from .block_plan import Slice
from .folding import Graph, fits, plain_node, turned
from .plan import Block
from .schedule import OPEN, SHORT, is_series
from .stretches import Stretch


class Lead(NamedTuple):
    """Cells from the end of a conductor outward, their load, and the node that it is on."""

    cells: tuple[Cell, ...]
    load: tuple[float, float]
    node: str | None = None


@dataclass
class Contact:
    """Where the near end of one conductor meets the front."""

    draws: Taps
    senses: Taps
    shunts: tuple[Cell, ...] = ()
    release: float = 0.0


@dataclass
class Step:
    slices: tuple[Slice, ...]  # from the near end to the far
    far: list[Lead] = field(default_factory=list)
    near: list[Lead] = field(default_factory=list)  # if it does not touch the front
    contacts: list[Contact] = field(default_factory=list)  # if it does
    opened: list[float] = field(default_factory=list)
    before: list[str] = field(default_factory=list)  # the front, with the opened nodes
    after: list[str] = field(default_factory=list)


class BlockSchedule:
    """The nodes of `keep` are in the front at the end, with no helper load."""

    def __init__(
        self, graph: Graph, stretches: Sequence[Stretch], blocks: Sequence[Block], keep: Set[str]
    ) -> None:
        self.steps: list[Step] = []
        self.front: list[str] = []
        self._keep = keep
        self._late = set(graph.late)
        self._uneven = random.Random(0) if graph.uneven else None
        self._shunts = dict(graph.shunts)
        self._load: dict[str, float] = {}  # of each node in the front
        self._spare_names = (f"\nspare {number}" for number in count())
        self._stretches = dict.fromkeys(stretches)
        self._waiting: dict[str, dict[Branch | Stretch, None]] = defaultdict(dict)
        for run in chain(graph.runs, *graph.batches):
            self._wait(run)
        for stretch in stretches:
            self._wait(stretch)
        for block in blocks:
            for node, load in zip(block.nodes, block.loads, strict=True):
                self._place(node, load)
        while self._attach_runs() or self._attach_stretch() or self._attach_runs(open_rest=True):
            pass
        self._late = set()
        self._attach_runs()

    def _wait(self, part: Branch | Stretch) -> None:
        for node in part.nodes:
            self._waiting[node][part] = None

    def _take(self, part: Branch | Stretch) -> None:
        for node in part.nodes:
            self._waiting[node].pop(part, None)

    def _helper(self) -> float:
        return 1 + self._uneven.random() if self._uneven else 1.0

    def _is_done(self, node: str) -> bool:
        return not self._waiting[node] and node not in self._late

    def _place(self, node: str, load: float) -> None:
        """Put a node of a Touchstone element in the front."""
        if node == GROUND or node in self._load:
            node = self._spare_node(() if node == GROUND else ((node, 1.0),))
        self._load[node] = load
        self.front.append(node)

    def _spare_node(self, taps: Taps) -> str:
        """A new node, which a later step joins to `taps` by a wire."""
        node = next(self._spare_names)
        self._wait(Branch((), ((node, 1.0), *((other, -weight) for other, weight in taps)), ()))
        return node

    def _touches(self, terminals: Iterable[Taps | None]) -> bool:
        return any(node in self._load for taps in terminals for node, _ in taps or ())

    def _attach_runs(self, open_rest: bool = False) -> bool:
        """One step for the plain runs that touch the front, and for its finished nodes.

        With `open_rest`, it starts from the outputs that nothing has reached.
        """
        step = Step(())
        if open_rest:
            self._open(step, sorted(self._keep))
        touching = (part for node in self._load for part in self._waiting[node])
        runs = [part for part in dict.fromkeys(touching) if isinstance(part, Branch)]
        beyond: list[tuple[tuple[Cell, ...], Taps | None]] = []
        for run in runs:
            self._take(run)
            if run.right and not self._touches([run.left]):
                run = turned(run)
            if run.sense is not None:
                step.contacts.append(Contact(run.left, run.sense, run.cells))
                beyond.append(((), None))
            elif run.right and is_series(run) and self._touches([run.right]):
                across = (*run.left, (run.right[0][0], -1.0))
                step.contacts.append(Contact(across, across))
                beyond.append((run.cells, ()))
            else:
                step.contacts.append(Contact(run.left, run.left))
                beyond.append((run.cells, run.right))
        self._finish(step, beyond)
        return bool(step.contacts)

    def _attach_stretch(self) -> bool:
        """One step for the stretch that leaves the front narrowest, and touches it if any does."""
        if not self._stretches:
            return False

        def rank(choice: tuple[Stretch, Stretch]) -> tuple[bool, int]:
            stretch, laid = choice
            nodes = set(stretch.nodes)
            staying = sum(len(self._waiting[node]) > 1 or node in self._keep for node in nodes)
            leaving = sum(node in self._load for node in nodes)
            to_join = sum(self._touches([taps]) for taps in laid.far)
            return not self._touches(laid.near), staying - leaving + 2 * to_join

        stretch, laid = min(
            ((each, way) for each in self._stretches for way in (each, each.turned())), key=rank
        )
        del self._stretches[stretch]
        self._take(stretch)
        step = Step(laid.slices)
        nodes = stretch.nodes
        stands_alone = not self._touches(laid.near) and all(
            plain_node(taps) and nodes.count(taps[0][0]) == 1 for taps in laid.near if taps
        )
        if stands_alone:
            step.before = list(self.front)
            leads = self._leads([((), taps) for taps in (*laid.near, *laid.far)])
            step.near = leads[: len(laid.near)]
            step.far = leads[len(laid.near) :]
            self._record(step)
        else:
            step.contacts = [Contact(taps, taps) for taps in laid.near]
            self._finish(step, [((), taps) for taps in laid.far])
        return True

    def _open(self, step: Step, nodes: Iterable[str]) -> None:
        for node in nodes:
            if node not in self._load:
                self._load[node] = self._helper()
                step.opened.append(self._load[node])
                self.front.append(node)

    def _finish(self, step: Step, beyond: list[tuple[tuple[Cell, ...], Taps | None]]) -> None:
        """Lay the far ends of a step that meets the front, and settle the nodes that it
        finishes.
        """
        self._open(step, (node for each in step.contacts for node, _ in each.draws + each.senses))
        step.before = list(self.front)
        step.far = self._leads(beyond)
        alone = {
            plain_node(each.draws): each for each in step.contacts if each.draws == each.senses
        }
        for node in filter(self._is_done, step.before):
            if self._load[node] or node in self._shunts:
                if node not in alone and step.slices:
                    continue  # a stretch has no room for another contact, so the next step does it
                if (contact := alone.get(node)) is None:
                    step.contacts.append(contact := Contact(((node, 1.0),), ((node, 1.0),)))
                    step.far.append(Lead((), OPEN))
                contact.shunts += tuple(self._shunts.pop(node, ()))
                contact.release = self._load[node]
                self._load[node] = 0.0
            if node not in self._keep:
                del self._load[node]
        if step.contacts:
            self._record(step)

    def _record(self, step: Step) -> None:
        step.after = self.front = list(self._load)
        self.steps.append(step)

    def _leads(self, ends: Sequence[tuple[tuple[Cell, ...], Taps | None]]) -> list[Lead]:
        """What lies beyond each end. New nodes join the front in this order."""
        # An end must not look finished, or like a plain passage, while another is still to come.
        marks = [Branch((), taps or (), None) for _, taps in ends]
        for mark in marks:
            self._wait(mark)
        leads = []
        for (cells, taps), mark in zip(ends, marks, strict=True):
            is_shared = any(
                isinstance(part, Branch) and not part.cells and part is not mark
                for node in mark.nodes
                for part in self._waiting[node]
            )
            self._take(mark)
            leads.append(self._lead(cells, taps, may_pass=not is_shared))
        return leads

    def _lead(self, cells: tuple[Cell, ...], taps: Taps | None, may_pass: bool) -> Lead:
        if not taps:
            return Lead(cells, OPEN if taps is None else SHORT)
        node = plain_node(taps)
        if node is None or node in self._load:
            node = self._spare_node(taps)
        cells += tuple(self._shunts.pop(node, ()))
        if may_pass and (onward := self._onward(node)) and fits(cells + onward.cells):
            self._take(next(iter(self._waiting[node])))
            return self._lead(cells + onward.cells, onward.right, may_pass=False)
        if self._is_done(node) and node not in self._keep:
            return Lead(cells, OPEN)
        self._load[node] = 0.0 if self._is_done(node) else self._helper()
        return Lead(cells, (1.0, self._load[node]), node)

    def _onward(self, node: str) -> Branch | None:
        """The only run that leaves a node, if it leads to an end or to a node of its own."""
        if len(self._waiting[node]) != 1 or node in self._keep or node in self._late:
            return None
        [run] = self._waiting[node]
        if isinstance(run, Stretch) or run.sense is not None or run.nodes.count(node) > 1:
            return None
        if run.right and plain_node(run.right) == node:
            run = turned(run)
        if plain_node(run.left) != node or (run.right and not plain_node(run.right)):
            return None
        return run
