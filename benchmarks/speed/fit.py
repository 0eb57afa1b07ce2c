"""The cost of a gradient, and three real fits against SciPy with finite differences over scikit-rf.

Usage: python -m benchmarks.speed.fit [folder of the public Touchstone files]
"""

import os
import tempfile
import time
import warnings
from pathlib import Path

import jax
import numpy as np
import skrf
import yaml
from scipy.optimize import least_squares

import pbtl
from benchmarks.parts import CASES, LINE_FIELDS, ROOT, Case, Part, as_matrix, scattering
from benchmarks.timing import arguments, describe_machine, verdict, warm_seconds

FITS = {
    "via": "ketupa/via.s2p",
    "stepped": "skrf-stepped/P1-MSL_Stepped_140-P2.s2p",
    "spiral": "ihp/inductor_L3_2n0.s2p",
}


def gradient_cost(label, fields):
    with tempfile.TemporaryDirectory() as folder:
        Case("connector").write_with_params(Path(folder) / "case.yaml", fields)
        model = pbtl.compile(Path(folder) / "case.yaml")
    names = list(model.params)
    x = np.array(list(model.params.values()))

    def loss(x):
        error = model.s(dict(zip(names, x, strict=True))) - 0.1
        return (error.real**2 + error.imag**2).sum()

    calls = [jax.jit(loss), jax.jit(jax.value_and_grad(loss))]
    rounds = [
        [warm_seconds(lambda _, call=call: jax.block_until_ready(call(x)), 0.4) for call in calls]
        for _ in range(9)
    ]
    forward, both = np.median(rounds, axis=0)
    verdict(
        f"{label} ({len(x)}): {both * 1e3:.0f} ms / {forward * 1e3:.1f} ms, in forward passes",
        both / forward,
        4,
    )


def plain_fit(document, data, starts):
    """What one would write without pbtl. Returns the best RMS."""
    grid = document["frequency"]
    used = (data.frequency >= grid["start"]) & (data.frequency <= grid["stop"])
    f = data.frequency[used]
    target = data.renormalized(50).s[used]
    frequency = skrf.Frequency.from_f(f, unit="Hz")
    first, low, high = np.array(
        [[p["value"], p["min"], p["max"]] for p in document["params"].values()]
    ).T

    def network(entries):
        return skrf.Network(frequency=frequency, s=as_matrix(entries, np), z0=50)

    def residuals(x):
        p = dict(zip(document["params"], low + x * (high - low), strict=True))
        if document["name"] == "spiral":
            jw = 2j * np.pi * f
            z = 1 / (1 / (p["rs"] + jw * p["ls"]) + jw * p["c1"])
            shunts = [
                network(scattering(Part("capacitor", "", ["a", "0"], None), [p[c]], f, 50, np))
                for c in ("c2", "c3")
            ]
            blocks = [shunts[0], network((z / (z + 100), 100 / (z + 100))), shunts[1]]
        else:
            blocks = []
            for e in document["elements"]:
                values = [
                    p.get(e.get(key, 0), e.get(key, 0))
                    for key in (["value"] if "value" in e else LINE_FIELDS)
                ]
                if "f_ref" in e:
                    values[-1] *= (32e9 / e["f_ref"]) ** 0.5
                blocks.append(
                    network(scattering(Part(e["type"], "", e["nodes"], None), values, f, 50, np))
                )
        return (skrf.network.cascade_list(blocks).s - target).ravel().view(float)

    points = [
        (first - low) / (high - low),
        *np.random.default_rng(0).random((starts - 1, len(first))),
    ]
    return min(
        np.sqrt(2 * least_squares(residuals, x, bounds=(0, 1)).cost / target.size) for x in points
    )


def timed(function, *args):
    started = time.perf_counter()
    result = function(*args)
    return time.perf_counter() - started, result


def main(folder=ROOT.parent / "shared" / "data"):
    os.environ["PBTL_CACHE_DIR"] = ""
    describe_machine()
    warnings.simplefilter("ignore", pbtl.PbtlWarning)
    gradient_cost("the file's own params", ())
    gradient_cost("every value a param", (*LINE_FIELDS, "value"))
    for name, file in FITS.items():
        if not (Path(folder) / file).exists():
            print(f"{name}: skipped, as {file} is absent")
            continue
        data = pbtl.read_touchstone(Path(folder) / file)
        circuit = CASES / f"fit_{name}.yaml"
        first, again = (timed(pbtl.fit, circuit, data) for _ in range(2))
        theirs, rms = timed(plain_fit, yaml.safe_load(circuit.read_text()), data, first[1].starts)
        print(
            f"{name}: pbtl {first[0]:.1f} s with compiling, and {again[0]:.2f} s after, "
            f"RMS {first[1].rms:.4f}",
            end="; ",
        )
        print(f"SciPy {theirs:.1f} s, RMS {rms:.4f}; {first[1].starts} starts each")


if __name__ == "__main__":
    main(*arguments())
