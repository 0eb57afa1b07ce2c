"""Draw the geometry and the overlay for the docs. Needs matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Rectangle

import pbtl
from geometry import connector_boxes

HERE = Path(__file__).resolve().parent
IMAGES = HERE.parent.parent / "docs" / "images"
UNSEEN = {"stub": "1.2 mm", "er_housing": 3.0, "pin_low": "0.6 mm", "pin_length": "6.2 mm"}
COLOURS = {"housing": "#e8e4d8", "board": "#b9dcb4", "signal": "#d55e00", "ground": "#4a5563"}


def draw_geometry():
    figure, views = plt.subplots(2, figsize=(9, 6), height_ratios=(3.2, 1), layout="constrained")
    for axes, up, title in zip(
        views, (1, 2), ("From above", "From the side, without the outer blades"), strict=True
    ):
        for kind, low, high in sorted(
            connector_boxes(), key=lambda box: (box[0] in ("signal", "ground"), box[0] == "signal")
        ):
            if up == 1 or kind != "ground" or abs(low[1]) < 1:
                size = high[0] - low[0], high[up] - low[up]
                axes.add_patch(
                    Rectangle(
                        (low[0], low[up]),
                        *size,
                        fc=COLOURS[kind],
                        ec="#222" if size[1] else COLOURS[kind],
                        lw=0.4 if size[1] else 2,
                    )
                )
        axes.autoscale()
        axes.set(aspect="equal", title=title, xlabel="x (mm)", ylabel=f"{'xyz'[up]} (mm)")
    arrow = {"arrowprops": {"arrowstyle": "->"}, "fontsize": 9}
    views[0].annotate("shared ground pin", (4, 0), (3, -2.3), **arrow)
    views[1].annotate("pad stub", (1, 0.2), (2.3, 0.3), **arrow)
    views[1].annotate("ground via", (7.9, 0.1), (5.4, 0.25), **arrow)
    figure.savefig(IMAGES / "fullwave_geometry.png", dpi=90)


def draw_overlay():
    """A connector that the calibration never saw."""
    data = pbtl.read_touchstone(HERE / "unseen2.s4p")
    curves = {"openEMS": (data.s, "-", "#1c2430")}
    for name, style in (("drawn", (":", "#0072b2")), ("calibrated", ("--", "#d55e00"))):
        s = pbtl.compile(HERE / f"{name}.yaml").s(UNSEEN, frequency=data.frequency)
        curves[name] = (np.asarray(s), *style)
    figure, views = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
    titles = {"Insertion loss": 1, "Return loss": 0, "FEXT": 3}
    for axes, (title, entry) in zip(views, titles.items(), strict=True):
        for label, (s, line, colour) in curves.items():
            level = decibels(s[:, entry, 0])
            axes.plot(data.frequency / 1e9, level, line, c=colour, lw=1.3, label=label)
        axes.set(title=title, xlabel="Frequency (GHz)", ylabel="dB")
        axes.grid(True, alpha=0.3)
    views[0].legend()
    figure.savefig(IMAGES / "fullwave_overlay.png", dpi=80)


def decibels(s):
    return 20 * np.log10(np.abs(s))


if __name__ == "__main__":
    draw_geometry()
    draw_overlay()
