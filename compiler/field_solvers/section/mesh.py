"""Straight panels along a section's boundaries: short near corners, where the charge is singular,
and long far off.

The mesh moves continuously with the dimensions, since a new panel starts with no length. So do the
results.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .boundaries import Piece, pieces, points_on
from .shapes import DIELECTRIC, REFERENCE, Drawing, Shape, extremes, lesser

_GROWTH = 0.5  # a panel's length, as a share of its distance from a corner
# The length of a panel near a corner, as a share of the shape's size.
_FINEST = {"strip": 5e-4, "conductor": 6e-3, "dielectric": 0.08}
_ON_SOLIDS = 0.65  # as many panels suffice on the faces of a metal box
_ROUND = 0.14  # a panel's length on a circle, in radii
# A conductor that is wider than this many gaps to its nearest neighbour gets no coarser corners.
_WIDEST = 8
# A conductor that is wider than this many gaps to the far face of a thin layer gets more panels on
# both, each about _ALONG_A_GAP gaps long. With fewer, its capacitance can be far off.
_WIDEST_OVER_A_LAYER = 50
_ALONG_A_GAP = 1.5
_PROBE_STEP = 1 / 128  # of a piece's length, away from its ends
_AROUND = np.sinh(np.arange(-40, 41) / 3)  # further probes near another shape, in its distances
_PROBES = np.unique(
    [0, 1, *np.arange(0, 1, _PROBE_STEP), *1 / (1 + np.exp(np.linspace(-17, 17, 102)))]
)
_MOST_CORNERS = 400  # in a drawing with more, far corners have no say in a panel's length
_FAR = 20.0  # such a corner would change it by about a millionth


class Mesh(NamedTuple):
    shapes: tuple[Shape, ...]  # with the planes among them
    floor: Any  # the height of the plane that images stand for, or None
    pieces: list[Piece]
    nodes: list[np.ndarray]  # the t of each piece's panel ends

    def each_panel(self, values: Sequence[Any]) -> np.ndarray:
        """A value for each panel, from a value for each piece of boundary."""
        return np.repeat(values, [len(t) - 1 for t in self.nodes], axis=0)

    def ends(self) -> np.ndarray:
        """(start and stop, x and y, panels)."""
        found = []
        for piece, t in zip(self.pieces, self.nodes, strict=True):
            shape = self.shapes[piece.shape]
            points = np.array(points_on(shape, piece.edge, t))
            both = np.array([points[:, :-1], points[:, 1:]])
            if shape.form == "circle":
                # Chords lie inside their arcs, so they are moved out until they do so no longer, on
                # average.
                centre = np.array(shape.centre)[:, None]
                both = centre + (both - centre) * (1 + (2 * np.pi * np.diff(t)) ** 2 / 12)
            found.append(both)
        return np.concatenate(found, axis=-1)

    def only_conductors(self) -> Mesh:
        kept = [
            k
            for k, piece in enumerate(self.pieces)
            if self.shapes[piece.shape].conductor != DIELECTRIC
        ]
        return self._replace(
            pieces=[self.pieces[k] for k in kept], nodes=[self.nodes[k] for k in kept]
        )

    def worn(self, depth: Any) -> Mesh:
        """The mesh with every conductor's surface moved `depth` into the metal."""
        floor = None if self.floor is None else self.floor - depth
        return self._replace(shapes=tuple(shape.worn(depth) for shape in self.shapes), floor=floor)


