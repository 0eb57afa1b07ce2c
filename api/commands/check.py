"""`pbtl.check`: every fault in a file, without starting JAX."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ..analysis.standards.com_file import load_standard
from ..analysis.standards.eye import load_eye_standard
from ..analysis.standards.sheet import kind_of_file
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import Fault, InputError, PbtlWarning, silenced
from ..compiler.syntax.loading import is_netlist
from ..files import load
from ..formats.touchstone.reader import is_touchstone
from ..network import read_touchstone
from ..result import PathLike

_READERS: dict[str, Callable[[PathLike], object]] = {
    "circuit": load,
    "stackups": partial(load, needs_ports=False),
    "standard": load_standard,
    "eye_standard": load_eye_standard,
}


@explains_arguments
def check(path: PathLike | Mapping[str, Any]) -> list[Fault]:
    """List every error and warning in a circuit, a standard or a Touchstone file.

    The list is empty if there are none. This does not start JAX, so it is quick.

    >>> [fault.cause for fault in pbtl.check({"ports": [{"node": "a", "z0": 50}]})][0]
    'the circuit has no frequency'
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PbtlWarning)
        try:
            if not isinstance(path, Mapping) and is_touchstone(path):
                read_touchstone(path)
            elif isinstance(path, Mapping) or is_netlist(Path(path)):
                load(path)
            else:
                with silenced():  # the reader of its kind gives the same warnings
                    kind = kind_of_file(Path(path))
                _READERS[kind](path)
            errors: tuple[Fault, ...] = ()
        except InputError as error:
            errors = error.faults
    return [*(w.message.fault for w in caught if isinstance(w.message, PbtlWarning)), *errors]
