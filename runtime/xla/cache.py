"""Compiled code on disk.

An entry is used only by the processor, the JAX and the source code that made it.
"""

from __future__ import annotations

import hashlib
import os
import platform
import secrets
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import jax
import jaxlib

from ...compiler.base.version import code_digest

_KEPT_DAYS = 30  # that an unused entry stays
_SEAL_BYTES = 32  # of the checksum that each entry starts with
# The lines of /proc/cpuinfo that say which instructions there are, on x86 and on Arm.
_CPU_KEYS = ("vendor_id", "cpu family", "model", "flags", "Features", "CPU implementer", "CPU part")


def cache_directory() -> Path | None:
    """The folder for compiled code.

    PBTL_CACHE_DIR moves it, and an empty value turns the cache off.
    """
    if (chosen := os.environ.get("PBTL_CACHE_DIR")) is not None:
        return Path(chosen) if chosen else None
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache")) / "pbtl"


@cache
def processor() -> str:
    """The processor's model and its instructions.

    A host name would not do: containers and images share theirs.
    """
    facts = [platform.machine()]
    try:
        with open("/proc/cpuinfo", encoding="ascii", errors="replace") as file:
            first_core = file.read(2**14).split("\n\n")[0]
        facts += [
            line for line in first_core.splitlines() if line.split(":")[0].strip() in _CPU_KEYS
        ]
    except OSError:
        facts += [platform.processor(), platform.node()]
    # NumPy asks the processor itself, so it also sees what an emulator hides. It has no public name
    # for this.
    with suppress(ImportError):
        from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found, unused-ignore]

        facts += [name for name, present in __cpu_features__.items() if present]
    return " ".join(facts)


def maker() -> str:
    """All that compiled code depends on, besides its own shapes and its device."""
    # Kernels trace physics from the compiler's folder too.
    source = code_digest("compiler", "runtime")
    return repr(
        (processor(), jax.__version__, jaxlib.__version__, os.environ.get("XLA_FLAGS"), source)
    )


class Store:
    """Entries in one folder, by key.

    It has the two methods that JAX asks of its own cache, so it serves there too.

    Each entry starts with a digest of its key, its maker and its code. So one that is damaged, or
    that was copied from elsewhere, reads as missing, and is written again.
    """

    def __init__(self, folder: Path, kind: str) -> None:
        self._path = folder  # JAX reads this name
        self._kind = kind

    def _identity(self, key: str) -> bytes:
        return hashlib.sha256(f"{key} {maker()}".encode()).digest()

    def _file(self, key: str) -> Path:
        return self._path / f"{self._kind}-{self._identity(key).hex()[:32]}"

    def _seal(self, key: str, code: bytes) -> bytes:
        return hashlib.sha256(self._identity(key) + code).digest()

    def get(self, key: str) -> bytes | None:
        try:
            stored = self._file(key).read_bytes()
        except OSError:
            return None
        code = stored[_SEAL_BYTES:]
        if stored[:_SEAL_BYTES] != self._seal(key, code):
            return None
        with suppress(OSError):
            self._file(key).touch()
        return code

    def put(self, key: str, code: bytes) -> None:
        """Store code, and delete the entries that have long been unused.

        A folder that cannot be written only costs time.
        """
        file = self._file(key)
        staged = file.with_name(f"{file.name}.{secrets.token_hex(4)}")
        with suppress(OSError):
            self._path.mkdir(mode=0o700, parents=True, exist_ok=True)
            staged.write_bytes(self._seal(key, code) + code)
            staged.replace(file)
            for other in self._path.glob(f"{self._kind}-*"):
                if other.stat().st_mtime < time.time() - _KEPT_DAYS * 86400:
                    other.unlink()
