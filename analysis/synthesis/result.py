"""A synthesis from start to finish: the search, the circuit, and how far that can be trusted."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...compiler.base.faults import InputError, option
from ...compiler.base.units import LIGHT_SPEED
from ..channels.sparameters import SParameters
from ..measure.peaks import noise_level
from .bus import Bus, bus_document, bus_of, first_delay
from .document import Described, Writer
from .first_guess import paths_of
from .moves.couplings import cavity_modes
from .refit import Refitter, Variables
from .samples import Samples
from .sketch import RESONATORS, Sketch
from .solver import Solution
from .stages import Progress, Stages

_LEAST_POINTS = 16
_MOST_PORTS = 16
_VAGUE = 0.5  # a standard error, as a share of the value, past which it is not pinned down
_KINDS = {
    "open_stub": "an open stub",
    "short_stub": "a shorted stub",
    "trap": "a trap",
    "tank": "a tank",
    "c": "a shunt C",
    "g": "a shunt G",
    "l": "a series L",
    "r": "a series R",
    "block": "a blocking C",
}
_REASONS = {
    "tolerance": "the tolerance is met",
    "noise": "what is left is as rough as the data's noise",
    "no gain": "no further part pays",
    "size": "it has as many parts or values as are allowed",
    "work": "the search has done the work that its time allows",
    "time": "the time ran out, so another run may differ",
    "interrupted": "it was interrupted, and this is the best so far",
}
_NEAR_NOISE = 1.3  # times the error that noise alone would leave
_LEAST_ER = 0.9  # leaves room for the error of a fitted delay in air
# The error is smooth, so each value counts as resting on only this many points.
_POINTS_FOR_VALUE = 4


@dataclass(frozen=True, eq=False)
class Synthesis:
    document: dict[str, Any] = field(repr=False)  # in the YAML format
    comments: dict[str, str] = field(repr=False)  # by the name of a part
    parts: list[Described]
    ladder: list[dict[str, float]]  # the least error for each number of parts
    undetermined: list[str]  # params that the data does not pin down
    alternatives: list[str]
    stopped: str
    er: float | None
    symmetry: str
    seconds: float

    @property
    def reason(self) -> str:
        return _REASONS[self.stopped]

    @property
    def stand_ins(self) -> list[str]:
        """The lumped resonators, which match the data but are no part that could be built."""
        return [part.name for part in self.parts if part.kind in RESONATORS]


def synthesis_of(
    network: SParameters,
    tolerance: float,
    max_parts: int | None,
    er: float | None,
    length: float | None,
    seconds: float,
    progress: Progress,
) -> Synthesis:
    if len(network.frequency) < _LEAST_POINTS or len(network.z0) > _MOST_PORTS:
        cause = f"'{network.name}' has {len(network.frequency)} points and {len(network.z0)} ports"
        raise InputError.about(
            cause, f"give at least {_LEAST_POINTS} points, and choose at most {_MOST_PORTS} ports"
        )
    if er and length:
        raise InputError.about(
            "the permittivity follows from the length", f"give {option('er')} or {option('length')}"
        )
    if max_parts is not None and max_parts < 1:
        raise InputError.about(f"a circuit cannot have {max_parts} parts", "allow one or more")
    started = time.perf_counter()
    # The products are small. BLAS's threads would spin on a busy machine, and round differently on
    # each.
    with threadpool_limits(1, "blas"):
        paths = paths_of(network)
        bus = bus_of(network, paths, tolerance) if len(paths) <= (max_parts or np.inf) else None
        enough = max(tolerance, _NEAR_NOISE * noise_level(network.s[:, 0, 0]) * len(paths) ** 0.5)
        if bus and bus.error <= enough:
            stopped = "tolerance" if bus.error <= tolerance else "noise"
            return _of_bus(bus, network, er, length, stopped, started)
        found = Stages(network, tolerance, max_parts, seconds, progress).run()
    solution = found.solution
    sketch = solution.sketch
    samples = solution.samples
    if bus and bus.error < _plain_error(solution, len(paths)):
        return _of_bus(bus, network, er, length, found.stopped, started)
    if length:
        er = _er_for(sketch.delay_of(sketch.row(0)) / network.frequency[-1], length)
    writer = Writer(sketch, network, er)
    document = writer.document(cavity_modes(sketch, samples))
    symmetry = (
        "end to end"
        if sketch.mirrored
        else "path to path"
        if len(sketch.lanes) > len(sketch.conductors)
        else ""
    )
    return Synthesis(
        document,
        writer.comments,
        writer.parts,
        _ladder([*found.ladder, sketch], samples),
        [writer.names[key] for key in _undetermined(solution) if key in writer.names],
        [text for rival in found.rivals if (text := _difference(rival, sketch, writer.labels))],
        found.stopped,
        er,
        symmetry,
        time.perf_counter() - started,
    )


def _er_for(delay: float, length: float) -> float:
    if (er := (LIGHT_SPEED * delay / length) ** 2) < _LEAST_ER:
        cause = f"at that length the path would be faster than light (er {er:.2g})"
        raise InputError.about(cause, "check its unit")
    return er


def _plain_error(solution: Solution, paths: int) -> float:
    """The error of a sketch as that of a bus is taken, with no more weight on crosstalk."""
    squares = (np.abs(solution.s - solution.samples.s) ** 2).mean(1)
    return float(np.sqrt(squares.mean() * paths))


def _of_bus(
    bus: Bus,
    network: SParameters,
    er: float | None,
    length: float | None,
    stopped: str,
    started: float,
) -> Synthesis:
    er = _er_for(first_delay(bus, network), length) if length else er
    document, parts = bus_document(bus, network, er)
    comments = {"bus": "one uniform line, with a conductor for each path"}
    ladder = [{"parts": len(parts), "values": len(document["params"]), "error": bus.error}]
    seconds = time.perf_counter() - started
    return Synthesis(document, comments, parts, ladder, [], [], stopped, er, "", seconds)


def _ladder(sketches: list[Sketch], samples: Samples) -> list[dict[str, float]]:
    """The least error for each number of parts, leaving out sizes that are no better than a smaller
    one.
    """
    rows: list[dict[str, float]] = []
    errors = [
        (s.part_count, Refitter().solve(s, samples).cost ** 0.5, len(s.values)) for s in sketches
    ]
    for parts, error, values in sorted(errors):
        if not rows or error < rows[-1]["error"]:
            rows.append({"parts": parts, "values": values, "error": error})
    return rows


def _undetermined(solution: Solution) -> list[tuple[int, str]]:
    """The keys of the values whose standard error is over half their size."""
    variables = Variables(solution.sketch)
    jacobian = variables.jacobian(solution)
    hessian = jacobian @ jacobian.T
    variance = np.linalg.inv(
        hessian + 1e-12 * np.trace(hessian) * np.eye(len(hessian)) + 1e-300
    ).diagonal()
    errors = (
        np.sqrt(np.abs(variance) * solution.cost / (_POINTS_FOR_VALUE * len(hessian)))
        * variables.step
    )
    sizes = np.where(variables.log, 1, np.abs(list(solution.sketch.values.values())))
    return [
        key
        for key, error, size in zip(variables.keys, errors, sizes, strict=True)
        if error > _VAGUE * size
    ]


def _difference(rival: Sketch, sketch: Sketch, labels: Mapping[int, str]) -> str:
    """How the parts between the lines differ, in the names of those of `sketch`."""
    ours, theirs = (
        [
            part
            for index, row in enumerate(s.conductors)
            if not s.is_cavity(index)
            for part in row
            if part.kind in _KINDS
        ]
        for s in (sketch, rival)
    )
    changes = []
    matcher = SequenceMatcher(
        None, [p.kind for p in ours], [p.kind for p in theirs], autojunk=False
    )
    for change, start, stop, first, last in matcher.get_opcodes():
        old = " and ".join(labels[part.number] for part in ours[start:stop])
        new = " and ".join(_KINDS[part.kind] for part in theirs[first:last])
        if change == "insert":
            changes.append(
                f"{new} after {labels[ours[start - 1].number]}" if start else f"{new} at the start"
            )
        elif change != "equal":
            changes.append(f"{new or 'nothing'} in place of {old}")
    return "; ".join(changes)
