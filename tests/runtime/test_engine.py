"""S-parameters against stored answers, closed forms and an independent solver."""

import jax
import numpy as np
import pytest

import dense
import pbtl
from conftest import BASELINE, CASES, EXAMPLES, quick_jit, quietly, two_port


def line(name, nodes, length, z0=50.0, kind="pbtl", **more):
    return {"type": kind, "name": name, "nodes": list(nodes), "length": length, "z0": z0, **more}


def lumped(kind, name, nodes, value):
    return {"type": kind, "name": name, "nodes": list(nodes), "value": value}


@pytest.mark.parametrize(
    ("file", "irl_db"),
    [
        ("chain.yaml", -23.345069),
        ("connector.yaml", -20.307907),
        ("loops.yaml", -4.542104),
        ("lossless.cir", None),
    ],
)
def test_known_answers(file, irl_db):
    model = pbtl.compile(CASES / file)
    table = np.loadtxt((CASES / file).with_suffix(".s.csv"), delimiter=",", skiprows=1)
    rows = np.abs(model.frequency[:, None] - table[:, 0]).argmin(0)
    s = np.asarray(model.s())
    assert s.dtype == np.complex128
    assert (
        np.abs(s[rows].reshape(len(rows), -1) - (table[:, 1::2] + 1j * table[:, 2::2])).max() < 1e-8
    )
    assert irl_db is None or abs(model.irl() - irl_db) < 1e-4


@pytest.mark.parametrize("seed", range(24))
def test_random_graphs_match_the_dense_solver_from_dc_up(seed, build):
    lossless = seed % 3 == 0
    document = dense.random_circuit(seed, lossless=lossless)
    model = quietly(build, document)
    s = np.asarray(model.s())
    assert np.abs(s - dense.solve(document, model.frequency)).max() < 1e-8
    assert np.abs(s - s.mT).max() < 1e-10
    gains = np.linalg.svd(s, compute_uv=False)
    assert gains.max() < 1 + 1e-9
    assert not lossless or gains.min() > 1 - 1e-8


