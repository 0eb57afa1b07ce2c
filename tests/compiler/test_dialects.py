"""Decks as HSPICE, Xyce and Qucs-S write them. Values are from ngspice or from closed forms."""

import numpy as np
import pytest
from test_decks import PORTS, SWEEP, in_ngspice, needs_ngspice, s_of

import pbtl
from conftest import FAULTS, quietly

DECKS = FAULTS / "decks"
F = np.array([1e9, 2e9, 3e9])
MODEL = ".model m W MODELTYPE=RLGC N=1 Lo=350n Co=110p Ro=6 Rs=1.2m Gd=9p\n"


def warnings_of(write, cards):
    return [fault.cause for fault in pbtl.check(write(PORTS + cards + SWEEP, "deck.cir"))]


def through_of_w_line(length, fgd=np.inf):
    z = 6 + 1.2e-3 * (1 + 1j) * F**0.5 + 2j * np.pi * F * 350e-9
    y = 9e-12 * F / np.sqrt(1 + (F / fgd) ** 2) + 2j * np.pi * F * 110e-12
    theta = np.sqrt(z * y) * length
    zc = np.sqrt(z / y)
    return 2 * np.sqrt(50 * 75) / (np.cosh(theta) * 125 + np.sinh(theta) * (zc + 50 * 75 / zc))


@pytest.mark.parametrize("name", ["gnd_bang.sp", "w_fgd0.sp", "w_param_length.sp"])
def test_three_ways_to_write_one_w_line(name, tmp_path):
    result = pbtl.run(DECKS / name)
    assert (result.metrics["irl_db"], result.warnings) == (pytest.approx(-26.2, abs=0.05), [])
    pbtl.convert(DECKS / name, tmp_path / "x.yaml")
    np.testing.assert_allclose(pbtl.compile(tmp_path / "x.yaml").s(), result.network.s, atol=1e-12)


@pytest.mark.parametrize(
    ("cards", "length", "fgd"),
    [
        ("W1 a GROUND b !gnd N=1 L=0.05 RLGCMODEL=m INCLUDERSIMAG=YES\n", 0.05, np.inf),
        (".param inch=25.4m\nW1 a 0 b 0 N=1 L='2*inch' RLGCMODEL=m FGD=1.5g\n", 0.0508, 1.5e9),
        (".param len=1.2\nW1 a 0 b 0 N=1 L=len RLGCMODEL=m\n", 1.2, np.inf),
    ],
)
def test_w_lines_against_the_closed_form(cards, length, fgd, write):
    assert warnings_of(write, cards + MODEL) == []
    np.testing.assert_allclose(
        s_of(cards + MODEL)[:, 1, 0], through_of_w_line(length, fgd), atol=1e-9
    )


def test_a_node_called_ground_stays_a_node_where_the_deck_means_that(write, tmp_path):
    plain = s_of("R1 a b 9\nC1 b g 1p\nL1 g 0 2n")
    lifted = "R1 a b 9\nC1 b ground 1p\nL1 ground 0 2n"
    as_pin = ".subckt c p ground\nC1 p ground 1p\n.ends\nR1 a b 9\nX1 b g c\nL1 g 0 2n"
    np.testing.assert_allclose([s_of(lifted), s_of(as_pin)], [plain, plain], atol=1e-12)
    assert ["kept as a node" in cause for cause in warnings_of(write, lifted)] == [True]
    quietly(pbtl.convert, tmp_path / "deck.cir", tmp_path / "x.yaml")
    pbtl.convert(tmp_path / "x.yaml", tmp_path / "x.cir")
    np.testing.assert_allclose(pbtl.compile(tmp_path / "x.cir").s(), plain, atol=1e-12)


def test_a_star_that_may_start_a_comment(write):
    assert [
        "HSPICE starts a comment" in fault.cause for fault in pbtl.check(DECKS / "star_comment.sp")
    ] == [True]
    assert len(warnings_of(write, ".param x=3\nR1 a b r=x *2")) == 1
    assert warnings_of(write, ".param x=3 y={40 *2} z='4 * 5' w=x * 2\nR1 a b r=x*y*z*w") == []


