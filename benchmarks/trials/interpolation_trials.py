"""Interpolated S against a solve at every point, on seeded random circuits.

Usage: python -m benchmarks.trials.interpolation_trials [trials]
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import pbtl
from benchmarks.timing import verdict

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
import dense

FAMILIES = ("lossy", "lossless", "high Q", "weakly coupled")


def draw(seed):
    family = FAMILIES[seed % len(FAMILIES)]
    rng = np.random.default_rng(seed)
    document = dense.random_circuit(
        seed, rng.integers(6, 16), rng.integers(3, 14), lossless=family in FAMILIES[1:3]
    )
    elements, ports = document["elements"], document["ports"]
    if family == "high Q":
        for k in range(3):
            line = {
                "length": rng.uniform(3e-3, 12e-3),
                "z0": 60,
                "er": 3,
                "tand": 10 ** rng.uniform(-7, -3),
            }
            elements.append({"type": "short_stub", "nodes": [f"r{k}"], **line})
            elements.append(
                {
                    "type": "capacitor",
                    "nodes": [f"r{k}", f"n{k}"],
                    "value": 10 ** rng.uniform(-17, -14.5),
                }
            )
    if family == "weakly coupled":
        elements.append({"type": "pbtl", "nodes": ["v", "w"], "length": 5e-3, "z0": 55, "er": 3})
        elements.append(
            {
                "type": "capacitor",
                "nodes": ["v", ports[0]["node"]],
                "value": 10 ** rng.uniform(-21, -18),
            }
        )
        ports.append({"name": "victim", "node": "w", "z0": 50})
    grid = {
        "start": rng.choice([0, 1e7]),
        "stop": rng.uniform(20e9, 64e9),
        "points": rng.integers(2000, 8000),
    }
    if seed % 7 == 0:
        grid |= {"start": 1e6, "spacing": "log"}
    return {**document, "frequency": grid}


def trial(seed):
    """The largest error, that of any entry against its own peak, and whether any point was
    interpolated.
    """
    with warnings.catch_warnings(action="ignore", category=pbtl.PbtlWarning):
        s, exact = (
            np.asarray(pbtl.compile(draw(seed), every_point=every).s()) for every in (False, True)
        )
    error = np.abs(s - exact).max(0)
    size = np.abs(exact).max(0)
    # Under −160 dB, an entry that should be zero is only the solver's trace of loss.
    judged = ~np.eye(len(size), dtype=bool) & (size > 1e-8)
    return error.max(), (error[judged] / size[judged]).max(initial=0), error.any()


if __name__ == "__main__":
    errors, relative, interpolated = np.transpose(
        [trial(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 500)]
    )
    print(
        f"{interpolated.sum():.0f} of {len(errors)} were interpolated; "
        "the rest were as cheap to solve directly"
    )
    verdict("largest error in S", errors.max(), 1e-9)
    verdict("largest error of a transmission against its own peak", relative.max(), 1e-8)
