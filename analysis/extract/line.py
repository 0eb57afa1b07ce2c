"""A line's γ, Zc and RLGC from its S-parameters.

Zc taken directly blows up at each half-wave resonance. Kim and Eo's way round that: fit the series
impedance Z = R + jωL with a skin-effect model where the data is good, and take the rest from γ,
since Zc = Z/γ and Y = γ²/Z.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError, suggest, warn
from ...compiler.base.units import (
    ATTENUATION,
    DB_PER_INCH,
    FREQUENCY,
    LIGHT_SPEED,
    NUMBER,
    RESISTANCE,
)
from ..channels.doubt import checked_sample
from ..channels.sparameters import SParameters
from .propagation import as_two_port, direct, from_lengths, through_phase, without_pads
from .result import Extraction, Plot, two_port_document

METHODS = ("smooth", "direct")
_TABLE_ROWS = 64  # in the written circuit, spread evenly in √f
_KNOTS = 5  # of a smoothing spline; more would follow the half-wave spikes
_PLAUSIBLE_ER = (0.95, 100)  # outside this, the length or its unit is probably wrong
# The band of a fit is doubled while its error stays within this many times the first.
_STILL_FITS = 1.3


def extract_line(
    networks: Sequence[SParameters],
    lengths: Sequence[float],
    method: str = "smooth",
    pads: SParameters | None = None,
) -> Extraction:
    if method not in METHODS:
        raise InputError.about(f"unknown method '{method}'", suggest(method, METHODS, "methods"))
    if len(networks) != len(lengths) or len(set(lengths)) != len(lengths):
        cause = f"{len(networks)} file(s) have {len(set(lengths))} different length(s)"
        raise InputError.about(cause, "give each file its own length, in order")
    lines = _on_one_grid([as_two_port(network) for network in networks])
    lines = [without_pads(line, pads) for line in lines] if pads else lines
    f = lines[0].frequency
    span = float(np.ptp(lengths)) or lengths[0]
    gamma, zc_direct = from_lengths(lines, lengths) if len(lines) > 1 else direct(lines[0], span)
    er = (gamma.imag * LIGHT_SPEED / (2 * np.pi * f)) ** 2
    if not np.isfinite(gamma * zc_direct).all() or np.median(gamma.imag) <= 0:
        raise InputError.about(
            "the data is not that of a line",
            "check the ports, and that the lengths are in the files' order",
        )
    least_er, most_er = _PLAUSIBLE_ER
    if not least_er < np.median(er) < most_er:
        warn(
            f"an effective er of {np.median(er):.3g} is not plausible; "
            "check the length and its unit"
        )

    zc_smooth = _series_model(f, gamma * zc_direct, gamma * span) / gamma
    zc = zc_smooth if method == "smooth" else zc_direct
    omega = 2 * np.pi * f
    z, y = gamma * zc, gamma / zc
    table = {
        "f_hz": f,
        "er_eff": er,
        "zc_re": zc.real,
        "zc_im": zc.imag,
        "zc_direct_re": zc_direct.real,
        "zc_direct_im": zc_direct.imag,
        "alpha_np_m": gamma.real,
        "beta_rad_m": gamma.imag,
        "vp_m_s": omega / gamma.imag,
        "tand": y.real / y.imag,
        "r_ohm_m": z.real,
        "l_h_m": z.imag / omega,
        "g_s_m": y.real,
        "c_f_m": y.imag / omega,
        # Kim and Eo's equations 30 and 31: the loss that is left with G = 0, and the rest.
        "alpha_c_np_m": (conductor := np.sqrt(z * 1j * y.imag).real),
        "alpha_d_np_m": gamma.real - conductor,
    }
    circuit, error = _circuit(lines, lengths, gamma * zc_smooth, gamma / zc_smooth)
    middle = slice(int(0.4 * len(f)), int(0.6 * len(f)) + 1)
    headline = {
        "f_hz": FREQUENCY,
        "er_eff": NUMBER,
        "zc_re": RESISTANCE,
        "alpha_np_m": ATTENUATION,
        "tand": NUMBER,
    }
    figures: dict[str, Any] = {
        name: (np.median(table[name][middle]), unit) for name, unit in headline.items()
    }
    return Extraction(
        "line",
        {**figures, "circuit_rms": (error, NUMBER)},
        table,
        circuit,
        _plots(table, zc_smooth),
    )


def _on_one_grid(lines: list[SParameters]) -> list[SParameters]:
    low = max(line.frequency[0] for line in lines)
    high = min(line.frequency[-1] for line in lines)
    f = lines[0].frequency[(lines[0].frequency >= low) & (lines[0].frequency <= high)]
    if len(f) < 8:
        raise InputError.about(
            "the files share too little of a band", "measure the lines over the same frequencies"
        )
    return [
        SParameters(f, checked_sample(line, f), line.z0, name=line.name).renormalized(lines[0].z0)
        for line in lines
    ]


def _series_model(f: np.ndarray, z: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Z = jωL + √(R0² + 2j·Rs²·f), whose root is R0 at DC and the skin effect with its internal
    inductance above.

    The fit starts well below the first resonance, and takes in more of the band for as long as that
    agrees with it.
    """
    from scipy.optimize import least_squares

    weight = np.abs(np.sinh(theta) * np.exp(-theta.real) / z)
    stop = max(8, int(np.searchsorted(np.maximum.accumulate(theta.imag), 0.5 * np.pi)))
    size = np.abs(z[stop - 1])
    x = f / f[stop - 1]

    def model(p: np.ndarray) -> np.ndarray:
        return size * (1j * p[0] * x + np.sqrt(p[1] ** 2 + 2j * p[2] ** 2 * x))

    def fitted(start: np.ndarray, count: int) -> tuple[np.ndarray, float]:
        result = least_squares(
            lambda p: ((model(p) - z) * weight)[:count].view(float), start, xtol=1e-12
        )
        return result.x, float(np.sqrt(result.cost / count))

    p, noise = fitted(np.array([1, 0.01, 0.01]), stop)
    while stop < len(f):
        wider, error = fitted(p, stop := min(2 * stop, len(f)))
        if error > _STILL_FITS * noise:
            break
        p = wider
    return model(p)


