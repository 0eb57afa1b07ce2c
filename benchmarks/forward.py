"""Warm S-parameters in pbtl and its peers, with every value changing on each call. Needs the `bench` extra.

Usage: python benchmarks/forward.py [tool …]
"""

import importlib
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from parts import Case
from timing import describe_machine, in_process, verdict, warm_seconds

TOOLS = ("pbtl", "skrf", "sax", "paramrf")
TARGETS = {"chain": 10, "connector": 40}


def measure(tool, circuit, route, result_file):
    started = time.perf_counter()
    case = Case(circuit)
    evaluate = importlib.import_module(f"peers.with_{tool}").build(case, route)
    np.save(result_file, np.asarray(evaluate(case.varied(0))))
    first = time.perf_counter() - started
    designs = [case.varied(call) for call in range(64)]
    print(json.dumps({"first": first, "warm": warm_seconds(lambda i: np.asarray(evaluate(designs[i % 64])))}))


def compare(circuit, tools):
    """The warm time of each tool's fastest route. A route counts only if it agrees with pbtl."""
    best, reference = {}, None
    for tool in tools:
        listing = f"from peers.with_{tool} import ROUTES; import json; print(json.dumps(ROUTES))"
        for route in in_process("-c", listing).get(circuit, ()):
            with tempfile.TemporaryDirectory() as folder:
                file = Path(folder) / "s.npy"
                run = in_process("forward.py", "--one", tool, circuit, route, file)
                if run["status"]:
                    print(f"{circuit:10} {tool:8} {route:13} failed")
                    continue
                s = np.load(file)
            reference = s if reference is None else reference
            error = np.abs(s - reference).max()
            figures = f"warm {run['warm'] * 1e3:9.1f} ms   first {run['first']:6.1f} s   differs by {error:.0e}"
            print(f"{circuit:10} {tool:8} {route:13} {figures}", flush=True)
            if error < 1e-6:
                best[tool] = min(best.get(tool, np.inf), run["warm"])
    return best


def main(tools):
    describe_machine()
    for circuit, target in TARGETS.items():
        peers = compare(circuit, tools)
        ours = peers.pop("pbtl")
        print("; ".join(f"{seconds / ours:.0f}× {tool}" for tool, seconds in peers.items()))
        if peers:
            verdict(f"{circuit}: fastest peer / pbtl", min(peers.values()) / ours, target, at_least=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        measure(*sys.argv[2:])
    else:
        main(dict.fromkeys(["pbtl", *sys.argv[1:]]) if sys.argv[1:] else TOOLS)
