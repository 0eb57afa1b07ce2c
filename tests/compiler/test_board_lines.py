"""Lines as they are built: etch, mask, roughness, causal dielectrics, dispersion and stack-ups."""

import numpy as np
import pytest
import skrf
from scipy.constants import c, epsilon_0, mu_0
from scipy.optimize import least_squares

import pbtl
from conftest import EXAMPLES, data_file, quietly, two_port
from pbtl.compiler.expressions.program import evaluate
from pbtl.compiler.formulas.line_laws import LAWS

STRIPLINE = {"width": "0.15 mm", "height": "0.2 mm", "thickness": "35 um"}
FR4_STRIP = {"width": "3 mm", "height": "1.55 mm", "thickness": "50 um"}
CAUSAL = {"er": 4.1, "tand": 0.02, "dielectric": "djordjevic_sarkar", "f_dielectric": "5 GHz"}


def line(section, length, stop="40 GHz", step="10 MHz", **more):
    element = {"type": "multiline", "section": "s", "length": length, "nodes": ["a", "b"]}
    grid = {"start": step, "stop": stop, "step": step}
    return two_port([element], sections={"s": section}, frequency=grid, **more)


def gamma_length(s):
    """γ·l of a uniform line, from S on a grid that starts low."""
    cosh = (1 - s[:, 0, 0] ** 2 + s[:, 1, 0] ** 2) / (2 * s[:, 1, 0])
    roots = np.array([cosh + sign * np.sqrt(cosh**2 - 1) for sign in (1, -1)])
    growth = np.take_along_axis(roots, np.abs(roots).argmax(0)[None], 0)[0]
    return np.log(np.abs(growth)) + 1j * np.unwrap(np.angle(growth))


def er_of(s, f, length):
    return (gamma_length(np.asarray(s)).imag * c / (2 * np.pi * f * length)) ** 2


# From a finite-element solver: Impedora's validation data, impedora.com, CC BY 4.0.
@pytest.mark.parametrize(
    ("top", "masked", "ohm"),
    [(0.3, False, 47.055), (0.3, True, 45.243), (0.27, False, 47.684), (0.27, True, 46.022)],
)
def test_etched_and_masked_microstrips(top, masked, ohm):
    strip = {"width": "0.3 mm", "top_width": f"{top} mm", "height": "0.15 mm", "thickness": "35 um"}
    mask = {"mask": {"thickness": "25 um", "er": 3.5}} if masked else {}
    found = pbtl.section({"sections": {"s": {"microstrip": {**strip, "er": 4.2, **mask}}}})
    assert found.sections["s"].impedances["s_ohm"] == pytest.approx(ohm, rel=0.005)
    area = (0.3 + top) / 2 * 35e-9
    assert found.sections["s"].r_dc[0, 0] == pytest.approx(1 / (5.8e7 * area))


def test_a_constant_loss_tangent_warns_and_its_remedy_opens_the_eye():
    with pytest.warns(pbtl.PbtlWarning, match="dielectric: djordjevic_sarkar"):
        pbtl.compile(line({"stripline": {**STRIPLINE, "er": 4.1, "tand": 0.02}}, "300 mm"))
    causal = line({"stripline": {**STRIPLINE, "material": "m"}}, "300 mm", materials={"m": CAUSAL})
    eye = pbtl.eye(causal, "32Gb/s", equalizer=pbtl.Equalizer(ctle="auto", dfe=5))
    assert eye.eyes[0].heights_v[0] == pytest.approx(0.131, rel=0.05)


def test_a_causal_stripline_has_the_permittivity_of_scikit_rf():
    section = {"stripline": {**STRIPLINE, "material": "m"}, "sigma": 1e18}
    model = pbtl.compile(line(section, "20 mm", step="100 MHz", materials={"m": CAUSAL}))
    f = model.frequency
    grid = skrf.Frequency.from_f(f, unit="Hz")
    peer = skrf.media.MLine(
        grid, ep_r=4.1, tand=0.02, f_epr_tand=5e9, t=1e-5, w=1e-3, h=1e-3, rho=1e-10
    )
    wanted = 2j * np.pi * f / c * np.sqrt(peer.ep_r_f) * 0.02
    assert np.allclose(gamma_length(np.asarray(model.s())), wanted, 1e-4, 0)


