"""Run Python with the given arguments, then print its status, wall time and peak memory as a line
of JSON.

A child's peak counts the memory of its parent, so the parent has to be this small.
"""

import json
import resource
import subprocess
import sys
import time

started = time.perf_counter()
status = subprocess.call([sys.executable, *sys.argv[1:]])
wall = time.perf_counter() - started
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (
    2**20 if sys.platform == "darwin" else 2**10
)
print("\n" + json.dumps({"status": status, "wall": wall, "peak_mb": peak}))
