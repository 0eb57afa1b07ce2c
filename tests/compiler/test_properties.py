"""Properties of every element type and field. New ones are found from their declarations."""

import copy
from functools import cache

import jax
import numpy as np
import pytest

import pbtl
from conftest import quietly
from pbtl.compiler.base import units
from pbtl.compiler.elements import ELEMENTS
from pbtl.compiler.elements.fields import ValueField
from pbtl.compiler.expressions.program import evaluate
from pbtl.compiler.formulas import bj_forms
from pbtl.compiler.ir.requirements import Validator
from pbtl.files import load
from pbtl.runtime.physics.kinds import KINDS

F = np.array([0.3e9, 4e9, 9e9])
PER_METRE = {
    units.RESISTANCE: 5,
    units.INDUCTANCE: 3e-7,
    units.CONDUCTANCE: 0.01,
    units.CAPACITANCE: 1e-10,
}
TYPICAL = {
    **{
        units.LENGTH: 2e-3,
        units.TIME: 1e-13,
        units.RESISTANCE: 60,
        units.CONDUCTANCE: 1e-3,
        units.NUMBER: 0.02,
    },
    **{units.CAPACITANCE: 2e-14, units.INDUCTANCE: 3e-11, units.ATTENUATION: 2},
    **{dimension.per(units.LENGTH): value for dimension, value in PER_METRE.items()},
}
BY_NAME = {
    "width": 25e-6,
    "thickness": 10e-6,
    "roughness": 1e-6,
    "er_even": 3,
    "er_odd": 2.5,
    "c_low": 1.2e-10,
}
BY_NAME["f_cutoff"] = 5e9
SEGMENT = {"length": 1e-3}
STRIP = {"planes": [0], "conductors": [{"name": "s", "x": [0, 2e-4], "y": [1e-4, 1e-4]}]}
JOIN = {"type": "resistor", "name": "join", "nodes": ["n1", "t.s"], "value": 1}
METER = {"type": "ammeter", "name": "meter", "nodes": ["n2", "n3"]}
# What a type needs beyond the values that it requires. Each record starts one set of trials.
STARTS = {
    "pbtl": [{"length": 2e-3, "z0": 60}, {"delay": 1e-11, "z0": 60}],
    "open_stub": [{"length": 2e-3, "z0": 60}, {"segments": [SEGMENT], "z0": 60}],
    "short_stub": [{"delay": 1e-11, "z0": 60}],
    "ground_cavity": [
        {"short_a": [SEGMENT], "segments": [SEGMENT], "short_b": [SEGMENT], "z0": 60},
        {"via_a": 1e-10, "segments": [SEGMENT], "via_b": 2e-10, "z0": 60},
    ],
    "rlgc": [
        {"l": 3e-7, "c": 1e-10},
        {"table": [[1e8, 5, 3e-7, 0.01, 1e-10], [1e10, 9, 3e-7, 0.02, 1e-10]]},
    ],
    "package_line": [{}, {"table": [[1e8, 0.01], [1e10, 0.02]]}],
    "coupled_pair": [{}, {"er": 3, "er_odd": 2.5}],
    "multiline": [{"l": [[3e-7]], "c": [[1e-10]]}, {"section": "strip"}],
    "path": [{"slices": [{"tap": "t"}, {"section": "strip", "length": 2e-3}], "nodes": []}],
    "posts": [{"posts": [{"at": [0, 0], "z": [3e-3, 4e-3], "radius": 1e-4}]}],
    "via": [{"length": 0.5e-3, "diameter": 0.2e-3, "pad": 0.4e-3, "antipad": 1e-3}],
    "ccvs": [{"control": "meter"}],
    "cccs": [{"control": "meter"}],
    "mutual": [{"inductors": ["coil1", "coil2"]}],
    "chain": [{"parts": [{"type": "resistor", "value": 5}]}],
    "subcircuit": [{"use": "pad", "params": {"r": 7}}],
}
# These have no cell of their own, and their few fields are tested with their files.
FROM_DATA = {"touchstone"}
# Only the block solver takes these, so they are tested in test_board_lines.py and test_vias.py.
ON_BOARDS = {"trace", "via_field"}
TYPES = [name for name in ELEMENTS if name not in FROM_DATA | ON_BOARDS]


