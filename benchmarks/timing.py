"""Timing, and running one measurement in a process of its own."""

import json
import os
import platform
import subprocess
import sys
import time
from pathlib import Path

import numpy as np


def warm_seconds(call, budget=4.0, least=3):
    """The median time of `call(i)`, over as many calls as fit the budget."""
    times = []
    started = time.perf_counter()
    while len(times) < least or time.perf_counter() - started < budget:
        before = time.perf_counter()
        call(len(times) + 1)
        times.append(time.perf_counter() - before)
    return float(np.median(times))


def arguments():
    """Those of the script, after `--device NAME`, which makes that JAX's platform here and in every
    child.
    """
    words = sys.argv[1:]
    if "--device" in words:
        _ = words.pop(at := words.index("--device"))
        device = words.pop(at)
        os.environ["JAX_PLATFORM_NAME"] = device
        if "jax" in sys.modules:
            sys.modules["jax"].config.update("jax_platform_name", device)
    return words


def uncached():
    return {**os.environ, "PBTL_CACHE_DIR": ""}


def in_process(*arguments, quiet=False, **environment):
    """Run Python with an empty compile cache.

    Returns its last line of JSON, with its wall time and peak memory.
    """
    output = subprocess.check_output(
        [sys.executable, "benchmarks/measured.py", *map(str, arguments)],
        stderr=subprocess.DEVNULL if quiet else None,
        text=True,
        env={**uncached(), **environment},
        cwd=Path(__file__).parent.parent,
    )
    *_, last, usage = ["", *filter(None, output.splitlines())]
    return {**(json.loads(last) if last.startswith("{") else {}), **json.loads(usage)}


def describe_machine():
    from importlib.metadata import version

    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"JAX {version('jax')}"
    )


def verdict(label, value, target, at_least=False):
    met = value >= target if at_least else value <= target
    print(
        f"{label}: {value:.4g} (target {'≥' if at_least else '≤'} {target:g}): "
        f"{'met' if met else 'MISSED'}"
    )
