"""What joins sections, from its dimensions: posts, vias and open ends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..base import limits
from ..base.host_functions import HostFunction
from ..base.units import FREQUENCY, LENGTH, LIGHT_SPEED, MU0, NUMBER, show
from ..expressions.expr import Expr, apply, const, outputs_of
from ..field_solvers.posts import post_matrices
from ..ir import cells
from ..ir.circuit import Bundle, Range
from .builder import Builder
from .drawings import APART
from .element_type import ElementType
from .fields import POSITIVE, Field, ValueField, list_of, values_field, word
from .multiline import connect_bundle
from .places import COORDINATE, size
from .rows import ROW_FIELDS, pin_name, pin_nodes, placed_pins

_SQUARE_RADIUS = 0.59017  # of the circle that holds the same charge as a square of side 1
_LUMPED_SHARE = 0.5  # of the frequency of its own resonance, up to which a `via` holds
_ER = ValueField(NUMBER, "the relative permittivity around it", POSITIVE, 1)
_BODY: dict[str, Field] = {
    "z": values_field("its bottom and top", 2, 2),
    "radius": size("of a round post"),
    "width": size("in its place, the side of a square one"),
}
POST_FIELDS: dict[str, Field] = {
    "name": word("what a diagnosis calls it"),
    "at": values_field("its place on the plane, along and across", 2, 2),
    **_BODY,
}
POST_ROW_FIELDS: dict[str, Field] = {
    **ROW_FIELDS,
    "along": replace(COORDINATE, doc="where the row stands, along the pins", default=0),
    **_BODY,
    "nodes": list_of(
        "name", 'the bottom and the top of each, as in "a.{pin}"', minItems=2, maxItems=2
    ),
}


def open_end_length(width: Expr, height: Expr, er: Expr) -> Expr:
    """The extra length that an open microstrip seems to have (Hammerstad and Bekkadal, Microstrip
    Handbook, 1975).
    """
    aspect = width / height
    return height * 0.412 * (er + 0.3) / (er - 0.258) * (aspect + 0.264) / (aspect + 0.8)


def _open_end(builder: Builder) -> None:
    """The line's own C is from Schneider's effective er (1969) and Hammerstad and Jensen's
    impedance (1980).
    """
    width, height, er = (builder.value(key) for key in ("width", "height", "er"))
    u = width / height
    effective = (er + 1) / 2 + (er - 1) / 2 * (const(12) / u + 1) ** -0.5
    shape = apply("exp", -((const(30.666) / u) ** 0.7528)) * (2 * math.pi - 6) + 6
    in_air = apply("log", shape / u + ((const(2) / u) ** 2 + 1) ** 0.5) * (
        MU0 * LIGHT_SPEED / (2 * math.pi)
    )
    capacitance = effective / (in_air * LIGHT_SPEED) * open_end_length(width, height, effective)
    builder.connect([cells.shunt(builder.owner, capacitance=capacitance)], builder.nodes[0], None)


def _warn_if_not_lumped(builder: Builder, length: Expr, product: Expr) -> None:
    """`product` is that of the π's L and one of its C, which make a notch if it is a stub."""
    delay = length.value * abs(builder.value("er").value) ** 0.5 / LIGHT_SPEED
    period = max(delay, 2 * math.pi * abs(product.value) ** 0.5) / _LUMPED_SHARE
    if builder.instance.band.max(initial=0) * period > 1:
        cause = (
            f"the via '{builder.name}' is a rule of thumb, which fails above "
            f"{show(1 / period, FREQUENCY, 2)} and puts a stub's notch far too low"
        )
        builder.instance.faults.warn(cause, "use a `via_field`", builder.record.location)


def _via(builder: Builder) -> None:
    """Rosa's partial inductance of a tube, between two halves of Johnson and Graham's capacitance
    of its pads (High-Speed Digital Design, 1993: 1.41·er·T·D1/(D2 − D1) pF, in inches).
    """
    length = builder.value("length")
    radius = builder.value("diameter") / 2
    slant = (length * length + radius * radius) ** 0.5
    inductance = (length * apply("log", (length + slant) / radius) - slant + radius) * (
        MU0 / (2 * math.pi)
    )
    row = [cells.series(builder.owner, inductance=inductance)]
    if builder.has("antipad"):
        pad = builder.value("pad" if builder.has("pad") else "diameter")
        clearance = builder.value("antipad") - pad
        builder.require(
            clearance, APART, f"the antipad of '{builder.name}', less its pad,", LENGTH, "antipad"
        )
        half = builder.value("er") * length * pad / clearance * (1.41e-12 / 0.0254 / 2)
        _warn_if_not_lumped(builder, length, inductance * half)
        row = [
            cells.shunt(builder.owner, capacitance=half),
            *row,
            cells.shunt(builder.owner, capacitance=half),
        ]
    else:
        for key in ("pad", "er"):
            builder.warn_unused(key, "without an antipad")
    builder.connect(row, *builder.nodes)


