"""Each figure that the main paper reports, beside ours.

This prints the table in docs/how-it-works/paper.md.
"""

import warnings

import numpy as np

import pbtl
from benchmarks.parts import ROOT

DESIGNS = {"baseline": "pcie5_baseline", "PF-220": "pf220", "PF-221": "pf221"}
# Table VIII: the field solver's figure, then the authors' circuit's.
IRL = {"baseline": "−34.65 / −31.52", "PF-220": "−29.62 / −28.36", "PF-221": "−29.18 / −27.35"}


def rows():
    models = {
        name: pbtl.compile(ROOT / "examples" / f"{file}.yaml") for name, file in DESIGNS.items()
    }
    baseline = models["baseline"]
    diagnosis = models["baseline"].diagnose()

    def resonance(cause, order=1):
        return next(
            f"{r.f_hz / 1e9:.2f} GHz"
            for r in diagnosis.resonances
            if cause in r.cause and r.order == order
        )

    def echo(kind, near):
        found = min(
            (e for e in diagnosis.echoes if e.kind == kind), key=lambda e: abs(e.t_s - near)
        )
        return f"{found.t_s * 1e12:.0f} ps"

    yield "AIC stub notch", "39.54 GHz", resonance("tx1.aic_stub"), "tuned"
    yield "CEM tip dip", "57.15 GHz", resonance("tx1.cem_tip"), "tuned"
    yield "CEM cavity, first", "11.73 GHz", resonance("cem_cavity"), "tuned"
    yield "CEM cavity, second", "23 to 25 GHz", resonance("cem_cavity", 2), "prediction"
    yield "AIC cavity", "20 to 30 GHz", resonance("aic_cavity"), "tuned"
    yield "Baseboard cavity", "30 to 40 GHz", resonance("bb_cavity"), "tuned"
    yield "TDR dip", "50 ps", echo("dip", 50e-12), "tuned"
    yield "TDR peak", "145 ps", echo("peak", 145e-12), "tuned"
    for name, model in models.items():
        ours = f"{model.irl():.2f} dB to 24 GHz; {model.irl(f_max=64e9):.2f} dB to 64 GHz".replace(
            "-", "−"
        )
        yield (
            f"iRL, {name} (solver / circuit)",
            f"{IRL[name]} dB",
            ours,
            "tuned" if model is baseline else "prediction",
        )
    for name in ("PF-220", "PF-221"):
        s = np.abs([models[name].s(), baseline.s()])
        low = baseline.frequency <= 40e9
        notch = 20 * np.log10(s[0, np.abs(baseline.frequency - 39.54e9).argmin(), 1, 0])
        yield (
            f"IL at 39.54 GHz, {name}",
            "notch removed",
            f"{notch:.1f} dB".replace("-", "−"),
            "prediction",
        )
        drop = 20 * np.log10(s[1, low, 1, 2].max() / s[0, low, 1, 2].max())
        yield (
            f"Highest FEXT to 40 GHz, {name}",
            "lower",
            f"{drop:.0f} dB lower",
            "rests on our via sizes",
        )

    def gain(modulation, key):
        old, new = (
            np.mean(getattr(models[name].eye(64e9, modulation), key))
            for name in ("baseline", "PF-221")
        )
        return f"{new / old - 1:+.0%}".replace("-", "−")

    yield (
        "NRZ eye height at 64 Gb/s, PF-221 over baseline",
        "about +700%",
        gain("nrz", "heights_v"),
        "prediction",
    )
    yield "NRZ eye width, likewise", "over +150%", gain("nrz", "widths_s"), "prediction"
    yield "PAM4 mean eye height, likewise", "+14%", gain("pam4", "heights_v"), "prediction"
    yield "PAM4 mean eye width, likewise", "+35%", gain("pam4", "widths_s"), "prediction"
    for label, rate, modulation, paper in (
        ("NRZ at 128 Gb/s", 128e9, "nrz", "all closed"),
        ("PAM4 at 128 Gb/s", 128e9, "pam4", "PF-220 and PF-221 open"),
        ("PAM4 at 144 Gb/s", 144e9, "pam4", "PF-221 open"),
    ):
        with warnings.catch_warnings():
            # NRZ at 128 Gb/s needs more than the 64 GHz band.
            warnings.simplefilter("ignore", pbtl.PbtlWarning)
            opened = [
                name for name, model in models.items() if not model.eye(rate, modulation).closed
            ]
        yield label, paper, f"{' and '.join(opened)} open" if opened else "all closed", "prediction"


def table():
    lines = [("figure", "paper", "ours", "ours is"), ("---",) * 4, *rows()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    print(table(), end="")
