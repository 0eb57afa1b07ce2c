"""The YAML language: each construct against the same circuit written out, and each fault's place
and remedy.
"""

import json
from itertools import pairwise

import jsonschema
import numpy as np
import pytest
import yaml

import dense
import pbtl
from conftest import CASES, EXAMPLES, HEAD, two_port
from pbtl import schemas
from pbtl.compiler.lowering.document import load_circuit
from pbtl.compiler.schema import circuit_schema


def assert_equals_flat(model, *rows):
    """Rows are (type, nodes, value) or (type, nodes, length, z0, more fields)."""
    elements = []
    for number, (kind, nodes, *values) in enumerate(rows):
        fields = (
            {"value": values[0]}
            if len(values) == 1
            else {"length": values[0], "z0": values[1], **dict(*values[2:])}
        )
        elements.append({"type": kind, "name": number, "nodes": list(nodes), **fields})
    np.testing.assert_allclose(
        model.s(), dense.solve(two_port(elements), model.frequency), atol=1e-10
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 1e-3),
        ("1.2 mm", 0.0012),
        ("10 mil", 254e-6),
        ("5 µm + 5um", 1e-5),
        ("-2.59e-3 /GHz", -2.59e-12),
        ("1 dB/in", np.log(10) / 20 / 0.0254),
        ("2 * w - 1 mm", 3e-3),
        ("-2**2 + 2**-1 + 2**3**2", 508.5),
        ("c0 / (4 * 40 GHz * sqrt(4))", dense.C0 / 320e9),
        ("sqrt(1 nH / 1 pF)", 1000**0.5),
        ("max(w, 3 mm) / 2", 1.5e-3),
        ("010", 10),
    ],
)
def test_values(write, text, value):
    path = write(
        f"{HEAD}params:\n  w: 2 mm\n  x: {text}\nelements: "
        f"[{{type: resistor, nodes: [a, b], value: 1}}]"
    )
    assert load_circuit(path).params["x"].value == pytest.approx(value, rel=1e-14)


def test_nodes_that_yaml_would_turn_into_numbers_stay_apart(build):
    nodes = ["a", "no", "off", "false", "010", "8", "10", "null", "1e1", "b"]
    rows = "".join(
        f"  - {{type: resistor, nodes: [{a}, {b}], value: 1e1}}\n" for a, b in pairwise(nodes)
    )
    assert_equals_flat(build(f"{HEAD}elements:\n{rows}"), ("resistor", "ab", 90))


def test_materials_parasitics_junctions_and_stubs_of_several_segments(build):
    model = build(f"""{HEAD}
materials:
  pad: {{er: 2.5, tand: 0.01}}
  air: {{er: 1}}
elements:
  - {{type: pbtl, nodes: [a, m], length: 2 mm, z0: 60, material: pad, er: 3,
      c_a: 9 fF, l_a: 20 pH, l_b: 30 pH, c_b: 5 fF}}
  - {{type: junction, nodes: [m, b], c: 7 fF, g: 1 mS, l: 10 pH, r: 2 ohm}}
  - {{type: short_stub, nodes: [b], z0: 40, material: pad,
      segments: [{{length: 1 mm}}, {{length: 2 mm, z0: 30, material: air}}]}}
""")
    assert_equals_flat(
        model,
        *[
            ("capacitor", "a0", 9e-15),
            ("inductor", "ap", 2e-11),
            ("pbtl", "pq", 2e-3, 60, {"er": 3, "tand": 0.01}),
        ],
        *[
            ("inductor", "qm", 3e-11),
            ("capacitor", "m0", 12e-15),
            ("resistor", "m0", 1e3),
            ("inductor", "mr", 1e-11),
        ],
        *[
            ("resistor", "rb", 2),
            ("pbtl", "bs", 1e-3, 40, {"er": 2.5, "tand": 0.01}),
            ("short_stub", "s", 2e-3, 30),
        ],
    )


def test_a_ground_cavity_with_feeds_and_a_tap(build):
    model = build(f"""{HEAD}
elements:
  - type: ground_cavity
    nodes: [a, b]
    z0: 70
    feed_a: [{{length: 1 mm}}]
    short_a: [{{length: 2 mm}}, {{length: 0.3 mm, z0: 30}}]
    segments: [{{length: 3 mm}}, {{tap: t}}, {{length: 4 mm}}]
    short_b: [{{length: 0.5 mm}}]
  - {{type: capacitor, nodes: [t, gnd], value: 20 fF}}
""")
    assert_equals_flat(
        model,
        *[
            ("pbtl", "ap", 1e-3, 70),
            ("pbtl", "pq", 2e-3, 70),
            ("short_stub", "q", 3e-4, 30),
            ("pbtl", "pt", 3e-3, 70),
        ],
        *[("pbtl", "tb", 4e-3, 70), ("short_stub", "b", 5e-4, 70), ("capacitor", "t0", 2e-14)],
    )


