"""Compile transmission-line circuits of connectors and channels to JAX.

    model = pbtl.compile("examples/pcie5_baseline.yaml")
    s = model.s({"aic_stub": 0.8e-3})

Names are imported on first use, so `import pbtl` does not start JAX.
"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import old_paths

if TYPE_CHECKING:
    from .analysis.channels.mixed_mode import mixed_mode as mixed_mode
    from .analysis.channels.network import Network as Network
    from .analysis.eyes.equalizer import Equalizer as Equalizer
    from .analysis.sections import CrossSection as CrossSection
    from .compiler.base.faults import Fault as Fault
    from .compiler.base.faults import InputError as InputError
    from .compiler.base.faults import PbtlWarning as PbtlWarning
    from .cross_sections import SectionResult as SectionResult
    from .cross_sections import section as section
    from .deembedding import DeembedResult as DeembedResult
    from .deembedding import deembed as deembed
    from .diagnosing import Diagnosis as Diagnosis
    from .diagnosing import diagnose as diagnose
    from .exchange import Conversion as Conversion
    from .exchange import SpiceExport as SpiceExport
    from .exchange import convert as convert
    from .exchange import copy_example as copy_example
    from .exchange import export_spice as export_spice
    from .exchange import schema as schema
    from .extraction import Extraction as Extraction
    from .extraction import extract_line as extract_line
    from .extraction import extract_pi as extract_pi
    from .extraction import extract_polynomial as extract_polynomial
    from .extraction import extract_sections as extract_sections
    from .eyes import EyeResult as EyeResult
    from .eyes import eye as eye
    from .fitting import FitResult as FitResult
    from .fitting import OptimizeResult as OptimizeResult
    from .fitting import fit as fit
    from .fitting import optimize as optimize
    from .fitting import write_circuit as write_circuit
    from .formats.touchstone.reader import read_touchstone as read_touchstone
    from .formats.touchstone.writer import write_touchstone as write_touchstone
    from .loading import check as check
    from .model import Model as Model
    from .model import compile as compile
    from .model import compile_text as compile_text
    from .result import Result as Result
    from .running import CompareResult as CompareResult
    from .running import RunResult as RunResult
    from .running import compare as compare
    from .running import run as run
    from .sweeping import SweepResult as SweepResult
    from .sweeping import YieldResult as YieldResult
    from .sweeping import estimate_yield as estimate_yield
    from .sweeping import sweep as sweep
    from .synthesis import SynthesisResult as SynthesisResult
    from .synthesis import synthesize as synthesize
    from .tuning.tuner import Tuner as Tuner
    from .tuning.tuner import tune as tune

__version__ = "0.2.0"

_HOMES = {
    "compile": ".model",
    "compile_text": ".model",
    "Model": ".model",
    "check": ".loading",
    "run": ".running",
    "compare": ".running",
    "RunResult": ".running",
    "CompareResult": ".running",
    "diagnose": ".diagnosing",
    "Diagnosis": ".diagnosing",
    "eye": ".eyes",
    "EyeResult": ".eyes",
    "sweep": ".sweeping",
    "estimate_yield": ".sweeping",
    "SweepResult": ".sweeping",
    "YieldResult": ".sweeping",
    "fit": ".fitting",
    "optimize": ".fitting",
    "write_circuit": ".fitting",
    "FitResult": ".fitting",
    "OptimizeResult": ".fitting",
    "extract_line": ".extraction",
    "extract_pi": ".extraction",
    "extract_polynomial": ".extraction",
    "extract_sections": ".extraction",
    "Extraction": ".extraction",
    "convert": ".exchange",
    "export_spice": ".exchange",
    "copy_example": ".exchange",
    "schema": ".exchange",
    "Conversion": ".exchange",
    "SpiceExport": ".exchange",
    "synthesize": ".synthesis",
    "SynthesisResult": ".synthesis",
    "section": ".cross_sections",
    "SectionResult": ".cross_sections",
    "CrossSection": ".analysis.sections",
    "tune": ".tuning.tuner",
    "Tuner": ".tuning.tuner",
    "Equalizer": ".analysis.eyes.equalizer",
    "deembed": ".deembedding",
    "DeembedResult": ".deembedding",
    "Result": ".result",
    "Network": ".analysis.channels.network",
    "mixed_mode": ".analysis.channels.mixed_mode",
    "read_touchstone": ".formats.touchstone.reader",
    "write_touchstone": ".formats.touchstone.writer",
    "Fault": ".compiler.base.faults",
    "InputError": ".compiler.base.faults",
    "PbtlWarning": ".compiler.base.faults",
}
__all__ = list(_HOMES)

old_paths.install()

# Arrays that the caller makes before compiling should be float64 too.
if "jax" in sys.modules:
    sys.modules["jax"].config.update("jax_enable_x64", True)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pbtl' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
