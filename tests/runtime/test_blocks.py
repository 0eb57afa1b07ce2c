"""The block solver, against a matrix exponential and against the front."""

import jax
import numpy as np
import pytest
from scipy.linalg import expm
from test_multiline import exact, random_matrices

import pbtl
from conftest import CASES, EXAMPLES, FAULTS, quick_jit, quietly
from pbtl.analysis.circuits.differences import Differences
from pbtl.runtime.blocks import host

F = np.array([0, 1e6, 3e9, 10e9, 20e9, 37e9])


@pytest.fixture
def both(monkeypatch):
    """A circuit compiled for the front, and as blocks."""

    def compiled(circuit):
        models = []
        for plan in ("front", "blocks"):
            monkeypatch.setenv("PBTL_PLAN", plan)
            models.append(quietly(pbtl.compile, circuit))
        assert [model.simulation.in_blocks for model in models] == [False, True]
        return models

    return compiled


def line(matrices, near, far, length, order=None):
    count = len(matrices["l"])
    order = np.arange(count) if order is None else order
    nodes = [end(k) for end in (near, far) for k in order]
    fields = {key: value[np.ix_(order, order)].tolist() for key, value in matrices.items()}
    return {"type": "multiline", "nodes": nodes, "length": length, **fields}


def named(prefix):
    return lambda k: f"{prefix}{k}"


def circuit(elements, ports, length=0.02, points=801):
    return {
        "frequency": {"start": 0, "stop": 40e9, "points": points},
        "params": {"length": f"{length} m"},
        "ports": [{"node": node, "z0": z0} for node, z0 in ports.items()],
        "elements": elements,
    }


def all_ends(count):
    return {f"{end}{k}": 50 for end in "ab" for k in range(count)}


def immittances(m, f):
    z = m["r"] + 2j * np.pi * f * m["l"] + m["r_skin"] * (1 + 1j) * np.sqrt(f / 1e9)
    return z, m["g"] + 2j * np.pi * f * m["c"] + m["g_dielectric"] * f / 1e9


def nodal_s(lines, admittances, ports, f):
    """Nodal analysis, with each line's admittance matrix from a matrix exponential."""
    nodes = sorted({node for _, ends, _ in lines for node in ends})
    y = np.zeros((len(nodes),) * 2, complex)
    for matrices, ends, length in lines:
        series, shunt = immittances(matrices, f)
        chain = expm(np.block([[0 * series, series / 50], [shunt * 50, 0 * series]]) * length)
        (a, b), (_, d) = (np.hsplit(half, 2) for half in np.vsplit(chain, 2))
        inverse = np.linalg.inv(b) / 50
        place = [nodes.index(node) for node in ends]
        y[np.ix_(place, place)] += np.block([[d @ inverse, -inverse.T], [-inverse, inverse @ a]])
    for ends, value in [*admittances, *(([node], 1 / z0) for node, z0 in ports.items())]:
        place = [nodes.index(node) for node in ends]
        y[np.ix_(place, place)] += value * np.array([[1, -1], [-1, 1]])[: len(ends), : len(ends)]
    place = [nodes.index(node) for node in ports]
    root = np.sqrt(list(ports.values()))
    return 2 * np.linalg.inv(y)[np.ix_(place, place)] / np.outer(root, root) - np.eye(len(ports))


@pytest.mark.parametrize("length", [0.0, 0.02, 0.5])
def test_a_line_is_the_matrix_exponential_on_a_fine_grid(length):
    matrices = random_matrices(9, 5)
    model = pbtl.compile(circuit([line(matrices, named("a"), named("b"), "length")], all_ends(9)))
    s = np.asarray(model.s({"length": length}))
    assert model.simulation.in_blocks
    for index in (0, 1, 2, 9, 133, 517, 800):
        assert np.abs(s[index] - exact(matrices, model.frequency[index], length)).max() < 1e-9


