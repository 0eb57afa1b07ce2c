"""Solve a two-pair GSSG connector with openEMS, and write its differential S-parameters.

This regenerates the reference files beside it; nothing else in pbtl needs it. On Debian:

    apt-get install openems python3-openems
    /usr/bin/python3 solve.py check          # a plain line and stub, against closed forms
    /usr/bin/python3 solve.py reference      # reference.s4p
    /usr/bin/python3 solve.py stub 0.8       # stub_0.8mm.csv
    /usr/bin/python3 solve.py changed        # changed.s4p
    /usr/bin/python3 solve.py design NAME STUB ER PIN_LOW PIN_LENGTH    # NAME.s4p; lengths in mm

Each dimension must be a multiple of the mesh's 0.1 mm.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from geometry import (
    BOARD,
    ER_BOARD,
    ER_HOUSING,
    FEED,
    PAIRS,
    PIN_END,
    PIN_LOW,
    STUB,
    TAND_HOUSING,
    WIDTH,
    connector_boxes,
)

# Debian's bindings still use names that NumPy has dropped.
np.float = float
np.int = int
np.complex = complex

from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402

HERE = Path(__file__).resolve().parent
FREQUENCY = np.arange(2, 1001) * 50e6
CELL = 0.1
CHANGED = {"stub": 1.2, "er_housing": 3.1, "pin_low": 0.5, "pin_end": 6.8}
Z_PORT = 42.5  # each conductor to ground, so 85 ohm across a pair
C0 = 299792458.0
EPSILON0 = 8.8541878e-12


def mesh_lines(low, high, margins=(True, True)):
    """Uniform cells over the metal, so that every sheet lies on a line; growing ones in the air
    beyond.
    """
    growth = np.cumsum([0.13, 0.17, 0.22, 0.28, 0.3, 0.3, 0.3])
    inner = np.arange(round(low / CELL), round(high / CELL) + 1) * CELL
    return np.round(
        [*(low - growth[::-1])[: 7 * margins[0]], *inner, *(high + growth)[: 7 * margins[1]]], 6
    )


def solve(boxes, lines, boundaries, ports, drive, er_housing=ER_HOUSING):
    """The waves into and out of `ports`, each (x, y, height), with `drive` volts on each."""
    # About 9 ns. A static field stays behind, so the solver's own test on the energy would never
    # end the run.
    solver = openEMS(NrTS=48_000, EndCriteria=1e-8)
    solver.SetGaussExcite(22e9, 32e9)
    solver.SetBoundaryCond(boundaries)
    structure = ContinuousStructure()
    solver.SetCSX(structure)
    grid = structure.GetGrid()
    grid.SetDeltaUnit(1e-3)
    for axis, positions in zip("xyz", lines, strict=True):
        grid.SetLines(axis, positions)
    loss = 2 * np.pi * 20e9 * EPSILON0 * er_housing * TAND_HOUSING
    materials = {
        "housing": structure.AddMaterial("housing", epsilon=er_housing, kappa=loss),
        "board": structure.AddMaterial("board", epsilon=ER_BOARD),
        "signal": structure.AddMetal("signal"),
        "ground": structure.AddMetal("ground"),
    }
    for priority, (kind, start, stop) in enumerate(boxes):
        materials[kind].AddBox(np.round(start, 6), np.round(stop, 6), priority=priority)
    probes = []
    for number, ((x, y, height), volts) in enumerate(zip(ports, drive, strict=True), 1):
        start, stop = np.round([[x, y - WIDTH / 2, 0], [x, y + WIDTH / 2, height]], 6)
        probes.append(
            solver.AddLumpedPort(number, Z_PORT, start, stop, "z", volts, priority=len(boxes))
        )
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        solver.Run(folder, verbose=0)
        seconds = time.perf_counter() - started
        os.chdir(HERE)  # the solver moved into the folder
        for probe in probes:
            probe.CalcPort(folder, FREQUENCY)
    volts = np.abs([probe.u_data.ui_val[0] for probe in probes]).max(0)
    print(
        f"solved in {seconds:.0f} s; the ports rang down to "
        f"{volts[-len(volts) // 20 :].max() / volts.max():.0e}",
        flush=True,
    )
    return np.array([probe.uf_inc for probe in probes]), np.array(
        [probe.uf_ref for probe in probes]
    )


def connector_waves(port, stub=STUB, er_housing=ER_HOUSING, pin_low=PIN_LOW, pin_end=PIN_END):
    """The differential waves in and out, with `port` driven.

    From 0: pair 1 at A and at B, then pair 2 likewise.
    """
    ports = [(x, y, BOARD) for pair in PAIRS for x in (-FEED, pin_end + FEED) for y in pair]
    drive = [(1, -1)[i % 2] * (i // 2 == port) for i in range(8)]
    lines = (
        mesh_lines(-FEED - 0.3, pin_end + FEED + 0.3),
        mesh_lines(-2.4, 2.4),
        mesh_lines(0, 1.1, (False, True)),
    )
    boxes = connector_boxes(stub, pin_low, pin_end)
    into, out = solve(boxes, lines, ["MUR"] * 4 + ["PEC", "MUR"], ports, drive, er_housing)
    return np.array([into[0::2] - into[1::2], out[0::2] - out[1::2]]).transpose(0, 2, 1)


def write_reference(name="reference", every=1, **changes):
    first, second = connector_waves(0, **changes), connector_waves(1, **changes)
    # The other two columns follow from the mirror symmetry.
    into, out = np.stack(
        [first, second, first[..., [2, 3, 0, 1]], second[..., [2, 3, 0, 1]]], axis=-1
    )
    # A lumped port reflects a little, so every port has a wave going in.
    s = out @ np.linalg.inv(into)
    names = "".join(
        f"Port[{i}] = {name}\n! "
        for i, name in enumerate(("tx1_aic", "tx1_bb", "tx2_aic", "tx2_bb"), 1)
    )
    changed = "".join(f"! {key} = {x:g}\n" for key, x in changes.items() if every > 1)
    header = (
        "! A GSSG connector solved with openEMS by solve.py; "
        f"differential mode only.\n{changed}! {names}\n# Hz S RI R 85"
    )
    table = np.column_stack([FREQUENCY, s.reshape(len(s), -1).view(float)])
    np.savetxt(
        HERE / f"{name}.s4p",
        table[::every],
        "%.6g" + "\n".join([(" %.6e" if every == 1 else " %.5g") * 8] * 4),
        header=header,
        comments="",
    )


def write_design(name, *values):
    """Every fourth point is kept, which still shows each resonance."""
    keys = "stub", "er_housing", "pin_low", "pin_end"
    write_reference(name, 4, **dict(zip(keys, map(float, values), strict=True)))


def write_stub(stub):
    into, out = connector_waves(0, stub)
    s21 = out[:, 1] / into[:, 0]
    table = np.column_stack([FREQUENCY, s21.real, s21.imag])
    np.savetxt(
        HERE / f"stub_{stub:g}mm.csv", table, "%.6g", ",", header="f_hz,s21_re,s21_im", comments=""
    )


def check():
    """A stripline is TEM, so its speed is known.

    Differences of two lengths cancel the ports and the open end.
    """

    def s21(length, stub):
        boxes = [
            ("board", (-1.5, -1.5, 0), (length + 1.5, 3, 0.6)),
            ("signal", (0, -0.2, 0.3), (length, 0.2, 0.3)),
        ]
        boxes += [("signal", (1.9, 0, 0.3), (2.1, stub, 0.3))] if stub else []
        lines = [
            mesh_lines(*span, (False, False))
            for span in ((-1.5, length + 1.5), (-1.5, 3), (0, 0.6))
        ]
        into, out = solve(
            boxes, lines, ["MUR"] * 4 + ["PEC"] * 2, [(0, 0, 0.3), (length, 0, 0.3)], [1, 0]
        )
        return out[1] / into[0]

    band = FREQUENCY < 20e9
    speed = C0 / np.sqrt(ER_BOARD)
    phase = np.unwrap(np.angle(s21(4, 0) / s21(14, 0)))
    print(
        "CHECK delay of 10 mm / exact: "
        f"{np.polyfit(FREQUENCY[band], phase[band], 1)[0] / 2 / np.pi * speed / 0.01:.4f}"
    )
    short, long = (FREQUENCY[np.abs(s21(4, stub)).argmin()] for stub in (1.4, 2.2))
    print(
        "CHECK 0.8 mm more stub, from the notches / exact: "
        f"{speed / 4 * (1 / long - 1 / short) / 0.8e-3:.4f}"
    )


if __name__ == "__main__":
    {
        "check": check,
        "reference": write_reference,
        "changed": lambda: write_reference("changed", **CHANGED),
        "design": write_design,
        "stub": lambda mm: write_stub(float(mm)),
    }[sys.argv[1]](*sys.argv[2:])