def _read_body(post: Builder, plane: Expr | None) -> list[Expr]:
    """The bottom, the top and the radius of a post."""
    if post.has("radius") == post.has("width"):
        raise post.fault("a post needs either a radius or a width", "give one of them")
    low, high = post.each_value(post.record.entries["z"], COORDINATE, "z")
    post.require(high - low, APART, "the height of this post", LENGTH, "z")
    if plane:
        low, high = low - plane, high - plane
        post.require(
            low,
            Range(low=-1e-13, wording="zero or more"),
            "this post's height above the plane",
            LENGTH,
            "z",
        )
    radius = post.value("radius") if post.has("radius") else post.value("width") * _SQUARE_RADIUS
    return [low, high, radius]


class _Post(NamedTuple):
    part: Builder
    name: str
    numbers: list[Expr]  # as `post_matrices` takes them
    ends: tuple[str, ...]


def _listed_posts(builder: Builder, plane: Expr | None) -> Iterator[_Post]:
    parts = [
        replace(builder, record=record, fields=POST_FIELDS)
        for record in builder.record.maps("posts")
    ]
    names = [part.record.text("name", str(number)) for number, part in enumerate(parts, 1)]
    count = len(parts)
    if len(builder.nodes) != 2 * count or len(set(names)) < count:
        cause = (
            f"'{builder.name}' has {len(builder.nodes)} node(s), "
            f"for {len(set(names))} post(s) of different names"
        )
        raise builder.fault(cause, "give their bottoms in order, and then their tops", "nodes")
    for index, (part, name) in enumerate(zip(parts, names, strict=True)):
        at = part.each_value(part.record.entries["at"], COORDINATE, "at")
        yield _Post(part, name, [*at, *_read_body(part, plane)], builder.nodes[index::count])


def _posts_in_rows(builder: Builder, plane: Expr | None) -> Iterator[_Post]:
    for record in builder.record.maps("rows"):
        part = replace(builder, record=record, fields=POST_ROW_FIELDS)
        along = part.value("along")
        body = _read_body(part, plane)
        for pin, across in placed_pins(part):
            yield _Post(part, pin_name(part, pin), [along, across, *body], pin_nodes(part, pin))


def _posts(builder: Builder) -> None:
    plane = builder.value("plane") if builder.has("plane") else None
    found = [*_listed_posts(builder, plane), *_posts_in_rows(builder, plane)]
    count = len(found)
    if not 1 <= count <= limits.CONDUCTORS:
        remedy = f"give from 1 to {limits.CONDUCTORS}, in `posts` or in `rows`"
        raise builder.fault(f"'{builder.name}' has {count} posts", remedy)
    parts, names, posts, ends = zip(*found, strict=True)
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise builder.fault(
            f"two posts are called '{twice}'", "give each row its own `name`", "rows"
        )
    for (i, a), (j, b) in combinations(enumerate(posts), 2):
        beside = ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) ** 0.5 - a[4] - b[4]
        gap = apply("max", beside, apply("max", a[2] - b[3], b[2] - a[3]) + 2 * APART.low)
        parts[j].require(
            gap, APART, f"the gap between the posts '{names[i]}' and '{names[j]}'", LENGTH
        )
    function = HostFunction(partial(post_matrices, plane is not None), 2 * count**2, (4e-5, 4e-5))
    totals = np.reshape(
        np.array(outputs_of(function, [x for post in posts for x in post]), object),
        (2, count, count),
    )
    heights = np.array([post[3] - post[2] for post in posts], object)
    factors = builder.value("l_scale"), builder.value("c_scale") * builder.value("er")
    inductance, capacitance = (
        m * k / ((heights[:, None] + heights) / 2) for m, k in zip(totals, factors, strict=True)
    )
    bundle = Bundle(
        {"l": tuple(map(tuple, inductance)), "c": tuple(map(tuple, capacitance))}, cells.ZERO
    )
    delays = heights * ((factors[0] * factors[1] + 1e-12) ** 0.5 / LIGHT_SPEED)
    connect_bundle(
        builder, bundle, list(heights), list(delays), dict(zip(names, ends, strict=True))
    )


POSTS = ElementType(
    "posts",
    "Upright posts or vias, coupled to each other. Its nodes are their bottoms in order, "
    "and then their tops.",
    (),
    {
        "posts": list_of("post", "where each stands", minItems=1, maxItems=limits.CONDUCTORS),
        "rows": list_of("post_row", "a post for each pin in a row of the pinout, with its nodes"),
        "plane": replace(COORDINATE, doc="the height of a ground plane under them"),
        "er": _ER,
        "l_scale": ValueField(NUMBER, "multiplies their inductances", default=1),
        "c_scale": ValueField(
            NUMBER, "multiplies their capacitances; less than 1 where pads shield them", default=1
        ),
    },
    _posts,
)
VIA = ElementType(
    "via",
    "A rule of thumb for one short via: a π of C and L. For a stub or a fast edge, use via_field.",
    (2,),
    {
        "length": size("of its barrel"),
        "diameter": size("of its barrel"),
        "pad": size("the diameter of its pads; by default the barrel's"),
        "antipad": size(
            "the diameter of the holes in the planes; with none, it has no capacitance"
        ),
        "er": _ER,
    },
    _via,
    ("length", "diameter"),
)
OPEN_END = ElementType(
    "open_end",
    "The fringing capacitance where a microstrip ends.",
    (1,),
    {
        "width": size("of the strip"),
        "height": size("above the plane"),
        "er": replace(_ER, doc="of the substrate"),
    },
    _open_end,
    ("width", "height"),
)
