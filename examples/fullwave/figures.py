"""Draw the geometry and the overlay for the docs, and print the errors. Needs matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Rectangle

import pbtl
from geometry import connector_boxes

HERE = Path(__file__).resolve().parent
IMAGES = HERE.parent.parent / "docs" / "images"
CHANGED = {"stub": "1.2 mm", "er_housing": 3.1, "pin_low": "0.5 mm", "pin_length": "6.8 mm"}
KINDS = {
    "IL": ([1], [0]),
    "RL": ([0, 1], [0, 1]),
    "FEXT": ([3, 2], [0, 1]),
    "NEXT": ([2, 3], [0, 1]),
}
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
    """The reference, and a connector that the calibration never saw."""
    models = {name: pbtl.compile(HERE / f"{name}.yaml") for name in ("drawn", "calibrated")}
    figure, views = plt.subplots(2, 3, figsize=(12, 6), layout="constrained", sharex=True)
    for row, (solution, values) in zip(
        views, (("reference", {}), ("changed", CHANGED)), strict=True
    ):
        data = pbtl.read_touchstone(HERE / f"{solution}.s4p")
        curves = {"openEMS": (data.s, "-", "#1c2430")}
        for (name, model), style in zip(
            models.items(), ((":", "#0072b2"), ("--", "#d55e00")), strict=True
        ):
            curves[name] = (s := np.asarray(model.s(values)), *style)
            errors = decibels(s) - decibels(data.s)
            print(
                solution,
                name,
                {
                    kind: round(np.sqrt(np.mean(errors[:, i, j] ** 2)), 2)
                    for kind, (i, j) in KINDS.items()
                },
            )
        for axes, (title, entry) in zip(
            row, (("Insertion loss", 1), ("Return loss", 0), ("FEXT", 3)), strict=True
        ):
            for label, (s, line, colour) in curves.items():
                axes.plot(
                    data.frequency / 1e9,
                    decibels(s[:, entry, 0]),
                    line,
                    c=colour,
                    lw=1.3,
                    label=label,
                )
            axes.set(title=f"{title}: {solution}.s4p", xlabel="Frequency (GHz)", ylabel="dB")
            axes.grid(True, alpha=0.3)
    views[0, 0].legend()
    figure.savefig(IMAGES / "fullwave_overlay.png", dpi=80)


def decibels(s):
    return 20 * np.log10(np.abs(s))


if __name__ == "__main__":
    draw_geometry()
    draw_overlay()