def _smoothed(f: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Y/ω by a stiff spline in √f.

    Its error falls as the phase grows, so high points count more.
    """
    from scipy.interpolate import make_lsq_spline

    u = np.sqrt(f / f[-1])
    inner_knots = np.quantile(u, np.linspace(0, 1, min(_KNOTS, len(f) // 8) + 2)[1:-1] ** 2)
    knots = np.r_[[u[0]] * 4, inner_knots, [u[-1]] * 4]
    return make_lsq_spline(u, y / (2 * np.pi * f), knots, w=f / f[-1])(np.sqrt(at / f[-1]))


def _circuit(
    lines: list[SParameters], lengths: Sequence[float], z: np.ndarray, y: np.ndarray
) -> tuple[dict[str, Any], float]:
    """An RLGC line with a `length` param, between the launches that the lengths reveal.

    Also its RMS error.
    """
    f = lines[0].frequency
    even_in_root = np.linspace(f[0] ** 0.5, f[-1] ** 0.5, _TABLE_ROWS) ** 2
    rows = f[np.unique(np.searchsorted(f, even_in_root).clip(0, len(f) - 1))]
    omega = 2 * np.pi * rows
    series = np.interp(rows, f, z)
    shunt = _smoothed(f, y, rows)
    table = np.maximum([rows, series.real, series.imag / omega, shunt.real * omega, shunt.imag], 0)
    r, inductance, g, c = (np.interp(f, rows, column) for column in table[1:])
    launch, error = _launches(
        lines, lengths, r + 2j * np.pi * f * inductance, g + 2j * np.pi * f * c
    )
    line = {"type": "rlgc", "name": "line", "nodes": ["a", "b"], "length": "length"}
    elements: list[Any] = [
        {
            **line,
            "table": [[row[0], *(float(f"{x:.6g}") for x in row[1:])] for row in table.T.tolist()],
        }
    ]
    if len(lines) > 1:
        elements[0] |= {"nodes": ["m", "n"], "length": "length + offset"}
        values = {key: f"launch_{key}" for key in "clr"}
        elements[:0] = [
            {"type": "junction", "name": f"launch_{a}", "nodes": [a, m], **values}
            for a, m in ("am", "bn")
        ]
    params = {"length": f"{max(lengths) * 1e3:.9g} mm", **launch}
    return two_port_document(f"{lines[-1].name}_line", f, lines[0].z0, params, elements), error


def _launches(
    lines: list[SParameters], lengths: Sequence[float], z: np.ndarray, y: np.ndarray
) -> tuple[dict[str, float], float]:
    """A shunt C, a series R and L, and a shift of the reference planes.

    One length cannot tell them from the line.
    """
    from scipy.optimize import least_squares

    f = lines[0].frequency
    z0 = lines[0].z0[0]
    gamma = np.sqrt(z * y)
    jw = 2j * np.pi * f
    top = 2 * np.pi * f[-1]
    units = np.array([1 / (top * z0), z0 / top, z0, 1 / gamma.imag.max()])

    def errors(p: np.ndarray) -> np.ndarray:
        c, inductance, r, offset = p * units
        found = []
        for line, length in zip(lines, lengths, strict=True):
            half = np.tanh(gamma * (length + offset) / 2)
            loads = (
                jw * c + 1 / (r + jw * inductance + z / gamma * end) for end in (1 / half, half)
            )
            even, odd = ((1 - z0 * load) / (1 + z0 * load) for load in loads)
            found += [
                line.s[:, i, j] - (even + (-1) ** (i + j) * odd) / 2
                for i in range(2)
                for j in range(2)
            ]
        return np.concatenate(found).view(float)

    p = np.zeros(4)
    names = ("launch_c", "launch_l", "launch_r", "offset")
    if len(lines) > 1:
        # The phase that the line's own length does not explain gives the first guess of the shift.
        shortest = int(np.argmin(lengths))
        phase = -through_phase(lines[shortest])
        shift = np.polyfit(gamma.imag, phase, 1)[0] - lengths[shortest]
        least = -0.99 * min(lengths) / units[3]
        p = least_squares(
            errors,
            [0.01, 0.01, 1e-4, max(shift / units[3], 0.9 * least)],
            bounds=([0, 0, 0, least], np.inf),
        ).x
    launch = (
        {name: float(f"{value:.6g}") for name, value in zip(names, p * units, strict=True)}
        if len(lines) > 1
        else {}
    )
    return launch, float(np.sqrt(2 * np.mean(errors(p) ** 2)))


def _plots(table: dict[str, np.ndarray], smooth: np.ndarray) -> list[Plot]:
    ghz = table["f_hz"] / 1e9
    level = float(np.median(smooth.real))

    def plot(title: str, unit: str, scale: float = 1, **curves: str) -> Plot:
        low, high = np.percentile([table[column] * scale for column in curves.values()], [2, 98])
        span = (
            low - 0.3 * (high - low) - 1e-3 * abs(low),
            high + 0.3 * (high - low) + 1e-3 * abs(high),
        )
        return Plot(
            title,
            "Frequency (GHz)",
            unit,
            {name: (ghz, table[c] * scale) for name, c in curves.items()},
            span,
        )

    def impedance(title: str, part: str, ours: np.ndarray, centre: float) -> Plot:
        curves = {"direct": (ghz, table[f"zc_direct_{part}"]), "smooth": (ghz, ours)}
        return Plot(
            title, "Frequency (GHz)", "ohm", curves, (centre - 0.3 * level, centre + 0.3 * level)
        )

    return [
        impedance("Zc, real part", "re", smooth.real, level),
        impedance("Zc, imaginary part", "im", smooth.imag, 0),
        plot("Effective permittivity", "er", er="er_eff"),
        plot(
            "Attenuation",
            "dB/in",
            DB_PER_INCH,
            total="alpha_np_m",
            conductor="alpha_c_np_m",
            dielectric="alpha_d_np_m",
        ),
        plot("Loss tangent", "tand", tand="tand"),
        plot("R", "ohm/m", r="r_ohm_m"),
        plot("L", "nH/m", 1e9, l="l_h_m"),
        plot("G", "S/m", g="g_s_m"),
        plot("C", "pF/m", 1e12, c="c_f_m"),
    ]
