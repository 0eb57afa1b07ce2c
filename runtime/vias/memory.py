"""Keep the latest results of functions of arrays, within a budget of memory."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import Any

import numpy as np

_BUDGET_BYTES = 2**27  # for each function


def remembered(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a function whose last argument is `xp`, and whose result is one array.

    Only calls with NumPy are remembered.
    """
    known: OrderedDict[tuple[bytes, ...], np.ndarray] = OrderedDict()
    lock = Lock()
    held = 0

    def size(key: tuple[bytes, ...], result: np.ndarray) -> int:
        return result.nbytes + sum(map(len, key))

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal held
        if arguments[-1] is not np:
            return function(*arguments)
        key = tuple(np.asarray(x).tobytes() for x in arguments[:-1])
        with lock:
            if key in known:
                known.move_to_end(key)
                return known[key]
        result = function(*arguments)
        result.flags.writeable = False
        with lock:
            if key not in known:
                known[key] = result
                held += size(key, result)
            while held > _BUDGET_BYTES:
                held -= size(*known.popitem(last=False))
        return result

    return call
