"""Design by gradient: move the free params toward goals on the metrics."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np

from ...compiler.base.faults import InputError, option, suggest, warn
from ...compiler.base.threads import in_parallel, one_blas_thread
from ...compiler.ir.circuit import Circuit
from ..circuits.design import Design
from ..measure.metrics import METRICS, UNIT_SIZES
from ..measure.results import Results, measure_channel
from ..sweep.study import Study, slopes_of
from .link_goals import LinkGoals
from .space import Space

FORMAT = 1
# Designs to screen, starts to refine, and steps for each; fewer where every design has sections to
# solve, is solved as blocks, or has a search for its equaliser.
_EFFORT = {False: (128, 3, 40), True: (16, 1, 12)}
_TOLERANCE = 1e-5  # a search ends when a step gains less
_LINK_TOLERANCE = 0.005  # the same in dB of COM or ERL, whose bins are about this large
_RETRIES = 3
_SAFETY = 1e-3  # the margin that is aimed for, so that rounding leaves a limit met
_STEP = 1e-4  # of a param's range, for a slope by differences
_MOST_SOLVES = 50  # of a section, to interpolate it; the search itself would take about as many
_LOOSENESS = 8.0  # the sections need only lead to the right design, which is then solved exactly
_INTERPOLATION_ERROR = 0.03  # in the units of a margin


@dataclass(frozen=True, eq=False)
class OptimizeResult:
    circuit: Circuit = field(repr=False)
    params: dict[str, float]
    settings: dict[str, float]
    goal: str
    space: Space = field(repr=False)
    before: Results = field(repr=False)
    after: Results = field(repr=False)

    @property
    def metrics(self) -> dict[str, float]:
        return self.after.metrics

    @property
    def passed(self) -> bool:
        return self.after.passed

    def summary(self) -> dict[str, Any]:
        head = {"format": FORMAT, "goal": self.goal, "params": self.params, "set": self.settings}
        return {
            **head,
            **self.after.summary(),
            "passed": self.passed,
            "before": self.before.metrics,
        }


def run_optimize(
    study: Study,
    space: Space,
    minimize: str | None,
    maximize: str | None,
    seed: int,
    progress: Callable[[int], None],
    pause: Callable[[], None] = lambda: None,
) -> OptimizeResult:
    """Screen a spread of designs, then refine the best by SLSQP.

    With no goal, the worst margin is made largest.
    """
    from scipy.optimize import minimize as scipy_minimize

    simulation = study.simulation
    recipe = study.recipe
    metric = minimize or maximize
    if (minimize and maximize) or not (metric or recipe.mask):
        raise InputError.about(
            "give one metric to minimise or maximise, or limits, or both",
            f"try {option('minimize', 'irl_db')}",
        )
    if metric and metric not in study.meter.names:
        raise InputError.about(
            f"there is no metric '{metric}' here", suggest(metric, study.meter.names, "metrics")
        )
    if simulation.circuit.moves_sections(space.names):
        ranges = dict(zip(space.names, zip(space.low, space.high, strict=True), strict=True))
        study = Study(
            replace(recipe, ranges=ranges, most_solves=_MOST_SOLVES, looseness=_LOOSENESS),
            simulation,
        )
    # The result is judged on exact sections, so it must clear each limit by what they may differ.
    spare = _INTERPOLATION_ERROR if study.is_interpolated else 0.0
    scales = np.array([UNIT_SIZES[unit] for _, unit in study.judge.limits])
    factor = (1 if minimize else -1) / UNIT_SIZES[METRICS[metric].unit] if metric else 0.0

    link = LinkGoals(study, space, metric, factor)
    spares = np.append(0, np.full(len(scales), spare))[link.places]

    def outcomes(xs: np.ndarray) -> np.ndarray:
        """A row for each design, with its goal and then its margins."""
        pause()
        if link.are_all:  # which saves solving for the other metrics
            rows = np.zeros((len(xs), 1 + len(scales)))
            with one_blas_thread():
                rows[:, link.places] = np.array(in_parallel(link.standard, xs)) - spares
            return rows
        found = study.evaluate(dict(zip(space.names, space.si(xs).T, strict=True)))
        margins = [found[f"margin_{n}"] / scale - spare for n, scale in enumerate(scales, 1)]
        return np.column_stack([factor * found[metric or study.columns[0]], *margins])

    def merit(row: np.ndarray) -> tuple[float, float]:
        return float(np.maximum(-row[1:], 0).sum()), float(row[0] if metric else -row[1:].min())

    is_slow = simulation.in_blocks or simulation.circuit.moves_sections(space.names)
    is_slow |= study.meter.link is not None
    screened, starts, steps = _EFFORT[is_slow]
    pool = np.vstack([space.start, space.sample(screened, seed)])
    values = {**recipe.fixed, **dict(zip(space.names, space.si(pool).T, strict=True))}
    is_valid = simulation.checker.validator(tuple(values)).valid(values, study.meter.reach)
    pool = pool[np.broadcast_to(is_valid, len(pool))]
    tried = list(zip(map(merit, outcomes(pool)), pool, strict=True))

    def traced(delay: float, x: Any) -> Any:
        metrics, margins = study.trace(dict(zip(space.names, space.si(x), strict=True)), delay)
        return jnp.concatenate(
            [jnp.stack([factor * metrics[metric or study.columns[0]]]), margins / scales]
        )

    def differences(x: np.ndarray) -> np.ndarray:
        found = np.zeros((1 + len(scales), len(x)))
        of_link = link.slopes(x) if link.places else 0
        if not link.are_all:
            steps = np.where(x < 0.5, _STEP, -_STEP)
            found[:] = ((outcomes(x + np.diag(steps)) - outcome(x)) / steps[:, None]).T
        found[link.places] = of_link
        return found

    slopes: Callable[[np.ndarray], np.ndarray]
    if is_slow:  # its few slopes would not repay compiling them
        slopes = differences
    else:
        values |= zip(space.names, space.si(pool).T, strict=True)
        slopes = slopes_of(partial(traced, float(simulation.delay(values).max())))
    known: dict[bytes, np.ndarray] = {}

    def outcome(x: np.ndarray) -> np.ndarray:
        if x.tobytes() not in known:
            known[x.tobytes()] = outcomes(x[None])[0]
            tried.append((merit(known[x.tobytes()]), x))
        return known[x.tobytes()]

    smooth: dict[bytes, np.ndarray] = {}
    shortfall = np.zeros(1 + len(scales))  # by which a smooth margin was seen to promise too much

    def guide(x: np.ndarray) -> np.ndarray:
        """The outcome that the search follows."""
        if x.tobytes() not in smooth:
            row = smooth[x.tobytes()] = outcome(x).copy()
            if link.places:
                row[link.places] = link.smooth(x) - spares
        return np.asarray(smooth[x.tobytes()] - shortfall)

    # The last variable is a floor under every margin. It is free only when there is no other goal.
    def value(z: np.ndarray) -> np.ndarray:
        return guide(np.clip(z[:-1], 0, 1)) - z[-1]

    jacobians: dict[bytes, np.ndarray] = {}
    inset = 0.0 if is_slow else 1e-9  # a traced slope may not exist at a bound itself

    def jacobian(z: np.ndarray) -> np.ndarray:
        if z.tobytes() not in jacobians:
            jacobians[z.tobytes()] = np.column_stack(
                [slopes(np.clip(z[:-1], inset, 1 - inset)), -np.ones(len(scales) + 1)]
            )
        return jacobians[z.tobytes()]

    floor = (_SAFETY, _SAFETY) if metric else (None, None)
    limits = []
    if len(scales):
        limits.append(
            {"type": "ineq", "fun": lambda z: value(z)[1:], "jac": lambda z: jacobian(z)[1:]}
        )

    def refined(z: np.ndarray) -> np.ndarray:
        found = scipy_minimize(
            lambda z: value(z)[0],
            z,
            jac=lambda z: jacobian(z)[0].copy(),
            method="SLSQP",
            bounds=[(0, 1)] * (len(z) - 1) + [floor],
            constraints=limits,
            options={"maxiter": steps, "ftol": _LINK_TOLERANCE if link.are_all else _TOLERANCE},
        )
        return np.append(np.clip(found.x[:-1], 0, 1), found.x[-1])

    for done, (rank, x) in enumerate(sorted(tried, key=lambda item: item[0])[:starts], 1):
        z = refined(np.append(x, _SAFETY if metric else -rank[1]))
        # A design that just meets a smooth limit may miss the standard's, so aim further inside.
        for _ in range(_RETRIES if link.places and metric else 0):
            missed = np.append(0, -outcome(z[:-1])[1:]).clip(0) * (guide(z[:-1]) > -_SAFETY)
            if not missed[link.places].any():
                break
            shortfall += missed + _LINK_TOLERANCE * (missed > 0)
            z = refined(z)
        progress(done)
    best = min(tried, key=lambda item: item[0])[1]
    for name, side in space.at_bounds(best).items():
        warn(f"'{name}' stopped at its {side}")
    before, after = (
        measure_channel(
            Design(simulation, {**recipe.fixed, **space.values(x)}), recipe.conditions, recipe.mask
        )
        for x in (space.start, best)
    )
    goal = f"{'least' if minimize else 'greatest'} {metric}" if metric else "greatest worst margin"
    return OptimizeResult(
        simulation.circuit, space.values(best), recipe.fixed, goal, space, before, after
    )
