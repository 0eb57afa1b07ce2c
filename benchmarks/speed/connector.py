"""A cold `pbtl run` of the PCIe x16 example, against the textbook's solve of the same circuit.

The textbook is given the sections' matrices, and solves only the circuit's own 1000 points.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

import pbtl
from benchmarks.speed.textbook import chain_from_modes, modes_of
from benchmarks.timing import describe_machine, in_process, verdict

EXAMPLE = Path(__file__).parents[2] / "examples" / "pcie_cem_x16.yaml"
Z0 = 42.5
POINTS_AT_ONCE = 20
LOAD = "import sys, pbtl.files; pbtl.files.load(sys.argv[1], needs_ports=False)"


def immittances(section, f, floating):
    """Z and Y for a metre. With no reference, the last conductor is taken as one."""
    skin = section.r(1.0)
    onset = (np.trace(section.r_dc) / np.trace(skin)) ** 2
    f = f[:, None, None]
    z = section.r_dc + 2j * np.pi * f * section.l + skin * (np.sqrt(onset + 2j * f) - onset**0.5)
    y = section.g_dc + 2 * np.pi * f * (section.g_over_omega + 1j * section.c)
    if not floating:
        return z, y
    return z[:, :-1, :-1] - z[:, -1:, :-1] - z[:, :-1, -1:] + z[:, -1:, -1:], y[:, :-1, :-1]


def quarters(matrix):
    return [part for half in np.split(matrix, 2, 1) for part in np.split(half, 2, 2)]


def solve(model, sections, f, clock):
    """The differential S, from one nodal matrix of the card's, the contacts' and the board's
    nodes.
    """
    params = model.params
    pinout = model.circuit.pinout
    count = len(pinout.pins)
    seen = set()

    def chain(name, length):
        started = time.perf_counter()
        modes = modes_of(*immittances(sections[name], f, name != "fingers"))
        clock["repeated"] += (time.perf_counter() - started) * (name in seen)
        seen.add(name)
        return chain_from_modes(*modes, length)

    against_last = np.hstack([np.eye(count - 1), -np.ones((count - 1, 1))])

    def between(matrix, taps):
        a, b, _, d = quarters(matrix)
        inverse = np.linalg.inv(b)
        blocks = [[d @ inverse, -inverse.mT], [-inverse, inverse @ a]]
        return np.block([[taps.T @ part @ taps for part in row] for row in blocks])

    def stub(matrix, taps):
        a, _, c, _ = quarters(matrix)
        return taps.T @ c @ np.linalg.inv(a) @ taps

    y = np.zeros((len(f), 3 * count, 3 * count), complex)
    contact = slice(count, 2 * count)
    y[:, : 2 * count, : 2 * count] += between(chain("fingers", 1.5e-3), np.eye(count))
    y[:, count:, count:] += between(chain("beams", 4e-3) @ chain("body", 3.5e-3), against_last)
    y[:, contact, contact] += stub(chain("fingers", params["wipe"]), np.eye(count))
    y[:, contact, contact] += stub(chain("beams", params["tip"]), against_last)
    is_ground = np.array([pin.is_ground for pin in pinout.pins])
    drive = np.zeros((2, len(pinout.pairs), 3 * count))
    for end, (start, via) in enumerate(((0, "l_card"), (2 * count, "l_board"))):
        own = start + np.arange(count)
        y[:, own, own] += np.where(is_ground, 1 / (2j * np.pi * f[:, None] * params[via]), 1 / Z0)
        for lane, legs in enumerate(pinout.pairs.values()):
            drive[end, lane, [start + pinout.pins.index(leg) for leg in legs]] = 1, -1
    drive = drive.reshape(-1, 3 * count)
    return drive @ np.linalg.solve(y, drive.T) / Z0 - np.eye(len(drive))


def row_sections():
    """The time and the memory of one section with two rows of pins in a housing."""
    for conductors in (32, 64, 128, 256):
        rows = [
            {"row": row, "pitch": "0.8 mm", "width": "0.4 mm", "y": [f"{y} mm", f"{y + 0.2} mm"]}
            for row, y in (("A", 0.5), ("B", -0.7))
        ]
        reach = f"{conductors / 5 + 1} mm"
        housing = {"x": [f"-{reach}", reach], "y": ["-1.5 mm", "1.5 mm"], "er": 3, "tand": 0.01}
        document = {
            "pinout": dict.fromkeys("AB", " ".join("G" * (conductors // 2))),
            "sections": {"pins": {"dielectrics": [housing], "rows": rows}},
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "section.yaml")
            path.write_text(yaml.safe_dump(document))
            found = in_process("-c", LOAD, path)
        assert found["status"] == 0
        print(f"a section of {conductors}: {found['wall']:.1f} s, {found['peak_mb']:.0f} MB")


def main():
    describe_machine()
    row_sections()
    with tempfile.TemporaryDirectory() as folder:
        cold = in_process("-m", "pbtl", "run", EXAMPLE, "-o", folder)
        report = Path(folder, "report.html").stat().st_size
    model = pbtl.compile(EXAMPLE)
    sections = {name: model.section(name) for name in model.circuit.sections}
    clock = {"repeated": 0.0}
    started = time.perf_counter()
    parts = np.split(model.frequency, len(model.frequency) // POINTS_AT_ONCE)
    expected = np.concatenate([solve(model, sections, f, clock) for f in parts])
    textbook = time.perf_counter() - started
    shared = textbook - clock["repeated"]
    print(f"pbtl run, cold: {cold['wall']:.1f} s; textbook: {textbook:.0f} s")
    print(
        f"if slices of one section shared their modes it would take {shared:.0f} s, "
        f"{shared / cold['wall']:.1f} times as long as pbtl"
    )
    verdict("times the textbook", textbook / cold["wall"], 3, at_least=True)
    verdict("difference", np.abs(model.s() - expected).max(), 1e-9)
    verdict("MB", cold["peak_mb"], 4000)
    verdict("report, MB", report / 1e6, 10)


if __name__ == "__main__":
    main()