def test_a_line_of_hundreds_of_nepers_is_its_characteristic_impedance():
    matrices = random_matrices(9, 6)
    model = pbtl.compile(circuit([line(matrices, named("a"), named("b"), "60 m")], all_ends(9)))
    s = np.asarray(model.s(frequency=F))[-1]
    z, y = immittances(matrices, F[-1])
    squares, modes = np.linalg.eig(z @ y)
    zc = (modes / np.sqrt(squares)) @ np.linalg.inv(modes) @ z
    assert np.sqrt(squares).real.min() * 60 > 100
    reflection = np.linalg.solve(zc + 50 * np.eye(9), zc - 50 * np.eye(9))
    np.testing.assert_allclose(s[:9, :9], reflection, atol=1e-10)
    assert np.abs(s[9:, :9]).max() < 1e-40


def test_equal_lossless_modes_with_shorted_grounds_at_dc_and_at_half_waves():
    c = random_matrices(9, 7)["c"]
    matrices = {"l": np.linalg.inv(c) / 2e8**2, "c": c}
    ends = [lambda k, end=end: f"{end}{k}" if k % 3 else 0 for end in "ab"]
    ports = {f"{end}{k}": 50 for end in "ab" for k in range(9) if k % 3}
    model = pbtl.compile(circuit([line(matrices, *ends, 0.02)], ports))
    through = np.kron([[0, 1], [1, 0]], np.eye(6))
    s = np.asarray(model.s())
    for half_waves in range(9):
        np.testing.assert_allclose(s[100 * half_waves], (-1) ** half_waves * through, atol=1e-9)


@pytest.fixture(scope="module")
def connector():
    """Slices in a shuffled order of conductors, two stubs at one joint, and ties between
    grounds.
    """
    count = 18
    rng = np.random.default_rng(0)
    layout = ["ac", "cd", "ce", "fc", "fg", "gh", "hb"]
    lengths = rng.uniform(0.5e-3, 2e-3, len(layout))
    parts = [random_matrices(count, seed) for seed in range(len(layout))]
    written = ["length", *lengths[1:].tolist()]
    elements = [
        line(m, named(near), named(far), length, rng.permutation(count))
        for m, (near, far), length in zip(parts, layout, written, strict=True)
    ]
    coils = [([f"{end}{k}"], rng.uniform(3e-11, 9e-11)) for end in "ab" for k in range(0, count, 3)]
    coils += [([f"g{k}", f"g{k + 3}"], 2e-10) for k in (0, 3, 9)]
    elements += [{"type": "inductor", "nodes": [*ends, 0][:2], "value": x} for ends, x in coils]
    elements.append({"type": "capacitor", "nodes": ["c4", 0], "value": 4e-14})
    ports = {f"{end}{k}": 40 + k for end in "ab" for k in range(count) if k % 3}

    def expected(f, first=lengths[0]):
        lines = [
            (m, [f"{end}{k}" for end in ends for k in range(count)], length)
            for m, ends, length in zip(parts, layout, [first, *lengths[1:]], strict=True)
        ]
        jw = 2j * np.pi * f
        lumped = [*((ends, 1 / (jw * x)) for ends, x in coils), (["c4"], jw * 4e-14)]
        return nodal_s(lines, lumped, ports, f)

    return quietly(pbtl.compile, circuit(elements, ports, lengths[0], 1601)), expected


def test_stubs_and_ties_agree_with_nodal_analysis_where_the_front_is_interpolated(
    connector, monkeypatch
):
    model, expected = connector
    monkeypatch.setattr(host, "_WORTH_DAMPING", 0)
    panels = []
    damped = host.HostSolve._damped_fronts
    monkeypatch.setattr(host.HostSolve, "_damped_fronts", lambda *a: panels.append(1) or damped(*a))
    s = np.asarray(model.s())
    assert 2 < len(panels) < 25
    for index in (3, 171, 640, 1111, 1600):
        assert np.abs(s[index] - expected(model.frequency[index])).max() < 1e-9
    assert np.abs(s - s.mT).max() < 1e-10
    assert np.linalg.svd(s[::40], compute_uv=False).max() < 1 + 1e-10
    np.testing.assert_allclose(
        model.s(frequency=model.frequency[[640, 0, 3]]), s[[640, 0, 3]], atol=1e-9
    )


