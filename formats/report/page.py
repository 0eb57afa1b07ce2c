"""An HTML page with Plotly inside it, so that it opens offline. All text is escaped here."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from ...compiler.base.units import counted

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#999933")
_TEXT_KEYS = {"name", "text", "hovertext", "ticktext"}


@dataclass
class Figure:
    title: str
    x_title: str
    y_title: str
    traces: list[dict[str, Any]] = field(default_factory=list)
    x_axis: dict[str, Any] = field(default_factory=dict)
    y_axis: dict[str, Any] = field(default_factory=dict)
    layout: dict[str, Any] = field(default_factory=dict)
    wide: bool = False

    def line(
        self, x: Any, y: Any, name: str, colour: str | None = None, dash: str = "solid", **more: Any
    ) -> Figure:
        style = {
            "width": more.pop("width", 1.6),
            "dash": dash,
            **({"color": colour} if colour else {}),
        }
        self.traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "x": x,
                "y": y,
                "name": name,
                "line": style,
                **more,
            }
        )
        return self

    def marks(
        self, x: Any, y: Any, labels: Sequence[str], name: str, colour: str = "#1c2430", **more: Any
    ) -> Figure:
        points = {
            "mode": "markers+text",
            "text": list(labels),
            "textposition": "top center",
            "cliponaxis": False,
        }
        return self.line(
            x, y, name, colour, **{**points, "marker": {"color": colour, "size": 7}, **more}
        )

    def labels(
        self,
        x: Sequence[float],
        y: Sequence[float],
        texts: Sequence[str],
        below: Sequence[bool] = (),
    ) -> Figure:
        """Marks whose texts stand off on leaders.

        The page's script moves out those that would overprint.
        """
        leader = {"ax": 0, "arrowwidth": 1, "arrowcolor": "#8a94a1", "bgcolor": "#ffffffc0"}
        self.layout["annotations"] = [
            {"x": at, "y": level, "text": text, "ay": 19 if down else -19, **leader}
            for at, level, text, down in sorted(
                zip(x, y, texts, below or [False] * len(x), strict=True)
            )
        ]
        return self.marks(list(x), list(y), [], "marks", mode="markers", showlegend=False)

    def heat_map(self, x: Any, y: Any, z: Any, unit: str, **more: Any) -> Figure:
        # Under the tool bar.
        bar = {"title": {"text": unit}, "thickness": 12, "len": 0.55, "y": 0, "yanchor": "bottom"}
        self.traces.append(
            {
                "type": "heatmap",
                "x": x,
                "y": y,
                "z": z,
                "colorscale": "Viridis",
                "colorbar": bar,
                **more,
            }
        )
        return self

    def _specification(self) -> dict[str, Any]:
        axis = {
            "gridcolor": "#e8ebf0",
            "zeroline": False,
            "automargin": True,
            "exponentformat": "e",
        }
        layout = {
            "height": 350,
            "modebar": {"orientation": "v"},
            "margin": {"l": 55, "r": 35, "t": 30, "b": 45},
            "colorway": COLOURS,
            "font": {"family": "system-ui, sans-serif", "size": 12},
            "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
            "xaxis": {**axis, "title": {"text": self.x_title}, **self.x_axis},
            "yaxis": {**axis, "title": {"text": self.y_title}, **self.y_axis},
            **self.layout,
        }
        floor = self.y_axis.get("autorangeoptions", {}).get("clipmin")
        if floor is not None and not any(
            (np.asarray(trace["y"], float) > floor).any() for trace in self.traces
        ):
            # With every curve under the floor, the plot would be blank.
            del layout["yaxis"]["autorangeoptions"]
        return {"data": self.traces, "layout": layout}


def _encode(value: Any, text: bool = False) -> Any:
    """Arrays become Plotly's binary form.

    Labels are escaped, since Plotly reads tags and templates in them.
    """
    if isinstance(value, dict):
        # A heat map's axes may be names.
        names = {"x", "y"} if value.get("type") == "heatmap" else set()
        return {key: _encode(item, key in _TEXT_KEYS | names) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_encode(item, text) for item in value]
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.astype("<f4").tobytes()).decode()
        return {"dtype": "f4", "bdata": data, "shape": ",".join(map(str, value.shape))}
    if isinstance(value, str):
        return escape(value, quote=False).replace("\n", "<br>") if text else value
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self._title = title
        self._body = [f"<h1>{escape(title)}</h1>"]
        self.paragraph(subtitle)

    def heading(self, text: str) -> None:
        self._body.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._body.append(f"<p>{escape(text)}</p>")

    def notes(self, texts: Iterable[str], tone: str = "") -> None:
        self._body += [f'<p class="note {tone}">{escape(text)}</p>' for text in texts]

    def warnings(self, texts: Sequence[str]) -> None:
        """Show warnings in one box, which is folded if it would push the plots far down."""
        if texts:
            items = "".join(f"<li>{escape(text)}</li>" for text in texts)
            summary = f"<summary>{counted(len(texts), 'warning')}</summary>"
            self._body.append(
                f'<details class="note"{" open" * (len(texts) < 3)}>{summary}'
                f"<ul>{items}</ul></details>"
            )

    def tiles(self, figures: Iterable[tuple[str, str]]) -> None:
        cells = (
            f'<div class="tile"><b>{escape(value)}</b><span>{escape(label)}</span></div>'
            for label, value in figures
        )
        self._body.append(f'<div class="tiles">{"".join(cells)}</div>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
        body = "".join(
            f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows
        )
        if body:
            self._body.append(f'<div class="scroll"><table><tr>{head}</tr>{body}</table></div>')

    def figures(self, figures: Iterable[Figure]) -> None:
        self._body.append('<div class="figures">')
        for figure in figures:
            width = "wide" if figure.wide else ""
            data = json.dumps(_encode(figure._specification()), allow_nan=False).replace(
                "<", "\\u003c"
            )
            self._body.append(
                f'<figure class="{width}"><h3>{escape(figure.title)}</h3><div class="plot"></div>'
                f'<script type="application/json">{data}</script></figure>'
            )
        self._body.append("</div>")

    def render(self) -> str:
        from plotly.offline import get_plotlyjs

        style, script = (
            files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "page.js")
        )
        head = (
            '<meta charset="utf-8"><meta name="viewport" content="width=device-width, '
            'initial-scale=1">'
            '<link rel="icon" '
            f'href="data:,"><title>{escape(self._title)}</title><style>{style}</style>'
        )
        body = "\n".join(self._body)
        scripts = f"<script>{get_plotlyjs()}</script><script>{script}</script>"
        return (
            f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n'
            f"{scripts}</body></html>\n"
        )
