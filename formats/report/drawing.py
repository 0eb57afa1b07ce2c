"""Draw a circuit: one lane for each conductor, with delay from left to right."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...analysis.circuits.simulation import Simulation
from ...analysis.diagnosis.voltages import longest_route
from ...analysis.topology.routes import (
    Arrival,
    abreast,
    arrivals,
    ends,
    is_weak,
    route,
    through_mutuals,
)
from ...compiler.ir.circuit import Branch
from ..text.figures import short_name
from .page import COLOURS, Figure

Point = tuple[float, float]
_HANG = 0.22  # the distance between a row and the parts that hang from it, in rows


def _lay_out(simulation: Simulation, values: Mapping[str, float]) -> dict[str, Point]:
    circuit = simulation.circuit
    delays = simulation.timing.delays(values)
    solid = {branch: delay for branch, delay in delays.items() if not is_weak(branch)}
    joined = [*(part.nodes for part in circuit.sampled), *through_mutuals(circuit.branches)]
    ports = [port.node for port in circuit.ports]
    couplings = [
        (a, b) for branch in delays if is_weak(branch) for a in branch.nodes for b in branch.nodes
    ]
    couplings += [(a, b) for group in abreast(delays) for a in group for b in group]
    places: dict[str, Point] = {}
    lane = 0
    for start in [*ports, *(ends(branch)[0] for branch in solid)]:
        if start in places:
            continue
        found = arrivals(solid, start, joined)
        far = [node for node in found if node in ports and node != start]
        spine = route(found, far[-1]) if far else longest_route(solid, start)
        found = arrivals(solid, spine[0][1].origin if spine else start, joined)
        places.update(
            _lane(
                found,
                start,
                {node for node, _ in spine},
                places,
                [] if start in ports else couplings,
                -lane,
            )
        )
        lane += 1
    return places


def _lane(
    found: Mapping[str, Arrival],
    start: str,
    spine: set[str],
    placed: Mapping[str, Point],
    couplings: list[tuple[str, str]],
    y: float,
) -> dict[str, Point]:
    """A lane with no port is turned and shifted to lie beside what it couples to."""
    pairs = np.array(
        [(found[a].time * 1e12, placed[b][0]) for a, b in couplings if a in found and b in placed]
    )
    pairs = pairs if len(pairs) else np.zeros((1, 2))
    # Where the couplings do not say, the first node in the file goes on the left.
    declared = max(arrival.time for arrival in found.values()) - 2 * found[start].time
    sign = (
        -1 if ((pairs[:, 0] - pairs[:, 0].mean()) * pairs[:, 1]).sum() + 1e3 * declared < 0 else 1
    )
    shift = float((pairs[:, 1] - sign * pairs[:, 0]).mean())
    points: dict[str, Point] = {}
    hung: dict[str, int] = {}
    for node, arrival in found.items():
        level = y
        if node not in spine and arrival.origin != node:
            hung[arrival.origin] = count = hung.get(arrival.origin, 0) + 1
            above = points[arrival.origin][1]
            level = above if above != y else y + _HANG * (-1) ** (count + 1) * ((count + 1) // 2)
        points[node] = shift + sign * arrival.time * 1e12, level
    return points


def draw_circuit(
    simulation: Simulation, values: Mapping[str, float], marked: Mapping[str, str]
) -> Figure:
    """`marked` maps the parts to pick out to their labels."""
    places = _lay_out(simulation, values)
    lanes = 1 - round(min(y for _, y in places.values()))
    figure = Figure("The circuit", "Delay (ps)", "", y_axis={"visible": False}, wide=True)
    figure.layout = {"showlegend": False, "height": min(160 + 70 * lanes, 900)}
    parts: dict[str, list[Branch]] = {}
    for branch in simulation.circuit.branches:
        parts.setdefault(branch.cells[0].owner, []).append(branch)
    for owner, branches in list(parts.items())[:1500]:
        x: list[float | None] = []
        y: list[float | None] = []
        symbols = []
        for branch in (b for b in branches if all(node in places for node in ends(b))):
            (x0, y0), (x1, y1) = (places[node] for node in ends(branch))
            # One along a line has its delay.
            shunt = branch.cells[0].shape == "shunt" and not branch.right
            x += [x0, x1 if is_weak(branch) else x0, x0 if shunt else x1, None]
            y += [y0, *[y0 if shunt else y1] * 2, None]
            tip = (
                "triangle-down"
                if branch.right == ()
                else "circle-open"
                if branch.right is None and not shunt
                else ""
            )
            symbols += [
                "line-ns-open",
                "line-ns-open",
                tip or ("line-ns-open" if branch.cells[0].shape == "line" else "diamond"),
                "circle",
            ]
        weak = all(map(is_weak, branches))
        colour = (
            COLOURS[1 + list(marked).index(owner) % 5]
            if owner in marked
            else "#9aa4b1"
            if weak
            else COLOURS[0]
        )
        style = {
            "mode": "lines" if weak else "lines+markers",
            "marker": {"symbol": symbols, "size": 8},
            "hoverinfo": "name",
        }
        figure.line(
            x,
            y,
            owner,
            colour,
            "dot" if weak else "solid",
            width=1 if weak else 3,
            hoverlabel={"namelength": -1},
            **style,
        )
        if owner in marked and x:
            xs, ys = ([value for value in axis if value is not None] for axis in (x, y))
            below = min(ys) < round(max(ys))
            spot: dict[str, Any] = {
                "mode": "text",
                "textposition": "bottom center" if below else "top center",
                "textfont": {"color": colour},
            }
            figure.marks(
                [float(np.mean(xs))],
                [min(ys) - 0.05 if below else max(ys) + 0.05],
                [marked[owner]],
                owner,
                **spot,
            )
    for a, b in (
        pair for pair in through_mutuals(simulation.circuit.branches) if places.keys() >= set(pair)
    ):
        if places[a] != places[b]:
            (x0, y0), (x1, y1) = places[a], places[b]
            figure.line([x0, x1], [y0, y1], "mutual", COLOURS[0], width=3)
    ports = [port for port in simulation.circuit.ports if port.node in places]
    across, up = zip(*(places[port.node] for port in ports), strict=True)
    return figure.marks(list(across), list(up), [short_name(port.name) for port in ports], "ports")