def test_dispersion_is_asked_for_and_then_matches_scikit_rf():
    strip = {**FR4_STRIP, "er": 4.42, "tand": 0.0167}
    with pytest.warns(pbtl.PbtlWarning, match="dispersion: true"):
        pbtl.compile(line({"microstrip": strip}, "100 mm", "10 GHz"))
    models = (
        pbtl.compile(line({"microstrip": {**strip, "dispersion": x}}, "100 mm", "10 GHz"))
        for x in (False, True)
    )
    static, dispersive = (er_of(model.s(), model.frequency, 0.1)[-1] for model in models)
    assert static == pytest.approx(3.318, abs=0.01)
    laminate = {"m": {"er": 4.42, "tand": 0.0167, "dielectric": "djordjevic_sarkar"}}
    causal = {"microstrip": {**FR4_STRIP, "material": "m", "dispersion": True}}
    model = pbtl.compile(line(causal, "100 mm", "10 GHz", materials=laminate))
    assert er_of(model.s(), model.frequency, 0.1)[-1] == pytest.approx(3.52, rel=0.01)  # measured
    grid = skrf.Frequency(0.01, 10, 2, "GHz")
    peer = skrf.media.MLine(
        grid, w=3e-3, h=1.55e-3, t=50e-6, ep_r=4.42, diel="frequencyinvariant", rho=1e-12
    )
    assert dispersive - static == pytest.approx(np.diff(peer.ep_reff_f.real)[0], rel=0.04)


