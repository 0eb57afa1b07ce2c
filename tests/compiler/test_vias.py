"""Via fields against Palace, HFSS and the equations as printed."""

import copy
import csv
import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special

import pbtl
from benchmarks.direct_vias import direct_s
from conftest import EXAMPLES, data_file, quietly
from pbtl.runtime.vias.bessel import scaled_i, scaled_k

F = np.array([0.3e9, 7e9, 19e9, 28e9])


def mm(*values):
    return [f"{x} mm" for x in values]


def ring(count, radius):
    return [(radius * np.cos(t), radius * np.sin(t)) for t in 2 * np.pi * np.arange(count) / count]


def field(layers, vias, grounds, drill=0.25, antipad=0.7, tand=0, **more):
    """A layer is a thickness of dielectric in mm, or a name: P… is a plane, and S… a thin signal layer."""
    records = [
        {"thickness": f"{x} mm", "material": "m"}
        if not isinstance(x, str)
        else {"plane": x, "thickness": "35 um"}
        if x[0] == "P"
        else {"signal": x, "thickness": 0}
        for x in layers
    ]
    nodes = [f"{end}{k}" for end in "ab" for k in range(len(vias))]
    element = {
        "type": "via_field",
        "name": "vias",
        "stackup": "board",
        "drill": f"{drill} mm",
        "antipad": f"{antipad} mm",
        "vias": [{"at": mm(x, y), "from": a, "to": b, **dict(rest)} for x, y, a, b, *rest in vias],
        "grounds": [mm(*at) for at in grounds],
        "nodes": nodes,
        **more,
    }
    return {
        "frequency": {"start": "1 GHz", "stop": "28 GHz", "points": 10},
        "materials": {"m": {"er": 4.2, "tand": tand}},
        "stackups": {"board": {"layers": records}},
        "ports": [{"node": node, "z0": 50} for node in nodes],
        "elements": [element],
    }


def s_of(document, f=F, params=None):
    return np.asarray(quietly(pbtl.compile(document).s, params or {}, frequency=f))


def with_launch(document, nodes, length, z0, er, c, inductance):
    """Palace's ports, as they were fitted to its runs of the trace alone."""
    for node in nodes:
        next(port for port in document["ports"] if port["node"] == node)["node"] = f"{node}_port"
        line = {"length": f"{length} mm", "z0": z0, "er": er}
        document["elements"] += [
            {"type": "pbtl", "nodes": [node, f"{node}_end"], **line},
            {"type": "capacitor", "nodes": [f"{node}_end", 0], "value": c},
            {"type": "inductor", "nodes": [f"{node}_end", f"{node}_port"], "value": inductance},
        ]
    return document


def palace_case(name):
    two = ["P1", 0.8, "P2"]
    single = [(0, 0, "P1", "P2")]
    beside = [(-1.2, 0), (1.2, 0)]
    if name == "th2":
        grounds = [(x, y) for x in (-0.566, 0.566) for y in (-0.566, 0.566)]
        grounds += [(-1.2, 0.3), (-1.2, -0.3), (-1.5, 0)]
        layers = ["P1", 0.15, "S", 0.25, "P2", 1.0, "P3"]
        via = field(layers, [(0, 0, "P1", "S")], grounds, 0.2, 0.6, pad="0.45 mm", width="0.1 mm")
        return with_launch(via, ["b0"], 0.975, 65.0, 4.2, "12 fF", "16 pH")
    if name == "md1":
        pair = [(x, 0, "S", "P2") for x in (-0.4, 0.4)]
        via = field(["S", 0.2, *two], pair, beside, 0.25, 0.6, pad="0.5 mm", width="0.38 mm")
        return with_launch(via, ["a0", "a1"], 1.25, 48.5, 3.1, "11 fF", "27 pH")
    pair = [(x, 0, "P1", "P2") for x in (-0.4, 0.4)]
    four = ["P1", 0.3, "P2", 0.3, "P3", 1.2, "P4"]
    return {
        "p2g4": field(two, single, ring(4, 1)),
        "p2g1": field(two, single, ring(1, 0.8)),
        "p2g0": field(two, single, []),
        "p2d2": field(["P1", 1.0, "P2"], pair, beside, antipad=0.6, tand=0.02),
        "p4s": field(four, [(0, 0, "P1", "P3")], ring(4, 1), tand=0.02),
    }[name]


