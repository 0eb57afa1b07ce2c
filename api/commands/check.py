"""`pbtl.check`: every fault in a file, without starting JAX."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import Fault, InputError, PbtlWarning
from ..files import load
from ..formats.touchstone.reader import is_touchstone
from ..network import read_touchstone
from ..result import PathLike


@explains_arguments
def check(path: PathLike | Mapping[str, Any]) -> list[Fault]:
    """List every error and warning in a circuit or a Touchstone file.

    The list is empty if there are none. This does not start JAX, so it is quick.

    >>> [fault.cause for fault in pbtl.check({"ports": [{"node": "a", "z0": 50}]})][0]
    'the circuit has no frequency'
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PbtlWarning)
        try:
            if not isinstance(path, Mapping) and is_touchstone(path):
                read_touchstone(path)
            else:
                load(path)
            errors: tuple[Fault, ...] = ()
        except InputError as error:
            errors = error.faults
    return [*(w.message.fault for w in caught if isinstance(w.message, PbtlWarning)), *errors]
