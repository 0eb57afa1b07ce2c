"""A fit from start to finish."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, option, suggest, warn
from ...compiler.base.threads import in_parallel
from ...compiler.base.units import TIME
from ...compiler.ir.circuit import Circuit
from ..channels.arguments import Quantity
from ..circuits.params import Params
from ..circuits.simulation import Simulation
from .objective import MATCHES, Objective, residuals, split
from .quality import Overlay, standard_errors, verdict
from .search import STARTS, ValueSearch, correlation, leaves_only_noise
from .space import Space, free_space
from .target import Band, Reference, Target, make_target, relative_to_size

FORMAT = 1
_Z95 = 1.96  # standard errors on each side that hold 95% of a normal spread


@dataclass(frozen=True)
class FitOptions:
    match: str = "complex"
    free: Sequence[str] = ()
    fix: Sequence[str] = ()
    params: Params | None = None  # settings; for a free param, its first guess
    entries: Sequence[str] = ()
    weights: Mapping[str, Quantity] = field(default_factory=dict)
    bands: Sequence[Band] = ()
    relative: bool = False  # weigh each error against the data's own size there
    port_delays: bool = False
    starts: int = STARTS
    seed: int = 0
    only: Sequence[str] = ()  # the params to move, in place of the bounded ones


@dataclass(frozen=True, eq=False)
class FitResult:
    circuit: Circuit = field(repr=False)
    params: dict[str, float]  # fitted, in SI
    stderr: dict[str, float]  # infinite where the data does not determine a param
    port_delays: dict[str, float]
    rms: float
    quality: str
    warnings: list[str]
    settings: dict[str, float]
    options: FitOptions = field(repr=False)
    space: Space = field(repr=False)
    comparisons: list[Overlay] = field(repr=False)
    starts: int  # how many were refined
    seconds: dict[str, float]

    @property
    def band(self) -> tuple[float, float]:
        """The lowest and highest frequency that was fitted."""
        grids = [comparison.target.f for comparison in self.comparisons]
        return float(min(f[0] for f in grids)), float(max(f[-1] for f in grids))

    def interval(self, name: str) -> tuple[float, float]:
        """The 95% interval of a param."""
        half_width = _Z95 * self.stderr[name]
        return self.params[name] - half_width, self.params[name] + half_width

    def summary(self) -> dict[str, Any]:
        references = [comparison.summary() for comparison in self.comparisons]
        return {
            "format": FORMAT,
            "name": self.circuit.name,
            "quality": self.quality,
            "rms": self.rms,
            "params": self.params,
            "stderr": {name: self.stderr[name] for name in self.params},
            "interval_95": {name: self.interval(name) for name in self.params},
            "port_delays_s": self.port_delays,
            "set": self.settings,
            "match": self.options.match,
            "seed": self.options.seed,
            "starts": self.starts,
            "seconds": self.seconds,
            "references": references,
            "warnings": self.warnings,
        }


def run_fit(
    simulation: Simulation,
    references: Sequence[Reference],
    options: FitOptions,
    progress: Callable[[int], None] = lambda done: None,
    pause: Callable[[], None] = lambda: None,
) -> FitResult:
    started = time.perf_counter()
    if simulation.circuit.fitted_band:
        # This fit gives the circuit a band of its own.
        circuit = replace(simulation.circuit, fitted_band=None)
        simulation = simulation.of_circuit(circuit)
    objective, settings, delay = _set_up(simulation, references, options)
    space = objective.space
    targets = objective.targets
    search = ValueSearch(objective, options.match, delay, pause)
    # Each of these may need a kernel compiled.
    jobs: list[Callable[[], Any]] = [
        search.compile,
        lambda: [objective.predict(space.start, target) for target in targets],
    ]
    before = in_parallel(lambda job: job(), jobs)[1]
    compiled = time.perf_counter()

    def errors(x: np.ndarray) -> list[np.ndarray]:
        return [
            _weighted(objective.predict(x, target), target, options.match) for target in targets
        ]

    scale = float(
        np.mean([np.sqrt(np.mean(_weighted(0 * t.s, t, options.match) ** 2)) for t in targets])
    )
    x = search.run(
        options.starts, options.seed, lambda x: leaves_only_noise(errors(x), scale), progress
    )

    comparisons = [
        Overlay(t, s, objective.predict(x, t)) for t, s in zip(targets, before, strict=True)
    ]
    quality, share = verdict(comparisons, options.match)
    normal = objective.normal(x, options.match, search.everything, scatter=True)
    scaled, groups = standard_errors(
        normal, sum(len(target.f) for target in targets), correlation(errors(x))
    )
    stderr = dict(zip(space.names, (scaled * (space.high - space.low)).tolist(), strict=True))
    notes = _cautions(space, x, scaled, groups)
    if quality == "poor":
        notes.insert(
            0,
            f"the fit is poor: its error is {share:.0%} of the data; check the ports' "
            "order, the bounds and the circuit",
        )
    for note in notes:
        warn(note)
    values = space.values(x)
    delays = [values.pop(name) for name in space.names[objective.moved :]]
    sizes = [comparison.fitted.sum() * len(comparison.target.f) for comparison in comparisons]
    rms = float(np.sqrt(np.average([c.rms(c.after) ** 2 for c in comparisons], weights=sizes)))
    seconds = {"compile": compiled - started, "search": time.perf_counter() - compiled}
    by_port = dict(zip(simulation.port_names, delays, strict=False))
    return FitResult(
        simulation.circuit,
        values,
        stderr,
        by_port,
        rms,
        quality,
        notes,
        settings,
        options,
        space,
        comparisons,
        search.refined,
        seconds,
    )


def _weighted(s: np.ndarray, target: Target, match: str) -> np.ndarray:
    r = residuals(split(s), split(target.s), match)[0]
    return np.moveaxis(r * target.weight, 0, 1)


def _set_up(
    simulation: Simulation, references: Sequence[Reference], options: FitOptions
) -> tuple[Objective, dict[str, float], float]:
    if options.match not in MATCHES:
        raise InputError.about(
            f"cannot match '{options.match}'", suggest(options.match, MATCHES, "choices")
        )
    if not references or not 1 <= options.starts <= 1000:
        raise InputError.about(
            "a fit needs a reference, and from 1 to 1000 starts", "check the arguments"
        )
    if options.port_delays and options.match != "complex":
        raise InputError.about(
            "port delays do not change a magnitude", "match complex values, or leave them out"
        )
    if options.relative and options.match == "db":
        raise InputError.about(
            "an error in dB is already relative",
            f"leave out {option('relative')}, or match complex values",
        )
    circuit = simulation.circuit
    given = simulation.checker.design(options.params)
    own = [name for reference in references for name in simulation.checker.design(reference.params)]
    space = free_space(
        simulation, options.free, [*options.fix, *own], given, circuit.frequency[-1], options.only
    )
    if moving := [
        port.name for port in circuit.ports if not port.z0.params.isdisjoint(space.names)
    ]:
        raise InputError.about(
            f"the impedance of port '{moving[0]}' is free",
            "fix it: data is renormalised to the ports",
        )
    settings = {name: value for name, value in given.items() if name not in space.names}
    targets = [
        make_target(
            simulation, reference, settings, options.entries, options.weights, options.bands
        )
        for reference in references
    ]
    targets = [relative_to_size(target) for target in targets] if options.relative else targets
    guess = space.values(space.start)
    delay = max(max(t.delay, float(simulation.delay({**t.settings, **guess}))) for t in targets)
    moved = len(space.names)
    if options.port_delays:
        names = tuple(f"delay of {name}" for name in simulation.port_names)
        reach = np.full(len(names), 2 * delay + 1 / max(max(target.f[-1] for target in targets), 1))
        space = space.joined(Space(names, -reach, reach, 0 * reach, (TIME,) * len(names)))
    return Objective(simulation, space, moved, targets), settings, delay


def _cautions(
    space: Space, x: np.ndarray, errors: np.ndarray, groups: list[list[int]]
) -> list[str]:
    notes = []
    for name, side in space.at_bounds(x).items():
        index = space.names.index(name)
        bound = space.show(name, (space.low if side == "min" else space.high)[index])
        if (name, side) in space.physical:
            notes.append(
                f"'{name}' stopped at {bound}, its physical limit; fix it there, or remove its part"
            )
        else:
            notes.append(
                f"'{name}' stopped at its {side}, {bound}; widen the bound, or fix the param there"
            )
    for group in groups:
        notes.append(
            f"the data cannot tell apart {', '.join(repr(space.names[i]) for i in group)}; "
            "fix one of them"
        )
    grouped = {index for group in groups for index in group}
    vague = [name for i, name in enumerate(space.names) if errors[i] > 0.5 and i not in grouped]
    return notes + [f"the data says next to nothing about '{name}'; fix it" for name in vague]
