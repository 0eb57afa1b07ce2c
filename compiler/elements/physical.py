"""Lines with physical models. Their equations, sources and valid ranges are beside their physics in runtime/."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .. import bj_forms, cells
from ..circuit import Cell, Range, Requirement
from ..expr import apply, const
from ..units import CAPACITANCE, CONDUCTANCE, FREQUENCY, INDUCTANCE, LENGTH, NUMBER, RESISTANCE, show
from .declaration import ANY, POSITIVE, ElementType, Field, Quantity, word
from .lines import LINE_LENGTH, SHARED, connect_line
from .materials import ER, frequency, line_cell
from .tables import read_rows, table_field

if TYPE_CHECKING:
    from ..part import Part

_RLGC = {
    "r": Quantity(RESISTANCE.per(LENGTH), "series resistance, such as 5 ohm/m", default=0),
    "l": Quantity(INDUCTANCE.per(LENGTH), "series inductance, such as 300 nH/m", plausible=(0, 1e-3), usual="nH/m"),
    "g": Quantity(CONDUCTANCE.per(LENGTH), "shunt conductance, in S/m", default=0),
    "c": Quantity(CAPACITANCE.per(LENGTH), "shunt capacitance, such as 120 pF/m", plausible=(0, 1e-6), usual="pF/m"),
}
_LOSS_TANGENT = Quantity(NUMBER, "loss tangent", default=0)
_ROUGHNESS_MODELS = ("hammerstad", "huray", "groiss")
_FIT_GAIN = 1.001  # the published polynomial has a gain of 1.0001 at DC


def _rlgc(part: Part) -> None:
    length, table = part.value("length"), read_rows(part, _RLGC)
    if table and (stray := next(filter(part.has, _RLGC), None)):
        raise part.fault(f"'{part.name}' has both a table and '{stray}'", "keep one of them", stray)
    fields = {} if table else {name: part.value(name) for name in _RLGC}
    slowness = const((table["l"][-1] * table["c"][-1]) ** 0.5) if table else apply("geomean", fields["l"], fields["c"])
    kind = "rlgc_table" if table else "rlgc"
    connect_line(
        part, [Cell(kind, {"length": length, **fields}, part.owner, delay=length * slowness, tables=table or {})]
    )


def _package(part: Part) -> None:
    fields = {
        name: part.value(name) for name, field in part.fields.items() if isinstance(field, Quantity) and name != "c_low"
    }
    if not part.has("c_low"):
        part.warn_unused("f_low", "without c_low")
        part.warn_unused("f_high", "without c_low")
    fields["c_low"] = part.value("c_low" if part.has("c_low") else "c_high")
    fields |= {model: const(part.word("roughness_model", "hammerstad") == model) for model in _ROUGHNESS_MODELS}
    table = read_rows(part, {"tand": _LOSS_TANGENT})
    if table and part.has("tand"):
        raise part.fault(f"'{part.name}' has both a table and 'tand'", "keep one of them", "tand")
    what = f"f_high less f_low of '{part.name}'"
    part.frame.require(
        Requirement(fields["f_high"] - fields["f_low"], cells.ZERO, POSITIVE, what, FREQUENCY, part.record.location)
    )
    delay = fields["length"] * apply("geomean", fields["l_ext"], fields["c_low"])
    table = table or {"f": np.array([0.0, 1.0]), "tand": np.zeros(2)}
    connect_line(part, [Cell("package", fields, part.owner, delay=delay, tables=table)])


def _bj(part: Part) -> None:
    form = part.word("form", "polynomial")
    published = bj_forms.PUBLISHED[form]
    if stray := next((key for key in part.record.entries if key.startswith("rho") and key not in published), None):
        raise part.fault(f"the {form} form has no '{stray}'", "remove it, or change `form`", stray)
    fields = {name: part.value(name) if part.has(name) else const(value) for name, value in published.items()}
    band = part.frame.flat.band
    with np.errstate(all="ignore"):
        s11, log_s21 = bj_forms.section(form, {name: expr.value for name, expr in fields.items()}, band, np)
        active = band[np.maximum(np.abs(s11 + np.exp(log_s21)), np.abs(s11 - np.exp(log_s21))) > _FIT_GAIN]
    if len(active):
        span = " and ".join(show(f, FREQUENCY, 3) for f in active[[0, -1]])
        cause = f"'{part.name}' is not passive at {len(active)} frequencies between {span}"
        part.frame.faults.warn(
            cause, "keep to the band of its coefficients, or use annex93a_line", part.record.location
        )
    fields |= {name: part.value(name) for name in ("length", "z0")}
    delay = fields["length"] * apply("abs", fields["gamma2_im"]) * (1e-6 / (2 * np.pi))
    connect_line(part, [Cell(f"bj_{form}", fields, part.owner, delay=delay)])


def _annex93a(part: Part) -> None:
    fields = {name: part.value(name) for name in part.fields}
    connect_line(part, [Cell("annex93a", fields, part.owner, delay=fields["length"] * fields["tau"] * 1e-6)])


def _coupled(part: Part) -> None:
    """Each mode is a line of its own, between sums or differences of the two conductors."""
    if len(set(part.nodes) - {"0"}) < sum(node != "0" for node in part.nodes):
        raise part.fault(f"two pins of '{part.name}' are on one node", "join them with a resistor of 0 ohm", "nodes")
    a1, b1, a2, b2 = part.nodes
    if part.has("er_even") and part.has("er_odd"):
        part.warn_unused("er", "beside er_even and er_odd")
    for mode, sign in (("even", 1), ("odd", -1)):
        er = part.value(f"er_{mode}") if part.has(f"er_{mode}") else None
        cell = line_cell(part, part.value("length"), part.value(f"z_{mode}"), er)
        part.connect([cell], {a1: 0.5**0.5, a2: sign * 0.5**0.5}, {b1: 0.5**0.5, b2: sign * 0.5**0.5})


def _size(doc: str, field_range: Range = POSITIVE, default: float | None = None) -> Quantity:
    return Quantity(LENGTH, doc, field_range, default, plausible=(0, 0.01), usual="um")


def _impedance(doc: str, default: float | None = None) -> Quantity:
    return Quantity(RESISTANCE, doc, POSITIVE, default)


RLGC = ElementType(
    "rlgc",
    "A line given by R, L, G and C for each metre.",
    (2, 4),
    {"length": LINE_LENGTH, **_RLGC, "table": table_field("in their place: rows of [frequency, r, l, g, c]", 4)},
    _rlgc,
    ("length",),
)
PACKAGE_LINE = ElementType(
    "package_line",
    "Kim and Eo's thin, rough package line.",
    (2, 4),
    {
        "length": LINE_LENGTH,
        "width": _size("of the trace"),
        "thickness": _size("of the trace"),
        "sigma": Quantity(CONDUCTANCE.per(LENGTH), "conductivity, such as 45 S/um", POSITIVE, 5.8e7),
        "roughness": _size("the size of the surface's features, SR", Range(low=0, wording="zero or more"), 0),
        "roughness_factor": Quantity(
            NUMBER, "the most that roughness multiplies R by", Range(1, wording="1 or more"), 2
        ),
        "roughness_model": word("its transition function", *_ROUGHNESS_MODELS),
        "l_ext": replace(_RLGC["l"], doc="external inductance, such as 0.364 nH/mm"),
        "c_high": replace(_RLGC["c"], doc="capacitance at f_high"),
        "c_low": replace(_RLGC["c"], doc="capacitance at f_low; by default c_high"),
        "f_low": frequency("where c_low is given", 1e8),
        "f_high": frequency("where c_high is given", 40e9),
        "tand": _LOSS_TANGENT,
        "table": table_field("in place of tand: rows of [frequency, tand]", 1),
    },
    _package,
    ("length", "width", "thickness", "l_ext", "c_high"),
)
BJ_LINE = ElementType(
    "bj_line",
    "The package line proposed for IEEE 802.3bj. Coefficients are for 1 mm with f in "
    "GHz, and default to the published ones.",
    (2, 4),
    {
        "length": LINE_LENGTH,
        "form": word("of S11", *bj_forms.RHO_POWERS),
        "z0": _impedance("the impedance that its S-parameters refer to", 100),
        **{name: Quantity(NUMBER, "a coefficient", ANY) for name in bj_forms.PUBLISHED["exponential"]},
    },
    _bj,
    ("length",),
)
ANNEX93A_LINE = ElementType(
    "annex93a_line",
    "The package line of IEEE 802.3 Annex 93A. Coefficients are for 1 mm with f in GHz.",
    (2, 4),
    {
        "length": LINE_LENGTH,
        "z0": _impedance("characteristic impedance", 78.2),
        "gamma0": Quantity(NUMBER, "loss at DC", default=0),
        "a1": Quantity(NUMBER, "conductor loss", default=1.734e-3),
        "a2": Quantity(NUMBER, "dielectric loss", default=1.455e-4),
        "tau": Quantity(NUMBER, "delay in ns", default=6.141e-3),
    },
    _annex93a,
    ("length",),
)
_MODE_ER: dict[str, Field] = {
    f"er_{mode}": replace(ER, doc=f"in place of er, for the {mode} mode") for mode in ("even", "odd")
}
COUPLED_PAIR = ElementType(
    "coupled_pair",
    "Two like lines side by side, with nodes [a1, b1, a2, b2].",
    (4,),
    {
        "length": LINE_LENGTH,
        "z_even": _impedance("of one line in the even mode: twice the common-mode impedance"),
        "z_odd": _impedance("of one line in the odd mode: half the differential impedance"),
        **_MODE_ER,
        **{name: field for name, field in SHARED.items() if name != "z0"},
    },
    _coupled,
    ("length", "z_even", "z_odd"),
)