LIBRARY = """\
params: {unit: 1 mm}
subcircuits:
  cell:
    pins: [in, out]
    params: {n: 1, size: n * unit}
    elements:
      - {type: pbtl, name: body, nodes: [in, mid], length: size, z0: 70}
      - {type: resistor, name: loss, nodes: [mid, out], value: 3}
"""
BASE = f"""{HEAD}
include: [lib/cells.yaml]
params: {{c: {{value: 10 fF, min: 0, max: 1 pF}}}}
elements:
  - type: chain
    name: path
    nodes: [a, b]
    parts:
      - {{type: subcircuit, name: one, use: cell}}
      - {{tap: t}}
      - {{type: open_stub, name: stub, length: 1 mm, z0: 90}}
      - {{type: capacitor, name: pad, to: 0, value: c}}
      - {{type: subcircuit, name: two, use: cell, params: {{n: 2}}}}
  - {{type: inductor, name: bridge, nodes: [t, b], value: 1 nH}}
"""


def test_chains_subcircuits_and_includes(write, build):
    write(LIBRARY, "lib/cells.yaml")
    model = build(BASE)
    assert model.params == {"unit": 1e-3, "c": 1e-14}
    assert_equals_flat(
        model,
        *[
            ("pbtl", "ap", 1e-3, 70),
            ("resistor", "pt", 3),
            ("open_stub", "t", 1e-3, 90),
            ("capacitor", "t0", 1e-14),
        ],
        *[("pbtl", "tq", 2e-3, 70), ("resistor", "qb", 3), ("inductor", "tb", 1e-9)],
    )


def test_extends_changes_removes_and_adds(write, build):
    write(LIBRARY, "lib/cells.yaml")
    write(BASE, "base.yaml")
    model = build("""
extends: base.yaml
params: {c: 30 fF}
remove: {elements: [bridge, pad]}
subcircuits: {cell: {elements: [{name: loss, value: 5}]}}
elements:
  - {name: stub, length: 2 mm}
  - {type: capacitor, name: new, nodes: [b, 0], value: c}
""")
    assert (model.name, model.circuit.params["c"].max) == ("circuit", 1e-12)
    assert_equals_flat(
        model,
        *[
            ("pbtl", "ap", 1e-3, 70),
            ("resistor", "pt", 5),
            ("open_stub", "t", 2e-3, 90),
            ("pbtl", "tq", 2e-3, 70),
        ],
        *[("resistor", "qb", 5), ("capacitor", "b0", 3e-14)],
    )


def test_anchors_and_merge_keys(build):
    model = build(
        f"{HEAD}elements:\n- &t {{type: pbtl, nodes: [a, m], length: 1 mm, z0: 60}}\n- "
        f"{{<<: *t, nodes: [m, b]}}"
    )
    assert_equals_flat(model, ("pbtl", "ab", 2e-3, 60))


def test_a_log_grid(write):
    document = two_port([{"type": "resistor", "nodes": ["a", "b"], "value": 1}])
    document["frequency"] = {"start": "1 MHz", "stop": "1 GHz", "points": 4, "spacing": "log"}
    np.testing.assert_allclose(load_circuit(write(document)).frequency, [1e6, 1e7, 1e8, 1e9])


def test_all_faults_are_reported_at_once_each_in_its_place(write):
    text = f"""{HEAD}params: {{stub: 1 mm, stub: 2 mm}}
materials: {{pad: {{er: 2.5}}}}
elements:
  - {{type: pbtl, name: t1, nodes: [a, m], lenght: 1 mm, z0: 85 ohm}}
  - {{type: pbtl, name: t2, nodes: [m, b], length: 3 GHz, z0: -5, material: pda}}
  - {{type: open_stup, name: s, nodes: [m], length: 1 mm, z0: 85}}
  - {{type: open_stub, name: t1, nodes: [m], length: stob, z0: 85 ohn}}
"""
    expected = [
        ("stub: 2", "repeated"),
        ("lenght", "did you mean 'length'"),
        ("3 GHz", "must be a length"),
        ("-5", "above zero"),
        ("pda", "did you mean 'pad'"),
        ("open_stup", "did you mean 'open_stub'"),
        ("t1, nodes: [m]", "is taken"),
        ("stob", "did you mean 'stub'"),
        ("85 ohn", "did you mean 'ohm'"),
    ]
    faults = pbtl.check(write(text))
    assert len(faults) == len(expected)
    for fault, (start, message) in zip(faults, expected, strict=True):
        line = text.split("\n")[fault.location.line - 1]
        assert line[fault.location.column - 1 :].startswith(start)
        assert message in str(fault)
        assert line in str(fault)