@lru_cache(maxsize=1)  # a section's size is checked, and then it is solved
def mesh_of(drawing: Drawing, detail: float = 1.0) -> Mesh:
    """The drawing stands on its lower plane, if it has one.

    `detail` multiplies the number of panels.
    """
    left, right, low, high = drawing.bounds()
    planes = drawing.planes
    size = right - left + high - low
    # How far layers reach: to where the field has died away, which between two planes is soon.
    reach = 4 * (planes[1] - planes[0]) if len(planes) == 2 else size * (30 if planes else 100)
    walls = [(planes[0] - size, planes[0])] if planes else []
    walls += [(planes[1], planes[1] + size)] if len(planes) == 2 else []
    shapes = tuple(
        shape._replace(x0=left - reach, x1=right + reach) if shape.form == "layer" else shape
        for shape in (*drawing.shapes, *(Shape("layer", 0, 0, *wall, REFERENCE) for wall in walls))
    )
    kept = []
    for piece in pieces(shapes, (left, right), 1e-9 * size.real):
        y = points_on(shapes[piece.shape], piece.edge, (piece.start + piece.stop) / 2)[1].real
        on_floor = bool(planes) and y < planes[0].real + 1e-9 * size.real
        if not on_floor and not (len(planes) == 2 and y > planes[1].real + 1e-9 * size.real):
            kept.append(piece)
    sizing = _Sizing(drawing, shapes, detail)
    return Mesh(shapes, planes[0] if planes else None, kept, list(map(sizing.nodes, kept)))


class _Narrow(NamedTuple):
    """A thin layer of dielectric along a wide conductor."""

    region: Shape
    density: Any  # of the panels that it adds


def _narrows(drawing: Drawing) -> Iterator[_Narrow]:
    dielectrics = [s for s in drawing.shapes if s.conductor == DIELECTRIC and s.form != "circle"]
    for metal in (s for s in drawing.shapes if s.conductor != DIELECTRIC and s.form == "box"):
        width = metal.x1 - metal.x0
        along = (
            s for s in dielectrics if s.form == "layer" or s.holds(metal.centre[0], s.centre[1])
        )
        levels = [y for s in along for y in (s.y0, s.y1) if y not in drawing.planes]
        for face, outward in ((metal.y0, -1), (metal.y1, 1)):
            gaps = [gap for y in levels if (gap := (y - face) * outward).real > 1e-6 * width.real]
            gap = extremes(gaps)[0] if gaps else width
            if (excess := width / gap - _WIDEST_OVER_A_LAYER).real > 0:
                region = Shape("box", metal.x0, metal.x1, *extremes([face, face + outward * gap]))
                yield _Narrow(region, excess / (_ALONG_A_GAP * width))


