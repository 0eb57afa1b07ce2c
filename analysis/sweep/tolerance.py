"""Yield: designs drawn from the params' spreads, the share that pass, and which params matter."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiler.base import limits
from ...compiler.base.faults import InputError, suggest
from ...compiler.ir.circuit import Circuit, Param
from .designs import Designs
from .link_figures import link_limits
from .study import Study, slopes_of

METHODS = ("sobol", "random")
_STEP = 0.01  # of a standard deviation, for a slope by differences
_Z95 = 1.959964  # standard deviations on each side that hold 95% of a normal spread


def spread_params(circuit: Circuit) -> list[Param]:
    found = [param for param in circuit.params.values() if param.tolerance or param.sigma]
    if not found:
        remedy = (
            "give one a spread, such as {value: 1.2 mm, tolerance: 0.1 mm} or {value: 85 ohm, "
            "sigma: 2%}"
        )
        raise InputError.about(f"no param of '{circuit.name}' has a tolerance or a sigma", remedy)
    for param in found:
        if param.derived:
            cause = f"'{param.name}' follows other params, so it cannot have a spread of its own"
            raise InputError.about(
                cause, "add a param for its deviation, and give that the spread", param.location
            )
    return found


def standard_deviation(param: Param) -> float:
    return param.sigma or (param.tolerance or 0) / math.sqrt(3)


def draw_designs(
    circuit: Circuit, centres: Mapping[str, float], samples: int, method: str, seed: int
) -> Designs:
    """`centres` moves the middle of a spread from the file's value."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    params = spread_params(circuit)
    if method not in METHODS:
        raise InputError.about(f"unknown method '{method}'", suggest(method, METHODS, "methods"))
    if not 1 <= samples <= limits.AXIS_POINTS or seed < 0:
        remedy = f"give from 1 to {limits.AXIS_POINTS} samples, and a seed of 0 or more"
        raise InputError.about(f"cannot draw {samples} samples with seed {seed}", remedy)
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        # A count that is no power of two loses a little balance, which is no reason to refuse it.
        warnings.filterwarnings("ignore", "The balance properties")
        unit = (
            qmc.Sobol(len(params), rng=rng).random(samples)
            if method == "sobol"
            else rng.random((samples, len(params)))
        )
    columns = {}
    for param, u in zip(params, unit.T, strict=True):
        offset = (
            param.sigma * ndtri(np.clip(u, 1e-12, 1 - 1e-12))
            if param.sigma
            else (param.tolerance or 0) * (2 * u - 1)
        )
        columns[param.name] = centres.get(param.name, param.value) + offset
    return Designs(columns, grid=False)


def wilson_interval(passed: int, count: int) -> tuple[float, float]:
    """The 95% score interval, which stays honest at 0 and 100%."""
    middle = (passed + _Z95**2 / 2) / (count + _Z95**2)
    half = _Z95 * math.sqrt(passed * (count - passed) / count + _Z95**2 / 4) / (count + _Z95**2)
    return (middle - half if passed else 0.0), (middle + half if passed < count else 1.0)


@dataclass(frozen=True)
class Sensitivity:
    param: str
    slope: float  # of the margin, per SI unit of the param
    per_sigma: float  # the change of the margin for one standard deviation
    share: float  # of the margin's variance, to first order


def _slopes_with_link(study: Study, centre: dict[str, float], sigmas: np.ndarray) -> np.ndarray:
    """The slopes of the margins: by the smooth forms for COM and ERL, and else by differences."""
    count = len(study.judge.limits)
    on_link = link_limits(study.recipe.mask.scalars)
    slopes = np.zeros((count, len(centre)))
    if len(on_link) < count:
        steps = _STEP * np.eye(len(centre) + 1, len(centre), -1) * sigmas
        found = study.evaluate(dict(zip(centre, (list(centre.values()) + steps).T, strict=True)))
        margins = np.array([found[f"margin_{number}"] for number in range(1, count + 1)])
        slopes[:] = margins[:, 1:] - margins[:, :1]
        slopes /= _STEP
    if on_link:
        wanted = [(limit.metric, limit.lane) for limit in on_link.values()]
        units = dict(zip(centre, sigmas.tolist(), strict=True))
        _, of_link = study.link.smooth({**study.recipe.fixed, **centre}, wanted, units)
        slopes[list(on_link)] = of_link * [[-1 if x.upper else 1] for x in on_link.values()]
    return np.asarray(slopes / sigmas)


def sensitivities(study: Study, centres: Mapping[str, float]) -> list[list[Sensitivity]]:
    """The params in order of their effect on each limit's margin at the centre."""
    simulation = study.simulation
    params = spread_params(study.recipe.circuit)
    names = [p.name for p in params]
    sigmas = np.array([standard_deviation(p) for p in params])
    start = np.array([centres.get(p.name, p.value) for p in params])
    nominal = simulation.checker.values(
        {**study.recipe.fixed, **dict(zip(names, start, strict=True))}, study.meter.reach
    )
    delay = float(simulation.delay(nominal))
    if study.meter.link:
        slopes = _slopes_with_link(study, dict(zip(names, start.tolist(), strict=True)), sigmas)
    else:
        slopes = slopes_of(lambda x: study.trace(dict(zip(names, x, strict=True)), delay)[1])(start)
    ranked = []
    for slope in slopes:
        effect = slope * sigmas
        shares = effect**2 / ((effect**2).sum() or 1)
        ranked.append(
            [
                Sensitivity(names[i], slope[i], effect[i], shares[i])
                for i in np.argsort(-shares, kind="stable")
            ]
        )
    return ranked


def yield_summary(study: Study, results: Any, centres: Mapping[str, float]) -> dict[str, Any]:
    count = len(results["passed"])
    passed = int(np.sum(results["passed"]))
    each = []
    for number, ((name, unit), ranking) in enumerate(
        zip(study.judge.limits, sensitivities(study, centres), strict=True), 1
    ):
        margin = np.asarray(results[f"margin_{number}"])
        figures = {
            "yield": float(np.mean(margin >= study.least_margins[number - 1])),
            "worst_margin": float(margin.min()),
            "unit": unit,
        }
        each.append({"limit": name, **figures, "sensitivity": [vars(item) for item in ranking]})
    interval = wilson_interval(passed, count)
    return {
        "yield": passed / count,
        "interval_95": interval,
        "passed": passed,
        "samples": count,
        "limits": each,
    }