def measured_lines():
    """The fitted er and tand at 1 GHz, and the worst error in effective er from 1 to 10 GHz."""
    short, long = (
        quietly(pbtl.read_touchstone, data_file(f"skrf-lines/MSL{x}.s2p")) for x in (100, 200)
    )
    every = slice(None, None, len(short.frequency) // 200)
    f = short.frequency[every]
    # The launches cancel in the eigenvalues of one line's transfer matrix over the other's.
    ratio = skrf.network.s2t(long.s[every]) @ np.linalg.inv(skrf.network.s2t(short.s[every]))
    roots = np.linalg.eigvals(ratio)
    guess = (short.s / long.s)[every, 1, 0]
    order = np.argsort(np.abs(roots - guess[:, None]), 1)
    growth, decay = np.take_along_axis(roots, order, 1).T
    phase = np.unwrap(np.angle(guess)) + (np.angle(growth / guess) - np.angle(decay * guess)) / 2
    truth = np.log(np.abs(growth / decay)) / 2 + 1j * phase
    laminate = {"er": "er", "tand": "tand", "dielectric": "djordjevic_sarkar"}
    strip = {"microstrip": {**FR4_STRIP, "material": "m", "dispersion": True}}
    more = {"params": {"er": 4.4, "tand": 0.02}, "materials": {"m": laminate}}
    model = pbtl.compile(line(strip, "100 mm", "10 GHz", **more))

    def shares(x):
        s = np.asarray(model.s({"er": x[0], "tand": x[1]}, frequency=f + 1))
        return (gamma_length(s) - truth)[f >= 1e9] / phase[f >= 1e9]

    fitted = least_squares(lambda x: shares(x).view(float), [4.4, 0.02], max_nfev=3).x
    return fitted, np.abs((1 + shares(fitted).imag) ** 2 - 1).max()


def test_one_laminate_fits_the_measured_lines():
    assert measured_lines()[1] < 0.01


def on_silicon(left, right):
    return {
        "planes": ["0 um"],
        "dielectrics": [
            {"y": ["0 um", "200 um"], "er": 11.9, "conductivity": 10},
            {"y": ["200 um", "210 um"], "er": 4.1},
        ],
        "conductors": [{"name": "s", "x": [left, right], "y": ["210 um", "213 um"]}],
    }


def test_oxide_on_silicon_does_not_leak():
    model = pbtl.compile(line(on_silicon("-10 um", "10 um"), "5 mm", "20 GHz"))
    level = 20 * np.log10(np.abs(model.s(frequency=np.array([0, 1e7, 1e9]))[:, 1, 0]))
    # The figure at 1 GHz is by finite differences with no skin effect, which adds some loss.
    assert level[:2] == pytest.approx(-0.124, abs=0.005)
    assert -0.4 < level[2] < -0.29


def test_two_layers_between_planes_follow_maxwell_and_wagner():
    def section(width):
        own = on_silicon("0 mm", width)
        own["conductors"][0]["y"] = ["210 um", "210 um"]
        return {**own, "planes": ["0 um", "420 um"], "sigma": 1e18}

    def admittance(width):
        f = np.geomspace(1e7, 3e10, 8)
        s = np.asarray(pbtl.compile(line(section(width), "1 um")).s(frequency=f))
        return f, 2 * (1 - s[:, 0, 0] - s[:, 1, 0]) / (1 + s[:, 0, 0] + s[:, 1, 0]) / 50e-6

    (f, narrow), (_, wide) = admittance("1.5 mm"), admittance("2 mm")
    s = 2j * np.pi * f * epsilon_0
    wanted = 1 / (200e-6 / (11.9 * s + 10) + 10e-6 / (4.1 * s)) + s / 210e-6
    assert np.allclose((wide - narrow) / 0.5e-3, wanted, 0.02, 0)


def test_roughness_has_hammerstads_loss():
    f = np.geomspace(1e8, 1e11, 7)
    depth = (np.pi * f * mu_0 * 5.8e7) ** -0.5
    extra = 2 / np.pi * np.arctan(1.4 * (0.6e-6 / depth) ** 2)
    factor = LAWS["roughness"].factor(f, [0, 0.6e-6 * (1.4 * np.pi * mu_0 * 5.8e7) ** 0.5], np)
    assert np.allclose(factor.real / f**0.5, extra)
    forms = ({"stripline": {**STRIPLINE, "er": 4, "roughness": x}} for x in ("0 um", "0.6 um"))
    smooth, rough = (
        gamma_length(np.asarray(pbtl.compile(line(x, "1 mm")).s(frequency=f[3:6]))).real
        for x in forms
    )
    assert np.allclose(rough / smooth, 1 + extra[3:6], 0.03)


def board(layer, **more):
    layers = [
        {"mask": "20 um", "er": 3.5},
        {"signal": "L1", "thickness": "35 um", "roughness": "0.5 um"},
        {"thickness": "0.1 mm", "er": 3.7, "tand": 0.02},
        {"plane": "L2", "thickness": "35 um"},
        {"thickness": "0.15 mm", "er": 4.0, "tand": 0.02},
        {"signal": "L3", "thickness": "17 um", "roughness": "0.4 um"},
        {"thickness": "0.25 mm", "er": 4.0, "tand": 0.02},
        {"plane": "L4", "thickness": "35 um"},
        {"thickness": "0.13 mm", "er": 3.3, "tand": 0.01},
        {"signal": "L5", "thickness": "35 um"},
    ]
    trace = {"type": "trace", "stackup": "b", "layer": layer, "width": "0.14 mm", "length": "80 mm"}
    return two_port([{**trace, "nodes": ["a", "b"], **more}], stackups={"b": {"layers": layers}})


@pytest.mark.parametrize(
    ("layer", "form", "er", "tand", "own"),
    [
        ("L1", "microstrip", 3.7, 0.02, {"height": "0.1 mm", "roughness": "0.5 um", "mask": {"thickness": "20 um", "er": 3.5}}),
        ("L3", "stripline", 4.0, 0.02, {"height": "0.25 mm", "above": "0.15 mm", "thickness": "17 um", "roughness": "0.4 um"}),
        ("L5", "microstrip", 3.3, 0.01, {"height": "0.13 mm"}),
    ],
)  # fmt: skip
def test_a_trace_on_a_stackup_is_its_short_form_and_is_causal(layer, form, er, tand, own):
    strip = {
        "width": "0.14 mm",
        "top_width": "0.12 mm",
        "thickness": "35 um",
        "material": "m",
        **own,
    }
    materials = {"m": {"er": er, "tand": tand, "dielectric": "djordjevic_sarkar"}}
    drawn = line({form: {**strip, "dispersion": True}}, "80 mm", materials=materials)
    f = np.arange(1000) * 0.06e9
    s = np.asarray(pbtl.compile(board(layer, top_width="0.12 mm")).s(frequency=f))
    assert np.abs(s - pbtl.compile(drawn).s(frequency=f)).max() < 1e-6
    assert np.linalg.norm(s, 2, (1, 2)).max() < 1 + 1e-9
    pulse = np.abs(np.fft.irfft(s[:, 1, 0] * np.exp(-((f / 18e9) ** 2))))
    arrival = pulse.argmax()
    assert max(pulse[: arrival - 9].max(), pulse[-300:].max()) < 1e-3 * pulse.max()


def test_an_etched_and_masked_pair_has_exact_slopes():
    document = board("L1", top_width="top", gap="0.03 mm", length="5 mm", nodes=["a", "b", 0, 0])
    [section] = pbtl.compile({**document, "params": {"top": "0.11 mm"}}).circuit.sections.values()
    entries = [*section.matrices["c"][0], *section.terms[0].matrix[0]]
    up, down, stepped = (evaluate(entries, {"top": 0.11e-3 + d}) for d in (1e-8, -1e-8, 1e-30j))
    assert np.allclose(stepped.imag / 1e-30, (up - down) / 2e-8, 2e-3, 0)


def test_a_wide_plate_on_a_thin_layer_is_a_plate_capacitor():
    def capacitance(width):
        own = on_silicon("0 mm", width)
        del own["dielectrics"][0]["conductivity"]
        return pbtl.section({"sections": {"s": own}}).sections["s"].c[0, 0]

    wanted = epsilon_0 * 2e-3 / (200e-6 / 11.9 + 10e-6 / 4.1)
    assert capacitance("6 mm") - capacitance("4 mm") == pytest.approx(wanted, rel=0.01)


def test_section_gives_each_layers_width_and_impedance():
    found = pbtl.section(EXAMPLES / "board.yaml", "L3", z0=95, gap="0.2 mm")
    again = pbtl.section(EXAMPLES / "board.yaml", width=found.solved["width_L3"], gap="0.2 mm")
    assert list(again.sections) == ["L1", "L3", "L8"]
    assert again.sections["L3"].impedances["differential_ohm"] == pytest.approx(95)


KICAD = """(kicad_pcb (version 20240108) (generator "a test")
  (layers (0 "F.Cu" signal) (1 "In1.Cu" power "Ground (top)") (31 "B.Cu" signal) (38 "B.Mask" user))
  (setup (stackup
    (layer "F.SilkS" (type "Top Silk Screen"))
    (layer "F.Mask" (type "Top Solder Mask") (thickness 0.02) (epsilon_r 3.5) (loss_tangent 0))
    (layer "F.Cu" (type "copper") (thickness 0.035))
    (layer "dielectric 1" (type "prepreg") (thickness 0.06 locked) (material "FR4") (epsilon_r 3.7)
      (loss_tangent 0.01) addsublayer (thickness 0.05) (epsilon_r 4.2) (loss_tangent 0.02))
    (layer "In1.Cu" (type "copper") (thickness 0.0175))
    (layer "dielectric 2" (type "core") (thickness 1.2) (epsilon_r 4.5) (loss_tangent 0.02))
    (layer "B.Cu" (type "copper") (thickness 0.035))
    (copper_finish "ENIG")))
  (net 0 ""))
"""


def from_kicad(folder, text, **more):
    (folder / "b.kicad_pcb").write_text(text)
    return {**board("F.Cu"), "stackups": {"b": {"file": folder / "b.kicad_pcb", **more}}}


def test_a_kicad_board_gives_its_stackup(tmp_path):
    written = board("F.Cu")
    written["stackups"]["b"]["layers"] = [
        {"mask": "20 um", "er": 3.5},
        {"signal": "F.Cu", "thickness": "35 um"},
        {"thickness": "0.06 mm", "er": 3.7, "tand": 0.01},
        {"thickness": "0.05 mm", "er": 4.2, "tand": 0.02},
        {"plane": "In1.Cu", "thickness": "17.5 um"},
    ]
    wanted = pbtl.compile(written).s()
    assert np.allclose(pbtl.compile(from_kicad(tmp_path, KICAD)).s(), wanted)
    named = from_kicad(tmp_path, KICAD.replace("power", "signal"), plane_layers=["Ground (top)"])
    assert np.allclose(pbtl.compile(named).s(), wanted)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("power", "signal", "has no plane"),
        ("(epsilon_r 4.5)", "", "'dielectric 2' has no epsilon_r"),
        ("0.0175", "thin", "needs one number"),
        ("(stackup", "(other", "has no stack-up"),
        ("kicad_pcb", "kicad_sch", "not a KiCad board"),
        ('"ENIG")))\n  (net 0 ""))', "", "not closed"),
    ],
)
def test_a_faulty_kicad_board_gets_a_located_error(tmp_path, old, new, words):
    with pytest.raises(pbtl.InputError, match=words) as caught:
        quietly(pbtl.compile, from_kicad(tmp_path, KICAD.replace(old, new)))
    assert caught.value.faults[0].location
