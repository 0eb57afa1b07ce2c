"""`pbtl.calibrate` on the example connector, judged on three field solutions that it never saw.

Those three designs were drawn at random from the ranges, once the method was fixed.

Usage: python -m benchmarks.trials.calibration [one] [six] [cost] [--save FOLDER]
"""

import shutil
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np

import pbtl
from benchmarks.parts import ROOT
from benchmarks.timing import describe_machine, in_process, verdict

FOLDER = ROOT / "examples" / "fullwave"
# The stub, er, the pins' height and their length, with lengths in mm.
REFERENCES = {
    "reference": (1.0, 2.6, 0.6, 8.0),
    "changed": (1.2, 3.1, 0.5, 6.8),
    "corner1": (0.6, 2.2, 0.8, 6.0),
    "corner2": (1.5, 2.2, 0.4, 9.2),
    "corner3": (0.6, 3.6, 0.4, 10.0),
    "corner4": (1.5, 3.6, 0.8, 8.6),
}
UNSEEN = {
    "unseen1": (0.6, 3.2, 0.4, 8.5),
    "unseen2": (1.2, 3.0, 0.6, 6.2),
    "unseen3": (1.5, 2.7, 0.4, 8.8),
}
ENTRIES = {
    "IL": ([1], [0]),
    "RL": ([0, 1], [0, 1]),
    "FEXT": ([3, 2], [0, 1]),
    "NEXT": ([2, 3], [0, 1]),
}


def design(stub, er, low, length):
    lengths = {"stub": stub, "pin_low": low, "pin_length": length}
    return {"er_housing": er, **{name: f"{mm} mm" for name, mm in lengths.items()}}


def rmse(ours, theirs):
    errors = 20 * np.log10(np.abs(ours / theirs))
    return [np.sqrt(np.mean(errors[:, rows, columns] ** 2)) for rows, columns in ENTRIES.values()]


def trial(names, targets, folder=None):
    references = [(FOLDER / f"{name}.s4p", design(*REFERENCES[name])) for name in names]
    drawn = pbtl.compile(FOLDER / "drawn.yaml")
    result = pbtl.calibrate(drawn, references, folder=folder)
    print(result)
    rows = []
    for name, values in UNSEEN.items():
        truth = pbtl.read_touchstone(FOLDER / f"{name}.s4p")
        predicted = result.predict(design(*values))
        points = np.searchsorted(predicted.frequency, truth.frequency - 1)
        level = 20 * np.log10(np.abs(truth.s))
        inside = (predicted.low_db[points] <= level) & (level <= predicted.high_db[points])
        before = rmse(np.asarray(drawn.s(design(*values), frequency=truth.frequency)), truth.s)
        rows.append(rmse(predicted.s[points], truth.s))
        print(
            f"{name}: {' / '.join(f'{x:.2f}' for x in rows[-1])} dB, "
            f"from {' / '.join(f'{x:.1f}' for x in before)} as drawn; "
            f"the 90% band holds {inside.mean():.0%}"
        )
    for kind, worst, target in zip(ENTRIES, np.max(rows, 0), targets, strict=True):
        verdict(f"the worst RMSE of {kind} from {len(names)}, dB", worst, target)


def cost():
    """One calibration as a whole process, and then the field solution that it rests on."""
    with tempfile.TemporaryDirectory() as folder:
        files = FOLDER / "drawn.yaml", FOLDER / "reference.s4p"
        ours = in_process("-m", "pbtl", "calibrate", *files, "-o", folder, quiet=True)
        verdict(f"one reference takes {ours['wall']:.0f} s, and MB", ours["peak_mb"], 2000)
        if not shutil.which("openEMS"):
            print("openEMS is not installed, so the field solution is not timed")
            return
        for name in ("solve.py", "geometry.py"):
            shutil.copy(FOLDER / name, folder)
        started = time.perf_counter()
        command = ["/usr/bin/python3", "solve.py", "reference"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - started
    verdict(f"its time over a field solution's {seconds:.0f} s", ours["wall"] / seconds, 1)


if __name__ == "__main__":
    words = sys.argv[1:] or ["one", "six", "cost"]
    describe_machine()
    warnings.simplefilter("ignore", pbtl.PbtlWarning)
    if "one" in words:
        trial(["reference"], (1.2, 2.5, 4.5, 4))
    if "six" in words:
        trial(REFERENCES, (0.5, 2, 3, 3), words[-1] if "--save" in words else None)
    if "cost" in words:
        cost()
