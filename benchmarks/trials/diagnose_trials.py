"""Seeded random circuits with a planted stub or two and a cavity, under meaningless names: is the
right part blamed?
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

import pbtl
from benchmarks.timing import verdict

C0 = 299792458.0


def planted(seed):
    """A circuit, and the frequency, name and kind of each resonance planted in it."""
    rng = np.random.default_rng(seed)
    names = iter(f"e{number}" for number in rng.permutation(1000))
    elements = []
    expected = []

    def add(kind, nodes, **fields):
        elements.append({"type": kind, "name": next(names), "nodes": nodes, **fields})
        return elements[-1]["name"]

    def uniform(low, high):
        return float(rng.uniform(low, high))

    for lane in "ab":
        for i in range(5):
            add(
                "pbtl",
                [f"{lane}{i}", f"{lane}{i + 1}"],
                length=uniform(5e-4, 4e-3),
                z0=uniform(70, 100),
                er=uniform(1.5, 3.5),
                tand=0.005,
            )
        add("capacitor", [f"{lane}{rng.integers(1, 5)}", "0"], value=uniform(2e-15, 2e-14))
        add("capacitor", [f"{lane}{rng.integers(1, 5)}", "g"], value=uniform(1e-15, 4e-15))
    for f in (uniform(27e9, 40e9), uniform(45e9, 60e9)):
        er = uniform(2, 4)
        name = add(
            "open_stub",
            [f"a{rng.integers(1, 5)}"],
            length=C0 / (4 * f * er**0.5),
            z0=uniform(60, 140),
            er=er,
            tand=0.005,
        )
        expected.append((f, 0.01, name, "quarter-wave stub"))
    f = uniform(8e9, 22e9)
    er = uniform(1.5, 3.5)
    split = uniform(0.2, 0.8)
    via = {"length": 1e-4}
    length = C0 / (2 * f * er**0.5) - 2e-4
    segments = [{"length": split * length}, {"tap": "g"}, {"length": (1 - split) * length}]
    name = add(
        "ground_cavity",
        ["g0", "g1"],
        z0=uniform(40, 90),
        er=er,
        tand=0.005,
        short_a=[via],
        segments=segments,
        short_b=[dict(via)],
    )
    expected.append((f, 0.04, name, "half-wave cavity"))
    ports = [{"node": node, "z0": 85} for node in ("a0", "a5", "b0", "b5")]
    grid = {"start": 1e7, "stop": 64e9, "step": 1e7}
    return {
        "frequency": grid,
        "ports": ports,
        "elements": [elements[i] for i in rng.permutation(len(elements))],
    }, expected


def trial(seed):
    """For each planted resonance, whether the nearest one reported has its name, kind and order."""
    document, expected = planted(seed)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "circuit.yaml").write_text(yaml.safe_dump(document))
        found = pbtl.compile(path).diagnose().resonances
    nearest = [min(found, key=lambda r, f=f: abs(r.f_hz - f)) for f, *_ in expected]
    pairs = zip(nearest, expected, strict=True)
    return [
        abs(r.f_hz / f - 1) < slack and (r.cause, r.kind, r.order) == (name, kind, 1)
        for r, (f, slack, name, kind) in pairs
    ]


if __name__ == "__main__":
    right = np.array([trial(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 20)])
    verdict(f"planted causes named, of {right.size}, in %", 100 * right.mean(), 95, at_least=True)
