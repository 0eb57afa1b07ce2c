"""The TDR and the eye from a channel's samples, against those of the circuit that made them.

Usage: python benchmarks/data_trials.py [trials [first seed]]
"""

import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import yaml

import pbtl
from timing import verdict

SECTIONS = 4
FIGURES = ("TDR", "eye", "fast eye")
GRIDS = ("harmonic", "with DC", "offset", "from kHz", "log", "segmented", "high start", "coarse")


def compile_channel(folder, blocked, causal):
    """Four lossy lines with a pad between each two, and a blocking capacitor if wanted. Every value is a param."""
    material = {"er": 3.5, "tand": "tand", "alpha_c": "alpha"}
    if causal:
        material |= {"dielectric": "djordjevic_sarkar", "conductor": "causal"}
    parts = [{"type": "pbtl", "delay": f"t{k}", "z0": f"z{k}", "c_b": f"c{k}", **material} for k in range(SECTIONS)]
    if blocked:
        parts.insert(1, {"type": "capacitor", "value": "220 nF"})
    params = {"tand": 0, "alpha": 0}
    for k in range(SECTIONS):
        params |= {f"t{k}": 1e-10, f"z{k}": 50, f"c{k}": 0}
    document = {
        "frequency": {"start": 1e9, "stop": 40e9, "points": 2},
        "params": params,
        "ports": [{"node": node, "z0": 50} for node in "ab"],
        "elements": [{"type": "chain", "nodes": ["a", "b"], "parts": parts}],
    }
    (path := Path(folder) / "channel.yaml").write_text(yaml.safe_dump(document))
    return pbtl.compile(path)


def draw_values(rng):
    delay = np.exp(rng.uniform(np.log(0.1e-9), np.log(4e-9)))
    values = {"tand": rng.uniform(0, 0.008), "alpha": rng.uniform(0, 3)}
    for k, share in enumerate(rng.dirichlet(np.ones(SECTIONS))):
        values |= {f"t{k}": delay * share, f"z{k}": rng.uniform(38, 62), f"c{k}": rng.uniform(0, 80e-15)}
    return values, delay


def draw_grid(rng, kind, delay):
    """All but the last two kinds have room for three round trips, and start within a step or so of DC."""
    top = rng.uniform(20e9, 40e9)
    step = min(1 / (delay * rng.uniform(6, 20)), 100e6)
    if kind == "coarse":
        step = 1 / (delay * rng.uniform(1.15, 3))
        step = min(step, top / 30)
    even = np.arange(0, top, step)
    if kind == "log":
        return np.geomspace(min(10e6, step / 4), top, int(np.clip(2 * top / step, 401, 3201)))
    if kind == "segmented":
        return np.concatenate(
            [np.geomspace(1e3, step, 30)[:-1], np.arange(step, top / 4, step / 2)[:-1], even[even >= top / 4]]
        )
    if kind == "high start":
        return even[even > rng.uniform(0.3e9, 3e9)]
    if kind == "coarse":
        return even + step * rng.choice([1, rng.uniform(0.05, 0.95)])
    return even + {"harmonic": step, "with DC": 0, "offset": step * rng.uniform(0.05, 0.95), "from kHz": 10e3}[kind]


def with_warning(function, *args, **kwargs):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pbtl.PbtlWarning)
        result = function(*args, **kwargs)
    return result, any("uncertain" in str(warning.message) for warning in caught)


def trial(models, seed):
    """The kind of grid; then for each of FIGURES, the error over what is allowed, and whether it warned."""
    rng = np.random.default_rng(seed)
    model, kind = models[rng.integers(len(models))], GRIDS[seed % len(GRIDS)]
    values, delay = draw_values(rng)
    f = draw_grid(rng, kind, delay)
    s = np.asarray(model.s(values, frequency=f))
    noise = rng.choice([0, 0, 1e-4, 3e-4]) * rng.normal(size=(*s.shape, 2)) @ [1, 1j]
    network = pbtl.Network(f, s + noise, 50)

    (t, z), tdr_warned = with_warning(network.tdr, 1, 1.1 / f[-1])
    truth = np.interp(t, *model.tdr(values, 1, 1.1 / f[-1], t_stop=t[-1] * 1.01))
    tdr_error = np.abs(z - truth).max() / 0.5 if t[-1] > 2 * delay else np.inf
    results = [(tdr_error, tdr_warned)]
    # The default edge reaches 64 GHz, past every file's band. The other is one that the band holds.
    for rise_time in (1.1 / f[-1], None):
        eye, warned = with_warning(network.eye, 16e9, rise_time=rise_time)
        height = model.eye(16e9, params=values, rise_time=rise_time).heights_v[0]
        # Below 20 mV, 3% of the height is less than the noise.
        results.append((abs(eye.heights_v[0] - height) / (0.03 * max(height, 0.02)), warned))
    return kind, *results


def main(trials=200, first=0):
    with tempfile.TemporaryDirectory() as folder:
        models = [compile_channel(folder, blocked, causal) for blocked in (False, True) for causal in (False, True)]
    counts = Counter()
    for seed in range(int(first), int(first) + int(trials)):
        kind, *results = trial(models, seed)
        for what, (error, warned) in zip(FIGURES, results, strict=True):
            counts[kind, what, "warned" if warned else "right" if error <= 1 else "WRONG"] += 1
            if error > 1 and not warned:
                print(f"seed {seed}, {kind}: the {what} is off by {error:.2g} times what is allowed")
    print("right/warned/wrong")
    for kind in GRIDS:
        cells = (
            f"{what} " + "/".join(str(counts[kind, what, how]) for how in ("right", "warned", "WRONG"))
            for what in FIGURES
        )
        print(f"{kind:11}", ", ".join(cells))
    verdict("wrong with no warning", sum(n for (_, _, how), n in counts.items() if how == "WRONG"), 0)
    ample = {key: n for key, n in counts.items() if key[0] in GRIDS[:-2] and key[1] != "fast eye"}
    verdict(
        "share of warnings on data that suffices",
        sum(n for key, n in ample.items() if key[2] == "warned") / sum(ample.values()),
        0.05,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
