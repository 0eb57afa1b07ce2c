"""Pinouts, rows, `each`, and sections with no reference."""

import numpy as np
import pytest
import yaml

import pbtl
from conftest import quietly
from pbtl.compiler.base.units import LIGHT_SPEED
from pbtl.compiler.field_solvers.section import charges
from pbtl.compiler.field_solvers.section.matrices import solve_section
from pbtl.compiler.field_solvers.section.shapes import REFERENCE, Drawing, Shape

CONNECTOR = """\
frequency: {start: 0 Hz, stop: 30 GHz, points: 7}
params: {pitch: 1 mm}
pinout:
  B: G T+ T- G CLK
  A: R- R+ . G
sections:
  beams:
    dielectrics: [{x: [-3 mm, 1 mm], y: [-0.5 mm, 0.5 mm], er: 3, tand: 0.01}]
    rows:
      - {row: B, pitch: pitch, width: 0.4 mm, y: [0.9 mm, 1.1 mm]}
      - {row: A, pitch: 0.8 mm, width: 0.3 mm, y: [-1.1 mm, -0.8 mm], offset: 0.5 mm}
ports:
  - {each: signals, name: "card_{pin}", node: "card.{pin}", z0: 42.5 ohm}
  - {each: signals, name: "board_{pin}", node: "board.{pin}", z0: 50 ohm}
pairs: pinout
elements:
  - {type: path, slices: [{tap: card}, {section: beams, length: 6 mm}, {tap: board}]}
  - {each: grounds, type: inductor, nodes: ["card.{pin}", 0], value: 60 pH}
  - {each: grounds, type: inductor, name: via, nodes: ["board.{pin}", 0], value: 90 pH}
  - {each: grounds, type: resistor, nodes: ["card.{pin}", "card.{next}"], value: 3 ohm}
  - {each: pairs, row: A, type: capacitor, nodes: ["board.{plus}", "board.{minus}"], value: 20 fF}
"""
# The middle, the half width and the span in height of each pin, in mm.
PINS = {
    **{f"B{k + 1}": (k - 2, 0.2, (0.9, 1.1)) for k in range(5)},
    **{name: (x, 0.15, (-1.1, -0.8)) for name, x in (("A1", -0.7), ("A2", 0.1), ("A4", 1.7))},
}


def spelled_out(order):
    signals = ["B2", "B3", "B5", "A1", "A2"]
    document = yaml.safe_load(CONNECTOR)
    del document["pinout"], document["sections"]["beams"]["rows"]
    document["sections"]["beams"]["conductors"] = [
        {"name": name, "x": [f"{x - half} mm", f"{x + half} mm"], "y": [f"{z} mm" for z in y]}
        for name in order
        for x, half, y in [PINS[name]]
    ]
    document["ports"] = [
        {"node": f"{end}.{pin}", "z0": z0}
        for end, z0 in (("card", 42.5), ("board", 50))
        for pin in signals
    ]
    document["pairs"] = "1,2:5,4:6,7:10,9"
    document["elements"][1:] = [
        *(
            {"type": "inductor", "nodes": [f"{end}.{pin}", 0], "value": value}
            for end, value in (("card", "60 pH"), ("board", "90 pH"))
            for pin in ("B1", "B4", "A4")
        ),
        {"type": "resistor", "nodes": ["card.B1", "card.B4"], "value": 3},
        {"type": "capacitor", "nodes": ["board.A2", "board.A1"], "value": "20 fF"},
    ]
    return document


@pytest.fixture(scope="module")
def connector():
    return pbtl.compile(yaml.safe_load(CONNECTOR))


def test_a_pinout_gives_the_s_of_the_circuit_spelled_out_in_any_order(connector):
    assert connector.port_names == ("card_T", "card_R", "board_T", "board_R")
    assert connector.z0.tolist() == [85, 85, 100, 100]
    assert connector.path() == (0, 2)
    assert {"via_A4", "inductor_B1"} <= {element.name for element in connector.circuit.elements}
    for order in (list(PINS), sorted(PINS, key=lambda name: name[::-1])):
        np.testing.assert_allclose(pbtl.compile(spelled_out(order)).s(), connector.s(), atol=1e-9)


