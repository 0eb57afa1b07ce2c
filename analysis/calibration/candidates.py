"""Every correction that a drawn circuit could have, with the size that it is likely to have.

Sizes follow from the drawing. Where one section meets the next, the field differs from that of
either over a distance of about a third of a conductor's width. That distance is the `reach`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compiler.elements.corrections import ENDS, LOSSES
from ...compiler.field_solvers.section.shapes import DIELECTRIC, Drawing, Shape
from ...compiler.ir.circuit import Section
from ...compiler.planning.plan import Z_UNIT
from .lines import Line

_REACH = 0.3  # of the conductors' mean size
_OF_SIZE = 0.1  # a mesh or an etch moves an edge by about this share of a conductor's size
_OF_ER = 0.01
_TAND = 0.003
_LONGER = 2.0  # reaches, by which a line is likely to be longer or shorter
_OF_SHORT_LENGTH = 0.25  # the most that a short line is likely to be off
_OF_LONG_LENGTH = 0.003  # and what is added for a long one
_LOSS_OF_JOINT = 0.3  # its resistance at the top of the band, as a share of its reactance
_DISPERSION = 0.04  # of a line's capacitance, at the top of the band
_LOSS_OF_LINE = 0.015  # as a share of its reactance there
_NEIGHBOURS = 0.05  # couple at least this share as strongly as the nearest do
_ALIKE = 3e-3  # two conductors whose matrices differ less are mirror images
_TOUCHING = 1e-9  # m


class OfSections(NamedTuple):
    """A change of the drawing, which is the same in every design."""

    where: dict[str, list[str]]  # the keys of its record
    key: str
    size: float  # in SI
    least: float = -math.inf  # in those sizes


class OfLine(NamedTuple):
    line: int
    end: str  # near or far; or empty, for one along the line
    key: str
    conductors: tuple[int, ...]  # one, or two for a correction between them; none for the length
    size: float  # in SI

    @property
    def is_loss(self) -> bool:
        return self.key in LOSSES


def reach_of(sections: Mapping[str, Section]) -> float:
    shapes = [
        shape
        for section in sections.values()
        for shape in section.drawing.nominal().shapes
        if shape.conductor >= 0
    ]
    return _REACH * float(np.mean([max(s.x1 - s.x0, s.y1 - s.y0) for s in shapes]))


def of_sections(sections: Mapping[str, Section], reach: float) -> list[OfSections]:
    """Conductors of one shape are corrected together, and so are dielectrics of one material."""
    conductors: dict[tuple[Any, ...], dict[str, dict[str, None]]] = {}
    dielectrics: dict[tuple[Any, ...], list[str]] = {}
    for name, section in sections.items():
        drawing = section.drawing.nominal()
        layers = [shape for shape in section.drawing.shapes if shape.conductor == DIELECTRIC]
        for number, shape in enumerate(layers, 1):
            material = shape.er.value, shape.er.params, shape.tand.value
            dielectrics.setdefault(material, []).append(f"{name}.{number}")
        for index, conductor in enumerate(section.conductors):
            shape = next(shape for shape in drawing.shapes if shape.conductor == index)
            where = conductors.setdefault(_kind(drawing, shape), {"sections": {}, "conductors": {}})
            where["sections"][name] = where["conductors"][conductor] = None
    found = []
    for (width, height, faces), where in conductors.items():
        lists = {key: list(names) for key, names in where.items()}
        found.append(OfSections(lists, "wider", _OF_SIZE * min(width, reach / _REACH)))
        found += [OfSections(lists, face, _OF_SIZE / 2 * height) for face in faces]
    for (_, _, tand), names in dielectrics.items():
        found.append(OfSections({"dielectrics": names}, "er", _OF_ER))
        found.append(OfSections({"dielectrics": names}, "tand", _TAND, -tand / _TAND))
    return found


def _kind(drawing: Drawing, shape: Shape) -> tuple[float, float, tuple[str, ...]]:
    """A conductor's width and height, and the faces that are free to move."""
    levels = [y for s in drawing.shapes if s.conductor == DIELECTRIC for y in (s.y0, s.y1)]
    faces = tuple(
        face
        for face, y in (("thicker", shape.y1), ("deeper", shape.y0))
        if shape.form == "box" and not shape.is_strip
        if not any(abs(y - level) < _TOUCHING for level in levels)
    )
    return round(shape.x1 - shape.x0, 9), round(shape.y1 - shape.y0, 9), faces


def of_line(
    index: int, line: Line, length: float, at_top: np.ndarray, f_top: float, reach: float
) -> Iterator[OfLine]:
    """`at_top` has the line's Z and Y for a metre, at the top of the band."""
    omega = 2 * math.pi * f_top
    inductance, capacitance = at_top.imag * np.array([Z_UNIT, 1 / Z_UNIT])[:, None, None] / omega
    own = {"l": inductance.diagonal().mean(), "c": capacitance.diagonal().mean()}
    own |= {"r": omega * own["l"], "g": omega * own["c"]}
    at_end = {key: x * reach * (_LOSS_OF_JOINT if key in LOSSES else 1) for key, x in own.items()}
    along = {"c": _DISPERSION * own["c"], **{key: _LOSS_OF_LINE * own[key] for key in LOSSES}}
    longer = min(_LONGER * reach, _OF_SHORT_LENGTH * length) + _OF_LONG_LENGTH * length
    yield OfLine(index, "", "longer", (), longer)
    for end, sizes in (*((end, at_end) for end in ENDS), ("", along)):
        for conductors, share in _groups(capacitance):
            for key, size in sizes.items():
                # With no reference, nothing can lead from one conductor to ground.
                if not (line.floating and key in "cg" and len(conductors) == 1):
                    yield OfLine(index, end, key, conductors, share * size)


def _groups(capacitance: np.ndarray) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each conductor and each two neighbours, with the share of a full correction that they get."""
    diagonal = capacitance.diagonal()
    coupling = -capacitance / np.sqrt(np.outer(diagonal, diagonal))
    strongest = coupling.max(1)
    for i in range(len(coupling)):
        yield (i,), 1.0
        for j in range(i):
            if coupling[i, j] > max(_NEIGHBOURS * min(strongest[[i, j]]), 0):
                yield (j, i), math.sqrt(coupling[i, j] / max(strongest[[i, j]]))


def mirror_images(candidates: Sequence[OfLine], at_top: Sequence[np.ndarray]) -> np.ndarray:
    """For each candidate, the one that a mirror would turn it into, or else itself."""
    images = [_images(matrices) for matrices in at_top]
    index = {each[:4]: k for k, each in enumerate(candidates)}
    mirrored = (
        (line, end, key, tuple(sorted(images[line][k] for k in conductors)))
        for line, end, key, conductors, _ in candidates
    )
    return np.array([index.get(key, k) for k, key in enumerate(mirrored)])


def _images(matrices: np.ndarray) -> list[int]:
    """The one other conductor that each cannot be told from, or else itself."""
    sizes = np.abs(matrices)
    rows = np.sort(sizes / sizes.max((1, 2), keepdims=True), -1)
    alike = np.abs(rows[:, :, None] - rows[:, None]).max((0, 3)) < _ALIKE
    np.fill_diagonal(alike, False)
    return [int(row.argmax()) if row.sum() == 1 else k for k, row in enumerate(alike)]
