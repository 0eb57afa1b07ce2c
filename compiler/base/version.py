"""Which pbtl this is. Stored batches and compiled code are reused only by the very same one."""

from __future__ import annotations

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def code_digest(*layers: str) -> str:
    """A hash of the source of these packages, so that two checkouts with one version number differ
    too.
    """
    digest = hashlib.sha256(import_module("pbtl").__version__.encode())
    for layer in layers:
        [folder] = import_module(f"pbtl.{layer}").__path__
        for file in sorted(Path(folder).rglob("*.py"), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def results_digest() -> str:
    """A hash of all the code that computes results."""
    return code_digest("compiler", "runtime", "analysis")
