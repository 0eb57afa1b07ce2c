"""The tables of `fit`, `optimize` and `synthesize`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...compiler.ir.circuit import Circuit

if TYPE_CHECKING:
    from ...analysis.fit.fitting import FitResult
    from ...analysis.fit.space import Space
    from ...analysis.synthesis.result import Synthesis


FIT_HEADER = ("Param", "Guess", "Fit", "Standard error")


def moved_rows(space: Space, values: Mapping[str, float]) -> list[tuple[str, ...]]:
    return [
        (name, space.show(name, first), space.show(name, values[name]))
        for name, first in zip(space.names, space.first, strict=True)
    ]


def fitted_rows(result: FitResult) -> list[tuple[str, ...]]:
    space = result.space
    values = dict(
        zip(space.names, [*result.params.values(), *result.port_delays.values()], strict=True)
    )
    errors = {name: result.stderr[name] for name in space.names}
    texts = [
        space.show(name, e, 2) if np.isfinite(e) else "undetermined" for name, e in errors.items()
    ]
    return [(*row, text) for row, text in zip(moved_rows(space, values), texts, strict=True)]


def rmse_text(errors: Mapping[str, float]) -> list[tuple[str, str]]:
    named = {
        kind: value for kind, value in errors.items() if kind != "crosstalk" or "fext" not in errors
    }
    return [
        (kind if kind == "crosstalk" else kind.upper(), f"{value:.2f} dB")
        for kind, value in named.items()
    ]


PART_HEADER = ("Part", "Values", "")


def part_rows(found: Synthesis, circuit: Circuit) -> list[tuple[str, ...]]:
    """A value that the data does not pin down has a question mark."""

    def value(name: str) -> str:
        param = circuit.params[name]
        ending = name.rpartition("_")[2]
        label = f"{ending} " if ending in ("tand", "q") else ""
        return label + param.show(param.value, 4) + ("?" if name in found.undetermined else "")

    return [(part.name, ", ".join(map(value, part.params)), part.text) for part in found.parts]
