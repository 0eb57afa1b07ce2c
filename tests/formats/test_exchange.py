"""Out to other tools: conversion between the languages, and SPICE export checked in ngspice."""

import shutil
import subprocess

import numpy as np
import pytest
from test_netlist import DECK, PARTS

import dense
import pbtl
from benchmarks.trials import data_trials
from conftest import EXAMPLES, FAULTS, HEAD, quietly
from pbtl.compiler.lowering.document import load_circuit


def essence(path):
    circuit = load_circuit(path)
    params = [
        (p.name, p.value, p.min, p.max, p.tolerance, p.sigma, p.derived)
        for p in circuit.params.values()
    ]
    cells = [
        (
            c.owner,
            c.kind,
            [(x.value, x.params) for x in c.fields.values()],
            [t.tolist() for t in c.tables.values()],
        )
        for c in circuit.cells
    ]
    ports = [(port.name, port.node, port.z0.value) for port in circuit.ports]
    return (
        circuit.name,
        circuit.frequency.tolist(),
        params,
        ports,
        cells,
        [(b.left, b.right) for b in circuit.branches],
    )


ODD = f"""{HEAD}
name: two words
description: 'says: "hello"'
params: {{x: "max(1 mil, 2e-5) ** 1", Y: {{value: 1 MHz, sigma: 1%}}, r: 2 Mohm}}
materials: {{plain: {{}}}}
elements:
  - {{type: pbtl, nodes: [a, "d[0] p"], length: x + 1 m / 1000, z0: r / 4e4, f_ref: Y, material: plain}}
  - {{type: chain, nodes: ["d[0] p", b], parts: [{{type: capacitor, value: 1 F * 1e-12}}, {{tap: no}}]}}
"""


@pytest.mark.parametrize(
    "name",
    [
        "pcie5_baseline.yaml",
        "pf221.yaml",
        "physical_lines.yaml",
        "fullwave/fitted.yaml",
        "deck.cir",
        "odd.yaml",
    ],
)
def test_convert_there_and_back_loses_nothing(cli, write, tmp_path, name):
    write(PARTS, "parts.cir")
    source = {"deck.cir": write(DECK, "deck.cir"), "odd.yaml": write(ODD, "odd.yaml")}.get(
        name, EXAMPLES / name
    )
    there, back = (
        ("there.yaml", "back.cir") if name.endswith(".cir") else ("there.cir", "back.yaml")
    )
    cli("convert", source, there)
    cli("convert", there, "-o", back)
    assert essence(tmp_path / there) == essence(source) == essence(tmp_path / back)
    assert "exists" in cli("convert", source, there, status=2).stderr


def test_convert_refuses_names_that_a_netlist_would_merge(cli, write):
    path = write(
        HEAD
        + (
            "elements: [{type: resistor, nodes: [a, A], value: 1}, {type: resistor, nodes: [A, b], "
            "value: 1}]"
        )
    )
    assert "differ only in case" in cli("convert", path, status=2).stderr


