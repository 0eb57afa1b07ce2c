"""Many coupled conductors, against the textbook's method in the same run.

Ten slices, every third conductor a ground pin, 1001 points to 50 GHz, and every length changing.
Each size runs in a process of its own, with an empty cache.
"""

import json
import resource
import sys
import time

import jax
import numpy as np

import pbtl
from benchmarks.speed.textbook import circuit_of, random_slices, textbook_s
from benchmarks.timing import arguments, describe_machine, in_process, verdict, warm_seconds

F = np.linspace(10e6, 50e9, 1001)
JUDGED = (13, 25, 49)
SIZES = (7, *JUDGED, 97, 128)
# Past this many conductors, the textbook is timed on a tenth of the points. The slices then have
# only two sets of matrices, so that the file stays within its limit; neither method gains by that.
FULL_TEXTBOOK = 49


def timed(call):
    started = time.perf_counter()
    result = jax.block_until_ready(call())
    return time.perf_counter() - started, result


def measure(conductors, task):
    slices = random_slices(conductors, 10, conductors, None if conductors <= FULL_TEXTBOOK else 2)
    nominal = np.array([piece["length"] for piece in slices])

    def lengths(turn):
        return nominal * np.random.default_rng(turn).uniform(0.9, 1.1, len(nominal))

    load, model = timed(lambda: pbtl.compile(circuit_of(slices, F)))

    def solve(x):
        return model.s({f"length{k}": x[k] for k in range(len(nominal))})

    if task == "gradient":
        found = {}
        graphs = {"jit": solve, "gradient": jax.grad(lambda x: (abs(solve(x)) ** 4).sum())}
        for name, function in graphs.items():
            run = jax.jit(function)
            found[f"first_{name}"] = timed(lambda run=run: run(nominal))[0]
            found[name] = warm_seconds(lambda k, run=run: run(lengths(k)).block_until_ready(), 2)
        return found | {"warm": warm_seconds(lambda turn: solve(lengths(turn)), 2)}
    first, s = timed(lambda: solve(lengths(0)))
    warm = warm_seconds(lambda turn: solve(lengths(turn)), 2)
    own_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    every = 1 if conductors <= FULL_TEXTBOOK else 10
    textbook, expected = timed(lambda: textbook_s(slices, lengths(0), F[::every]))
    error = float(np.abs(s[::every] - expected).max())
    return {
        "load": load,
        "first": first,
        "warm": warm,
        "textbook": textbook * every,
        "error": error,
        "own_mb": own_mb,
    }


def main():
    describe_machine()
    for conductors in map(int, arguments() or SIZES):
        own = in_process("-m", "benchmarks.speed.conductors", "one", conductors, "solve")
        ratio = own["textbook"] / own["warm"]
        print(
            f"{conductors} conductors: {own['load']:.1f} s to load, {own['first']:.2f} s at first, "
            f"{own['warm']:.3f} s warm; textbook {own['textbook']:.2f} s, {ratio:.0f}x; "
            f"difference {own['error']:.0e}; {own['own_mb']:.0f} MB"
        )
        if conductors in JUDGED:
            graph = in_process("-m", "benchmarks.speed.conductors", "one", conductors, "gradient")
            print("  " + ", ".join(f"{key} {value:.3g}" for key, value in graph.items()))
            verdict("  times the textbook", ratio, 20, at_least=True)
            verdict("  difference", own["error"], 1e-9)
            verdict("  MB", max(own["own_mb"], graph["peak_mb"]), 2000)
            verdict("  gradient, in solves under jit", graph["gradient"] / graph["jit"], 5)
            verdict("  gradient, in plain solves", graph["gradient"] / graph["warm"], 5)


if __name__ == "__main__":
    if sys.argv[1:2] == ["one"]:
        print(json.dumps(measure(int(sys.argv[2]), sys.argv[3])))
    else:
        main()
