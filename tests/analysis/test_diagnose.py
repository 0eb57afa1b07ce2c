import numpy as np
import pytest
from scipy.signal import find_peaks

import dense
import pbtl
from benchmarks.trials import diagnose_trials, paper
from conftest import BASELINE, EXAMPLES, HEAD, ROOT, read_csv, two_port
from pbtl.analysis.measure.peaks import summits, width_at


def test_the_baseline(cli, baseline):
    summary = cli("diagnose", BASELINE, "--json").json

    def nearest(f):
        return min(summary["resonances"], key=lambda r: abs(r["f_hz"] - f))

    notch = nearest(39.5e9)
    cavity = nearest(11.7e9)
    assert (notch["cause"], notch["kind"], notch["order"]) == (
        "tx1.aic_stub",
        "quarter-wave stub",
        1,
    )
    assert (cavity["cause"], cavity["kind"], cavity["order"]) == (
        "cem_cavity",
        "half-wave cavity",
        1,
    )
    assert min(summary["tdr"], key=lambda echo: echo["z_ohm"])["cause"] == "tx1.aic_stub"
    moved = (
        baseline.sweep({"aic_stub": [1.214e-3, 1.234e-3]})["notch_hz"].diff("aic_stub").item()
        / 2e-5
    )
    assert (notch["params"][0]["param"], notch["params"][0]["hz_per_unit"]) == (
        "aic_stub",
        pytest.approx(moved, rel=0.01),
    )


def test_a_cavity_sits_where_it_couples_to_the_path(build):
    """The short cavity is reached sooner through the fast one, which is not where a designer would
    look.
    """
    model = build(f"""{HEAD}
elements:
  - {{type: pbtl, nodes: [a, m], delay: 10 ps, z0: 50}}
  - {{type: pbtl, nodes: [m, n], delay: 40 ps, z0: 50}}
  - {{type: pbtl, nodes: [n, b], delay: 7 ps, z0: 50}}
  - {{type: capacitor, nodes: [m, u], value: 20 fF}}
  - {{type: capacitor, nodes: [u, v], value: 0.1 fF}}
  - {{type: capacitor, nodes: [n, v], value: 20 fF}}
  - {{type: short_stub, name: early, nodes: [u], delay: 12 ps, z0: 50, tand: 0.01}}
  - {{type: short_stub, name: late, nodes: [v], delay: 8 ps, z0: 50, tand: 0.01}}
""")
    places = {r.cause: r.place_s * 1e12 for r in model.diagnose().resonances}
    assert (places["early"], places["late"]) == pytest.approx((10, 50), abs=0.5)


def test_no_label_of_the_report_lies_on_another(baseline, browser, tmp_path):
    baseline.diagnose().save(tmp_path)
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_function("""() => {
      const boxes = [...document.querySelectorAll(".annotation .bg")].map((node) => node.getBoundingClientRect());
      const before = (a, b) => a.right <= b.left || a.bottom <= b.top;
      return boxes.every((a) => boxes.every((b) => a === b || before(a, b) || before(b, a)));
    }""")
    assert page.locator(".annotation .bg").count() > 12


@pytest.mark.parametrize("seed", range(2))
def test_planted_causes_are_named(seed):
    assert all(diagnose_trials.trial(seed))


def test_orders_q_and_voltages_against_closed_forms(build):
    model = build(f"""{HEAD}
elements:
  - {{type: pbtl, name: x, nodes: [a, b], length: 5 mm, z0: 50}}
  - {{type: open_stub, name: y, nodes: [b], length: c0 / 40 GHz, z0: 500 ohm, tand: 1e-4}}
""")
    diagnosis = model.diagnose()
    found = [
        (round(r.f_hz / 1e8), r.cause, r.kind, r.order)
        for r in diagnosis.resonances
        if r.seen_in[0] == "il S21"
    ]
    assert found == [(100, "y", "quarter-wave stub", 1), (300, "y", "quarter-wave stub", 2)]
    # Half the power passes where 50·tan(θ)/(2·500) = 1.
    assert diagnosis.resonances[0].q == pytest.approx(np.pi / 4 / np.arctan(1 / 20), rel=0.03)
    [along] = diagnosis.voltage_maps()
    phase = 2 * np.pi * along.frequency * along.position[:, None] / dense.C0
    reflection = np.asarray(model.s(frequency=along.frequency))[:, 0, 0]
    np.testing.assert_allclose(
        along.volts, np.abs(np.exp(-1j * phase) + reflection * np.exp(1j * phase)), atol=1e-8
    )


