"""COM and ERL, against the IEEE's code, a plain version of the Annex, and their own invariances."""

import json
from dataclasses import replace
from itertools import product

import jax
import numpy as np
import pytest
import yaml

import pbtl
from benchmarks import plain_com
from benchmarks.links import seeded_link
from benchmarks.trials.com_trials import around, differences
from conftest import CASES, EXAMPLES, data_file, quietly, read_csv, two_port
from pbtl.analysis.link.dfe import floating_places
from pbtl.analysis.link.distribution import interference
from pbtl.analysis.link.tail import tail_of
from pbtl.analysis.measure.mask import Mask
from pbtl.analysis.measure.metrics import Conditions
from pbtl.analysis.standards.com_file import load_standard
from pbtl.formats.circuits.rewrite import rewrite
from pbtl.tuning.bench import Bench

LINK = CASES / "link.yaml"
# From the IEEE's COM 4.50 under Octave: COM, FOM, FFE, gains, and in mV As, Ani and the five sigmas.
# fmt: off
REFERENCE = {
    ("kr4", "example2"): [
        (4.290, 16.890, [-0.16, 0.84, 0], [-12], [30.283, 18.480, 1.828, 2.029, 2.995, 0.710, 1.353]),
        (3.653, 16.250, [-0.16, 0.84, 0], [-12], [25.066, 16.460, 1.865, 1.691, 2.608, 0.710, 1.120]),
    ],
    ("kr4", "link"): [
        (10.457, 22.450, [-0.1, 0.9, 0], [-11], [79.060, 23.720, 2.426, 3.905, 1.202, 0.715, 3.532]),
        (10.115, 22.088, [-0.1, 0.9, 0], [-12], [63.894, 19.940, 2.049, 3.376, 0.999, 0.711, 2.854]),
    ],
    ("ck_kr", "link"): [
        (6.931, 17.881, [0, 0.02, -0.14, 0.84, 0], [-7, -2], [12.372, 5.570, 0.462, 0.773, 0.879, 0.381, 0.875]),
        (6.411, 17.378, [0, 0.02, -0.16, 0.82, 0], [-9, -3], [8.545, 4.084, 0.412, 0.528, 0.624, 0.365, 0.604]),
    ],
}
# fmt: on
VOLTS = [
    "as",
    "ani",
    *(f"sigma_{x}" for x in ("isi", "jitter", "crosstalk", "noise", "transmitter")),
]
# ck KR with few settings, for tests that are not about the search.
SMALL_CK = """\
extends: ck_kr
transmitter: {taps: {-3: 0, -2: 0.02, -1: [-0.16, -0.14], 1: 0}}
ctle: {gain: -9 dB, low_gain: -3 dB}
"""


def assert_matches(summary, rows):
    for case, (com, fom, ffe, gains, millivolts) in zip(summary["cases"], rows, strict=True):
        assert (case["com_db"], case["fom_db"]) == pytest.approx((com, fom), abs=0.01)
        assert case["ffe"] == ffe
        assert [case[key] for key in ("gdc_db", "gdc2_db") if key in case] == gains
        assert [1e3 * case[f"{key}_v"] for key in VOLTS] == pytest.approx(millivolts, rel=4e-3)
    assert summary["com_db"] == min(case["com_db"] for case in summary["cases"])


@pytest.fixture(scope="module")
def link():
    """The link, with more of its values as params."""
    circuit = yaml.safe_load(LINK.read_text("utf-8"))
    circuit["params"] = {
        "stub": {"value": "0.4 mm", "min": "0.1 mm", "max": "1 mm", "tolerance": "0.1 mm"},
        "board": "240 mm",
        "coupling": {"value": "6 fF", "sigma": "1 fF"},
        "z_port": "100 ohm",
    }
    circuit["elements"][2]["length"] = "board"
    circuit["elements"][6]["value"] = "coupling"
    circuit["ports"][2]["z0"] = "z_port"
    return pbtl.compile(circuit)


@pytest.fixture(scope="module")
def data(link):
    return link.network()


def with_grid(data, points):
    return pbtl.Network(data.frequency[points], data.s[points], data.z0, name="cut")


def as_legs(two_port, order=(0, 2, 1, 3)):
    """Two uncoupled legs with this differential S. `order` has the ports of in+, in−, out+ and out−."""
    s = np.zeros((len(two_port.s), 4, 4), complex)
    for leg in (order[0::2], order[1::2]):
        s[:, np.array(leg)[:, None], leg] = two_port.s
    return pbtl.Network(two_port.frequency, s, 50)


