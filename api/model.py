"""The compiled model that `pbtl.compile` returns."""

from __future__ import annotations

from .analysis.simulation import Simulation
from .loading import PathLike, load


class Model(Simulation):
    """A compiled circuit. `s`, `irl` and `tdr` work under `jax.jit`, `vmap`, `grad` and `jacfwd`."""

    def __repr__(self) -> str:
        return f"<Model '{self.name}': ports {', '.join(self.port_names)}; params {', '.join(self.params) or 'none'}>"


def compile(path: PathLike, *, device: str | None = None) -> Model:
    """Compile a YAML or netlist file for JAX's default device, or for one named "cpu", "gpu" or "gpu:1".

    Raises InputError with every fault in the file. This turns on JAX's float64 mode for the process.
    """
    return Model(*load(path), device=device)
