"""`pbtl.fit` and `pbtl.optimize`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .analysis.compliance import MaskLike, gather_limits
from .analysis.fit.fitting import FitOptions, FitResult, run_fit
from .analysis.fit.optimizing import OptimizeResult, run_optimize
from .analysis.fit.space import free_space
from .analysis.fit.target import Reference
from .analysis.metrics import Conditions
from .analysis.mixed_mode import Pairs
from .analysis.network import Network
from .analysis.simulation import Params
from .analysis.sweep.study import Recipe, Study
from .compiler.settings import PortKey
from .formats.output import Output
from .formats.rewrite import rewrite
from .loading import PathLike, open_network
from .model import Model, compile

Data = PathLike | Network
# A file, a Network, or either with the settings that hold for it alone.
ReferenceLike = Data | tuple[Data, Params]


def _model(circuit: Model | PathLike) -> Model:
    return circuit if isinstance(circuit, Model) else compile(circuit)


def _names(names: Sequence[str]) -> Sequence[str]:
    return names.split(",") if isinstance(names, str) else names


def fit(
    circuit: Model | PathLike,
    references: ReferenceLike | list[ReferenceLike],
    *,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    progress: Callable[[int], None] = lambda done: None,
    **options: Any,
) -> FitResult:
    """Fit a circuit's free params to one reference, or to a list that shares them.

    The options are `match`, `free`, `fix`, `params`, `entries`, `weights`, `bands`, `relative`, `port_delays`, `starts`
    and `seed`.
    """
    opened = []
    for item in references if isinstance(references, list) else [references]:
        data, own = item if isinstance(item, tuple) else (item, {})
        opened.append(Reference(open_network(data, pairs, ports), own))
    chosen = FitOptions(**options)
    chosen = replace(chosen, free=_names(chosen.free), fix=_names(chosen.fix), entries=_names(chosen.entries))
    return run_fit(_model(circuit), opened, replace(chosen, bands=_names(chosen.bands)), progress)  # type: ignore[arg-type]


def optimize(
    circuit: Model | PathLike,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    limits: Iterable[str] = (),
    mask: MaskLike = None,
    free: Sequence[str] = (),
    fix: Sequence[str] = (),
    params: Params | None = None,
    seed: int = 0,
    progress: Callable[[int], None] = lambda done: None,
    **conditions: Any,
) -> OptimizeResult:
    """Move the free params to minimise or maximise a metric within limits, or else to widen the worst margin."""
    model = _model(circuit)
    given = model.design(params)
    space = free_space(model, _names(free), _names(fix), given, model.frequency[-1])
    fixed = {name: value for name, value in given.items() if name not in space.names}
    wanted, under = gather_limits(mask, limits), Conditions(**conditions)
    study = Study(
        Recipe(model.circuit, model.networks, model.device_name, space.names, fixed, under, wanted, False), model
    )
    return run_optimize(study, space, minimize, maximize, seed, progress)


def write_circuit(result: FitResult | OptimizeResult, path: str | os.PathLike[str]) -> None:
    """Write the circuit's own file with the new values, in the language that it was written in."""
    path = Path(path)
    with Output(path.parent, result.circuit.files) as output:
        output.text(path.name, rewrite(result.circuit, {**result.settings, **result.params}, path.parent))