@pytest.mark.parametrize("standard", ["kr4", "ck_kr"])
@pytest.mark.parametrize("form", ["circuit", "data"])
def test_the_link_gives_the_ieees_figures(standard, form, link, data):
    result = pbtl.com(link if form == "circuit" else data, standard=standard, slopes=False)
    assert_matches(result.summary(), REFERENCE[standard, "link"])
    erls = [16.261, 23.210] if standard == "ck_kr" else []
    assert result.summary()["erl_ports_db"] == pytest.approx(erls, abs=0.005)
    assert result.passed


def test_public_files_give_the_ieees_figures(cli, tmp_path, write):
    def file(name):
        return data_file(f"pychopmarg/example2_{name}.s4p")

    crosstalk = [
        word
        for name in ("FEXT1", "FEXT2", "NEXT1", "NEXT2", "NEXT3")
        for word in (f"--{name[:4].lower()}", file(name))
    ]
    cli("com", file("THRU"), *crosstalk, "--standard", "kr4", "-o", "out")
    summary = json.loads((tmp_path / "out" / "com.json").read_text("utf-8"))
    assert_matches(summary, REFERENCE["kr4", "example2"])
    assert (summary["erl_db"], summary["warnings"]) == (None, [])
    closed = cli("com", file("THRU"), "--standard", write(SMALL_CK), "--json", status=1).json
    assert closed["erl_ports_db"] == pytest.approx([17.329, 16.043], abs=0.005)
    assert "ends at 40 GHz" in closed["warnings"][0]


def test_other_links_match_the_plain_version(write):
    # Its echoes make the IEEE's places of the floating taps differ from the best ones.
    data = pbtl.compile(seeded_link(9, "80 GHz", "25 MHz")).network()
    own = quietly(pbtl.com, data, standard="ck_kr")
    [case], erls = plain_com.margins(around(own.cases[1]), data.frequency, data.s)
    assert differences(own.cases[1], case) == (pytest.approx(0, abs=0.03), True)
    assert own.summary()["erl_ports_db"] == pytest.approx(erls, abs=0.01)
    assert not own.passed  # for its ERL


def test_a_closed_eye_has_its_true_negative_com(link):
    data = link.network({"stub": "3.2 mm", "coupling": "150 fF"})
    own = pbtl.com(data, standard="kr4")
    cases, _ = plain_com.margins(plain_com.KR4, data.frequency, data.s)
    assert own.com_db < -2
    for pair in zip(own.cases, cases, strict=True):
        assert differences(*pair) == (pytest.approx(0, abs=0.02), True)


def test_floating_taps_follow_the_greedy_rule():
    rng = np.random.default_rng(1)
    cursors = (
        0.03 * rng.standard_normal((400, 40)) * np.exp(-np.arange(40) * rng.random((400, 1)) ** 3)
    )
    removed = cursors[:, 12:] ** 2 - np.maximum(np.abs(cursors[:, 12:]) - 0.05, 0) ** 2
    expected = plain_com.greedy_places(removed[:, :-2] + removed[:, 1:-1] + removed[:, 2:])
    assert (floating_places(load_standard("ck_kr").dfe, cursors) == expected).all()
    assert (expected.sum(1) == 9).all()


def test_interference_is_that_of_every_pattern():
    samples = np.array([*[3.0] * 8, -9.0, 0.4])
    sums = np.array(list(product([-1, 1], repeat=9))) @ samples[:9]
    found = interference(samples, 2, 1.0)
    assert found.probability == pytest.approx([np.mean(sums == volts) for volts in found.volts])
    assert found.depth(1.5 / 512) == 27


@pytest.mark.parametrize("rate", [1e-2, 1e-5, 1e-18])
@pytest.mark.parametrize("levels", [2, 3, 4])
def test_the_smooth_tail_is_that_of_fine_bins(rate, levels):
    standard = replace(load_standard("kr4"), error_rate=rate, levels=levels)
    samples = np.random.default_rng(levels).standard_normal(40) * 0.8 ** np.arange(40)
    tail = tail_of(samples, 0.01, standard)
    binned = interference(samples, levels, 1e-3).with_gaussian(0.1, 12)
    assert tail.depth == pytest.approx(binned.depth(rate), rel=0.02)
    moved = tail_of(samples * (1 + 1e-7 * np.arange(40)), 0.01 + 1e-8, standard).depth
    expected = tail.by_sample @ (samples * 1e-7 * np.arange(40)) + tail.by_variance * 1e-8
    assert moved - tail.depth == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("metric", ["com", "erl"])
