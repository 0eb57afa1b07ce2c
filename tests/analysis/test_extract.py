import numpy as np
import pytest

import dense
import pbtl
from conftest import data_file, quietly, read_csv, two_port
from dense import line_s
from pbtl.compiler.formulas import bj_forms

F = np.linspace(5e7, 40e9, 800)
JW = 2j * np.pi * F
Z = np.sqrt(30**2 + 2j * (4e-3) ** 2 * F) + JW * 3.4e-7
Y = JW * 1.1e-10 * (1 - 0.02j)
GAMMA = np.sqrt(Z * Y)
ZC = np.sqrt(Z / Y)


def noisy(s, f=F, z0=50, level=1e-3):
    return pbtl.Network(
        f,
        s
        + np.random.default_rng(len(s) + int(1e6 * abs(s[-1, 0, 0]))).normal(
            0, level / 2**0.5, (*s.shape, 2)
        )
        @ [1, 1j],
        z0,
    )


def shunt(farads):
    return pbtl.Network(F, line_s(1e-9 * JW / JW, 1e-9 / (JW * farads)), 50).to_skrf()


def padded(length):
    return (
        shunt(3e-14) ** pbtl.Network(F, line_s(GAMMA * length, ZC), 50).to_skrf() ** shunt(3e-14)
    ).s


def assert_recovers_the_line(table):
    high = F > 10e9
    np.testing.assert_allclose(
        table["er_eff"][high], ((GAMMA.imag * dense.C0 / JW.imag) ** 2)[high], rtol=0.01
    )
    np.testing.assert_allclose((table["zc_re"] + 1j * table["zc_im"])[high], ZC[high], rtol=0.01)
    expected = {
        "alpha_np_m": GAMMA.real,
        "l_h_m": Z.imag / JW.imag,
        "c_f_m": Y.imag / JW.imag,
        "r_ohm_m": Z.real,
        "tand": 0.02 + 0 * F,
    }
    for column, truth in expected.items():
        assert np.mean(table[column][high] / truth[high]) == pytest.approx(1, abs=0.01), column


def test_one_line_and_its_circuit(cli, tmp_path):
    pbtl.write_touchstone(noisy(line_s(GAMMA * 0.02, ZC)), tmp_path / "line.s2p")
    cli("extract", "line", "line.s2p", "--length", "20mm", "-o", "out")
    table = read_csv(tmp_path / "out" / "line.csv")
    assert_recovers_the_line(table)
    np.testing.assert_allclose(
        pbtl.compile(tmp_path / "out" / "line.yaml").s({"length": 0.03}),
        line_s(GAMMA * 0.03, ZC),
        atol=0.01,
    )


def test_two_lengths_cancel_the_launches_and_pads_can_be_subtracted():
    result = pbtl.extract_line([noisy(padded(0.025)), noisy(padded(0.005))], ["25 mm", "5 mm"])
    assert_recovers_the_line(result.table)
    reflection = (1 - 50 * JW * 3e-14) / (1 + 50 * JW * 3e-14)
    pads = pbtl.Network(F, reflection[:, None, None] * np.eye(2), 50)
    assert_recovers_the_line(pbtl.extract_line([noisy(padded(0.02))], [0.02], pads=pads).table)


def test_the_direct_method_finds_the_branch_when_the_data_starts_turns_late():
    late = slice(300, None)
    table = pbtl.extract_line(
        [pbtl.Network(F[late], line_s(GAMMA * 0.03, ZC)[late], 50)], [0.03], method="direct"
    ).table
    np.testing.assert_allclose(table["beta_rad_m"], GAMMA.imag[late], rtol=1e-9)
    np.testing.assert_allclose(table["zc_re"], ZC.real[late], rtol=1e-9)


def test_measured_lines(cli, tmp_path):
    short, middle, long = (
        data_file(f"hatab-lines/Cascade_line_{size}u.s2p") for size in ("0200", "1800", "5250")
    )
    cli("extract", "line", short, middle, "--length", "200um,1800um", "-o", "wafer")
    cli(
        "extract",
        "line",
        data_file("stripline/pcb_stripline_119mm.s2p"),
        "--length",
        "119mm",
        "-o",
        "board",
    )
    for folder in ("wafer", "board"):
        table = read_csv(tmp_path / folder / "line.csv")
        table = table[table["f_hz"] > 3e9]
        assert np.ptp(table["zc_re"]) < 2.5 < 20 < np.ptp(table["zc_direct_re"])
    data = quietly(pbtl.read_touchstone, long)
    f = data.frequency[data.frequency <= 50e9]
    ratio = (
        np.asarray(
            pbtl.compile(tmp_path / "wafer" / "line.yaml").s({"length": 5250e-6}, frequency=f)
        )[:, 1, 0]
        / data.s[: len(f), 1, 0]
    )
    assert np.abs(20 * np.log10(np.abs(ratio))).max() < 0.2
    # The files disagree with each other by about 4 degrees at 50 GHz; see
    # docs/how-to/extraction.md.
    assert np.abs(np.angle(ratio[f <= 38e9], deg=True)).max() < 3
    assert np.abs(np.angle(ratio, deg=True)).max() < 4.5


