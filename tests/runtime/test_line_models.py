"""Each physical model against scikit-rf or its formula, worked here apart from the runtime."""

import jax
import numpy as np
import pytest
import skrf
from scipy.optimize import brentq
from skrf.media import DefinedAEpTandZ0, DistributedCircuit

import dense
import pbtl
from conftest import EXAMPLES, quick_jit, quietly, two_port
from dense import line_s
from pbtl.compiler.lowering.document import load_circuit
from pbtl.runtime.physics.kinds import KINDS

F = np.linspace(1e8, 25e9, 60)
GRID = {"start": F[0], "stop": F[-1], "points": 60}
JW = 2j * np.pi * F


@pytest.fixture
def line(build):
    def make(kind, z0_ports=50, **fields):
        grid = {key: float(value) for key, value in GRID.items()}
        return build(
            two_port([{"type": kind, "nodes": ["a", "b"], **fields}], z0_ports, frequency=grid)
        )

    return make


def test_djordjevic_sarkar_and_a_causal_conductor(line):
    medium = DefinedAEpTandZ0(
        skrf.Frequency.from_f(F, unit="Hz"),
        ep_r=3.6,
        tanD=0.02,
        model="djordjevicsvensson",
        f_ep=1e9,
    )
    gamma = JW / dense.C0 * np.sqrt(medium.ep_r_f) + 2 * np.sqrt(F / 32e9) * (1 + 1j)
    model = line(
        "pbtl",
        length=0.03,
        z0=60,
        er=3.6,
        tand=0.02,
        dielectric="djordjevic_sarkar",
        conductor="causal",
        alpha_c=2,
    )
    np.testing.assert_allclose(model.s(), line_s(gamma * 0.03, 60), atol=1e-9)


def test_a_causal_conductor_in_a_dielectric_with_slopes(line):
    index = np.sqrt(3.6 - 4e-12 * F) * (1 - 0.5j * (0.02 + 3e-13 * F))
    gamma = JW / dense.C0 * index + 2 * np.sqrt(F / 32e9) * (1 + 1j)
    material = {"er": 3.6, "er_slope": -4e-12, "tand": 0.02, "tand_slope": 3e-13, "alpha_c": 2}
    model = line("pbtl", length=0.03, z0=60, conductor="causal", **material)
    np.testing.assert_allclose(model.s(), line_s(gamma * 0.03, 60), atol=1e-9)


def test_a_table_is_joined_by_lines_or_fitted(line):
    er = np.interp(F, [1e9, 5e9, 25e9], [3.7, 3.6, 3.4])
    tand = np.interp(F, [1e9, 5e9, 25e9], [0.01, 0.014, 0.016])
    model = line(
        "pbtl",
        length=0.02,
        z0=50,
        table=[["1 GHz", 3.7, 0.01], ["5 GHz", 3.6, 0.014], ["25 GHz", 3.4, 0.016]],
    )
    np.testing.assert_allclose(
        model.s(), line_s(JW / dense.C0 * np.sqrt(er) * (1 - 0.5j * tand) * 0.02, 50), atol=1e-9
    )
    eps = 3 + 0.04 * np.log((1e12 + 1j * F) / (1e3 + 1j * F))
    rows = np.column_stack([F, eps.real, -eps.imag / eps.real])[::20].tolist()
    fitted = line("pbtl", length=0.02, z0=50, dielectric="djordjevic_sarkar", table=rows)
    np.testing.assert_allclose(
        fitted.s(), line_s(JW / dense.C0 * np.sqrt(eps) * 0.02, 50), atol=1e-9
    )


def test_rlgc(line):
    medium = DistributedCircuit(
        skrf.Frequency.from_f(F, unit="Hz"), z0_port=50, R=40, L=3e-7, G=0.005, C=9e-11
    )
    model = line("rlgc", length=0.05, r="40 ohm/m", l="300 nH/m", g=0.005, c="90 pF/m")
    np.testing.assert_allclose(model.s(), medium.line(0.05, "m").s, atol=1e-7)
    table = line("rlgc", length=0.05, table=[[0, 40, 3e-7, 0, 9e-11], [25e9, 90, 3e-7, 0.2, 8e-11]])
    z = 40 + 2e-9 * F + JW * 3e-7
    y = 8e-12 * F + JW * (9e-11 - 4e-22 * F)
    np.testing.assert_allclose(table.s(), line_s(np.sqrt(z * y) * 0.05, np.sqrt(z / y)), atol=1e-9)
    low = np.array([1e3, 5e6, 1e7, 2e7])  # on both sides of where a series takes over from sinh
    z, y = 40 + 2j * np.pi * low * 3e-7, 0.005 + 2j * np.pi * low * 9e-11
    np.testing.assert_allclose(
        model.s(frequency=low), line_s(np.sqrt(z * y) * 0.05, np.sqrt(z / y)), atol=1e-12, rtol=0
    )
    assert complex(table.s(frequency=[0])[0, 1, 0]) == pytest.approx(100 / 102)