def test_slopes_for_a_fit_match_differences_of_nodal_analysis(connector):
    model, expected = connector
    sensitivity = Differences(model.simulation, ["length"])
    design = sensitivity.design(np.array([1e-3]), {}, np.array([2e-3]))
    slopes = sensitivity.at(sensitivity.shares(F[2:])[0], design)[1]
    found = (slopes.re + 1j * slopes.im)[0, 0, ..., 1] * design.scale
    wanted = (expected(F[3], 1e-3 + 1e-8) - expected(F[3], 1e-3 - 1e-8)) / 2e-8 * 2e-3
    np.testing.assert_allclose(found, wanted, atol=1e-6)


def test_a_trace_is_right_near_the_files_design_and_far_from_it_and_has_gradients():
    matrices = random_matrices(6, 8)
    elements = [
        line(matrices, named("a"), named("m"), "length"),
        line(matrices, named("m"), named("b"), 0.004),
    ]
    model = pbtl.compile(circuit(elements, all_ends(6), 0.003, 161))

    def entry(length):
        s = model.s({"length": length})
        return s[120, 7, 0].real, s

    run = quick_jit(jax.vmap(jax.value_and_grad(entry, has_aux=True)))
    f = model.frequency[120]
    for lengths in ([0.0025, 0.0033], [0.003, 0.3]):
        (_, found), slopes = run(np.array(lengths))
        for length, s, slope in zip(np.add(lengths, 0.004), found, slopes, strict=True):
            np.testing.assert_allclose(s[120], exact(matrices, f, length), atol=1e-9)
            step = exact(matrices, f, length + 1e-8) - exact(matrices, f, length - 1e-8)
            assert slope == pytest.approx(step[7, 0].real / 2e-8, rel=1e-5)
    exported = jax.export.export(jax.jit(jax.grad(lambda x: entry(x)[0])), platforms=["cuda"])(
        0.003
    )
    assert "cusolver" in exported.mlir_module() or "cublas" in exported.mlir_module()
    assert "callback" not in exported.mlir_module()


@pytest.mark.parametrize(
    "path",
    [
        CASES / "loops.yaml",
        CASES / "lossless.cir",
        EXAMPLES / "channel.yaml",
        EXAMPLES / "fullwave" / "drawn.yaml",
        FAULTS / "cards" / "controlled.cir",
        FAULTS / "circuits" / "floating.yaml",
    ],
    ids=lambda path: path.name,
)
def test_any_circuit_gives_the_same_as_blocks_as_by_the_front(both, path):
    front, blocks = both(path)
    f = front.frequency[:: 1 + len(front.frequency) // 40]
    np.testing.assert_allclose(
        quietly(blocks.s, frequency=f), quietly(front.s, frequency=f), atol=1e-9
    )


def test_a_table_of_matrices_and_a_reference_node_as_blocks(both):
    rows = [
        {"f": f, **{key: m[key].tolist() for key in "lcrg"}}
        for f, m in ((1e9, random_matrices(2, 1)), (40e9, random_matrices(2, 2)))
    ]
    elements = [
        {
            "type": "multiline",
            "nodes": ["a0", "a1", "r", "b1", "b0", "q"],
            "length": 0.01,
            "table": rows,
        },
        {"type": "inductor", "nodes": ["r", 0], "value": 1e-10},
        {"type": "resistor", "nodes": ["q", 0], "value": 7},
    ]
    front, blocks = both(circuit(elements, all_ends(2)))
    np.testing.assert_allclose(blocks.s(frequency=F), front.s(frequency=F), atol=1e-9)


def test_small_circuits_keep_the_front():
    for path in (
        EXAMPLES / "pcie5_baseline.yaml",
        EXAMPLES / "traces.yaml",
        CASES / "connector.yaml",
    ):
        assert not pbtl.compile(path).simulation.in_blocks
