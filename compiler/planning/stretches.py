"""Join multilines that follow each other into stretches, each of which is one chain matrix."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Set
from dataclasses import dataclass

from ..ir.cells import ONE
from ..ir.circuit import Branch, Bundle, Taps
from .block_plan import Slice
from .folding import plain_node


@dataclass(frozen=True, eq=False)
class Stretch:
    """Slices in cascade, from the near ends of their conductors to the far ends."""

    slices: tuple[Slice, ...]
    near: tuple[Taps, ...]
    far: tuple[Taps, ...]

    @property
    def nodes(self) -> list[str]:
        return [node for taps in (*self.near, *self.far) for node, _ in taps]

    def turned(self) -> Stretch:
        slices = (piece._replace(is_turned=not piece.is_turned) for piece in self.slices[::-1])
        return Stretch(tuple(slices), self.far, self.near)


def split_off_stretches(
    branches: Iterable[Branch], keep: Set[str]
) -> tuple[list[Branch], list[Stretch]]:
    """The plain branches, and the multilines as stretches. No node of `keep` is inside one."""
    plain = []
    bundles: dict[Bundle, list[Branch]] = defaultdict(list)
    for branch in branches:
        if bundle := branch.cells[0].bundle:
            bundles[bundle].append(branch)
        else:
            plain.append(branch)
    single = [_one_slice(bundle, conductors) for bundle, conductors in bundles.items()]
    uses = Counter(node for stretch in single for node in stretch.nodes)
    pinned = {*keep, *(node for branch in plain for node in branch.nodes)}
    free = {node for node, count in uses.items() if count == 2 and node not in pinned}

    def joint(end: tuple[Taps, ...]) -> frozenset[Taps] | None:
        """Names an end at which nothing is attached but one other multiline."""
        is_free = all(plain_node(taps) in free for taps in end) and len(set(end)) == len(end)
        return frozenset(end) if is_free else None

    stretches: dict[Stretch, None] = {}
    ending_at: dict[frozenset[Taps] | None, Stretch] = {}
    for stretch in single:
        for _ in range(2):
            other = ending_at.get(key := joint(stretch.near))
            if key and other in stretches and other and _are_alike(stretch, other):
                del stretches[other]
                stretch = _joined(other if joint(other.far) == key else other.turned(), stretch)
            stretch = stretch.turned()
        stretches[stretch] = None
        ending_at |= {joint(stretch.near): stretch, joint(stretch.far): stretch}
    return plain, list(stretches)


def _one_slice(bundle: Bundle, conductors: list[Branch]) -> Stretch:
    cells = [branch.cells[0] for branch in conductors]
    places = tuple(cell.place for cell in cells)
    line = Slice(bundle, places, tuple(cell.fields["length"] for cell in cells))
    before, after = ([Slice(x, places, (ONE,) * len(cells))] if x else [] for x in bundle.ends)
    near = tuple(branch.left for branch in conductors)
    return Stretch((*before, line, *after), near, tuple(each.right or () for each in conductors))


def _are_alike(a: Stretch, b: Stretch) -> bool:
    """A table has kinks in frequency, and a via field has no chain matrix at its notches. So each
    is kept apart from what can be interpolated.
    """
    first = a.slices[0].bundle
    second = b.slices[0].bundle
    is_apart = any(bundle.tables or bundle.via_field for bundle in (first, second))
    return first.floating == second.floating and not is_apart


def _joined(first: Stretch, second: Stretch) -> Stretch:
    """The conductors of `second` are put in the order of those of `first`."""
    position = {taps: index for index, taps in enumerate(second.near)}
    order = [position[taps] for taps in first.far]
    slices = (
        Slice(bundle, tuple(places[k] for k in order), tuple(lengths[k] for k in order))
        for bundle, places, lengths, _ in second.slices
    )
    return Stretch((*first.slices, *slices), first.near, tuple(second.far[k] for k in order))