def test_pathfinding_loses_the_notch_and_lowers_crosstalk(cli, tmp_path):
    files = [BASELINE, EXAMPLES / "pf220.yaml", EXAMPLES / "pf221.yaml"]
    old, *new = cli(
        "compare", *files, "--mask", EXAMPLES / "irl_mask.yaml", "-o", "out", "--json"
    ).json["designs"]
    assert [design["notch_found"] for design in (old, *new)] == [1, 0, 0]
    assert all(design["crosstalk_db"] < old["crosstalk_db"] - 3 for design in new)
    assert read_csv(tmp_path / "out" / "compare.csv")["name"].tolist() == [
        "pcie5_baseline",
        "pf220",
        "pf221",
    ]


def test_total_permittivity_of_a_plain_line_from_a_circuit_and_from_data(cli, write, tmp_path):
    path = write(
        two_port(
            [
                {
                    "type": "pbtl",
                    "nodes": ["a", "b"],
                    "length": "13 mm",
                    "z0": 80,
                    "er": 3.3,
                    "tand": 0.01,
                }
            ]
        )
    )
    pbtl.write_touchstone(pbtl.compile(path).network(), tmp_path / "data.s2p")
    designs = cli("compare", path, "data.s2p", "--json").json["designs"]
    assert [design["er_total"] for design in designs] == pytest.approx([3.3, 3.3])


def test_masks_give_the_worst_margin_and_its_place(cli, write):
    """|S21| = 1/√(1 + (ωL/100)²), and |S11|² is the rest."""
    circuit = write(HEAD + "elements: [{type: inductor, nodes: [a, b], value: 200 pH}]")
    mask = (
        "lines:\n- {of: il, min: [[1 GHz, -0.1 dB], [20 GHz, -0.1 dB], [20 GHz, -2], [40 GHz, "
        "-2]]}\n- "
        "{of: S22, max: [[1 GHz, 0], [40 GHz, 0]]}"
    )
    il, rl = cli("run", circuit, "--mask", write(mask, "mask.yaml"), "--json", status=1).json[
        "limits"
    ]
    x = 2 * np.pi * np.array([20e9, 40e9]) * 2e-12
    assert (il["margin"], il["f_hz"], il["passed"]) == (
        pytest.approx(0.1 - 10 * np.log10(1 + x[0] ** 2)),
        20e9,
        False,
    )
    assert (rl["margin"], rl["f_hz"], rl["passed"]) == (
        pytest.approx(10 * np.log10(1 + x[1] ** -2)),
        40e9,
        True,
    )
    for text, message in (
        (mask.replace("S22", "S55"), "covers none"),
        (mask.replace("max", "mx"), "did you mean 'max'"),
    ):
        assert message in cli("run", circuit, "--mask", write(text, "mask.yaml"), status=2).stderr


def test_the_docs_table_of_the_paper_is_current():
    assert paper.table() in (ROOT / "docs" / "how-it-works" / "paper.md").read_text("utf-8")


def test_peaks_against_scipy():
    y = np.random.default_rng(0).normal(size=500).cumsum().round(1)
    places, found = find_peaks(y, prominence=0.75, width=0)
    ours = summits(y, 0.75)
    np.testing.assert_allclose(ours, np.column_stack([places, found["prominences"]]))
    widths = [width_at(np.arange(500), y, place, y[place] - rise / 2) for place, rise in ours]
    np.testing.assert_allclose(widths, found["widths"])


def test_a_cavity_that_only_mutuals_reach_is_named_as_one(build):
    model = build("""
frequency: {start: 1 GHz, stop: 30 GHz, points: 600}
ports: [{node: a, z0: 50}, {node: b, z0: 50}, {node: c, z0: 50}, {node: d, z0: 50}]
elements:
  - {type: inductor, name: one, nodes: [a, b], value: 60 pH}
  - {type: inductor, name: two, nodes: [c, d], value: 80 pH}
  - {type: ground_cavity, name: pin, nodes: [p, q], via_a: 20 pH, via_b: 30 pH, tand: 0.005,
     segments: [{delay: 40 ps, z0: 60}]}
  - {type: mutual, inductors: [one, pin.via_a], k: 0.3}
  - {type: mutual, inductors: [two, pin.via_b], k: 0.4}
""")
    found = [(r.cause, r.kind, r.order) for r in model.diagnose().resonances]
    assert found == [("pin", "half-wave cavity", 1), ("pin", "half-wave cavity", 2)]