def in_ngspice(folder, summary, z0, f):
    ports = range(1, len(z0) + 1)
    sources = "".join(
        f"V{i} p{i} 0 dc 0 ac 1 portnum {i} z0 {z}\n" for i, z in zip(ports, z0, strict=True)
    )
    (folder / "bench.cir").write_text(
        f"bench\n.include {summary['file']}\n{sources}X1 {' '.join(f'p{i}' for i in ports)} "
        f"{summary['subcircuit']}\n"
        f".option noopac\n.sp lin {len(f)} {f[0]} {f[-1]}\n.control\nset numdgt=14\nrun\n"
        f"wrdata s.txt {' '.join(f's_{i}_{j}' for i in ports for j in ports)}\nquit\n.endc\n.end\n"
    )
    subprocess.run(["ngspice", "-b", "bench.cir"], cwd=folder, check=True, capture_output=True)
    table = np.loadtxt(folder / "s.txt")
    return (table[:, 1::3] + 1j * table[:, 2::3]).reshape(len(f), len(z0), len(z0))


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
class TestSpiceExport:
    def test_lossless_circuits_are_exact(self, cli, write, tmp_path):
        document = dense.random_circuit(3, lossless=True)
        document["ports"] = [{"node": "n0", "z0": 50}, {"node": "n5", "z0": 75}]
        document["elements"] += [
            {
                "type": "coupled_pair",
                "nodes": ["n1", "n2", "n3", "n4"],
                "length": "3 mm",
                "z_even": 60,
                "z_odd": 40,
                "er_odd": 2,
            },
            {
                "type": "junction",
                "nodes": ["n6", "n7"],
                "c": "9 fF",
                "g": "1 mS",
                "l": "30 pH",
                "r": 4,
            },
            *(
                {"type": "inductor", "name": name, "nodes": nodes, "value": "90 pH"}
                for name, nodes in (("p", ["n1", "n8"]), ("q", ["n2", "n6"]))
            ),
            {"type": "mutual", "inductors": ["p", "q"], "k": 0.4},
        ]
        summary = cli("export", write(document), "--spice", "--json").json
        f = np.linspace(1e9, 50e9, 8)
        assert summary["exact"]
        expected = quietly(pbtl.compile, write(document)).s(frequency=f)
        np.testing.assert_allclose(in_ngspice(tmp_path, summary, [50, 75], f), expected, atol=1e-7)

    def test_lossy_circuits_are_passive_and_as_close_as_stated(self, cli, tmp_path):
        summary = cli("export", EXAMPLES / "starter.yaml", "--spice", "--json").json
        f = np.linspace(1e9, 64e9, 64)
        assert (summary["exact"], summary["passive"]) == (False, True)
        error = np.abs(
            in_ngspice(tmp_path, summary, [85, 85], f)
            - pbtl.compile(EXAMPLES / "starter.yaml").s(frequency=f)
        ).max()
        assert error <= summary["max_error"] * 1.001 < 0.02

    @pytest.mark.parametrize(
        ("name", "ohms", "tolerance"), [("coil_dc.s2p", 0.05, 5e-4), ("wire.s2p", 0.1, 0.05)]
    )
    def test_a_short_part_keeps_its_resistance_at_dc(self, name, ohms, tolerance, cli, tmp_path):
        summary = cli("export", FAULTS / "data" / name, "--spice", "--json").json
        assert (summary["max_error"] < 0.001, summary["passive"], summary["warnings"]) == (
            True,
            True,
            [],
        )
        through = in_ngspice(tmp_path, summary, [50, 50], np.array([1.0, 2.0, 3.0]))[0, 1, 0].real
        assert 100 * (1 / through - 1) == pytest.approx(ohms, abs=tolerance)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")
def test_an_export_is_passive_and_never_worse_than_scikit_rf_alone(seed):
    from skrf.vectorFitting import VectorFitting

    rng = np.random.default_rng(seed)
    f = np.arange(201) * 1e8
    first, second = (
        data_trials.line(f, rng.uniform(5e-12, 5e-11), rng.uniform(35, 70), 0.1) for _ in range(2)
    )
    series = np.array([[1, rng.uniform(0.02, 2)], [0, 1]])
    data = pbtl.Network(
        f, data_trials.as_s(first @ data_trials.shunt(f, 8e-14) @ series @ second), 50
    )
    theirs = VectorFitting(data.to_skrf())
    theirs.auto_fit()
    error = max(
        np.abs(theirs.get_model_response(i, j, f) - data.s[:, i, j]).max()
        for i, j in np.ndindex(2, 2)
    )
    export = pbtl.export_spice(data)
    assert export.summary()["passive"]
    assert export.summary()["max_error"] <= max(error, 1e-3)
    assert export._rational.fitting.get_model_response(1, 0, f[:1]) == pytest.approx(
        data.s[0, 1, 0], abs=1e-5
    )


@pytest.mark.parametrize("reciprocal", [True, False])
def test_the_bands_with_gain_are_those_of_a_fine_scan(reciprocal):
    from pbtl.analysis.macromodel.passivity import Poles

    poles = Poles(2e9 * np.pi * np.array([-2, -0.1 + 3j, -0.2 + 7j]), 10e9)
    terms = np.random.default_rng(3).normal(size=(6, 2, 2)) * 1.5e9
    terms[-1] = [[0.2, 0.1], [-0.3, 0.1]]
    coefficients = ((terms + terms.mT) / 2 if reciprocal else terms).reshape(6, 4)
    f = np.linspace(0, 20e9, 4001)
    has_gain = np.linalg.norm(poles.response(coefficients, f), 2, (1, 2)) > 1
    low, high = poles.bands_with_gain(coefficients).T
    assert 0 < has_gain.mean() < 1
    assert np.array_equal(((low <= f[:, None]) & (f[:, None] <= high)).any(1), has_gain)