WIRE = "elements: [{type: resistor, nodes: [a, b], value: 1}]\n"


@pytest.mark.parametrize(
    ("body", "severity", "message"),
    [
        (
            "elements: [{type: pbtl, nodes: [a, b], length: 1.2, z0: 50}]",
            "warning",
            "did you mean 1.2 mm",
        ),
        (
            "elements: [{type: resistor, nodes: [a, b], value: 1}, {type: resistor, nodes: [b, "
            "x], value: 1}]",
            "warning",
            "floating",
        ),
        ("elements: [{type: resistor, nodes: [a, bb], value: 1}]", "error", "no element touches"),
        ("elements: [{type: resistor, nodes: [a, b, c], value: 1}]", "error", "has 3 node"),
        ("elements: [{type: pbtl, nodes: [a, b], length: 1 mm}]", "error", "has no 'z0'"),
        (
            "elements: [{type: pbtl, nodes: [a, b], length: 1 mm, z0: 50, er_slope: -1e-3}]",
            "error",
            "per Hz",
        ),
        (
            "elements: [{type: pbtl, nodes: [a, b], length: 1,5 mm, z0: 50}]",
            "error",
            "decimals with a point",
        ),
        ("elements: [{type: resistor, nodes: [a, b], value: [1]}]", "error", "single value"),
        ("elements: [{type: capacitor, nodes: [a, b], value: 20f}]", "error", "20 fF"),
        (WIRE + "params: {x: y, y: x}", "error", "depend on each other"),
        (WIRE + "params: {x: 1 mm + 1 GHz}", "error", "joins a length and a frequency"),
        (WIRE + "params: {x: 1 / 0}", "error", "not a finite number"),
        (WIRE + "params: {x: \"__import__('os')\"}", "error", "unexpected"),
        (WIRE + "params: {s: 1, x: 2/s}", "error", "could be a unit"),
        (WIRE + "params: {x: {value: 3, min: 0, max: 2}}", "error", "outside its own min and max"),
        (WIRE + "params: {x: !!python/object/apply:os.getcwd []}", "error", "tag"),
        (WIRE + "materials: {unused: {er: 3 mm}}", "error", "plain number"),
        (WIRE + "format: 2", "error", "unknown format"),
        (WIRE + "include: circuit.yaml", "error", "itself"),
        (WIRE + "extends: nowhere.yaml", "error", "cannot read"),
        (WIRE + "name: [", "error", "not valid YAML"),
        (
            WIRE
            + "subcircuits: {s: {pins: [p], elements: [{type: subcircuit, use: s, nodes: [p]}]}}",
            "error",
            "contains itself",
        ),
    ],
)
def test_faults(write, body, severity, message):
    found = [fault for fault in pbtl.check(write(HEAD + body)) if message in str(fault)]
    assert [fault.severity for fault in found[:1]] == [severity]
    assert found[0].location.line >= 2


def test_the_stored_schema_is_current_and_accepts_real_files():
    schema = schemas.load("circuit")
    assert schema == json.loads(json.dumps(circuit_schema())), "run `make schema`"
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    standards = {"link_standard.yaml": "standard", "link_eye.yaml": "eye_standard"}
    for name, kind in standards.items():
        jsonschema.validate(
            yaml.safe_load((EXAMPLES / name).read_text("utf-8")), schemas.load(kind)
        )
    for path in [
        CASES / "stubbed.yaml",
        *(p for p in EXAMPLES.rglob("*.yaml") if "mask" not in p.name and p.name not in standards),
    ]:
        validator.validate(yaml.safe_load(path.read_text("utf-8")))
    assert not validator.is_valid(yaml.safe_load(HEAD + "elements: [{type: pbtl, lenght: 1}]"))
