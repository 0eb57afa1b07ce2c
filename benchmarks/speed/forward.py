"""Warm S-parameters in pbtl and its peers, with every value changing on each call.

Needs the `bench` extra. SAX pins an older JAX, so it runs under the Python that SAX_PYTHON names;
`make bench` sets that up.

Usage: python -m benchmarks.speed.forward [--device NAME] [tool …]
"""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.parts import Case
from benchmarks.timing import (
    arguments,
    describe_machine,
    uncached,
    verdict,
    warm_seconds,
)

TOOLS = ("pbtl", "skrf", "sax", "paramrf")
TARGETS = {"chain": 30, "connector": 300}
ROUNDS = 9


def python_of(tool):
    return os.environ.get(f"{tool.upper()}_PYTHON", sys.executable)


def serve(tool, circuit, route, result_file):
    """Build one tool's model, then time it again for each line that arrives."""
    started = time.perf_counter()
    case = Case(circuit)
    evaluate = importlib.import_module(f"benchmarks.speed.peers.with_{tool}").build(case, route)
    np.save(result_file, np.asarray(evaluate(case.varied(0))))
    print(json.dumps(time.perf_counter() - started), flush=True)
    designs = [case.varied(call) for call in range(64)]
    for _ in sys.stdin:
        print(
            json.dumps(warm_seconds(lambda i: np.asarray(evaluate(designs[i % 64])), 0.5, 1)),
            flush=True,
        )


class Contender:
    """One route of one tool, in a process of its own."""

    def __init__(self, stack, tool, circuit, route):
        file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "s.npy"
        command = [
            python_of(tool),
            "-m",
            "benchmarks.speed.forward",
            "--serve",
            tool,
            circuit,
            route,
            file,
        ]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = stack.enter_context(subprocess.Popen(command, env=uncached(), **pipes))
        self.tool = tool
        self.route = route
        self.first = json.loads(self._process.stdout.readline())
        self.s = np.load(file)

    def seconds(self):
        print(file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


def routes(tool, circuit):
    code = f"from benchmarks.speed.peers.with_{tool} import ROUTES; print(*ROUTES['{circuit}'])"
    return subprocess.check_output([python_of(tool), "-c", code], text=True).split()


def compare(circuit, tools):
    """The warm time of each tool's fastest route.

    Routes take turns, so a busy moment falls on all alike.
    """
    with ExitStack() as stack:
        contenders = [
            Contender(stack, tool, circuit, route)
            for tool in tools
            for route in routes(tool, circuit)
        ]
        times = np.median(
            [[contender.seconds() for contender in contenders] for _ in range(ROUNDS)], axis=0
        )
    best = {}
    for contender, seconds in zip(contenders, times, strict=True):
        error = np.abs(contender.s - contenders[0].s).max()
        figures = (
            f"warm {seconds * 1e3:8.1f} ms   first {contender.first:5.1f} "
            f"s   differs by {error:.0e}"
        )
        print(f"{circuit:10} {contender.tool:8} {contender.route:13} {figures}")
        if error > 1e-6:
            sys.exit("the tools disagree")
        best[contender.tool] = min(best.get(contender.tool, np.inf), seconds)
    return best


def main(tools):
    describe_machine()
    for circuit, target in TARGETS.items():
        peers = compare(circuit, tools)
        ours = peers.pop("pbtl")
        print("; ".join(f"{seconds / ours:.0f}× {tool}" for tool, seconds in peers.items()))
        if peers:
            verdict(
                f"{circuit}: fastest peer / pbtl", min(peers.values()) / ours, target, at_least=True
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        serve(*sys.argv[2:])
    else:
        names = arguments()
        main(dict.fromkeys(["pbtl", *names]) if names else TOOLS)
