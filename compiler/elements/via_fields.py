"""Signal and ground vias through the planes of a stack-up."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.units import FREQUENCY, LENGTH, LIGHT_SPEED, show
from ..expressions.expr import Expr, apply, const, total
from ..expressions.host_outputs import host_outputs
from ..field_solvers.via_ends import Board, Pad, via_corrections
from ..formulas.barrels import SLACK, passes
from ..formulas.permittivity import Medium
from ..ir.boards import Stackup, ViaField, ViaNumbers
from ..ir.cells import ONE, ZERO
from ..ir.circuit import Branch, Bundle, Ceiling, Cell, Range
from ..syntax.tree import Map, Scalar
from .builder import Builder, taps_of
from .drawings import APART
from .element_type import ElementType
from .fields import Structure, list_of, reference, values_field, word
from .media import identity
from .places import size
from .stackups import find_layer
from .via_places import Barrel, read_barrels, require_apart

_AIR = Medium(ONE, ZERO, ZERO, ZERO, const(1e9), const(1e3), const(1e12), ZERO)
_FLUSH = Range(low=-SLACK, wording="zero or more")
_SURE_OF_AN_END_HZ = 30e9  # where a barrel ends inside a cavity


class _Via(NamedTuple):
    layers: tuple[int, int]  # of its `from` and its `to`
    span: tuple[Expr, Expr]  # the depths of its top and bottom
    length: Expr
    is_blind: bool
    sizes: tuple[Expr, ...]  # the pad's radius and the trace's width at each end, or zeros


def _for_vias(stackup: Stackup) -> Stackup:
    """A mask fills the signal layer under it. One on a plane is left out."""
    layers = list(stackup.layers)
    for outer, inner in ((0, 1), (-1, -2)):
        if layers[outer].kind == "mask" and layers[inner].kind == "plane":
            del layers[outer]
        elif layers[outer].kind == "mask" and layers[inner].kind == "signal":
            layers[inner] = layers[inner]._replace(medium=layers[outer].medium)
    return replace(stackup, layers=tuple(x._replace(medium=x.medium or _AIR) for x in layers))


def _on_layer(builder: Builder, key: str, stackup: Stackup, layer: int) -> Expr:
    """A size that is given once, or for each layer."""
    node = builder.record.entries.get(key)
    if isinstance(node, Map):
        is_spice = builder.record.scalars("type")[0].spice
        names = (Scalar(name, node.where(name), is_spice) for name in node.entries)
        given = {find_layer(stackup, name, "signal"): node.entries[name.text] for name in names}
        node = given.get(layer)
    if node is None:
        cause = f"'{builder.name}' has no '{key}' for its end on {stackup.layers[layer].name}"
        raise builder.fault(cause, f"add `{key}`: {builder.fields[key].doc}", key)
    record = Map({key: node}, node.location)
    return replace(builder, record=record, fields={key: size("")}).value(key)


def _end_depths(stackup: Stackup, layer: int) -> tuple[Expr, Expr]:
    """The top and bottom of a pad, or twice the face of a plane on which a port stands."""
    top, bottom = stackup.depths[layer : layer + 2]
    if stackup.layers[layer].kind == "signal":
        return top, bottom
    return (bottom, bottom) if layer == len(stackup.layers) - 1 else (top, top)


def _read_via(builder: Builder, barrel: Barrel, stackup: Stackup, drill: Expr) -> _Via:
    part = barrel.part
    start, stop = (
        find_layer(stackup, part.record.scalars(key)[0], "signal", "plane")
        for key in ("from", "to")
    )
    planes = stackup.of_kind("plane")
    if start == stop or max(start, stop) < planes[0] or min(start, stop) > planes[-1]:
        cause = f"both ends of the via '{barrel.name}' are on one layer, or outside the planes"
        raise part.fault(cause, "change `to`; or use `posts` for a via that passes no plane", "to")
    board = stackup.of_kind("signal", "plane", "dielectric")
    top = stackup.depths[board[0]]
    bottom = stackup.depths[board[-1] + 1]
    near, far = (_end_depths(stackup, layer) for layer in (start, stop))
    is_down = stop > start
    is_blind = part.word("blind", "false") == "true"
    if is_blind or part.has("stub"):
        stub = part.value("stub")
        room = bottom - far[1] if is_down else far[0] - top
        what = f"the board past `to` of the via '{barrel.name}', less its stub,"
        part.require(room - stub, _FLUSH, what, LENGTH, "stub")
        top, bottom = (top, far[1] + stub) if is_down else (far[0] - stub, bottom)
    faces = np.array([[x.value for x in stackup.depths[k : k + 2]] for k in planes])
    if not passes(faces, np.array([top.value, bottom.value])).any():
        cause = f"the barrel of the via '{barrel.name}' goes through no plane"
        raise part.fault(cause, "give it a longer `stub`, or use `posts`", "to")
    sizes: list[Expr] = []
    for layer in (start, stop):
        if stackup.layers[layer].kind == "plane":
            sizes += [ZERO, ZERO]
            continue
        pad, width = (_on_layer(builder, key, stackup, layer) for key in ("pad", "width"))
        builder.require(pad - drill * 2, _FLUSH, "the pad less the drill", LENGTH, "pad")
        sizes += [pad / 2, width]
    length = far[1] - near[0] if is_down else near[1] - far[0]
    return _Via((start, stop), (top, bottom), length, is_blind, tuple(sizes))


def _corrections(
    planes: tuple[int, ...], layers: tuple[int, int], is_blind: bool, inputs: np.ndarray
) -> np.ndarray:
    """Only a traced or a trial design can have numbers that are not physical."""
    drill, antipad, top, bottom, *rest = inputs.tolist()
    sizes = rest[:4]
    count = (len(rest) - 5) // 2
    board = Board(tuple(rest[4 : count + 5]), tuple(rest[count + 5 :]), planes, antipad)
    near, far = (
        None if layer in planes else Pad(layer, *sizes[2 * end : 2 * end + 2])
        for end, layer in enumerate(layers)
    )
    positive = [
        drill,
        antipad - drill,
        *board.er,
        *(x for pad in (near, far) if pad for x in pad[1:]),
    ]
    is_sound = (np.real(positive) > SLACK).all() and (np.diff(np.real(board.depths)) >= 0).all()
    if not (is_sound and passes(np.real(board.faces), np.real([top, bottom])).any()):
        return np.full(3 * len(planes) + 5, np.nan, inputs.dtype)
    found = np.concatenate(via_corrections(board, drill, (top, bottom), is_blind, (near, far)))
    return found if np.iscomplexobj(inputs) else found.real


def _all_corrections(stackup: Stackup, radii: list[Expr], vias: list[_Via]) -> list[np.ndarray]:
    """Vias that are alike share one solve."""
    planes = tuple(stackup.of_kind("plane"))
    board = [*stackup.depths, *(layer.medium.er for layer in stackup.layers if layer.medium)]
    counts = [2 * len(planes), len(planes) - 1, 2, 2, 2]
    known: dict[object, list[Expr]] = {}
    columns = []
    for via in vias:
        own = [*via.span, *via.sizes]
        # A size that is worked out from a param is a new expression for each via.
        parts = (part for x in own for part in (x.op, *map(identity, x.args or (x,))))
        if (kind := (via.layers, via.is_blind, *parts, *(x.name for x in own))) not in known:
            compute = partial(_corrections, planes, via.layers, via.is_blind)
            known[kind] = host_outputs(compute, sum(counts), [*radii, *own, *board])
        columns.append(known[kind])
    return np.split(np.array(columns, object).T, np.cumsum(counts)[:-1])


def _check_range(builder: Builder, field: ViaField) -> None:
    stackup = field.stackup
    depths = np.array([x.value for x in stackup.depths])
    er = np.array([x.value for x in field.exprs.media[0]])
    cavities = [(depths[upper + 1], depths[lower]) for upper, lower in pairwise(field.planes)]
    half_waves = [math.pi / 2 * sum(x.value for x in field.exprs.radii)]
    half_waves += [bottom - top for top, bottom in cavities]
    limit = LIGHT_SPEED / (2 * max(half_waves) * er.max() ** 0.5)
    reason = f"a cavity or an antipad of '{builder.name}' carries a higher mode"
    builder.instance.ceilings.append(Ceiling(limit, reason))
    ends = [x.value for x in field.exprs.spans.ravel()]
    if any(top < end < bottom for top, bottom in cavities for end in ends):
        limit, reason = min(
            (limit, reason),
            (_SURE_OF_AN_END_HZ, f"a barrel of '{builder.name}' that ends between planes is rough"),
        )
    if builder.instance.band.max(initial=0) > limit:
        cause = f"{reason} above {show(limit, FREQUENCY, 3)}"
        remedy = "trust the results only below that, or confirm them with a field solver"
        builder.instance.faults.warn(cause, remedy, builder.record.location)


def _via_field(builder: Builder) -> None:
    stackup = _for_vias(builder.instance.stackup(builder.record.scalars("stackup")[0]))
    radii = [builder.value(key) / 2 for key in ("drill", "antipad")]
    what = f"the antipad of '{builder.name}', less its drill,"
    builder.require((radii[1] - radii[0]) * 2, APART, what, LENGTH, "antipad")
    signals, grounds = read_barrels(builder)
    vias = [_read_via(builder, barrel, stackup, radii[0]) for barrel in signals]
    pads = np.array([via.sizes[::2] for via in vias], object).T
    if all(pad.is_zero for pad in pads.flat):
        for key in ("pad", "width"):
            builder.warn_unused(key, "where every end is on a plane")
    widest = {(pad.op, *map(identity, pad.args or (pad,))): pad for pad in pads.flat}.values()
    require_apart(
        builder, signals, grounds, radii[0], reduce(partial(apply, "max"), widest, radii[1])
    )
    media = np.array([layer.medium for layer in stackup.layers], object).T
    numbers = ViaNumbers(
        np.array(radii, object),
        np.array([barrel.at for barrel in (*signals, *grounds)], object),
        np.array(stackup.depths, object),
        media,
        np.array([via.span for via in vias], object),
        np.array([via.length for via in vias], object),
        pads,
        *_all_corrections(stackup, radii, vias),
    )
    names = tuple(barrel.name for barrel in signals)
    ends = np.array([via.layers for via in vias]).T
    field = ViaField(stackup, names, ends, tuple(via.is_blind for via in vias), numbers)
    _check_range(builder, field)
    bundle = Bundle({}, ZERO, via_field=field, name=builder.name)
    slowness = (total(list(media[0])) / len(stackup.layers)) ** 0.5 / LIGHT_SPEED
    for place, (barrel, via) in enumerate(zip(signals, vias, strict=True)):
        cell = Cell(
            "conductor",
            {"length": via.length},
            builder.owner,
            delay=via.length * slowness,
            bundle=bundle,
            place=place,
            reached_by=bundle.params,
            conductor=barrel.name,
        )
        near, far = map(taps_of, barrel.nodes)
        builder.instance.branches.append(Branch((cell,), near, far))


def _by_layer(doc: str) -> Structure:
    schema = {"type": ["object", "string", "number"], "additionalProperties": reference("value")}
    return Structure(f"{doc}; one value, or one for each layer by name", schema)


VIA_FIELD = ElementType(
    "via_field",
    "Signal and ground vias through a stack-up. Its nodes are the `from` ends of `vias` in order, "
    "and then their `to` ends.",
    (),
    {
        "stackup": word("the name of its stack-up"),
        "drill": size("the diameter of every barrel"),
        "antipad": size("the diameter of the holes in the planes"),
        "pad": _by_layer("the diameter of the pad at an end on a signal layer"),
        "width": _by_layer("of the trace that leaves such a pad"),
        "vias": list_of("via", "the signal vias"),
        "grounds": Structure(
            "the x and y of each ground via",
            {"type": "array", "items": dict(values_field("", 2, 2).schema)},
        ),
        "rows": list_of("via_row", "a via for each pin in a row of the pinout; G is a ground via"),
    },
    _via_field,
    ("stackup", "drill", "antipad"),
)
