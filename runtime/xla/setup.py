"""Process-wide JAX settings: float64, the device, and the cache of compiled code."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax

from ...compiler.base.faults import InputError
from . import host_calls

_CACHE_TROUBLE = "Error (reading|writing) persistent compilation cache"


def cache_directory() -> Path | None:
    """Where compiled code is kept. PBTL_CACHE_DIR moves it, and an empty value turns it off."""
    if (chosen := os.environ.get("PBTL_CACHE_DIR")) is not None:
        return Path(chosen) if chosen else None
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or os.path.expanduser("~/.cache")) / "pbtl"


@cache
def configure() -> None:
    jax.config.update("jax_enable_x64", True)
    host_calls.register()
    directory = cache_directory()
    # A program that chose its own cache keeps it.
    if directory is not None and jax.config.values["jax_compilation_cache_dir"] is None:
        jax.config.update("jax_compilation_cache_dir", str(directory))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
        warnings.filterwarnings("ignore", _CACHE_TROUBLE)


@contextmanager
def mending_cache() -> Iterator[None]:
    """Empty our cache if JAX cannot read an entry. JAX never replaces one, so every later run would be slow."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _CACHE_TROUBLE)
        yield
    for warning in caught:
        if not re.match(_CACHE_TROUBLE, str(warning.message)):
            warnings.warn(warning.message, stacklevel=1)
        elif "reading" in str(warning.message) and (directory := cache_directory()):
            with suppress(OSError):
                for entry in directory.glob("jit_*-cache"):
                    entry.unlink(missing_ok=True)


def require_float64() -> None:
    """Plain calls bring their own float64 mode. A traced one has to use its caller's."""
    if jax.dtypes.canonicalize_dtype(float) != "float64":
        remedy = 'call jax.config.update("jax_enable_x64", True) before jit, vmap or grad'
        raise InputError.about("JAX's float64 mode is off, and pbtl's results would be wrong without it", remedy)


def find_device(name: str | None) -> Any:
    """JAX's default device, or one named as "cpu", "gpu" or "gpu:1"."""
    configure()
    platform, _, index = (name or "").lower().partition(":")
    if not platform:
        default = jax.config.values["jax_default_device"]
        return jax.devices(default)[0] if isinstance(default, str | None) else default
    try:
        return jax.devices(platform)[int(index or 0)]
    except (RuntimeError, ValueError, IndexError):
        present = ", ".join(f"{device.platform}:{device.id}" for device in jax.devices())
        remedy = f"choose from {present}; a GPU needs JAX's CUDA build (pip install 'jax[cuda13]')"
        raise InputError.about(f"there is no device '{name}'", remedy) from None