def sample(kind, key, form="polynomial"):
    field = ELEMENTS[kind].fields[key]
    if isinstance(field, ValueField):
        published = bj_forms.PUBLISHED[form].get(key) if kind == "bj_line" else None
        return published or BY_NAME.get(key) or field.default or TYPICAL[field.dimension]
    if (kind, key) == ("multiline", "table"):
        return [{"f": f, "l": [[3e-7]], "c": [[1e-10]]} for f in (1e8, 1e10)]
    if key == "table":
        return [
            [f, *[3.0, 0.01, 0.01, 0.01][-(field.schema["items"]["maxItems"] - 1) :]]
            for f in (1e8, 1e10)
        ]
    if "enum" in field.schema:
        return field.schema["enum"][0]
    if kind == "multiline" and key in ("r", "g", "r_skin", "g_dielectric"):
        return [[0.1]]
    return {"material": "board", "feed_a": [SEGMENT], "feed_b": [SEGMENT]}.get(key)


def document(*records, **more):
    coils = [
        {"type": "inductor", "name": f"coil{k}", "nodes": [f"n{k}", 0], "value": 1e-9}
        for k in (1, 2)
    ]
    pad = {
        "pins": ["p", "q"],
        "params": {"r": 1},
        "elements": [{"type": "resistor", "nodes": ["p", "q"], "value": "r"}],
    }
    return {
        "frequency": {"start": 1e8, "stop": 1e10, "points": 3},
        "ports": [{"node": f"n{k}", "z0": 50} for k in range(1, 5)],
        "materials": {"board": {"alpha_c": 1}, "other": {"alpha_c": 3}},
        "subcircuits": {"pad": pad},
        "sections": {"strip": STRIP} if "strip" in str(records) else {},
        "elements": [
            *records,
            *(
                [METER]
                if "meter" in str(records).replace("ammeter", "").replace("diameter", "")
                else []
            ),
            *([JOIN] if "slices" in str(records) else []),
            *coils,
            {"type": "resistor", "name": "tie", "nodes": ["n3", "n4"], "value": 1},
        ],
        **more,
    }


def minimal(kind, start):
    declared = ELEMENTS[kind]
    record = {"type": kind, "nodes": [f"n{k + 1}" for k in range(min(declared.pins, default=2))]}
    return record | {key: sample(kind, key) for key in declared.required} | start


@cache
def accepted(kind):
    """Records that draw no fault: each start under each choice of word or table, with all else that
    it will take.
    """
    fields = ELEMENTS[kind].fields
    found = []
    choices = [
        {key: word}
        for key, f in fields.items()
        for word in getattr(f, "schema", {}).get("enum", [])[1:]
    ]
    if "dielectric" in fields:
        table = {"table": [[1e8, 3, 0.01], [1e10, 2.9, 0.02]]}
        choices += [table, {**table, "dielectric": "djordjevic_sarkar"}]
    for number, start in enumerate(STARTS.get(kind, [{}])):
        assert pbtl.check(document(minimal(kind, start))) == [], f"give '{kind}' an entry in STARTS"
        for choice in [{}, *(choices if number == 0 or kind == "pbtl" else [])]:
            record = minimal(kind, start) | choice
            for key in fields:
                value = sample(kind, key, record.get("form", "polynomial"))
                if (
                    key not in record
                    and value is not None
                    and not pbtl.check(document(record | {key: value}))
                ):
                    record[key] = value
            found.append(record)
    return found


@cache
def physics(name):
    kind = KINDS[name]
    return jax.jit(lambda fields: kind.matrices(kind.prepare(fields), F))


