"""π models of an inductor and of a capacitor: in closed form from Y, then refined by the fitter."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, option, suggest, warn
from ...compiler.base.units import CAPACITANCE, FREQUENCY, INDUCTANCE, NUMBER, RESISTANCE
from ..channels.sparameters import SParameters
from ..channels.twoport import to_admittance
from .propagation import as_two_port
from .result import Extraction, Plot, two_port_document

KINDS = ("auto", "inductor", "capacitor")
_DIMENSIONS = {
    "l": INDUCTANCE,
    "r": RESISTANCE,
    **dict.fromkeys(("c", "c_across", "c_a", "c_b"), CAPACITANCE),
}
# Takes a circuit and its data, and gives the fitted params and the RMS error.
Refiner = Callable[[dict[str, Any], SParameters], tuple[Mapping[str, float], float]]


def _arms(network: SParameters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The admittances of the shunt at each port, and of the arm between."""
    y = to_admittance(network.s) / network.z0[0]
    between = -(y[:, 0, 1] + y[:, 1, 0]) / 2
    return y[:, 0, 0] - between, y[:, 1, 1] - between, between


def _slope(x: np.ndarray, y: np.ndarray, weight: Any = 1) -> float:
    return max(float((weight * x * y).sum() / (weight * x * x).sum()), 0.0)


def _closed_form(network: SParameters, kind: str) -> dict[str, float]:
    omega = 2 * np.pi * network.frequency
    first, second, between = _arms(network)
    shunts = {"c_a": _slope(omega, first.imag), "c_b": _slope(omega, second.imag)}
    z = 1 / between
    if kind == "capacitor":
        # Im Z = ωL − 1/(ωC), each point weighted by how well S shows it.
        weight = np.abs(network.s[:, 1, 0]) ** 2
        x = omega / omega[-1]
        terms = np.column_stack([x, -1 / x]) * weight[:, None]
        slopes = np.linalg.lstsq(terms, z.imag * weight, rcond=None)[0]
        r = _slope(np.ones(len(z)), z.real, weight**2)
        return {
            "c": float(1 / (slopes[1] * omega[-1])),
            "l": max(float(slopes[0] / omega[-1]), 0),
            "r": r,
            **shunts,
        }
    low = omega <= max(omega[-1] / 5, omega[3])
    inductance = _slope(omega[low], z.imag[low])
    r = max(float(z.real[low].mean()), 0)
    return {
        "l": inductance,
        "r": r,
        "c_across": _slope(omega, (between - 1 / (r + 1j * omega * inductance)).imag, omega**2),
        **shunts,
    }


def _document(
    network: SParameters, kind: str, values: Mapping[str, float], bounds: Mapping[str, float]
) -> dict[str, Any]:
    wiring = (
        {"l": "am", "r": "mb", "c_across": "ab"}
        if kind == "inductor"
        else {"c": "am", "l": "mn", "r": "nb"}
    )
    types = {"l": "inductor", "r": "resistor"}
    elements = [
        {
            "type": types.get(name, "capacitor"),
            "name": f"{name}_part",
            "nodes": list(nodes),
            "value": name,
        }
        for name, nodes in {**wiring, "c_a": "a0", "c_b": "b0"}.items()
    ]
    params = {
        name: {"value": float(f"{values[name]:.7g}"), "min": 0, "max": float(f"{bounds[name]:.3g}")}
        for name in values
    }
    return two_port_document(f"{network.name}_pi", network.frequency, network.z0, params, elements)


def extract_pi(
    network: SParameters, refine: Refiner, kind: str = "auto", f_max: float | None = None
) -> Extraction:
    """The π model of an inductor or a capacitor.

    By default the band ends at the first self-resonance, past which one π no longer describes the
    part.
    """
    if kind not in KINDS:
        raise InputError.about(f"unknown kind '{kind}'", suggest(kind, KINDS, "kinds"))
    network = as_two_port(network)
    f = network.frequency
    first, _, between = _arms(network)
    seen = "capacitor" if np.median(between.imag[: max(5, len(f) // 20)]) > 0 else "inductor"
    if kind not in ("auto", seen):
        raise InputError.about(
            f"at its lowest frequencies '{network.name}' is no {kind}", f"extract it as a {seen}"
        )
    # An inductor resonates with its shunt, and a capacitor with its own inductance.
    turned = (first + between).imag > 0 if seen == "inductor" else between.imag < 0
    lasting = np.flatnonzero(np.convolve(turned, np.ones(3), "valid") == 3)
    top = f_max or f[lasting[0] if len(lasting) else -1]
    used = slice(0, max(8, int(np.searchsorted(f, top, side="right"))))
    data = replace(network, frequency=f[used], s=network.s[used])

    guess = _closed_form(data, seen)
    omega = 2 * np.pi * data.frequency[-1]
    z0 = data.z0[0]
    if not min(guess.get("c", 1), guess["l"] if seen == "inductor" else 1) > 0:
        raise InputError.about(
            f"'{network.name}' does not behave as a {seen}",
            f"lower the top of the band with {option('f_max')}",
        )
    floors = {"l": z0 / omega, "r": z0}
    bounds = {
        name: 4 * value + 0.2 * floors.get(name, 1 / (omega * z0)) for name, value in guess.items()
    }
    values, error = refine(_document(data, seen, guess, bounds), data)
    if error > 0.05:
        warn(
            f"a π is a poor model of '{network.name}' over this band; try a lower {option('f_max')}"
        )
    figures: dict[str, Any] = {name: (values[name], _DIMENSIONS[name]) for name in guess}
    figures |= {f"closed_form_{name}": (value, _DIMENSIONS[name]) for name, value in guess.items()}
    figures |= {"f_max_hz": (data.frequency[-1], FREQUENCY), "circuit_rms": (error, NUMBER)}

    jw = 2j * np.pi * f
    v = values
    in_series = v["r"] + jw * v["l"] + (1 / (jw * v["c"]) if seen == "capacitor" else 0)
    series = 1 / (in_series) + jw * v.get("c_across", 0)
    table = {"f_hz": f}
    plots = []
    arms = zip(
        ("y1", "y2", "y3"), _arms(network), (jw * v["c_a"], jw * v["c_b"], series), strict=True
    )
    for name, measured, model in arms:
        for part, take in (("re", np.real), ("im", np.imag)):
            table |= {f"{name}_{part}": take(measured), f"{name}_model_{part}": take(model)}
            curves = {
                "data": (f / 1e9, take(measured) * 1e3),
                "model": (f[used] / 1e9, take(model)[used] * 1e3),
            }
            plots.append(Plot(f"{part.title()} {name.upper()}", "Frequency (GHz)", "mS", curves))
    return Extraction("pi", figures, table, _document(data, seen, values, bounds), plots)
