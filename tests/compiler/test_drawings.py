"""Sections with shields, shapes that overlap, or parts of very different sizes; and nodes that only
seem loose.
"""

import numpy as np
import pytest
from scipy.special import ellipk

import pbtl
from conftest import FAULTS, two_port

CIRCUITS = FAULTS / "circuits"
ETA = 376.730313  # of free space, in ohm


def solved(**section):
    return pbtl.section({"sections": {"x": section}}).sections["x"]


def circle(name, x, radius):
    return {"name": name, "centre": [f"{x} mm", 0], "radius": f"{radius} mm"}


def box(name, left, right, low, high):
    return {"name": name, "x": [f"{left} mm", f"{right} mm"], "y": [f"{low} mm", f"{high} mm"]}


def test_metal_that_is_drawn_twice_counts_once():
    assert pbtl.section(CIRCUITS / "overlap.yaml").sections["bar"].r_dc[0, 0] == pytest.approx(
        0.5747, rel=1e-4
    )
    # Two circles, each through the other's centre.
    wires = solved(planes=["-1 mm"], conductors=[circle("s", 0, 0.2), circle("s", 0.2, 0.2)])
    assert wires.r_dc[0, 0] == pytest.approx(
        1 / (5.8e7 * 0.2e-3**2 * (4 * np.pi / 3 + 3**0.5 / 2)), rel=1e-6
    )


@pytest.mark.parametrize("ground", ["1 mm", "10 mm", "19 mm"])
def test_wide_coplanar_grounds(ground):
    section = pbtl.section(CIRCUITS / "wide_ground_cpw.yaml", params={"ground": ground}).sections[
        "cpw"
    ]
    k = 5 / 11
    expected = ETA / 4 / np.sqrt((11.45 + 1) / 2) * ellipk(1 - k**2) / ellipk(k**2)
    assert section.impedances["s_ohm"] == pytest.approx(expected, rel=1e-3)


def test_a_wide_ground_under_a_narrow_wire_is_a_plane():
    section = solved(conductors=[circle("s", 1.3, 0.002), box("gnd", -9, 9, -0.1, -0.008)])
    assert section.impedances["s_ohm"] == pytest.approx(ETA / (2 * np.pi) * np.arccosh(4), rel=2e-3)


def test_a_round_shield():
    cable = pbtl.section(CIRCUITS / "coax.yaml").sections["cable"]
    assert cable.impedances["core_ohm"] == pytest.approx(49.81, abs=0.02)
    assert cable.r_over_rs[0, 0] == pytest.approx(
        (1 / 0.45e-3 + 1 / 1.5e-3) / (2 * np.pi), rel=1e-3
    )
    # Off centre, and with a conductor outside that it must hide.
    shielded = solved(
        planes=["-3 mm"],
        conductors=[circle("s", 0.6, 0.3), circle("gnd", 0, 1.2), circle("t", 2, 0.3)],
    )
    expected = ETA / (2 * np.pi) * np.arccosh((1.2**2 + 0.3**2 - 0.6**2) / (2 * 1.2 * 0.3))
    assert shielded.impedances["s_ohm"] == pytest.approx(expected, rel=2e-3)
    assert abs(shielded.c[0, 1]) < 1e-4 * shielded.c[0, 0]
    with pytest.raises(pbtl.InputError, match="the gap between 's' and 'gnd'"):
        solved(conductors=[circle("s", 1.0, 0.3), circle("gnd", 0, 1.2)])


def test_a_square_shield():
    """A thin wire in a square of side D acts as in a circle of diameter 1.0787·D."""
    section = solved(conductors=[circle("s", 0, 0.2), box("gnd", -1, 1, -1, 1)])
    assert section.impedances["s_ohm"] == pytest.approx(
        ETA / (2 * np.pi) * np.log(1.0787 / 0.2), rel=2e-3
    )


def test_a_subcircuit_inside_a_chain_is_connected():
    assert pbtl.check(CIRCUITS / "trap_in_chain.yaml") == []
    pad = {"pins": ["p", "q"], "elements": [{"type": "resistor", "nodes": ["p", "q"], "value": 5}]}
    chain = {
        "type": "chain",
        "nodes": ["a", "b"],
        "parts": [{"type": "subcircuit", "use": "pad"}] * 3,
    }
    assert pbtl.check(two_port([chain], subcircuits={"pad": pad})) == []


@pytest.mark.parametrize(
    "element",
    [
        {
            "type": "multiline",
            "nodes": ["a", "b", "far1", "far2"],
            "l": [[3e-7], [1e-8, 3e-7]],
            "c": [[1e-10], [0, 1e-10]],
        },
        {"type": "coupled_pair", "nodes": ["a", "far1", "b", "far2"], "z_even": 60, "z_odd": 40},
    ],
)
def test_the_open_ends_of_one_element_get_one_warning_and_no_guess(element):
    [fault] = pbtl.check(two_port([{**element, "length": "3 mm"}]))
    assert "'far1', 'far2'" in fault.cause
    assert "did you mean" not in fault.remedy