def matrices(circuit, values=None):
    """The ABCD entries of every cell, as the runtime computes them."""
    found = []
    for cell in circuit.cells:
        if cell.bundle:  # its physics is tested with the runtime
            entries = [x for matrix in cell.bundle.matrices.values() for row in matrix for x in row]
            found.append(
                evaluate([cell.fields["length"], cell.bundle.levelling, *entries], values or {})
            )
            continue
        fields = dict(
            zip(
                cell.fields,
                evaluate(list(cell.fields.values()), values or {})[:, None],
                strict=True,
            )
        )
        tables = {f"table_{name}": column[None] for name, column in cell.tables.items()}
        given = {"table_given": np.ones((1, len(cell.tables["f"])))} if tables else {}
        diagonal, off, scale = physics(cell.kind)(fields | tables | given)[:3]
        found += [
            np.ravel(np.asarray(part) / np.asarray(scale))
            for part in (diagonal.re, diagonal.im, off.re, off.im)
        ]
    return np.concatenate(found)


def response(*records, **more):
    return matrices(quietly(load, document(*records, **more))[0])


def changed(kind, key, value):
    """Another value for a field; None where this test has none."""
    if isinstance(value, int | float):
        return value * 1.05
    if kind == "multiline" and key != "section":
        return [[value[0][0] * 1.05]]
    if key in ("table", "segments", "short_a", "short_b", "feed_a", "feed_b", "parts", "params"):
        other = copy.deepcopy(value)
        row = other if key == "params" else other[0]
        row[-1 if key == "table" else list(row)[-1]] *= 1.05
        return other
    if key == "allow_negative":  # it changes what is refused, which is tested with decks
        return None
    words = ELEMENTS[kind].fields[key].schema.get("enum", ())
    return next((word for word in words if word != value), None)


@pytest.mark.parametrize("kind", TYPES)
def test_no_field_is_ignored_and_setting_equals_editing(kind):
    tried = set()
    for record in accepted(kind):
        before = response(record)
        for key in record.keys() & ELEMENTS[kind].fields.keys():
            value = changed(kind, key, record[key])
            tried.add(key)
            if value is None or pbtl.check(document(record | {key: value})):
                continue
            edited = response(record | {key: value})
            assert not np.allclose(edited, before, rtol=1e-12, atol=0), (
                f"'{key}' is ignored in {record}"
            )
            if isinstance(value, float):
                circuit = load(document(record | {key: "x"}, params={"x": record[key]}))[0]
                if Validator(circuit.requirements, ["x"]).valid({"x": np.float64(value)}, F[-1]):
                    np.testing.assert_allclose(
                        matrices(circuit, {"x": value}), edited, rtol=1e-11, err_msg=key
                    )
    for key in ELEMENTS[kind].fields.keys() - tried:
        value = sample(kind, key)
        record = minimal(kind, STARTS.get(kind, [{}])[0]) | {
            key: [SEGMENT] if value is None else value
        }
        assert pbtl.check(document(record)), f"'{key}' was never tried, and draws no fault"


@pytest.mark.parametrize("kind", [kind for kind in TYPES if kind not in ("mutual", "vcvs", "ccvs")])
def test_no_element_is_lost_to_a_name(kind):
    record = minimal(kind, STARTS.get(kind, [{}])[0])
    expected = np.sort(response(record | {"name": "one"}, record | {"name": "two"}))
    for pair in (
        [record | {"name": f"{kind}2"}, record],
        [record, record | {"name": f"{kind}1"}],
        [record, record],
    ):
        np.testing.assert_array_equal(np.sort(response(*pair)), expected)
    assert (
        "is taken" in pbtl.check(document(record | {"name": "x"}, record | {"name": "x"}))[0].cause
    )


@pytest.mark.parametrize("kind", ["pbtl", "rlgc", "package_line", "annex93a_line", "coupled_pair"])
def test_a_lossy_line_has_no_gain(kind):
    for record in accepted(kind):
        entries = response(
            record | {key: 0 for key in ("alpha_c", "r", "a1") if key in record}
        ).reshape(-1, 6, len(F))
        a, c, b = (entries[:, re] + 1j * entries[:, im] for re, im in ((0, 1), (2, 4), (3, 5)))
        for sign in (1, -1):
            assert np.abs((b - c + sign * 2) / (2 * a + b + c)).max() <= 1 + 1e-12, record
