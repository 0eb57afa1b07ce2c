"""Time and memory at ten times the usual elements, points and file size; and how fast a limit
refuses.
"""

import tempfile
from pathlib import Path

import numpy as np

import pbtl
from benchmarks.parts import CASES
from benchmarks.speed.startup import write_repeated
from benchmarks.timing import describe_machine, in_process, verdict

HEAD = "frequency: {start: 1 GHz, stop: 2 GHz, points: 3}\nports: [{node: a, z0: 50}]\n"
PORT = "title\n.port p a z0=50\n.sp lin 3 1g 2g\n"
# The work alone is timed, after any imports and compilation.
SOLVE = """import json, sys, time, pbtl
from benchmarks.timing import warm_seconds
model = pbtl.compile(sys.argv[1]); model.s()
started = time.perf_counter(); pbtl.compile(sys.argv[1]); load = time.perf_counter() - started
print(json.dumps({"load": load, "solve": warm_seconds(lambda _: model.s(), 1)}))"""
READ = """import json, sys, time, pbtl, skrf
started = time.perf_counter(); pbtl.read_touchstone(sys.argv[1])
print(json.dumps({"load": time.perf_counter() - started}))"""


def oversized():
    """File name → text, each past one limit."""
    aliases = "".join(f"k{i}: &k{i} [{', '.join([f'*k{i - 1}'] * 9)}]\n" for i in range(1, 12))
    nested = "".join(
        f".subckt s{i} p\n" + "".join(f"X{k} p s{i - 1}\n" for k in range(9)) + ".ends\n"
        for i in range(1, 12)
    )
    wires = ", ".join(
        f"{{name: w{i}, centre: [{i} mm, 1 mm], radius: 0.1 mm}}" for i in range(2000)
    )
    functions = "".join(f".func f{i}(x) {{f{i - 1}(x) + f{i - 1}(2 * x)}}\n" for i in range(1, 41))
    return {
        "size.yaml": HEAD + "#" * 5 * 2**20,
        "nesting.yaml": HEAD + "elements: " + "[" * 100_000,
        "aliases.yaml": HEAD + "k0: &k0 [x]\n" + aliases,
        "values.yaml": HEAD + "elements: [" + "x," * 1_500_000 + "]",
        "cycle.yaml": HEAD + "include: cycle.yaml",
        "expansion.cir": PORT + ".subckt s0 p\nR1 p 0 1\n.ends\n" + nested + "X1 a s11\n",
        "cards.cir": PORT + "".join(f"R{i} a 0 1\n" for i in range(200_000)),
        "card.cir": PORT + "X1 " + "a " * 1_000_000,
        "expression.yaml": HEAD
        + f"elements: [{{type: resistor, nodes: [a, 0], value: {'(' * 9999}1{')' * 9999}}}]",
        "conductors.yaml": HEAD + f"sections: {{s: {{planes: [0], conductors: [{wires}]}}}}",
        "functions.cir": PORT + ".func f0(x) {x}\n" + functions + "R1 a 0 {f40(1)}\n",
        "points.yaml": HEAD.replace("points: 3", "step: 1 Hz"),
        "ports.yaml": HEAD.replace(
            "[{node: a, z0: 50}]",
            "[" + ", ".join(f"{{node: n{i}, z0: 50}}" for i in range(5000)) + "]",
        ),
    }


def main():
    describe_machine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text = (CASES / "connector.yaml").read_text()
        (folder / "points.yaml").write_text(text.replace("points: 6400", "points: 64000"))
        model = pbtl.compile(CASES / "connector.yaml")
        for points in (6400, 64000):
            pbtl.write_touchstone(
                model.network(frequency=np.linspace(1e7, 64e9, points)), folder / f"{points}.s4p"
            )
        jobs = {
            "64 elements, 6400 points": (SOLVE, CASES / "connector.yaml"),
            "640 elements": (SOLVE, write_repeated(folder / "ten.yaml", 10)),
            "64,000 points": (SOLVE, folder / "points.yaml"),
            "Touchstone, 6400 points": (READ, folder / "6400.s4p"),
            "Touchstone, 64,000 points": (READ, folder / "64000.s4p"),
        }
        for label, job in jobs.items():
            run = in_process("-c", *job)
            print(
                f"{label:28} load {run['load']:.2f} s   solve {run.get('solve', 0) * 1e3:4.0f} "
                f"ms   peak {run['peak_mb']:.0f} MB"
            )
        runs = {}
        for file, content in oversized().items():
            (folder / file).write_text(content)
            runs[file] = in_process("-m", "pbtl", "check", folder / file, quiet=True)
            print(
                f"{file:18} exit {runs[file]['status']}   {runs[file]['wall']:.2f} s   "
                f"{runs[file]['peak_mb']:.0f} MB"
            )
    verdict("slowest refusal, s", max(run["wall"] for run in runs.values()), 2)
    verdict("largest refusal, MB", max(run["peak_mb"] for run in runs.values()), 500)


if __name__ == "__main__":
    main()
