import shutil
import subprocess

import numpy as np
import pytest

import dense
import pbtl
from conftest import quietly
from pbtl.compiler.lowering.document import load_circuit

PORTS = (
    "title\nV1 a 0 dc 0 ac 1 portnum 1 z0 50\nV2 b 0 dc 0 ac 1 portnum 2 z0 75\n.sp lin 8 1g 36g\n"
)
DECK = """\
An ordinary deck: R1 a b 1
* Ports out of order, mixed case, a subcircuit, a mutual, a floating line and continuations
V2 OUT 0 DC 0 AC 1 PORTNUM 2 Z0 75
v1 in 0 dc 0 ac 1 portnum 1 z0 50
.PARAM Cpad=20f  lw = {2*50p}
.param half='lw / 2'
.include parts.cir
X1 In mid PI c={CPAD*2}
L1 MID n1 {lw} ; a comment
L2 n2 gnd {half}
K1 l1 L2 0.4
R1 n2 in 0.1k
T1 n1 0 out ref
* a comment between continuations
+ Z0=60
+ TD=7ps
Lref ref 0 15pH $ another comment
T2 out 0 tip 0 z0=90 f=30GHz nl=0.25
Rleak out 0 1MEG
.sp lin 8 1g 36g
"""
PARTS = ".subckt pi p q c=5f\nC1 p 0 {c}\nL1 p q 30p\nC2 q 0 {c}\n.ends pi\n"


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_an_ordinary_deck_gives_what_ngspice_gives(write, tmp_path):
    write(PARTS, "parts.cir")
    control = (
        ".control\nset numdgt=14\nrun\nwrdata s.txt s_1_1 s_1_2 s_2_1 s_2_2\nquit\n.endc\n.end\n"
    )
    subprocess.run(
        ["ngspice", "-b", write(DECK + control, "spice.cir")],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    table = np.loadtxt(tmp_path / "s.txt")
    model = pbtl.compile(write(DECK + ".end\nignored", "deck.cir"))
    np.testing.assert_allclose(
        model.s().reshape(8, 4), table[:, 1::3] + 1j * table[:, 2::3], atol=1e-9
    )
    np.testing.assert_array_equal(model.s({"CPAD": 1e-14}), model.s({"Cpad": 1e-14}))


@pytest.mark.parametrize("seed", range(3))
def test_yaml_and_netlist_give_the_same_circuit(seed, build):
    document = dense.random_circuit(seed)
    cards = ["title", ".frequency start=0 stop=60g points=7"]
    cards += [
        f".port {port['name']} {port['node']} z0={port['z0']!r}" for port in document["ports"]
    ]
    for element in document["elements"]:
        fields = {k: v for k, v in element.items() if k not in ("type", "name", "nodes")}
        pairs = " ".join(
            f"{k}=[{' '.join(v)}]" if isinstance(v, list) else f"{k}={v!r}"
            for k, v in fields.items()
        )
        cards.append(
            f"Y{element['type']} {element['name']} {' '.join(element.get('nodes', []))} {pairs}"
        )
    np.testing.assert_array_equal(
        quietly(build, "\n".join(cards), "deck.sp").s(), quietly(build, document).s()
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [("20f", 2e-14), ("1meg", 1e6), ("1MEGHz", 1e6), ("1.2mm", 1.2e-3), ("10GHZ", 1e10), ("3PF", 3e-12),
     ("2mil", 50.8e-6), ("5kohm", 5e3), ("{10 MHz}", 1e7), ("2Np/m", 2), ("4 * 2u", 8e-6), ("'2^3'", 8), ("5m", 5e-3)],
)  # fmt: skip
def test_suffixes(write, text, value):
    circuit = load_circuit(write(f"{PORTS}R1 a b 1\n.param x={text}\n", "deck.cir"))
    assert (circuit.params["x"].value, circuit.warnings) == (
        pytest.approx(value, rel=1e-14, abs=0),
        (),
    )


@pytest.mark.parametrize(
    ("card", "severity", "message"),
    [
        (".param f=10MHz", "error", "10megHz"),
        ("R2 a b 1Mohm", "error", "mega as a unit"),
        ("C1 a b 1F", "warning", "femto, not farad"),
        ("Ypbtl t a b length=1m z0=50", "error", "1mm for a millimetre"),
        (".param len=1m\nYpbtl t a b length=len z0=50", "error", "1mm for a millimetre"),
        ("Ypbtl t a b length=1cm z0=50", "error", "{1 cm}"),
        ("C1 a b 1pH", "error", "must be a capacitance"),
        ("Ypbtl t a b lenght=1mm z0=50", "error", "did you mean 'length'"),
        ("Ypbtl t a b length=1mm z0=50 Z0=60", "error", "repeated"),
        ("D1 a b diode", "error", "not supported"),
        (".parm x=1", "error", "did you mean '.param'"),
        ("r1 a b 2", "error", "is taken"),
        ("R2 a b {1 +", "error", "unexpected"),
        ("X1 a b nothing", "error", "unknown subcircuit"),
        (".subckt s p", "error", "never closed"),
        ("V3 a 0 portnum 4", "error", "port 3 is due"),
        (".tran 1p 1n", "warning", "no effect"),
        ("K1 L1 L2 0.5", "error", "no inductor"),
    ],
)
def test_faults(write, card, severity, message):
    faults = pbtl.check(write(f"{PORTS}R1 a b 1\n{card}\n", "deck.cir"))
    assert [(fault.severity, fault.location.line) for fault in faults if message in str(fault)] == [
        (severity, 6)
    ]


def test_a_netlist_can_extend_yaml(write, build):
    from conftest import BASELINE

    changed = build(
        f'title\n.extends "{BASELINE}"\n.param AIC_STUB=0.8mm\n.change bb_to_cem value=0\n',
        "what_if.cir",
    )
    same = build(
        f"extends: {BASELINE}\nparams: {{aic_stub: 0.8 mm}}\nremove: {{elements: [bb_to_cem]}}"
    )
    np.testing.assert_allclose(changed.s(), same.s(), atol=1e-10)
