"""A reference, made ready to compare with a circuit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...compiler.base.faults import InputError
from ...compiler.base.literals import read_quantity
from ...compiler.base.units import FREQUENCY, NUMBER, show
from ..channels.arguments import Quantity, positive
from ..channels.mixed_mode import with_port_count
from ..channels.paths import entry_kinds
from ..channels.sparameters import SParameters
from ..circuits.params import Params
from ..circuits.simulation import Simulation
from ..measure.mask import read_entry

# "1GHz:8GHz", or (low, high); a third item is the band's weight.
Band = str | Sequence[Quantity]
_RELATIVE_FLOOR = 0.1  # in a relative fit, smaller entries count no more than one of this size


@dataclass(frozen=True)
class Reference:
    """Data to fit. `params` are settings that hold for it alone, such as its line's length."""

    network: SParameters
    params: Params = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Target:
    name: str
    port_names: tuple[str, ...]  # of the data, in the circuit's order
    f: np.ndarray
    s: np.ndarray  # against the circuit's port impedances
    weight: np.ndarray  # (frequencies, ports, ports); zero for an entry that is not fitted
    settings: dict[str, float]
    delay: float
    z0: np.ndarray


def entry_weights(
    s: np.ndarray, entries: Sequence[str], weights: Mapping[str, Quantity]
) -> np.ndarray:
    """Entries are named singly, as S21, or by kind: il, rl, crosstalk, next or fext."""
    kinds = entry_kinds(s)

    def chosen(name: str) -> np.ndarray:
        mask = kinds == name.lower()
        entry = read_entry(name)
        if name.lower() == "crosstalk":
            mask = ~np.isin(kinds, ("il", "rl"))
        elif entry and max(entry) < len(kinds):
            mask[entry] = True
        if not mask.any():
            remedy = (
                "write it like S21 or S12_3, or as a kind that it has: il, rl, crosstalk, "
                "next or fext"
            )
            raise InputError.about(f"'{name}' is not an entry of this {len(kinds)}-port", remedy)
        return mask

    matrix = (
        np.any([chosen(name) for name in entries], axis=0) * 1.0
        if entries
        else np.ones(kinds.shape)
    )
    for name, weight in weights.items():
        if not matrix[chosen(name)].any():
            raise InputError.about(
                f"'{name}' has a weight, but is not among the entries", "add it, or drop its weight"
            )
        matrix[chosen(name) & (matrix > 0)] = positive(weight, NUMBER, f"the weight of {name}")
    return matrix


def _band_weights(f: np.ndarray, bands: Sequence[Band]) -> np.ndarray:
    weights = np.zeros(len(f)) if bands else np.ones(len(f))
    for band in bands:
        parts = band.split(":") if isinstance(band, str) else band
        if len(parts) not in (2, 3):
            raise InputError.about(
                f"'{band}' is not a band", "write it like 1GHz:8GHz, or 1GHz:8GHz:2 with a weight"
            )
        low, high = (
            read_quantity(x, FREQUENCY, "a band's edge") if isinstance(x, str) else x
            for x in parts[:2]
        )
        inside = (f >= low * (1 - 1e-9)) & (f <= high * (1 + 1e-9))
        if not inside.any():
            raise InputError.about(
                f"the band {band} holds none of the data", "check its order and its units"
            )
        weights[inside] = positive(parts[2], NUMBER, "a band's weight") if len(parts) == 3 else 1
    return weights


def make_target(
    simulation: Simulation,
    reference: Reference,
    common: Mapping[str, float],
    entries: Sequence[str],
    weights: Mapping[str, Quantity],
    bands: Sequence[Band],
) -> Target:
    settings = {**common, **simulation.checker.design(reference.params)}
    network = with_port_count(reference.network, len(simulation.port_names), "the circuit")
    low, high = simulation.circuit.frequency[[0, -1]]
    f = network.frequency
    along = _band_weights(f, bands) * (f >= low * (1 - 1e-9)) * (f <= high * (1 + 1e-9))
    if not along.any():
        have, need = (
            " to ".join(show(x, FREQUENCY) for x in span) for span in (f[[0, -1]], (low, high))
        )
        cause = f"'{network.name}' ({have}) has no point to fit in the circuit's band ({need})"
        raise InputError.about(
            cause, "change the circuit's `frequency`, and check the file's frequency unit"
        )
    used = along > 0
    simulation.data.require(f[used])
    z0 = simulation.port_impedances(settings)
    s = network.renormalized(z0).s[used]
    each = entry_weights(s, entries, weights)
    each[:, network.undriven] = 0
    if not each.any():
        raise InputError.about(
            f"the one-path data '{network.name}' has none of these entries", "choose others"
        )
    return Target(
        network.name,
        network.port_names,
        f[used],
        s,
        along[used, None, None] * each,
        settings,
        network.delay,
        z0,
    )


def relative_to_size(target: Target) -> Target:
    """Crosstalk and the floor of a notch then count as they do in dB, and their phase counts
    too.
    """
    return replace(target, weight=target.weight / np.hypot(np.abs(target.s), _RELATIVE_FLOOR))
