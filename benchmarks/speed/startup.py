"""Time to the first result with an empty cache, against starting JAX; and peak memory.

Whole processes are timed.
"""

import tempfile
from pathlib import Path

import numpy as np
import yaml

from benchmarks.parts import CASES, ROOT, Case
from benchmarks.timing import arguments, describe_machine, in_process, verdict

START_JAX = "import jax.numpy as jnp; (jnp.ones(3) + 1).block_until_ready()"
FIRST_RESULT = "import sys, pbtl; pbtl.compile(sys.argv[1]).s().block_until_ready()"
EXAMPLE = ROOT / "examples" / "pcie5_baseline.yaml"


def write_repeated(path, copies):
    """The connector, `copies` times in a row, with every element written out."""
    document = Case("connector").document

    def node(name, copy):
        if name in ("a0", "b0") and copy:
            return f"{name[0]}13_{copy - 1}"
        return name if name == "0" else f"{name}_{copy}"

    elements = [
        {
            **element,
            "name": f"{element['name']}_{copy}",
            "nodes": [node(name, copy) for name in element["nodes"]],
        }
        for copy in range(copies)
        for element in document["elements"]
    ]
    ports = [
        {**p, "node": node(p["node"], copies - 1 if p["node"].endswith("13") else 0)}
        for p in document["ports"]
    ]
    path.write_text(yaml.safe_dump({**document, "ports": ports, "elements": elements}))
    return path


def warm_commands(folder):
    via = ROOT.parent / "shared" / "data" / "ketupa" / "via.s2p"
    jobs = {
        "starting JAX": ("-c", START_JAX),
        "diagnose": ("-m", "pbtl", "diagnose", EXAMPLE, "-o", folder),
    }
    if via.exists():
        jobs["fit"] = ("-m", "pbtl", "fit", ROOT / "examples" / "via_hfss.yaml", via, "-o", folder)
    rounds = [
        [
            in_process(*job, quiet=True, PBTL_CACHE_DIR=f"{folder}/cache")["wall"]
            for job in jobs.values()
        ]
        for _ in range(6)
    ]
    start, *others = np.median(rounds[1:], axis=0)
    for name, seconds, cold in zip(list(jobs)[1:], others, rounds[0][1:], strict=True):
        verdict(
            f"pbtl {name}, {seconds:.1f} s cached ({cold:.1f} s at first) / starting JAX",
            seconds / start,
            3,
        )


def main():
    describe_machine()
    with tempfile.TemporaryDirectory() as folder:
        jobs = {
            "starting JAX": (START_JAX,),
            "connector": (FIRST_RESULT, CASES / "connector.yaml"),
            "example": (FIRST_RESULT, EXAMPLE),
            "connector × 10": (FIRST_RESULT, write_repeated(Path(folder) / "ten.yaml", 10)),
        }
        # Interleaved, so that a busy moment on the machine falls on all alike.
        rounds = [[in_process("-c", *job)["wall"] for job in jobs.values()] for _ in range(7)]
        seconds = dict(zip(jobs, np.median(rounds, axis=0), strict=True))
        cached = [
            in_process("-c", *jobs["example"], PBTL_CACHE_DIR=f"{folder}/cache")["wall"]
            for _ in range(4)
        ]
        run = in_process("-m", "pbtl", "run", EXAMPLE, "-o", folder)
        warm_commands(folder)
    for name, value in {
        **seconds,
        "example, cached": np.median(cached[1:]),
        "pbtl run": run["wall"],
    }.items():
        print(f"{name:16} {value:.2f} s")
    verdict("connector / starting JAX", seconds["connector"] / seconds["starting JAX"], 3)
    verdict("example / starting JAX", seconds["example"] / seconds["starting JAX"], 3)
    verdict("ten times the parts / connector", seconds["connector × 10"] / seconds["connector"], 2)
    verdict("peak memory of `pbtl run` on the example, MB", run["peak_mb"], 600)


if __name__ == "__main__":
    arguments()
    main()