def test_gradients_agree_with_differences(metric, link, write):
    standard = write(SMALL_CK)
    figure = getattr(link, metric)
    value, gradient = jax.value_and_grad(lambda p: figure(p, standard=standard))(link.params)
    result = pbtl.com(link, standard=standard)
    assert value == pytest.approx(result.metrics[f"{metric}_db"], abs=1e-6)
    assert figure(standard=standard, smooth=True) == pytest.approx(float(value), abs=0.06)
    for name in ("stub", "board", "coupling"):
        x = link.params[name] * np.array([1 - 1e-5, 1 + 1e-5])
        slope = np.diff(figure({name: x}, standard=standard, smooth=True))[0] / np.ptp(x)
        assert gradient[name] == pytest.approx(slope, rel=1e-3)
        assert result.slopes[name][f"{metric}_db"] == pytest.approx(slope, rel=5e-3)
    assert gradient["z_port"] == pytest.approx(0, abs=1e-9)
    assert list(result.slopes)[:2] == ["coupling", "stub"]


def test_a_via_fields_gradient_agrees_with_differences(write):
    model = pbtl.compile(EXAMPLES / "board.yaml")
    standard = write("extends: kr4\nsymbol_rate: 10 GBd\nerror_rate: 1e-15")

    def com(stub):
        return model.com({"stub": stub}, standard=standard, smooth=True)

    slope = np.diff(com(np.array([1.7999e-3, 1.8001e-3])))[0] / 2e-7
    assert jax.jit(jax.grad(com))(1.8e-3) == pytest.approx(slope, rel=1e-3)


def test_a_longer_line_costs_its_loss_and_not_a_step_of_the_sampling_time(link):
    trend = np.diff(link.com({"board": np.array([0.2, 0.28])}, standard="ck_kr"))[0] / 0.08
    [board] = [
        x
        for x in pbtl.com(link, standard="ck_kr").summary()["sensitivity"]
        if x["param"] == "board"
    ]
    assert board["slopes"]["com_db"] == pytest.approx(trend, rel=0.4)
    assert board["com_db"] == pytest.approx(trend * board["change"], abs=0.1)


def test_the_form_of_the_files_does_not_matter(data):
    expected = pytest.approx(10.117, abs=0.005)
    thru, fext, near = (data.select(ports) for ports in ([1, 2], [3, 2], [4, 2]))
    assert pbtl.com(data.renormalized([85, 92, 70, 110]), standard="kr4").com_db == expected
    assert (
        pbtl.com(as_legs(thru), fext=as_legs(fext), next=[as_legs(near)], standard="kr4").com_db
        == expected
    )
    other = 0, 1, 2, 3
    with pytest.warns(pbtl.PbtlWarning, match="paired as 1,2:3,4"):
        result = pbtl.com(
            as_legs(thru, other), fext=[as_legs(fext, other)], next=[near], standard="kr4"
        )
    assert result.com_db == expected
    uneven = np.unique(np.append(np.arange(0, 8001, 2), np.arange(0, 200)))
    crosstalk = {"fext": with_grid(fext, uneven), "next": with_grid(near, slice(0, 6000, 2))}
    assert quietly(pbtl.com, thru, **crosstalk, standard="kr4").com_db == expected
    swapped = pbtl.Network(thru.frequency, thru.s * [[1, -1], [-1, 1]], 100)
    with pytest.warns(pbtl.PbtlWarning, match="inverts"):
        assert pbtl.com(swapped, fext=fext, next=near, standard="kr4").com_db == expected


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (slice(30, None), "no DC point"),
        (slice(1300), "ends at 13 GHz"),
        (slice(None, None, 25), "coarse step of 250 MHz"),
    ],
)
def test_a_flawed_file_gets_a_warning_of_its_cost(points, words, data):
    with pytest.warns(pbtl.PbtlWarning, match=f"{words}.*would move COM by"):
        result = pbtl.com(with_grid(data, points), standard="kr4")
    assert abs(result.com_db - 10.117) < 2 * result.summary()["doubts"]["com_db"] + 0.05


