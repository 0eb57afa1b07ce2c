"""Draw the geometry and the overlay for the docs, and print the errors. Needs matplotlib."""

import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Rectangle

import pbtl
from geometry import connector_boxes

HERE = Path(__file__).resolve().parent
IMAGES = HERE.parent.parent / "docs" / "images"
COLOURS = {"housing": "#e8e4d8", "board": "#b9dcb4", "signal": "#d55e00", "ground": "#4a5563"}


def draw_geometry():
    figure, views = plt.subplots(2, figsize=(9, 6), height_ratios=(3.2, 1), layout="constrained")
    for axes, up, title in zip(views, (1, 2), ("From above", "From the side, without the outer blades"), strict=True):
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
    reference, model = pbtl.read_touchstone(HERE / "reference.s4p"), pbtl.compile(HERE / "fitted.yaml")
    f, s = reference.frequency, np.asarray(model.s())
    figure, views = plt.subplots(2, 2, figsize=(10, 6), layout="constrained")

    def pair(axes, theirs, ours, label=True):
        axes.plot(f / 1e9, 20 * np.log10(np.abs(theirs)), c="#0072b2", label="openEMS" * label or None)
        axes.plot(f / 1e9, 20 * np.log10(np.abs(ours)), "--", c="#d55e00", label="pbtl" * label or None)
        axes.set(xlabel="Frequency (GHz)", ylabel="dB")
        axes.grid(True, alpha=0.3)

    for axes, (title, row) in zip(views.flat, (("Insertion loss", 1), ("Return loss", 0), ("FEXT", 3)), strict=False):
        pair(axes, reference.s[:, row, 0], s[:, row, 0])
        axes.set_title(f"{title}: fitted")
    for stub in (0.8, 1.3):
        theirs = np.loadtxt(HERE / f"stub_{stub}mm.csv", delimiter=",", skiprows=1)[:, 1:] @ [1, 1j]
        ours = np.asarray(model.s({"stub": stub * 1e-3}))[:, 1, 0]
        pair(views[1, 1], theirs, ours, False)
        print(
            f"{stub} mm: notch at {f[np.abs(theirs).argmin()] / 1e9} GHz, predicted at "
            f"{f[np.abs(ours).argmin()] / 1e9} GHz"
        )
    views[1, 1].set_title("Insertion loss with 1.3 and 0.8 mm stubs: predicted")
    views[0, 0].legend()
    figure.savefig(IMAGES / "fullwave_overlay.png", dpi=90)
    started = time.perf_counter()
    for _ in range(100):
        model.s()
    print(f"one circuit solution takes {(time.perf_counter() - started) * 10:.1f} ms")


if __name__ == "__main__":
    draw_geometry()
    draw_overlay()
