"""The usual plots of a channel: insertion loss, return loss, crosstalk and TDR."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.channels.mixed_mode import common_modes
from ...analysis.channels.paths import entry_kinds, entry_name, through_partners
from ...runtime.irl import decibels
from ..text.figures import short_name
from .page import Figure

_MOST_POINTS = 8000  # of one curve; more would only make the page large
_MOST_CURVES = 12  # in one plot; more cannot be told apart
TITLES = {
    "il": "Insertion loss",
    "rl": "Return loss",
    "crosstalk": "Crosstalk",
    "mode_conversion": "Mode conversion",
}


@dataclass(frozen=True)
class PlottedEntry:
    kind: str  # a key of TITLES
    row: int
    column: int
    label: str


def entries(s: np.ndarray, names: Sequence[str], near: int, far: int) -> list[PlottedEntry]:
    """The entries worth drawing for the path from `near` to `far`, with the most telling of each
    kind first.
    """
    modes = common_modes(names)
    commons = set(modes.values()) if near in modes else set()
    partners = through_partners(s)
    names = list(map(short_name, names))
    others = [port for port in range(len(names)) if port not in (near, far, *commons)]
    notes = {"next": "NEXT ", "fext": "FEXT "}
    kinds = entry_kinds(s)

    def entry(kind: str, row: int, column: int, note: str = "") -> PlottedEntry:
        ends = names[row] if row == column else f"{names[column]} → {names[row]}"
        unnamed = all(name == str(number) for number, name in enumerate(names, 1))
        return PlottedEntry(
            kind, row, column, f"{note}{entry_name(row, column)}{'' if unnamed else f' {ends}'}"
        )

    found = [entry("il", far, near)] if near != far else []
    found += [
        entry("il", partners[p], p)
        for p in others
        if partners[p] > p and partners[partners[p]] == p
    ]
    found += [entry("rl", port, port) for port in dict.fromkeys((near, far, *others))]
    couplings = [(victim, other) for victim in dict.fromkeys((near, far)) for other in others]
    # Rounded, so that the equal couplings of a symmetric circuit keep their order.
    couplings.sort(key=lambda pair: -round(float(decibels(s[:, *pair]).max()), 3))
    found += [entry("crosstalk", *pair, notes.get(kinds[pair], "")) for pair in couplings]
    found += [
        entry("mode_conversion", modes[end], near)
        for end in dict.fromkeys((far, near))
        if commons and end in modes
    ]
    found = [e for e in found if s[:, :, e.column].any()] or found
    return [e for kind in TITLES for e in [e for e in found if e.kind == kind][:_MOST_CURVES]]


def thinned(
    x: np.ndarray, y: np.ndarray, most: int = _MOST_POINTS
) -> tuple[np.ndarray, np.ndarray]:
    """Fewer points, keeping the highest and lowest of each stretch so that no resonance is lost."""
    if len(x) <= most:
        return x, y
    size = -(-2 * len(x) // most)
    index = np.minimum(np.arange(-(-len(x) // size) * size), len(x) - 1).reshape(-1, size)
    picks = [
        np.take_along_axis(index, pick(y[index], axis=1)[:, None], 1)
        for pick in (np.argmin, np.argmax)
    ]
    keep = np.unique(np.concatenate([*picks, [[0]], [[len(x) - 1]]]))
    return x[keep], y[keep]


def db_curve(f: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return thinned(f / 1e9, decibels(values))


def db_figure(kind: str) -> Figure:
    # Crosstalk falls without end toward DC, which would squash the part that matters.
    floor = {"il": -80, "rl": -70, "crosstalk": -110, "mode_conversion": -110}[kind]
    return Figure(
        TITLES[kind], "Frequency (GHz)", "dB", y_axis={"autorangeoptions": {"clipmin": floor}}
    )


def tdr_figure(z0: float) -> Figure:
    return Figure(
        "TDR", "Time (ps)", "Impedance (ohm)", y_axis={"autorangeoptions": {"clipmax": 10 * z0}}
    )


def end_with_content(figure: Figure) -> Figure:
    """A TDR's axis stops a little after the last time at which a curve that is shown still
    moves.
    """
    curves = [
        (np.asarray(t["x"]), np.asarray(t["y"]))
        for t in figure.traces
        if t.get("visible", True) is True
    ]
    start = min(x[0] for x, _ in curves)
    stop = max(x[-1] for x, _ in curves)
    last = 0.0
    for x, z in curves:
        rho = (z - z[0]) / (z + z[0])
        # Loss makes a TDR creep for ever, so what counts is how far it is from the straight line
        # that it ends on.
        tail = slice(-max(2, len(x) // 8), None)
        moving = (
            np.abs(rho - np.polyval(np.polyfit(x[tail], rho[tail], 1), x))
            > 0.015 * np.ptp(rho) + 1e-4
        )
        last = max(last, x[-1] if len(x) < 16 else x[moving].max(initial=0))
    figure.x_axis["range"] = [start, min(stop, 1.2 * last - start)]
    return figure