def test_a_crosstalk_file_or_a_file_in_a_circuit_gets_those_warnings_too(data, tmp_path):
    late = with_grid(data.select([3, 2]), slice(5, None))
    with pytest.warns(pbtl.PbtlWarning, match="'cut' has no DC point"):
        pbtl.com(data.select([1, 2]), fext=late, standard="kr4")
    file = tmp_path / "short.s2p"
    pbtl.write_touchstone(with_grid(data.select([1, 2]), slice(0, 1500, 5)), file)
    block = {"type": "touchstone", "nodes": ["a", "b"], "file": str(file)}
    circuit = two_port([block], 100, frequency={"start": "1 GHz", "stop": "9 GHz", "points": 9})
    with pytest.warns(pbtl.PbtlWarning, match="ends at 14.9 GHz"):
        assert pbtl.compile(circuit).com(standard="kr4") > 3


def test_a_limit_within_the_doubt_cannot_be_judged(data):
    short = with_grid(data, slice(1300))
    figure = quietly(pbtl.com, short, standard="kr4").com_db
    result = quietly(pbtl.run, short, standard="kr4", limits=[f"com_db >= {figure - 1e-3}"])
    assert "leaves the margin uncertain" in result.summary()["limits"][0]["undecided"]


def test_a_blocking_capacitor_costs_a_circuit_nothing():
    circuit = yaml.safe_load(LINK.read_text("utf-8"))
    circuit["ports"][0]["node"] = "die"
    circuit["elements"].append({"type": "capacitor", "nodes": ["die", "a"], "value": "220 nF"})
    assert pbtl.compile(circuit).com(standard="kr4") == pytest.approx(10.115, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (lambda data: (data.select([3, 2]), {}), "next to nothing passes"),
        (lambda data: (data.select([1]), {}), "one port"),
        (lambda data: (with_grid(data, slice(100)), {}), "far too little"),
        (lambda data: (data, {"fext": [data]}), "one aggressor has two"),
        (lambda data: (data, {"transmitters": "1,2,3"}), "two transmitters"),
        (lambda data: (data, {"transmitters": "tx"}), "no transmitter"),
        (lambda data: (data, {"transmitters": "tx,near", "thru": (2, 1)}), "is a transmitter"),
    ],
)
def test_what_is_no_link_is_refused(arguments, words, data):
    source, more = arguments(data)
    with pytest.raises(pbtl.InputError, match=words):
        pbtl.com(source, standard="kr4", **more)


CONNECTOR = """\
frequency: {start: 1 GHz, stop: 20 GHz, step: 1 GHz}
params: {length: {value: 60 mm, tolerance: 1 mm}}
pinout: {A: G T0+ T0- T1+ T1- G R0+ R0- G}
sections:
  pins: {rows: [{row: A, pitch: 1 mm, width: 0.5 mm, y: [0.3 mm, 0.4 mm]}], planes: [0 mm],
         dielectrics: [{x: [-7 mm, 7 mm], y: [0 mm, 0.3 mm], er: 3.5, tand: 0.02}]}
ports:
  - {each: signals, name: "card_{pin}", node: "card.{pin}", z0: 45 ohm}
  - {each: signals, name: "board_{pin}", node: "board.{pin}", z0: 45 ohm}
pairs: pinout
transmitters: [board_T*, card_R0]
elements:
  - {type: path, slices: [{tap: card}, {section: pins, length: length}, {tap: board}]}
  - {each: grounds, type: resistor, nodes: ["card.{pin}", 0], value: 20 ohm}
  - {each: grounds, type: resistor, nodes: ["board.{pin}", 0], value: 20 ohm}
  - {type: capacitor, nodes: [card.A4, 0], value: 300 fF}
"""


def test_lanes_get_their_aggressors_from_their_directions(write, tmp_path):
    file = write(CONNECTOR)
    model = quietly(pbtl.compile, file)
    result = quietly(pbtl.com, model, standard="kr4", slopes=False)
    data = model.network(frequency=np.arange(2000) * 2e7).renormalized(100)

    def two(*names):
        return data.select(names)

    by_hand = {
        "T1": (
            two("board_T1", "card_T1"),
            [two("board_T0", "card_T1")],
            [two("card_R0", "card_T1")],
        ),
        "R0": (two("card_R0", "board_R0"), [], [two(f"board_T{k}", "board_R0") for k in (0, 1)]),
    }
    for lane, (thru, fext, near) in by_hand.items():
        expected = quietly(pbtl.com, thru, fext=fext, next=near, standard="kr4").com_db
        assert result.lanes[lane]["com_db"] == pytest.approx(expected, abs=0.02)
    assert result.com_db == min(lane["com_db"] for lane in result.lanes.values())
    run = quietly(pbtl.run, model, standard="kr4", limits=["R0.com_db >= 0"])
    assert run.metrics["com_db"] == run.metrics["worst_com_db"] == result.com_db
    assert run.summary()["limits"][0]["margin"] == result.lanes["R0"]["com_db"]
    with pytest.warns(pbtl.PbtlWarning, match="have no directions"):
        assert (
            pbtl.com(model.network(frequency=np.arange(4000) * 1e7), standard="kr4").com_db
            < result.com_db
        )
    deck = write(str(quietly(pbtl.convert, file).text), "deck.cir")
    assert quietly(pbtl.compile, deck).circuit.transmitters == ("board_T0", "board_T1", "card_R0")
    assert (
        "no port 'cart_R0'" in pbtl.check(write(CONNECTOR.replace("card_R0", "cart_R0")))[-1].cause
    )


