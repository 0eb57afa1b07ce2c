import pickle

import numpy as np
import pytest
import skrf

import dense
import pbtl
from conftest import DATA, data_file, quietly, two_port
from pbtl.formats.touchstone.reader import is_touchstone

PUBLIC = sorted(
    str(p.relative_to(DATA))
    for p in DATA.glob("*/*")
    if is_touchstone(p) and p.name not in ("ex_1.ts", "ex_16.ts")
)


def by_skrf(path):
    network = skrf.Network()
    network.read_touchstone(str(path))
    return network


@pytest.mark.parametrize("name", PUBLIC or ["absent"])
@pytest.mark.filterwarnings("ignore")
def test_public_files_read_as_in_scikit_rf(name):
    ours = pbtl.read_touchstone(data_file(name), z0=50)
    theirs = by_skrf(data_file(name))
    theirs.s_def = skrf.io.Touchstone(data_file(name)).s_def or "power"
    theirs.renormalize(50)
    np.testing.assert_array_equal(ours.frequency, theirs.f)
    np.testing.assert_allclose(ours.s, theirs.s, atol=1e-6)


def test_a_file_with_a_mixed_mode_order_keeps_that_order():
    network = quietly(pbtl.read_touchstone, data_file("touchstone/ex_16.ts"))
    assert network.port_names == ("D2_3", "D6_5", "C2_3", "C6_5", "S4", "S1")
    assert (network.z0.tolist(), network.s[0, 0, 1]) == ([150, 0.02, 37.5, 0.005, 50, 50], 2 - 1j)


@pytest.mark.parametrize(
    "text",
    [
        "# Hz Z RI R 50\n1 3 0 2 0 2 0 3 0",
        "# Hz Y RI R 50\n1 .6 0 -.4 0 -.4 0 .6 0",
        f"# r 50 ri h hz\n1 {5 / 3} 0 {-2 / 3} 0 {2 / 3} 0 {1 / 3} 0",
        "[Version] 2.0\n# Hz Z RI R 50\n[Number of Ports] 2\n[Matrix Format] Lower\n"
        "[Network Data]\n1 150 0 100 0 150 0",
    ],
)
def test_z_y_and_h_of_a_resistive_tee(write, text):
    np.testing.assert_allclose(
        pbtl.read_touchstone(write(text, "tee.s2p")).s, np.full((1, 2, 2), 1 / 3), atol=1e-12
    )


ROW = " 0 0 1 0 1 0 0 0\n"


@pytest.mark.parametrize(
    ("name", "body", "line", "message"),
    [
        ("a.s2p", f"1{ROW}2 0 0 1", 3, "cut short"),
        ("a.s2p", f"1{ROW}3{ROW}2{ROW}", 4, "falls"),
        ("a.s2p", f"1{ROW}1 0 0 0.5 0 0.5 0 0 0\n", 3, "repeated"),
        ("a.s1p", f"1{ROW}", 2, "do not fit 1 port"),
        ("a.s4p", f"1{ROW}2{ROW}3{ROW}4{ROW}", 3, "do not fit 4 port"),
        ("a.s2p", f"1{ROW}2 0 0 nan 0 1 0 0 0", 3, "NaN"),
        ("a.s2p", "1 0 0 x 0 1 0 0 0", 2, "not a number"),
        ("a.s2p", f"[Number of Frequencies] 2\n1{ROW}", 2, "cut short"),
        ("a.s2p", "", 1, "no data"),
    ],
)
def test_damaged_files_are_named_with_their_line(write, name, body, line, message):
    with pytest.raises(pbtl.InputError, match=message) as caught:
        pbtl.read_touchstone(write(f"# GHz S RI R 50\n{body}", name))
    assert caught.value.faults[0].location.line == line


def test_a_pickle_is_not_loaded(tmp_path):
    (path := tmp_path / "net.s2p").write_bytes(
        pickle.dumps(pbtl.Network([1e9], np.zeros((1, 2, 2)), 50).to_skrf())
    )
    with pytest.raises(pbtl.InputError):
        pbtl.read_touchstone(path)


def test_active_and_one_way_data_is_flagged(write):
    with pytest.warns(pbtl.PbtlWarning) as caught:
        pbtl.read_touchstone(write("# GHz S RI R 50\n1 0 0 2 0 0 0 0 0", "amplifier.s2p"))
    assert [
        "not passive" in str(caught[0].message),
        "not reciprocal" in str(caught[1].message),
    ] == [True, True]


