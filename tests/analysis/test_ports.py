"""Paths, pairs, reference impedances and one-path files."""

import numpy as np
import pytest

import pbtl
from conftest import FAULTS, HEAD, quietly, read_csv

DATA = FAULTS / "data"
CROSSED = DATA / "thru_1_4.s4p"
LINE = HEAD + (
    "params: {z: {value: 60, min: 40, max: 120}}\nelements: [{type: pbtl, nodes: [a, b], "
    "delay: 50 ps, z0: z}]"
)


def test_the_path_comes_from_the_lowest_frequencies(cli):
    summary = cli("run", CROSSED, "--json").json
    assert (summary["thru"], summary["il_nyquist_db"]) == ([1, 4], pytest.approx(-3.46, abs=0.01))
    assert "port 1 leads to port 4" in summary["warnings"][0]
    assert (
        "path 1,4 of 4 ports against 50 ohm"
        in cli("eye", CROSSED, "--rate", "16G").stdout.splitlines()[0]
    )
    for pairs in ("1,2:4,3", "auto"):
        assert cli("run", CROSSED, "--pairs", pairs, "--json").json[
            "il_nyquist_db"
        ] == pytest.approx(-0.70, abs=0.01)


def test_a_circuit_takes_its_own_path_too(cli, write):
    ports = "[{node: a, z0: 50}, {node: c, z0: 50}, {node: b, z0: 50}]"
    file = write(
        LINE.replace(HEAD.splitlines()[1], f"ports: {ports}")[:-1]
        + ", {type: capacitor, nodes: [a, c], value: 5 fF}]"
    )
    for command in (["run"], ["diagnose"], ["sweep", "--vary", "z=50,60"]):
        assert cli(command[0], file, *command[1:], "--json").json["thru"] == [1, 3]


def test_compare_brings_its_inputs_to_one_reference(cli):
    files = DATA / "a_85.s2p", DATA / "b_100.s2p"
    chosen = cli("compare", *files, "--z0", "100", "--json").json["designs"]
    assert [design["irl_db"] for design in chosen] == pytest.approx([-23.85, -35.16], abs=0.01)
    result = cli("compare", *files[::-1], "--json").json
    assert [design["irl_db"] for design in result["designs"]] == pytest.approx(
        [-35.16, -23.85], abs=0.01
    )
    assert any("renormalised to 100 ohm; --z0 chooses" in warning for warning in result["warnings"])


def test_pairs_go_to_the_inputs_that_they_fit(cli, write):
    own = f"{CROSSED}@pairs=1,2:4,3,ports=2,1"
    designs = cli("compare", write(LINE), CROSSED, own, "--pairs", "1,2:4,3", "--json").json[
        "designs"
    ]
    names = [[port["name"] for port in design["ports"]] for design in designs]
    assert names == [["a", "b"], ["D1_2", "D4_3"], ["D4_3", "D1_2"]]
    assert "no port" in cli("compare", write(LINE), CROSSED, "--pairs", "1,2:5,6", status=2).stderr


def test_z0_is_that_of_the_differential_ports(cli, write):
    summary = cli("run", CROSSED, "--pairs", "1,2:4,3", "--z0", "85 ohm", "--json").json
    expected = quietly(pbtl.read_touchstone, CROSSED, "1,2:4,3").renormalized(85)
    assert (summary["port_z0_ohm"], summary["irl_db"]) == (
        [85, 85],
        pytest.approx(quietly(expected.irl)),
    )
    assert cli("run", write(LINE), "--z0", "60", "--json").json["irl_db"] < -200


def test_a_one_path_file(cli, tmp_path):
    summary = cli("run", DATA / "one_path.s2p", "--json", "-o", "x").json
    assert summary["irl_db"] == pytest.approx(-16.24, abs=0.01)
    assert any("one-path" in warning for warning in summary["warnings"])
    assert read_csv(tmp_path / "x" / "tdr.csv").dtype.names == ("t_s", "z_ohm")


def test_fit_leaves_out_what_one_path_data_lacks(build):
    model = build(LINE)
    s = np.array(model.s({"z": 72.0}))
    s[:, :, 1] = 0
    assert pbtl.fit(model, pbtl.Network(model.frequency, s, 50), starts=1).params[
        "z"
    ] == pytest.approx(72)


@pytest.mark.parametrize(
    ("file", "z0"), [("bare_r.s1p", 40), ("complex_r.s1p", 50), ("zero_db.s2p", 50)]
)
def test_files_as_other_tools_write_them(file, z0):
    network = quietly(pbtl.read_touchstone, DATA / file)
    assert (network.z0 == z0).all()
    assert 0 < np.abs(network.s).max() <= 1


def test_version_2_with_its_lines_broken_anywhere():
    assert quietly(pbtl.read_touchstone, DATA / "frequency_alone.ts").s[0, 1, 0] == pytest.approx(
        0.8
    )
    assert quietly(pbtl.read_touchstone, DATA / "modes_on_two_lines.ts").s[
        0, 0, 0
    ] == pytest.approx(0.1)


def test_names_are_written_as_ascii(tmp_path):
    pbtl.write_touchstone(
        pbtl.Network([1e9], [[[0.1]]], 50, ["entrée Ω"], "größe"), tmp_path / "x.s1p"
    )
    assert (tmp_path / "x.s1p").read_bytes().isascii()
