"""Compile transmission-line circuits of connectors and channels to JAX.

    model = pbtl.compile("examples/pcie5_baseline.yaml")
    s = model.s({"aic_stub": 0.8e-3})

Names are imported on first use, so `import pbtl` does not start JAX.
"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .released import paths

if TYPE_CHECKING:
    from .analysis.cross_sections.impedances import CrossSection as CrossSection
    from .analysis.eyes.equalizer import Equalizer as Equalizer
    from .commands.calibrate import CalibrationResult as CalibrationResult
    from .commands.calibrate import calibrate as calibrate
    from .commands.check import check as check
    from .commands.com import ComResult as ComResult
    from .commands.com import com as com
    from .commands.compare import CompareResult as CompareResult
    from .commands.compare import compare as compare
    from .commands.compile import compile as compile
    from .commands.compile import compile_text as compile_text
    from .commands.convert import Conversion as Conversion
    from .commands.convert import convert as convert
    from .commands.deembed import DeembedResult as DeembedResult
    from .commands.deembed import deembed as deembed
    from .commands.diagnose import diagnose as diagnose
    from .commands.export import SpiceExport as SpiceExport
    from .commands.export import export_spice as export_spice
    from .commands.extract import Extraction as Extraction
    from .commands.extract import extract_line as extract_line
    from .commands.extract import extract_pi as extract_pi
    from .commands.extract import extract_polynomial as extract_polynomial
    from .commands.extract import extract_sections as extract_sections
    from .commands.eye import EyeResult as EyeResult
    from .commands.eye import eye as eye
    from .commands.fit import FitResult as FitResult
    from .commands.fit import fit as fit
    from .commands.init import copy_example as copy_example
    from .commands.new_values import write_circuit as write_circuit
    from .commands.optimize import OptimizeResult as OptimizeResult
    from .commands.optimize import optimize as optimize
    from .commands.run import RunResult as RunResult
    from .commands.run import run as run
    from .commands.schema import schema as schema
    from .commands.section import SectionResult as SectionResult
    from .commands.section import section as section
    from .commands.stateye import StatEyeResult as StatEyeResult
    from .commands.stateye import stateye as stateye
    from .commands.sweep import SweepResult as SweepResult
    from .commands.sweep import sweep as sweep
    from .commands.synthesize import SynthesisResult as SynthesisResult
    from .commands.synthesize import synthesize as synthesize
    from .commands.tune import Tuner as Tuner
    from .commands.tune import tune as tune
    from .commands.yield_ import YieldResult as YieldResult
    from .commands.yield_ import estimate_yield as estimate_yield
    from .compiler.base.faults import Fault as Fault
    from .compiler.base.faults import InputError as InputError
    from .compiler.base.faults import PbtlWarning as PbtlWarning
    from .diagnosis import Diagnosis as Diagnosis
    from .model import Model as Model
    from .network import Network as Network
    from .network import mixed_mode as mixed_mode
    from .network import read_touchstone as read_touchstone
    from .network import write_touchstone as write_touchstone
    from .result import Result as Result

__version__ = "0.3.0"

_HOMES = {
    "compile": ".commands.compile",
    "compile_text": ".commands.compile",
    "Model": ".model",
    "check": ".commands.check",
    "run": ".commands.run",
    "compare": ".commands.compare",
    "RunResult": ".commands.run",
    "CompareResult": ".commands.compare",
    "diagnose": ".commands.diagnose",
    "Diagnosis": ".diagnosis",
    "eye": ".commands.eye",
    "EyeResult": ".commands.eye",
    "com": ".commands.com",
    "ComResult": ".commands.com",
    "stateye": ".commands.stateye",
    "StatEyeResult": ".commands.stateye",
    "sweep": ".commands.sweep",
    "estimate_yield": ".commands.yield_",
    "SweepResult": ".commands.sweep",
    "YieldResult": ".commands.yield_",
    "fit": ".commands.fit",
    "optimize": ".commands.optimize",
    "write_circuit": ".commands.new_values",
    "FitResult": ".commands.fit",
    "OptimizeResult": ".commands.optimize",
    "calibrate": ".commands.calibrate",
    "CalibrationResult": ".commands.calibrate",
    "extract_line": ".commands.extract",
    "extract_pi": ".commands.extract",
    "extract_polynomial": ".commands.extract",
    "extract_sections": ".commands.extract",
    "Extraction": ".commands.extract",
    "convert": ".commands.convert",
    "export_spice": ".commands.export",
    "copy_example": ".commands.init",
    "schema": ".commands.schema",
    "Conversion": ".commands.convert",
    "SpiceExport": ".commands.export",
    "synthesize": ".commands.synthesize",
    "SynthesisResult": ".commands.synthesize",
    "section": ".commands.section",
    "SectionResult": ".commands.section",
    "CrossSection": ".analysis.cross_sections.impedances",
    "tune": ".commands.tune",
    "Tuner": ".commands.tune",
    "Equalizer": ".analysis.eyes.equalizer",
    "deembed": ".commands.deembed",
    "DeembedResult": ".commands.deembed",
    "Result": ".result",
    "Network": ".network",
    "mixed_mode": ".network",
    "read_touchstone": ".network",
    "write_touchstone": ".network",
    "Fault": ".compiler.base.faults",
    "InputError": ".compiler.base.faults",
    "PbtlWarning": ".compiler.base.faults",
}
__all__ = list(_HOMES)

paths.install()

# Arrays that the caller makes before compiling should be float64 too.
if "jax" in sys.modules:
    sys.modules["jax"].config.update("jax_enable_x64", True)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pbtl' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