@pytest.mark.parametrize("reference", ["B1", "A2"])
def test_no_reference_is_any_conductor_as_the_reference_with_nodes_of_its_own(reference):
    others = [name for name in PINS if name != reference]
    floating = spelled_out(PINS)
    # The onset of the skin effect is estimated from the reference too, so the metal is perfect.
    floating["sections"]["beams"]["sigma"] = "1e20 S/m"
    tied = yaml.safe_load(yaml.safe_dump(floating))
    tied["sections"]["beams"]["conductors"][list(PINS).index(reference)]["name"] = "gnd"
    nodes = [f"{end}.{pin}" for end in ("card", "board") for pin in (*others, reference)]
    tied["elements"][0] = {
        "type": "multiline",
        "section": "beams",
        "length": "6 mm",
        "nodes": nodes,
    }
    np.testing.assert_allclose(
        quietly(pbtl.compile, tied).s(), pbtl.compile(floating).s(), atol=1e-9
    )


def test_two_wires_with_no_reference_have_their_closed_form():
    wires = [
        {"name": name, "centre": [x, 0], "radius": 2e-4} for name, x in (("p", 0), ("n", 1e-3))
    ]
    model = pbtl.compile(
        {
            "frequency": {"start": 1e9, "stop": 9e9, "points": 3},
            "sections": {"twin": {"conductors": wires, "sigma": 1e20}},
            "ports": [{"node": "a", "z0": 187.9}, {"node": "b", "z0": 187.9}],
            "elements": [
                {"type": "multiline", "section": "twin", "length": 0.01, "nodes": ["a", 0, "b", 0]}
            ],
        }
    )
    exact = 119.917 * np.arccosh(2.5)
    assert list(model.section("twin").impedances.values()) == pytest.approx([exact] * 3, rel=1e-3)
    delayed = np.exp(-2j * np.pi * model.frequency * 0.01 / LIGHT_SPEED)
    np.testing.assert_allclose(model.s()[:, 1, 0], delayed, atol=1e-4)


def test_it_converts_to_a_netlist_and_back(connector, write, tmp_path):
    source = write(CONNECTOR.replace("A: R-", "A: (4..1) R-"))
    expected = pbtl.compile(source)
    for name in ("there.cir", "back.yaml"):
        pbtl.convert(source, source := tmp_path / name)
        model = pbtl.compile(source)
        assert model.port_names == connector.port_names
        assert model.circuit.pinout == expected.circuit.pinout
        np.testing.assert_allclose(model.s(), connector.s(), atol=1e-9)


def test_a_netlist_needs_no_quotes(connector, build):
    deck = """title
.sp lin 7 0 30g
.pinout B G T+ T- G CLK
.pinout A R- R+ . G
.section beams dielectrics=[[x=[-3mm 1mm] y=[-0.5mm 0.5mm] er=3 tand=0.01]] rows=[
+ [row=b pitch=1mm width=0.4mm y=[0.9mm 1.1mm]] [row=A pitch=0.8mm width=0.3mm y=[-1.1mm -0.8mm] offset=0.5mm]]
.port card_{pin} card.{pin} z0=42.5 each=signals
.port board_{pin} board.{pin} z0=50 each=signals
.pairs pinout
Ypath p slices=[[tap=card] [section=beams length=6mm] [tap=board]]
L1 card.{pin} 0 60p each=grounds
L2 board.{pin} 0 90p each=GROUNDS
R1 card.{pin} card.{next} 3 each=grounds
C1 board.{plus} board.{minus} 20f each=pairs row=A
"""
    np.testing.assert_allclose(build(deck, "deck.cir").s(), connector.s(), atol=1e-9)


ROWS = "pinout:\n  B: G T+ T- G CLK\n  A: R- R+ . G\n"


