"""Keeps each module that has moved importable at the path that a release gave it.

Only the names in `pbtl.__all__` are public. New code should not use the paths listed here.
"""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and those that now hold its names. An old package holds none.
MOVED: dict[str, list[str]] = {
    "analysis.channel": ["analysis.channels.channel", "analysis.channels.paths"],
    "analysis.channels.network": ["network", "analysis.channels.sparameters"],
    "analysis.channels.reduction": ["analysis.circuits.reduction"],
    "analysis.channels.sensitivity": ["analysis.circuits.sensitivity", "analysis.circuits.design"],
    "analysis.channels.simulation": [
        "analysis.circuits.simulation",
        "analysis.circuits.design",
        "analysis.circuits.params",
    ],
    "analysis.comparing": ["analysis.measure.comparison"],
    "analysis.compliance": ["analysis.measure.compliance"],
    "analysis.diagnosis.classifying": ["analysis.diagnosis.kinds"],
    "analysis.diagnosis.diagnosing": ["analysis.diagnosis.findings"],
    "analysis.eye": ["analysis.eyes.eye", "analysis.eyes.signal"],
    "analysis.fixtures.removing": ["analysis.fixtures.removal"],
    "analysis.fixtures.splitting": ["analysis.fixtures.halves"],
    "analysis.measure.comparing": ["analysis.measure.comparison"],
    "analysis.metrics": ["analysis.measure.metrics", "analysis.measure.notches"],
    "analysis.mixed_mode": ["analysis.channels.mixed_mode"],
    "analysis.network": ["network", "analysis.channels.sparameters"],
    "analysis.options": ["analysis.channels.arguments"],
    "analysis.patterns": ["analysis.eyes.patterns"],
    "analysis.peaks": ["analysis.measure.peaks"],
    "analysis.permittivity": ["analysis.measure.permittivity"],
    "analysis.rational": ["analysis.macromodel.rational"],
    "analysis.reduction": ["analysis.circuits.reduction"],
    "analysis.resampling": ["analysis.sampled.curve", "analysis.sampled.phase"],
    "analysis.sampled.causal": ["analysis.sampled.echoes"],
    "analysis.sampled.doubt": ["analysis.channels.doubt", "analysis.sampled.arrivals"],
    "analysis.sampled.rational": ["analysis.macromodel.rational"],
    "analysis.sampled.resampling": ["analysis.sampled.curve", "analysis.sampled.phase"],
    "analysis.sections": ["analysis.cross_sections.impedances"],
    "analysis.simulation": [
        "analysis.circuits.simulation",
        "analysis.circuits.design",
        "analysis.circuits.params",
    ],
    "analysis.soundness": ["analysis.channels.soundness"],
    "analysis.survey": ["analysis.measure.results"],
    "analysis.sweep.running": ["analysis.sweep.batches"],
    "analysis.synthesis.coupling": ["analysis.synthesis.moves.couplings"],
    "analysis.synthesis.editing": ["analysis.synthesis.moves.edits"],
    "analysis.synthesis.finding": ["analysis.synthesis.stages"],
    "analysis.synthesis.gains": ["analysis.synthesis.moves.gains"],
    "analysis.synthesis.growing": ["analysis.synthesis.moves.additions"],
    "analysis.synthesis.pruning": ["analysis.synthesis.moves.removals"],
    "analysis.synthesis.refining": ["analysis.synthesis.refit"],
    "analysis.synthesis.solving": ["analysis.synthesis.solver"],
    "analysis.synthesis.starting": ["analysis.synthesis.first_guess"],
    "analysis.synthesis.synthesizing": ["analysis.synthesis.result"],
    "analysis.twoport": ["analysis.channels.twoport", "analysis.sampled.phase"],
    "cli.subject": ["inputs", "analysis.channels.arguments"],
    "compiler.base.bj_forms": ["compiler.formulas.bj_forms"],
    "compiler.bj_forms": ["compiler.formulas.bj_forms"],
    "compiler.cards": ["compiler.syntax.cards"],
    "compiler.cells": ["compiler.ir.cells"],
    "compiler.circuit": ["compiler.ir.circuit"],
    "compiler.connectivity": ["compiler.lowering.connectivity"],
    "compiler.elements.declaration": [
        "compiler.elements.fields",
        "compiler.elements.element_type",
        "compiler.syntax.classic_cards",
    ],
    "compiler.elements.outlines": ["compiler.elements.drawings"],
    "compiler.expr": ["compiler.expressions.expr"],
    "compiler.extending": ["compiler.syntax.extending"],
    "compiler.faults": ["compiler.base.faults"],
    "compiler.flat": [],
    "compiler.flat.cells": ["compiler.ir.cells"],
    "compiler.flat.circuit": ["compiler.ir.circuit"],
    "compiler.flat.requirements": ["compiler.ir.requirements"],
    "compiler.flat.scope": ["compiler.ir.scope"],
    "compiler.flat.settings": ["compiler.ir.settings"],
    "compiler.flatten": [],
    "compiler.flatten.connectivity": ["compiler.lowering.connectivity"],
    "compiler.flatten.grid": ["compiler.lowering.grid"],
    "compiler.flatten.instance": ["compiler.lowering.instance"],
    "compiler.flatten.lowering": ["compiler.lowering.document"],
    "compiler.flatten.pairing": ["compiler.lowering.pairing"],
    "compiler.folding": ["compiler.planning.folding"],
    "compiler.frame": ["compiler.lowering.instance"],
    "compiler.geometry": [],
    "compiler.geometry.charges": ["compiler.field_solvers.section.charges"],
    "compiler.geometry.matrices": ["compiler.field_solvers.section.matrices"],
    "compiler.geometry.meshing": ["compiler.field_solvers.section.mesh"],
    "compiler.geometry.outlines": ["compiler.field_solvers.section.boundaries"],
    "compiler.geometry.posts": ["compiler.field_solvers.posts"],
    "compiler.geometry.shapes": ["compiler.field_solvers.section.shapes"],
    "compiler.goals": ["analysis.measure.goals"],
    "compiler.grid": ["compiler.lowering.grid"],
    "compiler.limits": ["compiler.base.limits"],
    "compiler.literals": ["compiler.base.literals"],
    "compiler.loading": ["compiler.syntax.loading"],
    "compiler.magnetics": ["compiler.elements.magnetics"],
    "compiler.mask": ["analysis.measure.mask"],
    "compiler.netlist_reader": ["compiler.syntax.netlist_reader"],
    "compiler.part": ["compiler.elements.builder"],
    "compiler.plan": ["compiler.planning.plan"],
    "compiler.planner": ["compiler.planning.planner"],
    "compiler.program": ["compiler.expressions.program"],
    "compiler.requirements": ["compiler.ir.requirements"],
    "compiler.routes": ["analysis.topology.routes"],
    "compiler.schedule": ["compiler.planning.schedule"],
    "compiler.scope": ["compiler.ir.scope"],
    "compiler.settings": ["compiler.ir.settings"],
    "compiler.structure": ["compiler.syntax.structure"],
    "compiler.text": ["compiler.base.text"],
    "compiler.timing": ["analysis.topology.timing"],
    "compiler.tree": ["compiler.syntax.tree"],
    "compiler.units": ["compiler.base.units"],
    "compiler.values": ["compiler.expressions.values"],
    "compiler.yaml_reader": ["compiler.syntax.yaml_reader"],
    "cross_sections": ["commands.section"],
    "deembedding": ["commands.deembed"],
    "diagnosing": ["commands.diagnose", "diagnosis"],
    "exchange": [
        "commands.init",
        "commands.schema",
        "commands.one_text",
        "commands.convert",
        "commands.export",
    ],
    "extraction": ["commands.extract"],
    "eyes": ["commands.eye"],
    "fitting": ["commands.fit", "commands.optimize", "commands.new_values"],
    "formats.checkpoint": ["formats.tables.checkpoint"],
    "formats.convert": ["formats.circuits.convert"],
    "formats.csv_reader": ["formats.tables.csv_reader"],
    "formats.csv_writer": ["formats.tables.csv_writer"],
    "formats.rewrite": ["formats.circuits.rewrite"],
    "formats.section_table": ["formats.tables.section_table"],
    "formats.spice_export": ["formats.circuits.spice_export"],
    "formats.sweep_files": ["formats.tables.sweep_files"],
    "formats.terminal": ["formats.text.terminal"],
    "formats.touchstone_reader": ["network", "formats.touchstone.reader"],
    "formats.touchstone_scan": ["formats.touchstone.scan"],
    "formats.touchstone_writer": ["network", "formats.touchstone.writer"],
    "formats.wording": [
        "formats.text.figures",
        "formats.text.sweeps",
        "formats.text.fits",
        "formats.text.diagnosis",
        "formats.text.eyes",
        "formats.text.extraction",
        "formats.text.sections",
    ],
    "formats.yaml_writer": ["formats.circuits.yaml_writer"],
    "growing": ["commands.fit_grow"],
    "loading": ["files", "commands.check"],
    "old_paths": ["released.paths"],
    "running": ["commands.run", "commands.compare"],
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
    "runtime.setup": ["runtime.xla.setup", "runtime.xla.cache"],
    "runtime.split": ["runtime.xla.split"],
    "runtime.threads": ["compiler.base.threads"],
    "runtime.uniform": ["runtime.physics.line_matrices"],
    "runtime.xla.threads": ["compiler.base.threads"],
    "sweeping": ["commands.many_designs", "commands.sweep", "commands.yield_"],
    "synthesis": ["commands.synthesize"],
    "tuning.tuner": ["commands.tune"],
}
RENAMED = {
    "analysis.channels.sensitivity": {"Design": "DesignNumbers"},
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
        if package != "pbtl" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("pbtl.")
        for new in reversed(MOVED[old]):
            names = vars(import_module(f"pbtl.{new}"))
            vars(module).update(
                {name: value for name, value in names.items() if not name.startswith("__")}
            )
        for name, present in RENAMED.get(old, {}).items():
            setattr(module, name, getattr(module, present))


def install() -> None:
    sys.meta_path.append(_OldPaths())
