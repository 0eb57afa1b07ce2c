"""The cost of a design in a sweep, against the peers' warm time; and memory at 100,000 designs."""

import tempfile
import time

import numpy as np

import pbtl
from benchmarks.parts import CASES
from benchmarks.speed.forward import TOOLS, compare
from benchmarks.timing import arguments, describe_machine, in_process, verdict

CONNECTOR = CASES / "connector.yaml"


def main(peers):
    describe_machine()
    model = pbtl.compile(CONNECTOR)
    model.sweep({"stub": "0.4mm:1.7mm:8"})
    times = []
    for _ in range(3):
        started = time.perf_counter()
        model.sweep({"stub": "0.4mm:1.7mm:2000"})
        times.append((time.perf_counter() - started) / 2000)
    ours = np.median(times)
    print(f"2000 designs, default metrics: {ours * 1e3:.2f} ms each")
    if peers:
        others = compare("connector", peers)
        print("; ".join(f"1/{seconds / ours:.0f} of {tool}" for tool, seconds in others.items()))
        verdict("fastest peer / design", min(others.values()) / ours, 1500, at_least=True)

    runs = {}
    for count in (16, 10_000, 100_000):
        with tempfile.TemporaryDirectory() as folder:
            runs[count] = in_process(
                "-m",
                "pbtl",
                "sweep",
                CONNECTOR,
                "--vary",
                f"stub=0.4mm:1.7mm:{count}",
                "-o",
                folder,
            )
        print(
            f"pbtl sweep, {count} designs: {runs[count]['wall']:.1f} s, "
            f"{runs[count]['peak_mb']:.0f} MB"
        )
    each = {count: (runs[count]["wall"] - runs[16]["wall"]) / count for count in (10_000, 100_000)}
    verdict("peak memory at 100,000 designs, MB", runs[100_000]["peak_mb"], 1500)
    verdict(
        "cost of a design at 100,000 / at 10,000, start-up apart", each[100_000] / each[10_000], 1.1
    )


if __name__ == "__main__":
    main(arguments() or TOOLS[1:])
