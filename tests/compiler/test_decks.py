"""Other tools' decks, against ngspice."""

import re
import shutil
import subprocess

import jax
import numpy as np
import pytest

import pbtl
from conftest import EXAMPLES, FAULTS, quick_jit, quietly
from pbtl.analysis.circuits.sensitivity import Sensitivity

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
PORTS = "deck\nV1 a 0 dc 0 ac 1 portnum 1 z0 50\nV2 b 0 dc 0 ac 1 portnum 2 z0 75\n"
SWEEP = "\n.sp lin 3 1g 3g\n.end\n"


def in_ngspice(deck):
    ports = range(1, deck.read_text().count("portnum") + 1)
    names = " ".join(f"s_{i}_{j}" for i in ports for j in ports)
    control = (
        ".option noopac\n.control\nrun\nset wr_singlescale\nset numdgt=15\nwrdata s.txt "
        f"{names}\nquit\n.endc\n.end\n"
    )
    (deck.parent / "run.cir").write_text(re.sub(r"(?m)^\.end$", control, deck.read_text()))
    subprocess.run(["ngspice", "-b", "run.cir"], cwd=deck.parent, check=True, capture_output=True)
    return (
        np.loadtxt(deck.parent / "s.txt")[:, 1:]
        .copy()
        .view(complex)
        .reshape(-1, len(ports), len(ports))
    )


def s_of(text, **params):
    return np.asarray(quietly(pbtl.compile_text, PORTS + text + SWEEP, "netlist").s(params))


@needs_ngspice
@pytest.mark.parametrize("name", sorted(path.name for path in (FAULTS / "cards").glob("*.cir")))
def test_each_sample_matches_ngspice_also_after_conversion(name, tmp_path):
    deck = shutil.copytree(FAULTS / "cards", tmp_path / "cards") / name
    for source, target in ((deck, "x.yaml"), (tmp_path / "x.yaml", "x.cir")):
        quietly(pbtl.convert, source, tmp_path / target)
    for path in (deck, tmp_path / "x.cir"):
        assert np.abs(quietly(pbtl.compile, path).s() - in_ngspice(deck)).max() < 1e-6


def random_deck(seed):
    """Round gains and values, since those are what could cancel something exactly."""
    rng = np.random.default_rng(seed)
    cards = []
    nodes = ["a", "b", "n1", "n2", "n3"]

    def two():
        return " ".join(rng.choice([*nodes, "0"], 2, replace=False))

    for k, node in enumerate(nodes):
        cards.append(
            f"R{k} {node} {nodes[k - 1] if k else 0} "
            f"{rng.choice([64, 50, -128, 20, 200])} m={rng.choice([1, 2])}"
        )
        cards.append(f"C{k} {node} 0 {rng.choice([0.5, 1, -0.1])}p")
    gains = rng.choice([1, -1, 2, -2, 0.5, 10], 4)
    cards += [
        f"Vs n1 s 0\nLs s {rng.choice(['n2', 'b', '0'])} 3n",
        f"F1 {two()} Vs {gains[0]}",
        f"G1 {two()} {two()} {gains[1] / 64}",
    ]
    cards += [f"E1 e {rng.choice(['0', 'n3'])} {two()} {gains[2]}\nRe e {rng.choice(nodes)} 64"]
    cards += [f"H1 h 0 Vs {gains[3] * 64}\nT1 h 0 {rng.choice(nodes)} 0 Z0=60 TD=70p"]
    # Only sources touch x, so the whole circuit has to settle it.
    return "\n".join(cards + ["Gx x 0 n2 0 0.01\nGy a 0 x 0 0.02"] * (seed % 2))


@needs_ngspice
def test_random_decks_match_ngspice(write):
    for seed in range(12):
        expected = in_ngspice(write(PORTS + random_deck(seed) + SWEEP, "deck.cir"))
        assert np.abs(s_of(random_deck(seed)) - expected).max() < 1e-8 * max(
            1, np.abs(expected).max()
        ), seed


def test_gradients_through_sources_match_differences():
    values = {"g": 0.013, "k": 1.7, "r": 30.0}
    text = (
        ".param g=0.013 k=1.7 r=30\nR1 a m {r}\nVs m n 0\nC1 n 0 1p\nG1 b 0 n 0 "
        "{g}\nF1 a b Vs {k}\nL1 b 0 9n"
    )
    model = quietly(pbtl.compile_text, PORTS + text + SWEEP, "netlist")
    mix = np.array([[1, 2j], [-3, 0.5j]])
    x = np.array(list(values.values()))

    def loss(x):
        return (model.s(dict(zip(values, x, strict=True)))[1] * mix).sum().real

    expected = [
        float(loss(x * (1 + step)) - loss(x * (1 - step))) / (2 * step @ x)
        for step in 1e-6 * np.eye(3)
    ]
    assert np.array(quick_jit(jax.grad(loss))(x)) == pytest.approx(expected, rel=1e-6)
    sensitivity = Sensitivity(model, model.engine, list(values))
    rows, columns = np.indices((2, 2)).reshape(2, -1)
    slopes = sensitivity.entries(
        np.full(4, 2e9), rows, columns, sensitivity.design(x, {}, np.ones(3))
    )[1]
    assert (slopes @ mix.ravel()).real == pytest.approx(expected, rel=1e-6)