def palace_errors(name):
    with data_file("impedora/palace_vias.csv").open() as stream:
        rows = np.array([row[1:] for row in csv.reader(stream) if row[0] == name], float)
    s = s_of(palace_case(name), rows[:, 0] * 1e9)
    if s.shape[1] == 4:
        modes = np.kron(np.eye(2), [1, -1]) / 2**0.5
        s = modes @ s @ modes.T
    return rows[:, 0], np.abs(np.abs(s[:, :, 0]) - 10 ** (rows[:, 1:] / 20)).max(1)


@pytest.mark.parametrize("name", ["p2g4", "p2g1", "p2g0", "p2d2", "p4s"])
def test_vias_between_planes_match_palace(name):
    assert palace_errors(name)[1].max() < 0.05


@pytest.mark.parametrize("name", ["th2", "md1"])
def test_launches_match_palace(name):
    f, errors = palace_errors(name)
    assert errors[f <= 20].max() < 0.04
    assert errors[f <= 30].max() < 0.07


def hfss_errors():
    """The dimensions are in the file's header, and the materials in the script that made it."""
    truth = pbtl.read_touchstone(data_file("ketupa/via.s2p"))
    copper = {"thickness": "40 um"}
    outer = {"thickness": "125 um", "material": "outer"}
    core = {"thickness": "1 mm", "material": "core"}
    layers = [{"signal": "L1", **copper}, outer, {"plane": "L2", **copper}, core]
    layers += [{"plane": "L3", **copper}, outer, {"signal": "L4", **copper}]
    document = field([], [(0, 0, "L1", "L4")], [], 0.25, 0.8, pad="0.5 mm", width="220 um")
    document["stackups"]["board"]["layers"] = layers
    document["materials"] = {"outer": {"er": 4.2, "tand": 0.085}, "core": {"er": 4.4, "tand": 0.02}}
    document["elements"][0]["nodes"] = ["x", "y"]
    trace = {"type": "trace", "stackup": "board", "width": "220 um", "top_width": "210 um"}
    for layer, nodes in (("L1", ["a0", "x"]), ("L4", ["y", "b0"])):
        document["elements"].append({**trace, "layer": layer, "length": "2.25 mm", "nodes": nodes})
    points = np.searchsorted(truth.frequency, np.linspace(0.1e9, 15.9e9, 80))
    errors = np.abs(s_of(document, truth.frequency[points])) - np.abs(truth.s[points])
    return truth.frequency[points], np.abs(errors[:, :, 0])


def test_the_hfss_via_from_its_dimensions():
    assert hfss_errors()[1].max() < 0.14


SIGNALS = [(0, 0), (0.9, 0.2), (0.1, 1.3)]
GROUNDS = [(-0.8, 0.3), (1.1, -0.7)]
LAYERS = ["S1", 0.1, "P1", 0.2, "S2", 0.15, "P2", 0.9, "P3", 0.12, "S3"]


def uneven(signals=SIGNALS, grounds=GROUNDS, tand=0.01):
    ends = [("S1", "S2", ("stub", "0.4 mm")), ("S3", "S2", ("blind", True)), ("P2", "S3")]
    vias = [(*at, *each) for at, each in zip(signals, ends, strict=True)]
    widths = {"S1": "0.18 mm", "S2": "0.12 mm", "S3": "0.2 mm"}
    return field(LAYERS, vias, grounds, tand=tand, pad="0.5 mm", width=widths)


def test_an_uneven_field_follows_the_printed_equations():
    ends = [("P1", "P3"), ("P2", "P1"), ("P3", "P2")]
    vias = [(*at, *each) for at, each in zip(SIGNALS, ends, strict=True)]
    s = s_of(field(["P1", 0.3, "P2", 1.1, "P3"], vias, GROUNDS, tand=0.02))
    signals, grounds = ([complex(*at) * 1e-3 for at in each] for each in (SIGNALS, GROUNDS))
    sizes = [0.3e-3, 1.1e-3], 35e-6, 4.2 * (1 - 0.02j), 0.25e-3, 0.7e-3
    assert np.abs(s - direct_s(F, *sizes, signals, grounds, [0, 2, 5, 5, 0, 2])).max() < 1e-3