@pytest.mark.parametrize(
    "table",
    [
        "pinout: |\n  Pin\tSide B\tDescription\tSide A\n  1\tGND\tGround\tRn\n  2\tTp\tLane 0, "
        "plus\tRp\n"
        "  3\tTn\t\tNC\n  4\tGround\t\tGND\n  5\tCLK\n",
        "pinout: |\n  | pin | B | A |\n  |---|---|---|\n  | 1 | G | R\u2212 |\n  | 2 | "
        "T+ | R+ |\n  | 3 | T- | |\n"
        "  | 4 | G | G |\n  | 5 | CLK |\n",
        "pinout:\n  B: |\n    Pin Name Use\n    1 GND Ground\n    2 T_P data, "
        "plus\n    3 T_N\n    4 GND\n    5 CLK a clock\n"
        "  A: [R-, R+, ., G]\n".replace("data, plus", "data plus"),
    ],
    ids=["spreadsheet", "markdown", "row by row"],
)
def test_a_pasted_table_is_the_same_pinout(connector, build, table):
    assert build(CONNECTOR.replace(ROWS, table)).circuit.pinout == connector.circuit.pinout


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("T- G CLK", "X G CLK", 4, "the pair 'T' has only one leg"),
        ("R- R+", "T- T+", 5, "'T-' is on two pins"),
        ("A: R-", "A: (1..5) R-", 5, "4 places of this row cannot be numbered from 1 to 5"),
        ("{row: A, pitch", "{row: C, pitch", 11, "the pinout has no row 'C'"),
        ("pairs, row: A", "pairs, row: AA", 21, "the pinout has no row 'AA'"),
        ("width: 0.3 mm", "width: 0.8 mm", 11, "the gap between 'A1' and 'A2'"),
        ("offset: 0.5 mm", "name: pad", 11, "would join all these pins"),
        ("G CLK", "G" + " X" * 1100, 3, "more than 1024 places"),
        ("G CLK", "G" + " G" * 255, 8, "has over 256 conductors"),
        ('"card.{next}"', '"card.{nxt}"', 20, "has no {nxt}"),
        ('["card.{pin}", 0]', "[card.B1, 0]", 18, "would repeat this unchanged"),
        ("each: grounds, type: resistor", "type: resistor", 20, "nothing fills in {pin}"),
        (ROWS, "\n\n\n", 10, "`row` needs a pinout"),
    ],
)
def test_faults_are_located(write, old, new, line, message):
    with pytest.raises(pbtl.InputError) as caught:
        pbtl.compile(write(CONNECTOR.replace(old, new)))
    assert [fault.location.line for fault in caught.value.faults if message in fault.cause][:1] == [
        line
    ]
    assert old == ROWS or len([f for f in caught.value.faults if f.severity == "error"]) == 1


def test_a_param_that_brings_far_pins_together_is_refused():
    row = {"pitch": "1 mm", "width": "0.2 mm", "y": [0, "0.2 mm"]}
    document = yaml.safe_load(CONNECTOR)
    document["params"]["apart"] = "40 mm"
    document["pinout"] = {"B": "G T+ T-" + " G" * 18, "A": "R- R+" + " G" * 19}
    document["sections"]["beams"] = {
        "rows": [{**row, "row": "B"}, {**row, "row": "A", "offset": "apart"}]
    }
    with pytest.raises(pbtl.InputError, match="the gap between two conductors"):
        pbtl.compile(document).s({"apart": "10.1 mm"})


@pytest.mark.parametrize("planes", [(), (-0.5e-3,)])
def test_a_compressed_section_equals_the_dense_one_and_so_do_its_slopes(monkeypatch, planes):
    def drawing(width):
        rng = np.random.default_rng(0)
        shapes = [Shape("box", -1e-3, 9e-3, -0.5e-3, 0, er=3.5, tand=0.02, conductivity=0.1)]
        for k in range(16):
            x = k * 0.9e-3 + rng.uniform(0, 1e-4)
            shapes.append(Shape("box", x, x + width, 0, 1e-4 * (k % 3), k - 1 if k else REFERENCE))
        return Drawing(tuple(shapes), planes)

    stepped = drawing(4e-4 + 1e-40j)
    dense = solve_section(stepped)
    monkeypatch.setattr(charges, "_MOST_DENSE", 100)
    monkeypatch.setattr("pbtl.compiler.field_solvers.section.skeletons._SLAB", 8)
    for found, wanted in zip(solve_section(stepped), dense, strict=True):
        for part in (np.real, np.imag):
            np.testing.assert_allclose(
                part(found), part(wanted), atol=2e-4 * np.abs(part(wanted)).max()
            )
