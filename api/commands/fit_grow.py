"""Add to a fitted circuit the parts that its data asks for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analysis.fit.additions import Addition, rank_additions
from ..analysis.fit.fitting import FitResult, run_fit
from ..analysis.fit.target import Reference
from ..compiler.base.faults import InputError, silenced
from ..compiler.base.units import (
    CAPACITANCE,
    CONDUCTANCE,
    INDUCTANCE,
    LENGTH,
    RESISTANCE,
    TIME,
    show,
)
from ..compiler.ir.circuit import Circuit
from ..compiler.syntax.loading import is_netlist
from ..formats.circuits.convert import document_text, plain_document
from ..formats.circuits.insertion import END, MIDDLE, START, Record, Spot, spots, with_parts
from .compile import compile_text

MOST_PARTS = 8  # that are added; a circuit that needs more should be synthesised
_MOST_SPOTS = 36  # places at which a part is considered
_TRIED = 5  # candidates get a refit in each round
_PAYS = 0.9  # of the error
_ENOUGH = 0.005  # the RMS error at which no more parts are added
_WORDS = {
    "c": "a shunt capacitor",
    "l": "a series inductor",
    "r": "a series resistor",
    "g": "a shunt conductance",
    "stub": "an open stub",
    "step": "a step of impedance",
}
_UNITS = {
    "c": CAPACITANCE,
    "l": INDUCTANCE,
    "r": RESISTANCE,
    "g": CONDUCTANCE,
    "delay": TIME,
    "z0": RESISTANCE,
}


class Grown(NamedTuple):
    fit: FitResult
    part: str  # in words


def grown(
    fit: FitResult, data: Sequence[Reference], device: str | None, z0: float | None, most: int
) -> Iterator[Grown]:
    """One part at a time, for as long as each pays.

    `z0` is what the fit renormalised its ports to.
    """
    for _ in range(most):
        if fit.rms < _ENOUGH:
            return
        with silenced():
            best = min(_tries(fit, data, device, z0), key=lambda item: item.fit.rms, default=None)
        if best is None or best.fit.rms > _PAYS * fit.rms:
            return
        fit = best.fit
        yield best


def from_first_guess(last: FitResult, first: FitResult) -> FitResult:
    """The last fit, shown against where the first one began."""
    guess = dict(zip(first.space.names, first.space.first, strict=True))
    values = np.array(
        [
            guess.get(name, value)
            for name, value in zip(last.space.names, last.space.first, strict=True)
        ]
    )
    overlays = [
        replace(new, before=old.before)
        for new, old in zip(last.comparisons, first.comparisons, strict=True)
    ]
    return replace(last, space=replace(last.space, first=values), comparisons=overlays)


def _document(circuit: Circuit, z0: float | None) -> dict[str, Any]:
    document = plain_document(circuit, Path())
    for record in document["ports"] if z0 else ():
        record["z0"] = f"{(z0 or 0) / (2 if 'pairs' in document else 1)!r} ohm"
    for name, record in document.get("params", {}).items():
        # A bare number takes its unit from its field, which a line that is cut in two no longer
        # shows.
        param = circuit.params[name]
        if (
            isinstance(record, dict)
            and param.dimension in (LENGTH, TIME)
            and not (param.derived or param.slope)
        ):
            record["value"] = (
                f"{param.value!r} {param.dimension.symbol}"
                if record["value"][-1].isdigit()
                else record["value"]
            )
    return document


def _tries(
    fit: FitResult, data: Sequence[Reference], device: str | None, z0: float | None
) -> Iterator[Grown]:
    document = _document(fit.circuit, z0)
    netlist = is_netlist(fit.circuit.source.path)
    places = spots(document)
    places = places[:: 1 + len(places) // _MOST_SPOTS]
    if not places:
        return
    taken = {name.lower() for name in fit.circuit.params}
    stem = next(
        f"added{n}" for n in count(1) if not any(name.startswith(f"added{n}_") for name in taken)
    )
    probes = [(f"{stem}_g{n}", f"{stem}_r{n}") for n in range(len(places))]
    junctions = {
        spot: {"type": "junction", "g": g, "r": r}
        for spot, (g, r) in zip(places, probes, strict=True)
    }
    probed = with_parts(document, junctions, {name: "0" for probe in probes for name in probe})
    ranked = rank_additions(
        compile_text(document_text(probed, False), device=device).simulation,
        probes,
        fit.params,
        fit.comparisons,
    )
    chosen = [(places[item.probe], item) for item in ranked[:_TRIED]]
    # A step is not small, so no slope shows it. It is tried on the line where a parasitic would do
    # most.
    for spot, _ in chosen[:1]:
        step = Addition(0, 0, "step", {"z0": fit.circuit.ports[0].z0.value})
        chosen += [
            (other, step)
            for other in spots(document)
            if (other.path, other.side) == (spot.path, MIDDLE)
        ]
    starts: dict[int, dict[str, float]] = {}
    for number, (spot, addition) in enumerate(chosen, 1):
        record, params = _part(stem, spot, addition)
        text = document_text(with_parts(document, {spot: record}, params), netlist)
        only = [*fit.options.only, *params] if fit.options.only else ()
        options = replace(
            fit.options,
            params={**fit.settings, **starts.get(number, fit.params)},
            only=only,
            starts=2,
        )
        try:
            result = run_fit(
                compile_text(text, "netlist" if netlist else "yaml", device=device).simulation,
                data,
                options,
            )
        except InputError:  # the user's own names or bounds rule this part out
            continue
        values = (show(result.params[f"{stem}_{key}"], _UNITS[key], 3) for key in addition.values)
        share = result.params.get(f"{stem}_at", 0.5)
        if not 0.02 < share < 0.98 and addition.kind != "step":
            # It belongs at an end, where it needs no value for its place.
            fitted = {
                key: result.params[f"{stem}_{key}"] or value
                for key, value in addition.values.items()
            }
            chosen.append(
                (
                    spot._replace(side=START if share < 0.5 else END),
                    addition._replace(values=fitted),
                )
            )
            starts[len(chosen)] = {name: result.params[name] for name in fit.params}
            continue
        where = f"{share:.0%} of the way along {spot.line}" if spot.side == MIDDLE else spot
        yield Grown(result, f"{_WORDS[addition.kind]} of {' and '.join(values)} {where}")


def _part(stem: str, spot: Spot, addition: Addition) -> tuple[Record, dict[str, Any]]:
    record = {
        "type": {"stub": "open_stub", "step": "step"}.get(addition.kind, "junction"),
        "name": stem,
    }
    params = {}
    for key, value in addition.values.items():
        low, high = {"delay": (0.5, 2), "z0": (0.1, 8)}.get(key, (0, 10))
        texts = (show(factor * value, _UNITS[key], 4) for factor in (1, low, high))
        record[key] = f"{stem}_{key}"
        params[f"{stem}_{key}"] = dict(zip(("value", "min", "max"), texts, strict=True))
    if spot.side == MIDDLE:
        record["at"] = f"{stem}_at"
        params[f"{stem}_at"] = {"value": "0.5", "min": "0", "max": "1"}
    return record, params
