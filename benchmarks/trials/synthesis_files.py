"""`pbtl.synthesize` on real files and on the examples, with no option.

The public files are skipped if absent.

Usage: python -m benchmarks.trials.synthesis_files [folder of the public Touchstone files]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

import pbtl
from benchmarks.parts import ROOT
from benchmarks.timing import describe_machine

PUBLIC = ("ketupa/via.s2p", "ketupa/sma_cpw.s2p", "skrf-stepped/P1-MSL_Stepped_140-P2.s2p")
FULLWAVE = ROOT / "examples" / "fullwave"


def found(data):
    started = time.perf_counter()
    result = pbtl.synthesize(data)
    summary = result.summary()
    seconds = time.perf_counter() - started
    errors = ", ".join(f"{kind} {value:.2f} dB" for kind, value in summary["rmse_db"].items())
    print(
        f"{result.name}: {seconds:.0f} s, {summary['free_values']} values, "
        f"RMS {result.rms:.4f}; {errors}"
    )
    for item in (
        item for item in summary["resonances"] if item["kind"] == "il" and item["model_hz"]
    ):
        print(
            f"  a dip at {item['reference_hz'] / 1e9:.3f} GHz is off by "
            f"{item['error_hz'] / item['reference_hz']:+.2%}"
        )
    for part in (
        part for part in summary["parts"] if "stub" in part["kind"] or part["kind"] == "cavity"
    ):
        print(f"  {part['name']}: {part['text']}", flush=True)
    return result


def predict_stubs(model):
    """The stub runs from the middle of a post 0.2 mm wide, so it is 0.1 mm longer than `stub` in
    the drawing.
    """
    delays = {
        name: value
        for name, value in model.params.items()
        if name.startswith("stub") and name.endswith("delay")
    }
    name = min(delays, key=lambda name: abs(0.25 / delays[name] - 35.35e9))
    for stub in (0.8, 1.3):
        f, re, im = np.loadtxt(FULLWAVE / f"stub_{stub}mm.csv", delimiter=",", skiprows=1).T
        s = np.abs(model.s({name: delays[name] * (stub + 0.1) / 1.1}, frequency=f)[:, 1, 0])
        print(
            f"  the notch of the {stub} mm stub is off by "
            f"{f[s.argmin()] / f[np.hypot(re, im).argmin()] - 1:+.1%}"
        )


def main(folder=ROOT.parent / "shared" / "data"):
    describe_machine()
    warnings.simplefilter("ignore", pbtl.PbtlWarning)
    for path in filter(Path.exists, (Path(folder) / file for file in PUBLIC)):
        found(path)
    predict_stubs(found(FULLWAVE / "reference.s4p").model)
    for item in pbtl.diagnose(
        found(pbtl.compile(ROOT / "examples" / "pcie5_baseline.yaml").network()).model
    ).resonances:
        print(f"  {item.f_hz / 1e9:.2f} GHz: {item.kind}, {item.cause}")


if __name__ == "__main__":
    main(*sys.argv[1:])
