"""Circuits and decks that are easy to read wrongly."""

import warnings

import numpy as np
import pytest

import pbtl
from conftest import FAULTS, HEAD, quietly
from pbtl.compiler.base.units import CAPACITANCE, INDUCTANCE, counted, show

CIRCUITS = FAULTS / "circuits"


@pytest.mark.parametrize(
    ("deck", "s21", "warning"),
    [
        ("nested", 0.32258, ""),
        ("duplicate", 0.90909, "the first one counts"),
        ("end_in_include", 0.66667, ""),
        ("brackets", 0.91667, ""),
        ("power_chain", 100 / 612, "ngspice differs"),
        ("negative_base", 100 / 142, "ngspice differs"),
        ("sibling_param", 100 / 135, "ngspice takes"),
    ],
)
def test_decks(deck, s21, warning):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = pbtl.compile(FAULTS / "decks" / f"{deck}.cir")
    assert complex(model.s()[0, 1, 0]) == pytest.approx(s21, abs=1e-5)
    # The warning about parhier is covered in test_dialects.py.
    caught = [item for item in caught if "parhier" not in str(item.message)]
    assert [warning in str(item.message) for item in caught] == ([True] if warning else [])


def test_a_generated_name_replaces_no_element():
    model = pbtl.compile(CIRCUITS / "lost_inductor.yaml")
    np.testing.assert_allclose(
        model.s()[:, 1, 0], 100 / (100 + 2j * np.pi * model.frequency * 2e-9 / 3), atol=1e-10
    )


def test_a_delay_beside_a_table():
    model = quietly(pbtl.compile, CIRCUITS / "delay_with_table.yaml")
    np.testing.assert_allclose(
        model.s()[:, 1, 0], np.exp(-2j * np.pi * model.frequency * 100e-12), atol=1e-10
    )


def test_the_modes_of_a_pair_beside_a_table():
    text = (CIRCUITS / "pair_with_table.yaml").read_text()
    plain = text.replace("table: [[1 GHz, 3, 0.01], [40 GHz, 3, 0.01]]", "tand: 0.01")
    np.testing.assert_allclose(
        quietly(pbtl.compile_text, text).s(), pbtl.compile_text(plain).s(), atol=1e-10
    )


def test_setting_equals_editing():
    text = (CIRCUITS / "set_is_not_edit.yaml").read_text()
    model, edited = (
        quietly(pbtl.compile_text, t) for t in (text, text.replace("fd: 1 GHz", "fd: 10 GHz"))
    )
    np.testing.assert_allclose(model.s({"fd": 10e9}), edited.s(), atol=1e-12)


def test_values_as_people_read_them(cli, write):
    line = "elements: [{type: pbtl, nodes: [a, b], length: 1 mm, z0: 50, er: 4, er_slope: k}]"
    assert "k = 0.02 /GHz" in cli("compile", write(HEAD + "params: {k: 0.02 /GHz}\n" + line)).stdout
    assert (show(2.6e-10, INDUCTANCE, 2), show(0, CAPACITANCE), counted(1, "port")) == (
        "260 pH",
        "0 F",
        "1 port",
    )
    stub = "frequency: {start: 1 GHz, stop: 64 GHz, points: 9}\nports: [{node: a, z0: 50}]\n"
    printed = cli(
        "run", write(stub + "elements: [{type: open_stub, nodes: [a], length: 1 mm, z0: 50}]")
    ).stdout
    assert "1 port against 50 ohm" in printed
    assert printed.count("open") == 1
