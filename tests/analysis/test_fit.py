import numpy as np
import pytest

import dense
import pbtl
from benchmarks.trials import fit_trials
from conftest import CASES, EXAMPLES, HEAD, data_file, quietly, two_port
from pbtl.compiler.lowering.document import load_circuit
from pbtl.formats.circuits.rewrite import rewrite

LINE = """\
frequency: {start: 100 MHz, stop: 20 GHz, points: 200}
ports: [{node: a, z0: 50}, {node: b, z0: 50}]
params: {length: 20 mm, z: {value: 55 ohm, min: 30, max: 90}, er: {value: 3, min: 1, max: 6}, spare: 1}
elements: [{type: pbtl, nodes: [a, b], length: length, z0: z, er: er * spare, tand: 0.01}]
"""


def measured(length, z0=50):
    f = np.linspace(1e8, 20e9, 150)
    line = {
        "type": "pbtl",
        "name": "t",
        "nodes": ["a", "b"],
        "length": length,
        "z0": 70,
        "er": 3.8,
        "tand": 0.01,
    }
    return pbtl.Network(f, dense.solve(two_port([line], z0), f), z0)


@pytest.mark.parametrize(
    ("circuit", "file", "rms"),
    [
        (CASES / "fit_via.yaml", "ketupa/via.s2p", 0.0099),
        (CASES / "fit_stepped.yaml", "skrf-stepped/P1-MSL_Stepped_140-P2.s2p", 0.0402),
        (CASES / "fit_spiral.yaml", "ihp/inductor_L3_2n0.s2p", 0.0120),
        (EXAMPLES / "via_hfss.yaml", "ketupa/via.s2p", 0.0116),
    ],
)
def test_real_fits(cli, tmp_path, circuit, file, rms):
    summary = cli("fit", circuit, data_file(file), "-o", "fit", "--json").json
    assert summary["rms"] <= 1.02 * rms
    model = pbtl.compile(tmp_path / "fit" / "fitted.yaml")
    data = quietly(pbtl.read_touchstone, data_file(file), z0=50)
    inside = (data.frequency >= model.frequency[0]) & (data.frequency <= model.frequency[-1])
    error = model.s(frequency=data.frequency[inside]) - data.s[inside]
    assert np.sqrt(np.mean(np.abs(error) ** 2)) == pytest.approx(summary["rms"], rel=1e-3)


@pytest.mark.parametrize("name", ["line", "resonator"])
def test_far_starts_reach_the_noise_floor(build, name):
    model = build(fit_trials.CIRCUITS[name]())
    reached, covered, _ = np.array([fit_trials.trial(name, model, seed) for seed in range(2)]).T
    assert reached.all()
    assert covered.mean() > 0.6


@pytest.mark.parametrize("match", ["complex", "magnitude", "db"])
def test_two_lengths_share_params_and_are_renormalised(build, match):
    references = [(measured(0.02, 75), {"length": "20 mm"}), (measured(0.05), {"length": 0.05})]
    result = pbtl.fit(
        build(LINE), references, match=match, bands=["1GHz:8GHz", "8GHz:20GHz:2"], entries="S21,S11"
    )
    assert result.params == pytest.approx({"z": 70, "er": 3.8}, rel=1e-6)
    assert (result.quality, result.warnings) == ("good", [])


def test_a_fit_does_not_end_worse_than_its_guess(build):
    """The low band is that of another line, and leads the stages astray."""
    data = measured(0.02)
    other = measured(0.01)
    mixed = pbtl.Network(
        data.frequency, np.where(data.frequency[:, None, None] < 8e9, other.s, data.s), 50
    )
    model = build(
        LINE.replace("value: 55 ohm", "value: 70 ohm").replace(
            "{value: 3, min: 1,", "{value: 3.8, min: 0.5,"
        )
    )
    before = np.sqrt(np.mean(np.abs(data.s - mixed.s) ** 2))
    assert quietly(pbtl.fit, model, mixed, starts=1).rms <= before


def test_port_delays_of_either_sign(build):
    data = measured(0.02)
    turn = np.exp(-2j * np.pi * data.frequency[:, None] * [30e-12, -12e-12])
    result = pbtl.fit(
        build(LINE),
        pbtl.Network(data.frequency, data.s * turn[:, :, None] * turn[:, None], 50),
        port_delays=True,
    )
    assert result.port_delays == pytest.approx({"a": 30e-12, "b": -12e-12}, rel=1e-5, abs=0)


def test_params_that_cannot_be_told_apart_are_named(build):
    with pytest.warns(pbtl.PbtlWarning, match="cannot tell apart 'er', 'spare'"):
        result = pbtl.fit(build(LINE), measured(0.02), free=["spare"])
    assert (result.stderr["er"], result.summary()["params"]["z"]) == (np.inf, pytest.approx(70))


