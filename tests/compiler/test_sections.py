"""The cross-section solver against known matrices, and geometry's errors and slopes."""

import jax
import numpy as np
import pytest
import yaml

import pbtl
from conftest import CASES, EXAMPLES, quick_jit, quietly
from pbtl.compiler.base.units import EPSILON0, LIGHT_SPEED, MU0
from pbtl.compiler.elements import sections
from pbtl.compiler.expressions.program import evaluate
from pbtl.files import load

KNOWN = yaml.safe_load((CASES / "sections.yaml").read_text("utf-8"))
FIGURES = {
    "c_pf_m": ("c", 1e12, 0.002),
    "l_nh_m": ("l", 1e9, 0.002),
    "g_over_omega_pf_m": ("g_over_omega", 1e12, 0.02),
    "r_over_rs_per_m": ("r_over_rs", 1, 0.03),
}
WIRE = {"name": "w", "centre": ["0 mm", "h"], "radius": "0.1 mm"}


def solved(section, **params):
    return pbtl.section({"params": params, "sections": {"s": section}}).sections["s"]


def line(section, **params):
    return {
        "frequency": {"start": "1 GHz", "stop": "20 GHz", "points": 20},
        "params": params,
        "sections": {"s": section},
        "ports": [{"node": node, "z0": 50} for node in "ab"],
        "elements": [{"type": "multiline", "section": "s", "length": "9 mm", "nodes": ["a", "b"]}],
    }


@pytest.mark.parametrize("name", KNOWN)
def test_known_sections_are_matched(name):
    case = KNOWN[name]
    section = solved(KNOWN[name]["section"])
    for key in case.keys() & FIGURES.keys():
        field, scale, tolerance = FIGURES[key]
        assert (
            np.abs(getattr(section, field) * scale - case[key]).max()
            < tolerance * np.abs(case[key]).max()
        ), key


@pytest.mark.parametrize("height", [0.105e-3, 0.3e-3, -2e-3])
def test_a_wire_near_or_under_a_plane_is_the_closed_form(height):
    section = solved({"planes": [0], "conductors": [WIRE]}, h=height)
    ratio = abs(height) / 1e-4
    assert section.c[0, 0] == pytest.approx(
        2 * np.pi * EPSILON0 / np.arccosh(ratio), rel=2e-3, abs=0
    )
    assert section.r_over_rs[0, 0] == pytest.approx(
        (1 + ratio) / np.sqrt(ratio**2 - 1) / (2e-4 * np.pi), rel=0.01
    )
    assert section.r_dc[0, 0] == pytest.approx(1 / (5.8e7 * np.pi * 1e-8))


def test_a_half_buried_pair_of_wires_sees_the_mean_permittivity():
    wires = [
        {**WIRE, "centre": [0, 0]},
        {"name": "gnd", "centre": ["0.7 mm", 0], "radius": "0.2 mm"},
    ]
    section = solved(
        {"dielectrics": [{"y": ["-1 m", 0], "er": 5, "tand": 0.01}], "conductors": wires}
    )
    assert section.er_effective[0] == pytest.approx(3, rel=2e-3)
    assert section.g_over_omega[0, 0] / section.c[0, 0] == pytest.approx(0.01 * 5 / 6, rel=0.01)


def test_a_microstrip_and_its_open_end_are_hammerstad_and_jensens():
    section = solved({"microstrip": {"width": "0.2 mm", "height": "0.1 mm", "er": 4}})
    assert section.impedances["s_ohm"] == pytest.approx(89.03 / 3.076**0.5, rel=2e-3)
    tip = {"type": "open_end", "nodes": ["a"], "width": "0.2 mm", "height": "0.1 mm", "er": 4}
    circuit = load(
        {**line({}), "sections": {}, "ports": [{"node": "a", "z0": 50}], "elements": [tip]}
    )[0]
    longer = 0.412e-4 * (3.076 + 0.3) / (3.076 - 0.258) * 2.264 / 2.8
    assert circuit.cells[0].fields["c"].value == pytest.approx(
        section.c[0, 0] * longer, rel=0.01, abs=0
    )


def test_posts_have_the_inductance_of_a_long_pair_and_a_via_that_of_a_wire():
    posts = [{"at": [0, y], "z": [0, "2 m"], "radius": "0.1 mm"} for y in (0, "3 mm")]
    elements = [
        {"type": "posts", "nodes": ["a", 0, "b", 0], "posts": posts},
        {"type": "via", "nodes": ["a", "b"], "length": "10 mm", "diameter": "0.02 mm"},
    ]
    cells = load({**line({}), "sections": {}, "elements": elements})[0].cells
    (own, mutual), (c, between) = (
        [x.value for x in cells[0].bundle.matrices[key][0]] for key in "lc"
    )
    assert 2 * (own - mutual) == pytest.approx(MU0 / np.pi * np.log(30), rel=2e-3)
    assert (own - mutual) * (c - between) == pytest.approx(LIGHT_SPEED**-2, rel=1e-6, abs=0)
    assert cells[2].fields["l"].value == pytest.approx(2e-9 * (np.log(2000) - 1), rel=1e-3, abs=0)