QUARTER = dense.C0 / 10e9 / 4
AWKWARD = {
    "quarter and half waves": [
        line("t1", "am", QUARTER, 70),
        line("t2", "mb", 2 * QUARTER, 30),
        line("t3", "ab", QUARTER),
    ],
    "ring": [line(f"t{i}", pins, QUARTER, 70) for i, pins in enumerate(["am", "mb", "bn", "na"])],
    "stubs a half wave apart": [
        line("s1", "a", QUARTER, kind="open_stub"),
        *(line(f"t{i}", pins, QUARTER / 2) for i, pins in enumerate(["ak", "kl", "lm", "mb"])),
        line("s2", "b", QUARTER, kind="open_stub"),
        line("s3", "b", 2 * QUARTER, kind="short_stub"),
    ],
    "zeros": [
        line("t", "ak", 0.0),
        lumped("resistor", "r", "kl", 0.0),
        lumped("inductor", "l", "lb", 0.0),
        lumped("capacitor", "c", "l0", 0.0),
        lumped("capacitor", "across", "ab", 0.0),
    ],
    "a loop of shorts": [lumped("inductor", "l1", "ab", 0.0), lumped("inductor", "l2", "ab", 0.0)],
    "a stub": [line("t", "ab", 2 * QUARTER, 70), line("s", "a", QUARTER, kind="open_stub")],
    "floating between capacitors": [
        lumped("capacitor", "c1", "am", 1e-12),
        line("t", "mn", QUARTER),
        lumped("capacitor", "c2", "nb", 1e-12),
    ],
    "shorted twice, then a resistor": [
        line("s1", "a", 1e-3, kind="short_stub"),
        lumped("inductor", "l", "a0", 1e-10),
        lumped("resistor", "r", "ab", 20.0),
    ],
    "long and lossy": [line("t", "ab", 2.0, 60, er=4, tand=0.5, alpha_c=400.0)],
    "deep stop band": [
        part
        for i in range(60)
        for part in (
            lumped(
                "inductor",
                f"l{i}",
                ["a" if i == 0 else f"n{i}", "b" if i == 59 else f"n{i + 1}"],
                1e-6,
            ),
            lumped("capacitor", f"c{i}", ["b" if i == 59 else f"n{i + 1}", "0"], 1e-9),
        )
    ],
}
# Where a lossless mode is cut off from the ports, S has no derivative: its slope depends on the
# direction, as L1·L2/(L1 + L2) does at zero. There the gradient need only be finite.
TRAPPED = {
    "quarter and half waves": [20e9, 40e9],
    "ring": [10e9, 20e9, 40e9],
    "stubs a half wave apart": [10e9],
    "a loop of shorts": [10e9, 20e9, 40e9, 13e9],
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_circuits_have_right_values_and_gradients(name, build):
    """Every value becomes a param."""
    elements = AWKWARD[name]
    f = np.array([0, 10e9, 20e9, 40e9, 13e9])
    keys = ["length" if "length" in element else "value" for element in elements]
    units = np.array(
        [
            {"resistor": 1, "inductor": 1e-11, "capacitor": 1e-14}.get(e["type"], 1e-3)
            for e in elements
        ]
    )
    start = np.array([element[key] for element, key in zip(elements, keys, strict=True)])
    names = [f"p{i}" for i in range(len(elements))]

    def document(values):
        return two_port(
            [
                {**element, key: value}
                for element, key, value in zip(elements, keys, values, strict=True)
            ]
        )

    model = quietly(
        build, {**document(names), "params": dict(zip(names, start.tolist(), strict=True))}
    )
    assert np.abs(model.s(frequency=f) - dense.solve(document(start), f)).max() < 1e-8

    rng = np.random.default_rng(0)
    weights = rng.normal(size=(5, 2, 2, 2)) @ [1, 1j]
    direction = rng.uniform(0.5, 1, len(start)) * units
    gradient = quick_jit(
        jax.grad(
            lambda x, w: (model.s(dict(zip(names, x, strict=True)), frequency=f) * w).real.sum()
        )
    )
    assert np.isfinite(gradient(start, weights)).all()
    weights[np.isin(f, TRAPPED.get(name, ()))] = 0
    y = [
        (dense.solve(document(start + h * direction), f) * weights).real.sum()
        for h in (-1e-5, 1e-5)
    ]
    assert gradient(start, weights) @ direction == pytest.approx(
        (y[1] - y[0]) / 2e-5, rel=1e-4, abs=1e-6
    )


def test_a_long_lossy_line_keeps_its_relative_accuracy(build):
    element = line("t", "ab", 2.0, er=4, tand=0.02, alpha_c=5.0)
    model = quietly(build, two_port([element]))
    np.testing.assert_allclose(
        model.s()[:, 1, 0], np.exp(-dense.gamma_length(element, model.frequency)), rtol=1e-10
    )


def test_the_example_is_passive_with_the_published_resonances(baseline):
    s = np.abs(baseline.s())
    f = baseline.frequency
    assert baseline.port_names == ("tx1_aic", "tx1_bb", "tx2_aic", "tx2_bb")
    np.testing.assert_array_equal(f, 1e7 * np.arange(1, 6401))
    assert np.linalg.svd(baseline.s(), compute_uv=False).max() <= 1
    assert abs(f[s[:, 1, 0].argmin()] - 39.54e9) < 0.3e9
    fext = s[:, 1, 2]
    first_peak = (
        np.flatnonzero((fext[1:-1] > fext[:-2]) & (fext[1:-1] > fext[2:]) & (fext[1:-1] > 1e-6))[0]
        + 1
    )
    assert abs(f[first_peak] - 11.73e9) < 0.2e9


def test_the_example_is_the_same_as_a_netlist(baseline):
    netlist = pbtl.compile(BASELINE.with_suffix(".cir"))
    assert netlist.params == baseline.params
    assert netlist.port_names == baseline.port_names
    np.testing.assert_allclose(netlist.s(), baseline.s(), atol=1e-14)


@pytest.mark.parametrize(
    "path",
    sorted(p for p in EXAMPLES.rglob("*.yaml") if "mask" not in p.name),
    ids=lambda p: p.name,
)
def test_examples_have_no_faults(path):
    assert pbtl.check(path) == []
