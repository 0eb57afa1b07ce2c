"""This checkout against release 0.2, with the two taking turns in one run.

The release is installed from git into a folder of its own. Both versions read the same files.

Usage: python -m benchmarks.speed.release [sweeps] [memory] [drawn] [waits] [calls]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import yaml

from benchmarks.parts import CASES, ROOT, Case
from benchmarks.timing import arguments, describe_machine, in_process, verdict, warm_seconds

RELEASE = "8e35369"
EXAMPLES = ROOT / "examples"
BASELINE = EXAMPLES / "pcie5_baseline.yaml"
DRAWN = EXAMPLES / "fullwave" / "drawn.yaml"
DESIGNS = 4096
ROUNDS = 2
START_JAX = "import jax.numpy as jnp; (jnp.ones(3) + 1).block_until_ready()"


def installed_release(folder):
    source = folder / "source"
    source.mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    pip = sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--disable-pip-version-check"
    subprocess.run([*pip, "--target", folder / "release", source], check=True)
    return folder / "release"


def serve():
    """Time one job for each line that arrives."""
    import pbtl
    from benchmarks.speed.peers.with_pbtl import build

    models = {}
    for line in sys.stdin:
        job, file, given = json.loads(line)
        if file not in models:
            models[file] = build(Case(file), "plain") if job == "call" else pbtl.compile(file)
        model = models[file]
        started = time.perf_counter()
        if job == "sweep":
            model.sweep(given)
        elif job == "yield":
            model.estimate_yield(given, samples=DESIGNS)
        seconds = time.perf_counter() - started
        if job == "call":
            seconds = call_seconds(model, Case(file))
        print(json.dumps(seconds), flush=True)


def call_seconds(evaluate, case):
    designs = [case.varied(call) for call in range(64)]
    return warm_seconds(lambda i: np.asarray(evaluate(designs[i % 64])), 0.5)


class Versions:
    """The release and the checkout, each with a process and a cache of its own."""

    def __init__(self, stack):
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.environments = [
            {
                "PYTHONPATH": str(installed_release(self.folder)),
                "PBTL_CACHE_DIR": str(self.folder / "cache_then"),
            },
            {"PBTL_CACHE_DIR": str(self.folder / "cache_now")},
        ]
        command = sys.executable, "-W", "ignore", "-m", "benchmarks.speed.release", "--serve"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._servers = [
            stack.enter_context(subprocess.Popen(command, env={**os.environ, **own}, **pipes))
            for own in self.environments
        ]

    def ask(self, version, *job):
        server = self._servers[version]
        print(json.dumps(job, default=str), file=server.stdin, flush=True)
        return json.loads(server.stdout.readline())

    def compare(self, label, *job, count=DESIGNS, rounds=ROUNDS):
        """How many times as fast the checkout is, once both are warm."""
        first, *others = [[self.ask(0, *job), self.ask(1, *job)] for _ in range(rounds + 1)]
        then, now = np.median(others, axis=0) / count * 1e3
        print(
            f"{label:14} {then:6.3f} ms then, {now:6.3f} ms now: {then / now:.2f}×;  "
            f"at first {first[0]:.1f} s then, {first[1]:.1f} s now",
            flush=True,
        )
        return then / now

    def command(self, version, *words):
        """A whole process of `pbtl`."""
        words = "-m", "pbtl", *words, "-o", self.folder / "out"
        found = in_process(*words, quiet=True, **self.environments[version])
        assert found["status"] in (0, 1), words
        return found


def seeded_connector(folder, seed):
    """The connector of tests/cases, with every value but the swept stub moved by up to 30%."""
    rng = np.random.default_rng(seed)
    document = Case("connector").document
    for element in document["elements"]:
        for field in ("length", "z0", "er", "tand", "alpha_c", "value"):
            if isinstance(element.get(field), float):
                moved = element[field] * rng.uniform(0.7, 1.3)
                element[field] = max(moved, 1.0) if field == "er" else moved
    path = folder / f"connector_{seed}.yaml"
    path.write_text(yaml.safe_dump(document))
    return path


def with_ten_tolerances(folder):
    document = Case("connector").document
    lines = [element for element in document["elements"] if element["type"] == "pbtl"]
    for number, element in enumerate(lines[::3][:10]):
        document["params"][f"z{number}"] = {"value": element["z0"], "tolerance": "5%"}
        element["z0"] = f"z{number}"
    path = folder / "toleranced.yaml"
    path.write_text(yaml.safe_dump(document))
    return path


def with_64_ports(folder):
    """Thirty-two lines side by side, each coupled to the next at two places."""
    ports = [{"name": f"{end}{n}", "node": f"{end}{n}"} for n in range(32) for end in "ab"]
    elements = []
    for n in range(32):
        nodes = f"a{n}", f"m{n}", f"n{n}", f"b{n}"
        for place, length in enumerate((0.004, 0.006, 0.003)):
            line = {"length": length, "z0": 46 + 3 * place + n % 5, "er": 3, "tand": 0.005}
            elements.append({"type": "pbtl", "nodes": list(nodes[place : place + 2]), **line})
        for node in "mn" if n else "":
            between = [f"{node}{n - 1}", f"{node}{n}"]
            elements.append({"type": "capacitor", "nodes": between, "value": 5e-15})
    grid = {"start": "50 MHz", "stop": "50 GHz", "step": "50 MHz"}
    ports = [{**port, "z0": 50} for port in ports]
    path = folder / "wide.yaml"
    path.write_text(yaml.safe_dump({"frequency": grid, "ports": ports, "elements": elements}))
    return path


def sweeps(versions):
    stubs = f"0.4mm:1.7mm:{DESIGNS}"
    ratio = versions.compare("baseline", "sweep", BASELINE, {"aic_stub": stubs})
    verdict("a design of the baseline", ratio, 4, at_least=True)
    files = [seeded_connector(versions.folder, seed) for seed in range(10)]
    ratios = [versions.compare(file.stem, "sweep", file, {"stub": stubs}) for file in files]
    verdict("the median of ten connectors", np.median(ratios), 3, at_least=True)
    verdict("the worst of them", min(ratios), 1, at_least=True)
    file = with_ten_tolerances(versions.folder)
    ratio = versions.compare("yield", "yield", file, ["irl_db <= -25"], rounds=1)
    verdict("a yield run with ten tolerances", ratio, 2, at_least=True)


def memory(versions):
    found = versions.command(1, "sweep", BASELINE, "--vary", "aic_stub=0.4mm:1.7mm:100000")
    verdict(f"100,000 designs in {found['wall']:.0f} s, MB", found["peak_mb"], 500)


def drawn(versions):
    """The release solves every design alike, so it is timed on a few of them."""
    import pbtl

    ranges = {"pin_low": (0.4e-3, 0.8e-3), "er_housing": (2.2, 3.6)}

    def grid(*counts):
        each = zip(ranges.items(), counts, strict=True)
        return {name: np.linspace(*span, count).tolist() for (name, span), count in each}

    versions.ask(0, "sweep", DRAWN, grid(2, 2))
    then = versions.ask(0, "sweep", DRAWN, grid(6, 4)) / 24 * 1000
    now = [versions.ask(1, "sweep", DRAWN, grid(40, 25)) for _ in range(2)]
    print(f"1000 drawn designs: {then:.0f} s then, {now[0]:.1f} s now, {now[1]:.1f} s again")
    verdict("the drawn sweep, compiling included", then / now[0], 20, at_least=True)
    model = pbtl.compile(DRAWN)
    quick = model.interpolated(ranges)
    rng = np.random.default_rng(0)
    designs = [{name: rng.uniform(*span) for name, span in ranges.items()} for _ in range(8)]
    verdict("its error in S", max(np.abs(model.s(x) - quick.s(x)).max() for x in designs), 1e-3)


def waits(versions):
    """Each runs twice in the checkout: with the cache as it is, and again."""
    circuit = versions.folder / "source" / "examples" / "fullwave" / "calibrated.yaml"
    goal = "--only", "stub,pin_low", "--minimize", "irl_db", "--limit", "notch_hz >= 45GHz"
    jobs = {
        "the SPICE export": ("export", EXAMPLES / "channel.yaml", "--spice"),
        "the optimisation": ("optimize", circuit, *goal),
        "the eyes of 64 ports": ("eye", with_64_ports(versions.folder)),
    }
    for label, words in jobs.items():
        then, now, again = (versions.command(version, *words)["wall"] for version in (0, 1, 1))
        print(f"{label}: {then:.1f} s then, {now:.1f} s now, {again:.1f} s again")
        verdict(label, then / now, 5, at_least=True)
    via = ROOT.parent / "shared" / "data" / "ketupa" / "via.s2p"
    if via.exists():
        fit = "fit", EXAMPLES / "via_hfss.yaml", via
        rounds = [
            (in_process("-c", START_JAX)["wall"], versions.command(1, *fit)["wall"])
            for _ in range(6)
        ]
        start, seconds = np.median(rounds[1:], axis=0)
        label = f"the via's fit, {seconds:.1f} s ({rounds[0][1]:.1f} s at first) / starting JAX"
        verdict(label, seconds / start, 2.5)


def calls(versions):
    for name in ("chain", "connector"):
        ratio = versions.compare(name, "call", name, None, count=1, rounds=9)
        verdict(f"a plain call of {name}.yaml", ratio, 2, at_least=True)
        kernel, products = shares_of_a_call(name)
        print(f"  the solve at the nodes is {kernel:.0%} of it, and the products {products:.0%}")


def shares_of_a_call(name):
    """The two parts of a plain call that run outside Python, each timed alone."""
    import pbtl

    model = pbtl.compile(CASES / f"{name}.yaml")
    solver = model.simulation.solver(model.circuit.frequency)
    fields, delay = solver.engine.plan.packed_fields({})
    nodes, spread = solver._spread(int(solver.level(delay)))
    values = np.ones((len(spread.pieces[0].weights), 2 * len(model.circuit.ports) ** 2 + 2))
    jobs = (
        lambda _: model.s(),
        lambda _: nodes.points.solve(fields, 1.0, 0.0),
        lambda _: [piece.weights.T @ values for piece in spread.pieces],
    )
    whole, *parts = np.median([[warm_seconds(job, 0.2) for job in jobs] for _ in range(7)], axis=0)
    return np.array(parts) / whole


PARTS = {part.__name__: part for part in (sweeps, memory, drawn, waits, calls)}

if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        serve()
    else:
        describe_machine()
        with ExitStack() as stack:
            both = Versions(stack)
            for name in arguments() or PARTS:
                PARTS[name](both)
