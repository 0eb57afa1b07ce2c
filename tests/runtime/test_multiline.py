"""Coupled conductors against a matrix exponential.

Most have two conductors, so that they share one kernel.
"""

import numpy as np
import pytest
from scipy.linalg import expm

import pbtl
from pbtl.analysis.circuits.sensitivity import Sensitivity
from pbtl.compiler.base.units import LIGHT_SPEED

F = np.array([0, 1e6, 3e9, 10e9, 20e9, 37e9])


def random_matrices(count, seed):
    rng = np.random.default_rng(seed)
    between = rng.uniform(0, 1, (count, count)) ** 4 * 2e-11 * (1 - np.eye(count))
    between += between.T
    c = np.diag(between.sum(1) + rng.uniform(5e-11, 1e-10, count)) - between
    spread = rng.normal(size=(count, count))
    inductance = np.linalg.inv(c) * 3 / LIGHT_SPEED**2 + spread @ spread.T * 2e-8 / count
    r = np.diag(rng.uniform(1, 9, count)) + 1
    return {
        "l": inductance,
        "c": c,
        "r": r,
        "g": c * 1e7,
        "r_skin": 5 * r.T[::-1, ::-1],
        "g_dielectric": np.diag(np.diag(c)) * 5e7,
    }


def compiled(count, fields, **more):
    nodes = [f"n{k}" for k in range(2 * count)]
    fields = {
        key: value.tolist() if isinstance(value, np.ndarray) else value
        for key, value in fields.items()
    }
    return pbtl.compile(
        {
            "frequency": {"start": 0, "stop": 40e9, "points": 2001},
            "params": {"length": 0.02},
            "ports": [{"node": node, "z0": 50} for node in nodes],
            "elements": [{"type": "multiline", "nodes": nodes, "length": "length", **fields}],
            **more,
        }
    )


def exact(m, f, length):
    zero = 0 * m["l"]
    eye = np.eye(len(m["l"]))
    z = (
        m.get("r", zero)
        + 2j * np.pi * f * m["l"]
        + m.get("r_skin", zero) * (1 + 1j) * np.sqrt(f / 1e9)
    )
    y = m.get("g", zero) + 2j * np.pi * f * m["c"] + m.get("g_dielectric", zero) * f / 1e9
    (a, b), (c, d) = (
        np.hsplit(half, 2)
        for half in np.vsplit(expm(np.block([[zero, z / 50], [y * 50, zero]]) * length), 2)
    )
    return np.linalg.solve(
        np.block([[eye, -(a + b)], [-eye, -(c + d)]]), np.block([[-eye, a - b], [-eye, c - d]])
    )


@pytest.mark.parametrize(("count", "seed"), [(2, 0), (2, 1), (2, 2), (16, 3)])
def test_it_is_the_matrix_exponential_at_dc_at_no_length_and_when_long(count, seed):
    matrices = random_matrices(count, seed)
    model = compiled(count, matrices)
    for length in (0.0, 0.02, 0.5):
        s = model.s({"length": length}, frequency=F)
        assert np.abs(s - np.array([exact(matrices, f, length) for f in F])).max() < 1e-9


def test_degenerate_lossless_modes_are_exact_at_their_half_waves_and_so_are_slopes():
    c = random_matrices(2, 4)["c"]
    matrices = {"l": np.linalg.inv(c) / 2e8**2, "c": c}
    model = compiled(2, matrices)
    assert (
        np.abs(
            model.s()[::250] - np.array([exact(matrices, f, 0.02) for f in model.frequency[::250]])
        ).max()
        < 1e-9
    )
    sensitivity = Sensitivity(model, model.engine, ["length"])
    rows, columns = np.array([[3] * len(F), [0] * len(F)])
    for length in (0.0, 0.02):
        slopes = sensitivity.entries(
            F, rows, columns, sensitivity.design(np.array([length]), {}, np.ones(1))
        )[1][0]
        expected = [
            (exact(matrices, f, length + 1e-8) - exact(matrices, f, length - 1e-8))[3, 0] / 2e-8
            for f in F
        ]
        assert slopes == pytest.approx(expected, rel=1e-6, abs=1e-5)


def test_it_equals_a_coupled_pair_and_pairs_give_its_differential_ports():
    modes = [(z, er**0.5 / LIGHT_SPEED) for z, er in ((61, 3.2), (43, 2.7))]
    turn = np.array([[1, 1], [1, -1]]) / 2**0.5
    matrices = {
        "l": turn * [z * t for z, t in modes] @ turn,
        "c": turn * [t / z for z, t in modes] @ turn,
    }
    pair = {"type": "coupled_pair", "nodes": ["n0", "n2", "n1", "n3"], "length": 0.02}
    other = compiled(
        2, {}, elements=[{**pair, "z_even": 61, "z_odd": 43, "er_even": 3.2, "er_odd": 2.7}]
    )
    assert np.abs(compiled(2, matrices).s() - other.s()).max() < 1e-9

    uneven = random_matrices(2, 5)
    paired = compiled(2, uneven, pairs="2,1:3,4")
    whole = compiled(2, uneven).network()
    assert paired.z0.tolist() == [100, 100]
    assert np.abs(paired.s() - pbtl.mixed_mode(whole, "2,1:3,4").s[:, :2, :2]).max() < 1e-9


def test_a_table_is_joined_by_straight_lines():
    first, last = (
        {key: m[key] for key in "lcrg"} for m in (random_matrices(2, seed) for seed in (6, 7))
    )
    rows = [
        {"f": f, **{key: x.tolist() for key, x in m.items()}} for f, m in ((0, first), (40e9, last))
    ]
    between = {key: 0.75 * first[key] + 0.25 * last[key] for key in first}
    assert (
        np.abs(
            compiled(2, {"table": rows}).s(frequency=[10e9])[0] - exact(between, 10e9, 0.02)
        ).max()
        < 1e-9
    )


def test_a_conductor_that_is_grounded_at_both_ends_is_named_as_the_cavity():
    c = np.array([[1e-10, -2e-11], [-2e-11, 9e-11]])
    line = {
        "type": "multiline",
        "name": "pins",
        "nodes": ["a", "g1", "b", "g2"],
        "length": 0.01,
        "tand": 0.01,
    }
    vias = [{"type": "inductor", "nodes": [node, 0], "value": 1e-10} for node in ("g1", "g2")]
    line |= {"l": (np.linalg.inv(c) / 2e8**2).tolist(), "c": c.tolist()}
    model = compiled(
        2, {}, ports=[{"node": node, "z0": 50} for node in "ab"], elements=[line, *vias]
    )
    diagnosis = model.diagnose()
    first = diagnosis.resonances[0]
    assert (first.cause, first.kind, first.order) == ("pins.2", "half-wave cavity", 1)
    _, cavity = diagnosis.voltage_maps()
    volts = np.abs(cavity.volts[:, np.abs(cavity.frequency - first.f_hz).argmin()])
    assert cavity.position[volts.argmax()] - cavity.position[0] == pytest.approx(5e-3, abs=1e-3)
    assert abs(model.s()[0, 1, 0]) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"l": [[3e-7, 1e-7], [2e-7, 3e-7]]}, "symmetric"),
        ({"l": [[3e-7], [4e-7, 3e-7]]}, "least eigenvalue of 'l'"),
        ({"c": [[1e-10]]}, "does not fit the 2 conductor"),
    ],
)
def test_matrices_that_no_line_has_are_refused(fields, words):
    with pytest.raises(pbtl.InputError, match=words):
        compiled(2, random_matrices(2, 0) | fields)
