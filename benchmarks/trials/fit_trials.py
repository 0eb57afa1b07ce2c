"""Seeded fits from bad starts to noisy data: how many reach the noise floor, and whether intervals
cover the truth.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import yaml

import pbtl
from benchmarks.parts import Case
from benchmarks.timing import verdict

NOISE = 1e-3  # RMS, on each complex entry
HEAD = """
frequency: {start: 10 MHz, stop: 20 GHz, points: 2000}
ports: [{node: a, z0: 50}, {node: b, z0: 50}]
"""
LINE = """
params: {er: {value: 3.6, min: 2, max: 6}, z: {value: 47, min: 30, max: 70}, tand: {value: 0.004, min: 0, max: 0.03}}
elements: [{type: pbtl, nodes: [a, b], length: 300 mm, z0: z, er: er, tand: tand, alpha_c: 1}]
"""
RESONATOR = """
params:
  length: {value: 7 mm, min: 4 mm, max: 11 mm}
  c: {value: 28 fF, min: 5 fF, max: 100 fF}
  tand: {value: 0.002, min: 0, max: 0.02}
elements:
  - {type: capacitor, nodes: [a, m], value: c}
  - {type: pbtl, nodes: [m, n], length: length, z0: 50, er: 4, tand: tand}
  - {type: capacitor, nodes: [n, b], value: c}
"""


def connector():
    """The length and impedance of ten segments along the first pair."""
    document = Case("connector").document
    for element in document["elements"]:
        for key in ("length", "z0") if element["name"] in [f"ta{i}" for i in range(10)] else ():
            name = f"{element['name']}_{key}"
            value = element[key]
            document["params"][name] = {"value": value, "min": 0.7 * value, "max": 1.4 * value}
            element[key] = name
    return yaml.safe_dump(document)


def guesses(name, truth, rng):
    factors = {key: rng.uniform(0.85, 1.15) for key in truth}
    sign = rng.choice([-1, 1])
    factors |= {
        "line": {"er": 1 + 0.25 * sign},
        "resonator": {"length": 1 / (1 + 0.15 * sign)},
    }.get(name, {})
    return {key: truth[key] * factors[key] for key in truth}


def trial(name, model, seed):
    rng = np.random.default_rng(seed)
    exact = model.network()
    truth = {key: param.value for key, param in model.circuit.params.items() if param.bounded}
    noise = rng.normal(0, NOISE / 2**0.5, (*exact.s.shape, 2)) @ [1, 1j]
    data = pbtl.Network(exact.frequency, exact.s + noise, exact.z0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pbtl.PbtlWarning)
        result = pbtl.fit(model, data, params=guesses(name, truth, rng), seed=seed)
    covered = [
        result.interval(key)[0] <= value <= result.interval(key)[1] for key, value in truth.items()
    ]
    return (
        result.rms <= np.sqrt(np.mean(np.abs(noise) ** 2)) * 1.001,
        np.mean(covered),
        result.seconds["search"],
    )


CIRCUITS = {
    "connector": connector,
    "line": lambda: HEAD + LINE,
    "resonator": lambda: HEAD + RESONATOR,
}


def main(count=20, *names):
    for name in names or CIRCUITS:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "circuit.yaml").write_text(CIRCUITS[name]())
            model = pbtl.compile(path)
            started = time.perf_counter()
        reached, covered, seconds = np.array(
            [trial(name, model, seed) for seed in range(int(count))]
        ).T
        verdict(
            f"{name}: trials of {count} at the noise floor",
            reached.sum(),
            0.95 * int(count),
            at_least=True,
        )
        total = time.perf_counter() - started
        print(
            f"  95% intervals covered {covered.mean():.1%}; "
            f"median search {np.median(seconds):.1f} s; all {total:.0f} s"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