def test_posts_on_a_plane_are_half_of_their_images_and_a_vias_pads_are_the_books():
    def cells(*elements):
        return quietly(load, {**line({}), "sections": {}, "elements": list(elements)})[0].cells

    post = {"at": [0, 0], "radius": "0.1 mm"}
    [standing] = cells(
        {"type": "posts", "nodes": ["a", "b"], "plane": 0, "posts": [{**post, "z": [0, "1 mm"]}]}
    )
    [doubled] = cells(
        {"type": "posts", "nodes": ["a", "b"], "posts": [{**post, "z": ["-1 mm", "1 mm"]}]}
    )
    half, whole = (cell.bundle.matrices["l"][0][0].value for cell in (standing, doubled))
    assert half == pytest.approx(whole, rel=1e-12, abs=0)
    via = {
        "type": "via",
        "nodes": ["a", "b"],
        "length": "0.063 in",
        "diameter": "0.016 in",
        "er": 4.7,
    }
    ends = cells({**via, "pad": "0.028 in", "antipad": "0.05 in"})[::2]
    assert sum(cell.fields["c"].value for cell in ends) * 1e12 == pytest.approx(
        1.41 * 4.7 * 0.063 * 0.028 / 0.022
    )


def test_the_loss_of_a_line_from_a_section_is_that_of_a_wire_over_a_plane():
    section = {
        "planes": [0],
        "conductors": [WIRE],
        "dielectrics": [{"y": [0, "1 m"], "er": 2, "tand": 0.004}],
    }
    z0 = np.arccosh(3) * MU0 * LIGHT_SPEED / (2 * np.pi * 2**0.5)
    f = 2e10
    model = pbtl.compile(
        {**line(section, h=0.3e-3), "ports": [{"node": node, "z0": z0} for node in "ab"]}
    )
    skin = (np.pi * f * MU0 / 5.8e7) ** 0.5 * 4 / 8**0.5 / (2e-4 * np.pi)
    expected = (skin / (2 * z0) + np.pi * f * 2**0.5 * 0.004 / LIGHT_SPEED) * 9e-3
    direct, through = np.abs(np.asarray(model.s(frequency=[0, f]))[:, 1, 0])
    assert -np.log(through) == pytest.approx(expected, rel=0.01)
    assert 2 * z0 * (1 / direct - 1) == pytest.approx(9e-3 / (5.8e7 * np.pi * 1e-8), rel=1e-4)


def test_slopes_in_every_dimension_match_differences():
    params = {"w": 0.2e-3, "h": 0.12e-3, "t": 0.03e-3, "er": 3.4, "r": 0.05e-3}
    section = {
        "planes": [0],
        "dielectrics": [{"y": [0, "h"], "er": "er", "tand": 0.01}],
        "conductors": [
            {"name": "a", "x": [0, "w"], "y": ["h", "h + t"]},
            {"name": "gnd", "centre": ["0.4 mm", "0.25 mm"], "radius": "r"},
        ],
    }
    circuit = load(line(section, **params))[0]
    exprs = [matrix[0][0] for key, matrix in circuit.sections["s"].matrices.items() if key != "g"]
    for name, value in params.items():
        exact = evaluate(exprs, {name: np.array(value + 1e-30j)}).imag * 1e30
        low, high = evaluate(exprs, {name: value * np.array([1 - 1e-5, 1 + 1e-5])})
        assert np.abs(exact * 2e-5 * value - (high - low)) / high == pytest.approx(0, abs=2e-9), (
            name
        )


def test_a_gradient_reaches_the_geometry_and_an_untouched_section_is_not_solved_again(monkeypatch):
    model = pbtl.compile(
        line({"microstrip": {"width": "w", "height": "0.1 mm", "er": 4}}, w=0.3e-3, spare=1)
    )

    def loss(w):
        return abs(model.s({"w": w})[7, 0, 0])

    difference = float(loss(0.31e-3 + 1e-9) - loss(0.31e-3 - 1e-9)) / 2e-9
    assert float(quick_jit(jax.grad(loss))(0.31e-3)) == pytest.approx(difference, rel=1e-5)
    monkeypatch.setattr(sections, "solve_section", None)
    assert np.array_equal(model.s({"spare": 2.0}), model.s())


def test_overlaps_and_a_missing_reference_are_located_also_in_a_sweep(write):
    section = {"planes": [0], "conductors": [WIRE]}
    [fault] = pbtl.check(write(line(section, h=0.05e-3)))
    assert "the gap between 'w' and the plane" in fault.cause
    assert "name: w" in fault.location.source.text.splitlines()[fault.location.line - 1]
    assert "has no reference" in pbtl.check(line({"conductors": [WIRE]}, h=0))[0].cause
    with pytest.raises(pbtl.InputError, match="the gap between 'w' and the plane"):
        pbtl.compile(line(section, h=0.2e-3)).sweep({"h": "0.05mm:0.3mm:3"})
    assert "too large for a TEM model" in pbtl.check(line(section, h=5e-3))[0].cause


def test_both_languages_give_the_same_circuit(tmp_path):
    values = {"width": 0.19e-3}
    paths = EXAMPLES / "traces.yaml", tmp_path / "there.cir", tmp_path / "back.yaml"
    pbtl.convert(*paths[:2])
    pbtl.convert(*paths[1:])
    first, *others = (
        quietly(pbtl.compile, path).s(values, frequency=[1e9, 3e10]) for path in paths
    )
    assert np.abs(np.array(others) - first).max() < 1e-12


@pytest.mark.parametrize(
    "content",
    [
        line(
            {
                "planes": [0],
                "conductors": [{"name": "s", "centre": [0, ["1 mm"]], "radius": "0.1 mm"}],
            }
        ),
        {
            **line({}),
            "sections": {},
            "elements": [
                {
                    "type": "posts",
                    "nodes": ["a", "b"],
                    "posts": [{"at": [0, []], "z": [0, "1 mm"], "width": "1 mm"}],
                }
            ],
        },
    ],
)
def test_a_list_inside_a_pair_of_coordinates_is_a_located_error(content, write):
    assert any(
        "must be a single value" in fault.cause and fault.location
        for fault in pbtl.check(write(content))
    )
