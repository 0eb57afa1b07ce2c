"""The thick microstrip pair of tests/cases/sections.yaml, in pbtl and in Debian's atlc, a
finite-difference solver.

atlc gets ever finer bitmaps, until both of its mode impedances are within 2%.
"""

import re
import shutil
import struct
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

import pbtl
from benchmarks.parts import CASES
from benchmarks.timing import describe_machine, verdict, warm_seconds

CASE = yaml.safe_load((CASES / "sections.yaml").read_text())["microstrip_pair_thick"]
BOX = 2.4, 1.2  # in mm; its walls are ground


def mode_impedances(inductance, capacitance):
    """Odd, then even."""
    return np.array(
        [((inductance[0] @ way) / (capacitance[0] @ way)) ** 0.5 for way in ([1, -1], [1, 1])]
    )


def bitmap(cell):
    columns, rows = (4 * round(size / cell / 4) for size in BOX)
    x, y = np.meshgrid(
        (np.arange(columns) + 0.5 - columns / 2) * cell, (np.arange(rows) - 0.5) * cell
    )
    pixels = np.full((rows, columns, 3), 255, np.uint8)  # blue, green and red
    pixels[y < 0.1] = 0x80
    trace = (np.abs(x) > 0.08) & (np.abs(x) < 0.3) & (y > 0.1) & (y < 0.135)
    pixels[trace & (x < 0)] = (0, 0, 255)
    pixels[trace & (x > 0)] = (255, 0, 0)
    pixels[[0, -1]] = pixels[:, [0, -1]] = (0, 255, 0)
    head = struct.pack("<2sI4xIIiiHH24x", b"BM", 54 + pixels.size, 54, 40, columns, rows, 1, 24)
    return head + pixels.tobytes()


def atlc(cell):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "pair.bmp").write_bytes(bitmap(cell))
        started = time.perf_counter()
        output = subprocess.check_output(
            ["atlc", "-s", "-S", "-d", "808080=3.5", "pair.bmp"], cwd=folder, text=True
        )
    found = [float(re.search(rf"{name}=\s*([\d.]+)", output)[1]) for name in ("Zodd", "Zeven")]
    return time.perf_counter() - started, np.array(found)


def main():
    describe_machine()
    known = mode_impedances(np.array(CASE["l_nh_m"]) * 1e-9, np.array(CASE["c_pf_m"]) * 1e-12)
    board = {
        "width": "width",
        "gap": "0.16 mm",
        "height": "0.1 mm",
        "thickness": "35 um",
        "er": 3.5,
        "tand": 0.002,
    }
    document = {"params": {"width": "0.22 mm"}, "sections": {"pair": {"microstrip_pair": board}}}

    def solved(call):
        return pbtl.section(
            {**document, "params": {"width": 0.22e-3 * (1 + 1e-6 * call)}}
        ).sections["pair"]

    error = np.abs(mode_impedances(solved(0).l, solved(0).c) / known - 1).max()
    ours = warm_seconds(solved)
    print(f"pbtl, from the circuit's text, with R and G: {ours * 1e3:.1f} ms, off by {error:.2%}")
    for cell in (0.02, 0.01, 0.005, 0.0025) if shutil.which("atlc") else ():
        seconds, found = atlc(cell)
        error = np.abs(found / known - 1).max()
        print(f"atlc, with cells of {cell * 1e3:g} um: {seconds:.1f} s, off by {error:.2%}")
        if error < 0.02:
            verdict("atlc / pbtl", seconds / ours, 100, at_least=True)
            return


if __name__ == "__main__":
    main()