@pytest.mark.parametrize(
    ("name", "s21"),
    [
        ("model_scope.sp", -0.805 + 0.585j),
        ("k_multiplier.sp", 0.043 + 0.168j),
        ("td_and_f.cir", 0.6443 - 0.7253j),
        ("param_scope.sp", 0.909),
    ],
)
def test_decks_that_ngspice_reads(name, s21):
    assert complex(quietly(pbtl.compile, DECKS / name).s()[0, 1, 0]) == pytest.approx(s21, abs=7e-4)
    assert len(pbtl.check(DECKS / name)) == (name in ("td_and_f.cir", "param_scope.sp"))


@needs_ngspice
@pytest.mark.parametrize(
    "cards",
    [
        ".subckt t p q\nK1 L1 L2 0.2\nL1 p 0 2n m=2\nL2 q 0 5n m=3\n.ends\nX1 a b t",
        ".param x=0.07\n.model l ltra r={90*x} l=300n c=120p len={x}\n.subckt i "
        "p q\nO1 p 0 q 0 l\n.ends\n"
        ".subckt o p q x=0.01\nX1 p m i\nR1 m q {1000*x}\n.ends\nX1 a b o",
        "T1 a 0 b 0 Z0=70 F=2g TD=90p",
    ],
)
def test_their_relatives_match_ngspice_also_after_conversion(cards, write, tmp_path):
    deck = write(PORTS + cards + SWEEP, "deck.cir")
    quietly(pbtl.convert, deck, tmp_path / "x.yaml")
    for path in (deck, tmp_path / "x.yaml"):
        np.testing.assert_allclose(quietly(pbtl.compile, path).s(), in_ngspice(deck), atol=1e-6)


@pytest.mark.parametrize(("parhier", "ohms"), [("local", 20), ("global", 100)])
def test_parhier_says_whose_param_counts(parhier, ohms, write):
    cards = (
        ".param r=100\n.subckt i p q r=10\nR1 p q r\n.ends\n.subckt o p q r=5\nX1 p q "
        "i r=20\n.ends\nX1 a b o\n"
    )
    cards += f".option parhier={parhier}"
    assert warnings_of(write, cards) == []
    np.testing.assert_allclose(s_of(cards), s_of(f"R1 a b {ohms}"), atol=1e-12)


def test_p_ports_and_a_t_line_with_a_length(write):
    plain = write(
        (DECKS / "p_ports.sp").read_text().replace("P1", "V1").replace("P2", "V2"), "v.cir"
    )
    plain.write_text(plain.read_text().replace("port=", "portnum="))
    np.testing.assert_array_equal(pbtl.compile(DECKS / "p_ports.sp").s(), pbtl.compile(plain).s())
    assert "two nodes and a port number" in warnings_of(write, "R1 a b 5\nP3 a b 0 port=3")[0]
    for card in ("TD=5n L=20m", "TD=5n L=20mm", "F=50meg NL=0.25 L=0.02"):
        np.testing.assert_allclose(
            s_of(f"T1 a 0 b 0 Z0=40 {card}"), s_of("T1 a 0 b 0 Z0=40 TD=100p"), atol=1e-12
        )


def test_an_s_block_returns_on_its_own_reference(tmp_path):
    model = pbtl.compile(DECKS / "s_ref_pin.sp")
    expected = pbtl.read_touchstone(FAULTS / "data" / "leg_thru.s2p").sample(model.frequency)
    np.testing.assert_allclose(model.s(), expected, atol=1e-9)
    pbtl.write_touchstone(
        pbtl.Network(F, s_of("R1 a b 30\nC1 b 0 1p"), [50, 75]), tmp_path / "x.s2p"
    )
    lifted = s_of(f"S1 a b g mname=d\nL1 g 0 3n\n.model d S TSTONEFILE='{tmp_path / 'x.s2p'}'")
    np.testing.assert_allclose(lifted, s_of("R1 a b 30\nC1 b g 1p\nL1 g 0 3n"), atol=1e-9)


def test_a_refused_card_draws_no_warning_about_a_part_that_is_not_there(write):
    [cause] = warnings_of(write, "W1 a 0 b 0 N=1 L=0.05 RLGCMODEL=m INCLUDERSIMAG=NO\n" + MODEL)
    assert "INCLUDERSIMAG=YES" in cause
