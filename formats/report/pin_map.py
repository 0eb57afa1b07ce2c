"""A connector's pin map, drawn with a value on some of its pins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...compiler.ir.pinout import Pin, Pinout
from .page import Figure

_PLAIN = "#c3cad4"
_WIDTH = 950  # pixels that a row may take
_LARGEST_PIN = 26  # pixels
_ROW_HEIGHT = 62


def pin_map(
    title: str,
    pinout: Pinout,
    values: Mapping[str, float],
    labels: Mapping[tuple[str, ...], str],
    scale: Mapping[str, Any],
) -> Figure:
    """`values` colour pins, by their names, on Plotly's `scale`. Each of `labels` stands over the
    middle of some pins.
    """
    rows = list(pinout.places)
    longest = max(map(len, pinout.places.values()))
    size = min(_LARGEST_PIN, 0.8 * _WIDTH / longest)
    by_name = {pin.name: pin for pin in pinout.pins}
    figure = Figure(
        title,
        "",
        "",
        x_axis={"visible": False, "range": [-longest / 2 - 0.5, longest / 2 + 0.5]},
        y_axis={
            "tickvals": list(range(len(rows))),
            "ticktext": [f"{row}{pinout.places[row][0]}" for row in rows],
            "range": [len(rows) - 0.6, -0.8],
            "showgrid": False,
        },
        layout={"height": 95 + _ROW_HEIGHT * len(rows)},
        wide=True,
    )

    def draw(pins: Sequence[Pin], name: str, **marker: Any) -> None:
        if pins:
            figure.line(
                list(map(pinout.from_middle, pins)),
                [rows.index(pin.row) for pin in pins],
                name,
                mode="markers",
                marker={
                    "size": size,
                    "symbol": ["square" if pin.is_ground else "circle" for pin in pins],
                    "line": {"width": 1, "color": "#8a94a1"},
                    **marker,
                },
                hovertext=[f"{pin.name}: {pin.label}" for pin in pins],
                hoverinfo="text",
                showlegend=bool(name),
            )

    others = [pin for pin in pinout.pins if pin.name not in values]
    draw([pin for pin in others if pin.is_ground], "ground", color=_PLAIN)
    draw([pin for pin in others if not pin.is_ground], "signal", color="#ffffff")
    draw(
        [by_name[name] for name in values], "", color=list(values.values()), showscale=True, **scale
    )
    figure.layout["annotations"] = [
        {
            "x": sum(pinout.from_middle(by_name[name]) for name in names) / len(names),
            "y": rows.index(by_name[names[0]].row),
            "text": text,
            "showarrow": False,
            "yanchor": "bottom",
            "yshift": size / 2,
            "font": {"size": 10},
        }
        for names, text in labels.items()
    ]
    return figure