@needs_ngspice
def test_our_own_rational_export_reads_back(write):
    export = quietly(pbtl.export_spice, EXAMPLES / "starter.yaml")
    deck = write(PORTS + export.text + "X1 a b starter\n.sp lin 9 1g 60g\n.end\n", "deck.cir")
    assert np.abs(quietly(pbtl.compile, deck).s() - in_ngspice(deck)).max() < 1e-6
    assert pbtl.check(deck) == []


def test_ltspices_options_and_hspices_lines_are_their_plain_circuits(tmp_path):
    plain = "L1 a m 2n\nR1 m b 3\nC1 a b 0.2p\nC2 b n 2p\nL2 n 0 0.25n"
    assert (
        np.abs(
            s_of("L1 a b 2n Rser=3 Cpar=0.2p\nC2 b 0 1p lser=0.5n m=2 $ note") - s_of(plain)
        ).max()
        < 1e-10
    )
    model = ".model m W MODELTYPE=RLGC, N=1\n+ L0=\n+ 3e-7\n+ Co=1e-10 Ro=4 Rs=1e-3 Gd=1e-12\n"
    f = np.array([1e9, 2e9, 3e9])
    z = 4 + 1e-3 * (1 + 1j) * f**0.5 + 6e-7j * np.pi * f
    y = (1e-12 + 2e-10j * np.pi) * f
    theta = (z * y) ** 0.5 * 0.03
    zc = (z / y) ** 0.5
    through = 2 * (50 * 75) ** 0.5 / (np.cosh(theta) * 125 + np.sinh(theta) * (zc + 50 * 75 / zc))
    assert (
        np.abs(s_of("W1 N=1 a 0 b 0 RLGCMODEL=m l=30m\n" + model)[:, 1, 0] - through).max() < 1e-9
    )

    pbtl.write_touchstone(
        pbtl.Network(f, s_of(plain), [50, 75]).renormalized(50), tmp_path / "x.s2p"
    )
    assert (
        np.abs(
            s_of(f"S1 a b 0 mname=d\n.model d S TSTONEFILE='{tmp_path / 'x.s2p'}'") - s_of(plain)
        ).max()
        < 1e-7
    )


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("E1 m 0 a 0 1\nE2 m 0 b 0 2\nR1 m b 5", "the circuit is singular"),
        ("R1 a b 5\nG1 x 0 a 0 1m\nG2 x 0 b 0 1m", "the circuit is singular"),
        ("R1 a b 5\nE1 m 0 POLY(1) a 0 0 1", "'POLY(1)' is not supported"),
        ("R1 a b 5\nF1 a b Vx 2", "no ammeter or voltage source 'Vx'"),
        ("R1 a b 5 tc1=0.01", "unknown key 'tc1'"),
        ("R1 a b 5\n.model d1 D(is=1n)", "is not supported"),
        ("R1 a b 5\nW1 a 0 b 0 n=1 l=1 rlgcfile=x", "'rlgcfile' is not supported"),
        ("R1 a b 5\nO1 a 0 b 0 other", "no LTRA model 'other'"),
        (".func f(x) {f(x) + 1}\nR1 a b {f(1)}", "grows too long"),
    ],
)
def test_what_cannot_be_solved_is_refused_at_its_card(cards, words, write):
    [fault] = [
        fault
        for fault in pbtl.check(write(PORTS + cards + SWEEP, "deck.cir"))
        if fault.severity == "error"
    ]
    assert words in fault.cause
    assert fault.location.line > 3


def test_an_active_circuit_gets_a_warning_and_yaml_must_ask_for_a_negative_value(build):
    with pytest.warns(pbtl.PbtlWarning, match="is active"):
        pbtl.compile_text(PORTS + "R1 a b -10" + SWEEP, "netlist")
    circuit = {
        "frequency": {"start": 1e9, "stop": 2e9, "points": 2},
        "ports": [{"node": "a", "z0": 50}],
    }
    part = {"type": "capacitor", "nodes": ["a", 0], "value": "-1 pF"}
    assert "must be zero or more" in pbtl.check({**circuit, "elements": [part]})[0].cause
    assert (
        np.angle(build({**circuit, "elements": [{**part, "allow_negative": True}]}).s()[0, 0, 0])
        > 0
    )
