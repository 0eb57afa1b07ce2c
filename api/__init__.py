"""Compile transmission-line circuits of connectors and channels to JAX.

    model = pbtl.compile("examples/pcie5_baseline.yaml")
    s = model.s({"aic_stub": 0.8e-3})

Names are imported on first use, so `import pbtl` does not start JAX.
"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.fit.fitting import FitResult as FitResult
    from .analysis.fit.optimizing import OptimizeResult as OptimizeResult
    from .analysis.mixed_mode import mixed_mode as mixed_mode
    from .analysis.network import Network as Network
    from .compiler.faults import Fault as Fault
    from .compiler.faults import InputError as InputError
    from .compiler.faults import PbtlWarning as PbtlWarning
    from .extraction import extract_line as extract_line
    from .extraction import extract_pi as extract_pi
    from .extraction import extract_polynomial as extract_polynomial
    from .extraction import extract_sections as extract_sections
    from .fitting import fit as fit
    from .fitting import optimize as optimize
    from .fitting import write_circuit as write_circuit
    from .formats.touchstone_reader import read_touchstone as read_touchstone
    from .formats.touchstone_writer import write_touchstone as write_touchstone
    from .loading import check as check
    from .model import Model as Model
    from .model import compile as compile

__version__ = "0.2.0"

_HOMES = {
    "Fault": ".compiler.faults",
    "InputError": ".compiler.faults",
    "Model": ".model",
    "Network": ".analysis.network",
    "PbtlWarning": ".compiler.faults",
    "check": ".loading",
    "compile": ".model",
    "write_touchstone": ".formats.touchstone_writer",
    "fit": ".fitting",
    "optimize": ".fitting",
    "write_circuit": ".fitting",
    "FitResult": ".analysis.fit.fitting",
    "OptimizeResult": ".analysis.fit.optimizing",
    "read_touchstone": ".formats.touchstone_reader",
    "mixed_mode": ".analysis.mixed_mode",
    "extract_line": ".extraction",
    "extract_pi": ".extraction",
    "extract_polynomial": ".extraction",
    "extract_sections": ".extraction",
}
__all__ = list(_HOMES)

# Arrays that the caller makes before compiling should be float64 too.
if "jax" in sys.modules:
    sys.modules["jax"].config.update("jax_enable_x64", True)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pbtl' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
