"""Process-wide JAX settings: float64, the device, and the cache of compiled code."""

from __future__ import annotations

import hashlib
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import jax

from ...compiler.base.faults import InputError
from . import host_calls
from .cache import Store, cache_directory, maker

_WORTH_CACHING = 0.1  # seconds of compiling


@cache
def configure() -> None:
    jax.config.update("jax_enable_x64", True)
    host_calls.register()
    directory = cache_directory()
    # A program that chose its own cache keeps it.
    if directory is not None and jax.config.values["jax_compilation_cache_dir"] is None:
        jax.config.update("jax_compilation_cache_dir", str(_cache_graphs_in(directory)))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", _WORTH_CACHING)
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


def _cache_graphs_in(directory: Path) -> Path:
    """Have JAX keep what it compiles in a Store, since its own cache never replaces a damaged
    entry.

    Gives the folder to name to JAX. If a later JAX has no place for a Store, that is a folder for
    this machine alone.
    """
    try:
        from jax._src import compilation_cache

        jax_own = compilation_cache.get_file_cache
    except (ImportError, AttributeError):
        return directory / hashlib.sha256(maker().encode()).hexdigest()[:32]

    def opened(path: str) -> Any:
        return (Store(directory, "graph"), path) if path == str(directory) else jax_own(path)

    compilation_cache.get_file_cache = opened
    return directory


def require_float64() -> None:
    """Plain calls bring their own float64 mode. A traced one has to use its caller's."""
    if jax.dtypes.canonicalize_dtype(float) != "float64":
        remedy = 'call jax.config.update("jax_enable_x64", True) before jit, vmap or grad'
        raise InputError.about(
            "JAX's float64 mode is off, and pbtl's results would be wrong without it", remedy
        )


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
        how = "pip install 'jax[cuda13]'"
        if sys.platform != "linux":
            how = "it is made only for Linux; on Windows, use WSL2"
        remedy = f"choose from {present}; a GPU needs JAX's CUDA build ({how})"
        raise InputError.about(f"there is no device '{name}'", remedy) from None
