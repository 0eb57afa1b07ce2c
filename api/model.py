"""The compiled model that `pbtl.compile` returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from .analysis.compliance import MaskLike, gather_limits
from .analysis.eye import Eye, eye_diagram
from .analysis.metrics import Conditions
from .analysis.options import Quantity
from .analysis.simulation import Params, Simulation
from .loading import PathLike, load

if TYPE_CHECKING:
    import xarray

    from .analysis.diagnosis.diagnosing import Diagnosis
    from .studies import TableLike


class Model(Simulation):
    """A compiled circuit. `s`, `irl` and `tdr` work under `jax.jit`, `vmap`, `grad` and `jacfwd`."""

    def __repr__(self) -> str:
        return f"<Model '{self.name}': ports {', '.join(self.port_names)}; params {', '.join(self.params) or 'none'}>"

    def diagnose(self, params: Params | None = None, **conditions: Any) -> Diagnosis:
        """The resonances and TDR features of one design, each with the part that causes it."""
        from .analysis.diagnosis.diagnosing import diagnose

        return diagnose(self, params, Conditions(**conditions))

    def eye(self, rate: Quantity, modulation: str = "nrz", *, params: Params | None = None, **options: Any) -> Eye:
        """The eye at one data rate. The options are `swing`, `rise_time`, `thru` and `aggressors`."""
        return eye_diagram(self.channel(params), rate, modulation, **options)

    def sweep(
        self,
        vary: Mapping[str, Any] | None = None,
        *,
        designs: TableLike | None = None,
        params: Params | None = None,
        full_s: bool = False,
        limits: Iterable[str] = (),
        mask: MaskLike = None,
        scheduler: str | None = None,
        **conditions: Any,
    ) -> xarray.Dataset:
        """The metrics of every combination of the values in `vary`, or of each row of `designs`.

        Values are arrays in SI, or text such as "0.4mm:1.7mm:200". `params` sets others. The conditions are
        `thru`, `rise_time`, `t_stop`, `fb` and `f_max`.
        """
        from .analysis.sweep.dataset import sweep_in_memory
        from .studies import open_designs, open_study

        chosen = open_designs(self, vary, designs)
        study = open_study(self, chosen, params, Conditions(**conditions), gather_limits(mask, limits), full_s)
        return sweep_in_memory(study, chosen, scheduler)

    def estimate_yield(
        self,
        limits: Iterable[str] = (),
        *,
        mask: MaskLike = None,
        samples: int = 2048,
        method: str = "sobol",
        seed: int = 0,
        params: Params | None = None,
        scheduler: str | None = None,
        **conditions: Any,
    ) -> tuple[dict[str, Any], xarray.Dataset]:
        """What `pbtl yield` reports, and the designs that it drew with their metrics."""
        from .analysis.sweep.dataset import sweep_in_memory
        from .analysis.sweep.tolerance import yield_summary
        from .studies import open_yield

        wanted = gather_limits(mask, limits)
        study, designs, centres = open_yield(self, params, Conditions(**conditions), wanted, samples, method, seed)
        dataset = sweep_in_memory(study, designs, scheduler)
        return yield_summary(study, dataset, centres), dataset


def compile(path: PathLike, *, device: str | None = None) -> Model:
    """Compile a YAML or netlist file for JAX's default device, or for one named "cpu", "gpu" or "gpu:1".

    Raises InputError with every fault in the file. This turns on JAX's float64 mode for the process.
    """
    return Model(*load(path), device=device)
