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
    times, started = [], time.perf_counter()
    while len(times) < least or time.perf_counter() - started < budget:
        before = time.perf_counter()
        call(len(times) + 1)
        times.append(time.perf_counter() - before)
    return float(np.median(times))


def uncached():
    return {**os.environ, "PBTL_CACHE_DIR": ""}


def in_process(*arguments, quiet=False, **environment):
    """Run Python with an empty compile cache. Returns its last line of JSON, with its wall time and peak memory."""
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    env = {**uncached(), **environment}
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL if quiet else None,
        text=True,
        env=env,
        cwd=Path(__file__).parent,
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    last = output.strip().rpartition("\n")[2]
    result = json.loads(last) if last.startswith("{") else {}
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {
        **result,
        "status": os.waitstatus_to_exitcode(status),
        "wall": time.perf_counter() - started,
        "peak_mb": peak,
    }


def describe_machine():
    from importlib.metadata import version

    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, JAX {version('jax')}")


def verdict(label, value, target, at_least=False):
    met = value >= target if at_least else value <= target
    print(f"{label}: {value:.4g} (target {'≥' if at_least else '≤'} {target:g}): {'met' if met else 'MISSED'}")
