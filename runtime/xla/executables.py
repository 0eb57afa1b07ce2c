"""Compiled kernels, kept by their shapes in memory and on disk, so that a known shape is not even
traced again.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import lru_cache, partial
from typing import Any

import jax
import numpy as np

from ...compiler.base.activity import doing
from .cache import Store, cache_directory

_CPU_OPTIONS = {
    # The caller gives each core its own share of the work, so XLA should not spread it further.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    # XLA stops at 256 bits even where the CPU has more.
    "xla_cpu_prefer_vector_width": 512,
}
# XLA's older code generator takes half the time on a graph of many small kernels.
_QUICK_TO_COMPILE = {"xla_cpu_use_fusion_emitters": False}
# What another release of JAX may raise, since its lower interface is not promised.
_UNSUPPORTED = (AttributeError, TypeError, ValueError, RuntimeError, ImportError)

Runner = Callable[[Sequence[Any]], list[np.ndarray]]
_runners: dict[Hashable, Runner] = {}
_locks: dict[Hashable, threading.Lock] = {}


def runner(
    kernel: Callable[..., Any], static: Hashable, example: tuple[Any, ...], device: Any
) -> Runner:
    """`kernel(static, *arguments)`, for arguments shaped like `example`.

    It takes their leaves, and gives the result's.

    Being compiled ahead, it runs at once inside a trace too.
    """
    leaves, tree = jax.tree.flatten(example)
    shapes = tuple((leaf.shape, leaf.dtype.name) for leaf in leaves)
    key = kernel.__name__, static, tree, shapes, device, tuple(_CPU_OPTIONS.items())
    with _locks.setdefault(key, threading.Lock()):
        if key not in _runners:
            name = repr((key, _model_of(device)))
            _runners[key] = _loaded(name, shapes, device) or _compiled(
                partial(kernel, static), tree, shapes, device, name
            )
    return _runners[key]


def compiled_for_one_core(
    function: Callable[..., Any], example: Sequence[np.ndarray], device: Any
) -> Runner:
    """`function(*arguments)`, for arguments shaped like `example`.

    It may hold constants of its own, so only JAX's cache, which reads the whole graph, keeps it.
    """
    shapes = [(array.shape, array.dtype.name) for array in example]
    build = partial(_executable, lambda *args: [function(*args)], shapes, device)
    try:
        return _through_jax(build(_QUICK_TO_COMPILE))
    except jax.errors.JaxRuntimeError:  # a later XLA may not have that option
        return _through_jax(build())
    finally:
        _release_freed_memory()


def _release_freed_memory() -> None:
    """The compiler frees tens of megabytes, which glibc would keep from the system."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@doing("compiling")
def _executable(
    function: Callable[..., Any], shapes: Any, device: Any, more: Mapping[str, Any] | None = None
) -> Any:
    here = jax.sharding.make_single_device_sharding(device)
    options = {**_CPU_OPTIONS, **(more or {})} if device.platform == "cpu" else None
    with jax.enable_x64(True):
        arguments = [jax.ShapeDtypeStruct(shape, dtype, sharding=here) for shape, dtype in shapes]
        jitted = jax.jit(function, keep_unused=True, compiler_options=options)
        return jitted.lower(*arguments).compile()


def _through_jax(compiled: Any) -> Runner:
    def run(leaves: Sequence[Any]) -> list[np.ndarray]:
        with jax.enable_x64(True):
            return [np.asarray(result) for result in compiled(*leaves)]

    return run


def _model_of(device: Any) -> tuple[str, ...]:
    """What identifies a device for the cache.

    A GPU's name is only a number, so its model and driver are used.
    """
    return (
        device.device_kind,
        device.client.platform_version,
        str(getattr(device, "compute_capability", "")),
    )


def _store() -> Store | None:
    directory = cache_directory()
    return Store(directory, "kernel") if directory else None


def on_device(array: np.ndarray, device: Any) -> jax.Array:
    """The array must not change afterwards, since a CPU shares its memory."""
    with jax.enable_x64(True):
        try:
            return _quick_transfer(array.shape, array.dtype, device)([array], [device])
        except _UNSUPPORTED:
            return jax.device_put(array, device, may_alias=True)


@lru_cache(maxsize=256)
def _quick_transfer(shape: tuple[int, ...], dtype: np.dtype, device: Any) -> Callable[..., Any]:
    """What `device_put` comes down to, at a tenth of its cost."""
    from jax._src.interpreters.pxla import batched_device_put

    return partial(
        batched_device_put,
        jax.core.ShapedArray(shape, dtype),
        jax.sharding.make_single_device_sharding(device),
    )


def _direct(executable: Any, shapes: Any, device: Any) -> Runner:
    """Raises if a trial with nothing to do fails."""

    def run(leaves: Sequence[Any]) -> list[np.ndarray]:
        arrays = [on_device(x, device) if type(x) is np.ndarray else x for x in leaves]
        results = executable.execute_sharded(arrays).disassemble_into_single_device_arrays()
        return [np.asarray(result) for [result] in results]

    run([np.zeros(shape, dtype) for shape, dtype in shapes])
    return run


def _loaded(name: str, shapes: Any, device: Any) -> Runner | None:
    with suppress(*_UNSUPPORTED):
        from jaxlib.xla_client import DeviceList

        if (store := _store()) and (code := store.get(name)):
            return _direct(
                device.client.deserialize_executable(code, DeviceList((device,))), shapes, device
            )
    return None


def _outside_jax_cache() -> AbstractContextManager[Any]:
    """Code that JAX has loaded from its own cache cannot be stored again, so keep ours out of
    it.
    """
    try:
        from jax._src.config import persistent_cache_min_compile_time_secs

        return persistent_cache_min_compile_time_secs(1e9)
    except _UNSUPPORTED:
        return nullcontext()


def _compiled(kernel: Callable[..., Any], tree: Any, shapes: Any, device: Any, name: str) -> Runner:
    def flat(*leaves: Any) -> list[Any]:
        return jax.tree.leaves(kernel(*jax.tree.unflatten(tree, leaves)))

    with _outside_jax_cache():
        compiled = _executable(flat, shapes, device)
    try:
        run = _direct(compiled.runtime_executable(), shapes, device)
        if store := _store():
            store.put(name, device.client.serialize_executable(compiled.runtime_executable()))
    except _UNSUPPORTED:
        return _through_jax(compiled)
    return run