@pytest.mark.parametrize(
    "parts",
    [
        {
            "l": ("inductor", "am", 2e-9),
            "r": ("resistor", "mb", 3),
            "c_across": ("capacitor", "ab", 2e-14),
        },
        {
            "c": ("capacitor", "am", 5e-13),
            "l": ("inductor", "mn", 1e-10),
            "r": ("resistor", "nb", 1.5),
        },
    ],
)
def test_pi_models(parts):
    parts = {**parts, "c_a": ("capacitor", "a0", 3e-14), "c_b": ("capacitor", "b0", 4e-14)}
    elements = [
        {"type": kind, "name": name, "nodes": list(nodes), "value": x}
        for name, (kind, nodes, x) in parts.items()
    ]
    values = pbtl.extract_pi(noisy(dense.solve(two_port(elements), F))).values
    assert {name: values[name] for name in parts} == pytest.approx(
        {name: x for name, (*_, x) in parts.items()}, rel=0.01, abs=0
    )


@pytest.mark.parametrize(
    ("file", "name", "value"),
    [("ihp/inductor_L3_2n0.s2p", "l", 1.65e-9), ("mim/mim_cap_170fF_ihp-sg13g2.s2p", "c", 170e-15)],
)
def test_measured_parts(cli, tmp_path, file, name, value):
    assert cli("extract", "pi", data_file(file), "-o", "out", "--json").json[name] == pytest.approx(
        value, rel=0.02, abs=0
    )
    assert pbtl.check(tmp_path / "out" / "pi.yaml") == []


@pytest.mark.parametrize(
    ("form", "element", "known"),
    [
        (
            "polynomial",
            {"type": "bj_line"},
            {
                key: bj_forms.PUBLISHED["polynomial"][key]
                for key in ("gamma2_re", "gamma2_im", "rho1_im", "rho2_re")
            },
        ),
        ("exponential", {"type": "bj_line", "form": "exponential"}, {"gamma2_im": -3.818e-2}),
        (
            "annex93a",
            {"type": "annex93a_line"},
            {"a1": 1.734e-3, "a2": 1.455e-4, "tau": 6.141e-3, "z0": 78.2},
        ),
    ],
)
def test_package_line_coefficients(cli, build, tmp_path, form, element, known):
    f = F[F < 25e9]
    exact = np.asarray(
        quietly(build, two_port([{**element, "nodes": ["a", "b"], "length": "30 mm"}], 100)).s(
            frequency=f
        )
    )
    pbtl.write_touchstone(noisy(exact, f, 100, 1e-4), tmp_path / "line.s2p")
    summary = cli(
        "extract",
        "polynomial",
        "line.s2p",
        "--length",
        "30mm",
        "--form",
        form,
        "-o",
        "out",
        "--json",
    ).json
    assert {key: summary[key] for key in known} == pytest.approx(known, rel=0.01)
    s = np.asarray(quietly(pbtl.compile, tmp_path / "out" / "polynomial.yaml").s(frequency=[0, *f]))
    assert np.abs(s[0].imag).max() < 1e-9
    np.testing.assert_allclose(s[1:], exact, atol=0.01)


def test_sections(cli, write, tmp_path):
    truth = {
        "z0": [85, 100, 78],
        "er": [2.5, 1.8, 3],
        "tand": [0.01, 0.006, 0.015],
        "alpha_c": [2, 3, 1.5],
    }
    x, f = (grid.ravel() for grid in np.meshgrid(np.arange(0, 6.01, 0.2), np.linspace(0.5, 64, 64)))
    z, er, tand, alpha_c = (
        np.array(values)[np.searchsorted([1.5, 4.1], x)] for values in truth.values()
    )
    er = er - 5e-3 * f
    alpha = alpha_c * np.sqrt(f / 32) + np.pi * f * 1e9 * np.sqrt(er) * (tand + 1e-4 * f) / dense.C0
    noise = np.random.default_rng(0).normal(1, 0.002, (3, len(x)))
    rows = "\n".join(
        ",".join(map(repr, row))
        for row in np.column_stack([x, f, *(noise * [z, er, alpha])]).tolist()
    )
    cli("extract", "sections", write(f"x (mm),f_ghz,Z,er,alpha\n{rows}", "solver.csv"), "-o", "out")
    table = read_csv(tmp_path / "out" / "sections.csv")
    for name, values in {
        **truth,
        "length_m": [1.5e-3, 2.6e-3, 1.9e-3],
        "er_slope": [-5e-12] * 3,
        "tand_slope": [1e-13] * 3,
    }.items():
        np.testing.assert_allclose(table[name], values, rtol=0.01, err_msg=name)
    assert cli("compile", tmp_path / "out" / "sections.yaml", "--json").json["segments"] == 3
