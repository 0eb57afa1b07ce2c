"""Fit the IEEE 802.3 package-line forms to a line's S-parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, suggest, warn
from ...compiler.base.units import NUMBER
from ...compiler.formulas import bj_forms
from ...runtime.irl import decibels
from ..channels.sparameters import SParameters
from ..sampled.phase import unwrapped_from_dc, unwrapped_phase
from .propagation import as_two_port, direct
from .result import Extraction, Plot, two_port_document

FORMS = (*bj_forms.RHO_POWERS, "annex93a")


def _series(ghz: np.ndarray, y: np.ndarray, powers: Sequence[float], weight: Any = 1) -> np.ndarray:
    """Least squares in powers of f, with no imaginary constant: the value at DC is real."""
    scale = ghz[-1] ** np.array(powers, float)
    weight = np.broadcast_to(weight, ghz.shape)
    basis = ghz[:, None] ** np.array(powers, float) / scale * weight[:, None]
    real, imag = (
        np.linalg.lstsq(b, part * weight, rcond=None)[0]
        for b, part in ((basis, y.real), (basis[:, 1:], y.imag))
    )
    return (real + 1j * np.append(0, imag)) / scale


def _line_s(theta: np.ndarray, zc: Any, z0: float) -> tuple[np.ndarray, np.ndarray]:
    reflection = (zc - z0) / (zc + z0)
    wave = np.exp(-theta)
    return tuple(
        x / (1 - (reflection * wave) ** 2)
        for x in (reflection * (1 - wave**2), wave * (1 - reflection**2))
    )


def extract_polynomial(
    network: SParameters, length: float = 1e-3, form: str = "polynomial"
) -> Extraction:
    """The coefficients are those of a 1 mm section, against the file's own port impedance."""
    if form not in FORMS:
        raise InputError.about(f"unknown form '{form}'", suggest(form, FORMS, "forms"))
    network = as_two_port(network, least_points=16)
    f = network.frequency
    z0 = float(network.z0[0])
    ghz = network.frequency / 1e9
    gamma, zc = direct(network, length)
    s11, s21 = _line_s(gamma * 1e-3, zc, z0)
    # Where the whole line is a half wave, its Zc is poorly known.
    trust = np.abs(np.sinh(gamma * length) * np.exp(-gamma.real * length) / np.sinh(gamma * 1e-3))
    if form == "annex93a":
        terms = np.column_stack(
            [
                1 + 0 * ghz,
                (1 + 1j) * np.sqrt(ghz),
                ghz * (1 - 2j / np.pi * np.log(ghz)),
                2j * np.pi * ghz,
            ]
        )
        from scipy.optimize import nnls

        real_terms = np.vstack([terms.real, terms.imag])
        solved = nnls(real_terms, np.append(gamma.real, gamma.imag) * 1e-3)[0]
        fields = dict(zip(("gamma0", "a1", "a2", "tau"), solved.tolist(), strict=True))
        fields["z0"] = float(
            np.average(zc.real, weights=(trust * np.abs(np.sinh(gamma * 1e-3))) ** 2)
        )
        model = _line_s(terms @ solved, fields["z0"], z0)
        element = {"type": "annex93a_line", **fields}
    else:
        powers = bj_forms.RHO_POWERS[form]
        logged = np.log(np.abs(s11) + 1e-300) + 1j * unwrapped_phase(f, s11)
        rho = (
            _series(ghz, s11, powers, trust)
            if form == "polynomial"
            else _series(ghz, logged, powers, trust * np.abs(s11))
        )
        exponent = np.log(np.abs(s21)) + 1j * unwrapped_from_dc(f, s21)
        fields = bj_forms.as_fields(_series(ghz, exponent, bj_forms.GAMMA_POWERS, trust), rho)
        reflection, log_s21 = bj_forms.section(form, fields, f, np)
        model = reflection, np.exp(log_s21)
        element = {"type": "bj_line", "form": form, "z0": z0, **fields}
    gain = np.maximum(np.abs(model[0] + model[1]), np.abs(model[0] - model[1]))
    if gain.max() > 1.001:
        warn(
            "the fitted section is not passive: "
            f"its gain is {gain.max():.4f} at {ghz[gain.argmax()]:.3g} GHz"
        )

    table = {"f_hz": f, "max_singular_value": gain}
    plots = []
    for name, data, ours in (("s11", s11, model[0]), ("s21", s21, model[1])):
        table |= {
            f"{name}_re": data.real,
            f"{name}_im": data.imag,
            f"{name}_model_re": ours.real,
            f"{name}_model_im": ours.imag,
        }
        for what, unit, take in (
            ("level", "dB", decibels),
            ("phase", "Degrees", lambda s: np.degrees(unwrapped_phase(f, s))),
        ):
            curves = {"data": (ghz, take(data)), "model": (ghz, take(ours))}
            plots.append(Plot(f"{name.upper()} of 1 mm: {what}", "Frequency (GHz)", unit, curves))
    error = np.sqrt(np.mean(np.abs(np.append(model[0] - s11, model[1] - s21)) ** 2))
    figures: dict[str, Any] = {
        name: (value, NUMBER) for name, value in {**fields, "section_rms": error}.items()
    }
    line = {
        "type": element.pop("type"),
        "name": "line",
        "nodes": ["a", "b"],
        "length": "length",
        **element,
    }
    circuit = two_port_document(
        f"{network.name}_{form}", f, z0, {"length": f"{length * 1e3:.9g} mm"}, [line]
    )
    return Extraction("polynomial", figures, table, circuit, plots)