def test_a_poor_fit_is_called_poor_and_is_repeatable(cli, write, tmp_path):
    pbtl.write_touchstone(measured(0.2), tmp_path / "long.s2p")
    first, second = (cli("fit", write(LINE), "long.s2p", "--json", status=1).json for _ in range(2))
    assert (first["quality"], first["params"]) == ("poor", second["params"])
    assert cli("fit", write(LINE), "long.s2p@length=0.2", "--json").json["quality"] == "good"
    fitted = tmp_path / "out" / "circuit-fit" / "fitted.yaml"
    assert (
        "would replace an input"
        in cli("fit", fitted, "long.s2p", "-o", fitted.parent, status=2).stderr
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": ["z", "er"]}, "no param is free"),
        ({"free": ["lenght"]}, "did you mean 'length'"),
        ({"match": "phase"}, "cannot match"),
        ({"entries": ["S31"]}, "not an entry"),
        ({"bands": ["30GHz:40GHz"]}, "none of the data"),
    ],
)
def test_bad_options(build, options, message):
    with pytest.raises(pbtl.InputError, match=message):
        pbtl.fit(build(LINE), measured(0.02), **options)


ELEMENTS = "elements: [{type: pbtl, nodes: [a, b], length: x, z0: 50}]\n"


@pytest.mark.parametrize(
    ("name", "text", "old", "new"),
    [
        (
            "c.yaml",
            f"# 1 mm\r\n{HEAD}params:\r\n  x: {{value: '40 mil', max: 1}}  # kept\r\n{ELEMENTS}",
            "40 mil",
            "100 mil",
        ),
        (
            "c.cir",
            "t\n.param X = 1mm ; kept\n.extends base.yaml\n",
            "1mm ; kept\n.extends base",
            "2.54mm ; kept\n.extends ../base",
        ),
        (
            "c.cir",
            "t\n.extends base.yaml\n.end\n",
            "base.yaml\n",
            "../base.yaml\n.param x=0.00254\n",
        ),
        (
            "c.yaml",
            "extends: base.yaml\n",
            "extends: base",
            "params: {x: {value: 2.54 mm, max: 1.0}}\nextends: ../base",
        ),
        (
            "c.yaml",
            "extends: base.yaml\nparams:\n  y: 1\n",
            "base.yaml\nparams:\n",
            "../base.yaml\nparams:\n  x: {value: 2.54 mm, max: 1.0}\n  "[:-2],
        ),
    ],
)
def test_only_values_and_paths_are_rewritten(write, tmp_path, name, text, old, new):
    write(f"{HEAD}params: {{x: {{value: 1 mm, max: 1}}}}\n{ELEMENTS}", "base.yaml")
    rewritten = rewrite(load_circuit(write(text, name)), {"x": 2.54e-3}, tmp_path / "out")
    assert rewritten == text.replace(old, new)
    assert load_circuit(write(rewritten, f"out/{name}")).params["x"].value == pytest.approx(2.54e-3)


def test_optimize_finds_the_match_of_a_closed_form(build):
    """√(L/C) = 50 ohm matches a small T section."""
    model = build(f"""{HEAD}
params: {{c: {{value: 5 fF, min: 0, max: 100 fF}}}}
elements:
  - {{type: inductor, nodes: [a, m], value: 25 pH}}
  - {{type: junction, nodes: [m, b], c: c, l: 25 pH}}
""")
    assert pbtl.optimize(model, minimize="irl_db").params["c"] == pytest.approx(
        50e-12 / 2500, rel=0.01, abs=0
    )


def test_optimize_meets_limits_and_says_when_it_cannot(cli, write, tmp_path):
    """The lowest notch that the limit allows needs a stub of a quarter wave at 30 GHz."""
    circuit = write(f"""{HEAD}
params: {{stub: {{value: 4 mm, min: 2 mm, max: 5 mm}}}}
elements:
  - {{type: pbtl, nodes: [a, b], length: 1 mm, z0: 50}}
  - {{type: open_stub, nodes: [b], length: stub, z0: 50, er: 1}}
""")
    goals = "--limit", "notch_hz >= 30GHz", "--limit", "tdr_max_ohm <= 60"
    summary = cli(
        "optimize", circuit, "--minimize", "notch_hz", *goals, "-o", "best", "--json"
    ).json
    assert summary["params"]["stub"] == pytest.approx(299_792_458 / 4 / 30e9, rel=2e-3)
    again = cli("run", tmp_path / "best" / "optimized.yaml", *goals, "--json").json
    assert again["irl_db"] == pytest.approx(summary["irl_db"], abs=1e-3)
    cli("optimize", write(LINE, "line.yaml"), "--limit", "il_nyquist_db >= 1", status=1)
