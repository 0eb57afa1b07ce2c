"""`pbtl.diagnose`: the part behind each resonance and each echo."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

from ..analysis.channels.arguments import Quantity, edge_time
from ..analysis.channels.mixed_mode import Pairs
from ..analysis.measure.metrics import Conditions
from ..compiler.base.arguments import explains_arguments
from ..compiler.base.faults import InputError, option, recorded_warnings
from ..compiler.ir.settings import PortKey
from ..diagnosis import Diagnosis, diagnosis_of
from ..inputs import is_data, open_model
from ..runtime.irl import IrlWeights

if TYPE_CHECKING:
    from ..analysis.synthesis.stages import Progress
    from ..inputs import CircuitLike
    from ..network import Network


@explains_arguments
def diagnose(
    source: CircuitLike | Network,
    *,
    params: Mapping[str, Any] | None = None,
    thru: Sequence[PortKey] | None = None,
    rise_time: Quantity | None = None,
    t_stop: Quantity | None = None,
    fb: Quantity | None = None,
    f_max: Quantity | None = None,
    device: str | None = None,
    pairs: Pairs | None = None,
    ports: Sequence[PortKey] | None = None,
    z0: Quantity | None = None,
    progress: Progress = lambda done, parts, error: None,
) -> Diagnosis:
    """Find the resonances and TDR features of one design, and name the part that causes each.

    Given data, it first finds a circuit as `synthesize` does. `pairs`, `ports`, `z0` and `progress`
    apply to that step.

    >>> [resonance.cause for resonance in pbtl.diagnose("examples/starter.yaml").resonances]
    ['pad_stub']
    """
    with recorded_warnings() as warnings:
        synthesis = None
        if is_data(source):
            from .synthesize import synthesize

            if params:
                raise InputError.about("data has no params to set", f"leave out {option('params')}")
            synthesis = synthesize(
                cast("Network", source), pairs=pairs, ports=ports, z0=z0, progress=progress
            )
            top = float(synthesis.data.frequency[-1])
            source = synthesis.model
            rise_time = edge_time(rise_time, top)
            f_max = f_max or (top if top < IrlWeights.f_max else None)
        elif pairs or ports or z0:
            remedy = "leave them out: a circuit declares its own ports and pairs"
            raise InputError.about(
                f"{option('pairs')}, {option('ports')} and {option('z0')} are for data", remedy
            )
        model = open_model(cast("CircuitLike", source), device)
        return diagnosis_of(model, params, Conditions.among(locals()), warnings, synthesis)