@pytest.mark.parametrize("model", ["hammerstad", "huray", "groiss"])
def test_kim_and_eo(line, model):
    w = 25e-6
    t = 6e-6
    sigma = 45e6
    sr = 6e-7

    def depth(f):
        delta = 1 / np.sqrt(np.pi * 4e-7 * np.pi * sigma * f)
        return delta * (1 - np.exp(-t / delta)) * (1 + t / w)

    d = depth(F)
    onset = brentq(lambda f: depth(f) - t, 1e3, 1e10)
    h = {
        "hammerstad": 2 / np.pi * np.arctan(1.4 * (sr / d) ** 2),
        "huray": 1 / (1 + d / sr + d**2 / (2 * sr**2)),
        "groiss": np.exp(-((d / (2 * sr)) ** 1.6)),
    }[model]
    r = (1 + h) / (sigma * w * d)
    c = 1.3e-10 + 1e-11 * np.log(d / depth(40e9)) / np.log(depth(1e8) / depth(40e9))
    z = r * (1 + 1j) + JW * 3.64e-7
    y = JW * c * (1 - 0.03j)
    fields = {
        "width": w,
        "thickness": t,
        "sigma": sigma,
        "roughness": sr,
        "l_ext": 3.64e-7,
        "c_high": 1.3e-10,
        "c_low": 1.4e-10,
    }
    ours = line("package_line", length=0.01, tand=0.03, roughness_model=model, **fields)
    assert onset < F[0]
    low = onset * np.array([0.5, 0.98])
    z_low = (1 + 1j * low / onset) / (sigma * w * t) + 2j * np.pi * low * 3.64e-7
    c_low = 1.3e-10 + 1e-11 * np.log(depth(low) / depth(40e9)) / np.log(depth(1e8) / depth(40e9))
    y_low = 2j * np.pi * low * c_low * (1 - 0.03j)
    expected = line_s(np.sqrt(z_low * y_low) * 0.01, np.sqrt(z_low / y_low))
    np.testing.assert_allclose(ours.s(frequency=low), expected, atol=1e-9)
    np.testing.assert_allclose(ours.s(), line_s(np.sqrt(z * y) * 0.01, np.sqrt(z / y)), atol=1e-9)
    assert complex(ours.s(frequency=[0])[0, 1, 0]) == pytest.approx(
        100 / (100 + 0.01 / (sigma * w * t))
    )


@pytest.mark.parametrize("form", ["polynomial", "exponential"])
def test_bj_sections_cascade(line, form):
    g = F / 1e9
    s21 = np.exp(
        -10.037e-4
        - (3.538e-4 + 3.355e-3j) * g**0.5
        - (1.027e-3 + 3.818e-2j) * g
        + (-1.178e-5 + 3.363e-5j) * g**2
    )
    s11 = 11.007e-4 - 8.124e-3j * g - 3.235e-4 * g**2 + 7.44e-6j * g**3 + 1.722e-7 * g**4
    if form == "exponential":
        terms = [
            1012.883 + 173.944j,
            -1937.471 - 318.625j,
            1168.218 + 175.931j,
            -260.873 - 34.854j,
            20.15 + 2.362j,
        ]
        s11 = np.exp(
            -7.335
            + sum(
                x * g**2.0 ** (k - 5)
                for k, x in enumerate([*terms, -0.399 - 7.648e-2j, 6.792e-4 + 8.31e-5j])
            )
        )
    section = pbtl.Network(F, np.array([[s11, s21], [s21, s11]]).transpose(2, 0, 1), 100).to_skrf()
    ours = quietly(line, "bj_line", 100, length="12 mm", form=form)
    np.testing.assert_allclose(ours.s(), skrf.network.cascade_list([section] * 12).s, atol=1e-9)


def test_the_polynomial_warns_where_it_is_active(write):
    [fault] = pbtl.check(
        write(two_port([{"type": "bj_line", "nodes": ["a", "b"], "length": "1 mm"}]))
    )
    assert (fault.severity, "not passive" in fault.cause, "and 64 GHz" in fault.cause) == (
        "warning",
        True,
        True,
    )


def test_annex_93a(line):
    g = F / 1e9
    gamma = (
        1.734e-3 * (1 + 1j) * g**0.5
        + (1.455e-4 * (1 - 2j / np.pi * np.log(g)) + 2j * np.pi * 6.141e-3) * g
    )
    np.testing.assert_allclose(
        line("annex93a_line", 100, length="30 mm").s(), line_s(30 * gamma, 78.2, 100), atol=1e-9
    )


