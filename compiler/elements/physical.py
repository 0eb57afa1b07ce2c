"""Lines with physical models.

Their equations, sources and valid ranges are beside their physics in runtime/.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.units import (
    CAPACITANCE,
    CONDUCTANCE,
    FREQUENCY,
    INDUCTANCE,
    LENGTH,
    NUMBER,
    RESISTANCE,
    show,
)
from ..expressions.expr import apply, const
from ..formulas import bj_forms
from ..ir import cells
from ..ir.circuit import Ceiling, Cell, Range, Requirement
from .builder import Builder
from .element_type import ElementType
from .fields import ANY, POSITIVE, Field, ValueField, frequency, table_field, word
from .lines import LINE_LENGTH, SHARED, connect_line
from .material_fields import ER
from .materials import line_cell
from .tables import read_rows

PER_METRE = {
    "r": ValueField(RESISTANCE.per(LENGTH), "series resistance, such as 5 ohm/m", default=0),
    "l": ValueField(
        INDUCTANCE.per(LENGTH),
        "series inductance, such as 300 nH/m",
        plausible=(0, 1e-3),
        usual="nH/m",
    ),
    "g": ValueField(CONDUCTANCE.per(LENGTH), "shunt conductance, in S/m", default=0),
    "c": ValueField(
        CAPACITANCE.per(LENGTH),
        "shunt capacitance, such as 120 pF/m",
        plausible=(0, 1e-6),
        usual="pF/m",
    ),
}
_LOSS_TANGENT = ValueField(NUMBER, "loss tangent", default=0)
_ROUGHNESS_MODELS = ("hammerstad", "huray", "groiss")
_FIT_GAIN = 1.001  # the published polynomial has a gain of 1.0001 at DC


def _rlgc(builder: Builder) -> None:
    length = builder.value("length")
    table = read_rows(builder, PER_METRE)
    if table and (stray := next(filter(builder.has, PER_METRE), None)):
        raise builder.fault(
            f"'{builder.name}' has both a table and '{stray}'", "keep one of them", stray
        )
    fields = {} if table else {name: builder.value(name) for name in PER_METRE}
    slowness = (
        const((table["l"][-1] * table["c"][-1]) ** 0.5)
        if table
        else apply("geomean", fields["l"], fields["c"])
    )
    kind = "rlgc_table" if table else "rlgc"
    connect_line(
        builder,
        [
            Cell(
                kind,
                {"length": length, **fields},
                builder.owner,
                delay=length * slowness,
                tables=table or {},
            )
        ],
    )


def _package(builder: Builder) -> None:
    fields = {
        name: builder.value(name)
        for name, field in builder.fields.items()
        if isinstance(field, ValueField) and name != "c_low"
    }
    if not builder.has("c_low"):
        builder.warn_unused("f_low", "without c_low")
        builder.warn_unused("f_high", "without c_low")
    fields["c_low"] = builder.value("c_low" if builder.has("c_low") else "c_high")
    fields |= {
        model: const(builder.word("roughness_model", "hammerstad") == model)
        for model in _ROUGHNESS_MODELS
    }
    table = read_rows(builder, {"tand": _LOSS_TANGENT})
    if table and builder.has("tand"):
        raise builder.fault(
            f"'{builder.name}' has both a table and 'tand'", "keep one of them", "tand"
        )
    what = f"f_high less f_low of '{builder.name}'"
    builder.instance.require(
        Requirement(
            fields["f_high"] - fields["f_low"],
            cells.ZERO,
            POSITIVE,
            what,
            FREQUENCY,
            builder.record.location,
        )
    )
    delay = fields["length"] * apply("geomean", fields["l_ext"], fields["c_low"])
    table = table or {"f": np.array([0.0, 1.0]), "tand": np.zeros(2)}
    connect_line(builder, [Cell("package", fields, builder.owner, delay=delay, tables=table)])


def _bj(builder: Builder) -> None:
    form = builder.word("form", "polynomial")
    published = bj_forms.PUBLISHED[form]
    if stray := next(
        (key for key in builder.record.entries if key.startswith("rho") and key not in published),
        None,
    ):
        raise builder.fault(
            f"the {form} form has no '{stray}'", "remove it, or change `form`", stray
        )
    fields = {
        name: builder.value(name) if builder.has(name) else const(value)
        for name, value in published.items()
    }
    band = builder.instance.band
    with np.errstate(all="ignore"):
        s11, log_s21 = bj_forms.section(
            form, {name: expr.value for name, expr in fields.items()}, band, np
        )
        gain = np.maximum(np.abs(s11 + np.exp(log_s21)), np.abs(s11 - np.exp(log_s21)))
        active = band[gain > _FIT_GAIN]
    if len(active):
        builder.instance.ceilings.append(
            Ceiling(float(active[0]), f"'{builder.name}' is not passive")
        )
        span = " and ".join(show(f, FREQUENCY, 3) for f in active[[0, -1]])
        cause = f"'{builder.name}' is not passive at {len(active)} frequencies between {span}"
        builder.instance.faults.warn(
            cause,
            "keep to the band of its coefficients, or use annex93a_line",
            builder.record.location,
        )
    fields |= {name: builder.value(name) for name in ("length", "z0")}
    delay = fields["length"] * apply("abs", fields["gamma2_im"]) * (1e-6 / (2 * np.pi))
    connect_line(builder, [Cell(f"bj_{form}", fields, builder.owner, delay=delay)])


def _annex93a(builder: Builder) -> None:
    fields = {name: builder.value(name) for name in builder.fields}
    connect_line(
        builder,
        [Cell("annex93a", fields, builder.owner, delay=fields["length"] * fields["tau"] * 1e-6)],
    )


def _coupled(builder: Builder) -> None:
    """Each mode is a line of its own, between sums or differences of the two conductors."""
    if len(set(builder.nodes) - {"0"}) < sum(node != "0" for node in builder.nodes):
        raise builder.fault(
            f"two pins of '{builder.name}' are on one node",
            "join them with a resistor of 0 ohm",
            "nodes",
        )
    a1, b1, a2, b2 = builder.nodes
    if builder.has("er_even") and builder.has("er_odd"):
        builder.warn_unused("er", "beside er_even and er_odd")
    for mode, sign in (("even", 1), ("odd", -1)):
        er = builder.value(f"er_{mode}") if builder.has(f"er_{mode}") else None
        cell = line_cell(builder, builder.value("length"), builder.value(f"z_{mode}"), er)
        builder.connect(
            [cell], {a1: 0.5**0.5, a2: sign * 0.5**0.5}, {b1: 0.5**0.5, b2: sign * 0.5**0.5}
        )


def _size(doc: str, field_range: Range = POSITIVE, default: float | None = None) -> ValueField:
    return ValueField(LENGTH, doc, field_range, default, plausible=(0, 0.01), usual="um")


def _impedance(doc: str, default: float | None = None) -> ValueField:
    return ValueField(RESISTANCE, doc, POSITIVE, default)


RLGC = ElementType(
    "rlgc",
    "A line given by R, L, G and C for each metre.",
    (2, 4),
    {
        "length": LINE_LENGTH,
        **PER_METRE,
        "table": table_field("in their place: rows of [frequency, r, l, g, c]", 4),
    },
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
        "sigma": ValueField(
            CONDUCTANCE.per(LENGTH), "conductivity, such as 45 S/um", POSITIVE, 5.8e7
        ),
        "roughness": _size(
            "the size of the surface's features, SR", Range(low=0, wording="zero or more"), 0
        ),
        "roughness_factor": ValueField(
            NUMBER, "the most that roughness multiplies R by", Range(1, wording="1 or more"), 2
        ),
        "roughness_model": word("its transition function", *_ROUGHNESS_MODELS),
        "l_ext": replace(PER_METRE["l"], doc="external inductance, such as 0.364 nH/mm"),
        "c_high": replace(PER_METRE["c"], doc="capacitance at f_high"),
        "c_low": replace(PER_METRE["c"], doc="capacitance at f_low; by default c_high"),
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
        **{
            name: ValueField(NUMBER, "a coefficient", ANY)
            for name in bj_forms.PUBLISHED["exponential"]
        },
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
        "gamma0": ValueField(NUMBER, "loss at DC", default=0),
        "a1": ValueField(NUMBER, "conductor loss", default=1.734e-3),
        "a2": ValueField(NUMBER, "dielectric loss", default=1.455e-4),
        "tau": ValueField(NUMBER, "delay in ns", default=6.141e-3),
    },
    _annex93a,
    ("length",),
)
_MODE_ER: dict[str, Field] = {
    f"er_{mode}": replace(ER, doc=f"in place of er, for the {mode} mode")
    for mode in ("even", "odd")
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
