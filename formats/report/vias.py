"""A via field, drawn from above and in section."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...compiler.expressions.program import evaluate
from ...compiler.ir.boards import ViaField, ViaNumbers
from ...compiler.ir.circuit import Circuit
from .page import Figure, Page

_COPPER = "#b87333"
_GROUND = "#4a5563"
_LAMINATE = "#dcefe4"
_MOST_LABELS = 32


def _shape(form: str, x: Any, y: Any, colour: str) -> dict[str, Any]:
    sides = dict(zip(("x0", "x1", "y0", "y1"), 1e3 * np.array([*x, *y]), strict=True))
    return {
        "type": form,
        **sides,
        "fillcolor": colour,
        "line": {"width": 0.6, "color": colour},
        "layer": "below",
    }


def _figure(
    title: str, y_title: str, shapes: list[dict[str, Any]], y_axis: Mapping[str, Any]
) -> Figure:
    """The first shape is the frame."""
    frame = shapes[0]
    axes = {"constrain": "domain", "showgrid": False, "zeroline": False}
    figure = Figure(title, "x (mm)" if y_title else "", y_title)
    figure.x_axis = {**axes, "range": [frame["x0"], frame["x1"]]}
    figure.y_axis = {**axes, "range": [frame["y0"], frame["y1"]], "scaleanchor": "x", **y_axis}
    figure.layout = {"shapes": shapes, "showlegend": False}
    return figure


def _from_above(field: ViaField, numbers: ViaNumbers) -> Figure:
    drill, antipad = numbers.radii
    low = numbers.at.min(0) - 2 * antipad
    high = numbers.at.max(0) + 2 * antipad
    shapes = [_shape("rect", (low[0], high[0]), (low[1], high[1]), "#c9ced6")]
    count = len(field.names)
    for number, (x, y) in enumerate(numbers.at):
        rings = [(drill, _GROUND)]
        if number < count:
            rings = [
                (antipad, _LAMINATE),
                (numbers.pads[:, number].max(), "#dfae7d"),
                (drill, _COPPER),
            ]
        shapes += [_shape("circle", (x - r, x + r), (y - r, y + r), colour) for r, colour in rings]
    figure = _figure("From above", "y (mm)", shapes, {})
    x, y = 1e3 * numbers.at[:count].T
    mode = "text" if count <= _MOST_LABELS else "markers"
    return figure.marks(x, y, field.names, "via", mode=mode, textposition="middle center")


def _barrel(field: ViaField, numbers: ViaNumbers, via: int, x: float) -> Iterator[dict[str, Any]]:
    drill, antipad = numbers.radii
    top, bottom = numbers.spans[via]
    for plane in field.planes:
        faces = numbers.depths[plane : plane + 2]
        if not field.is_blind[via] or (faces[0] <= bottom and faces[1] >= top):
            yield _shape("rect", (x - antipad, x + antipad), faces, _LAMINATE)
    yield _shape("rect", (x - drill, x + drill), (top, bottom), _COPPER)
    for layer, pad in zip(field.end_layers[:, via], numbers.pads[:, via], strict=True):
        if pad:
            yield _shape("rect", (x - pad, x + pad), numbers.depths[layer : layer + 2], _COPPER)


def _in_section(field: ViaField, numbers: ViaNumbers) -> Figure:
    """One via of each kind, side by side, and then a ground."""
    kinds: dict[tuple[float, ...], int] = {}
    for via, span in enumerate(numbers.spans):
        kinds.setdefault((*span, *field.end_layers[:, via], field.is_blind[via]), via)
    drill, antipad = numbers.radii
    places = 3 * max(antipad, numbers.pads.max()) * np.arange(1, len(kinds) + 2)
    across = (0, places[-1] + places[0] / 2)
    depths = numbers.depths
    shapes = [_shape("rect", across, depths[[-1, 0]], _LAMINATE)]
    shapes += [_shape("rect", across, depths[k : k + 2], _GROUND) for k in field.planes]
    for via, x in zip(kinds.values(), places, strict=False):
        shapes += _barrel(field, numbers, via, x)
    if len(numbers.at) > len(field.names):
        sides = places[-1] - drill, places[-1] + drill
        shapes.append(_shape("rect", sides, depths[[0, -1]], _GROUND))
    metal = np.array(field.stackup.of_kind("signal", "plane"))
    names = [field.stackup.layers[k].name for k in metal]
    ticks = {"tickvals": 1e3 * (depths[metal] + depths[metal + 1]) / 2, "ticktext": names}
    figure = _figure("In section, with one via of each kind", "", shapes, ticks)
    figure.x_axis["showticklabels"] = False
    labels = [field.names[via] for via in kinds.values()]
    return figure.marks(1e3 * places[:-1], np.zeros(len(kinds)), labels, "via", mode="text")


def add_via_fields(page: Page, circuit: Circuit, values: Mapping[str, float]) -> None:
    for name, field in circuit.via_fields.items():
        numbers = field.unpacked(evaluate(field.numbers, values))
        page.heading(f"The via field {name}")
        page.figures([_from_above(field, numbers), _in_section(field, numbers)])