def test_a_coupled_pair_has_its_two_modes(build):
    pair = {
        "type": "coupled_pair",
        "nodes": list("abcd"),
        "length": 0.02,
        "z_even": 60,
        "z_odd": 42,
        "er": 3.4,
        "er_odd": 3,
    }
    model = build({**two_port([pair]), "ports": [{"node": node, "z0": 50} for node in "abcd"]})
    s = pbtl.mixed_mode(model.network(frequency=F), "1,3:2,4").s
    np.testing.assert_allclose(
        s[:, :2, :2], line_s(JW * 3**0.5 / dense.C0 * 0.02, 84, 100), atol=1e-9
    )
    np.testing.assert_allclose(
        s[:, 2:, 2:], line_s(JW * 3.4**0.5 / dense.C0 * 0.02, 30, 25), atol=1e-9
    )
    np.testing.assert_allclose(s[:, :2, 2:], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "fields", "causal"),
    [
        (
            "pbtl",
            {
                "z0": 50,
                "er": 3.6,
                "tand": 0.02,
                "alpha_c": 5,
                "dielectric": "djordjevic_sarkar",
                "conductor": "causal",
            },
            True,
        ),
        ("annex93a_line", {"z0": 50}, True),
        ("rlgc", {"r": 300, "l": 3e-7, "c": 1.2e-10}, True),
        ("pbtl", {"z0": 50, "er": 3.6, "tand": 0.02, "alpha_c": 5}, False),
    ],
)
def test_causal_models_have_no_precursor(line, kind, fields, causal):
    f = np.arange(2**14) * 2e7
    impulse = np.fft.irfft(
        np.asarray(line(kind, length=0.1, **fields).s(frequency=f))[:, 1, 0]
        * np.exp(-((f / 7e10) ** 2))
    )
    peak = impulse.argmax()
    early = impulse[: peak - 50]  # 75 ps and more ahead of the peak
    assert (np.abs(early - impulse[0]).max() < 1e-5 * impulse[peak]) == causal


def test_every_kind_has_a_finite_value_and_a_right_gradient_from_dc(write):
    """Each plain number in the example becomes a param, and a new kind fails here until it is
    added.
    """
    import yaml

    document = yaml.safe_load((EXAMPLES / "physical_lines.yaml").read_text("utf-8"))
    parts = document["elements"][0]["parts"]
    parts += [
        {"type": "pbtl", "length": "1 mm", "z0": 50, "conductor": "causal", "alpha_c": 3},
        {"type": "pbtl", "length": "1 mm", "z0": 50},
        {
            "type": "rlgc",
            "length": "1 mm",
            "table": [[0, 0, 3e-7, 0, 1e-10], [25e9, 9, 3e-7, 0.1, 1e-10]],
        },
        {"type": "bj_line", "length": "1.5 mm", "form": "exponential", "rho0": -7.335},
    ]
    for number, part in enumerate(parts):
        for key in part.keys() - {"type", "name", "material", "table", "conductor", "form"}:
            document["params"][f"{key}{number}"] = "4 mm" if part[key] == "length" else part[key]
            part[key] = f"{key}{number}"
    path = write(document)
    assert {cell.kind for cell in load_circuit(path).cells} == set(KINDS)
    model = quietly(pbtl.compile, path)
    names = list(model.params)
    start = np.array(list(model.params.values()))

    def loss(x):
        s = model.s(dict(zip(names, x * start, strict=True)), frequency=[0, 1e3, 3e9, 20e9])
        return (s.real + 2 * s.imag)[:, :2].sum()

    ones = np.ones(len(start))
    both = quick_jit(jax.value_and_grad(loss))
    differences = [
        (both(ones + 1e-6 * e)[0] - both(ones - 1e-6 * e)[0]) / 2e-6 for e in np.eye(len(start))
    ]
    np.testing.assert_allclose(both(ones)[1], differences, rtol=1e-4, atol=1e-7, equal_nan=False)


def test_an_overflow_is_an_error_and_not_nan(write):
    line = {
        "type": "bj_line",
        "nodes": ["a", "b"],
        "length": "1 mm",
        "form": "exponential",
        "rho0": "x",
    }
    model = quietly(pbtl.compile, write({**two_port([line]), "params": {"x": -7.335}}))
    assert np.abs(model.s(frequency=[0, 1, 1e3, 1e6])[:, 1, 0]).min() > 0.9
    with pytest.raises(pbtl.InputError, match="overflow at"):
        model.s({"x": 900.0})