class _Sizing:
    def __init__(self, drawing: Drawing, shapes: Sequence[Shape], detail: float) -> None:
        self._shapes = shapes
        self._planes = drawing.planes
        self._detail = detail
        self._narrows = list(_narrows(drawing))
        corners = [
            (x, y, _finest(around, shape, x, y) / detail)
            for shape, around in zip(drawing.shapes, drawing.surroundings(), strict=True)
            if shape.form == "box"
            for x, y in shape.corners
        ]
        self._corners = np.reshape(corners, (-1, 3)).T[..., None]
        self._circles = np.reshape(
            [(*s.centre, s.radius) for s in shapes if s.form == "circle"], (-1, 3)
        ).T[..., None]

    def _bearing_on(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The corners that are not _FAR times as far from these points as another corner is."""
        cx, cy, finest = self._corners.real[..., 0]
        away = np.hypot(cx - (x.min() + x.max()) / 2, cy - (y.min() + y.max()) / 2) + finest
        return np.asarray(away < _FAR * (away.min() + np.hypot(np.ptp(x), np.ptp(y)) / 2))

    def _density(self, piece: Piece, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Panels in a unit of length. Demands are joined by a smooth maximum."""
        shape = self._shapes[piece.shape]
        cx, cy, finest = self._corners
        if len(cx) > _MOST_CORNERS:
            cx, cy, finest = self._corners[:, self._bearing_on(x.real, y.real)]
        squares = [1 / (_GROWTH**2 * ((x - cx) ** 2 + (y - cy) ** 2 + finest**2))]
        cx, cy, r = self._circles
        # Across a narrow gap from a circle, charge gathers in a width of about √(gap·r).
        gap = ((x - cx) ** 2 + (y - cy) ** 2 + 1e-12 * r**2) ** 0.5 - r
        gap = (gap**2 + 1e-6 * r**2) ** 0.5
        if shape.form == "circle":
            others = ~np.isclose(
                self._circles.real[..., 0].T, np.real([*shape.centre, shape.radius]), 1e-9, 0
            ).all(1)
            flat = [
                s
                for s in self._shapes
                if s.form != "circle" and s.conductor not in (DIELECTRIC, shape.conductor)
            ]
            gaps = np.array([*gap[others], *(s.distance_to(x, y) for s in flat)]).reshape(
                -1, len(x)
            )
            squares += [1 / (4 * _ROUND**2 * (gaps + 1e-3 * shape.radius) * shape.radius)]
            squares += [np.full((1, len(x)), 1 / (_ROUND * shape.radius) ** 2)]
        else:
            squares += [1 / (4 * _ROUND**2 * (gap + 1e-3 * r) * (gap + r))]
        for region, density in self._narrows:
            squares += [(1 / density + region.distance_to(x, y)[None]) ** -2]
        every = np.concatenate(squares)
        return self._detail * (every * every).sum(0) ** 0.25

    def _probes(self, piece: Piece) -> np.ndarray:
        """The t at which the density is sampled: closely near the ends, and where another shape
        comes very near.
        """
        t = piece.start + (piece.stop - piece.start) * _PROBES
        shape = self._shapes[piece.shape]
        if shape.form == "circle":
            return t
        (xa, ya), (xb, yb) = (
            points_on(shape, piece.edge, end) for end in (piece.start, piece.stop)
        )
        x, y, size = np.concatenate([self._corners, self._circles], axis=1)[..., 0]
        square = (xb - xa) ** 2 + (yb - ya) ** 2
        along = ((x - xa) * (xb - xa) + (y - ya) * (yb - ya)) / square
        away = (
            ((y - ya) * (xb - xa) - (x - xa) * (yb - ya)) ** 2 / square**2 + size**2 / square
        ) ** 0.5
        from_end = np.minimum(along.real, 1 - along.real)
        missed = (away.real < _PROBE_STEP) & (from_end > 8 * away.real)
        more = (along[missed, None] + away[missed, None] * _AROUND).ravel()
        more = more[(more.real > 0) & (more.real < 1)]
        t = np.concatenate([t, piece.start + (piece.stop - piece.start) * more])
        return t[np.unique(t.real, return_index=True)[1]]

    def nodes(self, piece: Piece) -> np.ndarray:
        """Whole steps of the density's integral from both ends.

        What is left over is shared in the middle.
        """
        t = self._probes(piece)
        shape = self._shapes[piece.shape]
        x, y = points_on(shape, piece.edge, t)
        length = (
            2 * np.pi * shape.radius
            if shape.form == "circle"
            else (shape.x1 - shape.x0, shape.y1 - shape.y0)[piece.edge % 2]
        )
        is_solid = shape.form == "box" and shape.conductor != DIELECTRIC and not shape.is_strip
        density = self._density(piece, x, y) * length * (_ON_SOLIDS if is_solid else 1)
        if len(self._planes) == 2:
            density = density + self._detail * length * (shape.form == "layer") / (
                self._planes[1] - self._planes[0]
            )
        count = np.concatenate([[0], np.cumsum(np.diff(t) * (density[1:] + density[:-1]) / 2)])
        whole = np.arange(max(1, int(count[-1].real / 2 - 1e-6) + 1))
        wanted = np.concatenate([whole[1:], [count[-1] / 2], count[-1] - whole[:0:-1]])
        k = np.clip(np.searchsorted(count.real, wanted.real), 1, len(t) - 1)
        inner = t[k - 1] + (t[k] - t[k - 1]) * (wanted - count[k - 1]) / (count[k] - count[k - 1])
        return np.concatenate([t[:1], inner, t[-1:]])


def _finest(drawing: Drawing, box: Shape, x: Any, y: Any) -> Any:
    """The length of the panels at one corner of a box."""
    width = box.x1 - box.x0
    height = box.y1 - box.y0
    if box.conductor == DIELECTRIC:
        return _FINEST["dielectric"] * width * (height + 0.01 * width) / (width + height)
    # The charge at the edge of a wide ground varies on the scale of the gap beside it, not of its
    # own width.
    largest = _WIDEST * drawing.clearance(box, x, y)
    width = lesser(width, largest)
    height = lesser(height, largest)
    return _FINEST["strip"] * width + _FINEST["conductor"] * width * height / (width + height)