def test_every_command_gives_the_same_margins(link, write, cli, tmp_path):
    under = {"standard": write(SMALL_CK, "small.yaml")}
    stubs = [0.2e-3, 0.7e-3]
    each = [pbtl.com(link, params={"stub": x}, slopes=False, **under).metrics for x in stubs]
    assert each[0]["com_db"] > 6.2 > each[1]["com_db"]
    limits = ["com_db >= 6.2", "erl_db <= 30"]
    for margins_only in (False, True):
        swept = link.sweep({"stub": stubs}, limits=limits, margins_only=margins_only, **under)
        for name in ("com_db", "erl_db"):
            assert swept[name].values.tolist() == [own[name] for own in each]
        assert swept.passed.values.tolist() == [1, 0]
        assert ("irl_db" in swept) != margins_only
    tuned = Bench(link, None, Conditions.among(under), Mask()).design({"stub": stubs[1]})
    assert ("COM of small", f"{each[1]['com_db']:.2f} dB") in tuned["figures"]
    cli(
        "compare",
        f"{LINK}@stub=0.2mm",
        f"{LINK}@stub=0.7mm",
        "--standard",
        under["standard"],
        "-o",
        "both",
    )
    assert read_csv(tmp_path / "both" / "compare.csv")["erl_db"] == pytest.approx(
        [x["erl_db"] for x in each]
    )
    with pytest.raises(pbtl.InputError, match="give `standard"):
        pbtl.run(link, limits=limits)


@pytest.mark.parametrize("more", [[], ["irl_db <= 0"]])
def test_yield_ranks_the_params_by_their_slopes(more, link):
    figures, designs = link.estimate_yield(["com_db >= 10.1", *more], samples=8, standard="kr4")
    assert figures["yield"] == np.mean(designs.com_db.values >= 10.1)
    slopes = pbtl.com(link, standard="kr4").slopes
    for item in figures["limits"][0]["sensitivity"]:
        assert item["slope"] == pytest.approx(slopes[item["param"]]["com_db"], rel=1e-3)


def test_optimize_raises_the_standards_com(link):
    result = pbtl.optimize(link, maximize="com_db", standard="kr4")
    assert result.metrics["com_db"] == link.com(result.params, standard="kr4") > 10.2
    # The longest stub that still passes, which is the worst iRL.
    result = pbtl.optimize(link, maximize="irl_db", limits=["com_db >= 9.9"], standard="kr4")
    assert 9.9 <= result.metrics["com_db"] < 10.05


def test_the_whole_link_fails_on_a_lane_that_ends_at_the_card(cli):
    assert len((EXAMPLES / "link.yaml").read_text("utf-8").splitlines()) < 150
    cli("init", "link")
    arguments = "com", "link.yaml", "--standard", "link_standard.yaml", "--no-slopes", "--json"
    summary = cli(*arguments, status=1).json
    assert [lane["name"][0] for lane in summary["lanes"]] == list("TTRR")
    assert (summary["com_db"], summary["warnings"]) == (pytest.approx(2.52, abs=0.1), [])


def test_a_param_whose_bounds_alone_were_changed_takes_a_new_value(write, tmp_path):
    file = write(f"extends: {EXAMPLES / 'starter.yaml'}\nparams:\n  stub: {{min: 0.9 mm}}\n")
    text = rewrite(pbtl.compile(file).circuit, {"stub": 1e-3}, tmp_path)
    stub = pbtl.compile(write(text, "new.yaml")).circuit.params["stub"]
    assert (stub.value, stub.min) == (1e-3, 0.9e-3)
