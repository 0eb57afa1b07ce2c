"""A calibration from start to finish, and how far it can be trusted."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...compiler.base.activity import doing
from ...compiler.base.faults import InputError, silenced, warn
from ...compiler.base.threads import one_blas_thread
from ...compiler.base.units import FREQUENCY, show
from ...runtime.irl import FLOOR
from ..circuits.design import Design
from ..circuits.params import Params
from ..circuits.simulation import Simulation
from ..fit.quality import Overlay, verdict
from ..fit.target import Reference, Target, make_target
from .lines import require_drawn
from .record import Correction, calibration_record
from .search import Search, with_changes
from .terms import Terms

_FEWEST_POINTS = 16
_MOST_PORTS = 16
_SAME_BAND = 0.8  # each reference must cover this share of the band that they span together
_FAR_WORSE = 3.0  # times the others' median error
_WORTH_NAMING = 0.01  # a smaller RMS error is no cause for doubt
_MOST_CORNERS = 64  # of the params' ranges, that are tried for the next design
_LARGE = 4.0  # times its likely size: such a correction is more likely a fault in the drawing


class Prediction(NamedTuple):
    """S of one design, and the band in dB that is likely to hold 90% of the truth.

    Each is shaped (frequencies, ports, ports).
    """

    params: dict[str, float]
    frequency: np.ndarray
    s: np.ndarray
    low_db: np.ndarray
    high_db: np.ndarray


@dataclass(frozen=True, eq=False)
class Calibration:
    simulation: Simulation  # of the calibrated circuit
    record: dict[str, Any]  # its `calibration`
    corrections: list[Correction]  # the largest first, each against its likely size
    overlays: list[Overlay]  # for each reference: the drawing before, and the calibration after
    left_out: list[Overlay]  # the same, with the calibration on all the others after
    quality: str
    next_design: dict[str, float]
    seconds: float
    search: Search = field(repr=False)

    @property
    def band(self) -> tuple[float, float]:
        return _band([overlay.target for overlay in self.overlays])

    def predict(self, params: Params | None) -> Prediction:
        simulation = self.simulation
        design = simulation.checker.design(params)
        grid = simulation.circuit.frequency
        f = grid[grid <= self.band[1] * (1 + 1e-9)]
        s = np.asarray(simulation.s(design, frequency=f))
        with one_blas_thread(), doing("predicting"):
            low, high = self.search.band(design, f)
        ends = np.minimum(low, np.abs(s)), np.maximum(high, np.abs(s))
        return Prediction(design, f, s, *(10 * np.log10(x**2 + FLOOR) for x in ends))


def calibration_of(
    simulation: Simulation,
    references: Sequence[Reference],
    params: Params | None,
    progress: Callable[[float], None],
) -> Calibration:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before it can be limited)

    started = time.perf_counter()
    require_drawn(simulation.circuit)
    circuit = simulation.circuit
    if circuit.calibrated_over is not None:
        circuit = with_changes(circuit, {"calibration": {}})
    drawn = simulation.of_circuit(replace(circuit, fitted_band=None))
    targets = _targets(drawn, references, params)
    with one_blas_thread(), doing("calibrating"):
        search = Search(drawn, targets, progress)
        search.run()
        corrections = search.corrections()
        record = calibration_record(circuit, corrections, search.terms, search.f_top)
        # Every figure is taken from the record itself, through the compiler and the main solver.
        written = with_changes(circuit, {"calibration": record})
        calibrated = drawn.of_circuit(replace(written, fitted_band=_band(targets)))
        overlays = [Overlay(x, _solved(drawn, x), _solved(calibrated, x)) for x in targets]
        left_out = [
            replace(overlay, after=search.left_out(k) if len(targets) > 1 else overlay.before)
            for k, overlay in enumerate(overlays)
        ]
        corners = _corners(drawn, search.terms, targets)
        next_design = corners[search.most_telling(corners)] if corners else {}
    corrections.sort(key=lambda each: -abs(each.share))
    quality = verdict(overlays, "complex")[0]
    _note_doubts(overlays, corrections, quality)
    seconds = time.perf_counter() - started
    return Calibration(
        calibrated, record, corrections, overlays, left_out, quality, next_design, seconds, search
    )


def _solved(simulation: Simulation, target: Target) -> np.ndarray:
    return Design(simulation, target.settings).sample(target.f)


def _band(targets: Sequence[Target]) -> tuple[float, float]:
    return float(min(x.f[0] for x in targets)), float(max(x.f[-1] for x in targets))


def _targets(
    simulation: Simulation, references: Sequence[Reference], params: Params | None
) -> list[Target]:
    if not references:
        raise InputError.about("a calibration needs a reference", "give a Touchstone file")
    if len(simulation.port_names) > _MOST_PORTS:
        cause = f"'{simulation.name}' has over {_MOST_PORTS} ports, too many to calibrate"
        raise InputError.about(cause, "draw only the few pairs that were solved")
    common = simulation.checker.design(params)
    targets = [make_target(simulation, each, common, (), {}, ()) for each in references]
    low, high = _band(targets)
    for target in targets:
        simulation.checker.design(target.settings)
        own = " to ".join(show(f, FREQUENCY) for f in target.f[[0, -1]])
        if len(target.f) < _FEWEST_POINTS:
            cause = f"'{target.name}' has only {len(target.f)} points in the circuit's band ({own})"
            remedy = f"give at least {_FEWEST_POINTS}, and check the file's frequency unit"
            raise InputError.about(cause, remedy)
        if np.ptp(target.f) < _SAME_BAND * (high - low):
            whole = f"{show(low, FREQUENCY)} to {show(high, FREQUENCY)}"
            cause = f"'{target.name}' has another band ({own}) than the references span ({whole})"
            remedy = "solve it over that band, or narrow the circuit's `frequency`"
            raise InputError.about(cause, remedy)
    return targets


def _corners(
    simulation: Simulation, terms: Terms, targets: Sequence[Target]
) -> list[dict[str, float]]:
    """The designs to choose the next from: corners of the ranges, and the middle of them.

    A param that the references leave alone takes its bounds, or else moves by its scale.
    """
    circuit = simulation.circuit
    used = frozenset[str]().union(*(cell.params for cell in circuit.cells))
    spans = {}
    for name, low, high, scale in zip(
        terms.names, terms.low, terms.high, terms.scales, strict=True
    ):
        param = circuit.params[name]
        if param.min is not None and param.max is not None:
            spans[name] = param.min, param.max
        elif high > low:
            spans[name] = low, high
        elif scale and name in used and not terms.half.any():
            spans[name] = float(f"{low - scale:.2g}"), float(f"{low + scale:.2g}")
    ways = np.array(list(product((0.0, 1.0), repeat=min(len(spans), 6))))
    more = np.random.default_rng(0).integers(2, size=(len(ways), len(spans) - ways.shape[1]))
    ways = np.vstack([np.hstack([ways, more]), np.full(len(spans), 0.5)])[: _MOST_CORNERS + 1]
    lowest, highest = np.reshape(list(spans.values()), (-1, 2)).T
    rows = np.where(ways == 1, highest, lowest + ways * (highest - lowest)).tolist()
    designs = [{**targets[0].settings, **dict(zip(spans, row, strict=True))} for row in rows]
    return [design for design in designs if spans and _is_physical(simulation, design)]


def _is_physical(simulation: Simulation, design: Mapping[str, float]) -> bool:
    try:
        with silenced():
            simulation.checker.design(design)
    except InputError:
        return False
    return True


def _note_doubts(overlays: list[Overlay], corrections: list[Correction], quality: str) -> None:
    errors = np.array([overlay.rms(overlay.after) for overlay in overlays])
    for k, overlay in enumerate(overlays if len(overlays) > 1 else ()):
        others = float(np.median(np.delete(errors, k)))
        if errors[k] > max(_FAR_WORSE * others, _WORTH_NAMING):
            warn(
                f"'{overlay.target.name}' fits far worse than the rest, with an RMS error of "
                f"{errors[k]:.2g} against {others:.2g}; check its params and its ports, and "
                "whether it has a resonance that the drawing cannot have"
            )
    if quality == "poor":
        holds = min(overlay.holds_to() for overlay in overlays)
        reach = f"up to {show(holds, FREQUENCY, 3)}" if holds else "at no frequency"
        warn(
            f"the calibration is poor, and holds {reach}; check the ports' order, the params and "
            "the drawing, or end the circuit's band below a resonance that it cannot have"
        )
    for each in [each for each in corrections if abs(each.share) > _LARGE][:3]:
        warn(
            f"a correction is far larger than is likely: {each.what} of {each.place}, "
            f"{each.shown(each.values[0], 2)}; check the drawing there"
        )