@pytest.mark.parametrize("order", [0, 1])
def test_traced_bessel_functions_match_scipy(order):
    z = (np.geomspace(1e-6, 300, 60)[:, None] * np.exp(1j * np.linspace(0, np.pi / 2, 5))).ravel()
    assert np.allclose(scaled_k(order, jnp.asarray(z), jnp), special.kve(order, z), 1e-9, 0)
    z = z[(z.real > 12) | (abs(z) < 10)]
    assert np.allclose(
        scaled_i(order, jnp.asarray(z), jnp), special.iv(order, z) / np.exp(z), 1e-9, 0
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_field_is_reciprocal_and_passive_and_can_be_turned(seed):
    rng = np.random.default_rng(seed)
    at = np.array(SIGNALS + GROUNDS) + rng.uniform(-0.04, 0.04, (5, 2))
    turned = at @ [1, 1j] * np.exp(2j * np.pi * rng.random()) + 3 - 2j
    turned = np.transpose([turned.real, turned.imag])
    f = np.array([0, 1e3, 1e6, *F])
    s, other = (s_of(uneven(each[:3], each[3:], tand=0.01 * seed), f) for each in (at, turned))
    assert np.abs(s - other).max() < 1e-6
    assert np.abs(s - s.mT).max() < 1e-6
    assert np.linalg.norm(s, 2, (1, 2)).max() < 1 + 1e-6
    assert np.abs(s[0] - np.roll(np.eye(6), 3, 0)).max() < 1e-6


def test_a_field_is_causal():
    f = np.arange(400) * 0.15e9
    s = s_of(uneven(tand=0), f) * np.exp(-((f / 18e9) ** 2))[:, None, None]
    pulses = np.abs(np.fft.irfft(s, axis=0))
    assert pulses[-200:-8].max() < 1e-3 * pulses.max()


def test_a_field_is_the_same_from_either_side_and_in_a_netlist(tmp_path):
    document = uneven()
    s = s_of(document)
    trace = {"type": "trace", "stackup": "board", "layer": "S2", "width": "0.1 mm", "length": 0}
    joined = copy.deepcopy(document)
    joined["ports"][3]["node"] = "far"
    joined["elements"].insert(0, {**trace, "nodes": ["far", "b0"]})
    assert np.abs(s_of(joined) - s).max() < 1e-8
    (tmp_path / "a.yaml").write_text(json.dumps(joined))
    pbtl.convert(tmp_path / "a.yaml", tmp_path / "a.cir")
    assert np.abs(s_of(tmp_path / "a.cir") - s).max() < 1e-8


def moving():
    vias = [(0, 0, "S1", "S2", ("stub", "stub"))]
    document = field(LAYERS, vias, GROUNDS, tand=0.01, pad="0.5 mm", width="0.15 mm")
    document["params"] = {"stub": "0.4 mm", "antipad": "0.7 mm", "x": "1.1 mm", "core": "0.9 mm"}
    document["elements"][0]["antipad"] = "antipad"
    document["elements"][0]["grounds"][1][0] = "x"
    document["stackups"]["board"]["layers"][7]["thickness"] = "core"
    return pbtl.compile(document)


def test_s_is_continuous_as_a_backdrill_passes_a_plane():
    model = moving()
    for face in (0.15e-3, 0.185e-3, 1.085e-3, 1.12e-3):
        before, after = (model.s({"stub": face + d}, frequency=F) for d in (-1e-8, 1e-8))
        # The correction is static, so the step that it leaves grows with frequency.
        assert (np.abs(before - after).max((1, 2))[:3] < [2e-4, 4e-3, 0.03]).all()


@pytest.mark.long
def test_gradients_agree_with_differences():
    model = moving()
    values = model.circuit.defaults

    def loss(params):
        return (abs(model.s(params, frequency=F)[:, 0, 0]) ** 2).sum()

    value, slopes = jax.jit(jax.value_and_grad(loss))(values)
    assert float(value) == pytest.approx(float(loss(values)), rel=1e-7)
    for name, x in values.items():
        up, down = (loss({**values, name: x + d}) for d in (1e-8, -1e-8))
        assert float(slopes[name]) == pytest.approx(float(up - down) / 2e-8, rel=1e-3)


def test_a_pinout_places_vias_and_grounds():
    pair = [(2, y, "P1", "P2") for y in (-0.8, 0)]
    listed = field(["P1", 0.8, "P2"], pair, [(2, -1.6), (2, 0.8), (2, 1.6)])
    placed = copy.deepcopy(listed) | {"pinout": {"A": "G T+ T- G G"}}
    row = {"row": "A", "pitch": "0.8 mm", "along": "2 mm", "from": "P1", "to": "P2"}
    element = placed["elements"][0]
    for key in ("vias", "grounds", "nodes"):
        del element[key]
    element["rows"] = [{**row, "nodes": ["a.{pin}", "b.{pin}"]}]
    placed["ports"] = [{"node": f"{end}.A{k}", "z0": 50} for end in "ab" for k in (2, 3)]
    assert np.abs(s_of(placed) - s_of(listed)).max() < 1e-9


@pytest.mark.parametrize(
    ("layers", "vias", "words"),
    [
        (
            LAYERS,
            [(0, 0, "P1", "P2"), (0.6, 0, "P1", "P2")],
            "antipads or pads of the vias '1' and '2'",
        ),
        (LAYERS, [(0.4, 1.9, "P1", "P2")], "the via '1' and the ground '1'"),
        (LAYERS, [(0, 0, "P1", "L9")], "no signal or plane layer 'L9'"),
        (LAYERS, [(0, 0, "P1", "P1")], "both ends"),
        (LAYERS, [(0, 0, "P1", "P2", ("stub", "-0.1 mm"))], "zero or more"),
        (LAYERS, [(0, 0, "P1", "P2", ("stub", "3 mm"))], "less its stub"),
        (LAYERS, [(0, 0, "S1", "P2")], "no 'pad' for its end on S1"),
        (["S1", 0.2, "S2"], [(0, 0, "S1", "S2")], "has no plane"),
    ],
)
def test_an_impossible_field_gets_a_located_error(layers, vias, words):
    with pytest.raises(pbtl.InputError, match=words) as caught:
        pbtl.compile(field(layers, vias, [(0, 2)]))
    assert caught.value.faults[0].location.line > 1


def test_a_sweep_cannot_make_antipads_overlap():
    with pytest.raises(pbtl.InputError, match="the gap between the antipad"):
        moving().s({"antipad": 1.6e-3})


def test_use_past_the_range_gets_a_warning():
    with pytest.warns(pbtl.PbtlWarning, match="higher mode above 24.4 GHz"):
        pbtl.compile(field(["P1", 3, "P2"], [(0, 0, "P1", "P2")], ring(4, 1)))


def test_the_rule_of_thumb_points_to_the_field_where_it_is_wrong():
    sizes = {"length": "2.5 mm", "diameter": "0.2 mm", "pad": "0.45 mm", "antipad": "0.75 mm"}
    document = field(["P1", 0.035, "P2", 2.43, "P3"], [(0, 0, "P1", "P2")], ring(4, 0.9), 0.2, 0.75)
    document["materials"]["m"]["er"] = 3.7
    f = np.linspace(5e9, 20e9, 151)
    # Its antipads load the bare quarter wave, which is at 15.6 GHz.
    assert 12e9 < f[np.abs(s_of(document, f)[:, 1, 0]).argmin()] < 15.6e9
    document["elements"] = [{"type": "via", "er": 3.7, "nodes": ["a0", "b0"], **sizes}]
    with pytest.warns(pbtl.PbtlWarning, match="use a `via_field`"):
        pbtl.compile(document)


def test_a_diagnosis_names_the_stub_and_the_report_draws_it():
    found = pbtl.diagnose(EXAMPLES / "board.yaml").resonances
    assert [(x.kind, x.cause, x.params[0]["param"]) for x in found] == [
        ("via stub", "vias", "stub")
    ]
    assert "In section" in pbtl.run(EXAMPLES / "board.yaml").report()


def test_a_diagnosis_names_a_resonance_of_the_planes():
    document = field(["P1", 0.8, "P2"], [(0, 0, "P1", "P2")], ring(20, 3), tand=0.005)
    document["frequency"]["points"] = 200
    [first, *_] = quietly(pbtl.diagnose, document).resonances
    assert first.kind == "plane resonance"
    # A round cavity of that radius has its first mode at 2.405·c/(2π·r·√er), and the via raises it.
    assert 18.7e9 < first.f_hz < 25e9