def test_pairs_against_scikit_rf_and_a_wrong_order_is_flagged(baseline):
    network = baseline.network(frequency=np.linspace(1e9, 20e9, 20))
    theirs = network.select([1, 3, 2, 4]).to_skrf()
    theirs.se2gmm(p=2)
    np.testing.assert_allclose(pbtl.mixed_mode(network, "1,3:2,4").s, theirs.s, atol=1e-9)
    np.testing.assert_allclose(pbtl.mixed_mode(network, "1,3:2,4").z0, theirs.z0[0])
    with pytest.warns(pbtl.PbtlWarning, match="data suggests 1,3:2,4"):
        pbtl.mixed_mode(network, "1,2:3,4")
    with pytest.warns(pbtl.PbtlWarning, match="paired as 1,2:3,4"):
        pbtl.mixed_mode(network.select([1, 3, 2, 4]), "auto")


def test_extrapolation_to_dc_keeps_whole_turns_and_is_real():
    f = np.arange(50, 400) * 1e7

    def line(f):
        return (0.9 - 2e-11 * f) * np.exp(-2j * np.pi * f * 7e-9)

    network = pbtl.Network(f, line(f)[:, None, None], 50)
    low = np.linspace(0, 6e8, 47)
    np.testing.assert_allclose(network.sample(low)[:, 0, 0], line(low), atol=1e-6)
    assert network.sample([0])[0, 0, 0].imag == 0


def test_run_on_measured_and_simulated_files(cli):
    pair = data_file("ketupa/diff_stripline.s4p")
    assert "--ports 2,4" in cli("run", pair).stderr
    _, z = (
        quietly(pbtl.read_touchstone, pair)
        .select(["Diff1", "Diff2"])
        .renormalized(100)
        .tdr(rise_time="100 ps")
    )
    assert np.abs(z - 100).max() < 3
    summary = cli("run", data_file("skrf-stepped/P1-MSL_Stepped_140-P2.s2p"), "--json").json
    assert (summary["tdr_min_ohm"], summary["irl_f_max_hz"]) == (pytest.approx(25, abs=2), 10e9)
    assert any("edge is 100 ps" in warning for warning in summary["warnings"])


def test_the_element_keeps_the_index_order_and_passes_gradients(build, tmp_path):
    import jax

    f = np.linspace(1e9, 64e9, 40)
    rng = np.random.default_rng(0)
    block = pbtl.Network(f, 0.2 * rng.normal(size=(40, 3, 3, 2)) @ [1, 1j], [40, 50, 75])
    pbtl.write_touchstone(block, tmp_path / "block.s3p")
    line = {"type": "pbtl", "name": "t", "nodes": ["a", "b"], "length": 2e-3, "z0": 60}
    elements = [
        {"type": "touchstone", "nodes": ["a", "m", 0], "file": "block.s3p"},
        {**line, "nodes": ["m", "b"], "length": "x"},
    ]
    model = quietly(build, two_port(elements, params={"x": "2 mm"}))
    s = block.renormalized(50).s
    shorted = s[:, :2, :2] - s[:, :2, 2:] * s[:, 2:, :2] / (1 + s[:, 2:, 2:])
    expected = (
        pbtl.Network(f, shorted, 50).to_skrf()
        ** pbtl.Network(f, dense.solve(two_port([line]), f), 50).to_skrf()
    )
    np.testing.assert_allclose(model.s(), expected.s, atol=1e-9)

    def loss(x):
        return (model.s({"x": x}) * np.array([[1, 2j], [-3, 4]])).real.sum()

    assert float(jax.grad(loss)(2e-3)) == pytest.approx(
        float(loss(2e-3 + 1e-9) - loss(2e-3 - 1e-9)) / 2e-9, rel=1e-5
    )
    with pytest.raises(pbtl.InputError, match="has data from 1 GHz to 64 GHz"):
        model.s(frequency=[70e9])
    with pytest.raises(pbtl.InputError, match="has data from"):
        quietly(
            build,
            two_port(
                elements, params={"x": 0}, frequency={"start": 1e9, "stop": 7e10, "points": 3}
            ),
        )


def test_a_file_of_many_ports_keeps_twelve_digits_of_any_value(tmp_path):
    rng = np.random.default_rng(0)
    parts = rng.normal(size=(3, 19, 38)) * 10.0 ** rng.integers(-30, 0, (3, 19, 38))
    parts[0, 0, :8] = 0, 1, -1, 0.1, 1 - 1e-13, 1 - 2e-12, -1e-3 * (1 - 1e-15), 1e-200
    s = parts.view(complex)
    path = tmp_path / "many.s19p"
    pbtl.write_touchstone(pbtl.Network([1e9, 2e9, 3.5e9], s, 50), path)
    read = skrf.Network(path)
    assert read.f.tolist() == [1e9, 2e9, 3.5e9]
    np.testing.assert_allclose(read.s.view(float), parts, rtol=6e-12, atol=1e-99)
