"""Modules that have moved stay importable where release 0.1 had them. Only the names in `pbtl.__all__` are public."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and those that now hold its names.
MOVED = {
    "analysis.channel": ["analysis.channels.channel", "analysis.channels.paths"],
    "analysis.comparing": ["analysis.measure.comparing"],
    "analysis.compliance": ["analysis.measure.compliance"],
    "analysis.eye": ["analysis.eyes.eye", "analysis.eyes.signal"],
    "analysis.metrics": ["analysis.measure.metrics", "analysis.measure.notches"],
    "analysis.mixed_mode": ["analysis.channels.mixed_mode"],
    "analysis.network": ["analysis.channels.network"],
    "analysis.patterns": ["analysis.eyes.patterns"],
    "analysis.peaks": ["analysis.measure.peaks"],
    "analysis.permittivity": ["analysis.measure.permittivity"],
    "analysis.rational": ["analysis.sampled.rational"],
    "analysis.reduction": ["analysis.channels.reduction"],
    "analysis.resampling": ["analysis.sampled.resampling"],
    "analysis.simulation": ["analysis.channels.simulation"],
    "analysis.soundness": ["analysis.channels.soundness"],
    "analysis.survey": ["analysis.measure.results"],
    "analysis.twoport": ["analysis.channels.twoport"],
    "cli.subject": ["inputs"],
    "compiler.bj_forms": ["compiler.base.bj_forms"],
    "compiler.cards": ["compiler.syntax.cards"],
    "compiler.cells": ["compiler.flat.cells"],
    "compiler.circuit": ["compiler.flat.circuit"],
    "compiler.connectivity": ["compiler.flatten.connectivity"],
    "compiler.elements.declaration": [
        "compiler.elements.fields",
        "compiler.elements.element_type",
        "compiler.syntax.classic_cards",
    ],
    "compiler.expr": ["compiler.expressions.expr"],
    "compiler.extending": ["compiler.syntax.extending"],
    "compiler.faults": ["compiler.base.faults"],
    "compiler.folding": ["compiler.planning.folding"],
    "compiler.frame": ["compiler.flatten.instance"],
    "compiler.goals": ["analysis.measure.goals"],
    "compiler.grid": ["compiler.flatten.grid"],
    "compiler.limits": ["compiler.base.limits"],
    "compiler.literals": ["compiler.base.literals"],
    "compiler.loading": ["compiler.syntax.loading"],
    "compiler.lowering": ["compiler.flatten.lowering"],
    "compiler.magnetics": ["compiler.elements.magnetics"],
    "compiler.mask": ["analysis.measure.mask"],
    "compiler.netlist_reader": ["compiler.syntax.netlist_reader"],
    "compiler.part": ["compiler.elements.builder"],
    "compiler.plan": ["compiler.planning.plan"],
    "compiler.planner": ["compiler.planning.planner"],
    "compiler.program": ["compiler.expressions.program"],
    "compiler.requirements": ["compiler.flat.requirements"],
    "compiler.routes": ["analysis.topology.routes"],
    "compiler.schedule": ["compiler.planning.schedule"],
    "compiler.scope": ["compiler.flat.scope"],
    "compiler.settings": ["compiler.flat.settings"],
    "compiler.structure": ["compiler.syntax.structure"],
    "compiler.text": ["compiler.base.text"],
    "compiler.timing": ["analysis.topology.timing"],
    "compiler.tree": ["compiler.syntax.tree"],
    "compiler.units": ["compiler.base.units"],
    "compiler.values": ["compiler.expressions.values"],
    "compiler.yaml_reader": ["compiler.syntax.yaml_reader"],
    "formats.checkpoint": ["formats.tables.checkpoint"],
    "formats.convert": ["formats.circuits.convert"],
    "formats.csv_reader": ["formats.tables.csv_reader"],
    "formats.csv_writer": ["formats.tables.csv_writer"],
    "formats.rewrite": ["formats.circuits.rewrite"],
    "formats.section_table": ["formats.tables.section_table"],
    "formats.spice_export": ["formats.circuits.spice_export"],
    "formats.sweep_files": ["formats.tables.sweep_files"],
    "formats.touchstone_reader": ["formats.touchstone.reader"],
    "formats.touchstone_scan": ["formats.touchstone.scan"],
    "formats.touchstone_writer": ["formats.touchstone.writer"],
    "formats.yaml_writer": ["formats.circuits.yaml_writer"],
    "runtime.adjoint": ["runtime.solver.adjoint"],
    "runtime.basic": ["runtime.physics.basic"],
    "runtime.derivative": ["runtime.solver.derivative"],
    "runtime.dispersive": ["runtime.physics.dispersive"],
    "runtime.distributed": ["runtime.physics.distributed"],
    "runtime.engine": ["runtime.solver.engine", "runtime.solver.grids"],
    "runtime.entries": ["runtime.solver.batches"],
    "runtime.fastmath": ["runtime.xla.fastmath"],
    "runtime.front": ["runtime.solver.front"],
    "runtime.ieee": ["runtime.physics.ieee"],
    "runtime.kernel": ["runtime.solver.kernel"],
    "runtime.kinds": ["runtime.physics.kinds"],
    "runtime.loops": ["runtime.xla.loops"],
    "runtime.setup": ["runtime.xla.setup"],
    "runtime.split": ["runtime.xla.split"],
    "runtime.threads": ["runtime.xla.threads"],
    "runtime.uniform": ["runtime.physics.line_matrices"],
}
RENAMED = {
    "analysis.survey": {"Survey": "Results", "survey": "measure_channel"},
    "cli.subject": {"Subject": "Input"},
    "compiler.elements.declaration": {"Quantity": "ValueField"},
    "compiler.frame": {"Frame": "Instance"},
    "compiler.part": {"Part": "Builder"},
    "compiler.schedule": {"Step": "Attachment"},
    "runtime.entries": {"Entry": "Index", "EntrySolver": "BatchSolver"},
}


class _OldPaths:
    """A finder and loader of modules that only pass their names on."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "pbtl" and old in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("pbtl.")
        for new in reversed(MOVED[old]):
            names = vars(import_module(f"pbtl.{new}"))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})
        for name, present in RENAMED.get(old, {}).items():
            setattr(module, name, getattr(module, present))


def install() -> None:
    sys.meta_path.append(_OldPaths())
