"""`pbtl.synthesize` on seeded hidden circuits with noise: are their stubs found, in a circuit of
about their size?

Usage: python -m benchmarks.trials.synthesis_trials [trials [first seed]]
"""

import sys
import time
import warnings

import numpy as np

import pbtl
from benchmarks.timing import verdict

NOISE = 1e-3


def hidden(seed):
    """Three to five lossy lines, one or two open stubs with notches in the band, and up to two
    parasitics.

    Gives the circuit, the stubs' delays, and the number of values that define it.
    """
    rng = np.random.default_rng(seed)
    top = rng.uniform(30e9, 64e9)
    z0 = rng.choice([50, 85])
    lines = rng.integers(3, 6)
    material = {"tand": rng.uniform(0.002, 0.015), "alpha_c": rng.uniform(0.5, 4)}
    notches = [rng.uniform(0.3, 0.55) * top, rng.uniform(0.65, 0.92) * top]
    notches = list(rng.permutation(notches)[: rng.integers(1, 3)])
    extras = [
        {"type": "open_stub", "delay": f"stub{k}", "z0": z0 * rng.uniform(0.8, 2), **material}
        for k in range(len(notches))
    ]
    for _ in range(min(rng.integers(0, 3), lines - 1 - len(extras))):
        size = rng.uniform(0.15, 0.6) / (2 * np.pi * top)
        extras.append(
            {"type": "junction", **({"c": size / z0} if rng.random() < 0.5 else {"l": size * z0})}
        )
    joints = dict(zip(rng.permutation(lines - 1), extras, strict=False))
    parts = []
    for k in range(lines):
        parts.append(
            {
                "type": "pbtl",
                "delay": rng.uniform(0.3, 1.5) / top,
                "z0": z0 * rng.uniform(0.7, 1.4),
                **material,
            }
        )
        parts += [joints[k]] if k in joints else []
    stubs = {f"stub{k}": 0.25 / f for k, f in enumerate(notches)}
    circuit = {
        "frequency": {"start": top / 1000, "stop": top, "points": 1000},
        "params": stubs,
        "ports": [{"node": node, "z0": z0} for node in "ab"],
        "elements": [{"type": "chain", "nodes": ["a", "b"], "parts": parts}],
    }
    return circuit, stubs, 2 + 2 * lines + len(stubs) + len(extras)


def trial(seed):
    """What went wrong; empty if nothing did."""
    circuit, stubs, values = hidden(seed)
    truth = pbtl.compile(circuit)
    s = np.asarray(truth.s())
    noise = NOISE * np.random.default_rng(seed).normal(size=(*s.shape, 2)) @ [1, 1j] / np.sqrt(2)
    with warnings.catch_warnings(action="ignore", category=pbtl.PbtlWarning):
        result = pbtl.synthesize(pbtl.Network(truth.frequency, s + noise, truth.z0))
    model = result.model
    found = {
        name: value
        for name, value in model.params.items()
        if name.startswith("stub") and name.endswith("delay")
    }
    faults = (
        [f"{len(model.params)} values for {values}"] if len(model.params) > 1.5 * values else []
    )
    for name, delay in stubs.items():
        ours = min(found, key=lambda other, delay=delay: abs(found[other] - delay), default=None)
        if ours is None or abs(found[ours] / delay - 1) > 0.03:
            faults.append(f"no stub of {delay * 1e12:.2f} ps")
            continue
        cut = np.asarray(truth.s({name: delay / 2}))
        error = np.linalg.norm(model.s({ours: found[ours] / 2}, frequency=truth.frequency) - cut)
        if error > 0.1 * np.linalg.norm(cut - s):
            faults.append(
                f"halving {ours} is off by {error / np.linalg.norm(cut - s):.0%} of its effect"
            )
    return faults


def main(trials=50, first=0):
    right = 0
    slowest = 0.0
    for seed in range(int(first), int(first) + int(trials)):
        started = time.perf_counter()
        faults = trial(seed)
        right = right + (not faults)
        slowest = max(slowest, time.perf_counter() - started)
        if faults:
            print(f"seed {seed}: {'; '.join(faults)}", flush=True)
    print(f"{right} of {trials} came back; the slowest took {slowest:.0f} s")
    verdict("share that came back", right / int(trials), 0.9, at_least=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
