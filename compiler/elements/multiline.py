"""Coupled conductors: from a section, from their matrices, or as a run of sections along a path."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..base import limits
from ..base.faults import LimitError
from ..base.host_functions import HostFunction
from ..base.units import FREQUENCY, LIGHT_SPEED, MU0, NUMBER, show
from ..expressions.expr import Expr, apply, const, outputs_of, total
from ..ir.cells import ZERO
from ..ir.circuit import GROUND, Bundle, Ceiling, Cell, Matrix, Range, Section, mirrored, scaled
from .builder import Builder, Terminal
from .element_type import ElementType
from .fields import ANY, Field, Structure, ValueField, frequency, list_of, reference, word
from .line_doubts import warn_if_too_long
from .lines import LINE_LENGTH
from .physical import PER_METRE
from .section_terms import roughness_term

_ENTRIES = {**PER_METRE, "r_skin": PER_METRE["r"], "g_dielectric": PER_METRE["g"]}
_DOCS = {
    "l": "inductance, such as 300 nH/m",
    "c": "capacitance in Maxwell's form, with no entry off the diagonal above zero",
    "r": "resistance at DC",
    "g": "conductance at DC",
    "r_skin": "the resistance at f_ref that rises as √f, with its internal inductance",
    "g_dielectric": "the conductance at f_ref that rises as f",
}
_ROWS = {"type": "array", "minItems": 1, "items": {"type": "array", "items": reference("value")}}
_MATRICES: dict[str, Field] = {
    key: Structure(f"whole rows, or their lower triangle: {doc}", _ROWS)
    for key, doc in _DOCS.items()
}
ROW_FIELDS: dict[str, Field] = {
    "f": ValueField(FREQUENCY, "its frequency"),
    **{key: _MATRICES[key] for key in "lcrg"},
}
_SAME = Range(-1e-4, 1e-4, "zero, as the matrix is symmetric")
_STORES = Range(low=1e-12, wording="above zero")
_LOSES = Range(low=-1e-9, wording="zero or more")


def _least_eigenvalue(entries: np.ndarray) -> np.ndarray:
    """The least eigenvalue of a symmetric matrix, as a share of the largest."""
    if not np.isfinite(entries).all():
        return np.array([np.nan])
    values = np.linalg.eigvalsh(entries.real.reshape(math.isqrt(len(entries)), -1))
    return values[:1] / (np.abs(values).max() or 1)


def _matrix(builder: Builder, key: str, count: int) -> Matrix:
    if not builder.has(key):
        if key in "lc":
            raise builder.fault(
                f"'{builder.name}' has no '{key}'", "give a `section`, or the matrices l and c"
            )
        return ((ZERO,) * count,) * count
    field = replace(_ENTRIES[key], range=ANY)
    rows = [builder.each_value(row, field, key) for row in builder.record.items(key)]
    if len(rows) != count or [len(row) for row in rows] not in (
        [count] * count,
        list(range(1, count + 1)),
    ):
        remedy = f"give {count} rows of {count} values, or their lower triangle"
        raise builder.fault(
            f"'{key}' does not fit the {count} conductor(s) of '{builder.name}'", remedy, key
        )
    warned = False  # once is enough, among thousands of entries
    for i, j in zip(*np.tril_indices(count, -1), strict=True):
        if len(rows[j]) == count:
            skew = (rows[i][j] - rows[j][i]) / (
                apply("abs", rows[i][i]) + apply("abs", rows[j][j]) + 1e-300
            )
            builder.require(
                skew,
                _SAME,
                f"the difference of {key}[{i + 1},{j + 1}] from its mirror",
                NUMBER,
                key,
            )
            rows[i][j] = (rows[i][j] + rows[j][i]) / 2
        if key == "c" and rows[i][j].value > 1e-3 * rows[i][i].value and not warned:
            warned = True
            cause = (
                f"c[{i + 1},{j + 1}] of '{builder.name}' is above zero, which no conductors give"
            )
            builder.instance.faults.warn(
                cause, "use Maxwell's form: mutual terms negative", builder.record.where(key)
            )
    matrix = mirrored(rows)
    [least] = outputs_of(
        HostFunction(_least_eigenvalue, 1), [entry for row in matrix for entry in row]
    )
    what = f"the least eigenvalue of '{key}' in '{builder.name}', as a share of its largest,"
    builder.require(least, _STORES if key in "lc" else _LOSES, what, NUMBER, key)
    return matrix


def _table(builder: Builder, count: int) -> dict[str, np.ndarray]:
    columns: dict[str, list[object]] = {key: [] for key in ROW_FIELDS}
    for record in builder.record.maps("table"):
        row = replace(builder, record=record, fields=ROW_FIELDS)
        f = row.value("f")
        matrices = {key: _matrix(row, key, count) for key in "lcrg"}
        if f.params or Bundle(matrices, ZERO).params:
            raise row.fault("a table must have fixed values", "use the plain matrices for params")
        if columns["f"] and f.value <= columns["f"][-1]:  # type: ignore[operator]
            raise row.fault(
                "this row's frequency does not rise", "sort the rows, and drop repeats", "f"
            )
        columns["f"].append(f.value)
        for key, matrix in matrices.items():
            columns[key].append([[entry.value for entry in line] for line in matrix])
    table = {key: np.array(column) for key, column in columns.items()}
    if len(table["f"]) < 2:
        raise builder.fault("a table needs two rows", "add one", "table")
    if table["f"][-1] < builder.instance.band.max(initial=0) * (1 - 1e-6):
        cause = (
            f"the table ends at {show(table['f'][-1], FREQUENCY)}, "
            "and its last row is held from there up"
        )
        builder.instance.faults.warn(
            cause, "add a row at the top of the band to confirm that", builder.record.where("table")
        )
        builder.instance.ceilings.append(
            Ceiling(table["f"][-1], f"the table of '{builder.name}' has no rows")
        )
    return table


def _from_matrices(builder: Builder, count: int) -> tuple[Bundle, list[Expr]]:
    """The bundle that a multiline's own matrices describe, and each conductor's delay for a
    metre.
    """
    if builder.has("table"):
        if stray := next(filter(builder.has, (*_MATRICES, "tand", "f_ref", "f_cutoff")), None):
            raise builder.fault(
                f"'{builder.name}' has both a table and '{stray}'", "keep one of them", stray
            )
        table = _table(builder, count)
        return Bundle({}, ZERO, table), list(
            map(const, np.abs(np.diag(table["l"][-1] @ table["c"][-1])) ** 0.5)
        )
    if not (builder.has("r_skin") or builder.has("g_dielectric")):
        builder.warn_unused("f_ref", "without r_skin or g_dielectric")
    given = {key: _matrix(builder, key, count) for key in _MATRICES}
    f_ref = builder.value("f_ref")
    rising = (
        scaled(given.pop("g_dielectric"), const(0.5 / math.pi) / f_ref),
        scaled(given["c"], builder.value("tand")),
    )
    given["g_over_omega"] = tuple(
        tuple(map(Expr.__add__, *rows)) for rows in zip(*rising, strict=True)
    )
    given["r_skin"] = scaled(given["r_skin"], f_ref**-0.5)
    products = [
        total(list(map(Expr.__mul__, a, b))) for a, b in zip(given["l"], given["c"], strict=True)
    ]
    cutoff = builder.value("f_cutoff")
    levelling = cutoff / (cutoff * cutoff + 1e-30)  # 1/cutoff, and zero where there is none
    return Bundle(given, ZERO, levelling=levelling), [
        apply("sqrt", apply("abs", product)) for product in products
    ]


def effective_er(section: Section, conductor: int) -> Expr:
    inductance, capacitance = (section.matrices[key][conductor] for key in "lc")
    return total(list(map(Expr.__mul__, inductance, capacitance))) * LIGHT_SPEED**2


@lru_cache(maxsize=8)  # so that the slices of one section share their matrices
def _from_section(section: Section) -> tuple[Bundle, list[Expr]]:
    own = section.matrices
    sigma = section.sigma
    resistances = {
        "r": scaled(own["r_times_sigma"], sigma**-1),
        "r_skin": scaled(own["r_over_rs"], (const(math.pi * MU0) / sigma) ** 0.5),
    }
    # The skin effect takes over from the resistance at DC where the two are about equal.
    direct, skin = (
        total([row[i] for i, row in enumerate(matrix)]) for matrix in resistances.values()
    )
    onset = (direct / skin) ** 2
    terms = section.terms
    if not section.roughness.is_zero:
        terms += (roughness_term(resistances["r_skin"], onset, section.roughness, sigma),)
    bundle = Bundle(
        {**resistances, **{key: own[key] for key in ("l", "c", "g", "g_over_omega")}},
        onset,
        floating=section.floating,
        terms=terms,
    )
    # An estimate of delay must not need the solver, so it keeps the file's share of the field in
    # the dielectrics.
    inductance, capacitance = (
        np.array([[x.value for x in row] for row in own[key]]) for key in "lc"
    )
    effective = (inductance * capacitance).sum(1) * LIGHT_SPEED**2
    shares = (np.maximum(effective, 1) / section.slowest.value).tolist()
    return bundle, [(section.slowest * share) ** 0.5 / LIGHT_SPEED for share in shares]


def connect_bundle(
    builder: Builder,
    bundle: Bundle,
    lengths: Sequence[Expr],
    delays: Sequence[Expr],
    ends: Mapping[str, Sequence[Terminal]],
) -> None:
    """`ends` has the near and the far node of each conductor, by its name."""
    reached_by = bundle.params.union(*(length.params for length in lengths))
    bundle = replace(bundle, name=builder.name)
    for place, (name, (near, far)) in enumerate(ends.items()):
        owner = f"{builder.owner}.{name}"
        fields = {"length": lengths[place]}
        cell = Cell(
            "conductor",
            fields,
            owner,
            delay=delays[place],
            bundle=bundle,
            place=place,
            reached_by=reached_by,
            conductor=name,
        )
        builder.connect([cell], near, far)


def connect_section(builder: Builder, section: Section, length: Expr, nodes: Sequence[str]) -> None:
    bundle, slowness = _from_section(section)
    count = len(section.conductors)
    if section.floating and len(nodes) == 2 * count + 2:
        cause = f"the section '{section.name}' has no reference for the last node of each end"
        raise builder.fault(cause, f"give {count} near nodes and {count} far ones", "nodes")
    _connect(builder, bundle, slowness, length, section.conductors, nodes)


def _connect(
    builder: Builder,
    bundle: Bundle,
    slowness: list[Expr],
    length: Expr,
    names: Sequence[str],
    nodes: Sequence[str],
) -> None:
    count = len(names)
    if len(nodes) not in (2 * count, 2 * count + 2):
        cause = (
            f"'{builder.name}' has {len(nodes)} node(s), "
            f"for the {count} conductor(s) {', '.join(names)}"
        )
        raise builder.fault(
            cause, "give their near ends in that order, and then their far ends", "nodes"
        )
    near, far = (
        [(node, [*side[count:], GROUND][0]) for node in side[:count]]
        for side in np.split(np.array(nodes, object), 2)
    )
    ends = dict(zip(names, zip(near, far, strict=True), strict=True))
    connect_bundle(builder, bundle, [length] * count, [length * each for each in slowness], ends)


def _multiline(builder: Builder) -> None:
    if name := builder.record.scalar("section"):
        if stray := next(
            filter(builder.has, (*_MATRICES, "table", "tand", "f_ref", "f_cutoff")), None
        ):
            raise builder.fault(
                f"'{builder.name}' has both a section and '{stray}'", "keep one of them", stray
            )
        section = builder.instance.section(name)
        length = builder.value("length")
        warn_if_too_long(builder, [(section, length)])
        connect_section(builder, section, length, builder.nodes)
        return
    first = next(builder.record.maps("table"), builder.record)
    count = len(first.items("l")) or max(len(builder.nodes) // 2, 1)
    if count > limits.CONDUCTORS:
        raise LimitError.about(
            f"a multiline may have {limits.CONDUCTORS} conductors",
            "use fewer",
            builder.record.location,
        )
    names = [str(number) for number in range(1, count + 1)]
    _connect(
        builder, *_from_matrices(builder, count), builder.value("length"), names, builder.nodes
    )


MULTILINE = ElementType(
    "multiline",
    "Coupled conductors. Its nodes are their near ends, then their far ends; "
    "each group may end with a reference.",
    (),
    {
        "length": LINE_LENGTH,
        "section": word("the name of its cross-section"),
        **_MATRICES,
        "tand": ValueField(NUMBER, "a loss tangent for all of c", default=0),
        "f_ref": frequency("the frequency of r_skin and g_dielectric", 1e9),
        "f_cutoff": ValueField(
            FREQUENCY,
            "where the dielectric's loss stops rising, as HSPICE's FGD; 0 is nowhere",
            default=0,
        ),
        "table": list_of(
            "matrices",
            "in place of the matrices: rows of {f, l, c, r, g}, joined by straight lines",
        ),
    },
    _multiline,
    ("length",),
)
